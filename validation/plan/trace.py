"""Follow each unit through a plan, however broken or loose the plan is."""

from bisect import insort
from collections import defaultdict
from collections.abc import Hashable, Iterator
from functools import cached_property

import polars as pl

from umlauf.validation.plan.activity import Activity, Connection, activities
from umlauf.validation.plan.chain import Chain
from umlauf.validation.plan.flips import flipped
from umlauf.validation.plan.legs import Legs, in_order_of_departure, next_legs
from umlauf.validation.plan.tables import KM_TOLERANCE, Tables, Trip
from umlauf.validation.plan.ways import FixedRows, Way, reach_of
from umlauf.validation.week import WEEK, forward

Lines = dict[str, list[Activity]]


class Trace:
    """A plan as lines, chains, compositions and connections.

    With a horizon, `rows`, `lines`, `compositions` and `connections` are the plan's, while `ways`
    and `chains` take in the fixed rows too.
    """

    def __init__(self, tables: Tables, plan: pl.DataFrame) -> None:
        self.tables = tables
        self.rows = activities(plan, tables.calendar)
        self.lines: Lines = {}
        self.trip_of: dict[Activity, Trip] = {}
        self.compositions: dict[Trip, list[Activity]] = {}
        """The units on each trip that is run, front to rear."""
        self.outside_compositions: dict[Trip, list[Activity]] = {}
        """The same for the trips outside a horizon, less the units of lines that are left open."""
        self._strays: set[str] = set()
        self._fixed: FixedRows | None = None
        self._known: dict[Hashable, tuple[Chain, list[list[Activity]]]] = {}
        self._timetable = {trip.key: trip for trip in tables.trips}
        self._outside = {trip.key: trip for trip in tables.outside_trips}
        lines: Lines = defaultdict(list)
        for row in self.rows:
            lines[row.line].append(row)
        for rows in () if tables.loose else lines.values():  # A reference's may run past Sunday.
            rows.sort(key=lambda row: row.departure_s)
        self._follow(dict(lines))

    def _follow(self, lines: Lines) -> None:
        """Trace `rows`, as these lines. A chain whose lists of rows were traced before is kept."""
        before, self.lines = self.lines, lines
        self.next_line = {
            line: next((row.next_line for row in rows if row.next_line), "")
            for line, rows in lines.items()
        }
        self.ways = self._ways()
        self._find_trips(before)
        self._find_outside_trips()
        outlines: list[tuple[list[str], bool, Way | None]] = (
            [([way.name], False, way) for way in self.ways]
            if self.tables.calendar
            else [(names, closed, None) for names, closed in _chains(self.next_line)]
        )
        known, self._known = self._known, {}
        for names, closed, way in outlines:
            weeks = [way.rows] if way else [lines[name] for name in names]
            key = closed, way and way.line, *map(id, weeks)
            is_known = key in known and self._strays.isdisjoint(names)
            self._known[key] = known[key] if is_known else (self._chain(names, closed, way), weeks)
        self.chains = [chain for chain, _ in self._known.values()]
        self.ways = [chain.way for chain in self.chains if chain.way]
        self.connections = [each for chain in self.chains for each in chain.connections]
        self.after = {each.arriving: each for each in self.connections}
        self.before = {each.leaving: each for each in self.connections}

    @cached_property
    def trips(self) -> list[Trip]:
        """Those that the plan answers for, in order of departure. A reference has its own."""
        return in_order_of_departure(self.tables, self.compositions if self.tables.loose else None)

    @cached_property
    def next_legs(self) -> Legs:
        return next_legs(self.tables, self.compositions if self.tables.loose else None)

    @cached_property
    def earlier_legs(self) -> Legs:
        found = defaultdict(list)
        for trip, legs in self.next_legs.items():
            for leg in legs:
                found[leg].append(trip)
        return dict(found)

    @cached_property
    def unsaid(self) -> set[str]:
        """The kinds of row that a loose reference leaves out altogether."""
        stated = {row.kind for row in self.rows}
        return {"deadhead", "service"} - stated if self.tables.loose else set()

    @property
    def uncovered(self) -> list[Trip]:
        return list(filter(self.is_uncovered, self.trips))

    def is_uncovered(self, trip: Trip) -> bool:
        """Whether it is the timetable's, and no unit runs it."""
        return not (trip in self.compositions or trip.outside or trip.trip_id is None)

    def units_on(self, trip: Trip) -> list[Activity]:
        return self.compositions.get(trip) or self.outside_compositions.get(trip, [])

    def stays_on(self, trip: Trip, leg: Trip) -> bool:
        """Whether a unit of the trip stays on for this next leg."""
        made = filter(None, map(self.after.get, self.units_on(trip)))
        return any(each.stays_on and each.next_trip is leg for each in made)

    def connections_in(self, chain: Chain) -> Iterator[Connection]:
        for arriving, between, leaving in chain.between_trips():
            if arriving.fixed and leaving.fixed and not self._spans_horizon(arriving, leaving):
                continue
            trip, next_trip = self.trip_of[arriving], self.trip_of[leaving]
            duration_s = chain.wait_s(arriving, leaving)
            offsets_s = [chain.wait_s(arriving, each) for each in between]
            made = Connection(arriving, leaving, trip, next_trip, duration_s, between, offsets_s)
            made.stays_on = (
                not between
                and next_trip in self.next_legs.get(trip, ())
                and (
                    self.tables.calendar is not None
                    or duration_s == forward(arriving.end_s, next_trip.departure_s)
                )
            )
            made.flipped = flipped(made, self.tables)
            yield made

    def _spans_horizon(self, arriving: Activity, leaving: Activity) -> bool:
        boundary = self.tables.boundary
        return boundary is not None and arriving.start_s < boundary.start_s <= leaving.start_s

    def _ways(self) -> list[Way]:
        if (boundary := self.tables.boundary) is None:
            return [Way(*line) for line in self.lines.items() if self.tables.calendar]
        reach = reach_of(boundary, self.rows)
        if self._fixed is None or self._fixed.reach != reach:
            self._fixed, self._known = FixedRows(boundary, reach), {}
        return list(self._fixed.ways(self.lines, self.next_line))

    def _find_trips(self, before: Lines) -> None:
        """For the lines that differ. A trip that only the plan knows is made from the first row
        that names it, so while there is one, all are looked up afresh."""
        if self._strays or not before:
            self.trip_of, self.compositions, self._strays, before = {}, {}, set(), {}
        for row in (r for n, rows in before.items() if rows is not self.lines.get(n) for r in rows):
            if trip := self.trip_of.pop(row, None):
                self.compositions[trip].remove(row)
                if not self.compositions[trip]:
                    del self.compositions[trip]
        new = (row for n, rows in self.lines.items() if rows is not before.get(n) for row in rows)
        trips, loose = self._timetable.copy(), self.tables.loose
        for row in new if before else self.rows:
            if row.kind == "trip" and row.timed:
                trip = trips.get(key := row.trip_key)
                if trip is None or (loose and not _same_run(trip, row)):
                    trip = trips[key] = _own_trip(row)
                if trip.trip_id is None:
                    self._strays.add(row.line)
                self.trip_of[row] = trip
                units = self.compositions.setdefault(trip, [])
                insort(units, row, key=lambda unit: (unit.position or 0, unit.row))

    def _find_outside_trips(self) -> None:
        for row in (row for units in self.outside_compositions.values() for row in units):
            self.trip_of.pop(row, None)
        self.outside_compositions = {}
        for row in (row for way in self.ways for row in way.past + way.future):
            if row.kind == "trip" and (trip := self._outside.get(row.trip_key)):
                self.trip_of[row] = trip
                units = self.outside_compositions.setdefault(trip, [])
                insort(units, row, key=lambda unit: unit.position or 0)

    def _chain(self, lines: list[str], closed: bool, way: Way | None) -> Chain:
        rows = way.rows if way else [row for line in lines for row in self.lines[line]]
        for week, line in enumerate(() if way else lines):
            start_s = week * WEEK
            for row in self.lines[line]:
                start_s = row.start_s = start_s + (row.departure_s - start_s) % WEEK
        own = [row for row in rows if row.is_activity]
        chain = Chain(lines, closed, way.past + own + way.future if way else own, rows, way)
        for row in rows:
            if row.moves:
                row.km = self._km(row)
        _name_trains(chain)
        chain.connections = list(self.connections_in(chain))
        return chain

    def _km(self, row: Activity) -> float:
        """A rounded figure counts as the table's, or rounding down would beat a bound."""
        known = self.trip_of.get(row) or self.tables.deadhead(
            row.origin, row.destination, row.departure_s
        )
        km = known.km if known else 0
        return (
            km
            if row.stated_km is None or abs(row.stated_km - km) <= KM_TOLERANCE
            else row.stated_km
        )


def _name_trains(chain: Chain) -> None:
    trains = [row.train for row in chain.activities if row.kind == "trip"] or [""]
    train = trains[-1 if chain.closed else 0]
    for row in chain.activities:
        train = row.nearest_train = row.train if row.kind == "trip" else train


def _chains(next_line: dict[str, str]) -> Iterator[tuple[list[str], bool]]:
    """Lines that follow one another, and whether they form a cycle. Every line is in one chain:
    where two name one successor, the first reached has it."""
    followed = set(next_line.values())
    waiting = set(next_line)
    for first in sorted(next_line, key=lambda line: line in followed):
        lines, line = [], first
        while line in waiting:
            waiting.remove(line)
            lines.append(line)
            line = next_line[line]
        if lines:
            yield lines, bool(line) and line == first


def _same_run(trip: Trip, row: Activity) -> bool:
    same_km = row.stated_km in (None, trip.km)
    return same_km and (trip.destination, trip.duration_s) == (row.destination, row.duration_s)


def _own_trip(row: Activity) -> Trip:
    km = row.stated_km or 0
    times = row.departure_s, row.duration_s
    return Trip(row.train, row.origin, row.destination, *times, km, calendar=row.calendar)
