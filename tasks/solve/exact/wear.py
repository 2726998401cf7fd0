"""Maintenance in the exact model: for each limit, a flow of the share of it that is used."""

from math import inf

import polars as pl

from umlauf.tasks.hypergraph.graph import FREE, KNOWN, LINE, OPEN, TIMETABLED, Subproblem
from umlauf.tasks.hypergraph.numbers import has_bit
from umlauf.tasks.solve.backends.programme import Builder
from umlauf.tasks.solve.bound.ceilings import KM_DUST
from umlauf.tasks.solve.exact.nodes import HEAD, LINK, TAIL, heads_as_tails

MEASURE, LIMIT = pl.col("measure"), pl.col("limit")
KIND = ["bit", "measure"]


def _limits(subproblem: Subproblem, nodes: pl.DataFrame) -> pl.DataFrame:
    """fleet, bit, measure, limit. Where trips have no km, counting them still forces a service."""
    counts = (subproblem.trips["km"] == 0).any() and not subproblem.railway.period.is_dated
    services = subproblem.railway.services.with_columns(
        runs=pl.when(pl.col("max_km").is_not_null() & counts).then(nodes.height),
    )
    return pl.concat(
        services.select("fleet", "bit", measure=pl.lit(name), limit=pl.col(name) + KM_DUST)
        for name in ("max_km", "max_s", "runs")
    ).drop_nulls()


def _counting(subproblem: Subproblem, arcs: pl.DataFrame) -> pl.DataFrame:
    """fleet, services, bit, done, work_s, price: each service of a set, and what it counts as.

    Where its places differ, it is taken to last as long and cost as little as at any.
    """
    services = subproblem.railway.services
    own = services.select("fleet", "covers", done="bit", work_s="longest_s", price="cost")
    return (
        arcs.select("fleet", "services")
        .unique()
        .join(own, on="fleet")
        .join(services.select("fleet", "bit"), on="fleet")
        .filter(has_bit("services", "done"), has_bit("covers", "bit"))
        .drop("covers")
        .sort(pl.all())
    )


def _share(km: pl.Expr, seconds: pl.Expr, runs: int) -> pl.Expr:
    """As a share of the limit."""
    amount = pl.when(MEASURE == "max_km").then(km).when(MEASURE == "max_s").then(seconds)
    return amount.otherwise(runs) / LIMIT


def _with_shares(subproblem: Subproblem, nodes: pl.DataFrame) -> pl.DataFrame:
    """share (what the trip uses of a limit), and for the ends of a horizon: overdue, untimed and
    unbooked. An overdue vehicle starts with no wear, and has few connections."""
    wear = subproblem.wear.select("trip", "position", "bit", used_km="km", used_s="seconds")
    role, position_key = pl.col("role"), ["trip", "position", "bit"]
    share = _share(pl.col("used_km"), pl.col("used_s"), 0).fill_null(0)
    overdue = (role == KNOWN) & (share > 1).any().over(position_key)
    is_sink = (role == LINE) | (role == FREE)
    return nodes.join(wear, on=position_key, how="left").with_columns(
        share=pl.when(role == TIMETABLED)
        .then(_share(pl.col("km"), pl.col("duration_s"), 1))
        .otherwise(share * ~overdue),
        overdue=overdue,
        untimed=is_sink & (MEASURE == "max_s") & pl.col("used_s").is_null(),
        unbooked=is_sink & pl.col("used_s").is_null() & pl.col("used_km").is_null(),
    )


def _may_return_overdue(subproblem: Subproblem, arcs: pl.DataFrame) -> pl.Series:
    """Whether the unit on an arc may have an absence that ends there, and its service has hours."""
    hours = subproblem.railway.services.drop_nulls("max_s").select("fleet", "bit")
    sources = subproblem.end_positions.filter(role=KNOWN).select(owner="member", source="trip")
    may_be_it = (pl.col("role") == TIMETABLED) | (pl.col("trip") == pl.col("source"))
    since_s = pl.col("until_s") - pl.col("arrival_s")
    rows = (
        arcs.select("trip", "role", "fleet", "bit", "arrival_s", "span_s")
        .with_row_index("row")
        .join(
            subproblem.absences.join(sources, on="owner").join(hours, on="fleet"),
            on=["fleet", "bit"],
        )
        .filter(may_be_it, since_s > 0, since_s <= pl.col("span_s"))
    )
    return pl.int_range(arcs.height, dtype=pl.UInt32, eager=True).is_in(rows["row"].implode())


