"""The planner's locks: connections that are required, forbidden or frozen, and services."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import takewhile

import polars as pl

from umlauf.validation.checker.activity import Activity, Connection
from umlauf.validation.checker.tables import Trip
from umlauf.validation.checker.trace import Trace
from umlauf.validation.checker.verdict import Violation
from umlauf.validation.checker.words import at_trip, trip_name

Pair = tuple[Trip, Trip]


def check_locks(trace: Trace, locks: pl.DataFrame) -> Iterator[Violation]:
    if locks.is_empty():
        return
    made: dict[Pair, list[Connection]] = defaultdict(list)
    for connection in trace.connections:
        made[connection.trip, connection.next_trip].append(connection)
    frozen: dict[str, Counter[Pair]] = defaultdict(Counter)
    for lock in locks.iter_rows(named=True):
        pair = trace.tables.trip(lock["trip_id"]), trace.tables.trip(lock["next_trip_id"])
        source = f"row {lock['source_row']} of the locks"
        if lock["lock"] == "freeze":
            frozen[lock["rotation"]][pair] += 1
        elif lock["lock"] == "require" and not made[pair]:
            yield _at(trace, pair[0], f"No unit goes {_way(pair)}, which {source} requires.")
        elif lock["lock"] == "forbid":
            for each in made[pair]:
                message = f"The unit goes {_way(pair)}, which {source} forbids."
                yield each.arriving.breaks("lock", message)
    for rotation, owed in frozen.items():
        yield from _check_frozen(trace, rotation, owed)


def check_pins(trace: Trace, pins: pl.DataFrame) -> Iterator[Violation]:
    """After a trip that runs, one of its units gets the service before its next trip."""
    if pins.is_empty():
        return
    services = _services_after(trace)
    for trip_id, service, place, fleet, row, _ in pins.iter_rows():
        units = trace.compositions.get(trip := trace.tables.trip(trip_id), [])
        if units and not any(
            done.service == service and place in (None, done.origin) and fleet in (None, unit.fleet)
            for unit in units
            for done in services.get(unit, ())
        ):
            what = f"{f' of {fleet}' * bool(fleet)} gets {service}{f' at {place}' * bool(place)}"
            message = f"No unit{what} after {trip_name(trip)}, as row {row} of the locks requires."
            yield units[0].breaks("lock", message)


def _services_after(trace: Trace) -> dict[Activity, list[Activity]]:
    """For each trip row, the plan's services until the next one or the end of the way."""
    after: dict[Activity, list[Activity]] = {}
    for chain in trace.chains:
        first = takewhile(lambda row: row.kind != "trip", chain.activities if chain.closed else ())
        since: list[Activity] = []
        for row in (*chain.activities, *first):
            if row.kind == "trip":
                since = after[row] = []
            elif row.kind == "service" and not row.fixed:
                since.append(row)
    return after


def _check_frozen(trace: Trace, rotation: str, owed: Counter[Pair]) -> Iterator[Violation]:
    for each in trace.connections:
        if each.arriving.rotation == rotation:
            pair = each.trip, each.next_trip
            owed[pair] -= 1
            if owed[pair] < 0:
                message = f"Rotation {rotation} is frozen, but gains a connection {_way(pair)}."
                yield each.arriving.breaks("lock", message)
    for pair in +owed:
        message = f"Rotation {rotation} is frozen, but loses a connection {_way(pair)}."
        yield _at(trace, pair[0], message)


def _at(trace: Trace, trip: Trip, message: str) -> Violation:
    units = trace.units_on(trip)
    return units[0].breaks("lock", message) if units else at_trip("lock", message, trip)


def _way(pair: Pair) -> str:
    return f"from {trip_name(pair[0])} to {trip_name(pair[1])}"
