"""A short annealing walk through valid and invalid plans, which keeps the cheapest valid one."""

from math import inf
from random import Random
from typing import NamedTuple

import polars as pl

from tests.solve.plan_edits.connection_edits import CONNECTION_EDITS
from tests.solve.plan_edits.connections import follow_closures, orient
from tests.solve.plan_edits.cycle_edits import CYCLE_EDITS
from tests.solve.plan_edits.frames import from_frame, to_frame
from tests.solve.plan_edits.network import Network
from tests.solve.plan_edits.plan import copied, duties
from umlauf.validation.checker import check_plan

EDITS = (*CONNECTION_EDITS, *CYCLE_EDITS)
STEPS_PER_ROUND = 50
PENALTIES = (30, 300, 3000, 300_000)
"""The price of a violation. Each round draws one, since the prices span as much."""
COVER_PENALTY = 1_000_000
"""For rule 1. At any less, the walk would save by running no trips."""


class Judged(NamedTuple):
    plan: list
    frame: pl.DataFrame
    cost: float
    broken: tuple[str, ...]

    def score(self, penalty):
        return self.cost + sum(COVER_PENALTY if rule == "1" else penalty for rule in self.broken)


class Walker:
    """`best` is the cheapest plan that the checker has passed. `free` costs do not count."""

    def __init__(self, matched, seed, free=()):
        self.matched, self.free = matched, free
        self.network = Network.of(matched.scenario)
        self.random = Random(seed)
        self.edits, self.best = EDITS, None

    @property
    def cost(self):
        return self.best.cost if self.best else inf

    def walk(self, frame, steps):
        """From a plan, or from nothing. Each round returns to this walk's cheapest valid plan."""
        current = home = self.start(frame)
        for _ in range(steps // STEPS_PER_ROUND):
            current = current if home.broken else home
            penalty = PENALTIES[-1] if home.broken else self.random.choice(PENALTIES)
            heat = self.random.choice((0, 0.1, 0.5)) * penalty
            for step in range(STEPS_PER_ROUND):
                tried = self._edited(current)
                if not tried.broken and (home.broken or tried.cost <= home.cost):
                    home = tried
                allowance = heat * (1 - step / STEPS_PER_ROUND) * self.random.expovariate(1)
                if tried.score(penalty) <= current.score(penalty) + allowance:
                    current = tried

    def _edited(self, current):
        """Some edit always applies: a plan either has a connection or lacks a trip."""
        while True:
            edits = self.random.choices(self.edits, k=self.random.choice((1, 1, 1, 2, 2, 3)))
            if tried := self.apply(edits, current):
                return tried

    def apply(self, edits, current):
        """The judged result of the edits. None if they change nothing."""
        plan = copied(current.plan)
        if not [edit for edit in edits if edit(plan, self.network, self.random)]:
            return None
        frame = self.written(plan)
        return None if frame.equals(current.frame) else self._judge(plan, frame)

    def written(self, plan):
        """Its rows, once what follows from the edits is put right."""
        for _, duty in duties(plan):
            follow_closures(self.network, duty)
        for cycle in plan:
            orient(self.network, cycle)
        return to_frame(plan)

    def start(self, frame):
        """The frame's cycles, judged. None stands for the plan that runs nothing."""
        plan = [] if frame is None else from_frame(frame, self.network)
        return self._judge(plan, to_frame(plan))

    def _judge(self, plan, frame):
        verdict = check_plan(*self.matched, frame)
        cost = verdict.cost - sum(verdict.costs[name] for name in self.free)
        judged = Judged(plan, frame, cost, tuple(each.rule for each in verdict.violations))
        if verdict.valid and cost < self.cost:
            self.best = judged
        return judged
