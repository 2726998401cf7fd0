"""The output tables, as frames in the columns of their files."""

from collections.abc import Iterable, Sequence
from typing import Any

import pandera.polars as pa
import polars as pl
from pandera.errors import SchemaErrors

from umlauf.tasks.publish.changes import Change
from umlauf.tasks.publish.comparison import Comparison
from umlauf.validation import outputs
from umlauf.validation.calendar import Calendar
from umlauf.validation.checker.tables import Trip
from umlauf.validation.errors import UmlaufError
from umlauf.validation.horizon import Horizon
from umlauf.validation.scenario import PLAN_COLUMNS, Matches
from umlauf.validation.text import escape_text
from umlauf.validation.week import DAY, clock, day_name


def as_csv(table: pl.DataFrame) -> bytes:
    """Text is escaped for spreadsheets, and whole numbers have no decimal point."""
    numbers = pl.col(pl.Float64).cast(pl.String).str.strip_suffix(".0")
    return table.with_columns(escape_text(pl.col(pl.String)), numbers).write_csv().encode()


def rotations_table(plan: pl.DataFrame, horizon: Horizon | None = None) -> pl.DataFrame:
    """With a horizon, the table has dates."""
    schema = outputs.ROTATIONS if horizon is None else outputs.DATED_ROTATIONS
    times = plan.select("departure_s", "duration_s").iter_rows()
    shown = pl.DataFrame(
        [
            _dated_times(horizon.calendar, *each) if horizon else (None, *_times(*each))
            for each in times
        ],
        schema=dict.fromkeys(("date", "day", "departure", "arrival"), pl.String),
        orient="row",
    )
    typed = plan.select(PLAN_COLUMNS.names()).cast(PLAN_COLUMNS)
    return _valid(schema, typed.hstack(shown).select(list(schema.columns)))


def matches_table(comparison: Comparison) -> pl.DataFrame:
    trips = comparison.plan.tables.trips
    return _table(outputs.MATCHES, (_match(trip, comparison) for trip in trips))


def templates_table(matches: Matches) -> pl.DataFrame:
    return _valid(outputs.TEMPLATES, matches.templates)


def changes_table(changes: Iterable[Change]) -> pl.DataFrame:
    rows = (
        (
            *(each.kind, each.rotation or None, each.line or None, each.train or None),
            *_moment(each.time_s),
            *(each.location or None, each.text, each.cause or None, each.cost),
        )
        for each in changes
    )
    return _table(outputs.CHANGES, rows)


def uncovered_table(comparison: Comparison) -> pl.DataFrame:
    price = comparison.scenario.settings.costs.uncovered_trip or 0
    trips = comparison.plan.uncovered
    rows = ((*_trip(trip), trip.priority, price * trip.priority) for trip in trips)
    return _table(outputs.UNCOVERED, rows)


def _match(trip: Trip, comparison: Comparison) -> tuple[str | None, ...]:
    match, known = comparison.booked.match(trip), comparison.booked.trips
    departure: tuple[str | None, ...] = (None,) * 5
    arrival = departure
    if match.departure_reference_id is not None:
        old = known[match.departure_reference_id]
        departure = match.departure_tier, old.train, old.origin, *_moment(old.departure_s)
    if match.arrival_reference_id is not None:
        old = known[match.arrival_reference_id]
        arrival = match.arrival_tier, old.train, old.destination, *_moment(old.arrival_s)
    change = comparison.timetable.disturbed.get(trip)
    status = (
        "unrecognised" if match.reference_id is None else "recognised" if change else "unchanged"
    )
    return *_trip(trip), status, *departure, *arrival, change if comparison.has_reference else None


def _trip(trip: Trip) -> tuple[str | None, ...]:
    day, departure, arrival = _times(trip.departure_s, trip.duration_s)
    return trip.train, day, trip.origin, departure, trip.destination, arrival


def _times(departure_s: int | None, duration_s: int | None) -> tuple[str | None, ...]:
    """Day, departure and arrival."""
    if departure_s is None or duration_s is None:
        return None, None, None
    return *_moment(departure_s), clock(departure_s % DAY + duration_s)


def _dated_times(
    calendar: Calendar, departure_s: int | None, duration_s: int | None
) -> tuple[str | None, ...]:
    """Date, day, departure and arrival."""
    if departure_s is None or duration_s is None:
        return None, None, None, None
    day = str(calendar.day(departure_s)), day_name(calendar.shown(departure_s))
    return *day, calendar.clock(departure_s), calendar.clock(departure_s + duration_s, departure_s)


def _moment(time_s: int | None) -> tuple[str | None, str | None]:
    return (None, None) if time_s is None else (day_name(time_s), clock(time_s % DAY))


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
