"""The rows of `trips` on the calendar."""

from collections.abc import Iterable
from datetime import date, timedelta

import polars as pl

from umlauf.tasks.ingest import limits
from umlauf.tasks.ingest.dated.spells import FAR_S, wrong_year, years_amiss
from umlauf.tasks.ingest.dated.window import Window
from umlauf.tasks.ingest.findings import Findings, Rows, and_others
from umlauf.tasks.ingest.moments import ENDS, NEEDS_HORIZON, check_placed, placed
from umlauf.validation.calendar import Calendar
from umlauf.validation.errors import Fault
from umlauf.validation.scenario import TRIP_KEY
from umlauf.validation.schemas.days import EVERY_DAY
from umlauf.validation.week import DAY

SHORT_DAYS = 31

_RUN = ("source_row", "train", "origin", "destination", *ENDS, *(f"{e}_offset" for e in ENDS))
_OWN_ROW = "Give that night a row of its own, and add its date to except_dates in this one."


class Timetable:
    """Says which rows run on which days. Days are numbered from the calendar's Monday."""

    def __init__(self, rows: pl.DataFrame, calendar: Calendar) -> None:
        self._calendar = calendar
        self._monday = calendar.monday.toordinal()
        rows = rows.drop_nulls(ENDS).filter(pl.any_horizontal(pl.col("days", "date").is_not_null()))
        always = f"1..{date.max.toordinal()}"
        self._periods = _ranges(rows, pl.col("date").fill_null(always)).select(
            *_RUN,
            pl.col("days").fill_null(EVERY_DAY),
            first=pl.max_horizontal("first", "first_date") - self._monday,
            last=pl.min_horizontal("last", "last_date") - self._monday,
        )
        self._exceptions = _ranges(rows.drop_nulls("except_dates"), pl.col("except_dates")).select(
            "source_row", pl.col("first", "last") - self._monday
        )
        self._first = min(self._periods["first"], default=0)
        self._last = max(self._periods["last"], default=-1)

    def covers(self, day: int) -> bool:
        """Whether the day lies between the first and the last that any row is valid on."""
        return bool(self._first <= day <= self._last)

    def runs(self, days: Iterable[int]) -> pl.DataFrame:
        """What departs on these days: a row's train, places and times, departure_s, duration_s."""
        day = pl.col("day")
        within = day.is_between(pl.col("first"), pl.col("last"))
        running = (
            self._periods.lazy()
            .join(pl.LazyFrame({"leaves": sorted(set(days))}, {"leaves": pl.Int64}), how="cross")
            .with_columns(day=pl.col("leaves") - pl.col("departure") // DAY)
            .filter(within, pl.col("days") // pl.lit(2, pl.Int64).pow(day % 7) % 2 == 1)
            .select(*_RUN, "day")
            .unique(["source_row", "day"])
            .collect()
        )
        excepted = running.join(self._exceptions, on="source_row").filter(within)
        kept = running.join(excepted, on=["source_row", "day"], how="anti")
        return placed(kept, self._calendar).sort(*TRIP_KEY, "source_row")


def _ranges(rows: pl.DataFrame, dates: pl.Expr) -> pl.DataFrame:
    """Each row once per range of a list, with `first` and `last`."""
    ends = pl.col("range").str.split("..").cast(pl.List(pl.Int64))
    return (
        rows.with_columns(range=dates.str.split("|"))
        .explode("range")
        .with_columns(first=ends.list.first(), last=ends.list.last())
    )


def check_days_and_dates(trips: Rows, findings: Findings, *, dated: bool) -> None:
    """A row has `days` or `date`, and dates need a horizon."""
    days, dates = (trips.text[column].is_not_null() for column in ("days", "date"))
    if dated:
        problem = "The row has both days and date."
        remedy = "Keep one. Beside days, use first_date, last_date and except_dates."
        findings.where(trips, days & dates, "date", problem, remedy)
        backwards = pl.col("last_date") < pl.col("first_date")
        findings.where(trips, backwards, "last_date", "This is before first_date.", "Swap the two.")
        return
    findings.where(trips, dates & ~days, "date", "A weekly scenario has no dates.", NEEDS_HORIZON)
    for column in ("date", "first_date", "last_date", "except_dates"):
        for row in trips.text.filter(days).drop_nulls(column)["source_row"].head(1):
            problem = "A weekly scenario has no dates, so this column is ignored."
            findings.at(trips, row, column, problem, NEEDS_HORIZON, warning=True)


def _warn_of_clock_changes(
    trips: Rows, runs: pl.DataFrame, calendar: Calendar, findings: Findings
) -> None:
    """A time that the clocks skip, or show twice, is a guess unless it has an offset."""
    if calendar.timezone is None:
        return
    for end in ENDS:
        overnight = pl.col(end) < pl.col("departure")
        shown = (pl.col("day") + overnight) * DAY + pl.col(end)
        plain = runs.filter(pl.col(f"{end}_offset").is_null()).select("source_row", shown)
        for row, shown_s in plain.iter_rows():
            time_s = calendar.elapsed(shown_s)
            if time_s != calendar.elapsed(shown_s, later=True):
                problem = f"The clocks show this time twice on {calendar.day(time_s)}."
                remedy = f"Add its offset, like {calendar.clock(time_s)} for the first."
            elif calendar.shown(time_s) != shown_s:
                problem = f"The clocks skip this time, so it is read as {calendar.words(time_s)}."
                remedy = _OWN_ROW
            else:
                continue
            findings.at(trips, row, end, problem, remedy, warning=True)


def _warn_of_other_years(trips: Rows, window: Window, findings: Findings) -> None:
    """Of the dates that are far away, and in another year would meet the horizon. A list may name
    the same date in several years, and a long period of validity may simply be over."""
    monday = window.calendar.monday.toordinal()
    from_s, until_s = (pl.col("first") - monday) * DAY, (pl.col("last") + 1 - monday) * DAY
    is_far = (until_s < window.start_s - FAR_S) | (from_s > window.end_s + FAR_S)
    day_of_year = (
        (pl.col("first") - date(1970, 1, 1).toordinal()).cast(pl.Date).dt.strftime("%m-%d")
    )
    is_short = pl.col("last_date") - pl.col("first_date") < SHORT_DAYS
    for column, cell in (
        ("date", pl.col("date")),
        ("except_dates", pl.col("except_dates")),
        ("first_date", pl.when(is_short).then(pl.format("{}..{}", "first_date", "last_date"))),
    ):
        ranges = _ranges(trips.values.filter(cell.is_not_null()), cell)
        far = ranges.filter(is_far.all().over("source_row", day_of_year))
        far = far.select("source_row", from_s, until_s)
        amiss = {row: years for row, a, b in far.rows() if (years := years_amiss(a, b, window))}
        for row in sorted(amiss)[:1]:
            problem, remedy = wrong_year(amiss[row], window)
            findings.at(trips, row, column, problem + and_others(amiss), remedy, warning=True)


def check_horizon(
    trips: Rows, runs: pl.DataFrame, timetable: Timetable, window: Window, findings: Findings
) -> None:
    """The timetable speaks of the horizon's days, and its `runs` there can be planned."""
    calendar = window.calendar
    days = range(window.day(window.start_s), window.day(window.end_s))
    silent = [calendar.monday + timedelta(day) for day in days if not timetable.covers(day)]
    remedy = "If trains run then, export the timetable for these dates. Or change the horizon."
    if runs.is_empty() and not findings.faults:
        problem = f"No trip departs in the horizon from {calendar.words(window.start_s)}."
        findings.add(Fault(trips.file, problem, remedy), warning=len(silent) < len(days))
    elif silent and not findings.faults:
        problem = f"No row is valid on {len(silent)} of the horizon's days, first on {silent[0]}."
        findings.add(Fault(trips.file, problem, remedy), warning=True)
    if runs.height > limits.MAX_TRIPS:
        problem = (
            f"There are {runs.height:,} trips in the horizon; the limit is {limits.MAX_TRIPS:,}."
        )
        findings.add(Fault(trips.file, problem, "Shorten the horizon, or split the scenario."))
        findings.raise_faults()
    faulty = {fault.row for fault in findings.faults if fault.file == trips.file}
    for row, day in runs.filter(pl.col("duration_s") <= 0).select("source_row", "day").rows():
        if row not in faulty:
            problem = (
                f"On {calendar.monday + timedelta(day)} the trip does not arrive after it departs."
            )
            findings.at(trips, row, "arrival", problem, _OWN_ROW)
    check_placed(trips, runs, calendar, findings)
    _warn_of_clock_changes(trips, runs, calendar, findings)
    _warn_of_other_years(trips, window, findings)
