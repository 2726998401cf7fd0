"""The time-space model's rows that count services, wherever their limits fall due."""

from math import inf

import polars as pl

from umlauf.tasks.hypergraph.blocks import pure_blocks
from umlauf.tasks.hypergraph.graph import IS_SOURCE, Subproblem, TimeSpaceNetwork
from umlauf.tasks.hypergraph.numbers import mask_of
from umlauf.tasks.hypergraph.tight_services import tight_services, upgrade_costs
from umlauf.tasks.solve.backends.programme import Builder
from umlauf.tasks.solve.bound.ceilings import KM_DUST, most_units, most_weeks
from umlauf.validation.week import WEEK

UNITS = pl.col("units")
SERVICE_FAMILIES = ("pinned_services", "service_km", "service_hours")


def require_services(
    model: Builder,
    subproblem: Subproblem,
    network: TimeSpaceNetwork,
    vehicles: pl.DataFrame,
    columns: tuple[pl.DataFrame, pl.DataFrame, pl.DataFrame],
) -> None:
    """A fleet buys enough services for its km, its hours and the locks, at any place.

    Where the tight one has arcs of its own, only those count for its km, and a service that
    includes it may be bought as an upgrade of one.
    """
    compositions, units, flows = columns
    services = subproblem.railway.services.join(vehicles.select("fleet"), on="fleet", how="semi")
    mask = mask_of("bit")
    offered = services.select("fleet", "bit", "covers", "longest_s", "cost", mask=mask).rename(
        {"bit": "done"}
    )
    # So many of any one service meet every row below, however often a stay repeats it.
    shortest_s = min(services["max_s"].drop_nulls(), default=inf)
    enough = most_units(subproblem) * (1 + most_weeks(subproblem) * WEEK / max(1, shortest_s))
    upgrades = upgrade_costs(subproblem.railway).filter(network.serviced).rename({"bit": "done"})
    extra = model.columns(
        offered.join(upgrades, on=["fleet", "done"], how="left", maintain_order="left"),
        pl.coalesce("upgrade", "cost"),
        enough,
        integer=False,
    )
    mixed = network.blocks.join(pure_blocks(network.blocks), on="block", how="anti")
    on_arcs = (
        tight_services(subproblem.railway)
        .filter(network.serviced)
        .join(mixed, on="fleet", how="anti")
    )
    booked = (
        flows.filter(pl.col("services") > 0)
        .join(offered.drop("cost"), on="fleet")
        .filter((pl.col("services") & pl.col("mask")) != 0)
    )
    pins = subproblem.pins.select("trip", done="bit").unique()
    rows = model.rows("pinned_services", pins.select("done").unique().sort("done"), 0, inf)
    model.add(rows, extra, "done")
    model.add(rows, booked, "done", UNITS)
    model.add(rows, compositions.join(pins, on="trip"), "done", -1)
    counts = (pl.col("covers") & pl.col("needed")) != 0
    for family, limit, allowance, demand, used in (
        ("service_km", "max_km", pl.lit(1), units, pl.col("km") * UNITS),
        ("service_hours", "max_s", 1 + pl.col("longest_s") / pl.col("limit"), vehicles, WEEK),
    ):
        limits = services.filter(
            pl.col(limit) > 0, limit == "max_km" or not subproblem.railway.period.is_dated
        )
        limits = limits.select("fleet", "bit", limit=limit, needed=mask)
        rows = model.rows(family, limits, 0, inf)
        bought = rows.join(on_arcs.filter(limit == "max_km"), on=["fleet", "bit"], how="anti")
        model.add(bought, extra, "fleet", counts * allowance)
        model.add(rows, booked, "fleet", counts * allowance * UNITS)
        model.add(rows, demand, "fleet", -used / (pl.col("limit") + KM_DUST))
        # Each vehicle of a horizon brings one limit along, less what it and its line use of it.
        model.add(
            rows,
            units.filter(
                pl.col("trip").is_in(subproblem.trips.filter(IS_SOURCE)["trip"].implode())
            ),
            "fleet",
            UNITS,
        )
        worn = subproblem.wear.drop_nulls("km").join(
            units.select("trip", "column").unique(), on="trip"
        )
        model.add(
            rows, worn, ["fleet", "bit"], -(pl.col("km") / (pl.col("limit") + KM_DUST)).clip(0, 1)
        )
