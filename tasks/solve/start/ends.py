"""The sources and sinks of a horizon in a draft."""

from collections import defaultdict

import numpy as np

from umlauf.tasks.hypergraph.graph import EXTRA, FREE, LINE, NONE, OPEN, TIMETABLED
from umlauf.tasks.solve.backends.programme import Flags, Integers
from umlauf.tasks.solve.search.draft import Draft, ways_of
from umlauf.tasks.solve.search.kernel.records import World

Slots = dict[tuple[int, int], list[int]]
"""For a role and a fleet, the trips that are still free."""


def is_source(world: World) -> Flags:
    """For each trip."""
    return np.asarray((world.trips["role"] > TIMETABLED) & (world.trips["role"] < LINE))


def is_sink(world: World) -> Flags:
    return np.asarray(world.trips["role"] >= LINE)


def with_ends(world: World, trains: Integers) -> Integers:
    """Sources and sinks have one composition, and are never left out."""
    return np.where(world.trips["role"] == TIMETABLED, trains, world.trips["composition_from"])


def close_ways(world: World, draft: Draft) -> None:
    """Each vehicle's sink leads back to its source. All other connections must be made."""
    for way in ways_of(world, draft.runs):
        last = draft.runs[way[-1]]
        last["successor"], last["via"] = way[0], NONE
        draft.runs["predecessor"][way[0]] = way[-1]


def fleet_of(world: World, trip: int) -> int:
    """Of the front unit of a source or a sink."""
    composition = world.compositions[world.trips["composition_from"][trip]]
    return int(world.lists[composition["fleet_from"]])


def all_slots(world: World) -> Slots:
    """The extra vehicles, stand-ins for open lines, and free ends that the search has at hand."""
    roles, slots = world.trips["role"], defaultdict(list)
    for trip in np.flatnonzero(np.isin(roles, [EXTRA, OPEN, FREE])).tolist():
        slots[int(roles[trip]), fleet_of(world, trip)].append(trip)
    return slots


def into_slots(world: World, pairs: list[tuple[int, int]]) -> list[tuple[int, int]] | None:
    """A model's connections, in which one trip stands for all of its kind, with one each; and
    after them those of the sources that are not used. None if there are too few."""
    slots = all_slots(world)
    kinds = {trip: kind for kind, trips in slots.items() for trip in trips}

    def slot(trip: int) -> int:
        return slots[kinds[trip]].pop(0) if trip in kinds else trip

    try:
        placed = [(slot(trip), slot(onward)) for trip, onward in pairs]
    except IndexError:
        return None
    unused = [trip for (role, _), left in slots.items() if role != FREE for trip in left]
    return placed + [(trip, slots[FREE, kinds[trip][1]].pop()) for trip in unused]
