"""Branching on the number of vehicles in each fleet, and of the trips and lines given up."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from math import floor, inf

import numpy as np

from umlauf.tasks.solve.backends.highs import Linear, solve_linear
from umlauf.tasks.solve.backends.programme import Floats, Integers, Programme
from umlauf.tasks.solve.backends.scip import solve_integer
from umlauf.tasks.solve.budget import Budget

COUNTED = ("available", "losses", "all_vehicles")
"""The families of the rows to branch on."""
MOST_BRANCHINGS = 6
WHOLE = 0.005
STALLED = 1e-6
"""A branching that raises the bound by no more than this share has not moved it."""


@dataclass(frozen=True, order=True)
class Branch:
    """A range for each of the `COUNTED` rows, with a bound for the plans within it."""

    bound: float
    low: tuple[float, ...]
    high: tuple[float, ...]
    solved: Linear | None = field(default=None, compare=False)

    @property
    def sides(self) -> tuple[float, ...]:
        return self.low + self.high

    def of(self, programme: Programme) -> Programme:
        rows, low, high = _counted_rows(programme), programme.low.copy(), programme.high.copy()
        low[rows], high[rows] = self.low, self.high
        return replace(programme, low=low, high=high)

    def with_solution(self, linear: Linear) -> "Branch":
        return replace(self, bound=max(self.bound, linear.bound), solved=linear)

    def split(self, row: int, count: int) -> list["Branch"]:
        """Into up to that `count`, and more."""
        fewer = Branch(self.bound, self.low, _with(self.high, row, count))
        more = Branch(self.bound, _with(self.low, row, count + 1), self.high)
        return [fewer, more][: 1 + (count < self.high[row])]


def root_of(programme: Programme) -> Branch:
    rows = _counted_rows(programme)
    return Branch(-inf, tuple(programme.low[rows]), tuple(programme.high[rows]))


def whole_vehicles(
    programme: Programme, budget: Budget, branches: Sequence[Branch] = ()
) -> Iterator[list[Branch]]:
    """Branch until the best branch has whole vehicles, or the bound no longer moves.

    Yields all branches, the best first. Half a vehicle is worth hundreds of deviations, so this is
    where integrality matters most. It can go on from the `branches` of a weaker model.
    """
    rows = _counted_rows(programme)
    leaves = [replace(branch, solved=None) for branch in branches] or [root_of(programme)]
    branchings, parent_bound = 0, -inf
    while not budget.spent:
        best, *others = leaves
        if best.solved is None:
            leaves = sorted([best.with_solution(solve_linear(best.of(programme), budget)), *others])
            yield leaves
            continue
        counts = counts_of(programme, best.solved.values)
        fractions = np.abs(counts - np.rint(counts))
        # Fleets that stand in for one another pass the fraction on, and only their sum moves it.
        stalled = best.bound - parent_bound <= STALLED * abs(best.bound)
        row = len(rows) - 1 if stalled else int(fractions[:-1].argmax())
        if fractions[row] < WHOLE or branchings == MOST_BRANCHINGS:
            return
        branchings, parent_bound = branchings + 1, best.bound
        leaves = sorted([*best.split(row, floor(counts[row])), *others])


def whole_losses(
    programme: Programme, leaves: list[Branch], budget: Budget, nodes: int
) -> list[Branch] | None:
    """The leaves with the best one split, if SCIP shows that it must give up a trip or a line more.

    A train with one unit of two is half a trip left out, and there are too many ways to share such
    halves out for branching to settle it. The programme must hold for whole numbers.
    """
    best, *others = leaves
    row = programme.matrix.tocsr()[programme.rows_of("losses")]
    shares = best.solved.values[row.indices] if best.solved else np.zeros(0)
    if not (np.abs(shares - np.rint(shares)) > WHOLE).any():
        return None
    fewer, *more = best.split(COUNTED.index("losses") - len(COUNTED), floor(shares.sum() + WHOLE))
    step = programme.cost[row.indices].min() / 2
    is_loss = np.isin(np.arange(len(programme.cost)), row.indices)
    whole = replace(fewer.of(programme), integer=is_loss)
    bound = solve_integer(whole, budget, gap=step, nodes=nodes).bound
    return (
        sorted([replace(fewer, bound=bound), *more, *others]) if bound > best.bound + step else None
    )


def counts_of(programme: Programme, values: Floats) -> Floats:
    """The sums of the `COUNTED` rows."""
    return np.asarray((programme.matrix @ values)[_counted_rows(programme)])


def _counted_rows(programme: Programme) -> Integers:
    return np.concatenate([programme.rows_of(family) for family in COUNTED])


def best_branch(programme: Programme, budget: Budget, losses: float = 0) -> Linear | None:
    """The solution with whole vehicles, and at least so many losses; None if there is none, or no
    time."""
    low = programme.low.copy()
    low[programme.rows_of("losses")] = max(losses, *low[programme.rows_of("losses")])
    programme = replace(programme, low=low)
    *_, leaves = [], *whole_vehicles(programme, budget)
    return usable(leaves)


def usable(leaves: Sequence[Branch]) -> Linear | None:
    linear = leaves[0].solved if leaves else None
    return linear if linear and np.isfinite(linear.bound) else None


def _with(values: tuple[float, ...], index: int, value: float) -> tuple[float, ...]:
    changed = list(values)
    changed[index] = value
    return tuple(changed)
