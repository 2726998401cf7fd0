"""The full model's rules for maintenance and for the capacity of places."""

from math import inf

import polars as pl

from umlauf.tasks.hypergraph.graph import NONE, Part
from umlauf.tasks.solve.backends.programme import Builder
from umlauf.tasks.solve.exact.nodes import LINK, TAIL, heads_as_tails
from umlauf.validation.week import DAY, WEEK, forward, wrap

MEASURE, LIMIT = pl.col("measure"), pl.col("limit")


def _limits(part: Part, nodes: pl.DataFrame) -> pl.DataFrame:
    """fleet, bit, measure, limit. Where trips have no km, counting them still forces a service."""
    services = part.railway.services.with_columns(
        runs=pl.when(pl.col("max_km").is_not_null() & (part.trips["km"] == 0).any()).then(
            nodes.height
        )
    )
    return pl.concat(
        services.select("fleet", "bit", measure=pl.lit(name), limit=pl.col(name).cast(pl.Float64))
        for name in ("max_km", "max_s", "runs")
    ).drop_nulls()


def _windows(part: Part, arcs: pl.DataFrame) -> pl.DataFrame:
    """fleet, services, bit, first_s, last_s: when in a visit the work that counts as `bit` lies."""
    rows = []
    for fleet, services in arcs.select("fleet", "services").unique().iter_rows():
        offered = part.railway.services.filter(pl.col("fleet") == fleet)
        done = [row for row in offered.iter_rows(named=True) if services >> row["bit"] & 1]
        for bit in offered["bit"]:
            counting = [index for index, row in enumerate(done) if row["covers"] >> bit & 1]
            if counting:
                edges = (counting[0], counting[-1] + 1)
                times = [sum(row["duration_s"] for row in done[:edge]) for edge in edges]
                rows.append((fleet, services, bit, *times))
    schema = dict.fromkeys(["fleet", "services", "bit", "first_s", "last_s"], pl.Int64)
    return pl.DataFrame(rows, schema=schema, orient="row")


def _share(km: pl.Expr, seconds: pl.Expr, runs: int) -> pl.Expr:
    """As a share of the limit."""
    amount = pl.when(MEASURE == "max_km").then(km).when(MEASURE == "max_s").then(seconds)
    return amount.otherwise(runs) / LIMIT


def limit_wear(model: Builder, part: Part, nodes: pl.DataFrame, arcs: pl.DataFrame) -> None:
    """For each limit, a flow of the share of it that is used, which a service sets back."""
    limits, kind = _limits(part, nodes), ["bit", "measure"]
    nodes = nodes.join(limits, on="fleet").sort(*TAIL, *kind)
    reset, stay_s = pl.col("first_s").is_not_null(), pl.col("stay_from_s")
    whole = _share(pl.col("out_km") + pl.col("back_km"), pl.col("span_s"), 0)
    before = _share(pl.col("out_km"), stay_s + pl.col("first_s"), 0)
    after = _share(pl.col("back_km"), pl.col("span_s") - stay_s - pl.col("last_s"), 0)
    arcs = (
        arcs.join(limits, on="fleet")
        .join(_windows(part, arcs), on=["fleet", "services", "bit"], how="left")
        .with_columns(
            reset=reset,
            before=pl.when(reset).then(before).otherwise(whole),
            after=pl.when(reset).then(after).otherwise(whole),
        )
    )
    key = [*LINK, *kind, "reset"]
    wear = model.columns(arcs.select(key).unique().sort(key), integer=False)
    rows = model.rows("wear_on_arc", wear.select(key), -inf, 0)
    model.add(rows, wear, key)
    model.add(rows, arcs, key, pl.col("before") - 1)
    key = [*TAIL, *kind]
    rows = model.rows(
        "maintenance", nodes.select(*key, "trip", "fleet").unique(maintain_order=True)
    )
    model.add(rows, wear, key, -1)
    model.add(rows, nodes, key, _share(pl.col("km"), pl.col("duration_s"), 1))
    model.add(rows, heads_as_tails(wear.filter(~pl.col("reset"))), key)
    model.add(rows, heads_as_tails(arcs), key, pl.col("after"))


def _count_at_moments(
    model: Builder, family: str, moments: pl.DataFrame, stays: pl.DataFrame
) -> None:
    """At each moment (place, time_s, limit), at most so many stays (place, from_s, to_s)."""
    rows = model.rows(family, moments.sort("place", "time_s"), -inf, LIMIT)
    first_s = pl.col("from_s") + forward(pl.col("from_s"), pl.col("time_s"))
    times_covered = (pl.col("to_s") - first_s + WEEK - 1) // WEEK
    covering = stays.join(moments.drop("limit"), on="place").filter(times_covered > 0)
    model.add(rows, covering, ["place", "time_s"], times_covered)


def _stays(arcs: pl.DataFrame, place: pl.Expr, start: pl.Expr, end: pl.Expr) -> pl.DataFrame:
    at_s = pl.col("arrival_s")
    return arcs.select("column", place=place, from_s=at_s + start, to_s=at_s + end)


def limit_tracks(model: Builder, part: Part, arcs: pl.DataFrame) -> None:
    places = part.railway.places
    arcs = arcs.filter(pl.col("services") > 0)
    arcs = arcs.with_columns(
        turning_s=places["turnaround_s"].fill_null(0)[arcs["via"]] * arcs["turnaround"]
    )
    stays = _stays(
        arcs, pl.col("via"), pl.col("stay_from_s"), pl.col("stay_to_s") - pl.col("turning_s")
    )
    limits = places.select("place", limit="service_tracks").drop_nulls()
    starts = stays.select("place", time_s=wrap(pl.col("from_s"))).unique()
    _count_at_moments(model, "service_tracks", starts.join(limits, on="place"), stays)


def limit_parking(model: Builder, part: Part, arcs: pl.DataFrame) -> None:
    middle = pl.when(pl.col("via") == NONE).then("origin").otherwise("via")
    stays = [
        _stays(arcs, pl.col("destination"), pl.lit(0), pl.col("out_from_s")),
        _stays(arcs, middle, pl.col("out_to_s"), pl.col("back_from_s")),
        _stays(arcs, pl.col("origin"), pl.col("back_to_s"), pl.col("span_s")),
    ]
    limits = part.railway.places.select("place", limit="parking_units").drop_nulls()
    checks = pl.DataFrame({"time_s": range(part.railway.parking_check_s, WEEK, DAY)})
    _count_at_moments(model, "parking_units", limits.join(checks, how="cross"), pl.concat(stays))
