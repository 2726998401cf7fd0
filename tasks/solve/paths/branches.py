"""The path model's bound, over branches with whole numbers of vehicles.

Maintenance may need a vehicle more than the time-space model has. The duals then have far to go, so
that case is a branch of its own from the outset, and each branch starts from its own time-space
duals.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from math import floor, inf

import numpy as np

from umlauf.tasks.solve.backends.highs import solve_linear
from umlauf.tasks.solve.backends.programme import Programme
from umlauf.tasks.solve.bound.branching import MOST_BRANCHINGS, Branch, counts_of
from umlauf.tasks.solve.budget import Budget
from umlauf.tasks.solve.paths.generation import Generator, Round
from umlauf.tasks.solve.paths.pricing import Pricer

FIRST_ROUNDS, ROUNDS, MOST_STINTS = 25, 12, 20
"""Rounds in the first stint of work on a leaf, and in each later one; and the most stints."""
NEAR, SOLVED = 3.0, 1.0
"""Gaps, in dearest deviations: to search exactly from then on, and to stop."""
WHOLE = 0.05
"""A count of vehicles or losses that is so near to a whole number is taken for it."""


@dataclass(eq=False)
class Leaf:
    branch: Branch
    """With the time-space model's solution, once there is one."""
    generator: Generator | None = None
    last: Round | None = None
    stints: int = 0
    is_done: bool = False


class Branches:
    """Their bounds hold for the plans that cost less than the `cutoff`."""

    def __init__(
        self,
        pricer: Pricer,
        relaxed: Programme,
        branches: list[Branch],
        cutoff: float,
        gap: float = SOLVED,
    ) -> None:
        self._gap = gap
        self._pricer, self._relaxed, self._cutoff = pricer, relaxed, cutoff
        best, *others = branches
        assert best.solved
        vehicles = floor(counts_of(relaxed, best.solved.values)[-1] + 1 - WHOLE)
        fewer, *more = best.split(len(best.low) - 1, vehicles)
        self._leaves = list(map(Leaf, [replace(fewer, solved=best.solved), *more, *others]))
        self._branchings = 0

    @property
    def bound(self) -> float:
        return min(self._cutoff, *(leaf.branch.bound for leaf in self._leaves))

    def most_promising(self, budget: Budget) -> Generator | None:
        """Work on the leaf that looks cheapest until it is solved, and hand its generator over."""
        while not budget.spent:
            leaf = min(self._leaves, key=self._outlook)
            if leaf.is_done or leaf.branch.bound >= self._cutoff:
                generator, leaf.generator = leaf.generator, None
                return generator if leaf.last and leaf.branch.bound < self._cutoff else None
            self._work_on(leaf, budget)
        return None

    def deepen(self, cutoff: float, budget: Budget) -> Iterator[float]:
        """Work on the leaf with the lowest bound, and yield each bound."""
        self._cutoff = min(self._cutoff, cutoff)
        while not budget.spent and self.bound < self._cutoff:
            leaf = min(self._leaves, key=lambda leaf: leaf.branch.bound)
            if leaf.is_done:
                return
            self._work_on(leaf, budget)
            yield self.bound

    def _outlook(self, leaf: Leaf) -> float:
        """What it may cost in the end. Each position that a wall fills may take a vehicle."""
        if leaf.branch.bound >= self._cutoff or (leaf.is_done and not leaf.last):
            return inf
        if leaf.last:
            vehicle: float = max(self._pricer.model.vehicles["vehicle_cost"])
            return leaf.last.cost + min(leaf.last.leaning, 2) * vehicle
        rises = [
            other.last.cost - other.branch.solved.bound
            for other in self._leaves
            if other.last and other.branch.solved and leaf.branch.solved
        ]
        return leaf.branch.bound + min(rises, default=0.0)

    def _work_on(self, leaf: Leaf, budget: Budget) -> None:
        branch, dearest = leaf.branch, self._pricer.dearest
        if branch.solved is None:
            leaf.branch = branch.with_solution(solve_linear(branch.of(self._relaxed), budget))
            return
        programme = branch.of(self._pricer.model.programme)
        generator = leaf.generator or Generator(self._pricer.twin(), programme, branch.solved)
        is_near = bool(leaf.last and leaf.last.is_within(NEAR * dearest))
        if is_near:
            generator.sharpen()
        rounds, gap = ROUNDS if leaf.stints else FIRST_ROUNDS, self._gap if is_near else NEAR
        last = generator.run(rounds, gap * dearest, self._cutoff, budget)
        leaf.generator, leaf.last, leaf.stints = generator, last or leaf.last, leaf.stints + 1
        leaf.branch = replace(branch, bound=max(branch.bound, generator.prove()))
        leaf.is_done = leaf.stints == MOST_STINTS or not (last or budget.spent)
        if last and is_near and last.is_within(gap * dearest):
            leaf.is_done, counts = True, counts_of(programme, last.values)
            fractions = np.abs(counts - np.rint(counts))
            row = int(fractions.argmax())
            if fractions[row] >= WHOLE and self._branchings < MOST_BRANCHINGS:
                self._leaves.remove(leaf)
                self._leaves += map(Leaf, leaf.branch.split(row, floor(counts[row])))
                self._branchings += 1
