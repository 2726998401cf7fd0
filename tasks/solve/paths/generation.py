"""Column generation: solve with the paths at hand, find those that are lacking, and solve again."""

from math import inf
from typing import NamedTuple

from umlauf.tasks.solve.backends.highs import Linear
from umlauf.tasks.solve.backends.programme import Floats, Programme
from umlauf.tasks.solve.budget import Budget
from umlauf.tasks.solve.paths.master import Master, Used
from umlauf.tasks.solve.paths.model import duals_like
from umlauf.tasks.solve.paths.pricing import Pricer

COARSE, FIRST_COARSE = 0.1, 0.3
"""The share of a limit that the search for paths overlooks, unless it is to prove a bound."""
FIRST_PATHS_WITHIN = 3.0
"""Of the time-space model's duals, in dearest deviations."""
WORTHWHILE = 1e-3
"""A path must save so much to be added."""
PROGRESS = 0.1
"""The box moves if the bound has risen by this share of what the programme promised."""
LEANING = 0.01
"""A solution whose walls fill or empty less than this does without them."""


class Round(NamedTuple):
    """The programme's solution with the paths at hand."""

    cost: float
    gap: float
    """To the optimum, as far as the search for paths has seen."""
    leaning: float
    values: Floats
    used: Used

    def is_within(self, gap: float) -> bool:
        return self.gap <= gap and self.leaning < LEANING


class Generator:
    """For one branch, whose sides the `programme` has. It starts from that branch's time-space
    solution, whose duals are right but for what maintenance, orientation and absences add."""

    def __init__(self, pricer: Pricer, programme: Programme, relaxed: Linear) -> None:
        self.pricer, self._programme = pricer, programme
        self.master = Master(pricer.model, programme, pricer.dearest)
        duals, below = duals_like(pricer.model, relaxed), FIRST_PATHS_WITHIN * pricer.dearest
        priced = pricer.price(programme, duals, below, FIRST_COARSE)
        self.master.add(priced.paths)
        self.restart(priced.duals)

    def restart(self, duals: Floats) -> None:
        self.master.centre_on(duals)
        self._best, self._coarse = -inf, COARSE

    def prove(self) -> float:
        """The bound from the best duals so far."""
        return self.pricer.price(self._programme, self.master.centre, -WORTHWHILE, 0.0).bound

    def sharpen(self) -> None:
        """Overlook nothing from now on."""
        if self._coarse:
            self._best, self._coarse = self.prove(), 0.0

    def run(self, rounds: int, gap: float, ceiling: float, budget: Budget) -> Round | None:
        """Until it is within the `gap`, or seen to cost more than the `ceiling`. None if there is
        no solution, or no time."""
        last = None
        for _ in range(rounds):
            last = self._round(budget)
            if last is None or last.is_within(gap) or self._best > ceiling:
                break
        return last

    def _round(self, budget: Budget) -> Round | None:
        master = self.master
        if budget.spent or not (vertex := master.solve(budget.remaining)):
            return None
        priced = self.pricer.price(self._programme, vertex.duals, -WORTHWHILE, self._coarse)
        cost = vertex.objective + self.pricer.constant
        bound = cost + priced.gain if master.is_restricted else priced.bound
        wanted = self._best + PROGRESS * (cost - self._best) if self._best > -inf else -inf
        if bound > wanted or not priced.paths:
            self._best = bound
            master.move_to(priced.duals, vertex)
        last = Round(
            cost,
            cost - self._best,
            master.leaning(vertex),
            master.values(vertex),
            master.used(vertex),
        )
        master.thin_out(vertex)
        master.add(priced.paths)
        return last
