"""A bound that takes no time: each trip's cheapest train, and the units under way at once."""

import numpy as np
import polars as pl

from umlauf.tasks.hypergraph.graph import IS_TIMETABLED, Subproblem


def _with_least_trains(subproblem: Subproblem) -> pl.DataFrame:
    return subproblem.trips.filter(IS_TIMETABLED).join(
        subproblem.compositions.group_by("trip").agg(pl.col("cost", "size").min()), on="trip"
    )


def running_cost(subproblem: Subproblem) -> float:
    """Of each trip's cheapest train."""
    least = pl.min_horizontal("cost", "uncovered_cost").sum()
    return float(_with_least_trains(subproblem).select(least).item())


def busiest_moment_bound(subproblem: Subproblem) -> float:
    railway = subproblem.railway
    trips = _with_least_trains(subproblem).filter(pl.col("uncovered_cost").is_null())
    turn_s = trips["turn_s"] * ~trips["trip"].is_in(subproblem.legs["trip"].implode())
    period_s = railway.period.length_s
    starts, sizes = trips["departure_s"].to_numpy(), trips["size"].to_numpy()
    ends = starts + (trips["duration_s"] + turn_s).to_numpy()
    steps = np.concatenate([-sizes, sizes])
    order = np.argsort(np.concatenate([ends % period_s, starts]), kind="stable")
    units = (ends // period_s) @ sizes + steps[order].cumsum().max(initial=0)
    units = max(0, units - railway.fleets["known"][subproblem.rotations["fleet"].unique()].sum())
    cheapest = min(railway.fleets["vehicle_cost"][subproblem.rotations["fleet"]])
    return float(running_cost(subproblem) + units * cheapest)
