"""The start times that the exact model tells apart.

Only a parking check does: a deadhead ends before it, is under way at it, or leaves after it. Each
hyperarc has the earliest way out and the latest way back of its kind, so its stay has a **window**
that holds every start time of its services.
"""

import polars as pl

from umlauf.tasks.hypergraph.graph import NONE, Part
from umlauf.validation.week import WEEK

OUT_S, BACK_S, SPAN_S = pl.col("out_s"), pl.col("back_s"), pl.col("span_s")
MIDDLE = pl.when(pl.col("via") == NONE).then("origin").otherwise("via")
OPENS_S = pl.col("out_from_s") * (OUT_S > 0) * (pl.col("laid_for") == NONE)
"""How long closures hold up the way out."""


def with_start_times(part: Part, arcs: pl.DataFrame, may_idle: bool) -> pl.DataFrame:
    """Adds out_at_s, back_at_s, weeks and `idles`. A hyperarc that idles stands for all that take
    a later departure than the first possible one, by one week or more."""
    prompt = arcs.with_columns(idles=False, out_at_s=OPENS_S, back_at_s=SPAN_S - BACK_S)
    idling = prompt.filter(may_idle, ~pl.col("stays")).with_columns(
        pl.col("span_s", "back_at_s") + WEEK, idles=True
    )
    if part.railway.places["parking_units"].count():
        prompt = _round_the_checks(part, prompt)
    period = part.railway.period
    counted_s = pl.col("busy_s") if period.is_dated else pl.col("arrival_s") + SPAN_S
    return pl.concat([prompt, idling]).with_columns(weeks=counted_s // period.length_s)


def _round_the_checks(part: Part, arcs: pl.DataFrame) -> pl.DataFrame:
    limited = part.railway.places.drop_nulls("parking_units")["place"].implode()
    period = part.railway.period
    laps = (max(arcs["arrival_s"] + arcs["span_s"], default=0) // period.length_s) + 1
    moments = [lap * period.length_s + at_s for lap in range(laps) for at_s in period.checks_s]
    checks = pl.lit(pl.Series([moments], dtype=pl.List(pl.Int64))).first() - pl.col("arrival_s")
    for column, duration_s, end, times in (
        ("out_at_s", OUT_S, "destination", (checks + 1, checks + 1 - OUT_S)),
        ("back_at_s", BACK_S, "end", (checks, checks - BACK_S)),
    ):
        matters = (duration_s > 0) & (MIDDLE.is_in(limited) | pl.col(end).is_in(limited))
        every = pl.when(matters).then(pl.concat_list(column, *times).list.unique())
        arcs = (
            arcs.with_columns(every.otherwise(pl.concat_list(column)).alias(column))
            .explode(column)
            .filter(
                pl.col("out_at_s") >= OPENS_S,
                pl.col("out_at_s") + OUT_S + pl.col("stay_s") <= pl.col("back_at_s"),
                pl.col("back_at_s") + BACK_S <= SPAN_S,
            )
        )
    return arcs
