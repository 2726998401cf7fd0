"""Each vehicle's past, own rows and line taken over, joined into one way."""

from collections import defaultdict
from dataclasses import dataclass, field

import polars as pl

from umlauf.validation.checker.activity import Activity, activities
from umlauf.validation.checker.dated.ends import Ends, Line, Vehicle


@dataclass(slots=True, eq=False)
class Way:
    name: str
    rows: list[Activity]
    """Its rows in the plan, whatever they say. Empty if it is known but left out."""
    known: Vehicle | None = None
    line: Line | None = None
    past: list[Activity] = field(default_factory=list)
    future: list[Activity] = field(default_factory=list)

    @property
    def own(self) -> list[Activity]:
        return [row for row in self.rows if row.is_activity]

    @property
    def onward(self) -> list[Activity]:
        """Its own activities, and the first trip of the line that it takes over."""
        return self.own + self.future[:1]


def joined_ways(
    ends: Ends, lines: dict[str, list[Activity]], next_line: dict[str, str]
) -> list[Way]:
    """Of two vehicles that name one line, the first has it."""
    ways = [
        Way(name, lines.get(name, []), ends.vehicles.get(name)) for name in lines | ends.vehicles
    ]
    free = dict(ends.lines)
    for way in ways:
        way.line = free.pop(next_line.get(way.name, ""), None)
    horizon = ends.horizon
    moments = [
        *horizon.outside_trips["departure_s"],
        *(row.departure_s + row.duration_s for rows in lines.values() for row in rows),
    ]
    ends_s = pl.col("departure_s") + pl.col("duration_s")
    past = _fixed(horizon.past.filter(ends_s >= min([ends.start_s, *moments])), ends)
    future = _fixed(
        horizon.future.filter(pl.col("departure_s") <= max([ends.end_s, *moments])), ends
    )
    for way in ways:
        way.past = past[way.name]
        way.future = future[way.line.line] if way.line else []
        for row in way.future:
            row.line = way.name
    return ways


def _fixed(rows: pl.DataFrame, ends: Ends) -> dict[str, list[Activity]]:
    """Only the rows near enough to matter are traced."""
    by_line = defaultdict(list)
    for row in activities(rows, ends.horizon.calendar):
        row.fixed = True
        by_line[row.line].append(row)
    return by_line
