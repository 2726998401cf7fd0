"""Turn times, which depend on the fleet.

Trips have these columns. After a source, the time that its units have waited is taken off.

- `usual_turn_s`: for a fleet without a turn time of its own.
- `stated_turn_s`, `waited_s`: any other needs the longer of the first, and its own less the second.
- `turn_s`, `longest_turn_s`: the least and the most of the fleets that may run the trip.
"""

import polars as pl

from umlauf.tasks.hypergraph.graph import Railway

FOR_EVER_S = 1 << 40
"""As `waited_s`, where no trip went before."""


def turn_s(railway: Railway, fleet: pl.Expr) -> pl.Expr:
    """Beside a trip's columns."""
    own_s = pl.lit(railway.fleets["turn_s"]).gather(fleet)
    longer_s = pl.max_horizontal("stated_turn_s", own_s - pl.col("waited_s"))
    return pl.when(own_s.is_null()).then("usual_turn_s").otherwise(longer_s)


def with_turn_range(
    trips: pl.DataFrame, compositions: pl.DataFrame, railway: Railway
) -> pl.DataFrame:
    """Adds `turn_s` and `longest_turn_s`."""
    if not railway.fleets["turn_s"].count():
        return trips.with_columns(turn_s="usual_turn_s", longest_turn_s="usual_turn_s")
    ranges = (
        compositions.select("trip_id", fleet="fleets")
        .explode("fleet")
        .join(trips, on="trip_id")
        .with_columns(turn_s=turn_s(railway, pl.col("fleet")))
        .group_by("trip_id")
        .agg(pl.col("turn_s").min(), longest_turn_s=pl.col("turn_s").max())
    )
    return trips.join(ranges, on="trip_id", maintain_order="left")


def longest_turn_s(places: pl.DataFrame, fleets: pl.DataFrame) -> int:
    return int(max(*places["turn_s"], *fleets["turn_s"].drop_nulls(), 0))
