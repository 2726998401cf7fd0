"""The rotation and the orientation of each unit in a solution whose connections are made."""

from collections import Counter

import numpy as np

from umlauf.tasks.hypergraph.graph import NONE
from umlauf.tasks.solve.search.kernel.records import NEVER, UNDECIDED, Instance
from umlauf.tasks.solve.search.solution import Solution, close_paths, cycles_of
from umlauf.tasks.solve.start.ends import is_source


def name_and_orient(instance: Instance, solution: Solution) -> None:
    """A cycle takes the rotation that has most of it. Where `tack` is -1, it follows the flips."""
    runs = solution.runs
    _face_as_demanded(instance, solution)
    close_paths(instance, solution)
    sources = is_source(instance)
    for cycle in cycles_of(runs):
        fleet = instance.fleets[runs["fleet"][cycle[0]]]
        rotation = Counter(runs["rotation"][cycle].tolist()).most_common(1)[0][0]
        rotations = instance.lists[fleet["rotation_from"] : fleet["rotation_to"]]
        rotations = rotations[instance.rotations["frozen"][rotations] == 0]
        if sources[first := runs["trip"][cycle[0]]]:
            position = cycle[0] - instance.trips["run_from"][first]
            rotations = np.flatnonzero(instance.positions[first] >> position & 1)
            rotation = rotation if rotation in rotations else NONE
        if rotation == NONE:
            overlap = (instance.positions[runs["trip"][cycle]][:, rotations] > 0).sum(axis=0)
            # A frozen rotation may gain a lone trip, but no connection.
            is_lone = len(cycle) == 3 and instance.trips["linked"][runs["trip"][cycle]].sum() == 1
            barred = instance.rotations["frozen"][rotations] * (not is_lone)
            rotation = rotations[np.where(barred, -1, overlap).argmax()]
        runs["rotation"][cycle] = rotation
        if fleet["oriented"]:
            _orient(solution, cycle)
        else:
            runs["tack"][cycle] = 0


def _orient(solution: Solution, cycle: list[int]) -> None:
    """The search is left to choose a way where the unit comes out facing the wrong one."""
    runs = solution.runs
    numbers = np.roll(cycle, -int((runs["tack"][cycle] >= 0).argmax()))
    tacks, flips = runs["tack"][numbers], runs["flips"][numbers]
    turned = np.cumsum(flips) - flips
    known = np.maximum.accumulate(np.where(tacks >= 0, np.arange(len(tacks)), 0))
    runs["tack"][numbers] = tacks = (tacks[known].clip(0) + turned - turned[known]) & 1
    twisted = tacks ^ flips != np.roll(tacks, -1)
    runs["via"][numbers[twisted & (runs["via"][numbers] < 0)]] = UNDECIDED


def _face_as_demanded(instance: Instance, solution: Solution) -> None:
    """Where a composition allows a position only one orientation."""
    oriented = instance.fleets["oriented"]
    for trip in np.flatnonzero(solution.covers["size"] * oriented.any()).tolist():
        size, first = int(solution.covers["size"][trip]), int(instance.trips["run_from"][trip])
        variant = instance.compositions["variant_from"][solution.covers["composition"][trip]]
        masks = np.flatnonzero(instance.variant_costs[variant : variant + 2**size] < NEVER).tolist()
        for position in range(size if len(masks) < 2**size else 0):
            if len(sides := {mask >> position & 1 for mask in masks}) == 1:
                solution.runs["tack"][first + position] = sides.pop()
