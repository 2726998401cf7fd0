"""A bound that takes no time: each trip's cheapest train, and the units under way at once."""

import numpy as np
import polars as pl

from umlauf.tasks.hypergraph.graph import NONE, Part
from umlauf.validation.week import WEEK, wrap


def busiest_moment_bound(part: Part) -> float:
    railway = part.railway
    trips = part.trips.join(
        part.compositions.group_by("trip").agg(pl.col("cost", "size").min()), on="trip"
    )
    running = trips.select(pl.min_horizontal("cost", "uncovered_cost").sum()).item()
    trips = trips.filter(pl.col("uncovered_cost").is_null())
    turn_s = railway.places["turn_s"][trips["destination"]] * (trips["next_leg"] == NONE)
    starts, sizes = trips["departure_s"].to_numpy(), trips["size"].to_numpy()
    ends = starts + (trips["duration_s"] + turn_s).to_numpy()
    steps = np.concatenate([-sizes, sizes])
    order = np.argsort(np.concatenate([wrap(ends), starts]), kind="stable")
    units = (ends // WEEK) @ sizes + steps[order].cumsum().max(initial=0)
    cheapest = min(railway.fleets["vehicle_cost"][part.rotations["fleet"]])
    return float(running + units * cheapest)
