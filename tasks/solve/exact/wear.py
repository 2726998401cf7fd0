"""Maintenance in the exact model: for each limit, a flow of the share of it that is used."""

from math import inf

import polars as pl

from umlauf.tasks.hypergraph.graph import Part
from umlauf.tasks.solve.backends.programme import Builder
from umlauf.tasks.solve.bound.timeline_model import KM_DUST
from umlauf.tasks.solve.exact.nodes import LINK, TAIL, heads_as_tails

MEASURE, LIMIT = pl.col("measure"), pl.col("limit")
KIND = ["bit", "measure"]


def _limits(part: Part, nodes: pl.DataFrame) -> pl.DataFrame:
    """fleet, bit, measure, limit. Where trips have no km, counting them still forces a service."""
    services = part.railway.services.with_columns(
        runs=pl.when(pl.col("max_km").is_not_null() & (part.trips["km"] == 0).any()).then(
            nodes.height
        )
    )
    return pl.concat(
        services.select("fleet", "bit", measure=pl.lit(name), limit=pl.col(name) + KM_DUST)
        for name in ("max_km", "max_s", "runs")
    ).drop_nulls()


def _counting(part: Part, arcs: pl.DataFrame) -> pl.DataFrame:
    """fleet, services, bit, done, work_s, price: each service of a set, and what it counts as."""
    services = part.railway.services
    own = services.select("fleet", "covers", done="bit", work_s="duration_s", price="cost")
    return (
        arcs.select("fleet", "services")
        .unique()
        .join(own, on="fleet")
        .join(services.select("fleet", "bit"), on="fleet")
        .filter(_has("services", "done"), _has("covers", "bit"))
        .drop("covers")
        .sort(pl.all())
    )


def _has(mask: str, bit: str) -> pl.Expr:
    return (pl.col(mask) & pl.lit(2, pl.Int64).pow(bit)) != 0


def _share(km: pl.Expr, seconds: pl.Expr, runs: int) -> pl.Expr:
    """As a share of the limit."""
    amount = pl.when(MEASURE == "max_km").then(km).when(MEASURE == "max_s").then(seconds)
    return amount.otherwise(runs) / LIMIT


def limit_wear(model: Builder, part: Part, nodes: pl.DataFrame, arcs: pl.DataFrame) -> pl.DataFrame:
    """A service sets the flow back. Returns the variables that count repeated services."""
    limits, counting = _limits(part, nodes), _counting(part, arcs)
    nodes = nodes.join(limits, on="fleet").sort(*TAIL, *KIND)
    totals = counting.group_by("fleet", "services", "bit").agg(
        pl.col("work_s").sum(), times=pl.len()
    )
    reset, span_s = pl.col("times").is_not_null(), pl.col("span_s")
    whole = _share(pl.col("out_km") + pl.col("back_km"), span_s, 0)
    before = _share(pl.col("out_km"), pl.col("out_at_s") + pl.col("out_s"), 0)
    after = _share(pl.col("back_km"), span_s - pl.col("back_at_s"), 0)
    arcs = (
        arcs.join(limits, on="fleet")
        .join(totals, on=["fleet", "services", "bit"], how="left")
        .with_columns(
            reset=reset,
            timed=reset & (MEASURE == "max_s"),
            before=pl.when(reset).then(before).otherwise(whole),
            after=pl.when(reset).then(after).otherwise(whole),
        )
    )
    key = [*LINK, *KIND, "reset"]
    wear = model.columns(arcs.select(*key, "timed").unique().sort(key), integer=False)
    rows = model.rows("wear_on_arc", wear.select(key), -inf, 0)
    model.add(rows, wear, key)
    model.add(rows, arcs, key, pl.col("before") - 1)
    left, repeats = time_services(model, counting, wear.filter("timed"), arcs.filter("timed"))
    key = [*TAIL, *KIND]
    rows = model.rows(
        "maintenance", nodes.select(*key, "trip", "fleet").unique(maintain_order=True)
    )
    model.add(rows, wear, key, -1)
    model.add(rows, nodes, key, _share(pl.col("km"), pl.col("duration_s"), 1))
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
