"""Paths of the path model -> a plan for the search to start from."""

import numpy as np
import polars as pl

from umlauf.tasks.hypergraph.graph import EXTRA, FREE, LINE, NONE, OPEN, Part
from umlauf.tasks.solve.backends.programme import Integers
from umlauf.tasks.solve.control.budget import Budget
from umlauf.tasks.solve.paths.network import Path
from umlauf.tasks.solve.search.draft import Draft, seated, with_trains
from umlauf.tasks.solve.search.kernel.records import NEVER, Table, World
from umlauf.tasks.solve.start.connections import connect_units
from umlauf.tasks.solve.start.ends import Slots, all_slots, is_sink, with_ends
from umlauf.tasks.solve.start.labels import name_and_orient
from umlauf.tasks.solve.start.links import lay_out_links


def draft_from_paths(
    part: Part, world: World, seats: pl.DataFrame, paths: list[Path], budget: Budget
) -> Draft:
    """A flow makes the connections that they lack, or have too little time for."""
    trains = np.where(world.trips["uncovered_cost"] < NEVER, NONE, world.trips["composition_from"])
    for path in paths:
        trains[path.trips] = seats["composition"].to_numpy()[path.seats]
    runs, _ = draft = with_trains(world, with_ends(world, trains))
    slots = all_slots(world)
    for path in paths:
        _follow(world, runs, path, seats["position"].to_numpy()[path.seats], slots)
    used = seated(world, draft)
    _link_idle_slots(world, runs, used, slots)
    lay_out_links(world, draft)
    tails = runs[used[~is_sink(world)[runs["trip"][used]]]]
    if (tails["successor"] < 0).any() or tails["impossible"].any():
        return connect_units(part, world, draft, np.full(len(world.fleets), len(runs)), 0, budget)
    name_and_orient(world, draft)
    return draft


def _follow(world: World, runs: Table, path: Path, positions: Integers, slots: Slots) -> None:
    """Unless the search has no more extra vehicles at hand."""
    trips, fleet = path.trips.copy(), world.rotations["fleet"][path.rotation]
    roles = {end: world.trips["role"][trips[end]] for end in (0, -1)}
    wanted = {end: slots[role, fleet] for end, role in roles.items() if role in (EXTRA, FREE)}
    if all(wanted.values()):
        for end, free in wanted.items():
            trips[end] = free.pop()
        numbers = world.trips["run_from"][trips] + positions
        runs["rotation"][numbers], runs["tack"][numbers] = path.rotation, path.tacks
        runs["successor"][numbers[:-1]] = numbers[1:]
        runs["predecessor"][numbers[1:]] = numbers[:-1]
        for name in ("via", "services", "turnaround", "detours"):
            runs[name][numbers[:-1]] = path.links[name]


def _link_idle_slots(world: World, runs: Table, used: Integers, slots: Slots) -> None:
    """Lines without a vehicle are left open, if they may be. Other stand-ins do nothing."""
    trips = world.trips[runs["trip"][used]]
    lines = used[(trips["role"] == LINE) & (trips["open_cost"] < NEVER)]
    first_runs = world.trips["run_from"]
    for fleet in np.unique(runs["fleet"][used]).tolist():
        heads = lines[(runs["fleet"][lines] == fleet) & (runs["predecessor"][lines] < 0)]
        heads = np.append(heads, first_runs[slots[FREE, fleet]])
        tails = first_runs[slots[OPEN, fleet] + slots[EXTRA, fleet]]
        if len(heads) == len(tails):
            runs["successor"][tails], runs["predecessor"][heads] = heads, tails
