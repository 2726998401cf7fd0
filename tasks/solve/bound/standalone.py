"""Every bound short of the exact model, on its own, to test them against known plans."""

from math import inf

from umlauf.tasks.hypergraph.copies import copy_per_fleet, copy_per_rotation, has_pure_shares
from umlauf.tasks.hypergraph.graph import Hypergraph, Part
from umlauf.tasks.solve.backends.programme import Programme
from umlauf.tasks.solve.backends.scip import solve_integer
from umlauf.tasks.solve.bound.branching import usable, whole_vehicles
from umlauf.tasks.solve.bound.busiest_moment import busiest_moment_bound
from umlauf.tasks.solve.bound.layers.model import depots, is_oriented, layered_relaxation
from umlauf.tasks.solve.bound.timeline_model import build_relaxation
from umlauf.tasks.solve.control.budget import Budget
from umlauf.tasks.solve.paths.branches import Branches
from umlauf.tasks.solve.paths.pricing import Pricer
from umlauf.tasks.solve.search.arrays import build_world


def relaxation_bound(hypergraph: Hypergraph) -> float:
    """The most that the timelines and the paths can prove; inf if they have no solution."""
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
    if not part.railway.period.is_dated and (depots(part) or is_oriented(part)):
        layered = layered_relaxation(part, build_world(part), has_pure_shares(part)).programme
        bounds.append(list(whole_vehicles(layered, budget))[-1][0].bound)
    if part.railway.period.is_dated and part.is_ordered:
        bounds.append(_path_bound(part, models[-1]))
    return max(bounds)


def _path_bound(part: Part, timelines: Programme) -> float:
    *_, leaves = whole_vehicles(timelines, budget := Budget())
    if not (linear := usable(leaves)):
        return inf
    pricer = Pricer(part, build_world(part), linear, inf, budget)
    return max(Branches(pricer, timelines, leaves, inf).deepen(inf, budget), default=0.0)
