"""One solve, from the hypergraph to the best plan and its bound."""

import logging
import threading
import time
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from math import inf

import polars as pl

from umlauf.tasks.hypergraph.graph import Hypergraph
from umlauf.tasks.solve.budget import Budget, Effort, Seconds
from umlauf.tasks.solve.causes.evident import evident_causes
from umlauf.tasks.solve.causes.last_attempt import still_broken
from umlauf.tasks.solve.control.scheduler import run_jobs
from umlauf.tasks.solve.control.stall import Stall
from umlauf.tasks.solve.ending import best_plan, with_waste_removed
from umlauf.tasks.solve.incumbent import refutation
from umlauf.tasks.solve.lns.search import LEAST_S, lns_seconds, search_neighbourhoods
from umlauf.tasks.solve.plan.pricing import Judged, judged, valid_reference
from umlauf.tasks.solve.result import (
    A_BUG,
    Progress,
    SolveResult,
    Status,
    StopReason,
    gap_percent,
    status_of,
    tolerance,
)
from umlauf.tasks.solve.search.deadheads import build_deadhead_table
from umlauf.tasks.solve.search.kernel.trial import NOISE
from umlauf.tasks.solve.start.from_plan import booked_as_planned
from umlauf.tasks.solve.start.warm_start import Start
from umlauf.tasks.solve.steps import Steps
from umlauf.tasks.solve.strategy import Strategy
from umlauf.tasks.solve.warm import warm_up
from umlauf.validation.errors import NoPlanError
from umlauf.validation.scenario import PLAN_COLUMNS
from umlauf.validation.settings import Solver

log = logging.getLogger(__name__)

MOST_CAUSES = 8
LOADING_S = 0.5
"""The compiled search loads in this time. Compiling it does not count against the limit."""
CHECKER_DIGITS = 1e-5
"""The checker rounds each of its sums to six places."""


def solve(
    hypergraph: Hypergraph,
    limits: Solver,
    *,
    on_progress: Callable[[Progress], None] | None = None,
    stop: threading.Event | None = None,
    seconds: Seconds | None = None,
    start: pl.DataFrame | None = None,
) -> SolveResult:
    """Raises NoPlanError. `on_progress` is called in this thread, several times a second.

    `seconds` is what the search may take, where the other stages leave it less than the limit.
    `start` is a plan to stay near. It need not fit the scenario.
    """
    started = time.monotonic()
    railway = hypergraph.subproblems[0].railway
    causes = [
        cause for subproblem in hypergraph.subproblems for cause in evident_causes(subproblem)
    ]
    if causes:
        raise NoPlanError(causes[:MOST_CAUSES], proven=True)
    seconds = seconds or Seconds(limits.time_limit_seconds, limits.time_limit_seconds)
    loading = time.monotonic()
    warm_up(dated=railway.period.is_dated)
    used_s = loading - started + min(time.monotonic() - loading, LOADING_S, seconds[1] / 4)
    usual_s, longest_s = (inf if limits.work_limit else each - used_s for each in seconds)
    search_s = usual_s if limits.work_limit else usual_s - lns_seconds(usual_s)
    budget, deadheads, effort = (
        Budget(longest_s),
        build_deadhead_table(railway),
        Effort.within(limits),
    )
    given, starts = _starts(hypergraph, start)
    subproblems = [
        Strategy(Steps(subproblem, deadheads, budget, limits.seed, effort, own))
        for subproblem, own in zip(hypergraph.subproblems, starts, strict=True)
    ]
    unit, history, stall = railway.price_unit, History(budget, on_progress), Stall(subproblems)

    def good_enough() -> bool:
        objective = unit * sum(subproblem.found.cost for subproblem in subproblems)
        objective = min(objective, given.objective if given else inf)
        gap = history.record(
            objective, unit * sum(subproblem.found.bound for subproblem in subproblems)
        ).gap_percent
        may_stop = not any(subproblem.is_repairing for subproblem in subproblems)
        return gap is not None and (
            (may_stop and gap <= limits.gap_percent) or budget.elapsed >= search_s
        )

    def is_over() -> bool:
        return good_enough() or (limits.may_stop_early and stall.note(history.latest))

    errors = run_jobs(subproblems, budget, limits.work_limit, is_over, stop)
    if not (stop and stop.is_set()):
        share_s = inf if limits.work_limit else max(LEAST_S, lns_seconds(budget.elapsed))
        search_neighbourhoods(
            subproblems,
            Budget(min(share_s, usual_s - budget.elapsed)),
            limits.work_limit,
            good_enough,
            stop,
        )
    warnings = [warning for subproblem in subproblems for warning in subproblem.found.warnings]
    _put_the_gap_first(subproblems, limits.gap_percent)
    best = best_plan(
        hypergraph, [subproblem.steps for subproblem in subproblems], given, start, warnings, limits
    )
    proofs = [error for error in errors if isinstance(error, NoPlanError)]
    if best is None:
        attempts = [subproblem.found.best or subproblem.found.attempt for subproblem in subproblems]
        solutions = [attempt.solution if attempt else None for attempt in attempts]
        raise next(iter(proofs + errors), None) or NoPlanError(
            still_broken(hypergraph, solutions), proven=False
        )
    if proofs:
        warnings.append(f"A plan refuted the verdict that none exists. {A_BUG}")
    saved = _in_money((gain for subproblem in subproblems for gain in subproblem.saved), unit)
    raised = _in_money(
        (gain for subproblem in subproblems for gain in subproblem.found.raised.items()), unit
    )
    wasteful, (best, explanation) = best, with_waste_removed(hypergraph, best, start)
    saved["waste"] = round(wasteful.objective - best.objective, 6)
    status, bound = _verdict(subproblems, best.objective, limits.gap_percent, warnings)
    history.record(best.objective, bound)
    for warning in (unique := tuple(dict.fromkeys(warnings))):
        log.warning("%s", warning)
    found = best.plan, status, best.objective, bound, history.up_to(bound), unique, explanation
    return SolveResult(*found, saved, raised, cut_short_by=_cut_short_by(limits, stall, stop))


