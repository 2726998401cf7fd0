"""A bound with the path model's maintenance and the exact model's couplings.

The path model misses many couplings, and the exact model's relaxation most services. So the path
model bounds all other costs, and that relaxation must pay at least that beside its couplings.
"""

from dataclasses import replace
from math import inf

import numpy as np
from scipy.sparse import block_array

from umlauf.tasks.hypergraph.copies import TooLargeError, copy_per_rotation
from umlauf.tasks.hypergraph.graph import Subproblem
from umlauf.tasks.solve.backends.programme import Programme
from umlauf.tasks.solve.backends.scip import solve_integer
from umlauf.tasks.solve.bound.branching import usable, whole_vehicles
from umlauf.tasks.solve.bound.time_space_model import build_relaxation
from umlauf.tasks.solve.budget import Budget
from umlauf.tasks.solve.exact.model import ExactModel
from umlauf.tasks.solve.paths.branches import Branches
from umlauf.tasks.solve.paths.pricing import Pricer
from umlauf.tasks.solve.search.kernel.records import Instance

GAP = 0.01
"""To the path model's optimum, as a share of the dearest deviation."""


def bound_with_couplings(
    subproblem: Subproblem, instance: Instance, exact: ExactModel, cutoff: float, budget: Budget
) -> float:
    """No more than the `cutoff`. One more column pays what the other costs fall short."""
    least, whole = _without_couplings(subproblem, instance, cutoff, budget), exact.programme
    if not 0 < least < inf:
        return -inf
    others = whole.cost.copy()
    others[exact.couplings] = 0
    programme = Programme(
        cost=np.append(whole.cost, 1.0),
        upper=np.append(whole.upper, least),
        integer=np.append(whole.integer, False),
        matrix=block_array([[whole.matrix, None], [others[None], np.ones((1, 1))]]).tocsc(),
        low=np.append(whole.low, least),
        high=np.append(whole.high, inf),
        families={},
    )
    return solve_integer(programme, budget, nodes=1, cutoff=cutoff, cuts=False, brief=True).bound


def _without_couplings(
    subproblem: Subproblem, instance: Instance, cutoff: float, budget: Budget
) -> float:
    """The path model's bound if they were free."""
    costs = subproblem.railway.costs.model_copy(update={"coupling": 0})
    free = replace(subproblem, railway=replace(subproblem.railway, costs=costs))
    relaxed = build_relaxation(free, copy_per_rotation(free), for_paths=True).programme
    *_, leaves = [], *whole_vehicles(relaxed, budget)
    if not (linear := usable(leaves)):
        return -inf
    try:
        pricer = Pricer(free, instance, linear, cutoff, budget)
    except TooLargeError:
        return -inf
    return max(Branches(pricer, relaxed, leaves, cutoff, GAP).deepen(cutoff, budget), default=-inf)
