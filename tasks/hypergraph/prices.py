"""The solver's own unit of money, so that none of its constants depends on the scenario's."""

from math import log2

from umlauf.validation.scenario import Scenario
from umlauf.validation.settings import Costs

TYPICAL_KM = 100
USUAL = 1024
"""About what the dearest everyday choice costs in the solver's unit."""
LEEWAY = 4
"""Prices within so many doublings of that are left as they are."""


def dearest_choice(scenario: Scenario, costs: Costs) -> float:
    """The dearest thing short of a vehicle or a lost trip that can occur in this scenario."""
    compositions = scenario.trips["compositions"].explode().drop_nulls()
    deviations = [price for name, price in costs if name.endswith("_deviation")]
    prices = [
        costs.irregularity,
        max(scenario.fleets["km_cost"]) * TYPICAL_KM * bool(scenario.trips["km"].sum()),
        costs.deadhead_km * TYPICAL_KM * bool(scenario.deadheads.height),
        costs.turnaround * bool(scenario.locations["turnaround_s"].count()),
        costs.coupling * compositions.str.contains("+", literal=True).any(),
        *scenario.workshops["cost"],
        *(deviations if scenario.reference is not None else ()),
    ]
    largest = max(*scenario.fleets["vehicle_cost"], costs.uncovered_trip or 0, costs.open_line or 0)
    return float(max(prices) or largest / 100 or USUAL)


def price_unit(dearest: float) -> float:
    """A power of two, so that converting loses nothing."""
    doublings = round(log2(dearest / USUAL))
    return 2.0**doublings if abs(doublings) > LEEWAY else 1.0


def in_unit(costs: Costs, unit: float) -> Costs:
    return costs.model_copy(update={name: price and price / unit for name, price in costs})
