"""Tells when a solve has stopped gaining, for one that was given no time limit."""

from collections.abc import Sequence
from math import inf

from umlauf.tasks.solve.budget import CHANCE_S
from umlauf.tasks.solve.result import Progress
from umlauf.tasks.solve.strategy import Step, Strategy

PATIENCE_S = 20.0
SHARE_OF_COST, SHARE_OF_GAP = 1e-4, 0.05
"""Plan and bound together have moved usefully once they have gained either."""


class Stall:
    def __init__(self, subproblems: Sequence[Strategy]) -> None:
        self.is_reached = False
        self._subproblems = subproblems
        self._gap, self._moved_s = inf, 0.0
        self._begun_s: dict[tuple[int, Step], float] = {}

    def note(self, now: Progress) -> bool:
        """Call it at every tick. Returns whether to stop."""
        steps_are_done = self._steps_are_done(now.seconds)
        if now.objective is None:
            return False
        gap = now.objective - now.lower_bound
        if self._gap - gap > min(SHARE_OF_COST * now.objective, SHARE_OF_GAP * gap):
            self._gap, self._moved_s = gap, now.seconds
        has_plans = all(subproblem.found.best for subproblem in self._subproblems)
        self.is_reached = has_plans and steps_are_done and now.seconds >= self._moved_s + PATIENCE_S
        return self.is_reached

    def _steps_are_done(self, now_s: float) -> bool:
        """Most models give nothing until they end, however long that takes."""
        unsolved = [
            (at, subproblem)
            for at, subproblem in enumerate(self._subproblems)
            if not subproblem.found.solved
        ]
        self._begun_s = {
            (at, step): self._begun_s.get((at, step), now_s)
            for at, subproblem in unsolved
            for step in subproblem.running_steps
        }
        return not any(subproblem.waiting_steps for _, subproblem in unsolved) and all(
            step.open_ended and now_s >= begun_s + CHANCE_S
            for (_, step), begun_s in self._begun_s.items()
        )
