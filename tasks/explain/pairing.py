"""Which of the plan's seats stands for which of the reference's."""

from collections import defaultdict
from collections.abc import Hashable, Iterable
from dataclasses import replace
from itertools import zip_longest

from umlauf.tasks.explain.routes import Routes
from umlauf.tasks.explain.seats import Link, Seat, seating, trip_seat
from umlauf.tasks.match import booked_plan
from umlauf.validation.checker.booked import Booked
from umlauf.validation.checker.joints import in_order
from umlauf.validation.checker.tables import Tables, Trip
from umlauf.validation.checker.trace import Trace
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
    """Trips are paired end by end as they are matched, and their seats by position."""

    def __init__(self, scenario: Scenario, booked: Booked, plan: Trace, reference: Trace) -> None:
        self.booked, self.tables = booked, plan.tables
        self.plan, self.reference = seating(plan), seating(reference)
        self.routes = Routes(scenario, plan.tables, len(plan.rows))
        self.was: dict[Seat, Seat] = {}
        """The reference's seat for each of the plan's, and for each that the plan lacks."""
        self.added: dict[Seat, None] = {}
        """The plan's seats that the reference does not have."""
        self.dropped: dict[Seat, None] = {}
        """Seats for the booked units that the plan lacks, though the timetable has their trip."""
        self.arrives: dict[Seat, Seat] = {}
        self.departs: dict[Seat, Seat] = {}
        """The seat that has taken over each end of a reference's seat."""
        self._olds = _by_trip(self.reference.seats.values())
        self._pair_trips()
        self._pair_ends()
        self.old_after = {new: self.reference.after.get(old) for old, new in self.arrives.items()}
        self.old_before = {new: self.reference.before.get(old) for old, new in self.departs.items()}
        """The reference's link at each end that it has. None where a line of it ends openly."""

    def _pair_trips(self) -> None:
        plan, seats = self.plan.trace, self.plan.seats
        ends = {trip: self._own_ends(trip) for trip in self.tables.trips}
        departing, arriving = ({each[side] for each in ends.values()} for side in (0, 1))
        for trip, (first, second) in ends.items():
            own = [seats[unit] for unit in plan.compositions.get(trip, ())]
            main = first if first is not None else second
            olds = self._in_order(self._old_seats(main), own)
            for index, (seat, old) in enumerate(zip_longest(own, olds), start=1):
                if old is not None:
                    if seat is None:
                        own.append(seat := self._dropped_seat(trip, old, index))
                    self.was[seat] = old
            for heirs, end, taken in (
                (self.departs, first, departing),
                (self.arrives, second, arriving),
            ):
                if end is not None or main not in taken:
                    at_end = olds if end in (None, main) else self._old_seats(end)
                    pairs = zip(at_end, own, strict=False)
                    heirs.update((old, seat) for old, seat in pairs if old and seat in self.was)
        self.added = {s: None for s in seats.values() if s.role == "trip" and s not in self.was}

    def _own_ends(self, trip: Trip) -> tuple[int | None, int | None]:
        """A trip that copies another day's takes nobody's place."""
        match = self.booked.match(trip)
        return (
            None if match.departure_tier == "other_day" else match.departure_reference_id,
            None if match.arrival_tier == "other_day" else match.arrival_reference_id,
        )

    def _old_seats(self, reference_id: int | None) -> list[Seat]:
        return [] if reference_id is None else self._olds[self.booked.trips[reference_id].key]

    def _in_order(self, olds: list[Seat], own: list[Seat]) -> list[Seat | None]:
        """Booked units without positions are put beside the plan's that are most like them."""
        if in_order([old.row.position for old in olds]) or (len(olds) < 2 and len(own) < 2):
            return list(olds)
        pairs = sorted(
            (-self._likeness(seat, old), mine, theirs)
            for mine, seat in enumerate(own)
            for theirs, old in enumerate(olds)
        )
        placed: list[Seat | None] = [None] * len(own)
        for _, mine, theirs in pairs:
            if placed[mine] is None and olds[theirs] not in placed:
                placed[mine] = olds[theirs]
        return placed + [old for old in olds if old not in placed]

    def _likeness(self, seat: Seat, old: Seat) -> int:
        def around(of: Seat, links: tuple[dict[Seat, Link], dict[Seat, Link]]) -> list[Hashable]:
            first, last = (each.get(of) for each in links)
            trips = first and first.trips[0], last and last.trips[1]
            return [trip and trip.train for trip in trips]

        own = around(seat, (self.plan.before, self.plan.after))
        other = around(old, (self.reference.before, self.reference.after))
        same_way = sum(mine == theirs for mine, theirs in zip(own, other, strict=True))
        same_kind = sum(mine == theirs for mine, theirs in zip(seat.label, old.label, strict=True))
        return (
            8 * (seat.row.fleet == old.row.fleet)
            + 2 * (same_way + same_kind)
            + (seat.row.line == old.row.line)
        )

    def _dropped_seat(self, trip: Trip, old: Seat, position: int) -> Seat:
        row = self.routes.copied(old.row)
        row.train = row.nearest_train = trip.train
        row.origin, row.destination, row.position = trip.origin, trip.destination, position
        row.departure_s = row.start_s = trip.departure_s
        row.duration_s, row.km, row.stated_km = trip.duration_s, trip.km, trip.km
        self.dropped[seat := trip_seat(row, trip)] = None
        return seat

    def _pair_ends(self) -> None:
        """A horizon's vehicles and lines are paired by name."""
        own = {_name(seat): seat for seat in self.plan.seats.values() if seat.role != "trip"}
        for old in self.reference.seats.values():
            if old.role == "trip":
                continue
            seat = own.pop(_name(old), None)
            if seat is None and old.way and old.way.line and old.role == "line":
                way = replace(old.way, future=[self.routes.copied(row) for row in old.way.future])
                trip = self.tables.trip(old.way.line.trip_id)
                self.dropped[seat := replace(old, row=way.future[0], trip=trip, way=way)] = None
            if seat:
                self.was[seat] = old
                (self.arrives if old.role == "start" else self.departs)[old] = seat
        self.added.update(dict.fromkeys(own.values()))


def _name(seat: Seat) -> Hashable:
    return seat.way and (seat.way.line if seat.role == "line" else seat.way.name)


def _by_trip(seats: Iterable[Seat]) -> dict[tuple[str, str, int], list[Seat]]:
    found = defaultdict(list)
    for seat in seats:
        if seat.role == "trip" and seat.trip:
            found[seat.trip.key].append(seat)
    return found
