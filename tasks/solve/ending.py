"""From the subproblems' best solutions to the plan that a solve returns."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from math import inf

import polars as pl

from umlauf.tasks.explain import Explanation, without_waste
from umlauf.tasks.hypergraph.graph import Hypergraph
from umlauf.tasks.solve.budget import Budget
from umlauf.tasks.solve.plan.booked_times import with_booked_times, with_times_of
from umlauf.tasks.solve.plan.last_services import with_prompt_last_services
from umlauf.tasks.solve.plan.like_start import named_like
from umlauf.tasks.solve.plan.pricing import Judged, free_costs, judged, plan_rows
from umlauf.tasks.solve.result import A_BUG
from umlauf.tasks.solve.search.annealing import Annealer
from umlauf.tasks.solve.search.solution import Solution
from umlauf.tasks.solve.search.tie_breaking import with_ties_broken
from umlauf.tasks.solve.start.construction import without_trips
from umlauf.tasks.solve.steps import Steps
from umlauf.validation.errors import UmlaufError
from umlauf.validation.settings import Solver

TIE_BREAKING_S = 1.5
"""At most, after the search."""


def best_plan(
    hypergraph: Hypergraph,
    subproblems: Sequence[Steps],
    given: Judged | None,
    start: pl.DataFrame | None,
    warnings: list[str],
    limits: Solver,
    budget: Budget,
) -> Judged | None:
    """The cheapest that the checker passes. The `given` one wins a tie: the plan to start from,
    or else the reference, if that is valid as it stands."""
    unit = hypergraph.subproblems[0].railway.price_unit
    cost = unit * sum(subproblem.found.cost for subproblem in subproblems)
    if given and given.objective <= cost + 1e-3 * unit:
        return given
    for solutions in _candidates(subproblems, limits, budget):
        found = written_out(hypergraph, subproblems, solutions, start)
        if not found.violations:
            return given if given and given.objective <= found.objective else found
        warnings.append(
            f"The checker rejected a plan, so a dearer one was kept: {found.violations[0]} {A_BUG}"
        )
    if warnings and not given and cost < inf:
        raise UmlaufError(f"The checker rejected the solver's plan. This is a bug.\n{warnings[-1]}")
    return given


def with_waste_removed(
    hypergraph: Hypergraph, best: Judged, start: pl.DataFrame | None
) -> tuple[Judged, Explanation]:
    """Without what can simply be deleted or undone. With a plan to start from, only for a gain."""
    scenario, matches, free = hypergraph.scenario, hypergraph.matches, free_costs(hypergraph)
    found = without_waste(scenario, matches, best.plan, free, ties=start is None)
    return best if found.plan is best.plan else judged(hypergraph, found.plan, found.verdict), found


def written_out(
    hypergraph: Hypergraph,
    subproblems: Sequence[Steps],
    solutions: Sequence[Solution],
    start: pl.DataFrame | None,
) -> Judged:
    """With the start times and the names that a planner expects."""
    timed = []
    for steps, solution in zip(subproblems, solutions, strict=True):
        subproblem, instance = steps.subproblem, steps.instance
        solution = Annealer(instance, solution).retimed()
        solution = with_booked_times(
            subproblem, instance, with_prompt_last_services(subproblem, instance, solution)
        )
        timed.append(
            with_times_of(instance, solution, steps.warm_start.solution)
            if steps.warm_start
            else solution
        )
    plan = plan_rows(hypergraph, timed)
    return judged(hypergraph, plan if start is None else named_like(hypergraph, plan, start))


def _candidates(
    subproblems: Sequence[Steps], limits: Solver, budget: Budget
) -> Iterator[list[Solution]]:
    """The best plan; should the checker reject it, the first. A subproblem with none leaves all its
    trips out, where that is allowed. A plan to start from counts for more than the tie-breaking."""
    tie_breaking = budget.anew(inf if limits.work_limit else TIE_BREAKING_S)
    for choice in ("best", "first"):
        solutions = []
        for steps in subproblems:
            instance = steps.instance
            if not (plan := getattr(steps.found, choice)):
                search = Annealer(instance, without_trips(steps.subproblem, instance))
                search.add_services()
                plan = search.best
            elif choice == "best" and not (steps.warm_start or _is_in_order(steps)):
                regular = with_ties_broken(instance, plan.solution, limits.seed, tie_breaking)
                plan = replace(plan, solution=regular)
            if not plan:
                return
            solutions.append(plan.solution)
        yield solutions


def _is_in_order(steps: Steps) -> bool:
    """A flow's units leave in the order of their arrival. In a large subproblem, a short search
    would add little to that."""
    return steps.scope.is_flow and steps.scope.is_large and steps.found.solved
