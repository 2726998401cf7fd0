"""The rotation and the orientation of each unit in a draft whose connections are made."""

from collections import Counter

import numpy as np

from umlauf.tasks.hypergraph.graph import NONE
from umlauf.tasks.solve.search.draft import Draft, cycles_of
from umlauf.tasks.solve.search.kernel.records import NEVER, UNDECIDED, World
from umlauf.tasks.solve.start.ends import close_ways, is_source


def name_and_orient(world: World, draft: Draft) -> None:
    """A cycle takes the rotation that has most of it. Where `tack` is -1, it follows the flips."""
    runs = draft.runs
    _face_as_demanded(world, draft)
    close_ways(world, draft)
    sources = is_source(world)
    for cycle in cycles_of(runs):
        fleet = world.fleets[runs["fleet"][cycle[0]]]
        rotation = Counter(runs["rotation"][cycle].tolist()).most_common(1)[0][0]
        rotations = world.lists[fleet["rotation_from"] : fleet["rotation_to"]]
        rotations = rotations[world.rotations["frozen"][rotations] == 0]
        if sources[first := runs["trip"][cycle[0]]]:
            seat = cycle[0] - world.trips["run_from"][first]
            rotations = np.flatnonzero(world.positions[first] >> seat & 1)
            rotation = rotation if rotation in rotations else NONE
        if rotation == NONE:
            overlap = (world.positions[runs["trip"][cycle]][:, rotations] > 0).sum(axis=0)
            # A frozen rotation may gain a lone trip, but no connection.
            is_lone = len(cycle) == 3 and world.trips["linked"][runs["trip"][cycle]].sum() == 1
            barred = world.rotations["frozen"][rotations] * (not is_lone)
            rotation = rotations[np.where(barred, -1, overlap).argmax()]
        runs["rotation"][cycle] = rotation
        if fleet["oriented"]:
            _orient(draft, cycle)
        else:
            runs["tack"][cycle] = 0


def _orient(draft: Draft, cycle: list[int]) -> None:
    """The search is left to choose a way where the unit comes out facing the wrong one."""
    runs = draft.runs
    numbers = np.roll(cycle, -int((runs["tack"][cycle] >= 0).argmax()))
    tacks, flips = runs["tack"][numbers], runs["flips"][numbers]
    turned = np.cumsum(flips) - flips
    known = np.maximum.accumulate(np.where(tacks >= 0, np.arange(len(tacks)), 0))
    runs["tack"][numbers] = tacks = (tacks[known].clip(0) + turned - turned[known]) & 1
    twisted = tacks ^ flips != np.roll(tacks, -1)
    runs["via"][numbers[twisted & (runs["via"][numbers] < 0)]] = UNDECIDED


def _face_as_demanded(world: World, draft: Draft) -> None:
    """Where a composition allows a position only one orientation."""
    oriented = world.fleets["oriented"]
    for trip in np.flatnonzero(draft.covers["size"] * oriented.any()).tolist():
        size, first = int(draft.covers["size"][trip]), int(world.trips["run_from"][trip])
        variant = world.compositions["variant_from"][draft.covers["composition"][trip]]
        masks = np.flatnonzero(world.variant_costs[variant : variant + 2**size] < NEVER).tolist()
        for position in range(size if len(masks) < 2**size else 0):
            if len(sides := {mask >> position & 1 for mask in masks}) == 1:
                draft.runs["tack"][first + position] = sides.pop()
