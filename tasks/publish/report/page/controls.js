// The controls above the chart, and the first drawing of everything.

const controls = byId("controls");

function fillOptions(name, values) {
  const list = controls.elements[name];
  const sorted = [...new Set(values)]
    .filter(Boolean)
    .sort((one, other) => one.localeCompare(other, "en", { numeric: true }));
  list.replaceChildren(list.options[0], ...sorted.map((value) => html("option", { value }, value)));
  if (!sorted.includes(state[name])) state[name] = "";
}

// A button for each day, or a list of the weeks and days where there are too many.
function periodControl() {
  if (weeks.length) {
    const options = (label, periods) =>
      html(
        "optgroup",
        { label },
        periods.map(([value, text]) => html("option", { value }, text)),
      );
    const range = ([from, to]) => `${dayName(from)} to ${dayName(to - 1)}`;
    return html(
      "select",
      { name: "day", "aria-label": "Days shown" },
      html("option", { value: "" }, "All dates"),
      options(
        "Weeks",
        weeks.map((week, index) => [`w${index}`, range(week)]),
      ),
      options(
        "Days",
        days.map(([from], day) => [day, dayName(from)]),
      ),
    );
  }
  const choice = (value, text) =>
    html("label", {}, html("input", { type: "radio", name: "day", value }), text);
  return html(
    "fieldset",
    { class: "switch", "aria-label": "Days shown" },
    choice("", dated ? "All" : "Week"),
    days.map(([from], day) => choice(day, dayNames(from)[dated ? 1 : 0])),
  );
}

function showState() {
  const lines = [plans.plan, plans.reference].flatMap((plan) => plan?.lines ?? []);
  fillOptions(
    "fleet",
    lines.map((line) => line.fleet),
  );
  fillOptions(
    "rotation",
    lines.filter((line) => !state.fleet || line.fleet === state.fleet).map((line) => line.rotation),
  );
  for (const [name, value] of Object.entries(state)) {
    const control = controls.elements[name];
    if (control?.type === "checkbox") control.checked = Boolean(value);
    else if (control && control.value !== value) control.value = value;
  }
  if (state.day === "" && !weeks.length) controls.elements.day[0].checked = true;
  renderChart();
  renderDiagrams();
  renderChanges();
}

const foundRows = () =>
  chart.lines
    .flatMap((line) => rowsWithin(line, span()).filter(isFound))
    .sort((one, other) => one.start - other.start);

// The same trip in the other plan, so that a switch keeps the reader's place.
function counterpart(row) {
  if (!row || row.line.view === state.view) return row;
  const linked = row.changes.flatMap((change) =>
    state.view === "plan" ? change.rows : change.oldRows,
  );
  const same = plans[state.view].rows.filter(
    (each) =>
      each.kind === row.kind &&
      each.name === row.name &&
      each.start === row.start &&
      each.origin === row.origin,
  );
  return same.find((each) => each.position === row.position) ?? same[0] ?? linked[0];
}

controls.addEventListener("input", ({ target }) => {
  state[target.name] = target.type === "checkbox" && !target.checked ? "" : target.value;
  showState();
  select(target.name === "train" ? foundRows()[0] : counterpart(chart.selected));
});

// Enter in the search box steps through the hits.
controls.addEventListener("submit", (event) => {
  event.preventDefault();
  const found = foundRows();
  if (found.length) select(found[(found.indexOf(chart.selected) + 1) % found.length]);
});

for (const figure of document.querySelectorAll("[data-kind]")) {
  figure.addEventListener("click", () => {
    state.kind = figure.dataset.kind;
    showState();
  });
}

byId("periods").replaceWith(periodControl());
filled(document.querySelector("#station-key p"), {}, stationKey(places));
byId("station-key").open = places.length <= 12;
byId("station-key").hidden = !stationKey(places).length;
showState();
showDetails(null);
renderViolations();
renderRecognition();
renderWear();
