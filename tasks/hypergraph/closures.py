"""Empty runs that closures touch: when each can leave, and how long it then takes."""

import numpy as np
import polars as pl

from umlauf.tasks.hypergraph.graph import Period, Railway

PAIR = ["origin", "destination"]
WAY = [*PAIR, "variant"]
FROM_S, UNTIL_S = pl.col("from_s"), pl.col("until_s")


def with_closures(
    deadheads: pl.DataFrame, diversions: pl.DataFrame, period: Period
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """`Railway.deadheads` and `Railway.openings`. Both arguments have numbered places."""
    changed = (
        diversions.with_columns(
            (pl.col("from_s", "until_s") - period.origin_s).clip(period.start_s, period.length_s)
        )
        .filter(FROM_S < UNTIL_S)
        .sort(*PAIR, "from_s")
    )
    usual = deadheads.join(changed, on=PAIR, how="semi") if changed.height else deadheads.clear()
    before = changed.select(
        *PAIR, from_s=UNTIL_S.shift().over(PAIR).fill_null(period.start_s), until_s=FROM_S
    )
    after = changed.group_by(PAIR).agg(
        from_s=UNTIL_S.max(), until_s=pl.lit(period.length_s, pl.Int64)
    )
    between = pl.concat([before, after]).join(usual.drop("reversals"), on=PAIR)
    openings = (
        pl.concat([changed.drop_nulls("duration_s"), between])
        .filter(FROM_S < UNTIL_S)
        .sort(*PAIR, "duration_s", "km", "from_s")
        .with_columns(variant=pl.struct(*PAIR, "duration_s", "km").rle_id().cast(pl.Int64))
        .with_columns(pl.col("variant") - pl.col("variant").min().over(PAIR))
    )
    if usual.is_empty():
        return deadheads, openings
    least = openings.group_by(PAIR).agg(pl.col("duration_s", "km").min())
    least = least.join(usual.select(*PAIR, "reversals"), on=PAIR)
    return pl.concat([deadheads.join(usual, on=PAIR, how="anti"), least]).sort(PAIR), openings


def legs(railway: Railway) -> pl.DataFrame:
    """origin, destination, run_s, km, way: each deadhead by each of its ways. `way` numbers those
    that are not always open, in the order of `Railway.openings`, and is null for the others."""
    ways = railway.openings.unique(WAY, maintain_order=True).select(
        *PAIR, "duration_s", "km", way=pl.int_range(pl.len(), dtype=pl.Int64)
    )
    always = railway.deadheads.join(ways, on=PAIR, how="anti").drop("reversals")
    return pl.concat([always, ways], how="diagonal").rename({"duration_s": "run_s"})


def next_opening(railway: Railway, ways: pl.Series, times_s: pl.Series) -> pl.Series:
    """The first moment from each time on at which a run can leave by that way of `legs`."""
    length_s = railway.period.length_s
    once = railway.openings.select(
        "from_s", "until_s", axis=pl.struct(WAY).rle_id().cast(pl.Int64) * 3 * length_s
    )
    twice = pl.concat([once, once.with_columns(pl.col("from_s", "until_s") + length_s)])
    twice = twice.select(pl.col("from_s", "until_s") + pl.col("axis")).sort("from_s")
    wanted = (ways.fill_null(0) * 3 * length_s + times_s % length_s).to_numpy()
    rows = np.searchsorted(twice["until_s"].to_numpy(), wanted, side="right")
    wait_s = (twice["from_s"].to_numpy()[rows] - wanted).clip(0)
    return times_s + pl.Series(wait_s) * ways.is_not_null()
