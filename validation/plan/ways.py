"""Each vehicle's past, own rows and line taken over, joined into one way."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

import polars as pl

from umlauf.validation.plan.activity import Activity, activities
from umlauf.validation.plan.boundary import Boundary, Line, Vehicle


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


class FixedRows:
    """What lies before and after a horizon, by vehicle and by line, as far as it can matter."""

    def __init__(self, boundary: Boundary, reach: tuple[int, int]) -> None:
        self.boundary, self.reach, horizon = boundary, reach, boundary.horizon
        ends_s = pl.col("departure_s") + pl.col("duration_s")
        self._past = self._by_line(horizon.past.filter(ends_s >= reach[0]))
        self._future = self._by_line(horizon.future.filter(pl.col("departure_s") <= reach[1]))
        for rows in self._past.values():
            rows[-1].adjoins = "start"
        for rows in self._future.values():
            rows[0].adjoins = "end"

    def _by_line(self, rows: pl.DataFrame) -> dict[str, list[Activity]]:
        by_line = defaultdict(list)
        for row in activities(rows, self.boundary.horizon.calendar):
            row.fixed = True
            by_line[row.line].append(row)
        return by_line

    def ways(self, lines: dict[str, list[Activity]], next_line: dict[str, str]) -> Iterator[Way]:
        """Of two vehicles that name one line, the first has it."""
        known, free = self.boundary.vehicles, dict(self.boundary.lines)
        for name in lines | known:
            line = free.pop(next_line.get(name, ""), None)
            future = self._future[line.line] if line else []
            for row in future:
                row.line = name
            yield Way(name, lines.get(name, []), known.get(name), line, self._past[name], future)


def reach_of(boundary: Boundary, rows: list[Activity]) -> tuple[int, int]:
    """The time in which a fixed row can meet one of these, or bear on a connection."""
    ends_s = (row.departure_s + row.duration_s for row in rows)
    moments = [*boundary.horizon.outside_trips["departure_s"], *ends_s]
    return min([boundary.start_s, *moments]), max([boundary.end_s, *moments])
