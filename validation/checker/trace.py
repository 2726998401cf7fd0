"""Follow each unit through a plan, however broken or loose the plan is."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise

import polars as pl

from umlauf.validation.checker.activity import Activity, Connection, activities
from umlauf.validation.checker.dated.ways import Way, joined_ways
from umlauf.validation.checker.flips import flipped
from umlauf.validation.checker.legs import next_legs
from umlauf.validation.checker.tables import KM_TOLERANCE, Tables, Trip
from umlauf.validation.week import WEEK, forward


@dataclass(slots=True, eq=False)
class Chain:
    """Lines that follow one another: a cycle if `closed`, else a run of weeks with open ends."""

    lines: list[str]
    closed: bool
    activities: list[Activity] = field(default_factory=list)
    """In running order, without idle rows."""
    dated: bool = False
    """Whether it is one vehicle's way over the calendar."""

    @property
    def period_s(self) -> int:
        return 0 if self.dated else len(self.lines) * WEEK

    def pairs(self, activities: list[Activity]) -> Iterator[tuple[Activity, Activity, int]]:
        """Each of the activities with the next, and the time from its end to that one's start."""
        for first, second in pairwise(activities):
            yield first, second, second.start_s - first.end_s
        if self.closed and activities:
            last, first = activities[-1], activities[0]
            yield last, first, first.start_s + self.period_s - last.end_s

    def stretches(self, marks: list[int]) -> Iterator[tuple[Activity, list[Activity], Activity]]:
        """Each marked activity, those that follow it, and the next marked one."""
        every = self.activities
        for first, second in pairwise(marks):
            yield every[first], every[first + 1 : second], every[second]
        if self.closed and marks:
            yield every[marks[-1]], every[marks[-1] + 1 :] + every[: marks[0]], every[marks[0]]

    def wait_s(self, first: Activity, second: Activity) -> int:
        """The time from the end of `first` until the unit next starts `second`."""
        ahead = (second.start_s, second.row) > (first.start_s, first.row)
        return second.start_s - first.end_s + (0 if ahead else self.period_s)


