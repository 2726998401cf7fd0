"""The time-space model: a relaxation of the whole problem, and the source of its plans.

With a copy per fleet or per rotation, every valid plan is a solution of the linear programme, at
no more than the plan's cost. With a copy per fleet, that solution is integer too. docs/model.md
has the equations.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from math import inf

import polars as pl

from umlauf.tasks.hypergraph.blocks import count_members
from umlauf.tasks.hypergraph.copies import starting_units
from umlauf.tasks.hypergraph.graph import (
    EXTRA,
    IS_SINK,
    IS_SOURCE,
    KNOWN,
    LINE,
    OPEN,
    TIMETABLED,
    Subproblem,
    TimeSpaceNetwork,
)
from umlauf.tasks.hypergraph.horizon_arcs import modelled_absences
from umlauf.tasks.solve.backends.programme import Builder, Programme
from umlauf.tasks.solve.bound.ceilings import most_units, most_weeks
from umlauf.tasks.solve.bound.known_turns import count_known_turns, split_for_whole_trains
from umlauf.tasks.solve.bound.layers.network import Layer, tie_layer
from umlauf.tasks.solve.bound.service_counts import require_services
from umlauf.tasks.solve.search.kernel.records import MOST_UNITS

KIND, UNITS = pl.col("kind"), pl.col("units")
LEAVES_TRIP = KIND.is_in(["enter", "turn", "stay"])
REACHES_TRIP = KIND.is_in(["leave", "turn", "stay"])


@dataclass(frozen=True)
class Relaxation:
    """The programme, and what its columns mean."""

    programme: Programme
    network: TimeSpaceNetwork
    compositions: pl.DataFrame
    """`TimeSpaceNetwork.compositions` with column"""
    arcs: pl.DataFrame
    """`TimeSpaceNetwork.arcs` with column"""
    vehicles: pl.DataFrame
    """fleet, column"""
    own_columns: int
    """Those of the layers come after so many."""


def build_relaxation(
    subproblem: Subproblem,
    network: TimeSpaceNetwork,
    layers: Sequence[Layer] = (),
    *,
    for_paths: bool = False,
) -> Relaxation:
    """The path model converges slowly from the duals of a model with rows that it lacks."""
    model = Builder()
    coupling = subproblem.railway.costs.coupling * network.coupled
    most = most_units(subproblem)

    # Each block pays for a broken joint at both ends, and its trips take one back each.
    usable = pl.lit(subproblem.compositions["usable"]).gather(pl.col("base"))
    compositions = model.columns(
        network.compositions,
        pl.col("cost") - (1 + (_of_trip(subproblem, "role") == TIMETABLED)) * coupling,
        usable * _of_trip(subproblem, "most"),
    )
    at_trips = LEAVES_TRIP.cast(pl.Int64) + REACHES_TRIP.cast(pl.Int64)
    arcs = model.columns(
        _with_most_blocks(network, most),
        cost=pl.col("cost") + at_trips * coupling,
        upper=pl.col("most"),
        integer=KIND != "wait",
    )
    vehicles = vehicle_columns(model, subproblem)
    counted = (pl.col("role") == EXTRA) | (pl.col("capped") == 1)
    units = count_members(compositions, network.copies, ["composition", "trip", "column"]).join(
        subproblem.trips.select("trip", "km", weeks=pl.col("weeks") + counted), on="trip"
    )
    flows = arcs.join(network.blocks, on="block")
    # A source may have a unit of a capped fleet beside one of another.
    is_capped = pl.lit(subproblem.railway.fleets["capped"]).gather(pl.col("fleet"))
    units = units.with_columns(
        pl.col("weeks") * (is_capped | (_of_trip(subproblem, "capped") == 0))
    )
    flows = flows.with_columns(pl.col("weeks") * (is_capped | (pl.col("weeks") > 0)))
    turns = _with_trips(network, flows.filter(LEAVES_TRIP, REACHES_TRIP))
    stays = _with_trips(network, arcs.filter(KIND == "stay"))

    count_losses(
        model, cover_trips(model, subproblem, compositions), _open_lines(subproblem, turns)
    )
    pieces = split_trains(model, subproblem, network, compositions, units)
    connect_ports(model, pieces, arcs)
    conserve_blocks(model, arcs)
    count_vehicles(model, vehicles, units, flows)
    limit_fleets(model, vehicles)
    stay_on_through_trains(model, subproblem, compositions, stays)
    if not network.by_rotation:
        share_a_fleet(model, subproblem, compositions)
    require_connections(model, subproblem, turns)
    freeze_rotations(model, subproblem, network, turns)
    require_services(model, subproblem, network, vehicles, (compositions, units, flows))
    keep_absences(model, subproblem, arcs)
    keep_rotations(model, subproblem, network, units)
    if layers or not network.whole_trains:
        # These raise the bound, and would only slow the models that plans come from.
        own = _with_trips(network, arcs.filter(LEAVES_TRIP, REACHES_TRIP))
        if not for_paths:
            split_for_whole_trains(model, subproblem, network, pieces, own)
        count_known_turns(model, subproblem, network, own)
    own_columns = model.width
    for layer in layers:
        tie_layer(model, layer(subproblem, network, compositions, arcs), most)
    return Relaxation(model.build(), network, compositions, arcs, vehicles, own_columns)


def _of_trip(subproblem: Subproblem, column: str) -> pl.Expr:
    return pl.lit(subproblem.trips[column]).gather(pl.col("trip"))


def _with_most_blocks(network: TimeSpaceNetwork, ceiling: float) -> pl.DataFrame:
    """The arcs, with the most blocks that each can carry."""
    most = pl.col("most").max().clip(0 if network.whole_trains else MOST_UNITS)
    ports = network.pieces.group_by("port").agg(most=most).sort("port")["most"]
    limits = [
        pl.when(at_trip).then(pl.lit(ports).gather(pl.col(end).clip(0, len(ports) - 1)))
        for end, at_trip in (("tail", LEAVES_TRIP), ("head", REACHES_TRIP))
    ]
    return network.arcs.with_columns(most=pl.min_horizontal(*limits, ceiling))


def vehicle_columns(model: Builder, subproblem: Subproblem) -> pl.DataFrame:
    fleets = subproblem.railway.fleets.join(subproblem.rotations, on="fleet", how="semi").sort(
        "fleet"
    )
    return model.columns(
        fleets, pl.col("vehicle_cost"), most_units(subproblem) * most_weeks(subproblem)
    )


def cover_trips(model: Builder, subproblem: Subproblem, compositions: pl.DataFrame) -> pl.DataFrame:
    """Returns the columns that leave a trip out."""
    for family, role in (("start", KNOWN), ("take_over", LINE), ("cover", TIMETABLED)):
        rows = model.rows(family, subproblem.trips.filter(role=role).select("trip"), 1, 1)
        model.add(rows, compositions, "trip")
    uncovered = model.columns(
        subproblem.trips.drop_nulls("uncovered_cost"), pl.col("uncovered_cost")
    )
    model.add(rows, uncovered, "trip")
    return uncovered


def count_losses(model: Builder, uncovered: pl.DataFrame, opens: pl.DataFrame) -> None:
    """The trips left out and the lines left open, since the bound branches on their number."""
    row = model.rows("losses", pl.DataFrame({"all": [True]}), 0, inf)
    for columns in (uncovered, opens):
        model.add(row, columns.with_columns(all=True), "all")


def _open_lines(subproblem: Subproblem, turns: pl.DataFrame) -> pl.DataFrame:
    is_priced = subproblem.trips["open_cost"][turns["next_trip"]] > 0
    return turns.filter(_of_trip(subproblem, "role") == OPEN, is_priced)


def split_trains(
    model: Builder,
    subproblem: Subproblem,
    network: TimeSpaceNetwork,
    compositions: pl.DataFrame,
    units: pl.DataFrame,
) -> pl.DataFrame:
    """At each end, a train's units are shared out among blocks. Returns their variables."""
    ends = pl.concat(
        subproblem.trips.filter(~has_none).select("trip", end=pl.lit(end))
        for end, has_none in (("tail", IS_SINK), ("head", IS_SOURCE))
    )

    def at_each_end(frame: pl.DataFrame) -> pl.DataFrame:
        return frame.join(ends, on="trip", maintain_order="left_right")

    most = pl.col("most").clip(0 if network.whole_trains else MOST_UNITS)
    pieces = model.columns(at_each_end(network.pieces), upper=most)
    members = pieces.drop("units").join(network.blocks, on="block")
    key = ["composition", "copy"]
    rows = model.rows("split", at_each_end(units.select(*key, "trip")))
    model.add(rows, units, key, -UNITS)
    model.add(rows, members, [*key, "end"], UNITS)
    if network.whole_trains and network.coupled:
        # Five units hold two pairs, not two and a half.
        size, divisor = pl.col("size"), pl.col("divisor")
        cuts = compositions.select("composition", "trip", divisor=pl.int_ranges(2, size), size=size)
        cuts = cuts.explode("divisor").filter(size % divisor > 0).drop("size")
        rows = model.rows("whole_blocks", at_each_end(cuts), -inf, 0)
        model.add(rows, compositions, "composition", -(size // divisor))
        model.add(rows, pieces, ["composition", "end"], UNITS // divisor)
    return pieces


def connect_ports(model: Builder, pieces: pl.DataFrame, arcs: pl.DataFrame) -> None:
    for family, end, at_trip in (("arrive", "tail", LEAVES_TRIP), ("depart", "head", REACHES_TRIP)):
        here = pieces.filter(end=end)
        rows = model.rows(family, here.select("port", "trip", "units").unique().sort("port"))
        model.add(rows, here, "port", -1)
        model.add(rows, arcs.filter(at_trip).rename({end: "port"}), "port")


def conserve_blocks(model: Builder, arcs: pl.DataFrame) -> None:
    leaving = arcs.filter(~LEAVES_TRIP).rename({"tail": "node"})
    entering = arcs.filter(~REACHES_TRIP).rename({"head": "node"})
    nodes = pl.concat([leaving.select("node"), entering.select("node")]).unique().sort("node")
    rows = model.rows("timeline", nodes)
    model.add(rows, entering, "node")
    model.add(rows, leaving, "node", -1)


def count_vehicles(
    model: Builder, vehicles: pl.DataFrame, units: pl.DataFrame, flows: pl.DataFrame
) -> None:
    rows = model.rows("vehicles", vehicles.select("fleet"))
    model.add(rows, vehicles, "fleet", -1)
    for users in (units, flows):
        model.add(rows, users.filter(pl.col("weeks") != 0), "fleet", pl.col("weeks") * UNITS)


def limit_fleets(model: Builder, vehicles: pl.DataFrame) -> None:
    """Every fleet gets a row, and so does their sum, since the bound also branches on these."""
    limits = vehicles.select("fleet", limit=pl.col("available").fill_null(inf))
    model.add(model.rows("available", limits, 0, pl.col("limit")), vehicles, "fleet")
    together = model.rows("all_vehicles", pl.DataFrame({"all": [True]}), 0, inf)
    model.add(together, vehicles.with_columns(all=True), "all")


def stay_on_through_trains(
    model: Builder, subproblem: Subproblem, compositions: pl.DataFrame, stays: pl.DataFrame
) -> None:
    pair = ["trip", "next_trip"]
    rows = model.rows("through", subproblem.legs.filter("must_stay").select(pair), -1, inf)
    model.add(rows, stays, pair)
    model.add(rows, compositions, "trip", -1)
    model.add(rows, compositions.rename({"trip": "next_trip"}), "next_trip", -1)


def share_a_fleet(model: Builder, subproblem: Subproblem, compositions: pl.DataFrame) -> None:
    """If one leg's train has only some of the fleets, the other leg's has one of those.

    Else half a pair of X could stay on for a leg that is half X and half Y.
    """
    pair, fleets = ["trip", "next_trip"], pl.col("copies").list.unique().list.sort()
    trains = compositions.select("column", leg="trip", fleets=fleets)
    choices = trains.select("leg", some="fleets").unique().filter(pl.len().over("leg") > 1)
    legs = subproblem.legs.filter("must_stay")
    cases = pl.concat(legs.select(*pair, leg=one, other=other) for one, other in (pair, pair[::-1]))
    rows = model.rows("shared_fleet", cases.join(choices, on="leg").sort(pl.all()), -inf, 1)
    shared = pl.col("fleets").list.set_intersection("some").list.len()
    model.add(rows, trains, "leg", shared == pl.col("fleets").list.len())
    model.add(rows, trains.rename({"leg": "other"}), "other", shared == 0)


def require_connections(model: Builder, subproblem: Subproblem, turns: pl.DataFrame) -> None:
    key = ["trip", "next_trip"]
    required = subproblem.locks.filter(pl.col("lock") == "require").select(
        *key, "source_row", needed="units"
    )
    model.add(model.rows("require", required, pl.col("needed"), inf), turns, key, UNITS)


def freeze_rotations(
    model: Builder, subproblem: Subproblem, network: TimeSpaceNetwork, turns: pl.DataFrame
) -> None:
    key = ["trip", "next_trip", "copy"]
    frozen = (
        subproblem.locks.join(subproblem.rotations, on="rotation")
        .group_by("trip", "next_trip", copy="rotation" if network.by_rotation else "fleet")
        .agg(pl.col("source_row").min(), needed=UNITS.sum())
        .sort(key)
    )
    model.add(model.rows("freeze", frozen, pl.col("needed"), inf), turns, key, UNITS)


def keep_absences(model: Builder, subproblem: Subproblem, arcs: pl.DataFrame) -> None:
    rows = model.rows("absence", modelled_absences(subproblem), 1, 1)
    model.add(rows, arcs.filter(KIND == "stop"), "absence")


def keep_rotations(
    model: Builder, subproblem: Subproblem, network: TimeSpaceNetwork, units: pl.DataFrame
) -> None:
    """Coupled vehicles of several rotations each start in their own."""
    key = ["trip", "copy"]
    known = starting_units(subproblem).filter(network.by_rotation).rename({"rotation": "copy"})
    known = known.group_by(key).len("needed").sort(key)
    model.add(model.rows("own_rotation", known, pl.col("needed"), inf), units, key, UNITS)


def _with_trips(network: TimeSpaceNetwork, arcs: pl.DataFrame) -> pl.DataFrame:
    trips = network.ports["trip"]
    return arcs.with_columns(trip=trips[arcs["tail"]], next_trip=trips[arcs["head"]])
