"""The planner's locks: connections that are required, forbidden or frozen, and services."""

from collections import ChainMap, Counter, defaultdict
from collections.abc import Iterator
from typing import Any, Final

from umlauf.validation.plan.activity import Activity
from umlauf.validation.plan.tables import Trip
from umlauf.validation.plan.trace import Trace
from umlauf.validation.rules.violation import Violation, violation
from umlauf.validation.scenario import PINNED

WAY: Final = "from {trip} to {next_trip}"

Pair = tuple[Trip, Trip]


def check_locks(trace: Trace) -> Iterator[Violation]:
    frozen: dict[str | None, Counter[Pair]] = defaultdict(Counter)
    pinned: Counter[Pair] = Counter()
    for lock, trip_id, next_trip_id, rotation, row in trace.tables.locks:
        pair = trace.tables.trip(trip_id), trace.tables.trip(next_trip_id)
        onward = filter(None, map(trace.after.get, trace.units_on(pair[0])))
        units = [each.arriving for each in onward if each.next_trip is pair[1]]
        pinned[pair] += row == PINNED
        if lock == "freeze":
            frozen[rotation][pair] += 1
        elif lock == "require" and len(units) == (pinned[pair] - 1 if row == PINNED else 0):
            template = ("a unit fewer" if units else "no unit") + " goes " + WAY
            template += (
                ", which {lock:lock} requires" if not units else " than {lock:lock} requires"
            )
            yield _breach("required", _first(trace, pair[0]), template, pair, lock=row)
        elif lock == "forbid":
            for unit in units:
                template = "the unit goes " + WAY + ", which {lock:lock} forbids"
                yield _breach("forbidden", unit, template, pair, lock=row)
    for rotation, owed in frozen.items():
        yield from _check_frozen(trace, rotation, owed)


def _check_frozen(trace: Trace, rotation: str | None, owed: Counter[Pair]) -> Iterator[Violation]:
    for each in trace.after.values():
        if each.arriving.rotation == rotation:
            owed[pair := (each.trip, each.next_trip)] -= 1
            if owed[pair] < 0:
                template = "rotation {rotation} is frozen, but gains a connection " + WAY
                yield _breach("frozen_gains", each.arriving, template, pair, rotation=rotation)
    for pair in +owed:
        template = "rotation {rotation} is frozen, but loses a connection " + WAY
        yield _breach("frozen_loses", _first(trace, pair[0]), template, pair, rotation=rotation)


def _breach(kind: str, at: Activity | Trip, template: str, pair: Pair, **figures: Any) -> Violation:
    return violation("lock", kind, at, template, trip=pair[0], next_trip=pair[1], **figures)


def _first(trace: Trace, trip: Trip) -> Activity | Trip:
    return next(iter(trace.units_on(trip)), trip)


def check_service_locks(trace: Trace) -> Iterator[Violation]:
    """After a trip that runs, one of its units gets the service before its next trip."""
    locks = trace.tables.service_locks
    services = ChainMap(*(chain.services_after for chain in trace.chains if locks))
    for trip_id, service, place, fleet, row, _ in locks:
        units = trace.compositions.get(trip := trace.tables.trip(trip_id), [])
        if units and not any(
            done.service == service and place in (None, done.origin) and fleet in (None, unit.fleet)
            for unit in units
            for done in services.get(unit, ())
        ):
            what = " of {fleet}" * bool(fleet) + " gets {service}" + " at {location}" * bool(place)
            template = "no unit" + what + " after {trip}, as {lock:lock} requires"
            figures = {"fleet": fleet, "service": service, "location": place, "lock": row}
            yield violation("lock", "service_lock", units[0], template, trip=trip, **figures)
