"""From the hypergraph to the best plan and its bound, as often as that is asked for."""

import logging
import threading
import time
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cached_property, partial
from itertools import zip_longest
from math import inf
from typing import Any

import polars as pl

from umlauf.tasks.hypergraph import build_hypergraph
from umlauf.tasks.hypergraph.graph import Hypergraph, Subproblem
from umlauf.tasks.solve.budget import Budget, Effort, Seconds
from umlauf.tasks.solve.causes.evident import evident_causes
from umlauf.tasks.solve.causes.last_attempt import still_broken
from umlauf.tasks.solve.control.neighbourhoods import LEAST_S, lns_seconds, search_neighbourhoods
from umlauf.tasks.solve.control.scheduler import run_jobs
from umlauf.tasks.solve.control.stall import Stall
from umlauf.tasks.solve.ending import best_plan, with_waste_removed, written_out
from umlauf.tasks.solve.incumbent import Incumbent, refutation
from umlauf.tasks.solve.plan.pricing import Judged, judged, valid_reference
from umlauf.tasks.solve.reports import History, OnPlan, OnProgress, PlanReports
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
from umlauf.tasks.solve.search.arrays import build_instance
from umlauf.tasks.solve.search.deadheads import DeadheadTable, build_deadhead_table
from umlauf.tasks.solve.search.kernel.records import Instance
from umlauf.tasks.solve.search.kernel.trial import NOISE
from umlauf.tasks.solve.start.from_plan import booked_as_planned
from umlauf.tasks.solve.start.warm_start import Start
from umlauf.tasks.solve.steps import Steps
from umlauf.tasks.solve.strategy import Strategy
from umlauf.tasks.solve.warm import warm_up
from umlauf.validation.errors import NoPlanError
from umlauf.validation.scenario import PLAN_COLUMNS, Matches, Scenario
from umlauf.validation.settings import Solver

log = logging.getLogger(__name__)

MOST_CAUSES = 8
LOADING_S = 0.5
"""The compiled search loads in this time. Compiling it does not count against the limit."""
STOPPED = "The solve was stopped before it had a plan."
CHECKER_DIGITS = 1e-5
"""The checker rounds each of its sums to six places."""


