"""A week's bound from a fine time-space model, by first-order steps from a coarse one's duals.

It keeps the coarse model's branches, and in each the price of a vehicle, which such steps would
move far too slowly.
"""

from collections.abc import Iterator
from dataclasses import replace
from math import inf

import numpy as np

from umlauf.tasks.solve.backends.first_order import FirstOrder
from umlauf.tasks.solve.backends.highs import Linear, solve_linear
from umlauf.tasks.solve.backends.programme import Floats, Programme
from umlauf.tasks.solve.bound.branching import COUNTED, Branch
from umlauf.tasks.solve.bound.copied_duals import copied_duals
from umlauf.tasks.solve.bound.repair import Repair
from umlauf.tasks.solve.bound.service_counts import SERVICE_FAMILIES
from umlauf.tasks.solve.bound.time_space_model import Relaxation
from umlauf.tasks.solve.budget import Budget

FIRST_STEPS, GROWTH, MOST_STEPS = 100, 1.3, 800
"""Of a round."""
FEWEST_ROUNDS = 4
WEIGHT, NEAR = 1.5, 2.5
"""Times the dearest price. Columns whose reduced cost is not near are left out until they count."""


class Refinement:
    def __init__(
        self, fine: Relaxation, coarse: Relaxation, leaves: list[Branch], dearest: float
    ) -> None:
        self._fine, self._coarse, self._dearest = fine, coarse, dearest
        self._repair = Repair(fine, dearest)
        self._starts = {
            leaf.sides: leaf.solved
            for leaf in leaves
            if leaf.solved and leaf.solved.programme.matrix is coarse.programme.matrix
        }
        self._ascents: dict[tuple[float, ...], _Ascent] = {}
        self.leaves = [replace(leaf, solved=None) for leaf in leaves]
        """The best first."""

    def rounds(self, budget: Budget, enough: float, patience: int) -> Iterator[float]:
        """The bound after each, until the last few have raised the best branch by no more than the
        share `enough` of it. It may be called again."""
        while not budget.spent and np.isfinite(self.leaves[0].bound):
            best, *others = self.leaves
            if not (ascent := self._ascents.get(best.sides)):
                if not self._start(best, budget):
                    return
            elif ascent.gain(patience) > enough * abs(best.bound):
                ascent.run(budget)
                self.leaves = sorted([best.with_solution(ascent.linear), *others])
                yield self.leaves[0].bound
            else:
                return

    def _start(self, best: Branch, budget: Budget) -> bool:
        fine, coarse, repair = self._fine, self._coarse, self._repair
        linear = self._starts.get(best.sides) or solve_linear(best.of(coarse.programme), budget)
        self.leaves = sorted([replace(best, bound=max(best.bound, linear.bound)), *self.leaves[1:]])
        if np.isfinite(linear.bound):
            programme = best.of(fine.programme)
            duals = repair(programme, copied_duals(fine, coarse, linear, -repair.far))
            self._ascents[best.sides] = _Ascent(fine, programme, duals, repair, self._dearest)
        return linear.bound > -inf


class _Ascent:
    """Of one branch."""

    def __init__(
        self, fine: Relaxation, programme: Programme, duals: Floats, repair: Repair, dearest: float
    ) -> None:
        self._programme, self._repair, self._dearest = programme, repair, dearest
        services = ("service_hours",) if fine.network.serviced else SERVICE_FAMILIES
        self._rows = np.ones(len(duals), bool)
        for family in ("vehicles", *COUNTED, *services):
            self._rows[programme.rows_of(family)] = False
        reduced, bound = programme.reduced_costs(duals)
        self.linear = Linear(programme, np.zeros(len(reduced)), duals, reduced, bound)
        """The best bound so far, with the latest values."""
        self._bounds, self._steps = [bound], float(FIRST_STEPS)
        self._is_own = (np.arange(len(reduced)) < fine.own_columns) & (programme.upper > 0)
        self._left_out = self._is_own
        self._begin(duals, reduced)

    def _begin(self, duals: Floats, reduced: Floats) -> None:
        """A layer's move takes part if one of the arcs that it is tied to does."""
        programme, ties = self._programme, self._repair.tie_entries
        self._left_out = self._left_out & (reduced >= NEAR * self._dearest)
        own = self._is_own & ~self._left_out
        moves = ~self._is_own & (programme.upper > 0) & (ties.T @ (ties @ own == 0) <= 0)
        live, weight = (self._rows, own | moves), WEIGHT * self._dearest
        self._method = FirstOrder(programme, duals, self.linear.values, live, weight)

    def run(self, budget: Budget) -> None:
        programme, method = self._programme, self._method
        method.run(int(self._steps), budget)
        self._steps = min(MOST_STEPS, GROWTH * self._steps)
        duals = self._repair(programme, method.duals)
        reduced, bound = programme.reduced_costs(duals)
        if bound > self.linear.bound:
            self.linear = Linear(programme, self.linear.values, duals, reduced, bound)
        self.linear = replace(self.linear, values=method.values)
        self._bounds.append(self.linear.bound)
        if (reduced[self._left_out] < 1e-6 * self._dearest).any() and not budget.spent:
            self._begin(method.duals, reduced)

    def gain(self, rounds: int) -> float:
        """In the last so many. The first few may gain nothing, while the values are far off."""
        if len(self._bounds) <= max(rounds, FEWEST_ROUNDS):
            return inf
        return self._bounds[-1] - self._bounds[-1 - rounds]
