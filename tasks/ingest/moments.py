"""From dates and clock times, as the tables give them, to moments on the calendar."""

from datetime import datetime

import polars as pl

from umlauf.tasks.ingest.findings import Findings, Rows
from umlauf.validation.calendar import Calendar
from umlauf.validation.schemas.dates import OFFSET
from umlauf.validation.week import DAY

ENDS = ("departure", "arrival")
NEEDS_HORIZON = "Set start under [horizon] in settings.toml, or give --start."
_NEEDS_ZONE = (
    "A time with an offset needs a time zone.",
    "Set timezone under [horizon], or write the time as HH:MM.",
)
_WRONG_OFFSET = ("The time zone has another offset at this time.", "Correct it, or leave it out.")


def with_offsets(rows: Rows) -> Rows:
    """The rows with `departure_offset?` and `arrival_offset?`, such as `+01:00`."""
    offsets = (rows.text[end].str.extract(f"({OFFSET})").alias(f"{end}_offset") for end in ENDS)
    return Rows(rows.file, rows.values.with_columns(offsets), rows.text, rows.given)


def check_offsets(rows: Rows, calendar: Calendar | None, findings: Findings) -> None:
    """Only a time zone gives an offset a meaning."""
    if calendar is None or calendar.timezone is None:
        for end in ENDS:
            stated = pl.col(f"{end}_offset").is_not_null() & pl.col(end).is_not_null()
            findings.where(rows, stated, end, *_NEEDS_ZONE)


def run_times(
    calendar: Calendar,
    leaves_s: int,
    arrives_s: int,
    departure_offset: str | None = None,
    arrival_offset: str | None = None,
) -> tuple[int, int]:
    """The departure and the duration of a run between two times on the clocks.

    An earlier arrival is on the next day. A run that leaves at a time which the clocks skip keeps
    the duration that they show.
    """
    departure_s = _at(calendar, leaves_s, departure_offset)
    if arrives_s < leaves_s and (
        arrival_offset is None or _at(calendar, arrives_s, arrival_offset) < departure_s
    ):
        arrives_s += DAY
    if calendar.elapsed(leaves_s, later=True) == departure_s != calendar.elapsed(leaves_s):
        arrival_offset = arrival_offset or _offset(calendar, departure_s)
    if calendar.shown(departure_s) != leaves_s:
        return departure_s, arrives_s - leaves_s
    return departure_s, _at(calendar, arrives_s, arrival_offset) - departure_s


def placed(runs: pl.DataFrame, calendar: Calendar) -> pl.DataFrame:
    """Add `departure_s` and `duration_s` to rows with `day`, both times and their offsets.

    `day` counts from the calendar's Monday.
    """
    key = ["day", *ENDS, *(f"{end}_offset" for end in ENDS)]
    if calendar.timezone is None:
        elapsed = pl.col("arrival") - pl.col("departure")
        return runs.with_columns(
            departure_s=pl.col("day") * DAY + pl.col("departure"),
            duration_s=pl.when(elapsed < 0).then(elapsed + DAY).otherwise(elapsed),
        )
    distinct = runs.select(key).drop_nulls(key[:3]).unique()
    times = [
        run_times(calendar, day * DAY + leaves_s, day * DAY + arrives_s, *offsets)
        for day, leaves_s, arrives_s, *offsets in distinct.iter_rows()
    ]
    schema = dict.fromkeys(("departure_s", "duration_s"), pl.Int64)
    found = distinct.hstack(pl.DataFrame(times, schema, orient="row"))
    return runs.join(found, on=key, how="left", nulls_equal=True, maintain_order="left")


def check_placed(rows: Rows, runs: pl.DataFrame, calendar: Calendar, findings: Findings) -> None:
    """A stated offset is the one that holds at that time."""
    if calendar.timezone is None:
        return
    moments = pl.col("departure_s"), pl.col("departure_s") + pl.col("duration_s")
    for end, time_s in zip(ENDS, moments, strict=True):
        stated = runs.select("source_row", f"{end}_offset", time_s).drop_nulls()
        wrong = {row for row, offset, at_s in stated.rows() if offset != _offset(calendar, at_s)}
        for row in sorted(wrong):
            findings.at(rows, row, end, *_WRONG_OFFSET)


def with_moments(rows: Rows, calendar: Calendar, findings: Findings, *columns: str) -> pl.DataFrame:
    """The values, with `NAME_s?` for each of these columns of dates and times."""

    def cells(column: str) -> list[tuple[int, str | None]]:
        return rows.values.select("source_row", column).rows()

    def moment(row: int, column: str, text: str | None) -> int | None:
        if text is None or text.isdigit():
            return None
        local = datetime.fromisoformat(text)
        time_s = calendar.moment_of(local)
        if local.tzinfo is not None and calendar.timezone is None:
            findings.at(rows, row, column, *_NEEDS_ZONE)
        elif local.tzinfo is not None and _offset(calendar, time_s) != text[19:]:
            findings.at(rows, row, column, *_WRONG_OFFSET)
        return time_s

    return rows.values.with_columns(
        pl.Series(
            f"{column}_s",
            [moment(row, column, text) for row, text in cells(column)],
            pl.Int64,
        )
        for column in columns
    )


def _at(calendar: Calendar, shown_s: int, offset: str | None) -> int:
    later_s = calendar.elapsed(shown_s, later=True)
    return later_s if offset and offset == _offset(calendar, later_s) else calendar.elapsed(shown_s)


def _offset(calendar: Calendar, time_s: int) -> str:
    return calendar.local(time_s).isoformat()[19:]
