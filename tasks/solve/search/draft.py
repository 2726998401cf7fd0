"""A plan in the records of the search."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from umlauf.tasks.hypergraph.graph import NONE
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
