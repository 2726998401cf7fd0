"""What reading a feed's timetable finds to refuse, to warn of, or to assume."""

import re
from dataclasses import dataclass
from datetime import date
from typing import NoReturn

import polars as pl

from umlauf.tasks.ingest.gtfs.feed import refuse
from umlauf.tasks.ingest.gtfs.notes import Notes, some
from umlauf.tasks.ingest.gtfs.period import Period
from umlauf.tasks.ingest.gtfs.runs import Run
from umlauf.tasks.ingest.gtfs.tables import MAX_FAULTS_PER_COLUMN, Reader
from umlauf.validation.errors import Fault
from umlauf.validation.settings import Rules
from umlauf.validation.words import plural

Span = tuple[date, date]
"""The first and last date of a feed. Both are None if it has no dates."""


@dataclass(frozen=True)
class Remarks:
    reader: Reader
    notes: Notes

    def left_out(self, trips: pl.DataFrame, lacking: str) -> None:
        if len(trips):
            trips = trips.sort("source_row")
            problem = f"Left out for want of {lacking}: trip_id {some(trips['trip_id'])}."
            row = trips["source_row"][0]
            self.notes.warn(self.reader.label("trips"), problem, "Complete them in the feed.", row)

    def unread_columns(self) -> None:
        for name, columns in self.reader.unread_columns().items():
            problem = (
                f"Not read, though it may change what the feed means: column {some(columns, 9)}."
            )
            remedy = "If it says which trips run, or with what, edit the imported tables to suit."
            self.notes.warn(self.reader.label(name), problem, remedy)

    def own_types(self, trips: pl.DataFrame) -> None:
        if len(trips):
            self.notes.assume(
                f"trip_route_type {some(trips['trip_route_type'].sort())} replaces the route's "
                f"type, and so decides the mode, for trip_id {some(trips['trip_id'].sort(), 3)}."
            )

    def no_trips(self, period: Period, span: Span) -> None:
        """A horizon within the feed's dates may have lost all its trains."""
        if period.window is None or not _is_within(period, span):
            self._refuse_as_idle(period, span)
        problem = f"No selected trip runs in the {period.words}, so the vehicles have no work."
        self.notes.warn(self.reader.feed.path.name, problem, "Check that all are cancelled.")

    def _refuse_as_idle(self, period: Period, span: Span) -> NoReturn:
        problem = f"No selected trip runs in the {period.words}. {_covers(span)}"
        remedy = "Choose dates in that span, or another feed."
        if _is_within(period, span):
            remedy = "All are cancelled then. Give --start for these dates, and a regular --week."
        refuse(self.reader.feed.path.name, problem, remedy)

    def days(self, period: Period, served: set[int], span: Span) -> None:
        first, last = span
        if not served:
            self._refuse_as_idle(period, span)
        idle = [period.date(day) for day in period.planned_days if day not in served]
        if idle and (idle[0] < first or idle[-1] > last):
            problem = f"No trip runs on {some(idle, 6)}. {_covers(span)}"
            remedy = "If trains do run then, choose dates in that span."
            self.notes.warn(self.reader.feed.path.name, problem, remedy)

    def stations(self, stations: pl.DataFrame) -> None:
        missing = stations.filter("is_missing")["stop_id"].sort()
        if len(missing):
            problem = f"Lacks stop_id {some(missing)}, so the id is the name and the place unknown."
            self.notes.warn(
                self.reader.label("stops"), problem, "Add the stops to get their distances."
            )
        merged = stations.filter(pl.col("station_id").n_unique().over("place") > 1)["place"].sort()
        if len(merged):
            self.notes.assume(f"Nearby stops of one name are one location: {some(merged)}.")

    def times(self, ends: pl.DataFrame) -> None:
        """Raises `InputError` for a trip whose times cannot be guessed."""
        file = self.reader.label("stop_times")
        backwards = pl.col("end_s") < pl.col("start_s")
        for bad, row, column, problem in (
            (pl.col("start_s").is_null(), "first_row", "departure_time", "starts with no time"),
            (pl.col("end_s").is_null(), "last_row", "arrival_time", "ends with no time"),
            (
                backwards & pl.col("duration_s").is_null(),
                "last_row",
                "arrival_time",
                "ends before it starts",
            ),
        ):
            self.reader.faults += [
                Fault(file, f"Trip {trip[0]} {problem}.", "Correct the time.", trip[1], column)
                for trip in ends.filter(bad).select("trip_id", row).rows()[:MAX_FAULTS_PER_COLUMN]
            ]
        self.reader.raise_faults()
        for odd, problem in (
            (backwards, "Taken to end on the next day, as its times go back past midnight"),
            (pl.col("end_s") == pl.col("start_s"), "Given one minute, as it takes no time"),
        ):
            if len(trips := ends.filter(odd)):
                text = f"{problem}: trip_id {some(trips['trip_id'])}."
                self.notes.warn(file, text, "Correct the times.", trips["last_row"][0])

    def frequencies(self, rows: pl.DataFrame) -> None:
        if len(empty := rows.filter(pl.col("end_time") <= pl.col("start_time"))):
            problem = f"Ignored, as it does not end after it starts: {some(empty['trip_id'])}."
            remedy = "Count hours on past 24."
            self.notes.warn(
                self.reader.label("frequencies"), problem, remedy, empty["source_row"][0]
            )
        if len(rows):
            self.notes.assume("Trips in frequencies.txt leave exactly at each headway.")

    def distances(
        self, listings: pl.DataFrame, ends: pl.DataFrame, unit: pl.DataFrame, rules: Rules
    ) -> None:
        stops = f"straight lines between the stops, times {rules.detour_factor:g}"
        if listings["has_feed_km"].any():
            others = "" if listings["has_feed_km"].all() else f"; where it does not fit, {stops}"
            self.notes.assume(f"Distances: shape_dist_traveled, in {unit['unit_name'][0]}{others}.")
        elif (ends["feed_distance"] > 0).any():
            self.notes.assume(f"Distances: {stops}. The unit of shape_dist_traveled is unclear.")
        else:
            self.notes.assume(f"Distances: {stops}.")

    def trains(self, runs: list[Run]) -> None:
        for column in dict.fromkeys(run.train_from for run in runs):
            trains = [run.train for run in runs if run.train_from == column]
            source = f"from {column}" if column else "made of route, departure and origin"
            self.notes.assume(
                f"Train names {source} for {plural(len(trains), 'trip')}, such as {trains[0]!r}."
            )
        buses = [r.train for r in runs if r.route_mode != "bus" and re.match(r"(?i)bus\b", r.train)]
        if buses:
            problem = f"Typed as rail, though named like buses: {some(buses, 3)}."
            self.notes.warn(
                self.reader.label("routes"),
                problem,
                "The train pattern (?i)^(?!bus\\b) leaves them out.",
            )


def _is_within(period: Period, span: Span) -> bool:
    first, last = (period.date(period.planned_days[index]) for index in (0, -1))
    return span[0] is not None and span[0] <= last and first <= span[1]


def _covers(span: Span) -> str:
    return f"The feed covers {span[0]} to {span[1]}." if span[0] else "The feed covers no dates."
