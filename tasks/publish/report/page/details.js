// The panel under the chart.

const HINT =
  "Point at a bar or click it for details. In the chart, ← and → move along a line, ↑ and ↓ between lines, " +
  "Enter follows the unit to its next trip, and Esc clears the choice.";

function headline(row) {
  const { kind, name, origin, destination } = row;
  if (kind === "idle")
    return [html("b", {}, dated ? "Idle" : "Idle all week"), ` at ${origin.name}`];
  const title = {
    trip: `Train ${name}`,
    deadhead: "Empty run",
    service: `Service ${name}`,
    turnaround: "Turnaround",
    absence: "Absent",
  };
  const facts = [
    `${origin.name} ${moment(row.start)} → ${origin === destination ? "" : destination.name} ${moment(row.end)}`,
    row.km && `${number(row.km)} km`,
    `${LINE} ${row.line.name} (${row.line.fleet})`,
    row.orientation,
    row.fixed &&
      (row.start < dated.start
        ? "fixed: before the horizon"
        : `fixed: in line ${row.line.nextName}`),
  ];
  return [html("b", {}, title[kind] ?? kind), ...facts.filter(Boolean).map((fact) => ` · ${fact}`)];
}

function company(row) {
  const partners = (row.units ?? []).filter((unit) => unit !== row);
  const place = row.position
    ? `Position ${row.position} of ${row.units.length}, coupled`
    : "Coupled";
  const links = partners.flatMap((unit, index) => [
    index ? ", " : "",
    link(unit.line.name, () => reveal(unit)),
  ]);
  const coupled = partners.length ? [`${place} with `, ...links, ". "] : [];
  if (!row.next) return coupled;
  const next = link(`train ${row.next.name}`, () => reveal(row.next));
  return [
    ...coupled,
    "Next: ",
    next,
    `, ${moment(row.next.start)} from ${row.next.origin.name}, after ${duration(row.wait)}.`,
  ];
}

function showDetails(row) {
  const panel = byId("details");
  if (!row) return panel.replaceChildren(html("p", { class: "faint" }, HINT));
  const causes = new Set(
    row.changes.flatMap(({ cause }) => cause.split(/(?<=\.) (?=Train |The )/)).filter(Boolean),
  );
  const told = row.changes.filter(({ kind }) => !OF_TIMETABLE.has(kind));
  const prefix = row.line.view === "reference" ? "In the new plan: " : "";
  panel.replaceChildren(
    html("p", {}, headline(row)),
    ...row.violations.map(({ rule, message }) =>
      html("p", { class: "over" }, `✕ Rule ${rule}. ${message}`),
    ),
    html("p", {}, company(row)),
    ...[...new Map(told.map((change) => [change.group, change.reason]))].map(([group, reason]) =>
      html("p", {}, link(`Group ${group}`, () => openGroup(group)), ` ${reason}`),
    ),
    html(
      "p",
      { class: "change" },
      told.map(({ text }) => `◆ ${prefix}${text} `),
    ),
    html("p", {}, causes.size > 0 && `* ${[...causes].join(" ")}`),
  );
}
