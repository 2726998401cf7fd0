"""The service deviations that a connection's departure decides, since its arrival knows of none.

Such an arrival enters timelines that remember whether it is **served**: had its fleet's tight
service. Each departure can be reached from those too, and pays if the reference has it otherwise.
"""

import polars as pl

from umlauf.tasks.hypergraph.blocks import pure_blocks
from umlauf.tasks.hypergraph.graph import NONE, Subproblem
from umlauf.tasks.hypergraph.tight_services import tight_services

SERVICES = pl.col("services")


def with_service_deviations(
    subproblem: Subproblem,
    blocks: pl.DataFrame,
    arrivals: pl.DataFrame,
    departures: pl.DataFrame,
    serviced: bool,
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Both with `served` (1, 0, or -1 where nothing is remembered), and departures with a cost.

    Only in a network that is `serviced` does an arc without that service stand for no such stay.
    """
    nothing = pl.lit(NONE, pl.Int64)
    plain = departures.with_columns(served=nothing, cost=0.0)
    known, expected = (subproblem.visits.filter(end=end) for end in ("arrival", "departure"))
    if not serviced or expected.is_empty():
        return arrivals.with_columns(served=nothing), plain
    tight = pure_blocks(blocks).join(tight_services(subproblem.railway), on="fleet")
    remembers = pl.col("block").is_in(tight["block"].implode()) & ~pl.col("bound")
    remembers &= ~pl.col("trip").is_in(known["trip"].implode())
    arrivals = arrivals.with_columns(
        served=pl.when(remembers).then(pl.col("fresh").cast(pl.Int64)).otherwise(nothing)
    )
    kinds = arrivals.filter(pl.col("served") != NONE).select("block", "units", "served").unique()
    is_met = (SERVICES != NONE) & ((SERVICES & pl.col("resets") != 0) == (pl.col("served") == 1))
    prices = (
        departures.join(kinds, on="block")
        .join(tight, on="block")
        .join(expected, on="trip", how="left")
        .group_by("port", "served", "units")
        .agg(deviates=~is_met.fill_null(True).any())
        .select(
            "port",
            "served",
            cost=pl.col("deviates")
            * pl.col("units")
            * float(subproblem.railway.costs.service_deviation),
        )
    )
    return arrivals, pl.concat([plain, departures.join(prices, on="port")])
