"""Solves round a plan for a question, and keeps only the changes that the question calls for."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from umlauf.tasks.hypergraph.graph import Part
from umlauf.tasks.solve.causes.evident import evident_causes
from umlauf.tasks.solve.causes.last_attempt import still_broken
from umlauf.tasks.solve.control.budget import Budget, Effort
from umlauf.tasks.solve.control.scheduler import run_jobs
from umlauf.tasks.solve.ending import written_out
from umlauf.tasks.solve.plan.pricing import Judged
from umlauf.tasks.solve.result import tolerance
from umlauf.tasks.solve.search.anchor import Start
from umlauf.tasks.solve.search.annealing import Annealer, Priced
from umlauf.tasks.solve.search.arrays import build_world
from umlauf.tasks.solve.search.differences import differences, mixed
from umlauf.tasks.solve.search.draft import Draft
from umlauf.tasks.solve.search.kernel.trial import NOISE
from umlauf.tasks.solve.search.ways import Ways
from umlauf.tasks.solve.start.from_plan import booked_as_planned
from umlauf.tasks.solve.steps import Steps, Turn
from umlauf.tasks.solve.strategy import Strategy
from umlauf.tasks.why.question import Question
from umlauf.validation.errors import NoPlanError, UmlaufError
from umlauf.validation.settings import Solver

log = logging.getLogger(__name__)

PRICE = 0.1
"""Of each difference, as in `Start`. With less, a poor plan's other gains get mixed in."""
ROUNDS = 3
"""Of taking differences back: one may be needed only for another."""
SEARCH_SHARE = 0.85
"""Of the time. The rest is for the same changes without the question."""


@dataclass(frozen=True)
class Resolved:
    before: list[Draft]
    after: list[Draft]
    plan: Judged
    unrelated: float
    """What the trips that change can cost more, or less, without the question."""
    is_proven: bool


