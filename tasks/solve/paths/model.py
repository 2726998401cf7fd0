"""The rows of the path model. docs/model.md has the equations.

Positions and priced turns have columns that are held at zero: a path's column is the sum of its
own.
"""

from dataclasses import dataclass, replace
from math import inf

import numpy as np
import polars as pl
from scipy.sparse import coo_array, eye_array

from umlauf.tasks.hypergraph.graph import EXTRA, FREE, LINE, OPEN, TIMETABLED, Subproblem
from umlauf.tasks.hypergraph.numbers import numbered
from umlauf.tasks.solve.backends.highs import Linear
from umlauf.tasks.solve.backends.programme import Builder, Floats, Integers, Programme
from umlauf.tasks.solve.bound.branching import COUNTED
from umlauf.tasks.solve.bound.time_space_model import (
    count_losses,
    count_vehicles,
    cover_trips,
    limit_fleets,
    stay_on_through_trains,
    vehicle_columns,
)

PAIR, ROLE = ["trip", "next_trip"], pl.col("role")
IS_PURE = (ROLE == TIMETABLED) & (pl.col("fleets").list.n_unique() == 1)
SHARED_FAMILIES = ("start", "take_over", "cover", "vehicles", "through", *COUNTED)
"""The rows that the time-space model has too."""


@dataclass(frozen=True)
class PathModel:
    programme: Programme
    positions: pl.DataFrame
    """Those of `build_positions`, with column"""
    turns: pl.DataFrame
    """trip, next_trip, turn, column"""
    trains: pl.DataFrame
    """composition, trip, column"""
    vehicles: pl.DataFrame
    """fleet, vehicle_cost, column"""
    losses: Integers
    """The columns that leave a trip out or a line open, at a price."""


def build_path_model(subproblem: Subproblem, positions: pl.DataFrame) -> PathModel:
    model = Builder()
    trains = (
        subproblem.modelled.filter("usable")
        .join(subproblem.trips.select("trip", "role", "most"), on="trip", maintain_order="left")
        .filter(~ROLE.is_in([OPEN, FREE]))
    )
    trains = model.columns(trains, pl.col("cost"), pl.col("most"))
    positions = model.columns(positions, upper=0)
    turns = model.columns(_priced_turns(subproblem), upper=0)
    vehicles = vehicle_columns(model, subproblem)

    uncovered = cover_trips(model, subproblem, trains)
    opens = fill_positions(model, subproblem, trains, positions)
    count_losses(model, uncovered, opens)
    extras = trains.filter(role=EXTRA).with_columns(
        fleet=pl.col("fleets").list.first(), weeks=1, units=1
    )
    # A branch counts the vehicles of a capped fleet that run a trip. Here that may be any number.
    running = model.columns(vehicles.filter("capped"), upper=pl.col("known"))
    count_vehicles(model, vehicles, extras, running.with_columns(weeks=1, units=1))
    limit_fleets(model, vehicles)
    stay_on_through_trains(model, subproblem, trains, turns)
    keep_locks(model, subproblem, turns)
    programme = _without_pure_trains(model.build(), trains, positions)
    losses = np.concatenate([uncovered["column"], opens["column"]])
    return PathModel(programme, positions, turns, trains, vehicles, losses)


def _without_pure_trains(
    programme: Programme, trains: pl.DataFrame, positions: pl.DataFrame
) -> Programme:
    """Each position of a timetabled train of one fleet stands for its share of the train's column.

    That leaves less than half the rows.
    """
    pure = trains.filter(IS_PURE).select("composition", train="column")
    own, train, size = (
        positions.join(pure, on="composition").select("column", "train", "size").to_numpy().T
    )
    count = len(programme.cost)
    mixing = eye_array(count) + coo_array((1 / size, (train, own)), shape=(count, count))
    upper = programme.upper.copy()
    upper[train] = 0
    matrix = (programme.matrix @ mixing).tocsc()
    return replace(programme, matrix=matrix, cost=programme.cost @ mixing, upper=upper)


