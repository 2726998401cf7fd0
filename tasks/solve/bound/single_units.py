"""A week of single units as one minimum-cost flow through the timelines.

Each arrival supplies a unit and each departure takes one, of any fleet that may run the trip. That
is a relaxation, and it is exact where nothing but connections and vehicles has a price or a limit.
"""

from typing import NamedTuple

import numpy as np
import polars as pl

from umlauf.tasks.hypergraph.graph import NONE, Part, Timelines
from umlauf.tasks.solve.backends.flow import cheapest_flow
from umlauf.tasks.solve.backends.highs import Linear
from umlauf.tasks.solve.backends.programme import Integers
from umlauf.tasks.solve.bound.repair import Repair
from umlauf.tasks.solve.bound.timeline_model import LEAVES_TRIP, REACHES_TRIP, Relaxation
from umlauf.tasks.solve.control.budget import Budget


class UnitFlow(NamedTuple):
    bound: float
    trains: Integers | None
    """Each trip's composition, or -1. None if the flow gives no plan."""
    arcs: pl.DataFrame
    """Those of `Timelines.arcs` that are used, with their value."""


def flow_of_units(part: Part, timelines: Timelines, budget: Budget) -> UnitFlow:
    """Where a unit changes its fleet on the way, the plan gives each trip its cheapest one."""
    prices = pl.lit(part.railway.fleets["vehicle_cost"]).gather(pl.col("fleet"))
    weeks = pl.lit(part.trips["weeks"]).gather(pl.col("trip"))
    trains = timelines.compositions.select(
        "trip", "base", "cost", fleet=pl.col("copies").list.first()
    ).with_columns(running=pl.col("cost") + weeks * prices)
    arcs = _between_trips(part, timelines).with_columns(
        price=pl.col("weeks") * prices + pl.col("cost")
    )
    found = _solve(part, trains, arcs, budget)
    if found.trains is None and trains.height > part.trips.height:
        cheapest = trains.sort("running", prices, "fleet").unique("trip", keep="first")
        return _solve(part, cheapest, arcs, budget)._replace(bound=found.bound)
    return found


def _between_trips(part: Part, timelines: Timelines) -> pl.DataFrame:
    """The arcs that the locks allow, with fleet, and with trip? and next_trip? at their ends."""
    trips, last = pl.lit(timelines.ports["trip"]), timelines.ports.height - 1
    arcs = timelines.arcs.with_columns(
        fleet=pl.lit(timelines.blocks["fleet"]).gather(pl.col("block")),
        trip=pl.when(LEAVES_TRIP).then(trips.gather(pl.col("tail").clip(0, last))),
        next_trip=pl.when(REACHES_TRIP).then(trips.gather(pl.col("head").clip(0, last))),
    )
    required = part.locks.filter(lock="require").unique("trip", keep="first")
    onward = pl.col("trip").replace_strict(
        required["trip"], required["next_trip"], default=None, return_dtype=pl.Int64
    )
    return arcs.filter(onward.is_null() | (onward == pl.col("next_trip")))


def _solve(part: Part, trains: pl.DataFrame, arcs: pl.DataFrame, budget: Budget) -> UnitFlow:
    """Of n trips, node t is an arrival and n + t a departure. A trip that is left out is an arc
    between its own two; one that runs is paid for on leaving its arrival."""
    count = part.trips.height
    # A last row stands for the timelines, where an arc's end is at no trip.
    running = np.full((count + 1, part.railway.fleets.height), np.inf)
    cells = trains["trip"].to_numpy(), trains["fleet"].to_numpy()
    bases = np.full(running.shape, NONE)
    running[cells], running[count], bases[cells] = trains["running"], 0, trains["base"]
    trips, onward = (arcs[end].fill_null(count).to_numpy() for end in ("trip", "next_trip"))
    fleets = arcs["fleet"].to_numpy()
    losses = part.trips.drop_nulls("uncovered_cost")
    lost = losses["trip"].to_numpy()
    tails = np.append(np.where(trips < count, trips, 2 * count + arcs["tail"]), lost)
    heads = np.append(np.where(onward < count, onward, count + arcs["head"]), lost) + count
    cost = np.append(arcs["price"].to_numpy() + running[trips, fleets], losses["uncovered_cost"])
    cost[: arcs.height][np.isinf(running[onward, fleets])] = np.inf
    supply = np.zeros(1 + max(tails.max(initial=0), heads.max(initial=2 * count)), np.int64)
    supply[:count], supply[count : 2 * count] = 1, -1
    flow = cheapest_flow(tails, heads, count * np.isfinite(cost), cost, supply, budget)

    values = flow.values[: arcs.height]
    used, arriving, leaving = values > 0, *np.full((2, count + 1), NONE)
    arriving[trips[used]] = bases[trips[used], fleets[used]]
    leaving[onward[used]] = bases[onward[used], fleets[used]]
    chosen = arcs.with_columns(value=values).filter(used)
    if flow.left.any():
        return UnitFlow(0.0, None, chosen)
    return UnitFlow(flow.bound, arriving[:count] if (arriving == leaving).all() else None, chosen)


def solve_as_flow(part: Part, relaxation: Relaxation, budget: Budget) -> Linear | None:
    """The fleets' linear programme, where each trip has one single unit. None if the flow breaks
    one of its other rows, or those would add to its cost."""
    programme, arcs, count = relaxation.programme, relaxation.arcs, part.trips.height
    trips = pl.lit(relaxation.timelines.ports["trip"])
    tails, heads = (
        arcs.select(
            pl.when(at_trip)
            .then(trips.gather(pl.col(end).clip(0, count - 1)) + first)
            .otherwise(2 * count + pl.col(end))
            .alias(end)
            for end, at_trip, first in (("tail", LEAVES_TRIP, 0), ("head", REACHES_TRIP, count))
        )
        .to_numpy()
        .T
    )
    duals, columns = np.zeros(len(programme.low)), arcs["column"].to_numpy()
    duals[programme.rows_of("vehicles")] = -relaxation.vehicles["vehicle_cost"].to_numpy()
    supply = np.repeat([1, -1, 0], [count, count, relaxation.timelines.nodes.height])
    cost = programme.reduced_costs(duals)[0][columns]
    flow = cheapest_flow(tails, heads, np.full(len(tails), count), cost, supply, budget)

    departing = programme.families["split"].filter(end="head")
    duals[departing["row"].to_numpy()] = flow.potentials[count + departing["trip"].to_numpy()]
    repair = Repair(relaxation, part.railway.dearest)
    duals[programme.rows_of("timeline")] = -repair.far
    duals = repair(programme, duals)
    ports = programme.matrix.tocsr()[np.append(*map(programme.rows_of, ("arrive", "depart")))]
    values = np.zeros(len(programme.cost))
    values[ports.indices] = values[relaxation.compositions["column"].to_numpy()] = 1
    values[columns] = flow.values
    values[relaxation.vehicles["column"].to_numpy()] = (programme.matrix @ values)[
        programme.rows_of("vehicles")
    ]
    sums, linear = (
        programme.matrix @ values,
        Linear(programme, values, duals, *programme.reduced_costs(duals)),
    )
    is_valid = ((programme.low - 1e-6 <= sums) & (sums <= programme.high + 1e-6)).all()
    return linear if is_valid and linear.bound >= (1 - 1e-6) * (programme.cost @ values) else None
