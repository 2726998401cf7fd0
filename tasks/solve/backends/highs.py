"""Linear programmes, by the interior point method of HiGHS. They give bounds, never plans."""

from dataclasses import dataclass
from math import inf

import highspy
import numpy as np

from umlauf.tasks.solve.backends.programme import Floats, Programme
from umlauf.tasks.solve.budget import Budget


@dataclass(frozen=True)
class Linear:
    """A solved linear programme. The bound is worked out here, from the duals."""

    programme: Programme
    values: Floats
    duals: Floats
    reduced_costs: Floats
    bound: float
    """inf if the programme has no solution; -inf if nothing was learnt in time."""


def solve_linear(programme: Programme, budget: Budget) -> Linear:
    """Without a crossover, so the solution lies amid all the optimal ones and shows them all.

    Upper bounds on columns, but for zeros, are left out: the rows or the costs imply them.
    """
    matrix, columns = programme.matrix, len(programme.cost)
    highs = highspy.Highs()
    options = {"output_flag": False, "solver": "ipx", "run_crossover": "off", "threads": 1}
    for name, value in {**options, "time_limit": budget.remaining}.items():
        highs.setOptionValue(name, value)
    highs.passModel(
        columns,
        matrix.shape[0],
        matrix.nnz,
        highspy.MatrixFormat.kColwise,
        highspy.ObjSense.kMinimize,
        0.0,
        programme.cost,
        np.zeros(columns),
        np.where(programme.upper > 0, inf, 0.0),
        programme.low,
        programme.high,
        matrix.indptr.astype(np.int32),
        matrix.indices.astype(np.int32),
        matrix.data,
        np.zeros(columns, np.int32),
    )
    highs.cbIpmInterrupt.subscribe(lambda event: event.interrupt(budget.spent))
    highs.run()
    solution, status = highs.getSolution(), highs.getModelStatus()
    if status == highspy.HighsModelStatus.kInfeasible or not solution.dual_valid:
        bound = inf if status == highspy.HighsModelStatus.kInfeasible else -inf
        return Linear(
            programme, np.zeros(columns), np.zeros(matrix.shape[0]), np.zeros(columns), bound
        )
    duals = np.nan_to_num(solution.row_dual)
    return Linear(programme, np.array(solution.col_value), duals, *programme.reduced_costs(duals))
