"""The exact model's variables, and its rules for units, orientation, rotations and regularity.

A **node** is a position in one of a trip's compositions. docs/model.md has the equations.
"""

from dataclasses import dataclass
from math import inf

import polars as pl

from umlauf.tasks.hypergraph.graph import NONE, Part
from umlauf.tasks.solve.backends.programme import Builder, Floats, Programme, chosen
from umlauf.tasks.solve.bound.timeline_model import (
    count_vehicles,
    cover_trips,
    limit_fleets,
    require_connections,
    stay_on_through_trains,
    vehicle_columns,
)
from umlauf.tasks.solve.exact.capacity import limit_parking, limit_tracks
from umlauf.tasks.solve.exact.nodes import HEAD, LINK, TAIL, heads_as_tails
from umlauf.tasks.solve.exact.wear import limit_wear
from umlauf.tasks.solve.search.draft import Draft, empty_draft
from umlauf.tasks.solve.search.kernel.records import World
from umlauf.validation.week import WEEK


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

    def draft(self, world: World, values: Floats) -> Draft:
        """The search must still find start times for its services, and there may be none."""
        draft = empty_draft(world)
        nodes, arcs, names = (
            chosen(frame, values) for frame in (self.nodes, self.arcs, self.names)
        )

        def runs(frame: pl.DataFrame, prefix: str = "") -> pl.Series:
            return frame[f"{prefix}position"] + pl.Series(
                world.trips["run_from"][frame[f"{prefix}trip"].to_numpy()]
            )

        for field in ("composition", "size"):
            draft.covers[field][nodes["trip"].to_numpy()] = nodes[field].to_numpy()
        moves = (pl.col("out_s") > 0, pl.col("back_s") > 0)
        arcs = arcs.with_columns(
            pl.col("out_at_s") * moves[0],
            pl.col("back_at_s") * moves[1],
            successor=runs(arcs, "next_"),
            weeks=pl.when("idles").then(pl.col("span_s") // WEEK).otherwise("least_weeks"),
            bare=pl.any_horizontal(*moves, pl.col("via") != NONE),
        )
        repeats = chosen(self.repeats, values).sort("value").rename({"value": "repeats"})
        for frame, fields in (
            (nodes, ["fleet", "tack"]),
            (names, ["rotation"]),
            (arcs, ["successor", "via", "services", "turnaround", "weeks"]),
            (arcs, ["bare", "out_at_s", "back_at_s"]),
            (repeats, ["repeats"]),
        ):
            for field in fields:
                draft.runs[field][runs(frame).to_numpy()] = frame[field].to_numpy()
        draft.runs["predecessor"][arcs["successor"].to_numpy()] = runs(arcs).to_numpy()
        return draft


def build_exact_model(part: Part, arcs: pl.DataFrame) -> ExactModel:
    model, coupling = Builder(), part.railway.costs.coupling
    variants = (
        part.compositions.with_columns(tacks=pl.int_ranges(pl.col("variant_costs").list.len()))
        .explode("variant_costs", "tacks")
        .filter(pl.col("variant_costs").is_finite())
    )
    variants = model.columns(variants, pl.col("variant_costs") - 2 * coupling, pl.col("usable"))
    nodes = (
        variants.with_columns(position=pl.int_ranges("size"))
        .explode("position", "fleets")
        .with_columns(tack=pl.col("tacks") // pl.lit(2, pl.Int64).pow("position") % 2, units=1)
        .rename({"fleets": "fleet"})
        .join(
            part.trips.select("trip", "weeks", "km", "duration_s"), on="trip", maintain_order="left"
        )
    )
    hyperarcs = model.columns(
        arcs.filter(pl.col("offset") == 0).select("hyperarc", "block_cost", "trip", "stays"),
        pl.col("block_cost") + 2 * coupling,
    )
    arcs = arcs.join(hyperarcs.select("hyperarc", "column"), on="hyperarc", maintain_order="left")
    arcs = arcs.with_columns(units=1)
    vehicles = vehicle_columns(model, part)

    cover_trips(model, part, variants)
    conserve_nodes(model, nodes, arcs)
    count_vehicles(model, vehicles, nodes, arcs)
    limit_fleets(model, vehicles)
    stay_on_through_trains(model, part, variants, hyperarcs.filter("stays"))
    require_connections(model, part, arcs)
    carry_orientation(model, part, nodes, arcs)
    names = carry_rotations(model, part, nodes, arcs)
    count_irregularities(model, part, variants, arcs)
    repeats = limit_wear(model, part, nodes, arcs)
    limit_tracks(model, part, arcs)
    limit_parking(model, part, arcs)
    return ExactModel(model.build(), nodes, arcs, names, repeats)


def _distinct(frame: pl.DataFrame, *columns: str) -> pl.DataFrame:
    return frame.select(columns).unique(maintain_order=True)


def conserve_nodes(model: Builder, nodes: pl.DataFrame, arcs: pl.DataFrame) -> None:
    for family, ends in (("arrive", arcs), ("depart", heads_as_tails(arcs))):
        rows = model.rows(family, _distinct(nodes, *TAIL))
        model.add(rows, nodes, TAIL, -1)
        model.add(rows, ends, TAIL)


def carry_orientation(model: Builder, part: Part, nodes: pl.DataFrame, arcs: pl.DataFrame) -> None:
    """A flow of `tack` along the arcs, which an odd number of flips turns into its opposite."""
    oriented = part.railway.fleets.filter("oriented")
    nodes, arcs = (
        frame.join(oriented, on="fleet", how="semi", maintain_order="left")
        for frame in (nodes, arcs)
    )
    key = [*LINK, "flips"]
    tacks = model.columns(_distinct(arcs, *key), integer=False)
    rows = model.rows("tack_on_arc", tacks.select(key), -inf, 0)
    model.add(rows, tacks, key)
    model.add(rows, arcs, key, -1)
    rows = model.rows("tack_leaves", _distinct(nodes, *TAIL))
    model.add(rows, nodes, TAIL, -pl.col("tack"))
    model.add(rows, tacks, TAIL)
    rows = model.rows("orientation", _distinct(nodes, *TAIL, "trip", "fleet"))
    model.add(rows, nodes, TAIL, -pl.col("tack"))
    model.add(rows, heads_as_tails(tacks), TAIL, 1 - 2 * pl.col("flips"))
    model.add(rows, heads_as_tails(arcs), TAIL, pl.col("flips"))


def carry_rotations(
    model: Builder, part: Part, nodes: pl.DataFrame, arcs: pl.DataFrame
) -> pl.DataFrame:
    """One copy of the flow for each rotation. Returns the variables that name each node's."""
    costs, frozen = part.railway.costs, pl.col("frozen")
    rotations = part.rotations
    if costs.rotation_deviation >= costs.position_deviation:
        rotations = part.needed_rotations
    ran_here = pl.col("positions") // pl.lit(2, pl.Int64).pow("position") % 2 == 1
    price = (
        pl.when(pl.col("positions").is_null())
        .then(pl.col("has_reference") * float(costs.rotation_deviation))
        .when((pl.col("reference_size") == pl.col("size")) & ~ran_here)
        .then(costs.position_deviation)
        .otherwise(0)
    )
    names = model.columns(
        _distinct(nodes, *TAIL, "trip", "fleet", "size")
        .join(rotations, on="fleet")
        .join(part.trips.select("trip", "has_reference", "reference_size"), on="trip")
        .join(part.rotation_trips, on=["trip", "rotation"], how="left")
        .sort(*TAIL, "rotation"),
        price,
    )
    rows = model.rows("name", _distinct(nodes, *TAIL))
    model.add(rows, nodes, TAIL, -1)
    model.add(rows, names, TAIL)

    rivals = rotations.filter(pl.len().over("fleet") > 1).select("fleet", "rotation", "frozen")
    locks = part.locks.filter(pl.col("rotation") != NONE)
    lock_key = ["trip", "next_trip", "rotation"]
    flows = model.columns(
        _distinct(arcs, *LINK, "trip", "next_trip", "fleet")
        .join(rivals, on="fleet")
        .join(locks.select(*lock_key, "source_row"), on=lock_key, how="left")
        .filter(~frozen | pl.col("source_row").is_not_null())
        .sort(*LINK, "rotation"),
        integer=False,
    )
    rows = model.rows("copy_on_arc", _distinct(flows, *LINK))
    model.add(rows, flows, LINK)
    model.add(rows, arcs, LINK, -1)
    key = [*TAIL, "rotation"]
    for family, ends in (("copy_leaves", flows), ("copy_enters", heads_as_tails(flows))):
        rows = model.rows(
            family, names.join(rivals, on="rotation", how="semi").select(key).sort(key)
        )
        model.add(rows, names, key, -1)
        model.add(rows, ends, key)
    model.add(model.rows("freeze", locks, pl.col("units"), pl.col("units")), flows, lock_key)
    return names


def count_irregularities(
    model: Builder, part: Part, variants: pl.DataFrame, arcs: pl.DataFrame
) -> None:
    """A variable for each next train of each arriving train, with the first one free."""
    price, trips = part.railway.costs.irregularity, part.trips
    arcs = arcs.with_columns(
        group=trips["group"][arcs["trip"]], train=trips["train"][arcs["next_trip"]]
    )
    turn = ["group", "train"]
    turns = model.columns(_distinct(arcs, *turn), price)
    for family, seat in (
        ("regular_from", ["trip", "position"]),
        ("regular_to", ["next_trip", HEAD[1]]),
    ):
        rows = model.rows(family, _distinct(arcs, *turn, *seat), 0, inf)
        model.add(rows, turns, turn)
        model.add(rows, arcs, [*turn, *seat], -1)
    groups = model.columns(_distinct(trips, "group"), -price)
    rows = model.rows("first_turn", groups.select("group"), 0, inf)
    model.add(rows, groups, "group", -1)
    model.add(rows, variants.with_columns(group=trips["group"][variants["trip"]]), "group")
