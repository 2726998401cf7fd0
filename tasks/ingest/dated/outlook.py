"""Warnings that the horizon is too short, each with the one that would do."""

import polars as pl

from umlauf.tasks.ingest.dated.open_ends import Line
from umlauf.tasks.ingest.dated.timetable import Timetable
from umlauf.tasks.ingest.dated.window import Window
from umlauf.tasks.ingest.findings import Findings, Rows
from umlauf.tasks.ingest.moments import ENDS
from umlauf.validation.errors import Fault
from umlauf.validation.scenario import TRIP_KEY
from umlauf.validation.settings import MAX_DAYS
from umlauf.validation.week import DAY, HOUR

FARTHEST_MOVE_S = 6 * HOUR
"""A trip that leaves later or earlier than this is taken for another trip."""
_RUN = [*TRIP_KEY, "destination", "duration_s"]


def warn_of_moved_trips(
    trips: Rows, runs: pl.DataFrame, reference: pl.DataFrame, window: Window, findings: Findings
) -> None:
    """A trip that has moved across an end would be run twice, or not at all."""
    booked = reference.filter(kind="trip").select(TRIP_KEY).unique()
    lost = booked.join(runs, on=TRIP_KEY, how="anti").with_columns(booked_s="departure_s")
    new = runs.join(booked, on=TRIP_KEY, how="anti").select(*TRIP_KEY, "source_row")
    moved = new.sort("departure_s").join_asof(
        lost.sort("departure_s"),
        on="departure_s",
        by=["train", "origin"],
        strategy="nearest",
        tolerance=FARTHEST_MOVE_S,
        check_sortedness=False,
    )
    words = window.calendar.words
    for now_s, train, _, row, booked_s in moved.drop_nulls().iter_rows():
        if window.holds(now_s) != window.holds(booked_s):
            first_s, last_s = sorted((now_s, booked_s))
            end = "start" if first_s < window.start_s else "end"
            problem = (
                f"Train {train} has moved across the {end} of the horizon, from "
                f"{words(booked_s)} to {words(now_s)}."
            )
            remedy = window.widened(first_s, last_s)
            findings.at(trips, row, "departure", problem, remedy, warning=True)


def warn_of_earlier_changes(
    trips: Rows, timetable: Timetable, past: pl.DataFrame, window: Window, findings: Findings
) -> None:
    """The vehicles are where the reference left them, which is in doubt after a cancelled trip."""
    first = window.day(window.start_s - DAY)
    days = [day for day in (first, first + 1) if timetable.covers(day)]
    lost = past.filter(kind="trip").join(timetable.runs(days), on=_RUN, how="anti")
    recent = lost.filter(pl.col("departure_s") >= window.start_s - DAY).sort(TRIP_KEY)
    for time_s, train, _ in recent.select(TRIP_KEY).iter_rows():
        if window.day(time_s) in days:
            problem = (
                f"Train {train} ({window.calendar.words(time_s)}) counts as run, but the timetable "
                "has already changed it before the start."
            )
            findings.add(Fault(trips.file, problem, window.widened(time_s, time_s)), warning=True)
            return


def warn_of_later_changes(
    trips: Rows, timetable: Timetable, lines: dict[str, Line], window: Window, findings: Findings
) -> None:
    """Changes go on until there is a whole week without any."""
    booked = _as_timetable(lines, window)
    changes: list[tuple[int, str, str]] = []
    day = window.day(window.end_s)
    until = day + 7
    while day < until <= window.day(window.start_s) + MAX_DAYS + 7:
        days = list(filter(timetable.covers, range(day, until)))
        now, then = timetable.runs(days).select(_RUN), booked.runs(days).select(_RUN)
        changed = pl.concat([now.join(then, _RUN, "anti"), then.join(now, _RUN, "anti")])
        changes += changed.select(TRIP_KEY).sort(TRIP_KEY).rows()
        day, until = until, window.day(changes[-1][0]) + 8 if changes else until
    if changes:
        time_s, train, _ = changes[0]
        problem = (
            "The timetable still differs from the reference after the horizon, first in train "
            f"{train} ({window.calendar.words(time_s)})."
        )
        remedy = window.widened(window.start_s, changes[-1][0])
        findings.add(Fault(trips.file, problem, remedy), warning=True)


def _as_timetable(lines: dict[str, Line], window: Window) -> Timetable:
    trips = {
        (row.train, row.origin, row.destination, row.departure_s, row.end_s)
        for line in lines.values()
        for row in line.rows
        if row.kind == "trip"
    }
    schema = dict.fromkeys(("train", "origin", "destination"), pl.String)
    rows = pl.DataFrame(list(trips), schema | dict.fromkeys(ENDS, pl.Int64), orient="row")
    texts = ("date", "except_dates", "departure_offset", "arrival_offset")
    return Timetable(
        rows.with_columns(
            *(pl.lit(None, pl.String).alias(name) for name in texts),
            *(pl.lit(None, pl.Int64).alias(name) for name in ("first_date", "last_date")),
            source_row=pl.int_range(pl.len()),
            days=pl.lit(1, pl.Int64),  # The times count from Monday.
        ),
        window.calendar,
    )
