"""What a solve tells its caller while it runs: its progress, and each better plan."""

from collections.abc import Callable
from concurrent.futures import Future
from functools import partial
from math import inf

import polars as pl

from umlauf.tasks.solve.budget import Budget, in_background
from umlauf.tasks.solve.plan.pricing import Judged
from umlauf.tasks.solve.result import Progress, tolerance
from umlauf.tasks.solve.search.annealing import Priced
from umlauf.tasks.solve.search.solution import Solution

OnProgress = Callable[[Progress], None]
OnPlan = Callable[[pl.DataFrame, Progress], None]
WRITING_SHARE = 0.2
"""Of the time, at most, a plan is being written out and checked for `on_plan`."""


class History:
    """Each change of objective or bound."""

    def __init__(self, budget: Budget, on_progress: OnProgress | None) -> None:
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


class PlanReports:
    """Calls `on_plan` in the solve's own thread. Another thread writes the plans out meanwhile."""

    def __init__(
        self, on_plan: OnPlan | None, write: Callable[[list[Solution]], Judged], budget: Budget
    ) -> None:
        self.last: Judged | None = None
        self._on_plan, self._write, self._budget = on_plan, write, budget
        self._writing: Future[Judged] | None = None
        self._cost, self._begun_s, self._due_s = inf, 0.0, 0.0

    def report(self, plan: Judged, bound: float) -> None:
        """Unless it was the last one."""
        if self._on_plan and not (self.last and plan.plan.equals(self.last.plan)):
            self.last, cost = plan, plan.objective
            self._on_plan(plan.plan, Progress(self._budget.elapsed, cost, min(bound, cost)))

    def note(self, plans: list[Priced | None], now: Progress) -> None:
        """Call it at every tick, with the best plan of each subproblem."""
        if self._writing and self._writing.done():
            plan, self._writing = self._writing.result(), None
            self._due_s = self._begun_s + (now.seconds - self._begun_s) / WRITING_SHARE
            if not plan.violations and self._is_gain(plan.objective):
                self.report(plan, now.lower_bound)
        cost = inf if now.objective is None else now.objective
        is_due = self._on_plan and not self._writing and now.seconds >= self._due_s
        if is_due and all(plans) and cost < self._cost and self._is_gain(cost):
            self._cost, self._begun_s = cost, now.seconds
            solutions = [plan.solution for plan in plans if plan]
            self._writing = in_background(partial(self._write, solutions))

    def _is_gain(self, cost: float) -> bool:
        return not self.last or cost < self.last.objective - tolerance(cost)
