"""The bound with a copy per rotation, for a horizon that is too long for one linear programme.

The duals with a copy per fleet hold for it too. They are improved for some days at a time, with all
others left as they are, so the bound is true after each step.
"""

from collections.abc import Iterator
from itertools import pairwise
from math import ceil

import numpy as np

from umlauf.tasks.hypergraph.graph import Part
from umlauf.tasks.solve.backends.highs import Linear, solve_linear
from umlauf.tasks.solve.backends.programme import Flags, Floats, Programme
from umlauf.tasks.solve.bound.copied_duals import copied_duals
from umlauf.tasks.solve.bound.timeline_model import Relaxation
from umlauf.tasks.solve.control.budget import Budget

WINDOW_COLUMNS = 70_000


def window_bounds(
    part: Part,
    fine: Relaxation,
    programme: Programme,
    coarse: Relaxation,
    linear: Linear,
    budget: Budget,
) -> Iterator[float]:
    """`programme` is the `fine` model's, with the sides for which `linear` solves the `coarse` one.

    A second pass has its windows across the borders of the first's.
    """
    duals, times_s = copied_duals(fine, coarse, linear), _row_times(part, fine)
    duals[programme.rows_of("irregular")] = part.railway.costs.irregularity
    count = ceil(len(programme.cost) / WINDOW_COLUMNS)
    edges = np.nanquantile(times_s, np.linspace(0, 1, 2 * count + 1))
    bound = programme.reduced_costs(duals)[1]
    for from_s, until_s in (*pairwise(edges[::2]), *pairwise(edges[1::2])):
        if budget.spent:
            return
        better = _improved(programme, duals, (times_s >= from_s) & (times_s <= until_s), budget)
        if (higher := programme.reduced_costs(better)[1]) > bound:
            duals, bound = better, higher
            yield bound


def _improved(programme: Programme, duals: Floats, rows: Flags, budget: Budget) -> Floats:
    """With the best duals for these rows, given the others."""
    duals = np.where(rows, 0, duals)
    matrix = programme.matrix.tocsr()[rows].tocsc()
    columns = np.diff(matrix.indptr) > 0
    window = Programme(
        cost=programme.reduced_costs(duals)[0][columns],
        upper=programme.upper[columns],
        integer=programme.integer[columns],
        matrix=matrix[:, columns],
        low=programme.low[rows],
        high=programme.high[rows],
        families={},
    )
    duals[rows] = solve_linear(window, budget).duals
    return duals


def _row_times(part: Part, relaxation: Relaxation) -> Floats:
    """NaN for the rows that concern the whole horizon."""
    times_s = np.full(len(relaxation.programme.low), np.nan)
    trips = part.trips.select("trip", time_s="departure_s")
    for rows in relaxation.programme.families.values():
        for key, moments in (("trip", trips), ("node", relaxation.timelines.nodes)):
            if key in rows.columns:
                timed = rows.select("row", key).join(moments, on=key)
                times_s[timed["row"].to_numpy()] = timed["time_s"].to_numpy()
    return times_s
