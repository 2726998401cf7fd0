"""The workings of seven service days as a weekly reference."""

from collections import Counter, defaultdict
from dataclasses import dataclass

import polars as pl

from umlauf.tasks.ingest.gtfs.notes import Notes, some
from umlauf.tasks.ingest.gtfs.period import Period
from umlauf.tasks.ingest.gtfs.runs import Run, run_frame
from umlauf.tasks.ingest.gtfs.trip_rows import timed
from umlauf.tasks.ingest.gtfs.workings import Working
from umlauf.validation.text import escape_text
from umlauf.validation.week import DAY, DAY_NAMES, WEEK
from umlauf.validation.words import plural


@dataclass(frozen=True)
class ReferenceWeek:
    days: list[int]
    """The service day that stands for each day of the week."""
    unlike: list[int]
    """The other service days, if their blocks differ from those of that one."""


def reference_week(
    workings: list[Working], period: Period, file: str, notes: Notes
) -> ReferenceWeek:
    """The stated week, or else the horizon's own days and then those nearest to it.

    Of several days of one name in the horizon, the one with the commonest blocks is taken.
    """
    if period.window is None:
        return ReferenceWeek(list(period.planned_days), [])
    blocks = _blocks_by_day(workings)
    planned = period.planned_days
    near = [*planned, planned.start - 1, *range(planned.stop, planned.stop + 7)]
    near += range(planned.start - 2, planned.start - 8, -1)

    def standing_for(weekday: int) -> int:
        days = [day for day in near if day % 7 == weekday]
        uses = Counter(blocks.get(day) for day in days if day in planned)
        return max(days, key=lambda day: (uses[blocks.get(day)], day in blocks))

    is_stated = any(day in blocks for day in period.stated_days)
    days = list(period.stated_days) if is_stated else [standing_for(day) for day in range(7)]
    if period.week is not None and not is_stated:
        problem = f"No block runs in the week of {period.week}, so the horizon's are the reference."
        notes.warn(file, problem, "Choose a week that the feed covers, or leave it out.")
    unlike = [day for day in period.service_days if blocks.get(day) != blocks.get(days[day % 7])]
    dates = [period.date(day) for day in sorted(days)]
    named = f"{dates[0]} to {dates[-1]}" if max(days) - min(days) == 6 else some(dates, 7)
    notes.assume(f"The blocks of {named} are the week that the plan starts from and rejoins.")
    if other := [period.date(day) for day in unlike if day in planned and day in blocks]:
        problem = f"The blocks of {some(other)} differ from the reference, and are planned anew."
        notes.warn(file, problem, "To keep them, plan at most seven days, and state no week.")
    return ReferenceWeek(days, [] if is_stated else unlike)


def report_unbooked(workings: list[Working], runs: list[Run], notes: Notes) -> None:
    booked = {run for working in workings for run in working.runs}
    if trains := [run.train for run in runs if run not in booked]:
        trips = plural(len(trains), "trip")
        notes.assume(f"In no block, and so not in the reference: {trips}, of train {some(trains)}.")


def _blocks_by_day(workings: list[Working]) -> dict[int, frozenset[object]]:
    """Each day's workings, whatever their names."""
    days: dict[int, set[object]] = defaultdict(set)
    for _, runs in workings:
        work = tuple((run.origin, run.start_s, run.destination, run.duration_s) for run in runs)
        days[runs[0].service_day].add(work)
    return {day: frozenset(work) for day, work in days.items()}


def reference_rows(
    workings: list[Working], rotations: dict[Run, str], week: ReferenceWeek
) -> pl.DataFrame:
    """A line per working. One that runs past Sunday midnight goes on in a second line."""
    rows = [(name, run) for name, own in workings if own[0].service_day in week.days for run in own]
    lap, weekday = pl.col("lap"), pl.col("service_day") % len(DAY_NAMES)
    time_s = weekday * DAY + pl.col("start_s")
    runs = timed(run_frame(run for _, run in rows), time_s).with_columns(
        working=pl.Series([name for name, _ in rows], dtype=pl.String),
        block=pl.Series([name.rpartition("-")[0] for name, _ in rows], dtype=pl.String),
        rotation=pl.Series([rotations[run] for _, run in rows], dtype=pl.String),
    )
    runs = runs.with_columns(lap=(time_s // WEEK).rank("dense").over("working").cast(pl.Int64) - 1)

    def line(number: pl.Expr) -> pl.Expr:
        later = pl.format("{}+{}", "working", number)
        return pl.when(number == 0).then("working").otherwise(later)

    reference = runs.sort("rotation", "block", weekday, "working", "start_s").select(
        "rotation",
        line(lap).alias("line"),
        pl.when(lap < lap.max().over("working")).then(line(lap + 1)).alias("next_line"),
        "fleet",
        pl.lit("trip").alias("kind"),
        "train",
        pl.col("day").replace_strict(dict(enumerate(DAY_NAMES))),
        *("origin", "departure", "destination", "arrival", "km"),
        position=pl.when(pl.col("units") == 1).then(pl.lit("1")),
    )
    return reference.select(escape_text(pl.all()))
