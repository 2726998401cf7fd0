"""The output tables, as frames in the columns of their files. A horizon adds dates."""

import io
from collections.abc import Iterable, Sequence
from typing import Any

import pandera.polars as pa
import polars as pl
from pandera.errors import SchemaErrors

from umlauf.tasks.publish.changes import Change
from umlauf.tasks.publish.comparison import Comparison
from umlauf.tasks.publish.diagrams import diagram_rows
from umlauf.tasks.publish.groups import Story
from umlauf.tasks.publish.moments import Moments
from umlauf.validation import outputs
from umlauf.validation.errors import UmlaufError
from umlauf.validation.horizon import Horizon
from umlauf.validation.plan.tables import Trip
from umlauf.validation.scenario import PLAN_COLUMNS, Matches
from umlauf.validation.text import escape_text

Cells = tuple[str | None, ...]


def as_csv(table: pl.DataFrame) -> bytes:
    """Text is escaped for spreadsheets, and whole numbers have no decimal point."""
    numbers = pl.col(pl.Float64).cast(pl.String).str.strip_suffix(".0")
    return table.with_columns(escape_text(pl.col(pl.String)), numbers).write_csv().encode()


def as_parquet(table: pl.DataFrame) -> bytes:
    """Dates have their own type. Times stay text, since they may pass 24:00."""
    dates = (pl.col(name).str.to_date("%Y-%m-%d") for name in table.columns if _is_date(name))
    table.with_columns(dates).write_parquet(buffer := io.BytesIO())
    return buffer.getvalue()


def _is_date(column: str) -> bool:
    return column == "date" or column.endswith("_date")


def rotations_table(plan: pl.DataFrame, horizon: Horizon | None = None) -> pl.DataFrame:
    """With a horizon, the table has dates."""
    schema = outputs.ROTATIONS if horizon is None else outputs.DATED_ROTATIONS
    return _valid(schema, rotation_rows(plan, horizon))


def rotation_rows(plan: pl.DataFrame, horizon: Horizon | None) -> pl.DataFrame:
    """The same for any plan, however incomplete."""
    schema = outputs.ROTATIONS if horizon is None else outputs.DATED_ROTATIONS
    moments = Moments(horizon.calendar if horizon else None)
    times = plan.select("departure_s", "duration_s").iter_rows()
    shown = pl.DataFrame(
        [(moments.date(each[0]), *_times(moments, *each)) for each in times],
        schema=dict.fromkeys(("date", "day", "departure", "arrival"), pl.String),
        orient="row",
    )
    typed = plan.select(PLAN_COLUMNS.names()).cast(PLAN_COLUMNS)
    return typed.hstack(shown).select(list(schema.columns))


def diagrams_table(comparison: Comparison) -> pl.DataFrame:
    return _table(outputs.DIAGRAMS, diagram_rows(comparison.diagrams))


def matches_table(comparison: Comparison) -> pl.DataFrame:
    schema = outputs.DATED_MATCHES if comparison.horizon else outputs.MATCHES
    return _table(schema, (_match(trip, comparison) for trip in comparison.plan.tables.trips))


def templates_table(matches: Matches, horizon: Horizon | None = None) -> pl.DataFrame:
    return _valid(outputs.DATED_TEMPLATES if horizon else outputs.TEMPLATES, matches.templates)


def changes_table(changes: Iterable[Change], moments: Moments) -> pl.DataFrame:
    rows = (
        (
            *(each.kind, each.rotation or None, each.line or None, each.train or None),
            *_moment(moments, each.time_s),
            *(each.location or None, each.text, each.cause or None, each.cost),
            *_dates(moments, each.time_s),
            *(each.group, each.reason),
        )
        for each in changes
    )
    return _table(outputs.DATED_CHANGES if moments.calendar else outputs.CHANGES, rows)


def groups_table(stories: Iterable[Story]) -> pl.DataFrame:
    rows = (
        (each.number, each.days or None, each.text, each.reason, each.cost, len(each.changes))
        for each in stories
    )
    return _table(outputs.GROUPS, rows)


def uncovered_table(comparison: Comparison) -> pl.DataFrame:
    price, moments = comparison.scenario.settings.costs.uncovered_trip or 0, comparison.moments
    rows = (
        (
            *_trip(moments, trip),
            *(trip.priority, price * trip.priority),
            *_dates(moments, trip.departure_s),
        )
        for trip in comparison.plan.uncovered
    )
    return _table(outputs.DATED_UNCOVERED if comparison.horizon else outputs.UNCOVERED, rows)


def _match(trip: Trip, comparison: Comparison) -> Cells:
    match, known = comparison.booked.match(trip), comparison.booked.trips
    moments = comparison.moments
    departure: Cells = (None,) * 5
    arrival, departure_s, arrival_s = departure, None, None
    if match.departure_reference_id is not None:
        old = known[match.departure_reference_id]
        departure_s = old.departure_s
        departure = match.departure_tier, old.train, old.origin, *_moment(moments, departure_s)
    if match.arrival_reference_id is not None:
        old = known[match.arrival_reference_id]
        arrival_s = old.arrival_s
        arrival = match.arrival_tier, old.train, old.destination, *_moment(moments, arrival_s)
    change = comparison.timetable.disturbed.get(trip)
    status = (
        "unrecognised" if match.reference_id is None else "recognised" if change else "unchanged"
    )
    return (
        *(*_trip(moments, trip), status, *departure, *arrival),
        str(change) if change and comparison.has_reference else None,
        *_dates(moments, trip.departure_s, departure_s, arrival_s),
    )


def _trip(moments: Moments, trip: Trip) -> Cells:
    day, departure, arrival = _times(moments, trip.departure_s, trip.duration_s)
    return trip.train, day, trip.origin, departure, trip.destination, arrival


def _times(moments: Moments, departure_s: int | None, duration_s: int | None) -> Cells:
    """Day, departure and arrival."""
    if departure_s is None or duration_s is None:
        return None, None, None
    return *_moment(moments, departure_s), moments.clock(departure_s + duration_s, departure_s)


def _moment(moments: Moments, time_s: int | None) -> Cells:
    return (None, None) if time_s is None else (moments.day(time_s), moments.clock(time_s))


def _dates(moments: Moments, *times_s: int | None) -> Cells:
    """The last cells of a dated table's row. A weekly one has none."""
    return tuple(map(moments.date, times_s)) if moments.calendar else ()


def _table(schema: pa.DataFrameSchema, rows: Iterable[Sequence[Any]]) -> pl.DataFrame:
    types = {name: column.dtype.type for name, column in schema.columns.items()}
    return _valid(schema, pl.DataFrame(list(rows), schema=types, orient="row"))


def _valid(schema: pa.DataFrameSchema, table: pl.DataFrame) -> pl.DataFrame:
    try:
        schema.validate(table, lazy=True)
    except SchemaErrors as error:
        cases = error.failure_cases.select("column", "check", "failure_case").head(3).rows()
        message = f"The {schema.name} table failed its validation and was not written: {cases}"
        raise UmlaufError(message) from error
    return table
