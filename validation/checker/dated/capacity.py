"""Rule 9 for a horizon. Fixed rows take up room, but a place is only too full with the plan's."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from umlauf.validation.checker.activity import Activity
from umlauf.validation.checker.dated.ways import Way
from umlauf.validation.checker.trace import Trace
from umlauf.validation.checker.verdict import Violation
from umlauf.validation.checker.words import plural
from umlauf.validation.horizon import Horizon


class Stay(NamedTuple):
    way: Way
    location: str
    from_s: int
    until_s: int


def check_service_tracks(trace: Trace) -> Iterator[Violation]:
    services = defaultdict(list)
    for chain in trace.chains:
        for row in chain.activities:
            if row.kind == "service" and row.duration_s > 0:
                services[row.origin].append(row)
    for place, rows in services.items():
        limit = trace.tables.location(place).service_tracks
        if limit is None:
            continue
        busy: list[Activity] = []
        for row in sorted(rows, key=lambda row: (row.start_s, not row.fixed)):
            busy = [*(each for each in busy if each.end_s > row.start_s), row]
            own = [each for each in busy if not each.fixed]
            if own and len(busy) > limit:
                used = f"{plural(len(busy), 'unit')} in service on {plural(limit, 'service track')}"
                yield own[-1].breaks("9", f"{own[-1]} makes {used}.")


def parked(trace: Trace, horizon: Horizon) -> dict[tuple[str, int], list[Stay]]:
    """Who stands where at each parking check, until the last line has been taken over."""
    until_s = max([horizon.end_s, *(row.start_s for way in trace.ways for row in way.future[:1])])
    check_s = trace.tables.settings.rules.parking_check_s
    checks = horizon.calendar.daily(check_s, horizon.start_s, until_s)
    standing = defaultdict(list)
    for way in trace.ways:
        for stay in _stays(way, horizon, until_s):
            for moment_s in checks:
                if stay.from_s <= moment_s < stay.until_s:
                    standing[stay.location, moment_s].append(stay)
    return dict(standing)


def _stays(way: Way, horizon: Horizon, until_s: int) -> Iterator[Stay]:
    """A vehicle of no known place counts from its first row, and one with no line to the end."""
    place, from_s = None, horizon.start_s
    if way.known and way.known.location:
        place = way.known.location
        from_s = max([from_s, *(row.end_s for row in way.past if row.moves)])
    for row in way.own + way.future:
        if place is None:
            place, from_s = row.origin, row.start_s
        if row.moves:
            yield Stay(way, place, from_s, row.start_s)
            place, from_s = row.destination, row.end_s
    if place is not None:
        yield Stay(way, place, from_s, until_s if way.line else horizon.end_s)


def check_parking(trace: Trace, horizon: Horizon) -> Iterator[Violation]:
    if all(location.parking_units is None for location in trace.tables.locations.values()):
        return
    calendar = horizon.calendar
    for (place, moment_s), stays in parked(trace, horizon).items():
        limit = trace.tables.location(place).parking_units
        movable = [stay for stay in stays if _is_the_plans(stay.way, moment_s, trace)]
        if limit is not None and len(stays) > limit and movable:
            way = max(movable, key=lambda stay: stay.from_s).way
            last = ([row for row in way.own if row.start_s <= moment_s] or way.rows[:1])[-1]
            message = (
                f"{place} holds {plural(len(stays), 'unit')} on {calendar.words(moment_s)} "
                f"and has room for {limit}."
            )
            yield replace(last.breaks("9", message), time_s=moment_s, date=calendar.day(moment_s))


def _is_the_plans(way: Way, moment_s: int, trace: Trace) -> bool:
    """Whether the plan has any say in where the vehicle is then."""
    ends = trace.tables.ends
    return (
        bool(way.rows)
        and (way.known is None or way.known.ready_s <= moment_s)
        and all(moment_s < row.start_s for row in way.future[:1])
        and not (ends and ends.is_absent(way.name, moment_s, moment_s + 1))
    )
