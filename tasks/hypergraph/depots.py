"""Which trips a fleet can run at all, given where its services are done.

Between two services a unit runs from a depot to the trip, and from there to a depot. If even the
shortest such way passes a limit, no valid plan has that fleet on that trip.
"""

import numpy as np
import polars as pl
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from umlauf.tasks.hypergraph.graph import NONE, Railway

DUST = 1e-5
MEASURES = {"max_km": "km", "max_s": "duration_s"}


def with_reach(compositions: pl.DataFrame, trips: pl.DataFrame, railway: Railway) -> pl.DataFrame:
    """The compositions with `overdue_fleet` and `overdue_bit`: a service that one of their units
    cannot get in time, or -1; and `usable` if there is none."""
    units = compositions.with_row_index("row").select("row", "trip_id", fleet="fleets")
    units = units.explode("fleet").unique(maintain_order=True)
    overdue = np.full((2, compositions.height), NONE)
    limits = railway.services.filter(pl.any_horizontal(pl.col(*MEASURES).is_not_null()))
    # Each trip that a fleet loses may have been its way to another.
    # In a horizon, a vehicle need neither come from a depot nor reach one.
    lost = not railway.period.is_dated
    while lost:
        lost = False
        for service in limits.iter_rows(named=True):
            own = units.filter(overdue[0, units["row"].to_numpy()] == NONE, fleet=service["fleet"])
            runnable = trips[own["trip_id"]]
            counting = railway.services.filter(
                (pl.col("covers") & 1 << service["bit"]) != 0, fleet=service["fleet"]
            )
            depots = counting["places"].explode().drop_nulls().unique().to_list()
            for limit, measure in MEASURES.items():
                if service[limit] is not None and own.height:
                    beyond = _beyond(railway, runnable, depots, measure, service[limit])
                    overdue[:, own["row"].to_numpy()[beyond]] = [
                        [service["fleet"]],
                        [service["bit"]],
                    ]
                    lost |= bool(beyond.any())
    return compositions.with_columns(
        overdue_fleet=overdue[0], overdue_bit=overdue[1], usable=overdue[0] == NONE
    )


def _beyond(
    railway: Railway, trips: pl.DataFrame, depots: list[int], measure: str, limit: float
) -> NDArray[np.bool_]:
    """The deadheads to and from the depots mostly settle it, and are far fewer than all."""
    origins, destinations = trips["origin"].to_numpy(), trips["destination"].to_numpy()
    at_a_depot = pl.col("origin").is_in(depots) | pl.col("destination").is_in(depots)
    for deadheads in (railway.deadheads.filter(at_a_depot), railway.deadheads):
        links = (
            pl.concat(
                frame.select("origin", "destination", measure) for frame in (trips, deadheads)
            )
            .group_by("origin", "destination")
            .min()
        )
        ends = links["origin"].to_numpy(), links["destination"].to_numpy()
        # SciPy reads a zero as no link.
        lengths = np.maximum(links[measure].to_numpy(), 1e-12)
        graph = csr_array((lengths, ends), shape=(railway.places.height,) * 2)
        there, back = (dijkstra(way, indices=depots, min_only=True) for way in (graph, graph.T))
        beyond = there[origins] + trips[measure].to_numpy() + back[destinations] > limit + DUST
        if not beyond.any():
            break
    return np.asarray(beyond)
