"""Branching on the number of vehicles in each fleet."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from math import floor, inf

import numpy as np

from umlauf.tasks.solve.backends.highs import Linear, solve_linear
from umlauf.tasks.solve.backends.programme import Programme
from umlauf.tasks.solve.control.budget import Budget

MOST_BRANCHINGS = 6
WHOLE = 0.005
STALLED = 1e-6
"""A branching that raises the bound by no more than this share has not moved it."""


@dataclass(frozen=True, order=True)
class Branch:
    """A range for each fleet's number of vehicles, with a bound for the plans within it."""

    bound: float
    low: tuple[float, ...]
    high: tuple[float, ...]
    solved: Linear | None = field(default=None, compare=False)


def whole_vehicles(
    programme: Programme, budget: Budget, branches: Sequence[Branch] = ()
) -> Iterator[list[Branch]]:
    """Branch until the best branch has whole vehicles, or the bound no longer moves.

    Yields all branches, the best first. Half a vehicle is worth hundreds of deviations, so this is
    where integrality matters most. It can go on from
    the `branches` of a weaker model of the same part.
    """
    rows = np.append(programme.rows_of("available"), programme.rows_of("all_vehicles"))
    counting = programme.matrix.tocsr()[rows]
    root = Branch(-inf, tuple(programme.low[rows]), tuple(programme.high[rows]))
    leaves = [replace(branch, solved=None) for branch in branches] or [root]
    branchings, parent_bound = 0, -inf
    while not budget.spent:
        best, *others = leaves
        if best.solved is None:
            low, high = programme.low.copy(), programme.high.copy()
            low[rows], high[rows] = best.low, best.high
            linear = solve_linear(replace(programme, low=low, high=high), budget)
            leaves = sorted(
                [replace(best, bound=max(best.bound, linear.bound), solved=linear), *others]
            )
            yield leaves
            continue
        vehicles = counting @ best.solved.values
        fractions = np.abs(vehicles - np.rint(vehicles))
        # Fleets that stand in for one another pass the fraction on, and only their sum moves it.
        stalled = best.bound - parent_bound <= STALLED * abs(best.bound)
        row = len(rows) - 1 if stalled else int(fractions[:-1].argmax())
        if fractions[row] < WHOLE or branchings == MOST_BRANCHINGS:
            return
        branchings, parent_bound = branchings + 1, best.bound
        count = floor(vehicles[row])
        fewer = Branch(best.bound, best.low, _with(best.high, row, count))
        more = Branch(best.bound, _with(best.low, row, count + 1), best.high)
        leaves = sorted([fewer, more, *others])


def best_branch(programme: Programme, budget: Budget) -> Linear | None:
    """The solution with whole vehicles; None if there is none, or no time."""
    *_, leaves = [], *whole_vehicles(programme, budget)
    return usable(leaves)


def usable(leaves: Sequence[Branch]) -> Linear | None:
    linear = leaves[0].solved if leaves else None
    return linear if linear and np.isfinite(linear.bound) else None


def _with(values: tuple[float, ...], index: int, value: float) -> tuple[float, ...]:
    return (*values[:index], value, *values[index + 1 :])
