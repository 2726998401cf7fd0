"""One solve, from the hypergraph to the best plan and its bound."""

import logging
import threading
import time
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from math import inf

import polars as pl

from umlauf.tasks.hypergraph.graph import Hypergraph
from umlauf.tasks.solve.causes.evident import evident_causes
from umlauf.tasks.solve.causes.last_attempt import still_broken
from umlauf.tasks.solve.control.budget import Budget, Effort, Seconds
from umlauf.tasks.solve.control.incumbent import refutation
from umlauf.tasks.solve.control.scheduler import run_jobs
from umlauf.tasks.solve.control.stall import Stall
from umlauf.tasks.solve.ending import best_plan, lean
from umlauf.tasks.solve.finish.finisher import LEAST_S, finish, finishing_s
from umlauf.tasks.solve.plan.pricing import Judged, judged, valid_reference
from umlauf.tasks.solve.result import (
    A_BUG,
    Progress,
    Solution,
    Status,
    StopReason,
    gap_percent,
    status_of,
    tolerance,
)
from umlauf.tasks.solve.search.anchor import Start
from umlauf.tasks.solve.search.kernel.trial import NOISE
from umlauf.tasks.solve.search.ways import build_ways
from umlauf.tasks.solve.start.from_plan import booked_as_planned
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
) -> Solution:
    """Raises NoPlanError. `on_progress` is called in this thread, several times a second.

    `seconds` is what the search may take, where the other stages leave it less than the limit.
    `start` is a plan to stay near. It need not fit the scenario.
    """
    started = time.monotonic()
    railway = hypergraph.parts[0].railway
    causes = [cause for part in hypergraph.parts for cause in evident_causes(part)]
    if causes:
        raise NoPlanError(causes[:MOST_CAUSES], proven=True)
    seconds = seconds or Seconds(limits.time_limit_seconds, limits.time_limit_seconds)
    loading = time.monotonic()
    warm_up(dated=railway.period.is_dated)
    used_s = loading - started + min(time.monotonic() - loading, LOADING_S, seconds[1] / 4)
    usual_s, longest_s = (inf if limits.work_limit else each - used_s for each in seconds)
    search_s = usual_s if limits.work_limit else usual_s - finishing_s(usual_s)
    budget, ways, effort = Budget(longest_s), build_ways(railway), Effort.within(limits)
    given, starts = _starts(hypergraph, start)
    parts = [
        Strategy(Steps(part, ways, budget, limits.seed, effort, own))
        for part, own in zip(hypergraph.parts, starts, strict=True)
    ]
    unit, history, stall = railway.price_unit, History(budget, on_progress), Stall(parts)

    def good_enough() -> bool:
        objective = unit * sum(part.found.cost for part in parts)
        objective = min(objective, given.objective if given else inf)
        gap = history.record(objective, unit * sum(part.found.bound for part in parts)).gap_percent
        may_stop = not any(part.is_repairing for part in parts)
        return gap is not None and (
            (may_stop and gap <= limits.gap_percent) or budget.elapsed >= search_s
        )

    def is_over() -> bool:
        return good_enough() or (limits.may_stop_early and stall.note(history.latest))

    errors = run_jobs(parts, budget, limits.work_limit, is_over, stop)
    if not (stop and stop.is_set()):
        share_s = inf if limits.work_limit else max(LEAST_S, finishing_s(budget.elapsed))
        finish(
            parts,
            Budget(min(share_s, usual_s - budget.elapsed)),
            limits.work_limit,
            good_enough,
            stop,
        )
    warnings = [warning for part in parts for warning in part.found.warnings]
    _put_the_gap_first(parts, limits.gap_percent)
    best = best_plan(hypergraph, [part.steps for part in parts], given, start, warnings, limits)
    proofs = [error for error in errors if isinstance(error, NoPlanError)]
    if best is None:
        attempts = [part.found.best or part.found.attempt for part in parts]
        drafts = [attempt.draft if attempt else None for attempt in attempts]
        raise next(iter(proofs + errors), None) or NoPlanError(
            still_broken(hypergraph, drafts), proven=False
        )
    if proofs:
        warnings.append(f"A plan refuted the verdict that none exists. {A_BUG}")
    saved = _in_money((gain for part in parts for gain in part.saved), unit)
    raised = _in_money((gain for part in parts for gain in part.found.raised.items()), unit)
    wasteful, (best, explanation) = best, lean(hypergraph, best, start)
    saved["waste"] = round(wasteful.objective - best.objective, 6)
    status, bound = _verdict(parts, best.objective, limits.gap_percent, warnings)
    history.record(best.objective, bound)
    for warning in (unique := tuple(dict.fromkeys(warnings))):
        log.warning("%s", warning)
    found = best.plan, status, best.objective, bound, history.up_to(bound), unique, explanation
    return Solution(*found, saved, raised, cut_short_by=_cut_short_by(limits, stall, stop))


def _cut_short_by(limits: Solver, stall: Stall, stop: threading.Event | None) -> StopReason:
    if stop and stop.is_set():
        return "interrupted"
    if stall.is_reached:
        return "no_progress"
    return "work_limit" if limits.work_limit else "time_limit"


def _verdict(
    parts: Sequence[Strategy], objective: float, wanted_percent: float, warnings: list[str]
) -> tuple[Status, float]:
    """And the bound."""
    unit = parts[0].steps.part.railway.price_unit
    bound = unit * sum(part.found.bound for part in parts)
    margin = len(parts) * tolerance(objective, unit) + CHECKER_DIGITS
    if bound > objective * (1 + 1e-8) + margin:
        warnings.append(refutation("the parts together", bound, objective))
        bound = 0.0
    status = status_of(objective, bound, wanted_percent, unit)
    if bound and all(part.found.solved for part in parts) and objective <= bound + margin:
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
    """The plan that is given, if it is valid as it stands; and what each part starts from."""
    if start is None:
        return valid_reference(hypergraph), [None] * len(hypergraph.parts)
    given = judged(hypergraph, start.select(PLAN_COLUMNS.names()))
    starts: list[Start | None] = [Start(part) for part in booked_as_planned(hypergraph, start)]
    return None if given.violations else given, starts


def _put_the_gap_first(parts: Sequence[Strategy], wanted_percent: float) -> None:
    """Where only the optimum is within the gap, it is taken, however unlike the start it is."""
    cost, bound = (sum(getattr(part.found, name) for part in parts) for name in ("cost", "bound"))
    if all(part.found.solved for part in parts) and gap_percent(cost, bound) > wanted_percent:
        for part in parts:
            if (anchor := part.steps.anchor) and (cheapest := part.found.cheapest):
                part.found.best = anchor.taken_back(cheapest, Budget(), most_loss=NOISE)
