"""The models on their own, to test and to benchmark the solver against."""

from math import inf

from umlauf.tasks.hypergraph.copies import copy_per_fleet, copy_per_rotation, has_pure_shares
from umlauf.tasks.hypergraph.graph import Hypergraph, Subproblem
from umlauf.tasks.solve.backends.programme import Programme
from umlauf.tasks.solve.backends.scip import solve_integer
from umlauf.tasks.solve.bound.branching import usable, whole_vehicles
from umlauf.tasks.solve.bound.busiest_moment import busiest_moment_bound
from umlauf.tasks.solve.bound.layered_model import depots, is_oriented, layered_relaxation
from umlauf.tasks.solve.bound.time_space_model import build_relaxation
from umlauf.tasks.solve.budget import Budget
from umlauf.tasks.solve.exact.proof import prove, write_out
from umlauf.tasks.solve.paths.branches import Branches
from umlauf.tasks.solve.paths.pricing import Pricer
from umlauf.tasks.solve.plan.pricing import priced_plan
from umlauf.tasks.solve.result import Progress, SolveResult, status_of
from umlauf.tasks.solve.search.annealing import Annealer, Cooling
from umlauf.tasks.solve.search.arrays import build_instance
from umlauf.tasks.solve.search.deadheads import build_deadhead_table
from umlauf.tasks.solve.search.solution import Solution
from umlauf.tasks.solve.warm import warm_up
from umlauf.validation.errors import NoPlanError
from umlauf.validation.settings import Solver

MOST_ARCS = 1_000_000
MENDING = Cooling(moves=200_000, temperature=0.02, seed=0)


def solve_in_full(hypergraph: Hypergraph, limits: Solver) -> SolveResult | None:
    """Every hyperarc written out and handed to SCIP. None if that is too many,
    or if the model cannot state the ends of a horizon.

    The search is used only where the solution's services need other start times.
    """
    warm_up(dated=False)
    clock, subproblems = Budget(limits.time_limit_seconds), hypergraph.subproblems
    railway = subproblems[0].railway
    solutions: dict[int, Solution] = {}
    bound, deadheads = 0.0, build_deadhead_table(railway)
    for index in sorted(range(len(subproblems)), key=lambda index: subproblems[index].trips.height):
        instance = build_instance(subproblems[index], deadheads)
        may_be_exact = (
            deadheads.complete and subproblems[index].is_faithful and subproblems[index].is_ordered
        )
        model = write_out(subproblems[index], instance, clock, MOST_ARCS) if may_be_exact else None
        if clock.spent:
            raise NoPlanError(["The time ran out while the model was written."], proven=False)
        if model is None:
            return None
        budget = clock.share(1 / (len(subproblems) - len(solutions)))
        proof = prove(model, instance, budget, cutoff=inf, gap=0, nodes=-1, seed=limits.seed)
        search = Annealer(instance, proof.start) if proof.start else None
        if search and search.broken:
            search.cool(MENDING, Budget(), lambda plan: None)
        if not search or not search.best:
            raise NoPlanError(["SCIP found no plan in the exact model."], proven=proof.bound == inf)
        solutions[index], bound = (
            search.best.solution,
            bound + max(0, proof.bound) * railway.price_unit,
        )
    plan, objective, _ = priced_plan(
        hypergraph, [solutions[index] for index in range(len(subproblems))]
    )
    status = status_of(objective, bound, limits.gap_percent, railway.price_unit)
    bound = objective if status == "optimal" else bound
    return SolveResult(plan, status, objective, bound, (Progress(clock.elapsed, objective, bound),))


def relaxation_bound(hypergraph: Hypergraph) -> float:
    """The most that the time-space and the path models can prove; inf if they have no solution."""
    return sum(
        _best_bound(subproblem) * subproblem.railway.price_unit
        for subproblem in hypergraph.subproblems
    )


def _best_bound(subproblem: Subproblem) -> float:
    bounds, budget = [busiest_moment_bound(subproblem)], Budget()
    if not subproblem.is_faithful:
        return bounds[0]
    for coupled in (True, False) if (subproblem.compositions["size"] > 1).any() else (True,):
        by_fleet = build_relaxation(
            subproblem, copy_per_fleet(subproblem, coupled=coupled)
        ).programme
        models = [by_fleet]
        if has_pure_shares(subproblem) or not coupled:
            by_rotation = copy_per_rotation(subproblem, coupled=coupled)
            models.append(build_relaxation(subproblem, by_rotation).programme)
        bounds += [list(whole_vehicles(model, budget))[-1][0].bound for model in models]
        bounds.append(solve_integer(by_fleet, budget).bound)
    if not subproblem.railway.period.is_dated and (depots(subproblem) or is_oriented(subproblem)):
        layered = layered_relaxation(
            subproblem, build_instance(subproblem), has_pure_shares(subproblem)
        ).programme
        bounds.append(list(whole_vehicles(layered, budget))[-1][0].bound)
    if subproblem.railway.period.is_dated and subproblem.is_ordered:
        bounds.append(_path_bound(subproblem, models[-1]))
    return max(bounds)


def _path_bound(subproblem: Subproblem, programme: Programme) -> float:
    *_, leaves = whole_vehicles(programme, budget := Budget())
    if not (linear := usable(leaves)):
        return inf
    pricer = Pricer(subproblem, build_instance(subproblem), linear, inf, budget)
    return max(Branches(pricer, programme, leaves, inf).deepen(inf, budget), default=0.0)
