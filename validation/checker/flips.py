"""Rule 6: what flips a unit."""

from typing import Final

from umlauf.validation.checker.activity import Activity, Connection
from umlauf.validation.checker.tables import Tables, Trip

DEFAULT_SIDE: Final = "A"
DEADHEAD_SIDE: Final = "A"


def flipped(connection: Connection, tables: Tables) -> bool | None:
    """Whether the unit flips an odd number of times from one departure to the next.

    None where part of its way is not in the tables, or not in the plan.
    """
    trip, next_trip = connection.trip, connection.next_trip
    if trip.reversals is None or next_trip.trip_id is None:
        return None
    flips = trip.reversals
    if connection.stays_on:
        flips += trip.arrival_side is not None and trip.arrival_side == next_trip.departure_side
        return flips % 2 == 1
    side = trip.arrival_side or DEFAULT_SIDE
    later = flips_on_the_way(trip.destination, side, connection.activities, next_trip, tables)
    return None if later is None else (flips + later) % 2 == 1


def flips_on_the_way(
    place: str, side: str, activities: list[Activity], next_trip: Trip, tables: Tables
) -> int | None:
    """From having come in on one side until the next trip leaves. A fixed row stands as it is."""
    flips = 0
    for activity in activities:
        if activity.kind == "turnaround":
            flips += 1
        elif activity.kind == "deadhead":
            run = tables.deadheads.get((activity.origin, activity.destination))
            if not activity.fixed and (run is None or run.origin != place):
                return None
            flips += (side == DEADHEAD_SIDE) + (run.reversals if run else 0)
            place, side = activity.destination, DEADHEAD_SIDE
        place = activity.destination if activity.fixed else place
    flips += side == (next_trip.departure_side or DEFAULT_SIDE)
    return flips if place == next_trip.origin else None
