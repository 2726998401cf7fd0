"""Locks in a dated scenario: they name days of the week, and hold on each such date."""

import polars as pl

from umlauf.tasks.ingest.findings import Findings, Rows
from umlauf.tasks.ingest.locks import NO_EFFECT, lock_frame
from umlauf.tasks.ingest.names import named
from umlauf.tasks.ingest.plans import DATED_REFERENCE
from umlauf.validation.scenario import TRIP_KEY, Scenario


def dated_locks(
    tables: dict[str, Rows], around: pl.DataFrame, scenario: Scenario, findings: Findings
) -> pl.DataFrame:
    """`Scenario.locks`: only the plan's connections. `around` has the trips near the horizon."""
    locks, horizon = tables["locks"], scenario.horizon
    assert horizon is not None
    own = pl.concat([scenario.trips, horizon.outside_trips])
    others = around.join(own, on=TRIP_KEY, how="anti").with_columns(trip_id=pl.lit(None, pl.Int64))
    trains = {*named(locks, "train"), *named(locks, "next_train")}
    trips = pl.concat([own, others]).filter(pl.col("train").is_in(list(trains)))
    resting = trains.intersection(named(tables["trips"], "train")).difference(trips["train"])
    idle = pl.any_horizontal(pl.col("train", "next_train").is_in(list(resting)))
    findings.where(locks, idle, "train", *NO_EFFECT, warning=True)
    rotations = named(tables["reference"], "rotation") | named(tables[DATED_REFERENCE], "rotation")
    return lock_frame(locks, trips, rotations, resting, horizon, findings)
