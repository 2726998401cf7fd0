// The lists of violations, changes and disturbed trips. Long ones show a page at a time.

const PAGE = 25;
const LINE_HEADING = dated ? "Vehicle" : "Line";
const lists = new Map();

// Columns are [heading, class, cell]. `limit` grows when the reader asks for more.
function renderList(id, items, columns, empty, limit = PAGE) {
  const holder = byId(id);
  if (!holder) return;
  const again = (more) => renderList(id, items, columns, empty, more);
  lists.set(id, { again, limit });
  if (!items.length) return holder.replaceChildren(html("p", {}, empty));
  const head = html(
    "tr",
    {},
    columns.map(([heading, name]) => html("th", { class: name }, heading)),
  );
  const cells = (item) => columns.map(([, name, cell]) => html("td", { class: name }, cell(item)));
  const body = items.slice(0, limit).map((item) => html("tr", {}, cells(item)));
  const more = html("button", { type: "button", click: () => again(limit * 4) }, "Show more");
  holder.replaceChildren(html("table", {}, html("thead", {}, head), html("tbody", {}, body)));
  if (items.length > limit) {
    holder.append(
      html("p", { class: "more" }, `The first ${number(limit)} of ${number(items.length)}.`, more),
    );
  }
}

function renderChips(id, choices, chosen, choose) {
  const hadFocus = byId(id)?.contains(document.activeElement);
  const chip = ([value, label, count]) =>
    html(
      "button",
      { type: "button", "aria-pressed": value === chosen, click: () => choose(value) },
      `${label} (${number(count)})`,
    );
  byId(id)?.replaceChildren(...choices.map(chip));
  if (hadFocus) byId(id).querySelector("[aria-pressed=true]")?.focus();
}

const toRow = (text, row) => (row ? link(text, () => reveal(row)) : text);

function renderViolations() {
  const columns = [
    ["Rule", "short", (each) => each.rule],
    [LINE_HEADING, "short", (each) => toRow(each.line ?? "", each.row)],
    ["Train", "short", (each) => each.train],
    ["Day", "short", (each) => each.day],
    ["What is wrong", "", (each) => each.message],
  ];
  renderList("violation-list", plans.plan.violations, columns, "");
}

const CHANGE_COLUMNS = [
  ["Kind", "short", (each) => data.labels[each.kind]],
  ["When", "short", (each) => each.time !== null && moment(each.time)],
  [LINE_HEADING, "short", (each) => toRow(each.line, each.rows[0] ?? each.oldRows[0])],
  [
    "Change",
    "wide",
    (each) => [
      each.text,
      " ",
      each.rows[0] && each.oldRows[0] && toRow("Show reference", each.oldRows[0]),
    ],
  ],
  ["Group", "number", (each) => link(each.group, () => openGroup(each.group))],
  ["Reason", "faint", (each) => each.reason],
  ["Cost", "number", (each) => each.cost > 0 && number(each.cost)],
];

function renderChanges() {
  const wanted = changes.filter(ofGroup).filter(
    ({ rotation, train, rows }) =>
      (!state.fleet || fleetOf.get(rotation) === state.fleet) &&
      (!state.rotation || rotation === state.rotation) &&
      (!state.train.trim() || isSought(train) || rows.some((row) => row.next && isFound(row.next))),
  );
  const kinds = [...grouped(wanted, (change) => change.kind)].map(([kind, own]) => [
    kind,
    data.labels[kind],
    own.length,
  ]);
  renderChips("change-kinds", [["", "All", wanted.length], ...kinds], state.kind, (kind) => {
    state.kind = kind;
    showState();
    byId("changes").scrollIntoView({ block: "nearest" });
  });
  const empty = changes.length
    ? "No change matches the filters."
    : "The plan is the same as the reference.";
  renderList("change-list", wanted.filter(ofKind), CHANGE_COLUMNS, empty);
}

const disturbed = data.recognition.map(
  ([ends, train, time, route, change, departure, arrival, index]) => ({
    ends,
    train,
    time,
    route,
    change,
    departure,
    arrival,
    row: plans.plan.rows[index],
  }),
);

function renderRecognition(chosen = null) {
  const own = (ends) => disturbed.filter((trip) => ends === null || trip.ends === ends);
  const labels = [
    [null, "All"],
    [0, "Not recognised"],
    [1, "One end matched"],
    [2, "Both ends matched"],
  ];
  renderChips(
    "recognition-kinds",
    labels.map(([ends, label]) => [ends, label, own(ends).length]),
    chosen,
    renderRecognition,
  );
  const end = ([tier, text]) => [
    html("b", { class: tier ? "" : "over" }, tier ?? "No match"),
    " ",
    text,
  ];
  const columns = [
    ["Train", "short", (each) => toRow(each.train, each.row)],
    ["Leaves", "short", (each) => moment(each.time)],
    ["Route", "", (each) => each.route],
    ["Timetable change", "faint", (each) => each.change],
    ["Departure in the reference", "", (each) => end(each.departure)],
    ["Arrival in the reference", "", (each) => end(each.arrival)],
  ];
  renderList(
    "recognition-list",
    own(chosen),
    columns,
    disturbed.length ? "None." : "No trip is disturbed.",
  );
}

function renderWear() {
  const firstRows = new Map(
    plans.plan.lines.map((line) => [line.name, line.rows.find((row) => !row.fixed)]),
  );
  const whole = (value) => number(Math.round(value));
  const against = (peak, limit, text) =>
    limit === null
      ? text(peak)
      : html(
          "span",
          { class: peak > limit ? "over" : "" },
          `${peak > limit ? "✕ " : ""}${text(peak)} of ${text(limit)}`,
        );
  const rows = data.wear.map(
    ([vehicle, service, start, visits, km, maxKm, longest, maxLongest]) => ({
      vehicle,
      service,
      start,
      visits,
      km,
      maxKm,
      longest,
      maxLongest,
    }),
  );
  const columns = [
    ["Vehicle", "short", (each) => toRow(each.vehicle, firstRows.get(each.vehicle))],
    ["Service", "short", (each) => each.service],
    ["Km at the start", "number", (each) => whole(each.start)],
    ["Done in the plan", "number", (each) => each.visits],
    ["Most km", "number", (each) => against(each.km, each.maxKm, whole)],
    [
      "Most hours",
      "number",
      (each) => against(each.longest, each.maxLongest, (time) => number(Math.ceil(time / HOUR))),
    ],
  ];
  renderList("wear-list", rows, columns, "");
}
