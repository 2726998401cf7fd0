// One line's week, or one vehicle's way, as a picture. A frame says which time is drawn, and how large.

const SCREEN = { height: 44, bar: 10, font: 10 };
const NARROWEST_LABELLED_DAY = 60;

function frameOf([from, to], width, size) {
  const x = (time) => Math.round(((time - from) / (to - from)) * width * 10) / 10;
  const inside = (time) => Math.max(0, Math.min(width, x(time)));
  const step = [1, 2, 3, 6, 12].find((hours) => x(from + hours * HOUR) >= 24) ?? 24;
  const frame = {
    from,
    to,
    width,
    x,
    inside,
    step: step * HOUR,
    middle: size.height / 2,
    tier: 0,
    labelled: x(from + DAY) >= NARROWEST_LABELLED_DAY,
    ...size,
  };
  return { ...frame, hours: times(frame, frame.step) };
}

// The rows that touch the frame, as pieces with their place in it.
function piecesOf(line, frame) {
  return [...line.carried, ...line.rows.map((row) => ({ row, shift: 0 }))]
    .filter(({ row }) => row.kind !== "idle")
    .map(({ row, shift }) => ({ row, start: row.start - shift, end: row.end - shift }))
    .map((piece) => ({ ...piece, left: frame.inside(piece.start), right: frame.inside(piece.end) }))
    .sort((one, other) => one.start - other.start);
}

function drawLine(picture, line, frame) {
  const every = piecesOf(line, frame);
  const pieces = every.filter((piece) => piece.start < frame.to && piece.end >= frame.from);
  const trips = pieces.filter(({ row }) => row.kind === "trip");
  const absences = pieces.filter(({ row }) => row.kind === "absence");
  const others = pieces.filter(({ row }) => !["trip", "absence"].includes(row.kind));
  const changedAfter = every.filter(({ row }) =>
    changesOf(row).some((change) => isAfterTrip(change, row)),
  );
  picture.replaceChildren();
  filled(picture, { "font-size": frame.font }, [
    drawGrid(frame, frame.height),
    trips.filter(({ row }) => isFound(row)).map((piece) => column("found", piece, frame, 3)),
    pieces.filter(({ row }) => isLit(row)).map((piece) => column("lit", piece, frame, 2)),
    svg("path", { class: "standing", d: `M0 ${frame.middle}H${frame.width}` }),
    changedAfter.map((piece) => drawLink(piece, frame)),
    [...absences, ...trips, ...others].flatMap((piece) => drawBar(piece, frame)),
    changedAfter.map((piece) => drawRing(piece, frame)),
    frame.labelled && drawNames(trips, [...others, ...absences], frame),
    pieces.length ? frame.labelled && drawStations(pieces, frame) : drawStanding(line, frame),
    pieces.filter(({ row }) => row.violations.length).map((piece) => drawCross(piece, frame)),
    [...absences, ...trips, ...others].map((piece) => drawTarget(piece, frame)),
  ]);
  const idle = line.rows.find((row) => row.kind === "idle");
  if (idle && (dated || !pieces.length)) {
    const left = pieces.length ? frame.inside(idle.start) : 2;
    const piece = { row: idle, left, right: pieces.length ? left + 12 : frame.width - 2 };
    filled(picture, {}, [
      idle.violations.length > 0 && drawCross(piece, frame),
      drawTarget(piece, frame),
    ]);
  }
}

function box(name, { left, right }, frame, height, margin = 0) {
  const width = Math.max(right - left, 1.5) + 2 * margin;
  return svg("rect", {
    class: name,
    x: left - margin,
    y: frame.middle - height / 2,
    width,
    height,
  });
}

const column = (name, piece, frame, margin) =>
  box(name, piece, { middle: frame.height / 2 }, frame.height - 4, margin);

const isLit = (row) => Boolean(state.group) && changesOf(row).length > 0;

function isChanged(row) {
  const own = (change) =>
    !isAfterTrip(change, row) && (change.kind !== "altered_trip" || state.kind);
  return changesOf(row).some(own);
}

function drawBar(piece, frame) {
  const { row, left, right } = piece;
  const { middle, bar } = frame;
  const centre = (left + right) / 2;
  const changed = isChanged(row);
  const marks = `${changed ? " changed" : ""}${row.fixed ? " fixed" : ""}`;
  if (row.kind === "absence") return [box("absence", piece, frame, bar + 3)];
  if (row.kind === "turnaround") {
    const d = `M${centre - bar / 2} ${middle + bar / 2}h${bar}l${-bar / 2} ${-bar}z`;
    return [
      right - left > bar && box("deadhead", piece, frame, 2),
      svg("path", { class: `turnaround${marks}`, d }),
    ];
  }
  if (row.kind === "service") return [box(`service${marks}`, piece, frame, bar + 3)];
  const coupled = row.units?.length > 1;
  const height = row.kind === "trip" ? bar + (coupled ? 2 : 0) : bar - 3;
  const size = Math.min(bar / 2 - 0.5, (right - left) / 2 + 1);
  const diamond = `M${centre} ${middle - size}l${size} ${size}l${-size} ${size}l${-size} ${-size}z`;
  return [
    box(`${row.kind === "trip" ? "trip" : "deadhead"}${marks}`, piece, frame, height),
    coupled && svg("path", { class: "joint", d: `M${left} ${middle}H${right}` }),
    changed && svg("path", { class: "diamond", d: diamond }),
  ];
}

function drawLink({ row, end }, frame) {
  const [left, right] = [frame.inside(end), frame.inside(end + (row.wait ?? 0))];
  return right > left && svg("path", { class: "link", d: `M${left} ${frame.middle}H${right}` });
}

function drawRing({ end }, frame) {
  const shown = end >= frame.from && end < frame.to;
  return (
    shown &&
    svg("circle", {
      class: "ring",
      cx: frame.x(end),
      cy: frame.middle,
      r: frame.bar * (frame.labelled ? 0.36 : 0.22),
    })
  );
}

function drawCross({ left, right }, frame) {
  const [x, y] = [(left + right) / 2, frame.middle];
  const d = `M${x - 6} ${y - 6}l12 12m0-12l-12 12`;
  return svg(
    "g",
    {},
    svg("circle", { cx: x, cy: y, r: 9, fill: "#fff" }),
    svg("path", { class: "cross", d }),
  );
}

function drawTarget(piece, frame) {
  const target = column(
    piece.row === chart.selected ? "target selected" : "target",
    piece,
    frame,
    1,
  );
  target.row = piece.row;
  return target;
}

function lineName(line, follower) {
  const next = line.nextName ? `→ ${line.nextName}` : dated ? "no line" : "open end";
  const title = `${line.name} ${next}`;
  return html(
    "div",
    { class: "name", title },
    html("b", {}, line.name),
    follower?.(next) ?? html("span", {}, next),
  );
}

function namesWidth(lines, size) {
  const widest = lines.reduce((most, line) => Math.max(most, textWidth(line.name, size * 1.15)), 0);
  return Math.round(Math.max(10.5 * size, Math.min(widest + 22, 20 * size)));
}

function stationKey(used) {
  const shortened = [...new Set(used)].filter(({ name, code }) => name !== code);
  shortened.sort((one, other) => one.code.localeCompare(other.code));
  return shortened.map(({ name, code }) => html("span", {}, html("b", {}, code), ` ${name}`));
}
