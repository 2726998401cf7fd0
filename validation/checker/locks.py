"""The planner's locks: connections that are required, forbidden or frozen."""

from collections import Counter, defaultdict
from collections.abc import Iterator

import polars as pl

from umlauf.validation.checker.activity import Connection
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
