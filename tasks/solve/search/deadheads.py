"""For each pair of places: the deadhead, and the best third places to run by way of."""

from typing import Any, NamedTuple

import numba
import numpy as np
import polars as pl

from umlauf.tasks.hypergraph.graph import NONE, Railway
from umlauf.tasks.solve.search.kernel.records import DEADHEAD, MOST_VARIANTS, NEVER, Table
from umlauf.validation.week import WEEK

MOST_DETOURS = 150_000_000
"""With more to compare, only the places nearest to each origin are tried as the third."""
NEAREST = 24
UNREACHABLE_S = 100 * WEEK


class DeadheadTable(NamedTuple):
    table: Table
    """[origin, destination]"""
    nearest: pl.DataFrame
    """origin, destination: the few shortest runs from each place, in the order of the origins"""
    complete: bool
    """Whether every third place was tried, so that no way is shorter or quicker than stated."""


def build_deadhead_table(railway: Railway) -> DeadheadTable:
    count, runs = railway.places.height, railway.deadheads
    deadheads = np.empty((count, count), DEADHEAD)
    deadheads[:] = (NEVER, NEVER, NONE, UNREACHABLE_S, NONE, NONE, NONE, 0, 0)
    origins, destinations = runs["origin"].to_numpy(), runs["destination"].to_numpy()
    for names, column in (
        (["km", "shortest_km"], "km"),
        (["duration_s", "fastest_s"], "duration_s"),
        (["reversals"], "reversals"),
    ):
        values = runs[column].to_numpy()
        for name in names:
            deadheads[name][origins, destinations] = values & 1 if column == "reversals" else values
            np.fill_diagonal(deadheads[name], 0)
    variants = railway.openings.group_by("origin", "destination").agg(pl.col("variant").max() + 1)
    origins, destinations, counts = variants.to_numpy().T
    deadheads["variants"][origins, destinations] = counts.clip(max=MOST_VARIANTS)
    km = deadheads["km"].copy()
    np.fill_diagonal(km, NEVER)
    degrees = (km < NEVER).sum(axis=1)
    tried = max(NEAREST, MOST_DETOURS // max(1, runs.height))
    complete = bool(tried >= degrees.max())
    tried = int(min(tried if complete else NEAREST, degrees.max()))
    near = np.argpartition(km, min(tried, count - 1), axis=1)[:, :tried]
    near = np.take_along_axis(near, np.take_along_axis(km, near, 1).argsort(kind="stable"), 1)
    reached = np.nonzero(km < NEVER)[1].astype(np.int64)
    _add_detours(deadheads, np.ascontiguousarray(near), np.append(0, degrees.cumsum()), reached)
    rows, ranks = np.nonzero(np.arange(min(tried, NEAREST)) < degrees[:, None])
    nearest = pl.DataFrame({"origin": rows, "destination": near[rows, ranks]})
    nearest = nearest.filter(pl.col("destination") < railway.places["location"].count())
    return DeadheadTable(deadheads, nearest, complete and bool((counts <= MOST_VARIANTS).all()))


@numba.njit(cache=True, nogil=True)  # type: ignore[untyped-decorator]
def _add_detours(deadheads: Any, near: Any, first: Any, reached: Any) -> None:
    """`reached`, from `first[place]` on, lists where a place's deadheads lead."""
    by_parity = np.empty((2, len(deadheads)))
    for origin in range(len(deadheads)):
        by_parity.fill(NEVER)
        for rank in range(min(near.shape[1], first[origin + 1] - first[origin])):
            via = near[origin, rank]
            out = deadheads[origin, via]
            for row in range(first[via], first[via + 1]):
                end = reached[row]
                back, way = deadheads[via, end], deadheads[origin, end]
                km, odd = out.km + back.km, out.reversals ^ back.reversals
                if km < by_parity[odd, end]:
                    by_parity[odd, end], way.shortest_km = km, min(km, way.shortest_km)
                    if odd:
                        way.odd_via = via
                    else:
                        way.even_via = via
                if out.duration_s + back.duration_s < way.fastest_s:
                    way.fastest_s, way.fastest_via = out.duration_s + back.duration_s, via


def compile_deadheads() -> None:
    """Or load it from Numba's cache."""
    integers = numba.int64[::1]
    deadheads = numba.typeof(np.zeros((1, 1), DEADHEAD))
    _add_detours.compile((deadheads, numba.int64[:, ::1], integers, integers))
