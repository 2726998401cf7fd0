"""A plan in the records of the search."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from umlauf.tasks.hypergraph.graph import LINE, NONE, TIMETABLED
from umlauf.tasks.solve.backends.programme import Integers
from umlauf.tasks.solve.search.kernel import records
from umlauf.tasks.solve.search.kernel.records import Table, World


class Draft(NamedTuple):
    """A plan in the records of the search. It need not be valid."""

    runs: Table
    covers: Table


def empty_draft(world: World) -> Draft:
    """Every trip left out."""
    runs = np.zeros(world.runs.shape[1], records.RUN)
    slots = world.trips["run_to"] - world.trips["run_from"]
    runs["trip"] = np.append(np.repeat(np.arange(len(slots)), slots), NONE)
    runs["successor"] = runs["predecessor"] = runs["via"] = NONE
    covers = np.zeros(len(slots), records.COVER)
    covers["composition"] = NONE
    return Draft(runs, covers)


def with_trains(world: World, compositions: Integers) -> Draft:
    """Each trip with that composition (-1 for none). Its units have their fleet, and no more."""
    runs, covers = draft = empty_draft(world)
    covers["composition"] = compositions
    covers["size"] = np.where(compositions >= 0, world.compositions["size"][compositions], 0)
    used = seated(world, draft)
    trips = runs["trip"][used]
    first = world.compositions["fleet_from"][compositions[trips]]
    runs["fleet"][used] = world.lists[first + used - world.trips["run_from"][trips]]
    runs["rotation"][used] = runs["tack"][used] = NONE
    return draft


def seated(world: World, draft: Draft) -> Integers:
    """The runs that the trips' compositions have a unit on."""
    trips = draft.runs["trip"][:-1]
    positions = np.arange(len(trips)) - world.trips["run_from"][trips]
    return np.flatnonzero(positions < draft.covers["size"][trips])


def vehicles_of(world: World, draft: Draft) -> Integers:
    """For each fleet. The runs must be laid out."""
    runs = draft.runs[draft.runs["successor"] >= 0]
    busy_s = np.bincount(runs["fleet"], runs["busy_s"], len(world.fleets)).astype(np.int64)
    return np.asarray(busy_s // world.prices["period_s"][0])


def excess_vehicles(world: World, draft: Draft) -> int:
    """Beyond those that are available."""
    available = world.fleets["available"]
    return int((vehicles_of(world, draft) - available).clip(0) @ (available >= 0))


def cycles_of(runs: Table) -> Iterator[list[int]]:
    """Each cycle's runs in order, starting with the lowest."""
    successors = runs["successor"].tolist()
    unseen = set(np.flatnonzero(runs["successor"] >= 0).tolist())
    for start in sorted(unseen):
        if start in unseen:
            cycle = [start]
            while successors[cycle[-1]] != start:
                cycle.append(successors[cycle[-1]])
            unseen.difference_update(cycle)
            yield cycle


def ways_of(world: World, runs: Table) -> Iterator[list[int]]:
    """In a horizon, each vehicle's runs from its source to its sink."""
    successors, roles = runs["successor"].tolist(), world.trips["role"][runs["trip"][:-1]]
    for start in np.flatnonzero((roles > TIMETABLED) & (roles < LINE)).tolist():
        way = [start]
        while roles[way[-1]] < LINE and len(way) < len(roles) and successors[way[-1]] >= 0:
            way.append(successors[way[-1]])
        yield way
