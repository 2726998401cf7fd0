"""Services, numbered: where each is done, what it takes there, and when it can start."""

from typing import NamedTuple

import polars as pl

from umlauf.tasks.hypergraph.graph import NONE, Period
from umlauf.tasks.hypergraph.numbers import number_of
from umlauf.validation.scenario import Scenario


class Servicing(NamedTuple):
    """As in `Railway`."""

    services: pl.DataFrame
    workshops: pl.DataFrame
    hours: pl.DataFrame


def build_servicing(scenario: Scenario, period: Period, price_unit: float) -> Servicing:
    """A place at which no opening is long enough does not offer the service."""
    services = scenario.services
    names = services["service"].unique(maintain_order=True)
    key = (
        number_of(pl.col("fleet"), scenario.fleets["fleet"]),
        number_of(pl.col("service"), names).alias("bit"),
    )
    workshops = scenario.workshops.select(
        *key,
        number_of(pl.col("location"), scenario.locations["location"]).alias("place"),
        "duration_s",
        pl.col("cost") / price_unit,
        "openings",
    )
    workshops, hours = _with_hours(workshops, period)
    bits = {name: 1 << bit for bit, name in enumerate(names)}
    covers = [
        sum(bits[covered] for covered in {name, *includes})
        for name, includes in services.select("service", "includes").iter_rows()
    ]
    offers = workshops.group_by("fleet", "bit").agg(
        places="place", longest_s=pl.col("duration_s").max()
    )
    services = (
        services.select(
            *key,
            pl.col("service").alias("name"),
            "duration_s",
            pl.col("cost") / price_unit,
            "max_km",
            "max_s",
            pl.Series("covers", covers, dtype=pl.Int64),
        )
        .join(offers, on=["fleet", "bit"], how="left")
        .with_columns(pl.col("places").fill_null([]), pl.coalesce("longest_s", "duration_s"))
    )
    return Servicing(services.sort("fleet", "bit"), workshops, hours)


def _with_hours(workshops: pl.DataFrame, period: Period) -> tuple[pl.DataFrame, pl.DataFrame]:
    numbers: dict[tuple[tuple[int, int], ...], int] = {}
    hours: list[int | None] = []
    for duration_s, openings in workshops.select("duration_s", "openings").iter_rows():
        if openings is None:
            hours.append(NONE)
        else:
            starts = _start_times(openings, duration_s, period)
            hours.append(numbers.setdefault(starts, len(numbers)) if starts else None)
    rows = [(number, *times) for starts, number in numbers.items() for times in starts]
    return (
        workshops.drop("openings")
        .with_columns(hours=pl.Series(hours, dtype=pl.Int64))
        .drop_nulls("hours"),
        pl.DataFrame(rows, dict.fromkeys(("hours", "from_s", "until_s"), pl.Int64), orient="row"),
    )


def _start_times(
    openings: list[dict[str, int]], duration_s: int, period: Period
) -> tuple[tuple[int, int], ...]:
    """Within the period. A weekly opening may go on at the week's start."""
    spans = (
        (
            max(0, opening["from_s"] - shift_s),
            min(period.length_s, opening["until_s"] - shift_s - duration_s + 1),
        )
        for opening in openings
        for shift_s in ((period.origin_s,) if period.is_dated else (0, period.length_s))
    )
    return tuple(sorted((from_s, until_s) for from_s, until_s in spans if from_s < until_s))


def build_pins(scenario: Scenario, trips: pl.DataFrame) -> pl.DataFrame:
    """`Subproblem.pins`, by the `trip_id`s of `trips`, whose `was` has the scenario's."""
    return (
        scenario.pins.rename({"trip_id": "was"})
        .join(trips.select("was", "trip_id"), on="was")
        .select(
            "trip_id",
            bit=number_of(
                pl.col("service"), scenario.services["service"].unique(maintain_order=True)
            ),
            place=number_of(pl.col("location"), scenario.locations["location"]),
            fleet=number_of(pl.col("fleet"), scenario.fleets["fleet"]),
            source_row="source_row",
        )
    )