class WarmSolver:
    """Keeps what does not depend on the limits or the start. No solve changes any of it."""

    def __init__(self, hypergraph: Hypergraph) -> None:
        self.hypergraph = hypergraph

    def update(self, scenario: Scenario, matches: Matches) -> None:
        """Anything may differ. A lock can join two subproblems, so all is built afresh."""
        old = self.hypergraph
        if scenario is not old.scenario or matches is not old.matches:
            new = build_hypergraph(scenario, matches, rotation_templates=old.rotation_templates)
            # A thread that outlives a stopped solve may still be filling the old dictionary.
            self.__dict__ = {"hypergraph": new}

    @cached_property
    def deadheads(self) -> DeadheadTable:
        return build_deadhead_table(self.hypergraph.subproblems[0].railway)

    @cached_property
    def _instances(self) -> dict[int, Instance]:
        return {
            id(each): build_instance(each, self.deadheads) for each in self.hypergraph.subproblems
        }

    @cached_property
    def _evident_causes(self) -> list[str]:
        return [cause for each in self.hypergraph.subproblems for cause in evident_causes(each)]

    @cached_property
    def _valid_reference(self) -> Judged | None:
        return valid_reference(self.hypergraph)

    def instance(self, subproblem: Subproblem) -> Instance:
        """Of one of its own subproblems, or of a variant with the same places."""
        return self._instances.get(id(subproblem)) or build_instance(subproblem, self.deadheads)

    def steps(
        self, subproblem: Subproblem, budget: Budget, limits: Solver, start: Start | None = None
    ) -> Steps:
        instance, effort = self.instance(subproblem), Effort.within(limits)
        return Steps(subproblem, instance, self.deadheads, budget, limits.seed, effort, start)

    def _all_steps(self, budget: Budget, limits: Solver, start: pl.DataFrame | None) -> list[Steps]:
        planned = [] if start is None else booked_as_planned(self.hypergraph, start)
        pairs = zip_longest(self.hypergraph.subproblems, map(Start, planned))
        return [self.steps(subproblem, budget, limits, own) for subproblem, own in pairs]

    def solve(
        self,
        limits: Solver,
        *,
        start: pl.DataFrame | None = None,
        on_progress: OnProgress | None = None,
        on_plan: OnPlan | None = None,
        stop: threading.Event | None = None,
        seconds: Seconds | None = None,
    ) -> SolveResult:
        """Raises NoPlanError. Both callbacks are called in this thread.

        `start` is a plan to stay near. It need not fit the scenario.
        `on_progress` is called several times a second.
        `on_plan` gets plans that the checker has passed: at once the start, if it is valid; then
        ever cheaper ones; and last the one that is returned. That may cost the same and break ties
        better, or cost a little more and lie nearer to the start.
        `stop` ends the solve with the last of those plans, or else with the best one as it stands.
        `seconds` is what the search may take, where the other stages leave it less than the limit.
        """
        started, graph = time.monotonic(), self.hypergraph
        railway = graph.subproblems[0].railway
        if self._evident_causes:
            raise NoPlanError(self._evident_causes[:MOST_CAUSES], proven=True)
        seconds = seconds or Seconds(limits.time_limit_seconds, limits.time_limit_seconds)
        loading = time.monotonic()
        warm_up(dated=railway.period.is_dated)
        used_s = loading - started + min(time.monotonic() - loading, LOADING_S, seconds[1] / 4)
        usual_s, longest_s = (inf if limits.work_limit else each - used_s for each in seconds)
        search_s = usual_s if limits.work_limit else usual_s - lns_seconds(usual_s)
        budget, unit = Budget(longest_s, stop), railway.price_unit

        steps: list[Steps] = []
        history = History(budget, on_progress)
        plans = PlanReports(on_plan, partial(written_out, graph, steps, start=start), budget)
        given = self._valid_reference if start is None else _if_valid(graph, start)
        if given:
            plans.report(given, 0.0)
        steps += budget.unless_stopped(partial(self._all_steps, budget, limits, start)) or []
        if not steps:
            return _as_given(given)
        strategies, found = [Strategy(each) for each in steps], [each.found for each in steps]
        stall = Stall(strategies)

        def good_enough() -> bool:
            objective = min(
                unit * sum(each.cost for each in found), given.objective if given else inf
            )
            now = history.record(objective, unit * sum(each.bound for each in found))
            plans.note([each.best for each in found], now)
            may_stop = not any(each.is_repairing for each in strategies)
            return now.gap_percent is not None and (
                (may_stop and now.gap_percent <= limits.gap_percent) or budget.elapsed >= search_s
            )

        def is_over() -> bool:
            return good_enough() or (limits.may_stop_early and stall.note(history.latest))

        errors = run_jobs(strategies, budget, limits.work_limit, is_over)
        for strategy in strategies:
            if strategy.steps.may_fall_back and not (strategy.found.best or given or errors):
                budget.unless_stopped(strategy.job("construction", Steps.fall_back).run)
        if not budget.is_stopped:
            share_s = inf if limits.work_limit else max(LEAST_S, lns_seconds(budget.elapsed))
            share = budget.anew(min(share_s, usual_s - budget.elapsed))
            search_neighbourhoods(strategies, share, limits.work_limit, good_enough)
        for each in found:
            each.close()
        warnings = [warning for each in found for warning in each.warnings]
        _put_the_gap_first(steps, limits.gap_percent, budget.anew(inf))
        ending = partial(best_plan, graph, steps, given, start, warnings, limits, budget)
        best = (budget.unless_stopped(ending) or plans.last) if plans.last else ending()
        proofs = [error for error in errors if isinstance(error, NoPlanError)]
        if best is None:
            attempts = [each.best or each.attempt for each in found]
            solutions = [attempt.solution if attempt else None for attempt in attempts]
            raise next(iter(proofs + errors), None) or NoPlanError(
                [STOPPED] if budget.is_stopped else still_broken(graph, solutions), proven=False
            )
        if proofs:
            warnings.append(f"A plan refuted the verdict that none exists. {A_BUG}")
        saved = _in_money((gain for each in strategies for gain in each.saved), unit)
        raised = _in_money((gain for each in found for gain in each.raised.items()), unit)
        wasteful = best
        cleaned = budget.unless_stopped(partial(with_waste_removed, graph, best, start))
        best, explanation = cleaned or (best, None)
        saved["waste"] = round(wasteful.objective - best.objective, 6)
        status, bound = _verdict(found, best.objective, unit, limits.gap_percent, warnings)
        history.record(best.objective, bound)
        plans.report(best, bound)
        for warning in (unique := tuple(dict.fromkeys(warnings))):
            log.warning("%s", warning)
        result = best.plan, status, best.objective, bound, history.up_to(bound), unique, explanation
        return SolveResult(
            *result, saved, raised, cut_short_by=_cut_short_by(limits, stall, budget)
        )


