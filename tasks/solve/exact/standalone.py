"""The exact model on its own, to test and to benchmark the solver against."""

from math import inf

from umlauf.tasks.hypergraph.graph import Hypergraph
from umlauf.tasks.solve.control.budget import Budget
from umlauf.tasks.solve.exact.proof import prove, write_out
from umlauf.tasks.solve.plan.pricing import priced_plan
from umlauf.tasks.solve.result import Progress, Solution, status_of
from umlauf.tasks.solve.search.annealing import Annealer, Cooling
from umlauf.tasks.solve.search.arrays import build_world
from umlauf.tasks.solve.search.draft import Draft
from umlauf.tasks.solve.search.ways import build_ways
from umlauf.tasks.solve.warm import warm_up
from umlauf.validation.errors import NoPlanError
from umlauf.validation.settings import Solver

MOST_ARCS = 1_000_000
MENDING = Cooling(moves=200_000, heat=0.02, seed=0)


def solve_in_full(hypergraph: Hypergraph, limits: Solver) -> Solution | None:
    """Every hyperarc written out and handed to SCIP, part by part. None if that is too many,
    or if the model cannot state the ends of a horizon.

    The search is used only where the solution's services need other start times.
    """
    warm_up(dated=False)
    clock, parts = Budget(limits.time_limit_seconds), hypergraph.parts
    railway = parts[0].railway
    drafts: dict[int, Draft] = {}
    bound, ways = 0.0, build_ways(railway)
    for index in sorted(range(len(parts)), key=lambda index: parts[index].trips.height):
        world = build_world(parts[index], ways)
        may_be_exact = ways.complete and parts[index].is_faithful and parts[index].is_ordered
        model = write_out(parts[index], world, clock, MOST_ARCS) if may_be_exact else None
        if clock.spent:
            raise NoPlanError(["The time ran out while the model was written."], proven=False)
        if model is None:
            return None
        budget = clock.share(1 / (len(parts) - len(drafts)))
        proof = prove(model, world, budget, cutoff=inf, gap=0, nodes=-1, seed=limits.seed)
        search = Annealer(world, proof.start, railway.dearest) if proof.start else None
        if search and search.broken:
            search.cool(MENDING, Budget(), lambda plan: None)
        if not search or not search.best:
            raise NoPlanError(["SCIP found no plan in the exact model."], proven=proof.bound == inf)
        drafts[index], bound = search.best.draft, bound + max(0, proof.bound) * railway.price_unit
    plan, objective, _ = priced_plan(hypergraph, [drafts[index] for index in range(len(parts))])
    status = status_of(objective, bound, limits.gap_percent, railway.price_unit)
    bound = objective if status == "optimal" else bound
    return Solution(plan, status, objective, bound, (Progress(clock.elapsed, objective, bound),))
