"""Trips with what the model needs to know of their ends."""

import polars as pl

from umlauf.tasks.hypergraph.graph import NONE, TIMETABLED, Railway
from umlauf.tasks.hypergraph.numbers import number_of
from umlauf.validation.scenario import Matches, Scenario

AS_TIMETABLED = {
    "role": TIMETABLED,
    "linked": 1,
    "most": 1,
    "capped": 0,
    "outer": 0,
    "front": NONE,
    "rear": NONE,
    "prices_services": 1,
    "waited_s": 0,
}


def every_trip(scenario: Scenario) -> pl.DataFrame:
    """With those outside a horizon."""
    horizon = scenario.horizon
    return pl.concat([scenario.trips, *([horizon.outside_trips] if horizon else [])])


def build_trips(scenario: Scenario, matches: Matches, railway: Railway) -> pl.DataFrame:
    """`Subproblem.trips` for the whole scenario, still keyed by `trip_id`, with the matches.

    The trips outside a horizon are there as they are, for `ends.py` to replace.
    """
    period = railway.period
    trips = every_trip(scenario).with_columns(pl.col("departure_s") - period.origin_s)
    end_s = pl.col("departure_s") + pl.col("duration_s")
    weeks = end_s // period.length_s * (not period.is_dated)
    known = matches.reference_units.filter(pl.col("next_reference_id").is_not_null())
    sizes = matches.reference_units.group_by("reference_id").agg(
        reference_size=pl.when(pl.col("position").is_not_null().all()).then(pl.len()).otherwise(0)
    )
    return (
        trips.with_columns(arrival_s=end_s - weeks * period.length_s, weeks=weeks)
        .join(matches.trips, on="trip_id")
        .join(sizes, on="reference_id", how="left")
        .with_columns(
            number_of(pl.col("origin"), railway.places["location"].drop_nulls()),
            number_of(pl.col("destination"), railway.places["location"].drop_nulls()),
            (pl.col("departure_side", "arrival_side") == "B").fill_null(False).cast(pl.Int64),
            pl.col("reference_size").fill_null(0).cast(pl.Int64),
            name="train",
            train=pl.col("train").rank("dense").cast(pl.Int64) - 1,
            group=pl.struct("train", "destination").rank("dense").cast(pl.Int64) - 1,
            uncovered_cost=pl.col("priority") * pl.lit(railway.costs.uncovered_trip, pl.Float64),
            binds_arrival=_among("arrival_reference_id", known["reference_id"]),
            binds_departure=_among("departure_reference_id", known["next_reference_id"]),
            has_reference=pl.col("reference_id").is_not_null(),
        )
        .with_columns(
            usual_turn_s=_at(railway, "turn_s", "destination"),
            stated_turn_s=_at(railway, "stated_turn_s", "destination"),
            uncouple_s=_at(railway, "coupling_s", "destination"),
            couple_s=_at(railway, "coupling_s", "origin"),
            least_couple_s=_at(railway, "coupling_s", "origin"),
            open_cost=pl.lit(None, pl.Float64),
            **{name: pl.lit(value, pl.Int64) for name, value in AS_TIMETABLED.items()},
        )
        .sort("trip_id")
    )


def _at(railway: Railway, column: str, end: str) -> pl.Expr:
    return pl.lit(railway.places[column]).gather(pl.col(end))


def _among(column: str, values: pl.Series) -> pl.Expr:
    return pl.col(column).is_in(values.implode()).fill_null(False)
