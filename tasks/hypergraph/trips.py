"""Trips with what the model needs to know of their ends."""

import polars as pl

from umlauf.tasks.hypergraph.graph import NONE, TIMETABLED, Period, Railway
from umlauf.tasks.hypergraph.railway import number_of
from umlauf.validation.scenario import Matches, Scenario
from umlauf.validation.week import HOUR

LONGEST_STOP_S = HOUR
AS_TIMETABLED = {
    "role": TIMETABLED,
    "linked": 1,
    "most": 1,
    "capped": 0,
    "outer": 0,
    "front": NONE,
    "rear": NONE,
    "prices_services": 1,
}


def build_trips(scenario: Scenario, matches: Matches, railway: Railway) -> pl.DataFrame:
    """`Part.trips` for the whole scenario, still keyed by `trip_id`, with the matches.

    The trips outside a horizon are there as they are, for `ends.py` to replace.
    """
    period, horizon = railway.period, scenario.horizon
    trips = pl.concat([scenario.trips, *([horizon.outside_trips] if horizon else [])])
    trips = trips.with_columns(pl.col("departure_s") - period.origin_s)
    end_s = pl.col("departure_s") + pl.col("duration_s")
    weeks = end_s // period.length_s * (not period.is_dated)
    known = matches.reference_units.filter(pl.col("next_reference_id").is_not_null())
    sizes = matches.reference_units.group_by("reference_id").agg(
        reference_size=pl.when(pl.col("position").is_not_null().all()).then(pl.len()).otherwise(0)
    )
    return (
        trips.with_columns(arrival_s=end_s - weeks * period.length_s, weeks=weeks)
        .pipe(_with_next_legs, period)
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
            turn_s=_at(railway, "turn_s", "destination"),
            uncouple_s=_at(railway, "coupling_s", "destination"),
            couple_s=_at(railway, "coupling_s", "origin"),
            least_couple_s=_at(railway, "coupling_s", "origin"),
            must_stay=pl.col("next_leg") != NONE,
            open_cost=pl.lit(None, pl.Float64),
            **{name: pl.lit(value, pl.Int64) for name, value in AS_TIMETABLED.items()},
        )
        .sort("trip_id")
    )


def _at(railway: Railway, column: str, end: str) -> pl.Expr:
    return pl.lit(railway.places[column]).gather(pl.col(end))


def _among(column: str, values: pl.Series) -> pl.Expr:
    return pl.col(column).is_in(values.implode()).fill_null(False)


def _with_next_legs(trips: pl.DataFrame, period: Period) -> pl.DataFrame:
    stop_s = pl.col("leaves_s") - pl.col("arrival_s")
    onward = trips.select(
        "train",
        destination="origin",
        next_leg="trip_id",
        leaves_s="departure_s",
        ends_at="destination",
        leaves_side="departure_side",
    )
    legs = (
        trips.lazy()
        .join(onward.lazy(), on=["train", "destination"])
        .with_columns(stop_s=stop_s if period.is_dated else stop_s % period.length_s)
        .filter(
            pl.col("stop_s").is_between(0, LONGEST_STOP_S),
            pl.col("ends_at") != pl.col("origin"),
            pl.col("next_leg") != pl.col("trip_id"),
        )
        .sort("stop_s", "next_leg")
        .unique("trip_id", keep="first")
        .select("trip_id", "next_leg", leg_flips=pl.col("arrival_side") == pl.col("leaves_side"))
        .collect()
    )
    return trips.join(legs, on="trip_id", how="left").with_columns(
        pl.col("next_leg").fill_null(NONE), pl.col("leg_flips").fill_null(False).cast(pl.Int64)
    )
