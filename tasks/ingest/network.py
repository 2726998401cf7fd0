"""Locations, their neighbours, and the deadheads between them."""

import polars as pl

from umlauf import sql
from umlauf.tasks.ingest.findings import Findings, Rows, and_others
from umlauf.tasks.ingest.track.sections import SECOND, Track
from umlauf.validation.errors import Fault
from umlauf.validation.settings import Rules
from umlauf.validation.week import MINUTE


def deadheads(
    connection: sql.Connection,
    tables: dict[str, Rows],
    track: Track,
    trips: pl.DataFrame,
    rules: Rules,
) -> pl.DataFrame:
    """The listed runs, or else the chains of sections, or else estimates between all places."""
    if tables["deadheads"].given:
        return sql.query(connection, "ingest/listed_deadheads")
    if tables["sections"].given:
        return track.runs()
    estimates = sql.query(connection, "ingest/estimated_deadheads", kmh=rules.deadhead_kmh)
    places = pl.concat([trips["origin"], trips["destination"]]).unique().sort()
    if places.is_in(estimates["origin"].implode()).all():
        return estimates
    both = pl.concat([estimates, _quickest_chains(trips, places)])
    return both.unique(["origin", "destination"], keep="first").sort("origin", "destination")


def warn_of_unlinked_places(
    sections: Rows, track: Track, trips: pl.DataFrame, findings: Findings
) -> None:
    """Where sections give the deadheads, a place that they leave out has none."""
    places = pl.concat([trips["origin"], trips["destination"]]).drop_nulls().unique().sort()
    if missing := [place for place in places if place not in track]:
        problem = f"No section reaches {missing[0]}, so it has no empty runs.{and_others(missing)}"
        findings.add(Fault(sections.file, problem, "Add the track to it."), warning=True)


def _quickest_chains(trips: pl.DataFrame, places: pl.Series) -> pl.DataFrame:
    """Running time and km along the quickest trips, taken either way, between each two places."""
    import numpy as np
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    index = pl.col("origin", "destination").cast(pl.Enum(places)).to_physical().cast(pl.Int32)
    metres = (pl.col("km") * 1000).round()
    links = (
        trips.select(index, weight=pl.col("duration_s") * SECOND + metres)
        .group_by("origin", "destination")
        .min()
    )
    ends = (links["origin"].to_numpy(), links["destination"].to_numpy())
    graph = csr_array((links["weight"].to_numpy(), ends), shape=(len(places), len(places)))
    weights = dijkstra(graph, directed=False)
    origins, destinations = np.nonzero(np.isfinite(weights) & (weights > 0))
    seconds, distance = np.divmod(weights[origins, destinations], SECOND)
    return pl.DataFrame(
        {
            "origin": places.gather(origins),
            "destination": places.gather(destinations),
            "duration_s": np.ceil(seconds / MINUTE).astype(np.int64) * MINUTE,
            "km": np.ceil(distance / 1000),
            "reversals": np.zeros(len(origins), dtype=np.int64),
        }
    )
