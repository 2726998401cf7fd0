// Time: the days that are drawn, and what the clocks show. With dates, `time` is elapsed seconds
// since one Monday, so a day on which the clocks change has its true length.

const data = JSON.parse(byId("data").textContent);
const dated = data.calendar;

const MINUTE = 60;
const HOUR = 60 * MINUTE;
const DAY = 24 * HOUR;
const WEEK = 7 * DAY;
const DAYS = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"];
const MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];
const MOST_DAYS_ACROSS = 10;

const clocks = (dated?.clocks ?? [[0, 0, ""]]).map(([since, ahead, offset]) => ({
  since,
  ahead,
  offset,
}));
const clockAt = (time) => clocks.findLast(({ since }) => since <= time) ?? clocks[0];
const shown = (time) => time + clockAt(time).ahead;
const modulo = (value, base) => ((value % base) + base) % base;
const timeOfDay = (time) => modulo(shown(time), DAY);
const weekday = (time) => Math.floor(modulo(shown(time), WEEK) / DAY);

// The day of a moment, in ever fewer letters: Thu 13 Apr, Thu 13, 13.
function dayNames(time) {
  if (!dated) return [DAYS[weekday(time)]];
  const date = new Date(Date.parse(dated.monday) + 1000 * shown(time));
  const short = `${DAYS[weekday(time)]} ${date.getUTCDate()}`;
  return [`${short} ${MONTHS[date.getUTCMonth()]}`, short, String(date.getUTCDate())];
}

const dayName = (time) => dayNames(time)[0];
const clockOf = (time) =>
  `${twoDigits(timeOfDay(time) / HOUR)}:${twoDigits((timeOfDay(time) % HOUR) / MINUTE)}`;

// In the hour that comes twice, a time has its offset.
function moment(time) {
  const seconds = modulo(time, MINUTE) ? `:${twoDigits(modulo(time, MINUTE))}` : "";
  const own = clockAt(time);
  const twice = clocks.some(
    (other) => other !== own && clockAt(shown(time) - other.ahead) === other,
  );
  return `${dayName(time)} ${clockOf(time)}${seconds}${twice ? own.offset : ""}`;
}

const days = dated?.days ?? DAYS.map((_, day) => [day * DAY, day * DAY + DAY]);
const daysWithin = ([from, to]) =>
  days.flatMap(([start], day) => (start >= from && start < to ? [day] : []));

// The nearest day that is drawn.
const dayOf = (time) =>
  Math.max(
    0,
    days.findLastIndex(([start]) => start <= time),
  );

// A long horizon's weeks, from Monday. A day or two at either end join their neighbour.
const weeks = [];
for (const [day, [from, to]] of days.length > MOST_DAYS_ACROSS ? days.entries() : []) {
  if (!day || (!weekday(from) && day > 2 && day < days.length - 2)) weeks.push([from, to]);
  else weeks.at(-1)[1] = to;
}

// A period is "" for everything, a day's index, or "w" and a week's.
function spanOf(period) {
  if (period === "") return [days[0][0], days.at(-1)[1]];
  return String(period).startsWith("w") ? weeks[period.slice(1)] : days[period];
}

const isOneDay = (period) => daysWithin(spanOf(period)).length === 1;
