"""The plan that is booked for a horizon."""

import polars as pl

from umlauf.validation.scenario import PLAN_COLUMNS, Scenario


def booked_plan(scenario: Scenario) -> pl.DataFrame | None:
    """The reference, cut to the horizon: each known vehicle's own rows, with its `next_line`.

    It knows nothing of changes, closures and absences. Units with no position get one in turn.
    None without a horizon or a reference.
    """
    horizon, reference = scenario.horizon, scenario.reference
    if horizon is None or reference is None:
        return None
    taken = (
        horizon.lines.filter("needed")
        .join(horizon.outside_trips, on="trip_id")
        .select("vehicle", next_line="line", until_s="departure_s")
    )
    vehicles = horizon.vehicles.join(taken, on="vehicle", how="left", maintain_order="left").select(
        *("fleet", "rotation", "next_line", "location"),
        pl.col("until_s").fill_null(horizon.end_s),
        line="vehicle",
    )
    late_trip = (pl.col("kind") == "trip") & (pl.col("departure_s") >= horizon.end_s)
    own = (
        reference.filter(pl.col("departure_s") >= horizon.start_s, ~late_trip)
        .join(vehicles.select("line", "until_s"), on="line", maintain_order="left")
        .filter(pl.col("departure_s") < pl.col("until_s"))
        .drop("fleet", "next_line", "until_s")
        .rename({"rotation": "booked"})
    )
    in_turn = pl.int_range(1, pl.len() + 1).over("kind", "train", "origin", "departure_s")
    own = own.with_columns(position=pl.when(kind="trip").then(pl.coalesce("position", in_turn)))
    somewhere = pl.lit(scenario.locations["location"][0])
    return (
        vehicles.join(own, on="line", how="left", maintain_order="left_right")
        .with_columns(
            pl.col("kind").fill_null("idle"),
            pl.col("origin", "destination").fill_null(pl.col("location").fill_null(somewhere)),
            rotation=pl.coalesce(
                "rotation", pl.col("booked").first().over("line"), pl.format("{} spare", "fleet")
            ),
        )
        .select(PLAN_COLUMNS.names())
    )
