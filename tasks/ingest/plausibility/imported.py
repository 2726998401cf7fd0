"""Whether what an import has made of a timetable is believable, whatever its format was."""

from collections.abc import Iterator

import polars as pl

from umlauf.tasks.ingest.findings import and_others
from umlauf.tasks.ingest.plausibility.speeds import FASTEST_KMH
from umlauf.validation.calendar import when
from umlauf.validation.errors import Fault
from umlauf.validation.scenario import TRIP_KEY, Scenario
from umlauf.validation.week import DAY, HOUR, MINUTE, WEEK
from umlauf.validation.words import hours_or_minutes

ROUNDING_S = 2 * MINUTE
WALKING_KMH = 4
MOST_EMPTY_SHARE = 0.1
RARE_SHARE = 0.002
"""So few trips may overlap their number elsewhere, as large timetables reuse numbers."""

_TOO_FAST = pl.col("km") * HOUR > FASTEST_KMH * (pl.col("duration_s") + ROUNDING_S)
_TOO_SLOW = (pl.col("km") > 0) & (pl.col("km") * HOUR < WALKING_KMH * (pl.col("duration_s") - HOUR))

Doubt = tuple[str, str]


def check_import(scenario: Scenario, file: str) -> list[Fault]:
    """A warning about the source `file` for each kind of doubt."""
    doubts = [*_speeds(scenario), *_overlaps(scenario), *_empty_km(scenario)]
    return [Fault(file, f"Hard to believe: {problem}", remedy) for problem, remedy in doubts]


def _speeds(scenario: Scenario) -> Iterator[Doubt]:
    one_way = pl.col("origin") < pl.col("destination")
    for odd, remedy in (
        (scenario.trips.filter(_TOO_FAST | _TOO_SLOW), "Check its times, and where its stops lie."),
        (scenario.deadheads.filter(_TOO_FAST, one_way), "Correct the sections on its way."),
    ):
        for run in odd.sort("km", "origin", "destination").tail(1).to_dicts():
            name = f"train {run['train']}" if "train" in run else "an empty run"
            yield (
                f"{name} takes {hours_or_minutes(run['duration_s'])} for the {run['km']:,.0f} km "
                f"from {run['origin']} to {run['destination']}.{and_others(odd)}",
                remedy,
            )


def _overlaps(scenario: Scenario) -> Iterator[Doubt]:
    """Portions of one number leave or arrive together, and a long trip may overlap the next."""

    def same(*columns: str) -> pl.Expr:
        return pl.all_horizontal(pl.col(name) == pl.col(f"next_{name}") for name in columns)

    number = pl.col("train").str.replace(r"^(\D*\d+) \D*$", "$1")
    trips = scenario.trips.select(
        *TRIP_KEY, "destination", arrival_s=pl.col("departure_s") + pl.col("duration_s")
    )
    found = trips.with_columns(pl.all().shift(-1).over(number).name.prefix("next_")).filter(
        pl.col("next_departure_s") < pl.col("arrival_s"),
        pl.col("next_departure_s") < pl.col("departure_s") + DAY // 2,
        ~same("origin", "departure_s"),
        ~same("destination", "arrival_s") | same("origin"),
    )
    if len(found) <= RARE_SHARE * len(trips):
        found = found.filter(same("origin") | same("destination"))
    calendar = scenario.horizon.calendar if scenario.horizon else None
    for trip in found.head(1).to_dicts():
        yield (
            f"train {trip['train']} leaves {trip['next_origin']} on "
            f"{when(trip['next_departure_s'], calendar)}, while it is still on its way from "
            f"{trip['origin']} to {trip['destination']}.{and_others(found)}",
            "Each trip gets a unit. If one is listed twice, delete it.",
        )


def _empty_km(scenario: Scenario) -> Iterator[Doubt]:
    """Units that pile up at a place run empty, at least to the nearest that lacks some."""
    horizon = scenario.horizon
    if horizon and horizon.end_s - horizon.start_s < WEEK - HOUR:
        return
    units = (
        pl.col("compositions").list.first().str.count_matches("+", literal=True).cast(pl.Int64) + 1
    )
    trips = scenario.trips.with_columns(units=units)
    arriving, leaving = (
        trips.select("units", place="destination"),
        trips.select(-pl.col("units"), place="origin"),
    )
    balance = pl.concat([arriving, leaving]).group_by("place").agg(pl.col("units").sum())
    ways = scenario.deadheads.join(
        balance.filter(pl.col("units") > 0), left_on="origin", right_on="place"
    ).join(balance.filter(pl.col("units") < 0), left_on="destination", right_on="place", how="semi")
    empty = ways.group_by("origin", "units").agg(km=pl.col("km").min() * pl.col("units").first())
    empty_km, trip_km = sum(empty["km"]), sum(trips["km"] * trips["units"])
    if empty_km > MOST_EMPTY_SHARE * trip_km > 0:
        place, surplus, _ = empty.sort("km", "origin").row(-1)
        yield (
            f"units must run at least {empty_km:,.0f} km empty, beside {trip_km:,.0f} km on trips. "
            f"At {place}, {surplus:,} more arrive than leave.",
            "Look there for a train that is listed twice, or that is missing or filtered out.",
        )
