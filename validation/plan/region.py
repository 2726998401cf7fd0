"""The part of a plan that a check looks at: all of it, or what an edit has touched."""

from collections.abc import Collection, Iterable
from typing import NamedTuple

from umlauf.validation.plan.activity import Activity, Connection
from umlauf.validation.plan.chain import Chain
from umlauf.validation.plan.tables import Trip
from umlauf.validation.plan.trace import Trace


class Region(NamedTuple):
    """What there is to judge, for each scope that a rule can have."""

    activity: Collection[Activity] = ()
    composition: Collection[Trip] = ()
    """Trips that are run."""
    trip: Collection[Trip] = ()
    connection: Collection[Connection] = ()
    vehicle: Collection[Chain] = ()
    location: Collection[str] = ()


def whole(trace: Trace) -> Region:
    fixed = [unit for unit in trace.trip_of if unit.fixed] if trace.ways else []
    return Region(
        trace.rows + fixed,
        dict.fromkeys(filter(None, map(trace.trip_of.get, trace.rows))),
        trace.trips,
        trace.connections,
        trace.chains,
        trace.tables.locations,
    )


def touched(trace: Trace, trips: Collection[Trip], old: list[Chain], new: list[Chain]) -> Region:
    """All that may be judged otherwise once new chains have replaced the old ones, and have
    changed the units of these trips. A unit that is coupled to one of theirs is affected too."""
    units = [unit for trip in trips for unit in trace.units_on(trip)]
    made = (each.get(unit) for unit in units for each in (trace.before, trace.after))
    earlier = (each for trip in trips for each in trace.earlier_legs.get(trip, ()))
    taken = ({chain.way.line for chain in own if chain.way} for own in (old, new))
    return Region(
        dict.fromkeys(row for chain in new for row in (*chain.rows, *chain.activities)),
        {trip: None for trip in trips if trip in trace.compositions},
        dict.fromkeys((*trips, *earlier)),
        dict.fromkeys(filter(None, made)),
        dict.fromkeys(new),
        # Parking is checked until the last takeover, everywhere.
        _places([*old, *new]) if next(taken) == next(taken) else trace.tables.locations,
    )


def _places(chains: Iterable[Chain]) -> dict[str, None]:
    places: dict[str, None] = {}
    for chain in chains:
        if chain.way and chain.way.known and chain.way.known.location:
            places[chain.way.known.location] = None
        for row in chain.activities:
            places[row.origin] = places[row.destination] = None
    return places
