// The chart on screen. A line is drawn when it first scrolls into view.

const chart = {
  box: byId("chart"),
  lines: [],
  pictures: new Map(),
  frame: null,
  selected: null,
  width: 0,
};

const inView = new IntersectionObserver(
  (entries) => entries.forEach((entry) => entry.isIntersecting && ensureDrawn(entry.target.line)),
  { root: chart.box, rootMargin: "400px" },
);

function ensureDrawn(line) {
  const picture = chart.pictures.get(line);
  if (picture && !picture.firstChild) drawLine(picture, line, chart.frame);
  return picture;
}

function renderChart() {
  const { box } = chart;
  const all = plans[state.view].lines;
  const names = namesWidth(all, 12);
  chart.width = box.clientWidth;
  chart.lines = shownLines();
  chart.frame = withTiers(
    frameOf(span(), Math.max(chart.width - names, 700) * state.stretch, SCREEN),
    chart.lines,
  );
  chart.pictures.clear();
  inView.disconnect();
  box.className = state.view;
  box.style.setProperty("--names", `${names}px`);
  box.style.scrollPaddingLeft = `${names}px`;
  const sizes = grouped(all, (line) => line.rotation);
  const size = (lines) => plural(lines.length, lines.every((line) => line.next) ? "vehicle" : LINE);
  const blocks = [...grouped(chart.lines, (line) => line.rotation)].map(([rotation, lines]) => [
    html(
      "div",
      { class: "rotation" },
      html("b", {}, rotation),
      ` · ${lines[0].fleet} · ${size(sizes.get(rotation))}`,
    ),
    ...lines.map(lineElement),
  ]);
  const axis = drawAxis(chart.frame, state.view === "plan" ? "Plan" : "Reference");
  box.replaceChildren();
  filled(box, {}, [
    axis,
    drawClosures(chart.frame),
    ...blocks,
    !blocks.length && html("p", {}, `No ${LINE} matches the filters.`),
  ]);
  chart.lines.slice(0, 20).forEach(ensureDrawn);
  const advice = isTooFine(state.view)
    ? `Zoom to a ${weeks.length ? "week or a " : ""}day to read the trains · `
    : "";
  byId("shown").value = `${advice}${number(chart.lines.length)} of ${plural(all.length, LINE)}`;
}

const isTooFine = (view) =>
  !isOneDay(state.day) &&
  (!chart.frame.labelled || chart.frame.x(chart.frame.from + plans[view].usualTrip) < 10);

function lineElement(line) {
  const picture = svg("svg", { width: chart.frame.width, height: chart.frame.height });
  picture.line = line;
  chart.pictures.set(line, picture);
  inView.observe(picture);
  const follow = (text) =>
    filled(
      link(text, () => reveal(line.next.rows[0])),
      { tabindex: -1 },
      [],
    );
  return html("div", { class: "line" }, lineName(line, line.next && follow), picture);
}

function select(row, scroll = "nearest") {
  chart.selected = row;
  for (const target of chart.box.querySelectorAll(".selected")) target.classList.remove("selected");
  showDetails(row);
  const picture = row && ensureDrawn(row.line);
  const target = [...(picture?.querySelectorAll(".target") ?? [])].findLast(
    (each) => each.row === row,
  );
  target?.classList.add("selected");
  if (target && scroll) bringIntoView(target, scroll === "centre");
}

// Moves the chart's own scroll bars, and never the page.
function bringIntoView(target, centre) {
  const { box } = chart;
  const [inner, outer] = [target.getBoundingClientRect(), box.getBoundingClientRect()];
  const [top, left] = [outer.top + 34, outer.left + parseFloat(box.style.scrollPaddingLeft)];
  const [bottom, right] = [outer.top + box.clientHeight, outer.left + box.clientWidth];
  if (centre) box.scrollTop += (inner.top + inner.bottom - top - bottom) / 2;
  else box.scrollTop += Math.min(0, inner.top - top) + Math.max(0, inner.bottom + 4 - bottom);
  if (inner.left < left || inner.right > right) box.scrollLeft += inner.left - (left + right) / 2;
}

// The period in which a row can be read: the one that is shown, if that will do.
function periodFor(row) {
  const day = dayOf(row.start);
  if (isOneDay(state.day) || isTooFine(row.line.view)) return String(day);
  return state.day && `w${weeks.findIndex((week) => daysWithin(week).includes(day))}`;
}

// Shows a row, lifting only the filters that hide it.
function reveal(row) {
  const wanted = { view: row.line.view };
  if (row.kind !== "idle") wanted.day = periodFor(row);
  Object.assign(state, wanted);
  for (const name of ["train", "changed", "group", "rotation", "fleet"])
    if (!passes(row.line)) state[name] = "";
  showState();
  byId("rotations").scrollIntoView();
  select(row, "centre");
  chart.box.focus({ preventScroll: true });
}

function nearest(line, time) {
  const distance = (row) => Math.abs((row.start + row.end) / 2 - time);
  return rowsWithin(line, span()).sort((one, other) => distance(one) - distance(other))[0];
}

function neighbour(row, key) {
  const lines = chart.lines.filter((line) => rowsWithin(line, span()).length);
  if (!lines.includes(row?.line)) return lines[0] && rowsWithin(lines[0], span())[0];
  const rows = rowsWithin(row.line, span());
  const across = (step) => lines[lines.indexOf(row.line) + step];
  const middle = (row.start + row.end) / 2;
  const moves = {
    ArrowLeft: () => rows[rows.indexOf(row) - 1],
    ArrowRight: () => rows[rows.indexOf(row) + 1],
    ArrowUp: () => across(-1) && nearest(across(-1), middle),
    ArrowDown: () => across(1) && nearest(across(1), middle),
    Home: () => rows[0],
    End: () => rows.at(-1),
  };
  return moves[key]() ?? row;
}

chart.box.addEventListener("keydown", (event) => {
  if (event.altKey || event.ctrlKey || event.metaKey || event.target !== chart.box) return;
  if (/^(Arrow|Home$|End$)/.test(event.key)) select(neighbour(chart.selected, event.key));
  else if (event.key === "Enter" && chart.selected?.next) reveal(chart.selected.next);
  else if (event.key === "Escape") select(null);
  else return;
  event.preventDefault();
});

chart.box.addEventListener("click", ({ target }) => {
  if (target.day !== undefined) {
    state.day = String(target.day);
    showState();
  } else if (target.closest("svg")) select(target.row, null);
});

// The panel follows the pointer, and returns to the chosen row when the pointer leaves.
chart.box.addEventListener("mousemove", ({ target }) => target.row && showDetails(target.row));
chart.box.addEventListener("mouseleave", () => showDetails(chart.selected));

new ResizeObserver(() => {
  if (chart.box.clientWidth && chart.box.clientWidth !== chart.width)
    requestAnimationFrame(renderChart);
}).observe(chart.box);
