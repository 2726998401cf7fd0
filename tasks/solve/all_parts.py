"""One solve, from the hypergraph to the best plan and its bound."""

import threading
from collections import Counter
from collections.abc import Callable, Sequence
from math import inf

import polars as pl

from umlauf.tasks.hypergraph.graph import Hypergraph
from umlauf.tasks.solve.causes.evident import evident_causes
from umlauf.tasks.solve.control.budget import Budget, Effort
from umlauf.tasks.solve.control.scheduler import run_jobs
from umlauf.tasks.solve.plan.rows import build_plan
from umlauf.tasks.solve.result import Progress, Solution, Status, gap_percent
from umlauf.tasks.solve.search.annealing import Annealer
from umlauf.tasks.solve.search.kernel.warm import warm_up
from umlauf.tasks.solve.strategy import PartSolver
from umlauf.validation.checker import Verdict, check_plan
from umlauf.validation.checker.words import plural
from umlauf.validation.errors import NoPlanError
from umlauf.validation.scenario import PLAN_COLUMNS
from umlauf.validation.settings import Solver

MOST_CAUSES = 8
WRAP_UP_S_PER_TRIP = 2e-4
"""Kept back from the time limit, to write and price the plan."""
EQUAL = 1e-3


def solve(
    hypergraph: Hypergraph,
    limits: Solver,
    *,
    on_progress: Callable[[Progress], None] | None = None,
    stop: threading.Event | None = None,
) -> Solution:
    """Raises NoPlanError. `on_progress` is called in this thread, several times a second."""
    if causes := [cause for part in hypergraph.parts for cause in evident_causes(part)]:
        raise NoPlanError(causes[:MOST_CAUSES], proven=True)
    warm_up()
    seconds = limits.time_limit_seconds
    seconds = max(
        seconds / 2, seconds - 0.2 - WRAP_UP_S_PER_TRIP * hypergraph.scenario.trips.height
    )
    budget = Budget(inf if limits.work_limit else seconds)
    reference = _valid_reference(hypergraph)
    solvers = [
        PartSolver(part, timelines, budget, limits.seed, Effort.within(limits))
        for part, timelines in zip(hypergraph.parts, hypergraph.timelines, strict=True)
    ]
    history: list[Progress] = []

    def record(objective: float) -> Progress:
        bound = min(objective, sum(solver.found.bound for solver in solvers))
        now = Progress(budget.elapsed, objective if objective < inf else None, bound)
        if not history or (history[-1].objective, history[-1].lower_bound) != (
            now.objective,
            bound,
        ):
            history.append(now)
        if on_progress:
            on_progress(now)
        return now

    def good_enough() -> bool:
        gap = record(min(_cost(solvers), reference[1] if reference else inf)).gap_percent
        return gap is not None and gap <= limits.gap_percent

    try:
        run_jobs(solvers, budget, limits.work_limit, good_enough, stop)
    except NoPlanError:
        if reference is None:  # A valid one can have start times that the full model lacks.
            raise
    if reference and reference[1] <= _cost(solvers) + EQUAL:
        plan, objective = reference
    elif _cost(solvers) < inf:
        drafts = [Annealer(s.world, s.found.best.draft).tidied() for s in solvers if s.found.best]
        plan = build_plan(hypergraph, drafts)
        objective = objective_of(
            hypergraph, check_plan(hypergraph.scenario, hypergraph.matches, plan)
        )
    else:
        raise NoPlanError(_still_broken(hypergraph, solvers), proven=False)
    bound = record(objective).lower_bound
    proven = all(solver.found.solved for solver in solvers)
    status: Status = "optimal" if proven else status_of(objective, bound, limits)
    return Solution(
        plan, status, objective, objective if status == "optimal" else bound, tuple(history)
    )


def status_of(objective: float, bound: float, limits: Solver) -> Status:
    if objective - bound <= EQUAL:
        return "optimal"
    return "gap_reached" if gap_percent(objective, bound) <= limits.gap_percent else "time_limit"


def objective_of(hypergraph: Hypergraph, verdict: Verdict) -> float:
    """The checker's price, less what this solve takes to be free."""
    free = () if hypergraph.rotation_templates else ("rotation_deviations", "position_deviations")
    return float(verdict.cost - sum(verdict.costs[name] for name in free))


def _cost(solvers: Sequence[PartSolver]) -> float:
    return sum(solver.found.cost for solver in solvers)


def _valid_reference(hypergraph: Hypergraph) -> tuple[pl.DataFrame, float] | None:
    """The reference and its objective, if it is a valid plan for this timetable as it stands."""
    scenario, matches = hypergraph.scenario, hypergraph.matches
    if scenario.reference is None or matches.reference_trips.height > scenario.trips.height:
        return None
    if matches.trips["disturbed"].any() and scenario.settings.costs.uncovered_trip is None:
        return None
    plan = scenario.reference.select(PLAN_COLUMNS.names())
    verdict = check_plan(scenario, matches, plan)
    return (plan, objective_of(hypergraph, verdict)) if verdict.valid else None


def _still_broken(hypergraph: Hypergraph, solvers: Sequence[PartSolver]) -> list[str]:
    """What the last attempt could not mend, since that is where to look first."""
    more = "Allow more time (--time-limit)"
    drafts = [solver.found.draft for solver in solvers]
    if any(draft is None for draft in drafts):
        return [f"The time ran out before the search had a start. {more}."]
    plan = build_plan(hypergraph, [draft for draft in drafts if draft])
    violations = check_plan(hypergraph.scenario, hypergraph.matches, plan).violations
    firsts = {violation.rule: violation for violation in reversed(violations)}
    times = Counter(violation.rule for violation in violations)
    return [
        *(
            f"The last attempt broke a rule {plural(times[rule], 'time')}, as here: {firsts[rule]}"
            for rule in times
        ),
        f"{more}, or loosen the rule that is broken.",
    ]
