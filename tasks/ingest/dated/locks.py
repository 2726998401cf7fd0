"""Locks in a dated scenario: they name days of the week, and hold on each such date."""

import polars as pl

from umlauf.tasks.ingest.dated.timetable import TRIP_KEY
from umlauf.tasks.ingest.findings import Findings, Rows
from umlauf.tasks.ingest.locks import NO_EFFECT, lock_frame
from umlauf.tasks.ingest.names import named
from umlauf.tasks.ingest.plans import DATED_REFERENCE
from umlauf.validation.scenario import Scenario

_NEVER_S = 2**60
"""The period of a time that does not repeat."""


def dated_locks(
    tables: dict[str, Rows], around: pl.DataFrame, scenario: Scenario, findings: Findings
) -> pl.DataFrame:
    """`Scenario.locks`: only the plan's connections. `around` has the trips near the horizon."""
    locks, horizon = tables["locks"], scenario.horizon
    assert horizon is not None
    own = pl.concat([scenario.trips, horizon.outside_trips])
    others = around.join(own, on=TRIP_KEY, how="anti").with_columns(trip_id=pl.lit(None, pl.Int64))
    trains = {*named(locks, "train"), *named(locks, "next_train")}
    trips = pl.concat([own, others]).filter(pl.col("train").is_in(list(trains))).sort(TRIP_KEY)
    shown = pl.Series(map(horizon.calendar.shown, trips["departure_s"]), dtype=pl.Int64)
    resting = trains.intersection(named(tables["trips"], "train")).difference(trips["train"])
    idle = pl.any_horizontal(pl.col("train", "next_train").is_in(list(resting)))
    findings.where(locks, idle, "train", *NO_EFFECT, warning=True)
    return lock_frame(
        locks,
        trips.with_columns(shown_s=shown, period_s=_NEVER_S),
        {*named(tables["reference"], "rotation"), *named(tables[DATED_REFERENCE], "rotation")},
        resting,
        lambda first_s, second_s: first_s < horizon.end_s and second_s >= horizon.start_s,
        findings,
    )