def limit_wear(
    model: Builder, subproblem: Subproblem, nodes: pl.DataFrame, arcs: pl.DataFrame
) -> pl.DataFrame:
    """A service sets the flow back. Returns the variables that count repeated services."""
    limits, counting = _limits(subproblem, nodes), _counting(subproblem, arcs)
    nodes = _with_shares(subproblem, nodes.join(limits, on="fleet")).sort(*TAIL, *KIND)
    totals = counting.group_by("fleet", "services", "bit").agg(
        pl.col("work_s").sum(), times=pl.len()
    )
    reset, span_s = pl.col("times").is_not_null(), pl.col("span_s")
    whole = _share(pl.col("out_km") + pl.col("back_km"), span_s, 0)
    before = _share(pl.col("out_km"), pl.col("work_from_s"), 0)
    after = _share(pl.col("back_km"), span_s - pl.col("work_to_s"), 0)
    ends = nodes.select(*TAIL, *KIND, "overdue", "untimed", "unbooked").unique()
    arcs = (
        arcs.join(limits, on="fleet")
        .join(totals, on=["fleet", "services", "bit"], how="left")
        .join(ends.select(*TAIL, *KIND, "overdue"), on=[*TAIL, *KIND])
        .join(ends.drop("overdue"), left_on=[*HEAD, *KIND], right_on=[*TAIL, *KIND])
    )
    # Before a horizon's end with no service booked, hours count only to the last row.
    untimed, overdue = pl.col("untimed"), pl.col("overdue")
    rows_s = (pl.col("out_s") + pl.col("stay_s") + pl.col("back_s")) / LIMIT
    may_stand = pl.col("unbooked") & (pl.col("out_s") + pl.col("back_s") == 0)
    excused = pl.col("returns") & (reset | (pl.col("unbooked") & untimed))
    arcs = arcs.with_columns(returns=_may_return_overdue(subproblem, arcs)).with_columns(
        reset=reset,
        timed=reset & (MEASURE == "max_s") & ~untimed & ~overdue & ~excused,
        before=pl.when(overdue | excused)
        .then(0)
        .when(reset)
        .then(before)
        .when(untimed)
        .then(rows_s)
        .otherwise(whole)
        * (pl.col("role") != OPEN),
        after=pl.when(untimed | (overdue & ~reset)).then(0).when(reset).then(after).otherwise(whole)
        * (pl.col("role") != OPEN),
    )
    late = nodes.filter(overdue).select(*TAIL, "trip", "fleet", "bit").unique().sort(pl.all())
    rows = model.rows("overdue", late, -inf, 0)
    model.add(rows, arcs.filter(overdue, ~(reset | may_stand)), [*TAIL, "bit"])
    key = [*LINK, *KIND, "reset"]
    wear = model.columns(arcs.select(*key, "timed").unique().sort(key), integer=False)
    rows = model.rows("wear_on_arc", wear.select(key), -inf, 0)
    model.add(rows, wear, key)
    model.add(rows, arcs, key, pl.col("before") - 1)
    left, repeats = time_services(model, counting, wear.filter("timed"), arcs.filter("timed"))
    key = [*TAIL, *KIND]
    is_sink = pl.col("role") >= LINE
    rows = nodes.select(*key, "trip", "fleet", "role").unique(maintain_order=True)
    rows = model.rows("maintenance", rows, pl.when(is_sink).then(-inf).otherwise(0))
    model.add(rows, wear, key, -1)
    model.add(rows, nodes.drop("role"), key, pl.col("share") - is_sink.cast(pl.Int64))
    model.add(rows, heads_as_tails(wear.filter(~pl.col("reset"))), key)
    model.add(rows, heads_as_tails(arcs.filter(~pl.col("timed"))), key, pl.col("after"))
    model.add(rows, heads_as_tails(left), key)
    return repeats


def time_services(
    model: Builder, counting: pl.DataFrame, wear: pl.DataFrame, arcs: pl.DataFrame
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The hours that a unit leaves a stay with, if each service is done as late as it can be.

    The last one ends within the window, and each buys its duration and one limit more. Returns
    the variables for those hours, and for how often each service is repeated.
    """
    key, service = [*LINK, *KIND], [*LINK, "done"]
    left = model.columns(wear.select(key), integer=False)
    rows = model.rows("after_window", left.select(key), 0, inf)
    model.add(rows, left, key)
    model.add(rows, arcs, key, -pl.col("after"))
    done = arcs.drop("work_s").join(counting, on=["fleet", "services", "bit"])
    done = done.with_columns(enough=(pl.col("span_s") / LIMIT).ceil().max().over(service) + 1)
    repeats = model.columns(
        done.select(*service, "trip", "price", "enough").unique().sort(service),
        pl.col("price"),
        pl.col("enough"),
    )
    rows = model.rows("repeat", repeats.select(service), -inf, 0)
    model.add(rows, repeats, service)
    model.add(rows, done.unique([*service, "column"]), service, -pl.col("enough"))
    rows = model.rows("after_services", left.select(key), 0, inf)
    model.add(rows, left, key)
    model.add(rows, wear, key, -1)
    model.add(rows, arcs, key, pl.col("times") - (pl.col("span_s") - pl.col("work_s")) / LIMIT)
    gains = done.select(*key, "done", "work_s", "limit").unique().join(repeats, on=service)
    model.add(rows, gains, key, 1 + pl.col("work_s") / LIMIT)
    return left, repeats
