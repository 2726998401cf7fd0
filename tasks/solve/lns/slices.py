"""The small programme that is left of a large one when most of its choices are made."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from umlauf.tasks.solve.backends.programme import Flags, Floats, Integers, Programme

ROUNDS = 3
REACH = 25
"""How many rows away from a free choice a variable may still change."""
DUST = 1e-7


class Slice(NamedTuple):
    programme: Programme
    columns: Integers
    """Those of the large programme."""


class Slicer:
    """`choices` are the columns that are either free or fixed. The others follow from them."""

    def __init__(self, programme: Programme, choices: Flags) -> None:
        self._whole, self._choices = programme, choices
        matrix = programme.matrix.tocsr()
        self._matrix: csr_array = matrix
        self._above, self._below = ((matrix * sign > 0).astype(np.float32) for sign in (1, -1))
        self._any = (self._above + self._below).tocsr()

    def slice(self, values: Floats, free: Flags, reach: int | None = REACH) -> Slice:
        """`values` has the fixed choices; and with a `reach`, all of a solution."""
        whole = self._whole
        is_open = self._possible(values, free | ~self._choices)
        if reach is not None:
            reached = is_open & free
            for _ in range(reach):
                further = is_open & (self._any.T @ (self._any @ reached) > 0)
                if further.sum() == reached.sum():
                    break
                reached = further
            is_open = reached
        columns, rows = np.flatnonzero(is_open), np.flatnonzero(self._any @ is_open)
        taken = (self._matrix @ np.where(is_open, 0, values))[rows]
        programme = Programme(
            cost=whole.cost[columns],
            upper=whole.upper[columns],
            integer=whole.integer[columns],
            matrix=whole.matrix[:, columns][rows].tocsc(),
            low=whole.low[rows] - taken,
            high=whole.high[rows] - taken,
            families={},
        )
        return Slice(_with_bounds_for_rows(programme), columns)

    def _possible(self, values: Floats, is_open: Flags) -> Flags:
        """Without the columns that a row with no room left holds at zero."""
        whole = self._whole
        is_open = is_open & (whole.upper > 0)
        taken = self._matrix @ np.where(is_open, 0, values)
        for _ in range(ROUNDS):
            is_full = (self._below @ is_open == 0) & (taken >= whole.high - DUST)
            is_empty = (self._above @ is_open == 0) & (taken <= whole.low + DUST)
            is_open &= self._above.T @ is_full + self._below.T @ is_empty == 0
        return is_open


def _with_bounds_for_rows(programme: Programme) -> Programme:
    """Most rows are left with one column, and say no more than its upper bound could."""
    matrix, low, high = programme.matrix.tocsr(), programme.low, programme.high
    rows = np.flatnonzero((np.diff(matrix.indptr) == 1) & (low <= 0))
    rows = rows[matrix.data[matrix.indptr[rows]] > 0]
    upper, entries = programme.upper.copy(), matrix.indptr[rows]
    np.minimum.at(upper, matrix.indices[entries], high[rows] / matrix.data[entries])
    kept = np.delete(np.arange(len(low)), rows)
    return replace(
        programme, upper=upper.clip(0), matrix=matrix[kept].tocsc(), low=low[kept], high=high[kept]
    )
