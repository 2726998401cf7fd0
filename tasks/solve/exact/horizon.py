"""The exact model's rules that only a horizon has."""

from math import inf

import numpy as np
import polars as pl

from umlauf.tasks.hypergraph.graph import IS_SINK, IS_SOURCE, LINE, NONE, TIMETABLED, Subproblem
from umlauf.tasks.solve.backends.programme import Builder, Integers
from umlauf.tasks.solve.exact.hyperarcs import keeps_absences
from umlauf.tasks.solve.exact.nodes import IS_CONNECTION, LINK, TAIL, heads_as_tails
from umlauf.tasks.solve.search.kernel.records import Instance

POSITION, OFFSET = pl.col("position"), pl.col("offset")


def follow_absent_vehicles(
    model: Builder,
    subproblem: Subproblem,
    instance: Instance,
    flows: pl.DataFrame,
    arcs: pl.DataFrame,
) -> None:
    """A vehicle's own copy may use only the hyperarcs that keep its absences."""
    own = subproblem.rotations.drop_nulls("owner")
    key, onward = [*LINK, "rotation"], subproblem.trips[arcs["next_trip"]]
    flows = flows.join(own.select("rotation", "owner"), on="rotation")
    rows = model.rows("absent", flows.select(*key, "owner"), -inf, 0)
    model.add(rows, flows, key)
    for rotation, owner in own.select("rotation", "owner").iter_rows():
        possible = keeps_absences(instance, arcs, rotation)
        for from_s, until_s in (
            subproblem.absences.filter(owner=owner).select("from_s", "until_s").rows()
        ):
            during = (onward["departure_s"] < until_s) & (onward["arrival_s"] > from_s)
            possible &= ~(during & onward["role"].is_in([TIMETABLED, LINE]))
        model.add(
            rows, arcs.filter(possible).with_columns(rotation=pl.lit(rotation, pl.Int64)), key, -1
        )


def count_shuntings(
    model: Builder, subproblem: Subproblem, nodes: pl.DataFrame, arcs: pl.DataFrame
) -> Integers:
    """A joint that does not hold costs where both its units have a connection, and before a
    timetabled trip in any case. A joint is known by its rear unit. Returns their columns."""
    first = model.width
    nodes = nodes.filter(subproblem.railway.period.is_dated)
    positions = nodes.select(*TAIL, "trip", "size", "role").unique().sort(TAIL)
    inner = positions.filter(POSITION > 0).with_columns(
        front="composition", front_position=POSITION - 1
    )
    fronts = positions.filter(pl.col("size") - 1 == POSITION).select(
        front_trip="trip", front="composition", front_position="position"
    )
    between = positions.filter(POSITION == 0).with_columns(
        front_trip=pl.lit(subproblem.trips["front"]).gather(pl.col("trip"))
    )
    between = between.filter(pl.col("front_trip") != NONE).join(fronts, on="front_trip")
    entering = heads_as_tails(arcs)
    is_rear = (
        pl.when(pl.col("step") > 0)
        .then(OFFSET > 0)
        .otherwise(pl.col("units_in_block") - 1 > OFFSET)
    )
    for family, joints, counted, held in (
        (
            "uncoupled",
            pl.concat([inner.filter(~IS_SINK), between.drop("front_trip")]),
            arcs.filter(IS_CONNECTION),
            arcs.filter(OFFSET > 0),
        ),
        (
            "coupled",
            inner.filter(~IS_SOURCE),
            entering.filter(IS_CONNECTION | (pl.col("next_role") == TIMETABLED)),
            entering.filter(is_rear),
        ),
    ):
        joints = joints.select(*TAIL, "front", "front_position")
        rows = model.rows(family, joints, 0, inf)
        model.add(
            rows, model.columns(joints, subproblem.railway.costs.coupling, integer=False), TAIL
        )
        for gain in (nodes, held):
            model.add(rows, gain, TAIL)
        model.add(rows, counted, TAIL, -1)
        ahead = counted.select("column", front="composition", front_position="position")
        model.add(rows, ahead, ["front", "front_position"], -1)
    return np.arange(first, model.width)


def split_for_legs(model: Builder, nodes: pl.DataFrame, arcs: pl.DataFrame) -> None:
    """If part of a train makes up all of its next leg, the train does not go on in one piece; and
    likewise backwards. Half of each would pay for half the uncoupling."""
    sizes, units = nodes.select("composition", "size").unique(), pl.col("units_in_block")
    arcs = (
        arcs.filter(offset=0)
        .join(sizes, on="composition", maintain_order="left")
        .join(
            sizes.select(pl.all().name.prefix("next_")),
            on="next_composition",
            maintain_order="left",
        )
    )
    pair = ["trip", "next_trip"]
    for family, end, own, other in (
        ("one_piece_after", "trip", "size", "next_size"),
        ("one_piece_before", "next_trip", "next_size", "size"),
    ):
        parts = arcs.filter("is_leg", units < pl.col(own), units == pl.col(other))
        rows = model.rows(family, parts.select(pair).unique(maintain_order=True), -inf, 1)
        model.add(rows, parts, pair)
        model.add(rows, arcs.filter(units == pl.col(own)), end)
