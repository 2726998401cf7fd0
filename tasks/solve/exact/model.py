"""The exact model's variables, and its rules for units, orientation, rotations and regularity.

A **node** is a position in one of a trip's compositions. docs/model.md has the equations.
"""

from dataclasses import dataclass
from math import inf

import polars as pl

from umlauf.tasks.hypergraph.graph import (
    FREE,
    IS_PUBLIC,
    IS_SINK,
    IS_SOURCE,
    LINE,
    NONE,
    TIMETABLED,
    Subproblem,
)
from umlauf.tasks.hypergraph.numbers import has_bit
from umlauf.tasks.solve.backends.programme import Builder, Integers, Programme
from umlauf.tasks.solve.bound.time_space_model import (
    count_vehicles,
    cover_trips,
    limit_fleets,
    require_connections,
    stay_on_through_trains,
    vehicle_columns,
)
from umlauf.tasks.solve.exact.capacity import limit_parking, limit_tracks
from umlauf.tasks.solve.exact.horizon import count_shuntings, follow_absent_vehicles, split_for_legs
from umlauf.tasks.solve.exact.nodes import HEAD, IS_CONNECTION, LINK, TAIL, heads_as_tails
from umlauf.tasks.solve.exact.wear import limit_wear
from umlauf.tasks.solve.search.kernel.records import Instance


@dataclass(frozen=True)
class ExactModel:
    programme: Programme
    nodes: pl.DataFrame
    """A row per position of each trip hyperarc"""
    arcs: pl.DataFrame
    """A row per unit of each connection hyperarc"""
    names: pl.DataFrame
    """The rotation of each node"""
    repeats: pl.DataFrame
    """How often a unit does a service again in a stay"""
    couplings: Integers
    """In a horizon, the columns that pay for them"""


def build_exact_model(subproblem: Subproblem, instance: Instance, arcs: pl.DataFrame) -> ExactModel:
    hyperarc = pl.struct("pair", "option", "idles", "out_at_s", "back_at_s").rank("dense")
    arcs = arcs.with_columns(hyperarc=hyperarc.cast(pl.Int64) - 1).sort("hyperarc", "offset")
    # In a week, as many joints are coupled as uncoupled: one for each block but the first.
    model = Builder()
    coupling = subproblem.railway.costs.coupling * (not subproblem.railway.period.is_dated)
    variants = (
        subproblem.modelled.join(
            subproblem.trips.select("trip", "role", "most"), on="trip", maintain_order="left"
        )
        .with_columns(tacks=pl.int_ranges(pl.col("variant_costs").list.len()))
        .explode("variant_costs", "tacks")
        .filter(pl.col("variant_costs").is_finite())
    )
    variants = model.columns(
        variants, pl.col("variant_costs") - 2 * coupling, pl.col("usable") * pl.col("most")
    )
    nodes = (
        variants.with_columns(position=pl.int_ranges("size"))
        .explode("position", "fleets")
        .with_columns(tack=has_bit("tacks", "position").cast(pl.Int64), units=1)
        .rename({"fleets": "fleet"})
        .join(
            subproblem.trips.select("trip", "weeks", "km", "duration_s"),
            on="trip",
            maintain_order="left",
        )
    )
    hyperarcs = model.columns(
        arcs.filter(pl.col("offset") == 0).select(
            "hyperarc", "block_cost", "trip", "next_trip", "stays"
        ),
        pl.col("block_cost") + 2 * coupling,
    )
    arcs = arcs.join(hyperarcs.select("hyperarc", "column"), on="hyperarc", maintain_order="left")
    arcs = arcs.with_columns(units=1, units_in_block="units")
    vehicles = vehicle_columns(model, subproblem)

    cover_trips(model, subproblem, variants)
    conserve_nodes(model, nodes, arcs)
    count_vehicles(model, vehicles, nodes, arcs)
    limit_fleets(model, vehicles)
    stay_on_through_trains(model, subproblem, variants, hyperarcs.filter("stays"))
    require_connections(model, subproblem, arcs)
    pin_services(model, subproblem, variants, arcs)
    carry_orientation(model, subproblem, nodes, arcs)
    names, flows = carry_rotations(model, subproblem, nodes, arcs)
    follow_absent_vehicles(model, subproblem, instance, flows, arcs)
    couplings = count_shuntings(model, subproblem, nodes, arcs)
    split_for_legs(model, nodes, arcs.filter(subproblem.railway.period.is_dated))
    count_irregularities(model, subproblem, arcs)
    repeats = limit_wear(model, subproblem, nodes, arcs)
    limit_tracks(model, subproblem, arcs)
    limit_parking(model, subproblem, arcs)
    return ExactModel(model.build(), nodes, arcs, names, repeats, couplings)


