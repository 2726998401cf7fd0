// Paper gets the lines that the filters show, a rotation per page.

const PAPER_WIDTH = 1040;
const PAPER_HEIGHT_FOR_LINES = 585;
const NARROWEST_PRINTED_TRIP = 13;
const COMFORTABLE_ROWS = 18;
const MOST_PRINTED_ROWS = 250;

// Lines shrink to fit one page for as long as they stay legible; after that they run on.
function sizeFor(rows) {
  const fitting = Math.floor(PAPER_HEIGHT_FOR_LINES / rows) - 1;
  const height = fitting < 25 ? 30 : Math.min(fitting, SCREEN.height);
  return { height, bar: Math.round(height * 0.22), font: Math.min(height * 0.3, 8.5) };
}

const across = (...children) => html("tr", {}, html("td", {}, ...children));

function panel(lines, period, names, size) {
  const frame = withTiers(frameOf(span(period), PAPER_WIDTH - names, size), lines);
  const pictured = lines.map((line) => {
    const picture = svg("svg", { width: frame.width, height: frame.height });
    drawLine(picture, line, frame);
    for (const target of picture.querySelectorAll(".target")) target.remove();
    return across(html("div", { class: "line" }, lineName(line), picture));
  });
  const axis = across(drawAxis(frame, state.view === "plan" ? "Plan" : "Reference"));
  const closed = drawClosures(frame).map((track) => across(track));
  return html(
    "table",
    { class: "panel" },
    html("thead", {}, axis),
    html("tbody", {}, closed, pictured),
  );
}

function sheet(rotation, lines, names) {
  const periods = periodsToPrint(lines);
  const parts = periods.map((period) => [
    period,
    lines.filter((line) => isAccountedFor(line, span(period))),
  ]);
  const tracks = new Set(closures.map(({ name }) => name)).size;
  const most = Math.max(...parts.map(([, own]) => own.length)) + 1 + Math.ceil(tracks / 2);
  const perPage = Math.min(periods.length, Math.max(1, Math.floor(COMFORTABLE_ROWS / most)));
  const rows = perPage * most - 1;
  const { tier } = withTiers(frameOf(span(periods[0]), PAPER_WIDTH - names, sizeFor(rows)), lines);
  const size = sizeFor(tier ? 1.3 * rows : rows);
  const panels = parts
    .filter(([, own]) => own.length)
    .map(([period, own]) => across(panel(own, period, names, size)));
  const facts = [
    lines[0].fleet,
    plural(lines.length, LINE),
    document.querySelector("h1").textContent,
  ];
  const title = html("h2", {}, `${rotation} `, html("small", {}, facts.join(" · ")));
  const stations = lines
    .flatMap((line) => line.rows)
    .flatMap((row) => [row.origin, row.destination]);
  const legend = html("p", { class: "legend" }, [...byId("legend").cloneNode(true).children]);
  return html(
    "table",
    { class: `sheet${periods.length > 1 ? " by-day" : ""}`, style: `--names: ${names}px` },
    html("thead", {}, across(title)),
    html("tbody", {}, panels),
    html("tfoot", {}, across(legend, html("p", { class: "legend" }, stationKey(stations)))),
  );
}

// A long horizon's weeks are stacked. So are days, where trips follow too closely to be labelled
// across a week, as on a metro.
function periodsToPrint(lines) {
  const headways = lines.flatMap((line) => {
    const starts = line.rows.filter((row) => row.kind === "trip").map((row) => row.start);
    return starts.slice(1).map((start, index) => start - starts[index]);
  });
  const crowded = (median(headways) / WEEK) * PAPER_WIDTH < NARROWEST_PRINTED_TRIP;
  if (crowded) return daysWithin(span());
  return state.day === "" && weeks.length ? weeks.map((_, index) => `w${index}`) : [state.day];
}

let limitsOnScreen = [];

addEventListener("beforeprint", () => {
  const lines = shownLines();
  const names = namesWidth(lines, 10);
  const sheets = [...grouped(lines, (line) => line.rotation)].map(([rotation, own]) =>
    sheet(rotation, own, names),
  );
  byId("sheets").replaceChildren(...sheets);
  limitsOnScreen = [...lists.values()];
  for (const { again, limit } of limitsOnScreen) again(Math.max(limit, MOST_PRINTED_ROWS));
});

addEventListener("afterprint", () => {
  byId("sheets").replaceChildren();
  for (const { again, limit } of limitsOnScreen) again(limit);
});
