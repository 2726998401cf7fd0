"""Places, fleets and empty runs, numbered."""

from collections import Counter

import polars as pl

from umlauf.tasks.hypergraph.closures import with_closures
from umlauf.tasks.hypergraph.graph import Railway
from umlauf.tasks.hypergraph.numbers import number_of, numbered
from umlauf.tasks.hypergraph.period import build_period, fixed_parking, fixed_services
from umlauf.tasks.hypergraph.prices import dearest_choice, in_unit, price_unit
from umlauf.tasks.hypergraph.workshops import build_servicing
from umlauf.validation.scenario import Scenario
from umlauf.validation.settings import Costs


def build_railway(scenario: Scenario, costs: Costs) -> Railway:
    period, names = build_period(scenario), scenario.locations["location"]
    ends = number_of(pl.col("origin"), names), number_of(pl.col("destination"), names)
    deadheads = scenario.deadheads.select(*ends, "duration_s", "km", "reversals").filter(
        pl.col("origin") != pl.col("destination")
    )
    deadheads, openings = with_closures(deadheads, scenario.diversions.with_columns(ends), period)
    places = numbered(scenario.locations, "place")
    if period.is_dated:
        places, deadheads = _with_places_for_the_ends(places, deadheads)
    fleets = _fleets(scenario)
    dearest = dearest_choice(scenario, costs)
    unit = price_unit(dearest)
    place = number_of(pl.col("location"), names).alias("place")
    return Railway(
        costs=in_unit(costs, unit),
        price_unit=unit,
        dearest=dearest / unit,
        period=period,
        places=places,
        fleets=fleets.with_columns(pl.col("vehicle_cost", "km_cost") / unit),
        **build_servicing(scenario, period, unit)._asdict(),
        deadheads=deadheads,
        openings=openings,
        fixed_parking=fixed_parking(scenario, period).select(place, "night", "units"),
        fixed_services=fixed_services(scenario.horizon, period).select(place, "from_s", "until_s"),
    )


def end_places(railway: Railway) -> tuple[int, int, int]:
    """A horizon's anywhere, nowhere and outside. In a week, they are no place's numbers."""
    first = railway.places["location"].count()
    return first, first + 1, first + 2


def _with_places_for_the_ends(
    places: pl.DataFrame, deadheads: pl.DataFrame
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """It takes no time to come from anywhere, or to go nowhere."""
    anywhere, nowhere = places.height, places.height + 1
    added = pl.DataFrame({"place": range(anywhere, anywhere + 3), "turn_s": 0, "coupling_s": 0})
    runs = [(anywhere, place) for place in (*range(anywhere), nowhere)]
    runs += [(place, nowhere) for place in range(anywhere)]
    free = pl.DataFrame([(*run, 0, 0.0, 0) for run in runs], deadheads.schema, orient="row")
    return pl.concat([places, added], how="diagonal_relaxed"), pl.concat([deadheads, free])


def _fleets(scenario: Scenario) -> pl.DataFrame:
    fleets = numbered(scenario.fleets.rename({"fleet": "name"}), "fleet")
    owned = Counter(scenario.horizon.vehicles["fleet"] if scenario.horizon else ())
    known, available, capped = pl.col("known"), pl.col("available"), pl.col("capped")
    return (
        fleets.with_columns(known=pl.Series([owned[name] for name in fleets["name"]]))
        .with_columns(capped=(known > available).fill_null(False))
        .with_columns(
            pl.col("vehicle_cost") * ~capped,
            available=pl.when(capped).then(available).otherwise(available - known),
        )
    )
