"""A plan whose lines can be replaced, step by step, and put back."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import polars as pl

from umlauf.validation.plan.activity import Activity, activities
from umlauf.validation.plan.chain import Chain
from umlauf.validation.plan.tables import Tables
from umlauf.validation.plan.trace import Lines, Trace
from umlauf.validation.scenario import PLAN_COLUMNS


class Plan(Trace):
    """It may break any rule at any time. A row is never changed, but replaced by a copy, so an
    earlier state is just its `lines`."""

    def __init__(self, tables: Tables, rows: pl.DataFrame) -> None:
        super().__init__(tables, rows)
        self.history: list[Lines] = []
        self._show(self.lines)

    def frame(self) -> pl.DataFrame:
        cells = [row.cells(row.line, row.next_line) for row in self.rows]
        return pl.DataFrame(cells, PLAN_COLUMNS, orient="row")

    def chain_of(self, line: str) -> Chain:
        return next(chain for chain in self.chains if line in chain.lines)

    @contextmanager
    def step(self) -> Iterator[None]:
        """The changes within are undone as one. If they fail, none is made."""
        before = self.lines
        try:
            yield
        except BaseException:
            self._show(before)
            raise
        self.history.append(before)

    def undo(self) -> None:
        self._show(self.history.pop())

    def load(self, rows: pl.DataFrame) -> None:
        """Replace all of it."""
        lines: Lines = {}
        for row in activities(rows, self.tables.calendar):
            lines.setdefault(row.line, []).append(row)
        self._show({line: _in_order(own) for line, own in lines.items()})

    def change(
        self, rows: Mapping[Activity, Activity | None], new: Sequence[Activity] = ()
    ) -> None:
        """Replace rows, or delete them with None, and add new ones. Each goes to the line that it
        names. A line that is left with no row ceases to be."""
        added = [*filter(None, rows.values()), *new]
        changed = {
            line: [row for row in self.lines.get(line, ()) if row not in rows]
            for line in dict.fromkeys(row.line for row in (*rows, *added))
        }
        for row in added:
            changed[row.line].append(row)
        if changed:
            lines = self.lines | {line: _in_order(own) for line, own in changed.items()}
            self._show({line: own for line, own in lines.items() if own})

    def _show(self, lines: Lines) -> None:
        self.rows = [row for rows in lines.values() for row in rows]
        for index, row in enumerate(self.rows):
            row.row = index
        self._follow(lines)


def copied(row: Activity, like: Activity | None = None, **values: Any) -> Activity:
    """With these values, and in the line of the row that it is `like`."""
    names = ("rotation", "line", "next_line", "fleet") if like else ()
    return replace(row, **{name: getattr(like, name) for name in names} | values)


def _in_order(rows: list[Activity]) -> list[Activity]:
    """As when they are read from a file."""
    return sorted(rows, key=lambda row: (row.departure_s, row.duration_s))
