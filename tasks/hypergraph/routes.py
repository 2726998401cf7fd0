"""The ways of up to two deadheads between the places where connections start and end."""

import numpy as np
import polars as pl
from numpy.typing import NDArray

from umlauf.tasks.hypergraph.closures import PAIR, legs, next_opening
from umlauf.tasks.hypergraph.graph import NONE, Subproblem

MOST_TIMED_ROUTES = 3_000_000
"""With more to compare, the routes take no notice of closures, which weakens only the bound."""


def build_routes(subproblem: Subproblem) -> pl.DataFrame:
    """origin, destination, via, run_s, km: staying put, and each way that no other beats in both
    time and distance. The direct run wins a tie."""
    deadheads, count = subproblem.railway.deadheads, subproblem.railway.places.height
    seconds, km = np.full((2, count, count), np.inf)
    runs = deadheads["origin"].to_numpy(), deadheads["destination"].to_numpy()
    seconds[runs], km[runs] = deadheads["duration_s"], deadheads["km"]
    seconds[np.diag_indices(count)] = km[np.diag_indices(count)] = 0
    absent_at = subproblem.absences["place"]
    ends = pl.concat([subproblem.trips["origin"], absent_at]).unique().sort().to_numpy()
    onward_s, onward_km = seconds[:, ends], km[:, ends]
    found = [np.empty((5, 0))]
    visited = {*subproblem.visits["via"], *subproblem.railway.workshops["place"], *absent_at} - {
        NONE
    }
    for origin in sorted({*subproblem.trips["destination"], *visited}):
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


def routes_in_time(subproblem: Subproblem, starts: pl.DataFrame) -> pl.DataFrame:
    """`build_routes` with `route` and `time_s`?. Where closures touch a pair of places, it has its
    routes for each of the `starts` (origin, time_s), and `run_s` holds the wait for an opening.

    Turn and coupling times are only summed, so a run may leave that much before its start.
    """
    railway, routes = subproblem.railway, build_routes(subproblem)
    always = routes.select(
        *PAIR, "run_s", "km", time_s=pl.lit(None, pl.Int64), route=pl.int_range(pl.len())
    )
    hindered = railway.openings.select(PAIR).unique()
    middle = pl.when(pl.col("via") == NONE).then("origin").otherwise("via")
    touched = pl.concat(
        routes.join(hindered, left_on=leg, right_on=PAIR, how="semi").select(PAIR)
        for leg in ([pl.col("origin"), middle], [middle, pl.col("destination")])
    ).unique()
    if not 0 < touched.height * railway.places.height <= MOST_TIMED_ROUTES / 2:
        return always
    ways = _all_ways(subproblem, touched)
    if ways.group_by("origin").len().join(starts, on="origin")["len"].sum() > MOST_TIMED_ROUTES:
        return always
    ways = ways.join(starts, on="origin")
    early_s = max(0, max(subproblem.trips["longest_turn_s"] + subproblem.trips["uncouple_s"]))
    there_s = next_opening(railway, ways["way"], ways["time_s"] - early_s) + ways["out_s"]
    there_s = next_opening(railway, ways["next_way"], there_s) + ways["run_s"] - ways["out_s"]
    late_s = there_s - max(subproblem.trips["couple_s"]) - ways["time_s"]
    start, km = [*PAIR, "time_s"], pl.col("km")
    timed = (
        ways.with_columns(run_s=pl.max_horizontal("run_s", late_s))
        .sort(*start, "run_s", "km")
        .filter((km < km.cum_min().shift().over(start)).fill_null(True))
        .with_columns(route=-pl.struct(*PAIR, "km").rank("dense").cast(pl.Int64))
    )
    return pl.concat([always.join(touched, on=PAIR, how="anti"), timed.select(always.columns)])


def _all_ways(subproblem: Subproblem, pairs: pl.DataFrame) -> pl.DataFrame:
    """origin, destination, way?, next_way?, out_s, run_s, km: by one leg or two, unless a way that
    is always open beats it."""
    single = legs(subproblem.railway)
    staying = pairs.select("origin", destination="origin", run_s=0, km=0.0).unique()
    first = pl.concat([single, staying], how="diagonal_relaxed").select(
        "origin", "way", via="destination", out_s="run_s", out_km="km"
    )
    second = single.rename({"origin": "via", "way": "next_way"})
    is_open = pl.col("way").is_null() & pl.col("next_way").is_null()
    shortest = pl.when(is_open).then("km").otherwise(np.inf).cum_min().shift().over(PAIR)
    return (
        pairs.join(first, on="origin")
        .join(second, on=["via", "destination"])
        .with_columns(pl.col("run_s") + pl.col("out_s"), pl.col("km") + pl.col("out_km"))
        .sort(*PAIR, "run_s", "km", ~is_open, "via")
        .filter((pl.col("km") < shortest).fill_null(True))
    )
