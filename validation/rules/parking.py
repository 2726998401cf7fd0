"""Rule 9: at the daily parking check, no location holds more units than it has room for."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator
from typing import Final

from umlauf.validation.plan.activity import Activity
from umlauf.validation.plan.chain import Chain, Stand
from umlauf.validation.plan.trace import Trace
from umlauf.validation.rules.violation import Violation, violation
from umlauf.validation.week import DAY, forward, wrap

TEMPLATE: Final = "{place} holds {units:unit} on {time_s:moment} and has room for {room}"

Parked = list[tuple[Chain, Stand]]


def parked(trace: Trace, place: str) -> dict[int, Parked]:
    """Who stands there at each check: of the week, or until the last line has been taken over."""
    horizon, check_s = trace.tables.horizon, trace.tables.settings.rules.parking_check_s
    stands = [(chain, each) for chain in trace.chains for each in chain.stands.get(place, ())]
    found: dict[int, Parked] = defaultdict(list)
    if horizon is None:
        for chain, stand in stands:
            from_s, until_s = stand.from_s, stand.until_s or 0
            for moment_s in range(from_s + (check_s - from_s) % DAY, until_s, DAY):
                found[wrap(moment_s)].append((chain, stand))
        return dict(found)
    last_s = max([horizon.end_s, *(row.start_s for way in trace.ways for row in way.future[:1])])
    checks = horizon.calendar.daily(check_s, horizon.start_s, last_s) if stands else []
    for chain, (after, since_s, ends_s) in stands:
        from_s = since_s if after else max(since_s, horizon.start_s)
        open_s = last_s if chain.way and chain.way.line else horizon.end_s
        until_s = open_s if ends_s is None else ends_s
        for moment_s in checks[bisect_left(checks, from_s) : bisect_left(checks, until_s)]:
            found[moment_s].append((chain, Stand(after, from_s, until_s)))
    return dict(found)


def check_parking(trace: Trace, place: str) -> Iterator[Violation]:
    if (room := trace.tables.location(place).parking_units) is None:
        return
    for moment_s, units in parked(trace, place).items():
        if len(units) > room and (last := _last_to_come(trace, units, moment_s)):
            figures = {"place": place, "time_s": moment_s, "units": len(units), "room": room}
            yield violation("9", "parking", last, TEMPLATE, **figures)


def _last_to_come(trace: Trace, units: Parked, moment_s: int) -> Activity | None:
    """In a horizon, only among the vehicles in whose whereabouts the plan has a say."""
    if trace.tables.horizon is None:
        return min(units, key=lambda unit: forward(unit[1].from_s, moment_s))[1].after
    boundary = trace.tables.boundary
    movable = [
        (stand.from_s, way)
        for chain, stand in units
        if (way := chain.way)
        and way.rows
        and (way.known is None or way.known.ready_s <= moment_s)
        and all(moment_s < row.start_s for row in way.future[:1])
        and not (boundary and boundary.is_absent(way.name, moment_s, moment_s + 1))
    ]
    if not movable:
        return None
    _, last = max(movable, key=lambda each: each[0])
    return ([row for row in last.own if row.start_s <= moment_s] or last.rows[:1])[-1]
