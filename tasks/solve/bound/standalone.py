"""Every bound short of the exact model, on its own, to test them against known plans."""

from umlauf.tasks.hypergraph.copies import copy_per_fleet, copy_per_rotation, has_pure_shares
from umlauf.tasks.hypergraph.graph import Hypergraph, Part
from umlauf.tasks.solve.backends.scip import solve_integer
from umlauf.tasks.solve.bound.branching import whole_vehicles
from umlauf.tasks.solve.bound.busiest_moment import busiest_moment_bound
from umlauf.tasks.solve.bound.timeline_model import build_relaxation
from umlauf.tasks.solve.control.budget import Budget


def relaxation_bound(hypergraph: Hypergraph) -> float:
    """The most that the timeline models can prove; inf if they have no solution."""
    return sum(_best_bound(part) * part.railway.price_unit for part in hypergraph.parts)


def _best_bound(part: Part) -> float:
    bounds, budget = [busiest_moment_bound(part)], Budget()
    if not part.is_faithful:
        return bounds[0]
    for coupled in (True, False) if (part.compositions["size"] > 1).any() else (True,):
        by_fleet = build_relaxation(part, copy_per_fleet(part, coupled=coupled)).programme
        models = [by_fleet]
        if has_pure_shares(part) or not coupled:
            by_rotation = copy_per_rotation(part, coupled=coupled)
            models.append(build_relaxation(part, by_rotation).programme)
        bounds += [list(whole_vehicles(model, budget))[-1][0].bound for model in models]
        bounds.append(solve_integer(by_fleet, budget).bound)
    return max(bounds)
