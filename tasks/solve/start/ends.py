"""The sources and sinks of a horizon in a solution."""

from collections import defaultdict

import numpy as np

from umlauf.tasks.hypergraph.graph import EXTRA, FREE, LINE, OPEN, TIMETABLED
from umlauf.tasks.solve.backends.programme import Flags, Integers
from umlauf.tasks.solve.search.kernel.records import Instance

Slots = dict[tuple[int, int], list[int]]
"""For a role and a fleet, the trips that are still free."""


def is_source(instance: Instance) -> Flags:
    """For each trip."""
    return np.asarray((instance.trips["role"] > TIMETABLED) & (instance.trips["role"] < LINE))


def is_sink(instance: Instance) -> Flags:
    return np.asarray(instance.trips["role"] >= LINE)


def with_ends(instance: Instance, trains: Integers) -> Integers:
    """Sources and sinks have one composition, and are never left out."""
    return np.where(
        instance.trips["role"] == TIMETABLED, trains, instance.trips["composition_from"]
    )


def fleet_of(instance: Instance, trip: int) -> int:
    """Of the front unit of a source or a sink."""
    composition = instance.compositions[instance.trips["composition_from"][trip]]
    return int(instance.lists[composition["fleet_from"]])


def all_slots(instance: Instance) -> Slots:
    """The extra vehicles, stand-ins for open lines, and free ends that the search has at hand."""
    roles, slots = instance.trips["role"], defaultdict(list)
    for trip in np.flatnonzero(np.isin(roles, [EXTRA, OPEN, FREE])).tolist():
        slots[int(roles[trip]), fleet_of(instance, trip)].append(trip)
    return slots


def into_slots(instance: Instance, pairs: list[tuple[int, int]]) -> list[tuple[int, int]] | None:
    """A model's connections, in which one trip stands for all of its kind, with one each; and
    after them those of the sources that are not used. None if there are too few."""
    slots = all_slots(instance)
    kinds = {trip: kind for kind, trips in slots.items() for trip in trips}

    def slot(trip: int) -> int:
        return slots[kinds[trip]].pop(0) if trip in kinds else trip

    try:
        placed = [(slot(trip), slot(onward)) for trip, onward in pairs]
    except IndexError:
        return None
    unused = [trip for (role, _), left in slots.items() if role != FREE for trip in left]
    return placed + [(trip, slots[FREE, kinds[trip][1]].pop()) for trip in unused]
