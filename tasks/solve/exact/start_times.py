"""The start times that the exact model tells apart.

Only a parking check does: a deadhead ends before it, is under way at it, or leaves after it. Each
hyperarc has the earliest way out and the latest way back of its kind, so its stay has a **window**
that holds every start time of its services. Opening hours narrow it.
"""

import polars as pl

from umlauf.tasks.hypergraph.graph import NONE, Railway, Subproblem
from umlauf.tasks.hypergraph.numbers import has_bit
from umlauf.validation.week import WEEK

OUT_S, BACK_S, SPAN_S = pl.col("out_s"), pl.col("back_s"), pl.col("span_s")
MIDDLE = pl.when(pl.col("via") == NONE).then("origin").otherwise("via")
OPENS_S = pl.col("out_from_s") * (OUT_S > 0) * (pl.col("laid_for") == NONE)
"""How long closures hold up the way out."""


def with_start_times(subproblem: Subproblem, arcs: pl.DataFrame, may_idle: bool) -> pl.DataFrame:
    """Adds out_at_s, back_at_s, the window (work_from_s, work_to_s), weeks and `idles`. A hyperarc
    that idles stands for all that take a later departure than the first possible one, by one week
    or more."""
    prompt = arcs.with_columns(idles=False, out_at_s=OPENS_S, back_at_s=SPAN_S - BACK_S)
    idling = prompt.filter(may_idle, ~pl.col("stays")).with_columns(
        pl.col("span_s", "back_at_s") + WEEK, idles=True
    )
    if subproblem.railway.places["parking_units"].count():
        prompt = _round_the_checks(subproblem, prompt)
    period = subproblem.railway.period
    counted_s = pl.col("busy_s") if period.is_dated else pl.col("arrival_s") + SPAN_S
    arcs = pl.concat([prompt, idling]).with_columns(
        weeks=counted_s // period.length_s,
        work_from_s=pl.col("out_at_s") + OUT_S,
        work_to_s="back_at_s",
    )
    return _within_hours(subproblem.railway, arcs) if subproblem.railway.hours.height else arcs


def _within_hours(railway: Railway, arcs: pl.DataFrame) -> pl.DataFrame:
    """From the first start of any service to the last end. Each must fit."""
    arcs, period_s = arcs.with_row_index("row"), railway.period.length_s
    workshops = railway.workshops.select("fleet", "bit", "hours", via="place", work_s="duration_s")
    each = (
        arcs.select("row", "fleet", "via", "services", "arrival_s", "work_from_s", "work_to_s")
        .join(workshops, on=["fleet", "via"])
        .filter(has_bit("services", "bit"))
    )
    # Each kind of hours gets three periods on one axis, and moments are looked up in the second.
    laps = railway.hours.join(pl.DataFrame({"lap": range(3)}), how="cross").sort(
        "hours", "lap", "from_s"
    )
    axis_s = (3 * pl.col("hours") + pl.col("lap")) * period_s
    froms, lasts = laps.select(axis_s + pl.col("from_s"), last=axis_s + pl.col("until_s") - 1)

    def shifted(time_s: pl.Expr, later: bool) -> pl.Expr:
        hours = pl.col("hours")
        at_s = (3 * hours.clip(0) + 1) * period_s + (pl.col("arrival_s") + time_s) % period_s
        if later:
            shift_s = (pl.lit(froms).gather(pl.lit(lasts).search_sorted(at_s)) - at_s).clip(0)
        else:
            row = pl.lit(froms).search_sorted(at_s, "right") - 1
            shift_s = -(at_s - pl.lit(lasts).gather(row)).clip(0)
        return time_s + shift_s * (hours != NONE)

    windows = (
        each.with_columns(
            first_s=shifted(pl.col("work_from_s"), later=True),
            last_s=shifted(pl.col("work_to_s") - pl.col("work_s"), later=False),
        )
        .group_by("row")
        .agg(
            work_from_s=pl.col("first_s").min(),
            work_to_s=(pl.col("last_s") + pl.col("work_s")).max(),
            fits=(pl.col("first_s") <= pl.col("last_s")).all(),
        )
    )
    hyperarc = ["pair", "option", "idles", "out_at_s", "back_at_s"]
    return (
        arcs.with_columns(fits=True)
        .update(windows, on="row")
        .filter(pl.col("fits").all().over(hyperarc))
        .drop("row", "fits")
    )


def _round_the_checks(subproblem: Subproblem, arcs: pl.DataFrame) -> pl.DataFrame:
    limited = subproblem.railway.places.drop_nulls("parking_units")["place"].implode()
    period = subproblem.railway.period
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
