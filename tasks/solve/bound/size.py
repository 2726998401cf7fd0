"""How large a subproblem's models would be, told before any is built."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from umlauf.tasks.hypergraph.copies import possible_rotations
from umlauf.tasks.hypergraph.graph import Subproblem
from umlauf.tasks.solve.search.kernel.records import NEVER, Instance

ARCS_PER_PORT = 5
DETOURS_PER_ARC = 500
"""Comparing so many ways by a third place takes as long as building an arc."""


@dataclass(frozen=True)
class Size:
    """About how many arcs the model has with a copy per fleet, and how many copies a fleet has."""

    unit_arcs: float
    """With units only counted."""
    block_arcs: float
    copies: float
    arcs_per_port: float

    @classmethod
    def of(cls, subproblem: Subproblem, instance: Instance) -> "Size":
        trains = subproblem.modelled.group_by("trip").agg("fleets").group_by("fleets").len()
        blocks = units = 0
        for compositions, trips in trains.iter_rows():
            own = {
                (tuple(sorted(train[first:last])), last - first < len(train))
                for train in compositions
                for first in range(len(train))
                for last in range(first + 1, len(train) + 1)
            }
            blocks += trips * len(own)
            units += trips * len({fleet for train in compositions for fleet in train})
        (ends, arrivals), (starts, departures) = (
            np.unique(instance.trips[end], return_counts=True) for end in ("destination", "origin")
        )
        reached = instance.deadheads["shortest_km"][np.ix_(ends, starts)] < NEVER
        # A link leads from the last arrival that can reach a departure, so about half have one.
        links = (np.minimum.outer(arrivals, departures) * reached).sum() * 0.6
        links += (instance.deadheads["km"][ends] < NEVER).sum() * len(starts) / DETOURS_PER_ARC
        per_port = ARCS_PER_PORT + links / subproblem.trips.height
        fleets = subproblem.modelled.select(pl.col("fleets").list.n_unique().sum()).item()
        copies = possible_rotations(subproblem).height / fleets
        return cls(units * per_port, blocks * per_port, copies, per_port)


def path_links(subproblem: Subproblem, instance: Instance) -> float:
    """How many choices of activities the path model must weigh. About half of all pairs of a
    fleet's trips can be run in a row."""
    trips = subproblem.modelled.explode("fleets").group_by("fleets").agg(pl.col("trip").n_unique())
    absent = np.bincount(subproblem.absences["fleet"], minlength=len(instance.fleets))
    visits = 2.0 ** np.bitwise_count(instance.offered) @ (
        1 + (instance.places["turnaround_s"] >= 0)
    )
    return float(
        sum(count**2 / 2 * visits[fleet] * (1 + absent[fleet] / 3) for fleet, count in trips.rows())
    )