def fill_positions(
    model: Builder, subproblem: Subproblem, trains: pl.DataFrame, positions: pl.DataFrame
) -> pl.DataFrame:
    """Of sources, sinks and mixed trains. The latter have a row for each fleet.

    Returns the columns that leave a line open. Its neighbours are then coupled for nothing.
    """
    first = pl.col("position_id").first().over("composition", "fleet")
    positions = positions.join(
        trains.filter(IS_PURE), on="composition", how="anti", maintain_order="left"
    )
    positions = positions.with_columns(
        position_id=pl.when(ROLE == TIMETABLED).then(first).otherwise("position_id")
    )
    kinds = (
        positions.filter(ROLE != FREE)
        .group_by("position_id", "composition", "role")
        .agg(units=pl.len().cast(pl.Int64))
    )
    rows = model.rows("position", kinds.sort("position_id"))
    model.add(rows, positions.select("position_id", "column"), "position_id")
    model.add(rows, trains.select("composition", "column"), "composition", -pl.col("units"))
    lines = positions.filter(role=LINE).join(
        subproblem.trips.select("trip", "open_cost"), on="trip"
    )
    lines = lines.drop_nulls("open_cost").sort("position_id")
    opens = model.columns(lines, pl.col("open_cost") - pl.col("refund") / 2)
    model.add(rows, opens.select("position_id", "column"), "position_id")
    return opens.filter(pl.col("open_cost") > 0)


def keep_locks(model: Builder, subproblem: Subproblem, turns: pl.DataFrame) -> None:
    """Whatever the rotation."""
    is_frozen = pl.col("lock") == "freeze"
    by_pair = subproblem.locks.filter(pl.col("lock") != "forbid").group_by(PAIR)
    locks = by_pair.agg(needed=(pl.col("units") * is_frozen).sum().clip(1)).sort(PAIR)
    model.add(model.rows("locked", locks, pl.col("needed"), inf), turns, PAIR)


def _priced_turns(subproblem: Subproblem) -> pl.DataFrame:
    pairs = [
        subproblem.legs.filter("must_stay").select(PAIR),
        subproblem.locks.filter(pl.col("lock") != "forbid").select(PAIR),
    ]
    return numbered(pl.concat(pairs).unique().sort(PAIR), "turn")


def duals_like(model: PathModel, linear: Linear) -> Floats:
    """Those of the time-space model, with each composition's worth shared out among its positions.
    They are right but for what maintenance, orientation and absences add."""
    programme, duals = model.programme, np.zeros(len(model.programme.low))
    for family in SHARED_FAMILIES:
        duals[programme.rows_of(family)] = linear.duals[linear.programme.rows_of(family)]
    worth = -programme.reduced_costs(duals)[0][model.trains["column"].to_numpy()]
    shares = model.trains.select("composition", share=pl.Series(worth) / pl.col("size"))
    rows = programme.families["position"].join(shares, on="composition")
    duals[rows["row"].to_numpy()] = rows["share"].to_numpy()
    return duals


def regularity_prices(subproblem: Subproblem, linear: Linear) -> tuple[pl.DataFrame, float]:
    """trip, next_trip, shared; and a constant. Together they are no more than the irregularities of
    any plan. These are the time-space model's duals, since rows of their own would triple the
    model."""
    families = linear.programme.families
    if "turn_used" not in families:
        return subproblem.kept.clear().with_columns(shared=0.0), 0.0
    turns, groups = (
        rows.with_columns(dual=linear.duals[rows["row"].to_numpy()].clip(0))
        for rows in (families["turn_used"], families["irregular"])
    )
    groups = groups.select(
        "group", each=pl.col("dual").clip(0, subproblem.railway.costs.irregularity)
    )
    total = pl.col("dual").sum().over("group", "train")
    shared = pl.col("dual") * (pl.col("each") / total).fill_nan(0).clip(0, 1)
    turns = turns.join(groups, on="group", maintain_order="left").select(*PAIR, shared=shared)
    return turns, -float(groups["each"].sum())
