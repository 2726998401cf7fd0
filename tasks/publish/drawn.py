"""What a picture of a dated plan shows: which days, and which of the fixed rows."""

from collections import defaultdict
from itertools import pairwise
from typing import Final

import polars as pl

from umlauf.validation.horizon import Horizon
from umlauf.validation.plan.activity import Activity, activities
from umlauf.validation.plan.trace import Trace
from umlauf.validation.week import DAY, HOUR

MARGIN_S: Final = 12 * HOUR
"""At least this much is shown before the start and after the end."""
MOST_BEYOND_S: Final = 14 * DAY


def drawn_days(horizon: Horizon, *traces: Trace) -> list[tuple[int, int]]:
    """Each day, from its midnight to the next. They take in the start of the own rows."""
    calendar = horizon.calendar
    starts_s = [row.departure_s for trace in traces for row in trace.rows if row.timed]
    within_reach = [each for each in starts_s if each < horizon.end_s + MOST_BEYOND_S]
    first = calendar.shown(horizon.start_s - MARGIN_S) // DAY
    last = calendar.shown(max([horizon.end_s + MARGIN_S, *within_reach])) // DAY
    return list(pairwise(calendar.elapsed(day * DAY) for day in range(first, last + 2)))


def drawn_rows(
    trace: Trace, horizon: Horizon, from_s: int, until_s: int
) -> dict[str, list[Activity]]:
    """Each vehicle's own rows, between the fixed ones that are in sight or that they connect to."""
    in_sight = pl.col("departure_s").is_between(from_s - pl.col("duration_s"), until_s, "left")
    past, future = (
        _by_line(rows.filter(in_sight), horizon) for rows in (horizon.past, horizon.future)
    )
    drawn = {}
    for way in trace.ways:
        trips = [index for index, row in enumerate(way.past) if row.kind == "trip"]
        before = way.past[max(trips, default=0) :]
        earlier = [row for row in past[way.name] if not before or row.start_s < before[0].start_s]
        later = future[way.line.line][1:] if way.line else []
        if rows := [*earlier, *before, *way.rows, *way.future[:1], *later]:
            drawn[way.name] = rows
    return drawn


def _by_line(rows: pl.DataFrame, horizon: Horizon) -> dict[str, list[Activity]]:
    by_line = defaultdict(list)
    for row in activities(rows, horizon.calendar):
        row.fixed = True
        by_line[row.line].append(row)
    return by_line
