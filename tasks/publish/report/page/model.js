// The data that chart.py packs, as objects, and the filters on it.

const places = data.places.map(([name, code]) => ({ name, code }));

const AFTER_TRIP = new Set(["connection", "turn", "service"]);
const LINE = dated ? "vehicle" : "line";
const OF_TIMETABLE = new Set(["new_trip", "altered_trip", "cancelled_trip"]);

function unpackRow([kind, name, from, to, start, length, km, position, orientation, next, wait]) {
  if (dated && kind === "idle") start = dated.start;
  const [origin, destination, end] = [places[from], places[to], start + length];
  const [changes, violations] = [[], []];
  return {
    kind,
    name,
    origin,
    destination,
    start,
    end,
    km,
    position,
    orientation,
    next,
    wait,
    changes,
    violations,
  };
}

function unpackPlan(packed, view) {
  const rows = packed.rows.map(unpackRow);
  for (const row of rows.slice(packed.own)) row.fixed = true;
  const lines = packed.lines.map(([name, nextName, rotation, fleet, own]) => {
    const line = {
      name,
      nextName,
      rotation,
      fleet,
      view,
      rows: own.map((index) => rows[index]),
      carried: [],
    };
    if (dated && view === "plan") addAbsences(line);
    for (const row of line.rows) row.line = line;
    return line;
  });
  const named = new Map(lines.map((line) => [line.name, line]));
  for (const line of dated ? [] : lines)
    line.next = line.nextName ? named.get(line.nextName) : undefined;
  const trips = rows.filter((row) => row.kind === "trip");
  for (const units of grouped(
    trips,
    (row) => `${row.start} ${row.origin.code} ${row.name}`,
  ).values()) {
    units.sort((one, other) => one.position - other.position);
    for (const row of units) Object.assign(row, { units, next: rows[row.next] });
  }
  rows.forEach(carryOver);
  const violations = packed.violations.map(([rule, line, train, day, message, index]) => {
    const violation = { rule, line, train, day, message, row: rows[index] };
    violation.row?.violations.push(violation);
    return violation;
  });
  return { rows, lines, violations, usualTrip: median(trips.map((row) => row.end - row.start)) };
}

const absencesOf = grouped(data.absences, ([vehicle]) => vehicle);

function addAbsences(line) {
  for (const [, place, from, to] of absencesOf.get(line.name) ?? [])
    line.rows.push(unpackRow(["absence", "", place, place, from, to - from, 0]));
  line.rows.sort((one, other) => one.start - other.start);
}

// What runs past Sunday midnight is drawn again at the start of the next line.
function carryOver(row) {
  let line = row.line.next;
  for (let shift = WEEK; line && shift < row.end + (row.wait ?? 0); shift += WEEK) {
    line.carried.push({ row, shift });
    line = line.next;
  }
}

const plans = {
  plan: unpackPlan(data.plan, "plan"),
  reference: data.reference && unpackPlan(data.reference, "reference"),
};

const fleetOf = new Map(
  [plans.reference, plans.plan]
    .flatMap((plan) => plan?.lines ?? [])
    .map((line) => [line.rotation, line.fleet]),
);

const changes = data.changes.map(
  ([kind, rotation, line, train, time, text, cause, cost, own, old, group, reason]) => {
    const rows = own.map((index) => plans.plan.rows[index]);
    const oldRows = old.map((index) => plans.reference.rows[index]);
    const change = { kind, rotation, line, train, time, text, cause, cost, rows, oldRows };
    Object.assign(change, { group: String(group), reason: data.reasons[reason] });
    for (const row of [...rows, ...oldRows]) row.changes.push(change);
    return change;
  },
);

// The state of the controls.
const state = {
  view: "plan",
  day: "",
  stretch: "1",
  fleet: "",
  rotation: "",
  train: "",
  kind: "",
  group: "",
  changed: "",
};

const ofGroup = (change) => !state.group || change.group === state.group;
const ofKind = (change) => (!state.kind || change.kind === state.kind) && ofGroup(change);
const isAfterTrip = (change, row) =>
  row.kind === "trip" &&
  AFTER_TRIP.has(change.kind) &&
  !(change.time === row.start && change.rows.includes(row));
// A line's name or follower is no mark on its last trip, unless those are asked for.
const changesOf = (row) =>
  row.changes.filter((change) => ofKind(change) && (change.kind !== "line" || state.kind));
const trainNames = new Set(
  [plans.plan, plans.reference]
    .flatMap((plan) => plan?.rows ?? [])
    .map((row) => row.name.toLowerCase()),
);

// A whole name finds that train alone, so that 90 does not bring up 1190.
function isSought(train) {
  const sought = state.train.trim().toLowerCase();
  if (!sought) return false;
  return trainNames.has(sought)
    ? train.toLowerCase() === sought
    : train.toLowerCase().includes(sought);
}

const isFound = (row) => row.kind === "trip" && isSought(row.name);

const span = (period = state.day) => spanOf(period);

function rowsWithin(line, [from, to]) {
  return line.rows.filter((row) => row.kind === "idle" || (row.start < to && row.end >= from));
}

// Outside its own rows, nothing is known of a line with an open end.
const isAccountedFor = (line, within) =>
  Boolean(dated || line.next) || rowsWithin(line, within).length > 0;

function passes(line) {
  const rows = rowsWithin(line, span());
  return (
    isAccountedFor(line, span()) &&
    (!state.fleet || line.fleet === state.fleet) &&
    (!state.rotation || line.rotation === state.rotation) &&
    (!state.train.trim() || rows.some(isFound)) &&
    (!state.group || rows.some((row) => row.changes.some(ofGroup))) &&
    (!state.changed || rows.some((row) => changesOf(row).length))
  );
}

const shownLines = () => plans[state.view].lines.filter(passes);
