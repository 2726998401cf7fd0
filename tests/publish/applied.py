"""The reference with the rows of `changes.csv` applied to it, by what they say alone.

A plan is compared as its units: what each is, and what it does until which next unit's place.
"""

import re
from collections import Counter
from dataclasses import dataclass, field
from datetime import datetime

from umlauf.tasks.match import booked_plan
from umlauf.validation.calendar import when
from umlauf.validation.plan.tables import Tables
from umlauf.validation.plan.trace import Trace
from umlauf.validation.week import DAY, DAY_NAMES, WEEK

TRIP = r"(\S+?)(?: \((?:([^()]*?) from (.+?))?(?:, )?(?:unit (\d+))?\))?"
WHOSE = rf"(?:after train {TRIP}|of vehicle (.+?))"
WHAT = r"(?:empty run from (.+?) to (.+?)|(?:service (\S+)|turnaround) at (.+?))"


@dataclass
class Onward:
    head: tuple | None = None
    weeks: int = 0
    work: list = field(default_factory=list)
    """Of (service or kind, origin, destination, start)."""


class Units:
    """A unit's key is its train, origin, departure and position. A vehicle's is its name."""

    def __init__(self, scenario, plan, *, loose=False):
        self.trace = trace = Trace(Tables(scenario, plan, loose=loose), plan)
        self.dated = scenario.horizon is not None
        trips = (row for row in trace.rows if row.kind == "trip")
        self.kinds = {key(row): [row.fleet, row.rotation, row.orientation] for row in trips}
        self.onward, self.rows = {}, {}
        for each in () if self.dated else trace.connections:
            self._add(key(each.arriving), each.activities, each.leaving, each.duration_s // WEEK)
        for way in trace.ways:
            tail, rows = [way.name, *(key(r) for r in way.past if r.kind == "trip")][-1], []
            for row in way.onward:
                rows.append(row)
                if row.kind == "trip":
                    self._add(tail, rows[:-1], row)
                    tail, rows = key(row), []
            if not way.line:
                self._add(tail, rows, None)
        self.followers = {
            line: following for line, following in trace.next_line.items() if following
        }
        self.starts = {
            line: next((key(row) for row in rows if row.kind == "trip"), None)
            for line, rows in ({} if self.dated else trace.lines).items()
        }

    def _add(self, tail, rows, head, weeks=0):
        work = [(r.service or r.kind, r.origin, r.destination, r.departure_s) for r in rows]
        self.onward[tail] = Onward(head and key(head), weeks, work)
        for row, done in zip(rows, work, strict=True):
            self.rows.setdefault((row.line, *done), []).append(tail)

    def compared(self):
        """In a week that repeats, a path or a service that only moves in time is the same."""
        onward = {
            tail: (each.head, each.weeks, Counter(w[: 3 + self.dated] for w in each.work))
            for tail, each in self.onward.items()
            if each.head or each.work
        }
        return onward, self.followers, self.starts


def key(row):
    return row.train, row.origin, row.departure_s, row.position or 1


class Applied(Units):
    def __init__(self, scenario, matches, changes):
        booked = booked_plan(scenario)
        super().__init__(
            scenario, scenario.reference if booked is None else booked, loose=booked is None
        )
        self.tables = Tables(scenario, scenario.reference)
        self.trips = self.tables.trips + self.tables.outside_trips
        self.new_work, self.moved = [], []
        for row in sorted(changes, key=lambda row: "no longer needed" not in row["change"]):
            self._give_up(row)
        self._carry_over(matches)
        for tail, work, how in self.moved:
            self._move(self.onward[self._unit(*tail)].work, work, how)
        for row in sorted(changes, key=lambda row: row["kind"] not in ("composition", "new_trip")):
            getattr(self, f"_{row['kind']}", lambda row: None)(row)
        for tail, each in list(self.onward.items()):
            if isinstance(tail, tuple) and tail not in self.kinds and self._is_planned(tail):
                assert each.work == [], f"{tail} has gone, but not its {each.work}"
                del self.onward[tail]
        for tail, work in self.new_work:
            self.onward.setdefault(self._unit(*tail), Onward()).work.append(work)

    def _is_planned(self, unit):
        return not self.dated or unit[2] >= self.tables.horizon.start_s

    def _carry_over(self, matches):
        """Each end of a booked trip passes to the trip that has it, or else its other end."""
        olds = matches.reference_trips.select("train", "origin", "departure_s").rows()
        heirs, kinds = {"departure": {}, "arrival": {}}, {}
        own = [
            {
                end: olds[m[f"{end}_reference_id"]]
                for end in heirs
                if m[f"{end}_tier"] not in (None, "other_day")
            }
            for m in matches.trips.to_dicts()
        ]
        for end, found in heirs.items():
            for trip, ends in zip(self.trips, own, strict=True):
                found.update({old: trip.key for old in ends.values() if old not in found})
            found.update({e[end]: t.key for t, e in zip(self.trips, own, strict=True) if end in e})
        for trip, ends in zip(self.tables.trips, own, strict=False):
            main = next(iter(ends.values()), None)
            for position in range(1, 7) if main else ():
                if kind := self.kinds.get((*main, position)):
                    kinds[*trip.key, position] = list(kind)

        def heir(unit, end):
            return (
                (*heirs[end].get(unit[:3], ("gone",) * 3), unit[3])
                if isinstance(unit, tuple)
                else unit
            )

        onward = {}
        for tail, each in self.onward.items():
            if "gone" in (new := heir(tail, "arrival"))[:1]:
                assert each.work == [], f"{tail} has gone, but not its {each.work}"
            else:
                onward[new] = Onward(heir(each.head, "departure"), each.weeks, each.work)
        self.kinds, self.onward = kinds, onward
        self.starts = {line: heir(unit, "departure") for line, unit in self.starts.items()}

    def _moment(self, row):
        if self.dated:
            return self.tables.calendar.moment_of(
                datetime.fromisoformat(f"{row['date']} {row['time']}")
            )
        parts = zip(map(int, row["time"].split(":")), (3600, 60, 1), strict=False)
        return DAY_NAMES.index(row["day"]) * DAY + sum(part * unit_s for part, unit_s in parts)

    def _unit(self, train, leaves, origin, position, vehicle=None, time_s=None):
        """By its departure, or else the train's last arrival by a moment."""
        if vehicle:
            return vehicle
        trips = [
            trip for trip in self.trips if trip.train == train and origin in (None, trip.origin)
        ]
        if leaves:
            (trip,) = (t for t in trips if when(t.departure_s, self.tables.calendar) == leaves)
        else:
            trip = min(
                trips, key=lambda t: (time_s - t.arrival_s) % (99 * WEEK if self.dated else WEEK)
            )
        return *trip.key, int(position or 1)

    def _arriving(self, row):
        position = re.match(r"(?:After t|T)rain \S+(?: \(unit (\d+)\))?", row["change"])[1]
        time_s, period_s = self._moment(row), 99 * WEEK if self.dated else WEEK
        at = row["train"], row["location"], 0
        (trip,) = (
            t
            for t in self.trips
            if (t.train, t.destination, (t.arrival_s - time_s) % period_s) == at
        )
        return self.onward.setdefault((*trip.key, int(position or 1)), Onward())

    def _leaving(self, row, position=None):
        return row["train"], row["location"], self._moment(row), int(position or 1)

    def _give_up(self, row):
        if not (
            found := re.match(
                rf"(New|The) {WHAT} {WHOSE}(?:\.$| (is now|is no longer) (.*))", row["change"]
            )
        ):
            return
        _, origin, to, service, place, *whose, how, rest = found.groups()
        time_s = self._moment(row)
        work = service or row["kind"], origin or place, to or place, time_s
        if how == "is no longer":
            self.onward[self.rows[row["line"], *work].pop()].work.remove(work)
            return
        if how and (now := re.fullmatch(rf"made {WHOSE}\.", rest)):
            self._take(whose, lambda done: done == work)
            whose = now.groups()
        elif how:
            self.moved.append(((*whose, time_s), work, rest))
        self.new_work.append(((*whose, time_s), work))

    def _move(self, own, work, how):
        was, calendar = how.partition("instead of ")[2], self.tables.calendar
        alike = (done for done in own if done[:3] == work[:3])
        own.remove(
            next(d for d in alike if "for fleet" in how or was.startswith(when(d[3], calendar)))
        )

    def _take(self, whose, fits):
        train, *_, position, vehicle = whose
        own = (
            t for t in self.onward if t == vehicle or (t[0], t[-1]) == (train, int(position or 1))
        )
        works = [self.onward[tail].work for tail in (*own, *self.onward)]
        work, done = next((work, done) for work in works for done in work if fits(done))
        work.remove(done)

    def _head(self, text):
        found = re.match(
            rf"{TRIP}(?: (\d+) weeks? later)?(?:,? instead of .*|\.| and .*|, is .*)$", text
        )
        return self._unit(*found.groups()[:4]), int(found[5] or 0)

    def _turn(self, row):
        text = row["change"]
        is_first = text.startswith("Vehicle")
        onward = self.onward.setdefault(row["line"], Onward()) if is_first else self._arriving(row)
        found = re.search(r" (?:into|starts with train) (.*)", text)
        onward.head, onward.weeks = self._head(found[1]) if found else (None, 0)

    _connection = _turn

    def _vehicles(self, row):
        if row["change"].startswith("Extra") and row["train"]:
            named = re.search(r", for train (.*)", row["change"])
            head = self._head(named[1])[0] if named else self._leaving(row)
            self.onward[row["line"]] = Onward(head)

    def _service(self, row):
        if found := re.search(r"the unit gets (.*) instead of", row["change"]):
            onward = self._arriving(row)
            onward.work = [work for work in onward.work if work[0] in ("deadhead", "turnaround")]
            for each in re.split(", | and ", found[1]) if found[1] != "no service" else ():
                found = re.fullmatch(r"(\S+) at (.+?)(?: (\d+) times| \(\w+ (.*)\))?", each)
                name, place, times, start = found.groups()
                start_s = start and self.tables.calendar.moment_of(datetime.fromisoformat(start))
                onward.work += [(name, place, place, start_s)] * int(times or 1)

    def _composition(self, row):
        fleets = re.search(r"runs as (\S+) instead", row["change"])[1].split("+")
        for position in range(1, 7):
            was = self.kinds.pop(unit := self._leaving(row, position), [None] * 3)
            if fleet := fleets[position - 1 : position]:
                self.kinds[unit] = was if was[:1] == fleet else [*fleet, None, None]

    def _new_trip(self, row):
        for position in range(1, 2 + len(re.findall(", | and ", row["change"]))):
            self.kinds.setdefault(self._leaving(row, position), [None] * 3)

    def _uncovered(self, row):
        for position in range(1, 7):
            self.kinds.pop(self._leaving(row, position), None)

    def _rotation(self, row):
        position = re.search(r"unit (\d+)|in position (\d+)|$", row["change"])
        if kind := self.kinds.get(self._leaving(row, position[1] or position[2])):
            kind[1] = row["rotation"]

    _position = _rotation

    def _orientation(self, row):
        position, now = re.search(
            r"(?:unit (\d+)\))? the other way round: (\w+)", row["change"]
        ).groups()
        self.kinds[self._leaving(row, position)][2] = now

    def _line(self, row):
        line, text = row["line"], row["change"]
        if found := re.search(r"starts with train (.*)", text):
            self.starts[line] = self._head(found[1])[0]
        elif re.search("runs no trip|is new", text):
            self.starts[line] = None
        if found := re.search(r"is followed by (.+?)(?: instead|\.$)", text):
            self.followers[line] = found[1]
        if text.endswith("is dropped."):
            del self.starts[line], self.followers[line]

    def _takeover(self, row):
        self.followers.pop(row["line"], None)
        if found := re.search(r"takes over line (\S+?),? ", row["change"]):
            self.followers[row["line"]] = found[1]
