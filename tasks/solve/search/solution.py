"""A plan in the records of the search."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from umlauf.tasks.hypergraph.graph import LINE, NONE, TIMETABLED
from umlauf.tasks.solve.backends.programme import Integers
from umlauf.tasks.solve.search.kernel import records
from umlauf.tasks.solve.search.kernel.records import Instance, Table


class Solution(NamedTuple):
    """A plan in the records of the search. It need not be valid."""

    runs: Table
    covers: Table


def empty_solution(instance: Instance) -> Solution:
    """Every trip left out."""
    runs = np.zeros(instance.runs.shape[1], records.RUN)
    slots = instance.trips["run_to"] - instance.trips["run_from"]
    runs["trip"] = np.append(np.repeat(np.arange(len(slots)), slots), NONE)
    runs["successor"] = runs["predecessor"] = runs["via"] = NONE
    covers = np.zeros(len(slots), records.COVER)
    covers["composition"] = NONE
    return Solution(runs, covers)


def with_trains(instance: Instance, compositions: Integers) -> Solution:
    """Each trip with that composition (-1 for none). Its units have their fleet, and no more."""
    runs, covers = solution = empty_solution(instance)
    covers["composition"] = compositions
    covers["size"] = np.where(compositions >= 0, instance.compositions["size"][compositions], 0)
    used = used_runs(instance, solution)
    trips = runs["trip"][used]
    first = instance.compositions["fleet_from"][compositions[trips]]
    runs["fleet"][used] = instance.lists[first + used - instance.trips["run_from"][trips]]
    runs["rotation"][used] = runs["tack"][used] = NONE
    return solution


def used_runs(instance: Instance, solution: Solution) -> Integers:
    """The runs that the trips' compositions have a unit on."""
    trips = solution.runs["trip"][:-1]
    positions = np.arange(len(trips)) - instance.trips["run_from"][trips]
    return np.flatnonzero(positions < solution.covers["size"][trips])


def vehicles_of(instance: Instance, solution: Solution) -> Integers:
    """For each fleet. The runs must be laid out."""
    runs = solution.runs[solution.runs["successor"] >= 0]
    busy_s = np.bincount(runs["fleet"], runs["busy_s"], len(instance.fleets)).astype(np.int64)
    return np.asarray(busy_s // instance.prices["period_s"][0])


def excess_vehicles(instance: Instance, solution: Solution) -> int:
    """Beyond those that are available."""
    available = instance.fleets["available"]
    return int((vehicles_of(instance, solution) - available).clip(0) @ (available >= 0))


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


def vehicle_paths(instance: Instance, runs: Table) -> Iterator[list[int]]:
    """In a horizon, each vehicle's runs from its source to its sink."""
    successors, roles = runs["successor"].tolist(), instance.trips["role"][runs["trip"][:-1]]
    for start in np.flatnonzero((roles > TIMETABLED) & (roles < LINE)).tolist():
        way = [start]
        while roles[way[-1]] < LINE and len(way) < len(roles) and successors[way[-1]] >= 0:
            way.append(successors[way[-1]])
        yield way


def close_paths(instance: Instance, solution: Solution) -> None:
    """Each vehicle's sink leads back to its source. All other connections must be made."""
    for way in vehicle_paths(instance, solution.runs):
        last = solution.runs[way[-1]]
        last["successor"], last["via"] = way[0], NONE
        solution.runs["predecessor"][way[0]] = way[-1]
