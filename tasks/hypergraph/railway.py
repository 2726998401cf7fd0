"""Places, fleets, services and empty runs, numbered."""

import polars as pl

from umlauf.tasks.hypergraph.graph import NONE, Railway
from umlauf.tasks.hypergraph.prices import dearest_choice, in_unit, price_unit
from umlauf.validation.scenario import Scenario
from umlauf.validation.settings import Costs


def numbered(frame: pl.DataFrame, name: str) -> pl.DataFrame:
    """The frame with its row numbers in front."""
    return frame.select(pl.int_range(pl.len(), dtype=pl.Int64).alias(name), pl.all())


def number_of(column: pl.Expr, names: pl.Series) -> pl.Expr:
    """Each value's place among `names`, or -1."""
    numbers = pl.int_range(len(names), eager=True, dtype=pl.Int64)
    return column.replace_strict(names, numbers, default=NONE, return_dtype=pl.Int64)


def build_railway(scenario: Scenario, costs: Costs) -> Railway:
    places = numbered(scenario.locations, "place")
    fleets = numbered(scenario.fleets.rename({"fleet": "name"}), "fleet")
    deadheads = scenario.deadheads.select(
        number_of(pl.col("origin"), places["location"]),
        number_of(pl.col("destination"), places["location"]),
        "duration_s",
        "km",
        "reversals",
    ).filter(pl.col("origin") != pl.col("destination"))
    dearest = dearest_choice(scenario, costs)
    unit = price_unit(dearest)
    services = _services(scenario.services, places["location"], fleets["name"])
    return Railway(
        costs=in_unit(costs, unit),
        price_unit=unit,
        dearest=dearest / unit,
        parking_check_s=scenario.settings.rules.parking_check_s,
        places=places,
        fleets=fleets.with_columns(pl.col("vehicle_cost") / unit),
        services=services.with_columns(pl.col("cost") / unit),
        deadheads=deadheads,
    )


def _services(services: pl.DataFrame, places: pl.Series, fleets: pl.Series) -> pl.DataFrame:
    names = services["service"].unique(maintain_order=True)
    bits = {name: 1 << bit for bit, name in enumerate(names)}
    covers = [
        sum(bits[covered] for covered in {name, *includes})
        for name, includes in services.select("service", "includes").iter_rows()
    ]
    return services.select(
        number_of(pl.col("fleet"), fleets),
        number_of(pl.col("service"), names).alias("bit"),
        pl.col("service").alias("name"),
        "duration_s",
        "cost",
        "max_km",
        "max_s",
        pl.col("locations").list.eval(number_of(pl.element(), places)).alias("places"),
        pl.Series("covers", covers, dtype=pl.Int64),
    ).sort("fleet", "bit")