def _cut_short_by(limits: Solver, stall: Stall, stop: threading.Event | None) -> StopReason:
    if stop and stop.is_set():
        return "interrupted"
    if stall.is_reached:
        return "no_progress"
    return "work_limit" if limits.work_limit else "time_limit"


def _verdict(
    subproblems: Sequence[Strategy], objective: float, wanted_percent: float, warnings: list[str]
) -> tuple[Status, float]:
    """And the bound."""
    unit = subproblems[0].steps.subproblem.railway.price_unit
    bound = unit * sum(subproblem.found.bound for subproblem in subproblems)
    margin = len(subproblems) * tolerance(objective, unit) + CHECKER_DIGITS
    if bound > objective * (1 + 1e-8) + margin:
        warnings.append(refutation("the parts together", bound, objective))
        bound = 0.0
    status = status_of(objective, bound, wanted_percent, unit)
    if (
        bound
        and all(subproblem.found.solved for subproblem in subproblems)
        and objective <= bound + margin
    ):
        status = "optimal"
    return status, objective if status == "optimal" else bound


class History:
    """Each change of objective or bound."""

    def __init__(self, budget: Budget, on_progress: Callable[[Progress], None] | None) -> None:
        self._budget, self._on_progress = budget, on_progress
        self._points: list[Progress] = []
        self.latest = Progress(0.0, None, 0.0)

    def record(self, objective: float, bound: float) -> Progress:
        self.latest = now = Progress(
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


def _in_money(gains: Iterable[tuple[str, float]], unit: float) -> dict[str, float]:
    totals: dict[str, float] = defaultdict(float)
    for name, gain in gains:
        totals[name] += gain * unit
    return {name: round(total, 6) for name, total in sorted(totals.items())}


def _starts(
    hypergraph: Hypergraph, start: pl.DataFrame | None
) -> tuple[Judged | None, list[Start | None]]:
    """The plan that is given, if it is valid as it stands; and what each subproblem starts from."""
    if start is None:
        return valid_reference(hypergraph), [None] * len(hypergraph.subproblems)
    given = judged(hypergraph, start.select(PLAN_COLUMNS.names()))
    starts: list[Start | None] = [
        Start(subproblem) for subproblem in booked_as_planned(hypergraph, start)
    ]
    return None if given.violations else given, starts


def _put_the_gap_first(subproblems: Sequence[Strategy], wanted_percent: float) -> None:
    """Where only the optimum is within the gap, it is taken, however unlike the start it is."""
    cost, bound = (
        sum(getattr(subproblem.found, name) for subproblem in subproblems)
        for name in ("cost", "bound")
    )
    if (
        all(subproblem.found.solved for subproblem in subproblems)
        and gap_percent(cost, bound) > wanted_percent
    ):
        for subproblem in subproblems:
            if (warm_start := subproblem.steps.warm_start) and (
                cheapest := subproblem.found.cheapest
            ):
                subproblem.found.best = warm_start.taken_back(cheapest, Budget(), most_loss=NOISE)
