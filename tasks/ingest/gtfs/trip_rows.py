"""The runs as rows of `trips.csv`: by days of the week, or by dates."""

from collections.abc import Callable, Iterator, Sequence
from functools import cache
from itertools import groupby

import polars as pl

from umlauf.tasks.ingest.gtfs.period import Period
from umlauf.validation.schemas.days import days_in_words
from umlauf.validation.week import DAY, DAY_NAMES, clock

_COLUMNS = ("origin", "departure", "destination", "arrival", "km", "compositions")


def as_text(value: pl.Expr, write: Callable[..., str]) -> pl.Expr:
    return value.map_elements(write, pl.String)


def timed(runs: pl.DataFrame, departure_s: pl.Expr) -> pl.DataFrame:
    """A run belongs to the day on which it leaves, whatever its service day."""
    time_s = departure_s % DAY
    return runs.with_columns(
        day=departure_s // DAY % len(DAY_NAMES),
        departure=as_text(time_s, clock),
        arrival=as_text(time_s + pl.col("duration_s"), clock),
        km=as_text(pl.col("km"), "{:.2f}".format),
    )


def weekly_trips(runs: pl.DataFrame) -> pl.DataFrame:
    trips = _grouped(timed(runs, pl.col("departure_s")))
    return trips.select("train", as_text(pl.col("day"), day_names).alias("days"), *_COLUMNS)


def dated_trips(runs: pl.DataFrame, period: Period, days: range) -> pl.DataFrame:
    """What leaves on these days. A row that is the same each week has `days`, and others `date`."""
    calendar = period.calendar
    from_s, until_s = (calendar.elapsed(day * DAY) for day in (days.start, days.stop))
    runs = runs.filter(pl.col("departure_s").is_between(from_s, until_s, closed="left"))
    ends = runs.select("departure_s", end_s=pl.col("departure_s") + pl.col("duration_s"))
    times = [
        (calendar.shown(start_s) // DAY, calendar.clock(start_s), calendar.clock(end_s, start_s))
        for start_s, end_s in ends.rows()
    ]
    schema = {"day": pl.Int64, "departure": pl.String, "arrival": pl.String}
    runs = runs.hstack(pl.DataFrame(times, schema, orient="row"))
    trips = _grouped(runs.with_columns(km=as_text(pl.col("km"), "{:.2f}".format)))

    @cache
    def validity(own: tuple[int, ...]) -> tuple[str | None, ...]:
        weekdays = sorted({day % 7 for day in own})
        if own == tuple(day for day in days if day % 7 in weekdays):
            return day_names(weekdays), None, str(period.date(days[0])), str(period.date(days[-1]))
        ranges = ("..".join(str(period.date(day)) for day in span) for span in _spans(own))
        return None, "|".join(ranges), None, None

    names = ("days", "date", "first_date", "last_date")
    cells = [validity(tuple(own)) for own in trips["day"].to_list()]
    trips = trips.hstack(pl.DataFrame(cells, dict.fromkeys(names, pl.String), orient="row"))
    return trips.select("train", "days", *_COLUMNS, *names[1:])


def cancelled_trips(runs: pl.DataFrame, period: Period, days: range) -> pl.DataFrame:
    """Rows that run on none of these days, and so show that the timetable reaches them."""
    dates = pl.lit(f"{period.date(days[0])}..{period.date(days[-1])}")
    trips = _grouped(timed(runs, pl.col("start_s")))
    return trips.select("train", *_COLUMNS, date=dates, except_dates=dates)


def day_names(days: Sequence[int]) -> str:
    """`Mon-Wed|Sat`"""
    return "daily" if len(days) == len(DAY_NAMES) else days_in_words(days)


def _grouped(runs: pl.DataFrame) -> pl.DataFrame:
    trips = runs.group_by("train", *_COLUMNS).agg(pl.col("day").sort())
    return trips.sort("train", pl.col("day").list.first(), "departure", "origin")


def _spans(days: Sequence[int]) -> Iterator[list[int]]:
    """The first and last of each stretch of days, or its only one."""
    for _, stretch in groupby(enumerate(days), lambda item: item[1] - item[0]):
        span = [day for _, day in stretch]
        yield sorted({span[0], span[-1]})
