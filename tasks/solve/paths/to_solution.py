"""Paths of the path model -> a plan for the search to start from."""

import numpy as np
import polars as pl

from umlauf.tasks.hypergraph.graph import EXTRA, FREE, LINE, NONE, OPEN, Subproblem
from umlauf.tasks.solve.backends.programme import Integers
from umlauf.tasks.solve.budget import Budget
from umlauf.tasks.solve.paths.network import Path
from umlauf.tasks.solve.search.kernel.records import NEVER, Instance, Table
from umlauf.tasks.solve.search.solution import Solution, used_runs, with_trains
from umlauf.tasks.solve.start.connections import connect_units
from umlauf.tasks.solve.start.ends import Slots, all_slots, is_sink, with_ends
from umlauf.tasks.solve.start.labels import name_and_orient
from umlauf.tasks.solve.start.links import lay_out_links


def solution_from_paths(
    subproblem: Subproblem,
    instance: Instance,
    positions: pl.DataFrame,
    paths: list[Path],
    budget: Budget,
) -> Solution:
    """A flow makes the connections that they lack, or have too little time for."""
    trains = np.where(
        instance.trips["uncovered_cost"] < NEVER, NONE, instance.trips["composition_from"]
    )
    for path in paths:
        trains[path.trips] = positions["composition"].to_numpy()[path.positions]
    runs, _ = solution = with_trains(instance, with_ends(instance, trains))
    slots = all_slots(instance)
    for path in paths:
        _follow(instance, runs, path, positions["position"].to_numpy()[path.positions], slots)
    used = used_runs(instance, solution)
    _link_idle_slots(instance, runs, used, slots)
    lay_out_links(instance, solution)
    tails = runs[used[~is_sink(instance)[runs["trip"][used]]]]
    if (tails["successor"] < 0).any() or tails["impossible"].any():
        return connect_units(
            subproblem, instance, solution, np.full(len(instance.fleets), len(runs)), 0, budget
        )
    name_and_orient(instance, solution)
    return solution


def _follow(
    instance: Instance, runs: Table, path: Path, places_in_train: Integers, slots: Slots
) -> None:
    """Unless the search has no more extra vehicles at hand."""
    trips, fleet = path.trips.copy(), instance.rotations["fleet"][path.rotation]
    roles = {end: instance.trips["role"][trips[end]] for end in (0, -1)}
    wanted = {end: slots[role, fleet] for end, role in roles.items() if role in (EXTRA, FREE)}
    if all(wanted.values()):
        for end, free in wanted.items():
            trips[end] = free.pop()
        numbers = instance.trips["run_from"][trips] + places_in_train
        runs["rotation"][numbers], runs["tack"][numbers] = path.rotation, path.tacks
        runs["successor"][numbers[:-1]] = numbers[1:]
        runs["predecessor"][numbers[1:]] = numbers[:-1]
        for name in ("via", "services", "turnaround", "detours"):
            runs[name][numbers[:-1]] = path.links[name]


def _link_idle_slots(instance: Instance, runs: Table, used: Integers, slots: Slots) -> None:
    """Lines without a vehicle are left open, if they may be. Other stand-ins do nothing."""
    trips = instance.trips[runs["trip"][used]]
    lines = used[(trips["role"] == LINE) & (trips["open_cost"] < NEVER)]
    first_runs = instance.trips["run_from"]
    for fleet in np.unique(runs["fleet"][used]).tolist():
        heads = lines[(runs["fleet"][lines] == fleet) & (runs["predecessor"][lines] < 0)]
        heads = np.append(heads, first_runs[slots[FREE, fleet]])
        tails = first_runs[slots[OPEN, fleet] + slots[EXTRA, fleet]]
        if len(heads) == len(tails):
            runs["successor"][tails], runs["predecessor"][heads] = heads, tails
