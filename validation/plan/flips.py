"""Rule 6: what flips a unit."""

from collections.abc import Container
from typing import Final

from umlauf.validation.plan.activity import Activity, Connection
from umlauf.validation.plan.chain import Chain
from umlauf.validation.plan.tables import Tables, Trip

DEFAULT_SIDE: Final = "A"
DEADHEAD_SIDE: Final = "A"
ORIENTATIONS: Final = ("tick", "tack")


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
            run = tables.usual_deadhead(activity.origin, activity.destination)
            if not activity.fixed and (run is None or run.origin != place):
                return None
            flips += (side == DEADHEAD_SIDE) + (run.reversals if run else 0)
            place, side = activity.destination, DEADHEAD_SIDE
        place = activity.destination if activity.fixed else place
    flips += side == (next_trip.departure_side or DEFAULT_SIDE)
    return flips if place == next_trip.origin else None


def reoriented(
    chain: Chain, after: dict[Activity, Connection], stated: Container[Activity] = ()
) -> dict[Activity, str]:
    """The trip rows that must face the other way for a chain to keep the rule, if it can.

    Of the two ways round that its unit can be, that of the fixed and the `stated` rows is taken,
    or else the one that changes less.
    """
    rows = [row for row in chain.activities if row.kind == "trip"]
    if way := chain.way:
        past = [row for row in way.past if row.kind == "trip"]
        rows = past[-1:] + [row for row in way.onward if row.kind == "trip"]
    flips, is_odd = {}, False
    for row in rows:
        flips[row] = is_odd
        is_odd ^= bool(row in after and after[row].flipped)
    votes = {row: (row.orientation == "tack") ^ flips[row] for row in rows if row.orientation}
    if len(set(votes.values())) < 2 or (chain.closed and is_odd):
        return {}
    known = way and way.known
    stands = rows[0] if known and known.trip_id is None and known.orientation else None
    given = {vote for row, vote in votes.items() if row.fixed or row is stands or row in stated}
    if len(given) > 1:
        return {}
    first = given.pop() if given else 2 * sum(votes.values()) > len(votes)
    due = ((row, ORIENTATIONS[first ^ flips[row]]) for row in rows if not row.fixed)
    return {row: facing for row, facing in due if row.orientation != facing}