class Trace:
    """A plan as lines, chains, compositions and connections.

    With a horizon, `rows`, `lines`, `compositions` and `connections` are the plan's, while `ways`
    and `chains` take in the fixed rows too.
    """

    def __init__(self, tables: Tables, plan: pl.DataFrame) -> None:
        self.tables = tables
        self.rows = activities(plan, tables.calendar)
        self.lines = _lines(self.rows, keep_order=tables.loose)
        self.next_line = {
            line: next((row.next_line for row in rows if row.next_line), "")
            for line, rows in self.lines.items()
        }
        self.ways: list[Way] = []
        if tables.ends:
            self.ways = joined_ways(tables.ends, self.lines, self.next_line)
        elif tables.calendar:
            self.ways = [Way(line, rows) for line, rows in self.lines.items()]
        if tables.calendar:
            self.chains = [
                Chain([w.name], False, w.past + w.own + w.future, True) for w in self.ways
            ]
        else:
            self.chains = [self._filled(chain) for chain in _chains(self.next_line)]
        for chain in self.chains:
            _name_trains(chain)
        self.trip_of: dict[Activity, Trip] = {}
        self.compositions: dict[Trip, list[Activity]] = {}
        """The units on each trip that is run, front to rear."""
        self.outside_compositions: dict[Trip, list[Activity]] = {}
        """The same for the trips outside a horizon, less the units of lines that are left open."""
        self._find_trips()
        self._fill_km()
        self.next_legs = next_legs(tables, self.compositions if tables.loose else None)
        self.connections = [each for chain in self.chains for each in self._connections(chain)]
        self.after = {each.arriving: each for each in self.connections}
        self.before = {each.leaving: each for each in self.connections}

    @property
    def uncovered(self) -> list[Trip]:
        """The timetable's trips that no unit runs. A reference answers only for its own."""
        trips = [] if self.tables.loose else self.tables.trips
        return [trip for trip in trips if trip not in self.compositions]

    def units_on(self, trip: Trip) -> list[Activity]:
        return self.compositions.get(trip) or self.outside_compositions.get(trip, [])

    def stays_on(self, trip: Trip, leg: Trip) -> bool:
        """Whether a unit of the trip stays on for this next leg."""
        made = filter(None, map(self.after.get, self.units_on(trip)))
        return any(each.stays_on and each.next_trip is leg for each in made)

    def has(self, kind: str) -> bool:
        return any(row.kind == kind for row in self.rows)

    def _filled(self, chain: Chain) -> Chain:
        for week, line in enumerate(chain.lines):
            start_s = week * WEEK
            for row in self.lines[line]:
                start_s = row.start_s = start_s + forward(start_s, row.departure_s)
                if row.is_activity:
                    chain.activities.append(row)
        return chain

    def _find_trips(self) -> None:
        trips = {trip.key: trip for trip in self.tables.trips}
        for row in self.rows:
            if row.kind == "trip" and row.timed:
                key = row.train, row.origin, row.departure_s
                trip = trips.get(key)
                if trip is None or (self.tables.loose and not _same_run(trip, row)):
                    trip = trips[key] = _own_trip(row)
                self.trip_of[row] = trip
                self.compositions.setdefault(trip, []).append(row)
        outside = {trip.key: trip for trip in self.tables.outside_trips}
        for row in (row for way in self.ways for row in way.past + way.future):
            if row.kind == "trip" and (
                trip := outside.get((row.train, row.origin, row.departure_s))
            ):
                self.trip_of[row] = trip
                self.outside_compositions.setdefault(trip, []).append(row)
        for units in (*self.compositions.values(), *self.outside_compositions.values()):
            units.sort(key=lambda unit: unit.position or 0)

    def _fill_km(self) -> None:
        """A rounded figure counts as the table's, or rounding down would beat a bound."""
        for row in self.rows:
            if not row.moves:
                continue
            known = self.trip_of.get(row) or self.tables.deadhead(
                row.origin, row.destination, row.departure_s
            )
            row.km = known.km if known else 0
            if row.stated_km is not None and abs(row.stated_km - row.km) > KM_TOLERANCE:
                row.km = row.stated_km

    def _connections(self, chain: Chain) -> Iterator[Connection]:
        marks = [index for index, row in enumerate(chain.activities) if row.kind == "trip"]
        for arriving, between, leaving in chain.stretches(marks):
            if arriving.fixed and leaving.fixed and not self._spans_horizon(arriving, leaving):
                continue
            trip, next_trip = self.trip_of[arriving], self.trip_of[leaving]
            duration_s = chain.wait_s(arriving, leaving)
            offsets_s = [chain.wait_s(arriving, each) for each in between]
            made = Connection(arriving, leaving, trip, next_trip, duration_s, between, offsets_s)
            made.stays_on = (
                not between
                and next_trip in self.next_legs.get(trip, ())
                and (chain.dated or duration_s == forward(arriving.end_s, next_trip.departure_s))
            )
            made.flipped = flipped(made, self.tables)
            yield made

    def _spans_horizon(self, arriving: Activity, leaving: Activity) -> bool:
        ends = self.tables.ends
        return ends is not None and arriving.start_s < ends.start_s <= leaving.start_s


def _name_trains(chain: Chain) -> None:
    trains = [row.train for row in chain.activities if row.kind == "trip"] or [""]
    train = trains[-1 if chain.closed else 0]
    for row in chain.activities:
        train = row.nearest_train = row.train if row.kind == "trip" else train


def _lines(rows: list[Activity], *, keep_order: bool) -> dict[str, list[Activity]]:
    """Each line's rows in running order. Only a reference's line may run on past Sunday."""
    lines: dict[str, list[Activity]] = {}
    for row in rows:
        lines.setdefault(row.line, []).append(row)
    if not keep_order:
        for own in lines.values():
            own.sort(key=lambda row: row.departure_s)
    return lines


def _chains(next_line: dict[str, str]) -> Iterator[Chain]:
    """Every line in one chain. Where two lines name one successor, the first reached has it."""
    followed = set(next_line.values())
    waiting = set(next_line)
    for first in sorted(next_line, key=lambda line: line in followed):
        lines, line = [], first
        while line in waiting:
            waiting.remove(line)
            lines.append(line)
            line = next_line[line]
        if lines:
            yield Chain(lines, closed=bool(line) and line == first)


def _same_run(trip: Trip, row: Activity) -> bool:
    same_km = row.stated_km in (None, trip.km)
    return same_km and (trip.destination, trip.duration_s) == (row.destination, row.duration_s)


def _own_trip(row: Activity) -> Trip:
    km = row.stated_km or 0
    times = row.departure_s, row.duration_s
    return Trip(row.train, row.origin, row.destination, *times, km, calendar=row.calendar)
