"""The ways of up to two deadheads between the places where a part's connections start and end."""

import numpy as np
import polars as pl
from numpy.typing import NDArray

from umlauf.tasks.hypergraph.graph import NONE, Part


def build_routes(part: Part) -> pl.DataFrame:
    """origin, destination, via, run_s, km: staying put, and each way that no other beats in both
    time and distance. The direct run wins a tie."""
    deadheads, count = part.railway.deadheads, part.railway.places.height
    seconds, km = np.full((2, count, count), np.inf)
    runs = deadheads["origin"].to_numpy(), deadheads["destination"].to_numpy()
    seconds[runs], km[runs] = deadheads["duration_s"], deadheads["km"]
    seconds[np.diag_indices(count)] = km[np.diag_indices(count)] = 0
    ends = part.trips["origin"].unique().sort().to_numpy()
    onward_s, onward_km = seconds[:, ends], km[:, ends]
    found = [np.empty((5, 0))]
    for origin in sorted({*part.trips["destination"], *part.visits["via"]} - {NONE}):
        near = np.flatnonzero(np.isfinite(km[origin]))
        near = np.append(origin, near[near != origin])
        by_s = seconds[origin, near, None] + onward_s[near]
        by_km = km[origin, near, None] + onward_km[near]
        rows, columns = _unbeaten(by_s, by_km)
        via = np.where(rows == 0, NONE, near[rows])
        figures = by_s[rows, columns], by_km[rows, columns]
        found.append(np.stack([np.full(len(via), origin), ends[columns], via, *figures]))
    names = ["origin", "destination", "via", "run_s", "km"]
    return (
        pl.DataFrame(dict(zip(names, np.hstack(found), strict=True)))
        .with_columns(pl.exclude("km").cast(pl.Int64))
        .sort("origin", "destination", "run_s")
    )


def _unbeaten(
    seconds: NDArray[np.float64], km: NDArray[np.float64]
) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The rows and columns of the ways that no other in their column beats."""
    every = np.arange(seconds.shape[1])
    # The quickest and the shortest rule out nearly all the others.
    most_km, most_s = km[seconds.argmin(axis=0), every], seconds[km.argmin(axis=0), every]
    rows, columns = np.nonzero((km <= most_km) & (seconds <= np.nan_to_num(most_s, posinf=-1)))
    order = np.lexsort((rows, km[rows, columns], seconds[rows, columns], columns))
    rows, columns = rows[order], columns[order]
    ranks = np.unique(km[rows, columns], return_inverse=True)[1] - columns * len(rows)
    shorter = np.diff(np.minimum.accumulate(ranks), prepend=len(rows)) < 0
    return rows[shorter], columns[shorter]
