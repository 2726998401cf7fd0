"""A week of single units as one minimum-cost flow through the time-space network.

Each arrival supplies a unit and each departure takes one, of any fleet that may run the trip. That
is a relaxation, and it is exact where nothing but connections and vehicles has a price or a limit.
"""

from typing import NamedTuple

import numpy as np
import polars as pl

from umlauf.tasks.hypergraph.graph import NONE, Subproblem, TimeSpaceNetwork
from umlauf.tasks.solve.backends.flow import Flow, cheapest_flow
from umlauf.tasks.solve.backends.highs import Linear
from umlauf.tasks.solve.backends.programme import Floats, Integers
from umlauf.tasks.solve.bound.repair import Repair
from umlauf.tasks.solve.bound.time_space_model import LEAVES_TRIP, REACHES_TRIP, Relaxation
from umlauf.tasks.solve.budget import Budget


class UnitFlow(NamedTuple):
    bound: float
    trains: Integers | None
    """Each trip's composition, or -1. None if the flow gives no plan."""
    arcs: pl.DataFrame
    """Those of `TimeSpaceNetwork.arcs` that are used, with their value."""


def flow_of_units(subproblem: Subproblem, network: TimeSpaceNetwork, budget: Budget) -> UnitFlow:
    """Where a unit changes its fleet on the way, the plan gives each trip its cheapest one."""
    prices = pl.lit(subproblem.railway.fleets["vehicle_cost"]).gather(pl.col("fleet"))
    weeks = pl.lit(subproblem.trips["weeks"]).gather(pl.col("trip"))
    trains = network.compositions.select(
        "trip", "base", "cost", fleet=pl.col("copies").list.first()
    ).with_columns(running=pl.col("cost") + weeks * prices)
    arcs = _unlocked(subproblem, _with_trips(network, network.arcs)).with_columns(
        price=pl.col("weeks") * prices + pl.col("cost")
    )
    found = _solve(subproblem, trains, arcs, budget)
    if found.trains is None and trains.height > subproblem.trips.height:
        cheapest = trains.sort("running", prices, "fleet").unique("trip", keep="first")
        return _solve(subproblem, cheapest, arcs, budget)._replace(bound=found.bound)
    return found


def _with_trips(network: TimeSpaceNetwork, arcs: pl.DataFrame) -> pl.DataFrame:
    """And with fleet. trip? and next_trip? are those at an arc's ends."""
    trips, last = pl.lit(network.ports["trip"]), network.ports.height - 1
    return arcs.with_columns(
        fleet=pl.lit(network.blocks["fleet"]).gather(pl.col("block")),
        trip=pl.when(LEAVES_TRIP).then(trips.gather(pl.col("tail").clip(0, last))),
        next_trip=pl.when(REACHES_TRIP).then(trips.gather(pl.col("head").clip(0, last))),
    )


def _unlocked(subproblem: Subproblem, arcs: pl.DataFrame) -> pl.DataFrame:
    """Those that the locks allow."""
    required = subproblem.locks.filter(lock="require").unique("trip", keep="first")
    onward = pl.col("trip").replace_strict(
        required["trip"], required["next_trip"], default=None, return_dtype=pl.Int64
    )
    return arcs.filter(onward.is_null() | (onward == pl.col("next_trip")))


def _flow(
    count: int, arcs: pl.DataFrame, cost: Floats, losses: pl.DataFrame, budget: Budget
) -> Flow:
    """Of n trips, node t is an arrival and n + t a departure. Each of the `losses`, a trip that may
    be left out, is an arc between its own two. No unit takes an arc of infinite cost."""
    lost = losses["trip"].to_numpy()
    tails, heads = (
        np.append(
            arcs.select(pl.coalesce(pl.col(at) + first, pl.col(end) + 2 * count)), lost + first
        )
        for at, end, first in (("trip", "tail", 0), ("next_trip", "head", count))
    )
    cost = np.append(cost, losses["uncovered_cost"])
    supply = np.zeros(1 + max(tails.max(initial=0), heads.max(initial=2 * count)), np.int64)
    supply[:count], supply[count : 2 * count] = 1, -1
    flow = cheapest_flow(tails, heads, count * np.isfinite(cost), cost, supply, budget)
    return flow._replace(values=flow.values[: arcs.height])


def _solve(
    subproblem: Subproblem, trains: pl.DataFrame, arcs: pl.DataFrame, budget: Budget
) -> UnitFlow:
    """A trip that runs is paid for on leaving its arrival."""
    count = subproblem.trips.height
    # A last row stands for the timelines, where an arc's end is at no trip.
    running = np.full((count + 1, subproblem.railway.fleets.height), np.inf)
    cells = trains["trip"].to_numpy(), trains["fleet"].to_numpy()
    bases = np.full(running.shape, NONE)
    running[cells], running[count], bases[cells] = trains["running"], 0, trains["base"]
    trips, onward = (arcs[end].fill_null(count).to_numpy() for end in ("trip", "next_trip"))
    fleets = arcs["fleet"].to_numpy()
    cost = arcs["price"].to_numpy() + running[trips, fleets]
    cost[np.isinf(running[onward, fleets])] = np.inf
    flow = _flow(count, arcs, cost, subproblem.trips.drop_nulls("uncovered_cost"), budget)

    used, arriving, leaving = flow.values > 0, *np.full((2, count + 1), NONE)
    arriving[trips[used]] = bases[trips[used], fleets[used]]
    leaving[onward[used]] = bases[onward[used], fleets[used]]
    chosen = arcs.with_columns(value=flow.values).filter(used)
    if flow.left.any():
        return UnitFlow(0.0, None, chosen)
    return UnitFlow(flow.bound, arriving[:count] if (arriving == leaving).all() else None, chosen)


def solve_as_flow(subproblem: Subproblem, relaxation: Relaxation, budget: Budget) -> Linear | None:
    """The fleets' linear programme, where each trip has one single unit. None if the flow breaks
    one of its other rows, or those would add to its cost."""
    programme, count = relaxation.programme, subproblem.trips.height
    arcs = _with_trips(relaxation.network, relaxation.arcs)
    duals, columns = np.zeros(len(programme.low)), arcs["column"].to_numpy()
    duals[programme.rows_of("vehicles")] = -relaxation.vehicles["vehicle_cost"].to_numpy()
    flow = _flow(
        count, arcs, programme.reduced_costs(duals)[0][columns], subproblem.trips.clear(), budget
    )

    departing = programme.families["split"].filter(end="head")
    duals[departing["row"].to_numpy()] = flow.potentials[count + departing["trip"].to_numpy()]
    repair = Repair(relaxation, subproblem.railway.dearest)
    duals[programme.rows_of("timeline")] = -repair.far
    duals = repair(programme, duals)
    ports = programme.matrix.tocsr()[np.append(*map(programme.rows_of, ("arrive", "depart")))]
    values = np.zeros(len(programme.cost))
    values[ports.indices] = values[relaxation.compositions["column"].to_numpy()] = 1
    values[columns] = flow.values
    values[relaxation.vehicles["column"].to_numpy()] = (programme.matrix @ values)[
        programme.rows_of("vehicles")
    ]
    sums = programme.matrix @ values
    linear = Linear(programme, values, duals, *programme.reduced_costs(duals))
    is_valid = ((programme.low - 1e-6 <= sums) & (sums <= programme.high + 1e-6)).all()
    return linear if is_valid and linear.bound >= (1 - 1e-6) * (programme.cost @ values) else None
