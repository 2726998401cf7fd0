"""Among plans of equal cost, the one that a planner would draw: see `kernel/rules/disorder.py`."""

from umlauf.tasks.solve.budget import Budget
from umlauf.tasks.solve.search.annealing import Annealer, Cooling
from umlauf.tasks.solve.search.kernel.records import Instance
from umlauf.tasks.solve.search.solution import Solution
from umlauf.tasks.solve.search.turn_order import in_order_of_arrival

SHAKING = (0.1, 0.04)
"""The price of disorder and the temperature, as shares of the dearest price. On the way to a more
regular plan, the cost may rise for a while."""
SETTLING = (1e-5, 2e-6)
"""Too little to pay for anything."""
MOVES_TO_SHAKE, MOVES_TO_SETTLE, MOST_MOVES = 3000, 200, 400_000
"""Per connection that the reference leaves open; and in all."""
FEWEST_TO_SHAKE = 1000
"""Moves per trip. A larger plan would not get back to its cost."""


def with_ties_broken(instance: Instance, plan: Solution, seed: int, budget: Budget) -> Solution:
    """Never dearer. Where the reference binds both ends of a trip, little is left to choose."""
    trips = instance.trips[instance.trips["linked"] > 0]
    free = int((~(trips["binds_arrival"] & trips["binds_departure"]).astype(bool)).sum())
    has_twins = (trips["twin_to"] - trips["twin_from"] > 1).any()
    passes = [(SETTLING, min(MOST_MOVES, MOVES_TO_SETTLE * free))]
    if has_twins and FEWEST_TO_SHAKE * len(trips) <= MOST_MOVES:
        passes.insert(0, (SHAKING, min(MOST_MOVES, MOVES_TO_SHAKE * free)))
    for (price, temperature), moves in passes if free else ():
        if not budget.spent:
            best = Annealer(instance, plan).break_ties(
                Cooling(moves, temperature, seed), price, budget
            )
            plan = best.solution if best else plan
    is_week = not instance.prices["is_dated"][0]
    return in_order_of_arrival(instance, plan, budget) if free and is_week else plan
