"""Reading a plan, be it a reference or one to check."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Final

import polars as pl

from umlauf.tasks.ingest.diagrams import DiagramWeek, warn_of_day_lines
from umlauf.tasks.ingest.findings import Findings, Rows, TextTable
from umlauf.tasks.ingest.moments import check_offsets, check_placed, placed, with_offsets
from umlauf.tasks.ingest.values import read_values
from umlauf.validation.calendar import Calendar
from umlauf.validation.diagrams import Diagrams
from umlauf.validation.scenario import PLAN_COLUMNS
from umlauf.validation.schemas.table import Table
from umlauf.validation.schemas.tables import DIAGRAM_COLUMNS, DIAGRAMS, REFERENCE
from umlauf.validation.text import unescape_text
from umlauf.validation.week import DAY, WEEK, wrap

DATED_REFERENCE: Final = "dated_reference"
"""Among a scenario's tables, a reference with dates. `reference` is always the weekly one."""

_KIND = pl.col("kind").fill_null("trip")
_STAYS = _KIND.is_in(["service", "turnaround", "idle"])
_DEPARTURE = pl.col("day") * DAY + pl.col("departure")
_ELAPSED = pl.col("arrival") - pl.col("departure")
DURATION = pl.when(_ELAPSED < 0).then(_ELAPSED + DAY).otherwise(_ELAPSED)
"""Of a row with a departure and an arrival. An earlier arrival is on the next day."""


def has_dates(source: TextTable | None) -> bool:
    """Whether a table is a dated plan. If all its rows are idle, its header tells."""
    if source is None or "date" not in source.cells.columns:
        return False
    days = source.cells.get_column("day", default=pl.Series(dtype=pl.String))
    return source.cells["date"].is_not_null().any() or days.is_null().all()


def has_diagrams(source: TextTable | None) -> bool:
    return source is not None and not set(DIAGRAM_COLUMNS.values()).isdisjoint(source.cells.columns)


def read_plan_rows(source: TextTable | None, findings: Findings) -> Rows:
    """The values of a plan's rows. Only what cannot be placed in the week is a fault."""
    if source is not None and has_diagrams(source):
        rows = _diagram_week(source, findings).as_plan()
        for plan, own in DIAGRAM_COLUMNS.items():
            findings.labels[rows.file, plan] = findings.labels.get((rows.file, own), own)
        return rows
    rows = _checked_rows(REFERENCE, source, findings)
    other_day = (pl.col("date") - 1) % 7 != pl.col("day")
    findings.where(rows, other_day, "day", "The date is another day.", "Correct one of the two.")
    if rows.given and not has_dates(source):
        warn_of_day_lines(rows, findings)
    return rows


def known_diagrams(sources: Mapping[str, TextTable | None]) -> Diagrams:
    """Those of the reference, or else those beside it, if they can be read."""
    for name in (REFERENCE.name, DIAGRAMS.name):
        if (source := sources.get(name)) is not None and has_diagrams(source):
            days = _diagram_week(source, findings := Findings()).days()
            return Diagrams() if findings.faults else Diagrams(days, name == REFERENCE.name)
    return Diagrams()


def _diagram_week(source: TextTable, findings: Findings) -> DiagramWeek:
    rows = _checked_rows(DIAGRAMS, source, findings)
    timed = replace(rows, values=rows.values.with_columns(duration_s=DURATION))
    return DiagramWeek(timed, findings)


def _checked_rows(table: Table, source: TextTable | None, findings: Findings) -> Rows:
    if source is not None and source.escaped:
        source = replace(source, cells=source.cells.with_columns(unescape_text(pl.col(pl.String))))
    rows = with_offsets(read_values(table, source, findings))
    readable = rows.text["kind"].is_null() | rows.values["kind"].is_not_null()
    needed = {
        "train": _KIND == "trip",
        "date" if has_dates(source) else "day": _KIND != "idle",
        "departure": _KIND != "idle",
        "arrival": _KIND != "idle",
        "origin": ~_STAYS | pl.col("destination").is_null(),
        "destination": ~_STAYS,
    }
    for column, condition in needed.items():
        if source is not None and column in source.cells.columns:
            blank = condition & rows.text[column].is_null() & readable
            findings.where(rows, blank, column, "This kind of row needs a value.", "Fill it in.")
    problem = "The arrival is more than a day before the departure."
    findings.where(rows, DURATION < 0, "arrival", problem, "Count both from the same midnight.")
    return rows


def check_within_week(rows: Rows, findings: Findings) -> None:
    """In a plan to be checked, what starts after Sunday belongs to the next line."""
    problem = "The activity starts after the end of its line's week."
    findings.where(rows, _DEPARTURE >= WEEK, "departure", problem, "Move it to the next line.")


def plan_frame(rows: Rows) -> pl.DataFrame:
    """`PLAN_COLUMNS` and `source_row`, with each line's rows together and in running order."""
    return unwrapped_plan_frame(rows).with_columns(departure_s=wrap(pl.col("departure_s")))


def unwrapped_plan_frame(rows: Rows) -> pl.DataFrame:
    """The same, but a line may run on past Sunday."""
    return _in_order(rows.values.with_columns(departure_s=_DEPARTURE, duration_s=DURATION))


def dated_plan_frame(rows: Rows, calendar: Calendar, findings: Findings) -> pl.DataFrame:
    """The same for a plan with dates."""
    check_offsets(rows, calendar, findings)
    days = rows.values.with_columns(day=pl.col("date") - calendar.monday.toordinal())
    timed = placed(days, calendar)
    check_placed(rows, timed, calendar, findings)
    return _in_order(timed)


def _in_order(rows: pl.DataFrame) -> pl.DataFrame:
    return (
        rows.with_columns(
            pl.when(_KIND != "idle").then(pl.col("departure_s", "duration_s")).name.keep(),
            kind=_KIND,
            origin=pl.coalesce("origin", "destination"),
            destination=pl.coalesce("destination", "origin"),
        )
        .sort(
            pl.col("source_row").min().over("line"),
            "line",
            "departure_s",
            "duration_s",
            "source_row",
        )
        .select(*PLAN_COLUMNS, "source_row")
    )
