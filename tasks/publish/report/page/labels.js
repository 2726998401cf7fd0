// Train numbers, times and stations along a line, placed so that none overlap.

const labelWidth = (row, frame) => textWidth(shortNames(row, frame).at(-1), frame.font) + 4;

// Adds a second tier for train numbers, if many would collide on one and most would not on two.
function withTiers(frame, lines) {
  if (!frame.labelled) return { ...frame, height: 30, middle: 15 };
  const crowding = lines.slice(0, 40).flatMap((line) => {
    const trips = line.rows.filter((row) => row.kind === "trip");
    const centre = (row) => frame.x((row.start + row.end) / 2);
    return trips
      .slice(1)
      .map((row, index) => labelWidth(row, frame) / (centre(row) - centre(trips[index])));
  });
  const colliding = crowding.filter((each) => each > 1).length;
  if (colliding <= 0.1 * crowding.length || median(crowding) > 2) return frame;
  return {
    ...frame,
    tier: frame.font,
    height: frame.height + frame.font,
    middle: frame.middle + frame.font,
  };
}

// A row of labels: each takes the first of its texts that fits and overlaps no earlier label.
// With `slack`, a label may slide aside.
function labeller(frame, y, slack) {
  const taken = [];
  return (name, centre, room, texts) => {
    for (const text of texts) {
      const half = textWidth(text, frame.font) / 2 + 1.5;
      const free = (x) => taken.every(([left, right]) => x + half <= left || x - half >= right);
      const x = [0, 0.4, -0.4, 0.8, -0.8]
        .map((nudge) => Math.max(half, Math.min(frame.width - half, centre + nudge * slack * half)))
        .find(free);
      if (2 * half <= room && x !== undefined) {
        taken.push([x - half, x + half]);
        return svg("text", { class: name, x, y }, text);
      }
    }
    return null;
  };
}

// The width that a label may have around each centre, if its neighbours take as much.
function rooms(centres) {
  const gap = (index) => centres[index + 1] - centres[index];
  return centres.map((_, index) =>
    Math.min(...[gap(index - 1), gap(index)].filter((each) => each >= 0), 400),
  );
}

function drawNames(trips, others, frame) {
  const y = frame.middle - frame.bar / 2 - 3.5;
  const [label, above] = [labeller(frame, y, 0), labeller(frame, y - frame.tier, 0)];
  const centre = ({ left, right }) => (left + right) / 2;
  const room = rooms(trips.map(centre));
  const names = trips.map((piece, index) => {
    const { units, position, changes } = piece.row;
    const mark = changes.some(({ kind }) => OF_TIMETABLE.has(kind)) ? "*" : "";
    const texts = shortNames(piece.row, frame).map((name) => name + mark);
    const full =
      units.length > 1 && position ? `${texts[0]} ${position}/${units.length}` : texts[0];
    const width = piece.right - piece.left;
    if (!frame.tier && width < 6 && room[index] < frame.font) return null;
    const space = Math.max(width, room[index]);
    const most = frame.tier ? Math.max(2 * space, 4.5 * frame.font) : space + 1.5 * frame.font;
    return (
      label("train", centre(piece), space, [full]) ??
      label("train", centre(piece), most, texts) ??
      (frame.tier ? above("train", centre(piece), most, texts) : null)
    );
  });
  const service = (piece) => {
    const { name } = piece.row;
    return label("work", centre(piece), piece.right - piece.left + 12, [
      name,
      [...name][0]?.toUpperCase() ?? "",
    ]);
  };
  const services = others.filter(({ row }) => row.kind === "service").map(service);
  const absences = others
    .filter(({ row }) => row.kind === "absence")
    .map((piece) =>
      label("absent", centre(piece), piece.right - piece.left, [
        `absent at ${piece.row.origin.name}`,
        "absent",
      ]),
    );
  return [
    ...names,
    ...services,
    ...absences,
    ...trips.flatMap((piece) => drawTimes(piece, frame, label)),
  ];
}

// A train that is named after its departure goes by that time, or under an hour scale by its
// minute. Any other long name goes by its last letters.
function shortNames({ name, start, end }, frame) {
  const time = clockOf(start);
  if (name.includes(time)) {
    const narrow = frame.x(end) - frame.x(start) < 4 * frame.font;
    return [narrow && frame.step <= HOUR ? time.slice(2) : time];
  }
  return [
    name,
    ...[12, 8, 5]
      .filter((length) => length + 1 < name.length)
      .map((length) => `…${name.slice(-length)}`),
  ];
}

function drawTimes({ start, end, left, right }, frame, label) {
  const half = textWidth("00:00", frame.font) / 2;
  if (right - left < 8 * half) return [];
  return [
    start >= frame.from && label("hour", left + half, Infinity, [clockOf(start)]),
    end <= frame.to && label("hour", right - half, Infinity, [clockOf(end)]),
  ];
}

// A station is named once for a short stay, and at both ends of a long one.
function drawStations(pieces, frame) {
  const stops = [];
  for (const { row, start, end } of pieces.filter(({ row }) =>
    ["trip", "deadhead"].includes(row.kind),
  )) {
    for (const [place, time] of [
      [row.origin, start],
      [row.destination, end],
    ]) {
      const [x, last] = [frame.inside(time), stops.at(-1)];
      if (last?.place === place && time === start && x - last.x < 3.5 * frame.font)
        last.x = (last.x + x) / 2;
      else stops.push({ place, x });
    }
  }
  if (!stops.length) stops.push({ place: pieces[0].row.origin, x: pieces[0].left });
  const label = labeller(frame, frame.middle + frame.bar / 2 + frame.font + 1, 1);
  const room = rooms(stops.map(({ x }) => x));
  const spacious = frame.x(frame.from + HOUR) > 20;
  const crowded =
    !spacious &&
    room.filter((each) => each < 1.3 * frame.font).length > Math.max(4, stops.length / 2);
  const apart = (one, other) => !one || !other || other.x - one.x > 2.5 * frame.font;
  return stops.map((stop, index) => {
    const { place, x } = stop;
    if (crowded && !apart(stops[index - 1], stop) && !apart(stop, stops[index + 1])) return null;
    return (
      (spacious && label("station", x, room[index], [place.name])) ||
      label("station", x, Infinity, [place.code])
    );
  });
}

function drawStanding(line, frame) {
  const last = line.rows.findLast((row) => row.kind !== "idle" && row.start < frame.from);
  const place = last?.destination ?? line.rows[0].origin;
  const [x, y] = [Math.min(frame.width / 2, 300), frame.middle - 4];
  return svg("text", { class: "station", x, y }, `stands at ${place.name}`);
}
