"""The connections on which a unit stays, as rows of `through.csv`."""

from collections import defaultdict

import polars as pl

from umlauf.tasks.ingest.gtfs.notes import Notes, some
from umlauf.tasks.ingest.gtfs.period import Period
from umlauf.tasks.ingest.gtfs.runs import Pair, Run
from umlauf.tasks.ingest.gtfs.trip_rows import day_names
from umlauf.validation.scenario import LONGEST_STOP_S
from umlauf.validation.words import plural

_COLUMNS = dict.fromkeys(("train", "next_train", "location", "days"), pl.String)


def through_rows(
    pairs: list[Pair], runs: list[Run], trains: set[str], period: Period, file: str, notes: Notes
) -> pl.DataFrame:
    """For the timetable's `trains`. `days` are those on which the first train leaves.

    A row holds every week, so the dates round a horizon count only where they agree with its own.
    """
    planned = period.planned(runs)
    arriving: dict[tuple[str, str, int], list[Run]] = defaultdict(list)
    leaving: dict[tuple[str, str], list[Run]] = defaultdict(list)
    for run in planned:
        arriving[run.train, run.destination, period.weekday(run.departure_s)].append(run)
        leaving[run.train, run.origin].append(run)
    stated, in_period = {(one, other.train) for one, other in pairs}, set(planned)
    days: dict[tuple[str, str, str], set[int]] = defaultdict(set)
    overstated = []
    for one, other in pairs:
        weekday = period.weekday(one.departure_s)
        says_more = any(
            (each, other.train) not in stated
            and each.wait_s(then, period.repeats_s) <= LONGEST_STOP_S
            for each in arriving[one.train, one.destination, weekday]
            for then in leaving[other.train, other.origin]
        )
        is_planned = one in in_period or other in in_period
        if {one.train, other.train} <= trains and (is_planned or not says_more):
            days[one.train, other.train, one.destination].add(weekday)
            overstated += [f"{one.train} to {other.train}"] * says_more
    if overstated:
        problem = (
            f"A unit stays on for some dates only, but is planned to on all: {some(overstated)}."
        )
        notes.warn(file, problem, "Plan at most seven days, or delete the row of through.csv.")
    if days:
        names = some((f"{train} to {next_train}" for train, next_train, _ in sorted(days)), 3)
        notes.assume(
            f"A unit stays on, without a turn, for {plural(len(days), 'next train')}: {names}."
        )
    rows = [(*key, day_names(sorted(weekdays))) for key, weekdays in sorted(days.items())]
    return pl.DataFrame(rows, _COLUMNS, orient="row")
