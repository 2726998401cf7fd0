"""A layer, and the network of single units that all layers are laid over.

That network merges the blocks and the copies of a fleet. A layer gives each node some **states**,
and each kind of arc some **moves** from state to state. A **tie** makes the moves of a kind carry
as many units as the time-space model's arcs of that kind do.
"""

from collections.abc import Callable
from typing import NamedTuple

import polars as pl

from umlauf.tasks.hypergraph.graph import NONE, Subproblem, TimeSpaceNetwork
from umlauf.tasks.hypergraph.numbers import numbered
from umlauf.tasks.solve.backends.programme import Builder

KIND = pl.col("kind")
TIMELINE = ["fleet", "departs", "place", "bound", "fresh"]
LAYERS = ("wear", "facing")
"""Each has two families of rows: `_state` and `_tie`."""


class Moves(NamedTuple):
    name: str
    ties: pl.DataFrame
    """tie, column, units"""
    moves: pl.DataFrame
    """tie?, tail, head, cost. One without a tie leads to a state with a higher number."""


Layer = Callable[[Subproblem, TimeSpaceNetwork, pl.DataFrame, pl.DataFrame], Moves]
"""Given the time-space model's compositions and arcs, with their columns."""


def tie_layer(model: Builder, layer: Moves, most_units: float) -> None:
    moves = model.columns(layer.moves, pl.col("cost"), most_units, integer=False)
    states = pl.concat([moves["tail"], moves["head"]]).unique().sort().to_frame("state")
    rows = model.rows(f"{layer.name}_state", states)
    for end, sign in (("tail", 1), ("head", -1)):
        model.add(rows, moves.select("column", state=end), "state", sign)
    rows = model.rows(f"{layer.name}_tie", layer.ties.select("tie").unique().sort("tie"))
    model.add(rows, moves, "tie")
    model.add(rows, layer.ties, "tie", -pl.col("units"))


def unit_arcs(
    subproblem: Subproblem, network: TimeSpaceNetwork, arcs: pl.DataFrame, fleets: pl.Series
) -> pl.DataFrame:
    """A row for each arc and each of these fleets in its block; and one without a column for each
    wait but those past the week's end, which settle the others.

    column?, fleet, units, mixed, whole (the train at both ends), kind, tail, head, trip and
    next_trip (or -1), place and next_place, fresh, via, services, out_km, km

    A fleet's trip is one node. A timeline's nodes are numbered in the order of their times.
    """
    members = network.blocks.group_by("block", "fleet").agg(pl.col("units").sum())
    members = members.with_columns(mixed=pl.len().over("block") > 1)
    members = members.filter(pl.col("fleet").is_in(fleets.implode()))
    nodes = network.nodes.join(members, on="block")
    merged = numbered(nodes.select(*TIMELINE, "time_s").unique().sort(pl.all()), "merged")
    number = pl.col("merged")
    merged = merged.with_columns(
        number + subproblem.railway.fleets.height * subproblem.trips.height
    )
    merged = merged.with_columns(
        first=number.min().over(TIMELINE), last=number.max().over(TIMELINE)
    )
    nodes = nodes.join(merged, on=[*TIMELINE, "time_s"])
    arcs = arcs.filter((KIND != "wait") | (pl.col("weeks") > 0)).join(members, on="block")
    ports, trips = network.ports, subproblem.trips
    for end, at_trip, prefix, place, edge in (
        ("tail", KIND.is_in(["enter", "turn", "stay"]), "", "destination", "last"),
        ("head", KIND.is_in(["leave", "turn", "stay"]), "next_", "origin", "first"),
    ):
        port = pl.col(end).clip(0, ports.height - 1)
        trip = pl.lit(ports["trip"]).gather(port)
        own = nodes.select("fleet", "merged", edge, at="place", is_fresh="fresh", **{end: "node"})
        node = pl.when(KIND == "wait").then(edge).otherwise("merged")
        arcs = (
            arcs.join(own, on=["fleet", end], how="left")
            .with_columns(
                pl.when(at_trip).then(at_its_trip).otherwise(in_timeline).alias(name)
                for name, at_its_trip, in_timeline in (
                    (end, pl.col("fleet") * trips.height + trip, node),
                    (f"{prefix}trip", trip, NONE),
                    (f"{prefix}place", pl.lit(trips[place]).gather(trip), "at"),
                    (f"{prefix}whole", ~pl.lit(ports["partial"]).gather(port), False),
                    (f"{prefix}fresh", False, "is_fresh"),
                )
            )
            .drop("merged", edge, "at", "is_fresh")
        )
    waits = merged.filter(number < pl.col("last")).select(
        "fleet",
        "place",
        "fresh",
        tail=number,
        head=number + 1,
        next_place="place",
        kind=pl.lit("wait"),
        trip=NONE,
        next_trip=NONE,
        via=NONE,
        services=0,
        out_km=0.0,
        km=0.0,
        units=1,
        mixed=False,
        whole=False,
    )
    arcs = arcs.with_columns(pl.col("whole") & pl.col("next_whole")).select(
        "column", *waits.columns
    )
    return pl.concat([arcs, waits], how="diagonal_relaxed").sort(pl.all())


def with_ties(arcs: pl.DataFrame, alike: list[str]) -> tuple[pl.DataFrame, pl.DataFrame]:
    """`Moves.ties`, and a row for each kind of arc."""
    tie = pl.struct(alike).rank("dense").cast(pl.Int64)
    arcs = arcs.with_columns(tie=pl.when(pl.col("column").is_not_null()).then(tie))
    kinds = arcs.unique(alike, keep="first", maintain_order=True)
    return arcs.drop_nulls("tie").select("tie", "column", "units"), kinds
