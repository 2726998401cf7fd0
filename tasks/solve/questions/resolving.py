"""Solves round a plan for a question, and keeps only the changes that the question calls for."""

import logging
import threading
from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import inf

import numpy as np
import polars as pl

from umlauf.tasks.hypergraph.graph import Subproblem
from umlauf.tasks.solve.budget import Budget
from umlauf.tasks.solve.causes.evident import evident_causes
from umlauf.tasks.solve.causes.last_attempt import still_broken
from umlauf.tasks.solve.control.scheduler import run_jobs
from umlauf.tasks.solve.ending import written_out
from umlauf.tasks.solve.questions.changes import Change, changes
from umlauf.tasks.solve.questions.question import Question
from umlauf.tasks.solve.result import tolerance
from umlauf.tasks.solve.search.annealing import Annealer, Priced
from umlauf.tasks.solve.search.differences import differences, mixed
from umlauf.tasks.solve.search.kernel.trial import NOISE
from umlauf.tasks.solve.start.from_plan import booked_as_planned
from umlauf.tasks.solve.start.warm_start import Start
from umlauf.tasks.solve.steps import Snapshot, Steps
from umlauf.tasks.solve.strategy import Strategy
from umlauf.tasks.solve.warm import warm_up
from umlauf.validation.errors import NoPlanError, UmlaufError
from umlauf.validation.settings import Solver

log = logging.getLogger(__name__)

PRICE = 0.1
"""Of each difference, as in `Start`. With less, a poor plan's other gains get mixed in."""
ROUNDS = 3
"""Of taking differences back: one may be needed only for another."""
SEARCH_SHARE = 0.85
"""Of the time. The rest is for the same changes without the question."""


class StoppedError(Exception):
    """The caller's `stop` was set before the answer was complete."""


@dataclass(frozen=True)
class Resolved:
    plan: pl.DataFrame
    changes: list[Change]
    """In the order of time."""
    unrelated: float
    """What the trips that change can cost more, or less, without the question."""
    is_proven: bool


