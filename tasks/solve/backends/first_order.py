"""Improves the duals of a linear programme by cheap steps, from duals that are nearly right.

This is the primal-dual hybrid gradient method with Halpern's averaging, reflection and restarts
(Lu and Yang, 2024, arXiv:2407.16144). It works on the reduced costs of the first duals, which are
of the size of a deviation and not of a vehicle. So single precision will do, and so will few steps.
"""

from typing import Any

import numba
import numpy as np
from numpy.typing import NDArray

from umlauf.tasks.solve.backends.programme import Flags, Floats, Programme
from umlauf.tasks.solve.budget import Budget

FAR, TINY = 1e9, 1e-7
ADAPTING, LIGHTEST, HEAVIEST = 0.3, 0.5, 3
"""How fast the weight follows the steps, and its range as a multiple of the first."""
BATCH, MARGIN = 25, 0.03
"""For so many steps, an unused column is passed over if its reduced cost is above this share of
the weight."""


class FirstOrder:
    """Of the `live` rows and columns: only those get other duals, or a value.

    `weight` is about how far a dual must move for each unit that a value moves. Upper bounds on
    columns are left out.
    """

    def __init__(
        self,
        programme: Programme,
        duals: Floats,
        values: Floats,
        live: tuple[Flags, Flags],
        weight: float,
    ) -> None:
        self._columns = columns = np.flatnonzero(live[1])
        matrix = programme.matrix[:, columns]
        self._rows = rows = np.flatnonzero(
            live[0] & (np.bincount(matrix.indices, minlength=len(duals)) > 0)
        )
        matrix = matrix[rows].astype(np.float32)
        self._matrix = (
            matrix.indptr.astype(np.uint32),
            matrix.indices.astype(np.uint32),
            matrix.data,
        )
        self._first, self._count = duals, len(values)
        self._weight = self._first_weight = weight
        cost, sums = (programme.cost - programme.matrix.T @ duals)[columns], abs(matrix).sum(axis=0)
        x = values[columns]
        self._primal = _singles(x, x, cost * (sums > 0), 1 / np.maximum(sums, 1)).T.copy()
        """[column]: value, anchor, cost, step size"""
        sides = (side[rows].clip(-FAR, FAR) for side in (programme.low, programme.high))
        self._dual = _singles(0, 0, *sides, -duals[rows], 1 / abs(matrix).sum(axis=1), 0)
        """Shift, anchor, low, high, the shift at which the dual is zero, step size, and a sum"""

    def run(self, steps: int, budget: Budget) -> None:
        """About so many, and restart from where they lead."""
        primal, dual = self._primal.T, self._dual
        active, batches = np.empty(len(self._columns), np.uint32), -(-steps // BATCH)
        for batch in range(batches):
            is_last = batch == batches - 1 or budget.spent
            _iterate(
                batch * BATCH,
                BATCH,
                is_last,
                self._weight,
                MARGIN,
                *self._matrix,
                self._primal,
                dual,
                active,
            )
            if is_last:
                break
        moved = [
            float(((each[0] - each[1]) ** 2 / each[size]).sum(dtype=np.float64))
            for each, size in ((primal, 3), (dual, 5))
        ]
        primal[1], dual[1] = primal[0], dual[0]
        if min(moved) > 0:
            weight = self._weight ** (1 - ADAPTING) * (moved[1] / moved[0]) ** (ADAPTING / 2)
            first = self._first_weight
            self._weight = min(max(weight, LIGHTEST * first), HEAVIEST * first)

    @property
    def values(self) -> Floats:
        values = np.zeros(self._count)
        values[self._columns] = self._primal[:, 0]
        return values

    @property
    def duals(self) -> Floats:
        duals = self._first.copy()
        duals[self._rows] += self._dual[0]
        return duals


def _singles(*rows: Any) -> NDArray[np.float32]:
    return np.array(np.broadcast_arrays(*rows), np.float32, order="C")


@numba.njit(cache=True, nogil=True, fastmath=True, error_model="numpy", _nrt=False)  # type: ignore[untyped-decorator]
def _iterate(
    done: int,
    steps: int,
    is_last: bool,
    weight: float,
    margin: float,
    column_from: Any,
    row_of: Any,
    entries: Any,
    primal: Any,
    dual: Any,
    active: Any,
) -> None:
    """The last step before a restart is a plain one."""
    heavy, light, zero = np.float32(weight), np.float32(1 / weight), np.float32(0)
    count, near = len(active), np.float32(margin * weight)
    for step in range(steps):
        is_plain = is_last and step == steps - 1
        pull, kept = np.float32(1 / (done + step + 2)), 0
        for rank in range(count):
            j = active[rank] if step else np.uint32(rank)
            first, end = column_from[j], column_from[j + np.uint32(1)]
            old, anchor, reduced = primal[j, 0], primal[j, 1], primal[j, 2]
            for entry in range(first, end):
                reduced -= entries[entry] * dual[0, row_of[entry]]
            if not step and (reduced < near or old != zero or anchor != zero):
                active[kept] = j
                kept += 1
            if reduced < zero or old != zero or anchor != zero:
                new = old - light * primal[j, 3] * reduced
                new = new if new > zero else zero
                beyond = new + new - old
                for entry in range(first, end):
                    dual[6, row_of[entry]] += entries[entry] * beyond
                new = new if is_plain else beyond + pull * (anchor - beyond)
                primal[j, 0] = new if not -TINY < new < TINY else zero
        count = count if step else kept
        for i in range(dual.shape[1]):
            old, total, size = dual[0, i], dual[6, i], heavy * dual[5, i]
            least, most = old + size * (dual[2, i] - total), old + size * (dual[3, i] - total)
            new = most if most < dual[4, i] else dual[4, i]
            new = least if least > new else new
            beyond = new + new - old
            dual[0, i] = new if is_plain else beyond + pull * (dual[1, i] - beyond)
            dual[6, i] = zero


@numba.njit(cache=True, nogil=True, error_model="numpy", _nrt=False)  # type: ignore[untyped-decorator]
def push(
    rows: Any,
    sign: float,
    most: float,
    row_from: Any,
    column_of: Any,
    entries: Any,
    reduced: Any,
    duals: Any,
) -> float:
    """For each row in turn, move its dual in the direction of `sign`, by up to `most`, or back,
    until the least reduced cost that this lowers is zero. Returns the longest move back."""
    longest = 0.0
    for row in rows:
        move = most
        for entry in range(row_from[row], row_from[row + 1]):
            size = sign * entries[entry]
            if size > 0 and reduced[column_of[entry]] < move * size:
                move = reduced[column_of[entry]] / size
        duals[row] += sign * move
        longest = -move if -move > longest else longest
        for entry in range(row_from[row], row_from[row + 1]):
            reduced[column_of[entry]] -= sign * move * entries[entry]
    return longest


def compile_first_order() -> None:
    """Or load it from Numba's cache."""
    whole, real, table = numba.int64, numba.float64, numba.float32[:, ::1]
    short = numba.uint32[::1]
    _iterate.compile(
        (
            whole,
            whole,
            numba.boolean,
            real,
            real,
            short,
            short,
            numba.float32[::1],
            table,
            table,
            short,
        )
    )
    push.compile((whole[::1], real, real, whole[::1], whole[::1], *(real[::1],) * 3))
