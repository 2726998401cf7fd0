"""Files of a planner's own that bear a table's name, which the first release did not read."""

from collections.abc import Callable, Sequence

from umlauf.tasks.ingest.findings import Findings, TextTable
from umlauf.tasks.ingest.grid import Row, columns_like
from umlauf.tasks.ingest.moments import NEEDS_HORIZON
from umlauf.validation.errors import Fault, InputError
from umlauf.validation.schemas.table import Table

DATED_TABLES = ("vehicles", "wear", "absences")
"""A week that repeats has no use for them."""
LATER_TABLES = (*DATED_TABLES, "through", "diagrams", "sections", "closures")

Top = Callable[[Table], Sequence[Row]]
"""Gives the first rows of a file or sheet, as they are read for that table."""


def is_foreign(table: Table, top: Top) -> bool:
    """Whether no row names even half as many of the table's columns as it requires, slips and all.

    What is empty or unreadable, or may be the table without its header, is given the benefit of
    the doubt, and so is refused.
    """
    try:
        rows = [row for row in top(table) if "".join(row).strip()]
    except InputError:
        return False
    required = sum(column.required for column in table.columns)
    if not rows or any(2 * len(columns_like(table, row)) >= required for row in rows):
        return False
    figures = sum(any(map(str.isdigit, cell)) for cell in rows[0])
    return figures < 2 or len(rows[0]) < required


def left_out(table: Table, home: str) -> Fault:
    required = ", ".join(column.name for column in table.columns if column.required)
    problem = f"This is not read: its columns are not those of the table {table.name}."
    remedy = f"If it is your own, rename it. If it is that table, it needs: {required}."
    return Fault(home, problem, remedy)


def unused_in_a_week(home: str) -> Fault:
    problem = "A weekly scenario has no single vehicles, so this table is ignored."
    return Fault(home, problem, NEEDS_HORIZON)


def is_bare_header(read: Callable[[Findings], TextTable]) -> bool:
    """Whether nothing is lost by leaving a table out."""
    try:
        return read(findings := Findings()).cells.is_empty() and not findings.faults
    except InputError:
        return False
