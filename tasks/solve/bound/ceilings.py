"""Figures that no plan worth having exceeds. The Lagrangian bound needs one for each variable."""

import polars as pl

from umlauf.tasks.hypergraph.graph import EXTRA, Subproblem
from umlauf.tasks.hypergraph.turns import longest_turn_s
from umlauf.validation.week import WEEK

KM_DUST = 1e-6
"""By so much the checker lets a sum of km pass its limit."""


def most_units(subproblem: Subproblem) -> float:
    return float(
        sum([*subproblem.longest_trains["size"], *subproblem.trips.filter(role=EXTRA)["most"]])
    )


def most_weeks(subproblem: Subproblem) -> int:
    """What one unit can spend on a trip and its connection, if it idles for one week at most."""
    railway = subproblem.railway
    waits = railway.places.select(pl.col("coupling_s", "turnaround_s").max())
    longest_s = sum(
        frame.select(pl.col("duration_s").max()).item() or 0
        for frame in (subproblem.trips, railway.deadheads, railway.openings)
    )
    longest_s += WEEK * bool(railway.openings.height)
    longest_s += WEEK * railway.workshops.filter(pl.col("hours") >= 0)["bit"].n_unique()
    longest_s += waits.sum_horizontal().item() + railway.services["longest_s"].sum()
    longest_s += longest_turn_s(railway.places, railway.fleets)
    return int(2 * longest_s // WEEK + 4)