class Resolver:
    """For a valid plan with its cost. Compiling the search does not count against `seconds`."""

    def __init__(
        self,
        question: Question,
        plan: pl.DataFrame,
        cost: float,
        limits: Solver,
        seconds: float,
        stop: threading.Event | None,
    ) -> None:
        warm_up()
        self._plan, self._cost, self._solver = plan, cost, question.solver
        self._limits = limits
        self._budget = budget = Budget(inf if self._limits.work_limit else seconds, stop)
        self._graph = graph = replace(question.held, subproblems=question.free)
        self._starts = [
            Start(planned, PRICE, stays_near=True) for planned in booked_as_planned(graph, plan)
        ]
        self._free = [
            self._steps(number, graph.subproblems[number], budget) for number in self._numbers
        ]
        self._bases = [self._as_it_is(steps) for steps in self._free]

    @property
    def _numbers(self) -> range:
        return range(len(self._graph.subproblems))

    def _steps(self, number: int, subproblem: Subproblem, budget: Budget) -> Steps:
        self._heed_stop()
        return self._solver.steps(subproblem, budget, self._limits, self._starts[number])

    def _heed_stop(self) -> None:
        if self._budget.is_stopped:
            raise StoppedError

    def _as_it_is(self, steps: Steps) -> Priced:
        """Mended, where the search cannot state all that the plan does."""
        assert steps.warm_start
        if not (plan := steps.warm_start.priced(steps.warm_start.solution)):
            steps.repair(Snapshot(0, None, None))
        self._heed_stop()
        if not (plan := plan or steps.found.best):
            raise UmlaufError(
                "The plan is valid, but times its activities in a way that the search cannot "
                "follow. Ask about the result of `umlauf solve --start-from` with it."
            )
        return plan

    def _as_followed(self) -> float:
        """The checker's price for the plan as the search has it, which is nearly always its own."""
        unit = self._graph.subproblems[0].railway.price_unit
        own = unit * sum(plan.cost for plan in self._bases)
        if abs(own - self._cost) <= tolerance(own, unit):
            return self._cost
        solutions = [plan.solution for plan in self._bases]
        return written_out(self._graph, self._free, solutions, self._plan).objective

    def is_kept(self, question: Question) -> bool:
        """Whether the plan keeps the rule as it is."""
        return all(
            Annealer(
                self._solver.instance(question.held.subproblems[number]),
                self._bases[number].solution,
            ).best
            for number in question.touched
        )

    def resolve(self, question: Question, share: float) -> Resolved:
        """With that share of the time that is left. Raises NoPlanError."""
        touched, subproblems = question.touched, question.held.subproblems
        if causes := [cause for number in touched for cause in evident_causes(subproblems[number])]:
            raise NoPlanError(causes, proven=True)
        budget = self._budget.anew(SEARCH_SHARE * share * self._budget.remaining)
        held = {number: self._steps(number, subproblems[number], budget) for number in touched}
        errors = self._run(list(held.values()), budget)
        if not all(steps.found.best for steps in held.values()):
            raise self._failure(question, held, errors)
        after = [
            self._needed(number, held[number]) if number in held else self._bases[number]
            for number in self._numbers
        ]
        solutions = [plan.solution for plan in after]
        plan = written_out(question.held, self._free, solutions, self._plan)
        if plan.violations:
            raise UmlaufError(f"The checker rejected a plan. This is a bug.\n{plan.violations[0]}")
        is_proven = all(_is_optimal(held[number], after[number]) for number in touched)
        gain = sum(
            self._bases[number].cost - self._without_question(number, after[number])
            for number in touched
        )
        unit = subproblems[0].railway.price_unit
        least = min(plan.objective, self._as_followed() - unit * gain)
        unrelated = least - self._cost
        is_proven = is_proven and abs(unrelated) <= tolerance(plan.objective, unit)
        timed = [
            change
            for steps, base, solution in zip(self._free, self._bases, solutions, strict=True)
            for change in changes(steps.subproblem, steps.instance, base.solution, solution)
        ]
        in_order = [change for _, change in sorted(timed, key=lambda entry: entry[0])]
        return Resolved(
            plan.plan, in_order, unrelated, is_proven and self._rest_is_optimal(touched)
        )

    def _run(self, subproblems: Sequence[Steps], budget: Budget) -> list[Exception]:
        strategies = [Strategy(steps) for steps in subproblems]
        errors = run_jobs(strategies, budget, self._limits.work_limit, lambda: False)
        self._heed_stop()
        for warning in (warning for steps in subproblems for warning in steps.found.warnings):
            log.warning("%s", warning)
        return errors

    def _failure(
        self, question: Question, held: dict[int, Steps], errors: list[Exception]
    ) -> Exception:
        attempts = [
            held[number].found.best or held[number].found.attempt
            if number in held
            else self._bases[number]
            for number in self._numbers
        ]
        errors = sorted(errors, key=lambda error: not isinstance(error, NoPlanError))
        solutions = [attempt.solution if attempt else None for attempt in attempts]
        return next(iter(errors), None) or NoPlanError(
            still_broken(question.held, solutions), proven=False
        )

    def _needed(self, number: int, held: Steps) -> Priced:
        """Without the differences that can be taken back, and that would gain in the plan too."""
        found, free, base = held.found, self._free[number].warm_start, self._bases[number]
        plan = found.cheapest if found.solved else found.best
        assert plan and held.warm_start and free
        for _ in range(ROUNDS):
            for trips in differences(held.instance, plan.solution, base.solution):
                self._heed_stop()
                back = mixed(held.instance, plan.solution, base.solution, trips)
                if without := back and held.warm_start.priced(back):
                    alone = mixed(held.instance, base.solution, plan.solution, trips)
                    other = alone and free.priced(alone)
                    gains_anyway = other and other.cost < base.cost - NOISE
                    plan = without if gains_anyway or without.cost <= plan.cost + NOISE else plan
        return plan

    def _without_question(self, number: int, plan: Priced) -> float:
        """The least that the subproblem costs, with other changes only to the trips that change."""
        steps, base = self._free[number], self._bases[number]
        assert steps.warm_start
        self._heed_stop()
        changed = np.concatenate([[-1], *differences(steps.instance, plan.solution, base.solution)])
        least = min(base.cost, plan.cost)
        found = steps.search_near(plan.solution, Snapshot(1, plan, None))
        for trips in differences(steps.instance, found, base.solution):
            self._heed_stop()
            if np.isin(trips, changed).all():
                alone = mixed(steps.instance, base.solution, found, trips)
                if other := alone and steps.warm_start.priced(alone):
                    least = min(least, other.cost)
        return least

    def _rest_is_optimal(self, touched: list[int]) -> bool:
        budget = self._budget.anew(self._budget.remaining)
        rest = [number for number in self._numbers if number not in touched]
        try:
            subproblems = [self._steps(at, self._graph.subproblems[at], budget) for at in rest]
            self._run(subproblems, budget)
        except StoppedError:
            return False
        return all(map(_is_optimal, subproblems, (self._bases[number] for number in rest)))


def _is_optimal(steps: Steps, plan: Priced) -> bool:
    return plan.cost - steps.found.bound <= tolerance(plan.cost)
