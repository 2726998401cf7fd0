"""One solve, from the hypergraph to the best plan and its bound."""

import logging
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from math import inf

from umlauf.tasks.hypergraph.graph import Hypergraph
from umlauf.tasks.solve.causes.evident import evident_causes
from umlauf.tasks.solve.causes.last_attempt import still_broken
from umlauf.tasks.solve.control.budget import Budget, Effort, Seconds
from umlauf.tasks.solve.control.incumbent import refutation
from umlauf.tasks.solve.control.scheduler import run_jobs
from umlauf.tasks.solve.plan.booked_times import with_booked_times
from umlauf.tasks.solve.plan.pricing import Judged, priced_plan, valid_reference
from umlauf.tasks.solve.result import A_BUG, Progress, Solution, status_of, tolerance
from umlauf.tasks.solve.search.annealing import Annealer
from umlauf.tasks.solve.search.draft import Draft
from umlauf.tasks.solve.search.neatness import neatened
from umlauf.tasks.solve.search.ways import build_ways
from umlauf.tasks.solve.start.construction import without_trips
from umlauf.tasks.solve.steps import Steps
from umlauf.tasks.solve.strategy import Strategy
from umlauf.tasks.solve.warm import warm_up
from umlauf.validation.errors import NoPlanError, UmlaufError
from umlauf.validation.settings import Solver

log = logging.getLogger(__name__)

MOST_CAUSES = 8
LOADING_S = 0.5
"""The compiled search loads in this time. Compiling it does not count against the limit."""
NEATENING_S = 1.5
"""At most, after the search."""
CHECKER_DIGITS = 1e-5
"""The checker rounds each of its sums to six places."""


def solve(
    hypergraph: Hypergraph,
    limits: Solver,
    *,
    on_progress: Callable[[Progress], None] | None = None,
    stop: threading.Event | None = None,
    seconds: Seconds | None = None,
) -> Solution:
    """Raises NoPlanError. `on_progress` is called in this thread, several times a second.

    `seconds` is what the search may take, where the other stages leave it less than the limit.
    """
    started = time.monotonic()
    railway = hypergraph.parts[0].railway
    causes = [cause for part in hypergraph.parts for cause in evident_causes(part)]
    if causes:
        raise NoPlanError(causes[:MOST_CAUSES], proven=True)
    seconds = seconds or Seconds(limits.time_limit_seconds, limits.time_limit_seconds)
    loading = time.monotonic()
    warm_up()
    used_s = loading - started + min(time.monotonic() - loading, LOADING_S, seconds[1] / 4)
    usual_s, longest_s = (inf if limits.work_limit else each - used_s for each in seconds)
    budget = Budget(longest_s)
    reference, ways, effort = (
        valid_reference(hypergraph),
        build_ways(railway),
        Effort.within(limits),
    )
    parts = [Strategy(Steps(part, ways, budget, limits.seed, effort)) for part in hypergraph.parts]
    unit, history = railway.price_unit, History(budget, on_progress)

    def good_enough() -> bool:
        objective = unit * sum(part.found.cost for part in parts)
        objective = min(objective, reference.objective if reference else inf)
        gap = history.record(objective, unit * sum(part.found.bound for part in parts)).gap_percent
        return gap is not None and (gap <= limits.gap_percent or budget.elapsed >= usual_s)

    errors = run_jobs(parts, budget, limits.work_limit, good_enough, stop)
    warnings = [warning for part in parts for warning in part.found.warnings]
    best = _best_plan(hypergraph, parts, reference, warnings, limits)
    proofs = [error for error in errors if isinstance(error, NoPlanError)]
    if best is None:
        attempts = [part.found.best or part.found.attempt for part in parts]
        drafts = [attempt.draft if attempt else None for attempt in attempts]
        raise next(iter(proofs + errors), None) or NoPlanError(
            still_broken(hypergraph, drafts), proven=False
        )
    if proofs:
        warnings.append(f"A plan refuted the verdict that none exists. {A_BUG}")
    bound = unit * sum(part.found.bound for part in parts)
    margin = len(parts) * tolerance(best.objective, unit) + CHECKER_DIGITS
    if bound > best.objective * (1 + 1e-8) + margin:
        warnings.append(refutation("the parts together", bound, best.objective))
        bound = 0.0
    status = status_of(best.objective, bound, limits.gap_percent, unit)
    if bound and all(part.found.solved for part in parts) and best.objective <= bound + margin:
        status = "optimal"
    bound = best.objective if status == "optimal" else bound
    history.record(best.objective, bound)
    for warning in (unique := tuple(dict.fromkeys(warnings))):
        log.warning("%s", warning)
    return Solution(best.plan, status, best.objective, bound, history.up_to(bound), unique)


class History:
    """Each change of objective or bound."""

    def __init__(self, budget: Budget, on_progress: Callable[[Progress], None] | None) -> None:
        self._budget, self._on_progress = budget, on_progress
        self._points: list[Progress] = []

    def record(self, objective: float, bound: float) -> Progress:
        now = Progress(
            self._budget.elapsed, objective if objective < inf else None, min(bound, objective)
        )
        if [(p.objective, p.lower_bound) for p in self._points[-1:]] != [
            (now.objective, now.lower_bound)
        ]:
            self._points.append(now)
        if self._on_progress:
            self._on_progress(now)
        return now

    def up_to(self, bound: float) -> tuple[Progress, ...]:
        """Without any bound that was dropped later."""
        return tuple(
            Progress(p.seconds, p.objective, min(p.lower_bound, bound)) for p in self._points
        )


def _best_plan(
    hypergraph: Hypergraph,
    parts: Sequence[Strategy],
    reference: Judged | None,
    warnings: list[str],
    limits: Solver,
) -> Judged | None:
    """The cheapest that the checker passes. The reference wins a tie."""
    unit = hypergraph.parts[0].railway.price_unit
    cost = unit * sum(part.found.cost for part in parts)
    if reference and reference.objective <= cost + 1e-3 * unit:
        return reference
    for drafts in _candidates(parts, limits):
        found = priced_plan(hypergraph, drafts)
        if not found.violations:
            return reference if reference and reference.objective <= found.objective else found
        warnings.append(
            f"The checker rejected a plan, so a dearer one was kept: {found.violations[0]} {A_BUG}"
        )
    if warnings and not reference and cost < inf:
        raise UmlaufError(f"The checker rejected the solver's plan. This is a bug.\n{warnings[-1]}")
    return reference


def _candidates(parts: Sequence[Strategy], limits: Solver) -> Iterator[list[Draft]]:
    """The best plan; should the checker reject it, the first. A part with none leaves all its
    trips out, where that is allowed."""
    neatening = Budget(inf if limits.work_limit else NEATENING_S)
    for choice in ("best", "first"):
        drafts = []
        for part in parts:
            world, dearest = part.steps.world, part.steps.part.railway.dearest
            plan = getattr(part.found, choice)
            draft = plan.draft if plan else without_trips(part.steps.part, world)
            if plan and choice == "best":
                draft = neatened(world, draft, dearest, limits.seed, neatening)
            search = Annealer(world, draft, dearest)
            if not (plan or search.best):
                return
            drafts.append(with_booked_times(part.steps.part, world, search.tidied()))
        yield drafts
