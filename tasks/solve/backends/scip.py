"""Solves a programme with SCIP."""

from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import chain, repeat, starmap
from math import inf

import numpy as np
from pyscipopt import SCIP_PARAMEMPHASIS, SCIP_PARAMSETTING, SCIP_STAGE, Model
from pyscipopt.scip import Expr, ExprCons, Term

from umlauf.tasks.solve.backends.programme import Floats, Programme
from umlauf.tasks.solve.budget import Budget


@dataclass(frozen=True)
class Answer:
    """The best solution, if any, and a bound for the programme as given; inf if it has none."""

    values: Floats | None = None
    objective: float = inf
    bound: float = -inf


def solve_integer(
    programme: Programme,
    budget: Budget,
    *,
    gap: float = 0,
    nodes: int = -1,
    seed: int = 0,
    cutoff: float = inf,
    cuts: bool = True,
    tolerance: float = 1e-6,
    feasibility: bool = False,
    brief: bool = False,
) -> Answer:
    """`gap` is absolute. Only solutions below `cutoff` are looked for; for
    `feasibility`, only one. A `brief` solve does little at each node.

    A solution may miss a row by `tolerance`, so the caller must price it again.
    """
    if budget.spent:
        return Answer()
    model = Model()
    model.hideOutput()
    live = np.flatnonzero(programme.upper > 0)
    variables = _load(model, programme, live, budget)
    if budget.spent:
        return Answer()
    model.setSeparating(SCIP_PARAMSETTING.FAST if cuts else SCIP_PARAMSETTING.OFF)
    if feasibility:
        model.setEmphasis(SCIP_PARAMEMPHASIS.FEASIBILITY)
        model.setParam("limits/solutions", 1)
    else:
        model.setPresolve(SCIP_PARAMSETTING.FAST)
        model.setHeuristics(SCIP_PARAMSETTING.FAST)
    model.setParams(
        {
            "limits/time": min(budget.remaining, 1e9),
            "limits/absgap": max(0.0, gap),
            "numerics/feastol": tolerance,
            "limits/totalnodes": nodes,
            "misc/catchctrlc": False,
            "misc/usesymmetry": 0,
            "randomization/randomseedshift": seed,
        }
    )
    if brief:
        model.setHeuristics(SCIP_PARAMSETTING.OFF)
        model.setParams({"branching/pscost/priority": 100_000, "presolving/maxrestarts": 0})
    if cutoff < inf:
        model.setObjlimit(cutoff)
    with budget.interruptible(partial(_interrupt, model)):
        model.optimizeNogil()
    if model.getStatus() == "infeasible":
        return Answer(bound=cutoff)
    bound = min(cutoff, model.getDualbound()) if model.getDualbound() > -1e19 else -inf
    if not model.getNSols():
        return Answer(bound=bound)
    best, values = model.getBestSol(), np.zeros(len(programme.cost))
    values[live] = [best[variable] for variable in variables]
    return Answer(values, float(programme.cost @ values), bound)


def _interrupt(model: Model) -> None:
    """SCIP refuses while it initialises a solve, and may get there just after it was asked.

    PySCIPOpt raises a bare Exception for that. The budget asks again at its next tick.
    """
    with suppress(Exception):
        if model.getStage() in (SCIP_STAGE.PRESOLVING, SCIP_STAGE.SOLVING):
            model.interruptSolve()


def _load(model: Model, programme: Programme, live: np.ndarray, budget: Budget) -> list[Expr]:
    columns = (programme.integer, programme.upper, programme.cost)
    variables: list[Expr] = []
    for integer, upper, cost in zip(*(c[live].tolist() for c in columns), strict=True):
        if len(variables) % 1000 == 0 and budget.spent:
            return []
        variables.append(model.addVar(vtype="I" if integer else "C", ub=upper, obj=cost))
    terms = [Term(variable) for variable in variables]
    matrix = programme.matrix[:, live].tocsr()
    starts, indices, values = matrix.indptr.tolist(), matrix.indices.tolist(), matrix.data.tolist()
    counts = {name: len(rows) for name, rows in programme.families.items()}
    names = chain.from_iterable(starmap(repeat, (counts or {"row": len(programme.low)}).items()))
    sides = zip(names, programme.low.tolist(), programme.high.tolist(), strict=True)
    for row, (name, low, high) in enumerate(sides):
        entries = range(starts[row], starts[row + 1])
        if budget.spent:
            break
        if entries or not low <= 0 <= high:
            total = Expr({terms[indices[entry]]: values[entry] for entry in entries})
            sense = ExprCons(total, None if low == -inf else low, None if high == inf else high)
            model.addCons(sense, name=f"{name}_{row}")
    return variables
