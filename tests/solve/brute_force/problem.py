"""A scenario as plain Python objects, and the things that a plan chooses."""

from dataclasses import dataclass
from types import SimpleNamespace
from typing import NamedTuple

WEEK = 7 * 24 * 3600
NEXT_LEG_WITHIN = 3600


def records(frame):
    return [SimpleNamespace(**row) for row in frame.iter_rows(named=True)]


def workshops(scenario):
    return {(row.service, row.fleet, row.location): row for row in records(scenario.workshops)}


def with_stated_legs(of_same_train, scenario):
    """The set of next legs of each trip."""
    legs = [{leg} - {None} for leg in of_same_train]
    for row in records(scenario.through):
        legs[row.trip_id].add(row.next_trip_id)
    fleets = timetabled_fleets(scenario)
    return [{leg for leg in own if fleets[trip] & fleets[leg]} for trip, own in enumerate(legs)]


def timetabled_fleets(scenario):
    """Of each trip, by its id."""
    outside = records(scenario.horizon.outside_trips) if scenario.horizon else []
    named = {tuple(key): fleets for *key, fleets in scenario.timetabled_fleets.rows()}
    return [
        set(named.get((trip.departure_s, trip.train, trip.origin), scenario.fleets["fleet"]))
        for trip in records(scenario.trips) + outside
    ]


def turn_time(fleet, place):
    return place.turn_s if fleet.turn_s is None else max(fleet.turn_s, place.stated_turn_s)


def is_pinned(pin, fleet, steps):
    """Whether a unit that does these steps keeps a service lock."""
    return pin.fleet in (None, fleet) and any(
        step.service == pin.service and pin.location in (None, step.origin) for step in steps
    )


class Problem:
    def __init__(self, scenario, matches, rotation_templates):
        self.rotation_templates = rotation_templates
        self.prices = scenario.settings.costs
        self.parking_check = scenario.settings.rules.parking_check_s
        self.trips = records(scenario.trips)
        self.fleets = {row.fleet: row for row in records(scenario.fleets)}
        self.places = {row.location: row for row in records(scenario.locations)}
        self.deadheads = {(row.origin, row.destination): row for row in records(scenario.deadheads)}
        self.diversions = records(scenario.diversions)
        self.services = {
            fleet: [row for row in records(scenario.services) if row.fleet == fleet]
            for fleet in self.fleets
        }
        self.matches = records(matches.trips)
        self.reference_trips = records(matches.reference_trips)
        self.reference_units = records(matches.reference_units)
        self.locks = records(matches.locks)
        self.workshops = workshops(scenario)
        self.pins = records(scenario.pins)
        self.next_legs = with_stated_legs(map(self._next_leg, self.trips), scenario)

    def _next_leg(self, trip):
        legs = [
            (self.gap(trip.trip_id, leg.trip_id), leg.trip_id)
            for leg in self.trips
            if leg is not trip
            and (leg.train, leg.origin) == (trip.train, trip.destination)
            and leg.destination != trip.origin
        ]
        return min(legs)[1] if legs and min(legs)[0] <= NEXT_LEG_WITHIN else None

    def arrival(self, trip_id):
        """The arrival, counted from the Monday before the departure."""
        return self.trips[trip_id].departure_s + self.trips[trip_id].duration_s

    def gap(self, trip_id, next_trip_id):
        return (self.trips[next_trip_id].departure_s - self.arrival(trip_id)) % WEEK

    def diverted(self, origin, destination):
        return [d for d in self.diversions if (d.origin, d.destination) == (origin, destination)]

    def openings(self, activity, fleets):
        """A list for each of the fleets whose workshop has hours."""
        rows = (self.workshops.get((activity.service, fleet, activity.origin)) for fleet in fleets)
        return [row.openings for row in rows if row and row.openings]

    def may_start(self, fleets, activity, moment):
        """A deadhead must have the time and the km of the way that is open then."""
        if activity.kind != "deadhead":
            return all(
                any(
                    (moment - each["from_s"]) % WEEK + activity.duration
                    <= each["until_s"] - each["from_s"]
                    for each in openings
                )
                for openings in self.openings(activity, fleets)
            )
        pair = activity.origin, activity.destination
        rows = (row for row in self.diverted(*pair) if row.from_s <= moment % WEEK < row.until_s)
        row = next(rows, self.deadheads[pair])
        return (row.duration_s, row.km) == (activity.duration, activity.km)

    @property
    def timing_matters(self):
        return any(
            place.service_tracks is not None or place.parking_units is not None
            for place in self.places.values()
        ) or any(row.max_s is not None for rows in self.services.values() for row in rows)


class Unit(NamedTuple):
    """A place in the composition of a trip."""

    trip_id: int
    position: int
    fleet: str
    demanded: str | None
    """The orientation that the composition asks for."""


class Block(NamedTuple):
    """Neighbours that make one connection together, keeping their joints."""

    units: tuple[Unit, ...]
    onward: tuple[Unit, ...]
    uncoupled: frozenset[Unit]
    coupled: frozenset[Unit]
    """Those of `units` that are beside a joint which is parted, and one which is made."""

    @property
    def fleets(self):
        return {unit.fleet for unit in self.units}


class Activity(NamedTuple):
    kind: str
    origin: str
    destination: str
    duration: int
    km: float | None = None
    service: str | None = None


@dataclass(frozen=True)
class Route:
    """One way to make a connection. Times count from the arrival."""

    activities: tuple[Activity, ...]
    wait: int
    flipped: bool
    """Between the departure of the trip and that of the next."""
    stays_on: bool
    timings: tuple[tuple[int, ...], ...]
    """The choices of start times, one time per activity."""