def _distinct(frame: pl.DataFrame, *columns: str) -> pl.DataFrame:
    return frame.select(columns).unique(maintain_order=True)


def conserve_nodes(model: Builder, nodes: pl.DataFrame, arcs: pl.DataFrame) -> None:
    for family, ends, has_none in (
        ("arrive", arcs, IS_SINK),
        ("depart", heads_as_tails(arcs), IS_SOURCE),
    ):
        rows = model.rows(family, _distinct(nodes.filter(~has_none), *TAIL))
        model.add(rows, nodes, TAIL, -1)
        model.add(rows, ends, TAIL)


def pin_services(
    model: Builder, subproblem: Subproblem, variants: pl.DataFrame, arcs: pl.DataFrame
) -> None:
    rows = model.rows("pin", subproblem.pins.rename({"fleet": "for_fleet"}), 0, inf)
    fits = pl.all_horizontal(
        has_bit("services", "bit"),
        *(
            (pl.col(wanted) == NONE) | (pl.col(wanted) == pl.col(own))
            for wanted, own in (("place", "via"), ("for_fleet", "fleet"))
        ),
    )
    if not subproblem.railway.period.has_room_for_pins:
        fits |= pl.col("next_role") == FREE
    model.add(rows, arcs, "trip", fits.cast(pl.Int64))
    model.add(rows, variants, "trip", -1)


def carry_orientation(
    model: Builder, subproblem: Subproblem, nodes: pl.DataFrame, arcs: pl.DataFrame
) -> None:
    """A flow of `tack` along the arcs, which an odd number of flips turns into its opposite."""
    oriented = subproblem.railway.fleets.filter("oriented")
    nodes, arcs = (
        frame.join(oriented, on="fleet", how="semi", maintain_order="left")
        for frame in (nodes, arcs)
    )
    key = [*LINK, "flips"]
    tacks = model.columns(_distinct(arcs, *key), integer=False)
    rows = model.rows("tack_on_arc", tacks.select(key), -inf, 0)
    model.add(rows, tacks, key)
    model.add(rows, arcs, key, -1)
    rows = model.rows("tack_leaves", _distinct(nodes.filter(~IS_SINK), *TAIL))
    model.add(rows, nodes, TAIL, -pl.col("tack"))
    model.add(rows, tacks, TAIL)
    rows = model.rows("orientation", _distinct(nodes.filter(~IS_SOURCE), *TAIL, "trip", "fleet"))
    model.add(rows, nodes, TAIL, -pl.col("tack"))
    model.add(rows, heads_as_tails(tacks), TAIL, 1 - 2 * pl.col("flips"))
    model.add(rows, heads_as_tails(arcs), TAIL, pl.col("flips"))


