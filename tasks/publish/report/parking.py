"""Units standing at each location, night by night."""

from collections import defaultdict
from math import ceil
from typing import Final, NamedTuple

from umlauf.validation.plan.trace import Trace
from umlauf.validation.rules.parking import parked
from umlauf.validation.week import DAY, DAY_NAMES

MOST_NIGHTS: Final = 16


class Parking(NamedTuple):
    location: str
    units: list[int]
    capacity: int | None


def parking_tables(trace: Trace) -> list[tuple[list[str], list[Parking]]]:
    """Headings and rows: of the week, or of a horizon in as many parts as fit a page."""
    horizon, check_s = trace.tables.horizon, trace.tables.settings.rules.parking_check_s
    places = {place for chain in trace.chains for place in chain.stands}
    units = {(at, time_s): len(own) for at in places for time_s, own in parked(trace, at).items()}
    if horizon is None:
        nights = {day * DAY + check_s % DAY: name for day, name in enumerate(DAY_NAMES)}
    else:
        until_s = max([horizon.end_s, *(moment_s + 1 for _, moment_s in units)])
        checks = horizon.calendar.daily(check_s, horizon.start_s, until_s)
        days = {each: horizon.calendar.day(each) for each in checks}
        nights = {each: f"{DAY_NAMES[d.weekday()]}\n{d.day} {d:%b}" for each, d in days.items()}
    if not units:
        return []
    size = ceil(len(nights) / ceil(len(nights) / MOST_NIGHTS))
    parts = (list(nights)[first : first + size] for first in range(0, len(nights), size))
    return [([nights[each] for each in part], _rows(trace, units, part)) for part in parts]


def _rows(trace: Trace, units: dict[tuple[str, int], int], checks: list[int]) -> list[Parking]:
    """Locations with a capacity come first, the fullest at the top."""
    nights: dict[str, list[int]] = defaultdict(lambda: [0] * len(checks))
    for (location, moment_s), count in units.items():
        if moment_s in checks:
            nights[location][checks.index(moment_s)] = count
    rows = [
        Parking(location, counts, trace.tables.location(location).parking_units)
        for location, counts in nights.items()
    ]
    return sorted(
        rows, key=lambda row: (row.capacity is None, (row.capacity or 0) - max(row.units), row[0])
    )
