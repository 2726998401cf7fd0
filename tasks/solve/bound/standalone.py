"""The timeline models on their own, to test the bound against known plans."""

from umlauf.tasks.hypergraph.copies import copy_per_rotation, has_pure_shares
from umlauf.tasks.hypergraph.graph import Hypergraph
from umlauf.tasks.solve.backends.scip import solve_integer
from umlauf.tasks.solve.bound.branching import whole_vehicles
from umlauf.tasks.solve.bound.timeline_model import build_relaxation
from umlauf.tasks.solve.control.budget import Budget


def relaxation_bound(hypergraph: Hypergraph) -> float:
    """The most that the timeline models can prove; inf if they have no solution."""
    total, budget = 0.0, Budget()
    for part, timelines in zip(hypergraph.parts, hypergraph.timelines, strict=True):
        by_fleet = build_relaxation(part, timelines).programme
        models = [by_fleet]
        if has_pure_shares(part):
            models.append(build_relaxation(part, copy_per_rotation(part)).programme)
        bounds = [list(whole_vehicles(model, budget))[-1][0].bound for model in models]
        total += max(solve_integer(by_fleet, budget).bound, *bounds)
    return total