class Resolver:
    """For a plan that the checker has passed, and the parts as they are without a question."""

    def __init__(
        self, question: Question, plan: Judged, ways: Ways, limits: Solver, budget: Budget
    ) -> None:
        self._plan, self._cost = plan.plan, plan.objective
        self._ways, self._limits, self._budget = ways, limits, budget
        self._graph = graph = replace(question.held, parts=question.free)
        self._starts = [
            Start(planned, PRICE, stays_near=True)
            for planned in booked_as_planned(graph, plan.plan)
        ]
        self.free = [self._steps(number, graph.parts[number], budget) for number in self._numbers]
        self._bases = [self._as_it_is(steps) for steps in self.free]

    @property
    def _numbers(self) -> range:
        return range(len(self._graph.parts))

    def _steps(self, number: int, part: Part, budget: Budget) -> Steps:
        effort, start = Effort.within(self._limits), self._starts[number]
        return Steps(part, self._ways, budget, self._limits.seed, effort, start)

    def _as_it_is(self, steps: Steps) -> Priced:
        """Mended, where the search cannot state all that the plan does."""
        assert steps.anchor
        if not (plan := steps.anchor.priced(steps.anchor.draft)):
            steps.repair(Turn(0, None, None))
        if not (plan := plan or steps.found.best):
            raise UmlaufError(
                "The plan is valid, but times its activities in a way that the search cannot "
                "follow. Ask about the result of `umlauf solve --start-from` with it."
            )
        return plan

    def _as_followed(self) -> float:
        """The checker's price for the plan as the search has it, which is nearly always its own."""
        unit = self._graph.parts[0].railway.price_unit
        own = unit * sum(plan.cost for plan in self._bases)
        if abs(own - self._cost) <= tolerance(own, unit):
            return self._cost
        drafts = [plan.draft for plan in self._bases]
        return written_out(self._graph, self.free, drafts, self._plan).objective

    def is_kept(self, question: Question) -> bool:
        """Whether the plan keeps the rule as it is."""
        return all(
            Annealer(
                build_world(question.held.parts[number], self._ways), self._bases[number].draft, 1.0
            ).best
            for number in question.touched
        )

    def resolve(self, question: Question, share: float) -> Resolved:
        """With that share of the time that is left. Raises NoPlanError."""
        touched, parts = question.touched, question.held.parts
        if causes := [cause for number in touched for cause in evident_causes(parts[number])]:
            raise NoPlanError(causes, proven=True)
        budget = Budget(SEARCH_SHARE * share * self._budget.remaining)
        held = {number: self._steps(number, parts[number], budget) for number in touched}
        errors = self._run(list(held.values()), budget)
        if not all(steps.found.best for steps in held.values()):
            raise self._failure(question, held, errors)
        after = [
            self._needed(number, held[number]) if number in held else self._bases[number]
            for number in self._numbers
        ]
        drafts = [plan.draft for plan in after]
        plan = written_out(question.held, self.free, drafts, self._plan)
        if plan.violations:
            raise UmlaufError(f"The checker rejected a plan. This is a bug.\n{plan.violations[0]}")
        is_proven = all(_is_optimal(held[number], after[number]) for number in touched)
        gain = sum(
            self._bases[number].cost - self._without_question(number, after[number])
            for number in touched
        )
        before, unit = [plan.draft for plan in self._bases], parts[0].railway.price_unit
        least = min(plan.objective, self._as_followed() - unit * gain)
        unrelated = least - self._cost
        is_proven = is_proven and abs(unrelated) <= tolerance(plan.objective, unit)
        return Resolved(
            before, drafts, plan, unrelated, is_proven and self._rest_is_optimal(touched)
        )

    def _run(self, parts: Sequence[Steps], budget: Budget) -> list[Exception]:
        strategies = [Strategy(steps) for steps in parts]
        errors = run_jobs(strategies, budget, self._limits.work_limit, lambda: False, None)
        for warning in (warning for steps in parts for warning in steps.found.warnings):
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
        drafts = [attempt.draft if attempt else None for attempt in attempts]
        return next(iter(errors), None) or NoPlanError(
            still_broken(question.held, drafts), proven=False
        )

    def _needed(self, number: int, held: Steps) -> Priced:
        """Without the differences that can be taken back, and that would gain in the plan too."""
        found, free, base = held.found, self.free[number].anchor, self._bases[number]
        plan = found.cheapest if found.solved else found.best
        assert plan and held.anchor and free
        for _ in range(ROUNDS):
            for trips in differences(held.world, plan.draft, base.draft):
                back = mixed(held.world, plan.draft, base.draft, trips)
                if without := back and held.anchor.priced(back):
                    alone = mixed(held.world, base.draft, plan.draft, trips)
                    other = alone and free.priced(alone)
                    gains_anyway = other and other.cost < base.cost - NOISE
                    plan = without if gains_anyway or without.cost <= plan.cost + NOISE else plan
        return plan

    def _without_question(self, number: int, plan: Priced) -> float:
        """The least that the part costs, with other changes only to the trips that change."""
        steps, base = self.free[number], self._bases[number]
        assert steps.anchor
        changed = np.concatenate([[-1], *differences(steps.world, plan.draft, base.draft)])
        least = min(base.cost, plan.cost)
        found = steps.search_near(plan.draft, Turn(1, plan, None))
        for trips in differences(steps.world, found, base.draft):
            if np.isin(trips, changed).all():
                alone = mixed(steps.world, base.draft, found, trips)
                if other := alone and steps.anchor.priced(alone):
                    least = min(least, other.cost)
        return least

    def _rest_is_optimal(self, touched: list[int]) -> bool:
        budget = Budget(self._budget.remaining)
        rest = [number for number in self._numbers if number not in touched]
        parts = [self._steps(number, self._graph.parts[number], budget) for number in rest]
        self._run(parts, budget)
        return all(map(_is_optimal, parts, (self._bases[number] for number in rest)))


def _is_optimal(steps: Steps, plan: Priced) -> bool:
    return plan.cost - steps.found.bound <= tolerance(plan.cost)
