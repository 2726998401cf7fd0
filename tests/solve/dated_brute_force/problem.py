"""A dated scenario as plain Python objects, and the things that a plan chooses."""

from collections import defaultdict
from typing import NamedTuple

from tests.solve.brute_force.problem import NEXT_LEG_WITHIN, records, with_stated_legs, workshops


class Vehicle(NamedTuple):
    """`trip_id` is its last trip. An extra one has only a name, a fleet and a start."""

    vehicle: str
    fleet: str
    ready_s: int
    rotation: str | None = None
    trip_id: int | None = None
    position: int | None = None
    orientation: str | None = None
    flips: int = 0
    side: str = "B"
    location: str | None = None


class Seat(NamedTuple):
    """A place in a trip's composition, or on the first trip of a `line`."""

    trip_id: int
    position: int | None
    demanded: str | None
    line: str | None = None


class Step(NamedTuple):
    kind: str
    origin: str
    destination: str
    departure_s: int
    duration_s: int
    km: float | None = None
    service: str | None = None

    @property
    def end_s(self):
        return self.departure_s + self.duration_s


def _grouped(rows, key):
    groups = defaultdict(list)
    for row in rows:
        groups[key(row)].append(row)
    return groups


class Problem:
    def __init__(self, scenario, matches, rotation_templates):
        horizon = scenario.horizon
        self.start_s, self.end_s = horizon.start_s, horizon.end_s
        self.prices = scenario.settings.costs
        if not rotation_templates:
            free = {"rotation_deviation": 0, "position_deviation": 0}
            self.prices = self.prices.model_copy(update=free)
        self.own_trips = records(scenario.trips)
        self.trips = self.own_trips + records(horizon.outside_trips)
        self.fleets = {row.fleet: row for row in records(scenario.fleets)}
        self.places = {row.location: row for row in records(scenario.locations)}
        self.deadheads = {(row.origin, row.destination): row for row in records(scenario.deadheads)}
        self.diversions = _grouped(
            records(scenario.diversions), lambda d: (d.origin, d.destination)
        )
        self.services = _grouped(records(scenario.services), lambda row: row.fleet)
        self.vehicles = list(map(Vehicle._make, horizon.vehicles.select(Vehicle._fields).rows()))
        self.lines = {row.line: row for row in records(horizon.lines)}
        self.wear = {(row.vehicle, row.service): row for row in records(horizon.wear)}
        self.next_service = {(row.line, row.service): row for row in records(horizon.line_services)}
        self.absences = _grouped(records(horizon.absences), lambda row: row.vehicle)
        late = {row.ready_s for row in self.vehicles} | set(horizon.absences["until_s"])
        has_pairs = any("+" in each for trip in self.trips for each in trip.compositions)
        self.waits_s = late if has_pairs else set()
        """Until when a unit may wait for another, so that their joint holds."""
        self.past = _grouped(records(horizon.past), lambda row: row.line)
        self.matches = records(matches.trips)
        self.booked = _grouped(records(matches.reference_units), lambda row: row.reference_id)
        self.booked_trains = matches.reference_trips["train"].to_list()
        self.locks = records(matches.locks)
        last_s = max([self.end_s, *(trip.departure_s for trip in self.trips)])
        check_s = scenario.settings.rules.parking_check_s
        self.checks = horizon.calendar.daily(check_s, self.start_s, last_s)
        self.workshops = workshops(scenario)
        self.pins = records(scenario.pins)
        self.next_legs = with_stated_legs(map(self._next_leg, self.trips), scenario)

    def arrival(self, trip_id):
        return self.trips[trip_id].departure_s + self.trips[trip_id].duration_s

    def _next_leg(self, trip):
        legs = [
            (leg.departure_s, leg.trip_id)
            for leg in self.trips
            if (leg.train, leg.origin) == (trip.train, trip.destination)
            and leg.destination != trip.origin
            and 0 <= leg.departure_s - self.arrival(trip.trip_id) <= NEXT_LEG_WITHIN
        ]
        return min(legs)[1] if legs else None

    def openings_at(self, step):
        """Those of every fleet, since coupled units may have to go in together."""
        return [
            (each["from_s"], each["until_s"])
            for row in self.workshops.values()
            if (row.service, row.location) == (step.service, step.origin)
            for each in row.openings or ()
        ]

    def is_open(self, vehicle, step):
        row = self.workshops.get((step.service, vehicle.fleet, step.origin))
        return not (row and row.openings) or any(
            each["from_s"] <= step.departure_s and step.end_s <= each["until_s"]
            for each in row.openings
        )

    def since_last_trip(self, vehicle):
        """Its fixed rows."""
        rows = self.past[vehicle.vehicle]
        trips = [index for index, row in enumerate(rows) if row.kind == "trip"]
        later = rows[trips[-1] + 1 :] if trips else []
        return tuple(Step(*(getattr(row, name) for name in Step._fields)) for row in later)

    def is_absent(self, vehicle, from_s, until_s):
        return any(
            a.from_s < until_s and from_s < a.until_s for a in self.absences[vehicle.vehicle]
        )
