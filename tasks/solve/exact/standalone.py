"""The exact model on its own, to test and to benchmark the solver against."""

from math import inf

from umlauf.tasks.hypergraph.graph import Hypergraph
from umlauf.tasks.solve.all_parts import objective_of, status_of
from umlauf.tasks.solve.control.budget import Budget
from umlauf.tasks.solve.exact.proof import prove, write_out
from umlauf.tasks.solve.plan.rows import build_plan
from umlauf.tasks.solve.result import Progress, Solution
from umlauf.tasks.solve.search.arrays import build_world
from umlauf.tasks.solve.search.draft import Draft
from umlauf.tasks.solve.search.kernel.warm import warm_up
from umlauf.validation.checker import check_plan
from umlauf.validation.errors import NoPlanError
from umlauf.validation.settings import Solver

MOST_ARCS = 1_000_000


def solve_in_full(hypergraph: Hypergraph, limits: Solver) -> Solution | None:
    """Every hyperarc written out and handed to SCIP, part by part. None if that is too many."""
    warm_up()
    clock, parts = Budget(limits.time_limit_seconds), hypergraph.parts
    drafts: dict[int, Draft] = {}
    bound = 0.0
    for index in sorted(range(len(parts)), key=lambda index: parts[index].trips.height):
        world = build_world(parts[index])
        model = write_out(parts[index], world, clock, MOST_ARCS)
        if clock.spent:
            raise NoPlanError(["The time ran out while the model was written."], proven=False)
        if model is None:
            return None
        budget = Budget(clock.remaining / (len(parts) - len(drafts)))
        proof = prove(model, world, budget, cutoff=inf, gap=0, nodes=-1, seed=limits.seed)
        if proof.best is None:
            raise NoPlanError(
                ["SCIP found no solution of the full model."], proven=proof.bound == inf
            )
        drafts[index], bound = proof.best.draft, bound + max(0, proof.bound)
    plan = build_plan(hypergraph, [drafts[index] for index in range(len(parts))])
    objective = objective_of(hypergraph, check_plan(hypergraph.scenario, hypergraph.matches, plan))
    bound = min(bound, objective)
    status = status_of(objective, bound, limits)
    return Solution(plan, status, objective, bound, (Progress(clock.elapsed, objective, bound),))
