// The day diagrams: a table for each rotation, with the hours of one day across.

const DIAGRAM_SIZE = { height: 42, bar: 12, font: 9.5 };
const DIAGRAM_NAMES_WIDTH = 190;
// Diagrams belong to no one day, so they are drawn where no closure lies.
const ANY_MIDNIGHT = 2 * WEEK;

const diagrams = data.diagrams.map(([rotation, fleet, name, days, next, km, place, steps]) => {
  const rows = steps.map(([index, departure]) => {
    const row = plans.plan.rows[index];
    const start = ANY_MIDNIGHT + departure;
    return { ...row, start, end: start + row.end - row.start, changes: [], violations: [] };
  });
  return { rotation, fleet, name, days, next, km, place, rows, carried: [] };
});

// The hours in which a rotation's diagrams start anything, and at most six more to finish.
function hoursOf(own) {
  const rows = own.flatMap((diagram) => diagram.rows);
  const extreme = (pick, key) => rows.map((row) => row[key]).reduce((a, b) => pick(a, b));
  const end = Math.min(extreme(Math.max, "end"), extreme(Math.max, "start") + 6 * HOUR);
  const from = Math.floor(extreme(Math.min, "start") / HOUR - 0.25) * HOUR;
  return [from, Math.max(Math.ceil(end / HOUR + 0.25) * HOUR, from + 12 * HOUR)];
}

// The minutes of departure and arrival, inside each trip's bar as far as they fit.
function drawMinutes(diagram, frame) {
  const width = textWidth("00", frame.font - 2) + 1;
  const minute = (x, time) =>
    svg(
      "text",
      { class: "minute", x, y: frame.middle + 2.7, "font-size": frame.font - 2 },
      clockOf(time).slice(3),
    );
  return piecesOf(diagram, frame)
    .filter(({ row }) => row.kind === "trip")
    .flatMap(({ left, right, start, end }) => [
      right - left >= width && minute(left + width / 2, start),
      right - left >= 2 * width + 1 && end <= frame.to && minute(right - width / 2, end),
    ]);
}

function diagramRow(diagram, frame) {
  const picture = svg("svg", { width: frame.width, height: frame.height });
  const stand = { kind: "idle", origin: { name: diagram.place }, violations: [] };
  drawLine(picture, diagram.rows.length ? diagram : { ...diagram, rows: [stand] }, frame);
  for (const each of picture.querySelectorAll(".target, .joint")) each.remove();
  filled(picture, {}, drawMinutes(diagram, frame));
  const name = html(
    "th",
    { scope: "row" },
    html("b", {}, diagram.name),
    ` ${diagram.days}`,
    html("small", {}, `${number(diagram.km)} km, then ${diagram.next}`),
  );
  return html("tr", {}, name, html("td", {}, picture));
}

function diagramTable(own, shown, width) {
  const frame = withTiers(frameOf(hoursOf(own), width - DIAGRAM_NAMES_WIDTH, DIAGRAM_SIZE), own);
  const hour = (time) =>
    svg("text", { class: "hour", x: frame.x(time), y: 12 }, String((time - ANY_MIDNIGHT) / HOUR));
  const hours = frame.hours.filter((time) => time > frame.from).map(hour);
  const axis = svg("svg", { width: frame.width, height: 16, "font-size": frame.font }, hours);
  const count = plural(new Set(own.map(({ name }) => name)).size, "diagram");
  const title = html("th", {}, own[0].rotation, html("small", {}, `${own[0].fleet}, ${count}`));
  const stations = shown.flatMap(({ rows }) => rows).flatMap((r) => [r.origin, r.destination]);
  const key = html("td", { colspan: 2 }, html("p", { class: "legend" }, stationKey(stations)));
  return html(
    "table",
    { style: `--names: ${DIAGRAM_NAMES_WIDTH}px` },
    html("thead", {}, html("tr", {}, title, html("td", {}, axis))),
    html(
      "tbody",
      {},
      shown.map((diagram) => diagramRow(diagram, frame)),
    ),
    html("tfoot", {}, html("tr", {}, key)),
  );
}

let diagramsOnScreen = PAGE;

function renderDiagrams(limit = diagramsOnScreen, width = 0) {
  const holder = byId("diagram-list");
  if (!holder) return;
  const wanted = diagrams.filter(
    ({ fleet, rotation }) =>
      (!state.fleet || fleet === state.fleet) && (!state.rotation || rotation === state.rotation),
  );
  const rotations = grouped(wanted, ({ rotation }) => rotation);
  const across = width || Math.max(holder.clientWidth, PAPER_WIDTH);
  holder.replaceChildren(
    ...[...grouped(wanted.slice(0, limit), ({ rotation }) => rotation)].map(([rotation, shown]) =>
      diagramTable(rotations.get(rotation), shown, across),
    ),
  );
  if (wanted.length > limit) {
    const click = () => renderDiagrams((diagramsOnScreen *= 4));
    const more = html("button", { type: "button", click }, "Show more");
    const text = `The first ${number(limit)} of ${number(wanted.length)} rows.`;
    holder.append(html("p", { class: "more" }, text, more));
  }
}

byId("print-diagrams")?.addEventListener("click", () => {
  document.body.classList.add("diagrams-only");
  print();
});

addEventListener("beforeprint", () => renderDiagrams(Infinity, PAPER_WIDTH));
addEventListener("afterprint", () => {
  document.body.classList.remove("diagrams-only");
  renderDiagrams();
});
