"""A fleet's **tight** service is the one with the shortest limit in km."""

import polars as pl

from umlauf.tasks.hypergraph.graph import Railway
from umlauf.tasks.hypergraph.numbers import mask_of

MASK = mask_of("bit")


def tight_services(railway: Railway) -> pl.DataFrame:
    """fleet, bit, max_km, resets (a mask of the services that count as it)"""
    services = railway.services
    tight = services.drop_nulls("max_km").sort("max_km", "bit").unique("fleet", keep="first")
    return (
        tight.select("fleet", "bit", "max_km")
        .join(services.select("fleet", "covers", mask=MASK), on="fleet")
        .filter(pl.col("covers") & MASK != 0)
        .group_by("fleet", "bit", "max_km")
        .agg(resets=pl.col("mask").sum())
        .sort("fleet")
    )


def _counting_as_tight(railway: Railway) -> pl.DataFrame:
    """The workshops, with `services`: the tight one's mask."""
    tight = tight_services(railway).select("fleet", "resets", services=MASK)
    return railway.workshops.join(tight, on="fleet").filter(pl.col("resets") & MASK != 0)


def tight_stays(railway: Railway) -> pl.DataFrame:
    """fleet, via, services, stay_s, stay_cost: the least that it takes to have it at a place."""
    return (
        _counting_as_tight(railway)
        .group_by("fleet", "services", via="place")
        .agg(stay_s=pl.col("duration_s").min(), stay_cost=pl.col("cost").min())
        .sort("fleet", "via")
    )


def upgrade_costs(railway: Railway) -> pl.DataFrame:
    """fleet, bit, upgrade: the least that a service which includes it costs beyond such a stay."""
    return (
        _counting_as_tight(railway)
        .with_columns(upgrade=pl.col("cost") - pl.col("cost").min().over("fleet", "place"))
        .filter(pl.col("services") != MASK)
        .group_by("fleet", "bit")
        .agg(pl.col("upgrade").min())
    )
