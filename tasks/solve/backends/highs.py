"""HiGHS: linear programmes by its interior point method, and quick integer solutions."""

from dataclasses import dataclass, replace
from math import inf

import highspy
import numpy as np

from umlauf.tasks.solve.backends.programme import Floats, Programme
from umlauf.tasks.solve.budget import Budget

STATUS = highspy.HighsModelStatus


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
    rows, columns = programme.matrix.shape
    upper = np.where(programme.upper > 0, inf, 0.0)
    linear = replace(programme, upper=upper, integer=np.zeros(columns, bool))
    highs = _loaded(linear, budget, solver="ipx", run_crossover="off")
    highs.cbIpmInterrupt.subscribe(lambda event: event.interrupt(budget.spent))
    highs.run()
    solution, status = highs.getSolution(), highs.getModelStatus()
    if status == STATUS.kInfeasible or not solution.dual_valid:
        bound = inf if status == STATUS.kInfeasible else -inf
        return Linear(programme, np.zeros(columns), np.zeros(rows), np.zeros(columns), bound)
    duals = np.nan_to_num(solution.row_dual)
    return Linear(programme, np.array(solution.col_value), duals, *programme.reduced_costs(duals))


def solve_at_root(
    programme: Programme, budget: Budget, start: Floats | None, gap: float
) -> tuple[Floats | None, bool]:
    """An integer solution by cuts and heuristics, with no branching, and whether it is within the
    absolute `gap`. On the choice of compositions, SCIP takes several times as long to find one."""
    limits = {"mip_rel_gap": 0.0, "mip_abs_gap": gap, "mip_max_nodes": 1}
    highs = _loaded(programme, budget, mip_allow_restart=False, **limits)
    if start is not None:
        highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
    highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(budget.spent))
    highs.run()
    solution, is_done = highs.getSolution(), highs.getModelStatus() == STATUS.kOptimal
    is_feasible = highs.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible
    return np.array(solution.col_value) if is_feasible else None, is_done


def _loaded(programme: Programme, budget: Budget, **options: str | float) -> highspy.Highs:
    matrix, columns = programme.matrix, len(programme.cost)
    highs = highspy.Highs()
    options = {"output_flag": False, "threads": 1, "time_limit": budget.remaining, **options}
    for name, value in options.items():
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
        programme.upper,
        programme.low,
        programme.high,
        matrix.indptr.astype(np.int32),
        matrix.indices.astype(np.int32),
        matrix.data,
        programme.integer.astype(np.int32),
    )
    return highs
