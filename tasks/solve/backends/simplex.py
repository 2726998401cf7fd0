"""A linear programme that grows, by the simplex method of HiGHS, which goes on where it stopped."""

from typing import NamedTuple

import highspy
import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csc_array

from umlauf.tasks.solve.backends.programme import Floats, Integers, Programme
from umlauf.tasks.solve.budget import Budget

DUAL, PRIMAL = 1, 4
"""As the `simplex_strategy`."""
DEVEX = 1
"""Exact edge weights take long to work out for a basis from a crossover."""


class Vertex(NamedTuple):
    objective: float
    values: Floats
    duals: Floats
    reduced_costs: Floats


class Simplex:
    """Minimises. New columns and new costs leave the last solution feasible."""

    def __init__(self, low: Floats, high: Floats, presolve: bool = False) -> None:
        self._highs = highs = highspy.Highs()
        options = {"output_flag": False, "presolve": "on" if presolve else "off", "threads": 1}
        for name, value in options.items():
            highs.setOptionValue(name, value)
        nothing = np.zeros(0, np.int32)
        highs.addRows(len(low), low, high, 0, nothing, nothing, np.zeros(0))
        self._is_feasible = True

    def add(self, matrix: csc_array, cost: ArrayLike, upper: ArrayLike = np.inf) -> Integers:
        """Returns the new columns' numbers."""
        first, count = self._highs.getNumCol(), matrix.shape[1]
        cost, upper = (np.broadcast_to(each, count).astype(float) for each in (cost, upper))
        starts, rows = matrix.indptr[:-1].astype(np.int32), matrix.indices.astype(np.int32)
        self._highs.addCols(
            count, cost, np.zeros(count), upper, matrix.nnz, starts, rows, matrix.data
        )
        return np.arange(first, first + count)

    def drop(self, columns: Integers) -> None:
        """Later columns move up."""
        self._highs.deleteCols(len(columns), columns.astype(np.int32))

    def set_costs(self, columns: Integers, costs: Floats) -> None:
        self._highs.changeColsCost(len(columns), columns.astype(np.int32), costs)

    def set_ranges(self, columns: Integers, low: ArrayLike, high: ArrayLike) -> None:
        ranges = np.array(low, float), np.array(high, float)
        self._highs.changeColsBounds(len(columns), columns.astype(np.int32), *ranges)
        self._is_feasible = False

    def start_from_interior(self, budget: Budget) -> Vertex | None:
        """A first solve by the interior point method and a crossover, in a third of the time."""
        highs = self._highs
        highs.cbIpmInterrupt.subscribe(lambda event: event.interrupt(budget.spent))
        highs.setOptionValue("solver", "ipx")
        vertex = self.solve(budget.remaining)
        highs.setOptionValue("solver", "simplex")
        highs.setOptionValue("simplex_dual_edge_weight_strategy", DEVEX)
        return vertex

    def solve(self, seconds: float) -> Vertex | None:
        """None if there is no solution, or no time."""
        highs = self._highs
        highs.setOptionValue("time_limit", highs.getRunTime() + seconds)
        highs.setOptionValue("simplex_strategy", PRIMAL if self._is_feasible else DUAL)
        self._is_feasible = True
        highs.run()
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None
        solution = highs.getSolution()
        return Vertex(
            highs.getObjectiveValue(),
            *map(np.array, (solution.col_value, solution.row_dual, solution.col_dual)),
        )


def solve_once(programme: Programme) -> Floats | None:
    """An optimal vertex of the linear relaxation, or None if there is none."""
    if not len(programme.cost):
        return np.zeros(0)
    simplex = Simplex(programme.low, programme.high, presolve=True)
    simplex.add(programme.matrix, programme.cost, programme.upper)
    vertex = simplex.solve(np.inf)
    return vertex and vertex.values