def solve(hypergraph: Hypergraph, limits: Solver, **options: Any) -> SolveResult:
    """Once, with the options of `WarmSolver.solve`."""
    return WarmSolver(hypergraph).solve(limits, **options)


def _cut_short_by(limits: Solver, stall: Stall, budget: Budget) -> StopReason:
    if budget.is_stopped:
        return "interrupted"
    if stall.is_reached:
        return "no_progress"
    return "work_limit" if limits.work_limit else "time_limit"


def _verdict(
    found: Sequence[Incumbent],
    objective: float,
    unit: float,
    wanted_percent: float,
    warnings: list[str],
) -> tuple[Status, float]:
    """And the bound."""
    bound = unit * sum(each.bound for each in found)
    margin = len(found) * tolerance(objective, unit) + CHECKER_DIGITS
    if bound > objective * (1 + 1e-8) + margin:
        warnings.append(refutation("the parts together", bound, objective))
        bound = 0.0
    status = status_of(objective, bound, wanted_percent, unit)
    if bound and all(each.solved for each in found) and objective <= bound + margin:
        status = "optimal"
    return status, objective if status == "optimal" else bound


def _in_money(gains: Iterable[tuple[str, float]], unit: float) -> dict[str, float]:
    totals: dict[str, float] = defaultdict(float)
    for name, gain in gains:
        totals[name] += gain * unit
    return {name: round(total, 6) for name, total in sorted(totals.items())}


def _as_given(given: Judged | None) -> SolveResult:
    """For a solve that is stopped before its first job."""
    if not given:
        raise NoPlanError([STOPPED], proven=False)
    history = (Progress(0.0, given.objective, 0.0),)
    return SolveResult(
        given.plan, "time_limit", given.objective, 0.0, history, cut_short_by="interrupted"
    )


def _if_valid(hypergraph: Hypergraph, plan: pl.DataFrame) -> Judged | None:
    given = judged(hypergraph, plan.select(PLAN_COLUMNS.names()))
    return None if given.violations else given


def _put_the_gap_first(steps: Sequence[Steps], wanted_percent: float, budget: Budget) -> None:
    """Where only the optimum is within the gap, it is taken, however unlike the start it is."""
    cost, bound = sum(each.found.cost for each in steps), sum(each.found.bound for each in steps)
    if all(each.found.solved for each in steps) and gap_percent(cost, bound) > wanted_percent:
        for each in steps:
            if each.warm_start and (cheapest := each.found.cheapest):
                each.found.best = each.warm_start.taken_back(cheapest, budget, most_loss=NOISE)
