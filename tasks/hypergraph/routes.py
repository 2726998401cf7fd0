"""The ways of up to two deadheads between the places where a part's connections start and end."""

import numpy as np
import polars as pl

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
        open_ends = ends
        while (reached := np.isfinite(by_s).any(axis=0)).any():
            open_ends, by_s, by_km = open_ends[reached], by_s[:, reached], by_km[:, reached]
            rows = np.where(by_s == by_s.min(axis=0), by_km, np.inf).argmin(axis=0)
            best = rows, np.arange(len(rows))
            via = np.where(rows == 0, NONE, near[rows])
            found.append(
                np.stack([np.full(len(via), origin), open_ends, via, by_s[best], by_km[best]])
            )
            by_s[by_km >= by_km[best]] = np.inf
    names = ["origin", "destination", "via", "run_s", "km"]
    return (
        pl.DataFrame(dict(zip(names, np.hstack(found), strict=True)))
        .with_columns(pl.exclude("km").cast(pl.Int64))
        .sort("origin", "destination", "run_s")
    )
