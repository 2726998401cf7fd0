"""Solves a programme with SCIP."""

from dataclasses import dataclass
from itertools import chain, repeat
from math import inf

import numpy as np
from pyscipopt import SCIP_PARAMSETTING, Model
from pyscipopt.scip import Expr, ExprCons, Term

from umlauf.tasks.solve.backends.programme import Floats, Programme
from umlauf.tasks.solve.control.budget import Budget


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
) -> Answer:
    """`gap` is absolute. Only solutions below `cutoff` are looked for."""
    if budget.spent:
        return Answer()
    model = Model()
    model.hideOutput()
    live = np.flatnonzero(programme.upper > 0)
    variables = _load(model, programme, live, budget)
    if budget.spent:
        return Answer()
    model.setSeparating(SCIP_PARAMSETTING.FAST if cuts else SCIP_PARAMSETTING.OFF)
    model.setPresolve(SCIP_PARAMSETTING.FAST)
    model.setHeuristics(SCIP_PARAMSETTING.FAST)
    model.setParams(
        {
            "limits/time": min(budget.remaining, 1e9),
            "limits/absgap": gap,
            "limits/totalnodes": nodes,
            "misc/catchctrlc": False,
            "misc/usesymmetry": 0,
            "randomization/randomseedshift": seed,
        }
    )
    if cutoff < inf:
        model.setObjlimit(cutoff)
    with budget.interruptible(model.interruptSolve):
        model.optimizeNogil()
    if model.getStatus() == "infeasible":
        return Answer(bound=cutoff)
    bound = min(cutoff, model.getDualbound()) if model.getDualbound() > -1e19 else -inf
    if not model.getNSols():
        return Answer(bound=bound)
    best, values = model.getBestSol(), np.zeros(len(programme.cost))
    values[live] = [best[variable] for variable in variables]
    return Answer(values, float(programme.cost @ values), bound)


def _load(model: Model, programme: Programme, live: np.ndarray, budget: Budget) -> list[Expr]:
    columns = (programme.integer, programme.upper, programme.cost)
    variables = [
        model.addVar(vtype="I" if integer else "C", ub=upper, obj=cost)
        for integer, upper, cost in zip(*(c[live].tolist() for c in columns), strict=True)
    ]
    terms = [Term(variable) for variable in variables]
    matrix = programme.matrix[:, live].tocsr()
    starts, indices, values = matrix.indptr.tolist(), matrix.indices.tolist(), matrix.data.tolist()
    names = chain.from_iterable(
        repeat(name, len(rows)) for name, rows in programme.families.items()
    )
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
