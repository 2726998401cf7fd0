"""Rule 5: the next legs of each trip."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import Final

from umlauf.validation.plan.activity import Activity
from umlauf.validation.plan.tables import Tables, Trip
from umlauf.validation.week import DAY, HOUR, wrap

LONGEST_STOP_BETWEEN_LEGS_S: Final = HOUR

Legs = dict[Trip, list[Trip]]


def in_order_of_departure(tables: Tables, own_trips: Iterable[Trip] | None = None) -> list[Trip]:
    """The timetable's trips and those round a horizon, or else a reference's `own_trips`."""
    trips = tables.trips + tables.outside_trips if own_trips is None else own_trips
    return sorted(trips, key=_departure)


def next_legs(tables: Tables, own_trips: Mapping[Trip, list[Activity]] | None = None) -> Legs:
    """The `onward_trips` that share a timetabled fleet with the trip.

    A reference's trip that the timetable lacks has the fleets of its units.
    """
    legs, fleets = onward_trips(tables, own_trips), tables.timetabled_fleets
    if own_trips and fleets:
        gone = (trip for trip in own_trips if trip.trip_id is None)
        fleets = {trip.key: [unit.fleet for unit in own_trips[trip]] for trip in gone} | fleets
    for trip in [trip for trip in legs if trip.key in fleets]:
        own = set(fleets[trip.key])
        legs[trip] = [leg for leg in legs[trip] if not own.isdisjoint(fleets.get(leg.key, own))]
    return {trip: onward for trip, onward in legs.items() if onward}


def onward_trips(tables: Tables, own_trips: Iterable[Trip] | None = None) -> Legs:
    """That of the same train, and those stated. A reference is judged on its `own_trips`."""
    trips = in_order_of_departure(tables, own_trips)
    leaving = defaultdict(list)
    for trip in trips:
        leaving[trip.train, trip.origin].append(trip)
    legs: Legs = defaultdict(list)

    def add(trip: Trip, candidates: Iterable[Trip]) -> None:
        if (leg := next(iter(candidates), None)) and leg not in legs[trip]:
            legs[trip].append(leg)

    for trip in trips:
        if onward := leaving.get((trip.train, trip.destination)):
            add(trip, (leg for leg in _soon(trip, onward) if leg.destination != trip.origin))
        for train in () if own_trips is None else _next_trains(trip, tables):
            add(trip, _soon(trip, leaving.get((train, trip.destination), [])))
    for trip, leg in tables.through if own_trips is None else ():
        add(trip, [leg])
    return dict(legs)


def _next_trains(trip: Trip, tables: Tables) -> Iterator[str]:
    for next_train, location, days in tables.through_trains.get(trip.train, ()):
        shown_s = trip.calendar.shown(trip.departure_s) if trip.calendar else trip.departure_s
        if location in (None, trip.destination) and days >> shown_s // DAY % 7 & 1:
            yield next_train


def _soon(trip: Trip, onward: list[Trip]) -> Iterator[Trip]:
    """Those that leave within the longest stop, the earliest first."""
    first = bisect_left(
        onward, trip.arrival_s if trip.calendar else wrap(trip.arrival_s), key=_departure
    )
    for index in range(first, len(onward) + (0 if trip.calendar else first)):
        leg = onward[index % len(onward)]
        if trip.wait_s(leg) > LONGEST_STOP_BETWEEN_LEGS_S:
            break
        if leg is not trip:
            yield leg


def _departure(trip: Trip) -> int:
    return trip.departure_s
