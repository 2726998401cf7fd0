"""Shares the trains out among fleets that can stand in for one another, within their sizes.

The time-space model is too large and too symmetric for SCIP to do this in time. Here the lengths
and the quick turns are given, a class of trips is one choice, and few empty runs are on offer.
"""

from functools import partial
from math import inf

import numpy as np
import polars as pl

from umlauf.tasks.hypergraph.graph import Subproblem
from umlauf.tasks.solve.backends.programme import Builder, Integers, chosen
from umlauf.tasks.solve.backends.scip import solve_integer
from umlauf.tasks.solve.budget import Budget
from umlauf.tasks.solve.search.kernel.records import Instance
from umlauf.tasks.solve.search.solution import Solution
from umlauf.tasks.solve.start.chains import Chains, Train
from umlauf.tasks.solve.start.fleet_flows import UNITS, carry_units

NODES = 2000
MIXED = 5


def split_fleets(
    subproblem: Subproblem,
    instance: Instance,
    chains: Chains,
    solution: Solution,
    seed: int,
    budget: Budget,
) -> Integers | None:
    """A composition for each trip; None if SCIP finds none. `solution` shows which empty runs help.

    If they can, fleets keep to the trips that pass their depots.
    """
    model, random = Builder(), np.random.default_rng(seed)
    options = [(group, mix) for group, mixes in chains.mixes.items() for mix in sorted(mixes)]
    # Mixed trains may turn out to be in the wrong order for their turns.
    costs = MIXED * subproblem.railway.dearest * np.array([len(set(mix)) - 1 for _, mix in options])
    costs += np.array(
        [instance.compositions["cost"][chains.compositions(*option)].sum() for option in options]
    )
    frame = pl.DataFrame(options, {"group": pl.Int64, "fleet": pl.List(pl.Int64)}, orient="row")
    # Without some noise, every way of sharing out is as good as the next.
    noise = random.uniform(0, subproblem.railway.dearest, len(options))
    mixes = model.columns(frame.with_columns(cost=costs + noise), pl.col("cost"))
    model.add(
        model.rows("one_mix", mixes.select("group").unique().sort("group"), 1, 1), mixes, "group"
    )
    members = pl.DataFrame(
        {"group": list(chains.classes), "trip": list(map(chains.trips_of, chains.classes))}
    )
    units = (
        mixes.with_columns(mix="fleet")
        .explode("fleet")
        .group_by("group", "mix", "fleet", "column")
        .len("units")
    )
    units = units.join(members.explode("trip"), on="group").with_columns(UNITS.cast(pl.Int64))

    weeks = carry_units(model, subproblem, instance, chains, solution, units)
    fleets = subproblem.railway.fleets.join(units, on="fleet", how="semi").sort("fleet")
    vehicles = model.columns(fleets, pl.col("vehicle_cost"), pl.col("available").fill_null(1e6))
    rows = model.rows("vehicles", fleets.select("fleet"), -inf, 0)
    model.add(rows, vehicles, "fleet", -1)
    model.add(rows, weeks, "fleet", pl.col("weeks"))
    programme, away = model.build(), pl.lit(_units_without_depot(instance, chains, options))
    homeless = mixes.with_columns(away=away).filter(
        pl.col("away") > pl.col("away").min().over("group")
    )
    at_home = ~np.isin(np.arange(len(programme.cost)), homeless["column"].to_numpy())
    solve = partial(solve_integer, budget=budget, nodes=NODES, seed=seed, feasibility=True)
    answer = solve(programme.restricted(at_home))
    if answer.bound == inf and homeless.height:
        answer = solve(programme)
    if answer.values is None:
        return None
    picked = chosen(mixes, answer.values).select("group", "fleet").iter_rows()
    return chains.trains({group: tuple(mix) for group, mix in picked})


def _units_without_depot(
    instance: Instance, chains: Chains, options: list[tuple[int, Train]]
) -> Integers:
    """For each class and mix. Such a unit needs other trips, or empty runs, for its services."""
    away = {}
    for group in chains.classes:
        trips = instance.trips[chains.trips_of(group)]
        ends = np.append(trips["origin"], trips["destination"])
        away[group] = (instance.fleets["limited"] > 0) & ~instance.offered[:, ends].any(axis=1)
    return np.array([away[group][list(mix)].sum() for group, mix in options])