def carry_rotations(
    model: Builder, subproblem: Subproblem, nodes: pl.DataFrame, arcs: pl.DataFrame
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """One copy of the flow for each rotation. Returns the variables of the nodes and the arcs."""
    costs, frozen = subproblem.railway.costs, pl.col("frozen")
    rotations = subproblem.rotations
    if costs.rotation_deviation >= costs.position_deviation:
        rotations = pl.concat([subproblem.needed_rotations, rotations.filter(~IS_PUBLIC)])
    ran_here = has_bit("positions", "position")
    price = (
        pl.when(pl.col("positions").is_null())
        .then(pl.col("has_reference") * float(costs.rotation_deviation))
        .when(pl.col("role") == LINE)
        .then(~ran_here * float(costs.rotation_deviation))
        .when((pl.col("reference_size") == pl.col("size")) & ~ran_here)
        .then(costs.position_deviation)
        .otherwise(0)
    )
    names = model.columns(
        _distinct(nodes, *TAIL, "trip", "fleet", "size", "role", "most")
        .join(rotations, on="fleet")
        .join(subproblem.trips.select("trip", "has_reference", "reference_size"), on="trip")
        .join(subproblem.rotation_trips, on=["trip", "rotation"], how="left")
        .join(
            subproblem.end_positions.select("trip", "position", "rotations"),
            on=["trip", "position"],
            how="left",
        )
        .filter(~IS_SOURCE | pl.col("rotations").list.contains(pl.col("rotation")))
        .sort(*TAIL, "rotation"),
        price,
        pl.col("most"),
    )
    rows = model.rows("name", _distinct(nodes, *TAIL))
    model.add(rows, nodes, TAIL, -1)
    model.add(rows, names, TAIL)

    rivals = rotations.filter(pl.len().over("fleet") > 1).select(
        "fleet", "rotation", "frozen", "parent"
    )
    locks = subproblem.locks.filter(pl.col("rotation") != NONE).rename({"rotation": "parent"})
    lock_key = ["trip", "next_trip", "parent"]
    flows = model.columns(
        _distinct(arcs, *LINK, "trip", "next_trip", "fleet", "linked", "next_linked")
        .join(rivals, on="fleet")
        .join(locks.select(*lock_key, "source_row"), on=lock_key, how="left")
        .filter(~frozen | pl.col("source_row").is_not_null() | ~IS_CONNECTION)
        .sort(*LINK, "rotation"),
        integer=False,
    )
    rows = model.rows("copy_on_arc", _distinct(flows, *LINK))
    model.add(rows, flows, LINK)
    model.add(rows, arcs, LINK, -1)
    key = [*TAIL, "rotation"]
    for family, ends, has_none in (
        ("copy_leaves", flows, IS_SINK),
        ("copy_enters", heads_as_tails(flows), IS_SOURCE),
    ):
        positions = _distinct(nodes.filter(~has_none), *TAIL, "fleet").join(rivals, on="fleet")
        rows = model.rows(family, positions.select(key).sort(key))
        model.add(rows, names, key, -1)
        model.add(rows, ends, key)
    model.add(model.rows("freeze", locks, pl.col("units"), pl.col("units")), flows, lock_key)
    return names, flows


def count_irregularities(model: Builder, subproblem: Subproblem, arcs: pl.DataFrame) -> None:
    """A variable for each next train of each arriving train, with the first one free."""
    price, trips = subproblem.railway.costs.irregularity, subproblem.trips
    arcs = arcs.filter(IS_CONNECTION, role=TIMETABLED)
    arcs = arcs.with_columns(
        group=trips["group"][arcs["trip"]], train=trips["train"][arcs["next_trip"]]
    )
    turn = ["group", "train"]
    turns = model.columns(_distinct(arcs, *turn), price)
    for family, position_key in (
        ("regular_from", ["trip", "position"]),
        ("regular_to", ["next_trip", HEAD[1]]),
    ):
        rows = model.rows(family, _distinct(arcs, *turn, *position_key), 0, inf)
        model.add(rows, turns, turn)
        model.add(rows, arcs, [*turn, *position_key], -1)
    groups = model.columns(_distinct(trips, "group"), -price)
    rows = model.rows("first_turn", groups.select("group"), 0, inf)
    model.add(rows, groups, "group", -1)
    is_dated = subproblem.railway.period.is_dated
    model.add(rows, arcs.filter(is_dated | (pl.col("position") == 0)), "group")
