"""Which of the plan's positions stands for which of the reference's."""

from collections import defaultdict
from collections.abc import Hashable, Iterable
from dataclasses import replace
from itertools import zip_longest

from umlauf.tasks.match import booked_plan
from umlauf.validation.checker.booked import Booked
from umlauf.validation.plan.joints import in_order
from umlauf.validation.plan.links import Link, Position, linked, trip_position
from umlauf.validation.plan.routes import Routes
from umlauf.validation.plan.tables import Tables, Trip
from umlauf.validation.plan.trace import Trace
from umlauf.validation.scenario import PLAN_COLUMNS, Scenario

_RUN = ["train", "origin", "destination", "departure_s", "duration_s"]


def traced_reference(scenario: Scenario) -> Trace:
    """Of no rows if there is none. With a horizon, the plan that is booked for it."""
    reference, booked = scenario.reference, booked_plan(scenario)
    if reference is None or booked is None:
        rows = PLAN_COLUMNS.to_frame() if reference is None else reference
        return Trace(Tables(scenario, rows, loose=True), rows)
    if reference["position"].is_null().all():
        booked = booked.with_columns(position=booked["position"].clear(booked.height))
    unchanged = scenario.trips.join(booked, on=_RUN, how="semi", maintain_order="left")
    as_booked = replace(scenario, trips=unchanged, diversions=scenario.diversions.clear())
    return Trace(Tables(as_booked, booked), booked)


class Pairing:
    """Trips are paired end by end as they are matched, and their units from front to rear."""

    def __init__(self, booked: Booked, plan: Trace, reference: Trace) -> None:
        self.booked, self.tables = booked, plan.tables
        self.plan, self.reference = linked(plan), linked(reference)
        self.routes = Routes(plan.tables, len(plan.rows))
        self.was: dict[Position, Position] = {}
        """The reference's position for each of the plan's, and for each that the plan lacks."""
        self.added: dict[Position, None] = {}
        """The plan's positions that the reference does not have."""
        self.dropped: dict[Position, None] = {}
        """Those of the booked units that the plan lacks, though the timetable has their trip."""
        self.arrives: dict[Position, Position] = {}
        self.departs: dict[Position, Position] = {}
        """The position that has taken over each end of a reference's position."""
        self._olds = _by_trip(self.reference.positions.values())
        self._pair_trips()
        self._pair_ends()
        self.old_after = {new: self.reference.after.get(old) for old, new in self.arrives.items()}
        self.old_before = {new: self.reference.before.get(old) for old, new in self.departs.items()}
        """The reference's link at each end that it has. None where a line of it ends openly."""

    def _pair_trips(self) -> None:
        plan, positions = self.plan.trace, self.plan.positions
        ends = {trip: self._own_ends(trip) for trip in self.tables.trips}
        departing, arriving = ({each[side] for each in ends.values()} for side in (0, 1))
        for trip, (first, second) in ends.items():
            own = [positions[unit] for unit in plan.compositions.get(trip, ())]
            main = first if first is not None else second
            olds = self._in_order(self._old_positions(main), own)
            for index, (position, old) in enumerate(zip_longest(own, olds), start=1):
                if old is not None:
                    if position is None:
                        own.append(position := self._dropped_position(trip, old, index))
                    self.was[position] = old
            for heirs, end, taken in (
                (self.departs, first, departing),
                (self.arrives, second, arriving),
            ):
                if end is not None or main not in taken:
                    at_end = olds if end in (None, main) else self._old_positions(end)
                    pairs = zip(at_end, own, strict=False)
                    heirs.update((old, each) for old, each in pairs if old and each in self.was)
        self.added = {s: None for s in positions.values() if s.role == "trip" and s not in self.was}

    def _own_ends(self, trip: Trip) -> tuple[int | None, int | None]:
        """A trip that copies another day's takes nobody's place."""
        match = self.booked.match(trip)
        return (
            None if match.departure_tier == "other_day" else match.departure_reference_id,
            None if match.arrival_tier == "other_day" else match.arrival_reference_id,
        )

    def _old_positions(self, reference_id: int | None) -> list[Position]:
        return [] if reference_id is None else self._olds[self.booked.trips[reference_id].key]

    def _in_order(self, olds: list[Position], own: list[Position]) -> list[Position | None]:
        """Booked units in no stated order are put beside the plan's that are most like them."""
        if in_order([old.row.position for old in olds]) or (len(olds) < 2 and len(own) < 2):
            return list(olds)
        pairs = sorted(
            (-self._likeness(each, old), mine, theirs)
            for mine, each in enumerate(own)
            for theirs, old in enumerate(olds)
        )
        placed: list[Position | None] = [None] * len(own)
        for _, mine, theirs in pairs:
            if placed[mine] is None and olds[theirs] not in placed:
                placed[mine] = olds[theirs]
        return placed + [old for old in olds if old not in placed]

    def _likeness(self, position: Position, old: Position) -> int:
        def around(
            of: Position, links: tuple[dict[Position, Link], dict[Position, Link]]
        ) -> list[Hashable]:
            first, last = (each.get(of) for each in links)
            trips = first and first.trips[0], last and last.trips[1]
            return [trip and trip.train for trip in trips]

        own = around(position, (self.plan.before, self.plan.after))
        other = around(old, (self.reference.before, self.reference.after))
        same_way = sum(mine == theirs for mine, theirs in zip(own, other, strict=True))
        same_kind = sum(
            mine == theirs for mine, theirs in zip(position.label, old.label, strict=True)
        )
        return (
            8 * (position.row.fleet == old.row.fleet)
            + 2 * (same_way + same_kind)
            + (position.row.line == old.row.line)
        )

    def _dropped_position(self, trip: Trip, old: Position, number: int) -> Position:
        row = self.routes.copied(old.row)
        row.train = row.nearest_train = trip.train
        row.origin, row.destination, row.position = trip.origin, trip.destination, number
        row.departure_s = row.start_s = trip.departure_s
        row.duration_s, row.km, row.stated_km = trip.duration_s, trip.km, trip.km
        self.dropped[position := trip_position(row, trip)] = None
        return position

    def _pair_ends(self) -> None:
        """A horizon's vehicles and lines are paired by name."""
        own = {_name(each): each for each in self.plan.positions.values() if each.role != "trip"}
        for old in self.reference.positions.values():
            if old.role == "trip":
                continue
            position = own.pop(_name(old), None)
            if position is None and old.way and old.way.line and old.role == "line":
                way = replace(old.way, future=[self.routes.copied(row) for row in old.way.future])
                trip = self.tables.trip(old.way.line.trip_id)
                self.dropped[position := replace(old, row=way.future[0], trip=trip, way=way)] = None
            if position:
                self.was[position] = old
                (self.arrives if old.role == "start" else self.departs)[old] = position
        self.added.update(dict.fromkeys(own.values()))


def _name(position: Position) -> Hashable:
    return position.way and (position.way.line if position.role == "line" else position.way.name)


def _by_trip(positions: Iterable[Position]) -> dict[tuple[str, str, int], list[Position]]:
    found = defaultdict(list)
    for position in positions:
        if position.role == "trip" and position.trip:
            found[position.trip.key].append(position)
    return found
