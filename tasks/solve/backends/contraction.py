"""Makes a programme smaller by substitution, once, for the many solves that are to follow."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_array, csr_array, eye_array

from umlauf.tasks.solve.backends.programme import Flags, Integers, Programme

MOST_ENTRIES = 4
"""Of a column that is substituted. Its terms go into each of its other rows."""


class Contraction(NamedTuple):
    programme: Programme
    columns: Integers
    """The former number of each column."""
    expansion: csr_array
    """Times a solution, it gives the values of the former columns."""


def contracted(programme: Programme, kept: Flags) -> Contraction:
    """Without the columns that are held at zero, and those that an equation gives as a sum of
    others, as at a node with one way out. The rows or the costs must imply their upper bounds.
    No column that is `kept` is substituted; one that is need no longer be whole."""
    columns = np.flatnonzero(programme.upper > 0)
    expansion = csr_array(eye_array(len(kept), format="csc")[:, columns])
    matrix, low, high = csr_array(programme.matrix[:, columns]), programme.low, programme.high
    random = np.random.default_rng(0)
    while True:
        is_short = np.bincount(matrix.indices, minlength=len(columns)) <= MOST_ENTRIES
        rows, gone = _pivots(matrix, (low == 0) & (high == 0), is_short & ~kept[columns], random)
        if not len(rows):
            break
        stay = np.delete(np.arange(len(columns)), gone)
        sums = matrix[rows][:, stay] / -matrix[rows, gone][:, None]
        matrix, expansion = (each[:, stay] + each[:, gone] @ sums for each in (matrix, expansion))
        matrix.eliminate_zeros()
        columns = columns[stay]
    left = (np.diff(matrix.indptr) > 0) | (low > 0) | (high < 0)
    cost, integer = programme.cost @ expansion, programme.integer[columns]
    upper, sides = programme.upper[columns], (low[left], high[left])
    smaller = Programme(cost, upper, integer, csc_array(matrix[left]), *sides, {})
    return Contraction(smaller, columns, expansion)


def _pivots(
    matrix: csr_array, balances: Flags, may_go: Flags, random: np.random.Generator
) -> tuple[Integers, Integers]:
    """Rows, each with the column that is alone on its side. None is in another of these rows."""
    entries = matrix.tocoo()
    side = 2 * entries.row + (entries.data > 0)
    alone = (np.bincount(side)[side] == 1) & balances[entries.row] & may_go[entries.col]
    order = random.permutation(np.flatnonzero(alone))
    rows, columns = entries.row[order], entries.col[order]
    meetings = matrix[rows][:, columns].tocoo()
    later = np.maximum(meetings.row, meetings.col)[meetings.row != meetings.col]
    return np.delete(rows, later), np.delete(columns, later)
