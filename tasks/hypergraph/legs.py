"""Through trains: the pairs of trips between which a unit stays on."""

import polars as pl

from umlauf.tasks.hypergraph.ends import Boundary
from umlauf.tasks.hypergraph.graph import KNOWN, LINE, Period
from umlauf.tasks.hypergraph.trips import every_trip
from umlauf.validation.horizon import Horizon
from umlauf.validation.scenario import LONGEST_STOP_S, TRIP_KEY, Scenario

PAIR = ["trip_id", "next_trip_id"]
ROLE = pl.col("role")


def build_legs(scenario: Scenario, ends: Boundary, period: Period) -> tuple[pl.DataFrame, bool]:
    """`Subproblem.legs` by the `trip_id`s of `ends`, and whether none had to be made stricter."""
    trips = every_trip(scenario).join(
        scenario.timetabled_fleets, on=TRIP_KEY, how="left", maintain_order="left"
    )
    shared_fleets = pl.col("fleets").list.set_intersection("fleets_right")
    legs = (
        pl.concat([_of_same_train(trips, period), scenario.through.select(PAIR)])
        .unique()
        .join(trips.select("trip_id", "arrival_side", "fleets"), on="trip_id")
        .join(trips.select("departure_side", "fleets", next_trip_id="trip_id"), on="next_trip_id")
        .filter((shared_fleets.list.len() > 0).fill_null(True))
        .select(*PAIR, flips=pl.col("arrival_side") == pl.col("departure_side"))
        .with_columns(pl.col("flips").fill_null(False).cast(pl.Int64))
    )
    if scenario.horizon is None:
        return legs.with_columns(must_stay=True), True
    return _at_the_ends(legs, ends, scenario.horizon, period)


def _of_same_train(trips: pl.DataFrame, period: Period) -> pl.DataFrame:
    stop_s = pl.col("leaves_s") - pl.col("departure_s") - pl.col("duration_s")
    onward = trips.select(
        "train",
        destination="origin",
        next_trip_id="trip_id",
        leaves_s="departure_s",
        ends_at="destination",
    )
    return (
        trips.lazy()
        .join(onward.lazy(), on=["train", "destination"])
        .with_columns(stop_s=stop_s if period.is_dated else stop_s % period.length_s)
        .filter(
            pl.col("stop_s").is_between(0, LONGEST_STOP_S),
            pl.col("ends_at") != pl.col("origin"),
            pl.col("next_trip_id") != pl.col("trip_id"),
        )
        .sort("stop_s", "next_trip_id")
        .unique("trip_id", keep="first")
        .select(PAIR)
        .collect()
    )


def _at_the_ends(
    legs: pl.DataFrame, ends: Boundary, horizon: Horizon, period: Period
) -> tuple[pl.DataFrame, bool]:
    """A trip outside the horizon may be in several sources or sinks. Each such source must then
    keep the rule, and with the first such sink."""
    absences = horizon.absences.with_columns(pl.col("from_s", "excused_s") - period.origin_s)
    firsts = absences.group_by(member="vehicle").agg(from_s=pl.min("excused_s"))
    units = (
        ends.positions.filter(ROLE == KNOWN)
        .join(firsts, on="member", how="left")
        .group_by("trip_id")
        .agg(
            units=pl.len(),
            one_absent_s=pl.col("from_s").min(),
            all_absent_s=pl.when(~pl.col("from_s").has_nulls()).then(pl.col("from_s").max()),
        )
    )
    tails = ends.trips.filter(ROLE < LINE, ~pl.col("trip_id").is_in(list(ends.done)))
    tails = tails.join(units, on="trip_id", how="left").select(
        "arrival_s", *units.columns[1:], tail="trip_id", trip_id="was"
    )
    heads = ends.trips.filter(ROLE != KNOWN).select(
        next_trip_id="was",
        head="trip_id",
        leaves_s="departure_s",
        leg_s="arrival_s",
        waives_until_s=pl.when(ROLE == LINE).then(pl.col("departure_s") + 1).otherwise("arrival_s"),
        is_sure=pl.col("open_cost").is_null(),
        rivals=pl.len().over("was"),
    )
    # A source arrives when it is ready, but an absence before that waives the rule too.
    is_waived = (pl.col("all_absent_s") < pl.col("waives_until_s")).fill_null(False)
    legs = (
        legs.join(tails, on="trip_id")
        .join(heads.unique("next_trip_id", keep="first"), on="next_trip_id")
        .filter(~is_waived | (pl.col("arrival_s") <= pl.col("leaves_s")))
    )
    starts_s, until_s = pl.lit(absences["from_s"].sort()), pl.col("leg_s").max().over("tail")
    portions = pl.len().over("tail")
    may_fail = pl.any_horizontal(
        starts_s.search_sorted(pl.col("arrival_s")) < starts_s.search_sorted(until_s),
        pl.when(portions > 1).then("one_absent_s").otherwise("all_absent_s") < until_s,
        pl.col("units") < portions,
    )
    is_faithful = not legs.select(PAIR).is_duplicated().any() and (legs["rivals"] == 1).all()
    return legs.select(
        trip_id="tail",
        next_trip_id="head",
        flips="flips",
        must_stay=pl.col("is_sure") & ~may_fail.fill_null(False),
    ), bool(is_faithful)
