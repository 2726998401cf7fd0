// The groups of changes. The one that was opened last is lit in the chart.

const GROUP_LIST = /(?:from|with) groups? \d+(?:(?:, | and )\d+(?: more)?)*/g;
const changesIn = grouped(changes, (change) => change.group);

function showInChart(group) {
  const own = changesIn.get(group);
  const [rows, oldRows] = ["rows", "oldRows"].map((name) => own.flatMap((change) => change[name]));
  Object.assign(state, { group, view: rows.length || !oldRows.length ? "plan" : "reference" });
  Object.assign(state, { day: "", fleet: "", rotation: "", train: "", kind: "", changed: "" });
  showState();
  byId("rotations").scrollIntoView();
  select(rows[0] ?? oldRows[0], "centre");
}

const button = (text, click) => html("button", { type: "button", click }, text);
const timeOf = (change) => change.time ?? Number.MAX_SAFE_INTEGER;

function fillGroup(box) {
  const { group } = box.dataset;
  const own = changesIn.get(group);
  const id = `group-${group}-rows`;
  const isDrawn = own.some((change) => change.rows.length || change.oldRows.length);
  const named = [...new Set(box.querySelector(".reason").textContent.match(GROUP_LIST) ?? [])];
  const others = [...new Set(named.flatMap((list) => list.match(/\d+(?!\d| more)/g)))];
  box.lastElementChild.replaceChildren(
    html(
      "p",
      { class: "chips" },
      isDrawn && button("Show in the chart", () => showInChart(group)),
      others.map((other) => button(`Group ${other}`, () => openGroup(other))),
    ),
    html("div", { id }),
  );
  const [kind, when, line, text, , , cost] = CHANGE_COLUMNS;
  const inTime = own.toSorted((one, other) => timeOf(one) - timeOf(other));
  const runs = grouped(inTime, (change) => change.reason);
  const once = (each) => runs.get(each.reason)[0] === each && each.reason;
  const reason = runs.size > 1 ? [["Reason", "faint", once]] : [];
  renderList(id, [...runs.values()].flat(), [kind, when, line, text, ...reason, cost], "");
}

function openGroup(group) {
  const box = byId(`group-${group}`);
  if (!box) return;
  if (box.parentElement.id === "more-groups") box.parentElement.open = true;
  box.open = true;
  box.scrollIntoView();
}

for (const box of document.querySelectorAll(".group")) {
  box.addEventListener("toggle", () => {
    if (box.open) fillGroup(box);
    if (box.open || state.group === box.dataset.group) {
      state.group = box.open ? box.dataset.group : "";
      showState();
    }
  });
}
