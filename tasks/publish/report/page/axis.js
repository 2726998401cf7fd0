// The time axis, and what is drawn behind every line: the grid, the horizon and the closures.

const CLOSURE_HEIGHT = 18;

// The moments at which the clocks show a multiple of `step`.
function times(frame, step) {
  const found = [];
  for (let time = frame.from; time < frame.to; time += HOUR / 2)
    if (timeOfDay(time) % step === 0) found.push(time);
  return found;
}

const midnights = (frame) => daysWithin([frame.from, frame.to]).map((day) => days[day][0]);

// A weekly closure that runs past Sunday is drawn again from Monday.
const closures = data.closures.flatMap(([name, from, to]) =>
  [0, ...(!dated && to > WEEK ? [WEEK] : [])].map((shift) => ({
    name,
    start: from - shift,
    end: to - shift,
    text: `closed from ${moment(from)} until ${moment(to)}`,
  })),
);

function bands(name, spells, frame, height) {
  const d = spells
    .map(({ start, end }) => [frame.inside(start), frame.inside(end)])
    .filter(([left, right]) => right > left)
    .map(([left, right]) => `M${left} 0H${right}V${height}H${left}z`);
  return d.length > 0 && svg("path", { class: name, d: d.join("") });
}

function rules(name, moments, frame, height) {
  const d = moments
    .filter((time) => time !== null && time >= frame.from && time <= frame.to)
    .map((time) => `M${frame.x(time)} 0V${height}`);
  return d.length > 0 && svg("path", { class: name, d: d.join("") });
}

function drawGround(frame, height) {
  const outside = dated && [
    { start: frame.from, end: dated.start },
    { start: dated.end, end: frame.to },
  ];
  return [
    dated && bands("outside", outside, frame, height),
    bands("closed", closures, frame, height),
    rules("midnight", midnights(frame), frame, height),
  ];
}

function drawGrid(frame, height) {
  return [
    rules("hours", frame.hours.filter(timeOfDay), frame, height),
    ...drawGround(frame, height),
    dated && rules("horizon", [dated.start, dated.end], frame, height),
    dated && rules("as-booked", [dated.asBooked], frame, height),
  ];
}

function drawDays(frame) {
  const size = frame.font + 1.5;
  const room = frame.x(frame.from + DAY);
  const label = (time, y, text, name = "day") =>
    svg(
      "text",
      { class: name, x: frame.x(time), y, "font-size": name === "day" ? size : frame.font },
      text,
    );
  if (room > 1400)
    return times(frame, 6 * HOUR).map((time) => label(time + 3 * HOUR, 13, dayName(time)));
  const fitting = dayNames(frame.from).findIndex(
    (_, form) =>
      textWidth(dated ? ["Wed 28 May", "Wed 28", "28"][form] : "Wed", size) * 1.15 < room,
  );
  return midnights(frame).flatMap((time) => {
    const names = dayNames(time);
    const named = label(time + DAY / 2, 13, names.at(fitting));
    named.day = dayOf(time);
    if (fitting === 0 || frame.hours.length > midnights(frame).length) return [named];
    const month = names[0].split(" ")[2];
    const below = weekday(time) ? DAYS[weekday(time)].slice(0, 2) : month;
    return [named, label(time + DAY / 2, 25, fitting === 1 ? month : below, "hour")];
  });
}

function drawAxis(frame, corner) {
  const hour = (time) =>
    svg(
      "text",
      { class: "hour", x: frame.x(time), y: 25, "font-size": frame.font },
      twoDigits(timeOfDay(time) / HOUR),
    );
  const picture = svg(
    "svg",
    { width: frame.width, height: 28 },
    drawGround(frame, 28),
    drawDays(frame),
    frame.hours.filter(timeOfDay).map(hour),
  );
  const onward = dated ? "→ line taken over" : "→ next line";
  return html(
    "div",
    { class: "axis" },
    html("div", { class: "name" }, html("b", {}, corner), html("span", {}, onward)),
    picture,
  );
}

// A row for each piece of track that is closed at some time in the frame.
function drawClosures(frame) {
  const within = closures.filter(({ start, end }) => start < frame.to && end > frame.from);
  return [...grouped(within, ({ name }) => name)].map(([name, own]) => {
    const label = labeller(frame, CLOSURE_HEIGHT / 2 + frame.font / 3, 0);
    const bars = own.flatMap(({ start, end, text }) => {
      const [left, right] = [frame.inside(start), frame.inside(end)];
      const bar = box(
        "closure",
        { left, right },
        { middle: CLOSURE_HEIGHT / 2 },
        CLOSURE_HEIGHT - 4,
      );
      bar.append(svg("title", {}, `${name} is ${text}`));
      const texts = [`${name} is ${text}`, `${name} is closed`, "closed"];
      return [bar, label("closed-name", (left + right) / 2, right - left, texts)];
    });
    const size = { width: frame.width, height: CLOSURE_HEIGHT, "font-size": frame.font };
    return html(
      "div",
      { class: "track" },
      html("div", { class: "name", title: name }, html("span", {}, name)),
      svg("svg", size, drawGrid(frame, CLOSURE_HEIGHT), bars),
    );
  });
}
