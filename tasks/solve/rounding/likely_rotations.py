"""The rotations that are likely to run each trip, where a copy of all for each is too large."""

import numpy as np
import polars as pl

from umlauf.tasks.hypergraph.copies import possible_rotations
from umlauf.tasks.hypergraph.graph import LINE, Subproblem
from umlauf.tasks.solve.search.solution import Solution, cycles_of

REACH = 4


def rotations_along(subproblem: Subproblem, fleet_start: Solution, best: Solution) -> pl.DataFrame:
    """base, rotation: the own ones, those in the best plan, and those whose trips the fleet
    time-space model gives to the same unit within `REACH` trips."""
    trips = fleet_start.runs["trip"]
    near = [
        np.column_stack([trips[cycle], np.roll(trips[cycle], shift)])
        for cycle in cycles_of(fleet_start.runs)
        for shift in range(-REACH, REACH + 1)
    ]
    pairs = pl.DataFrame(
        np.concatenate([np.empty((0, 2), np.int64), *near]), schema=["trip", "near"], orient="row"
    )
    hints = pairs.join(subproblem.rotation_trips, left_on="near", right_on="trip")
    running = pl.DataFrame(best.runs).filter(pl.col("successor") >= 0)
    return _allowed(
        subproblem, pl.concat(frame.select("trip", "rotation") for frame in (hints, running))
    )


def _allowed(subproblem: Subproblem, wanted: pl.DataFrame) -> pl.DataFrame:
    """The wanted rotations (trip, rotation); any, for a fleet of which none is wanted."""
    choices = (
        possible_rotations(subproblem)
        .join(subproblem.compositions.select("trip", base="composition"), on="base")
        .join(subproblem.rotations.select("rotation", "fleet"), on="rotation")
        .join(wanted.unique().with_columns(wanted=True), on=["trip", "rotation"], how="left")
    )
    is_wanted = pl.col("wanted").is_not_null()
    is_fixed = pl.col("trip").is_in(
        subproblem.end_positions.filter(pl.col("role") != LINE)["trip"].implode()
    )
    return choices.filter(is_wanted | is_fixed | ~is_wanted.any().over("base", "fleet")).select(
        "base", "rotation"
    )
