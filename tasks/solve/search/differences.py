"""Where two solutions differ, and a third that takes some of those differences from each."""

from collections import defaultdict

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from umlauf.tasks.hypergraph.graph import FREE, LINE, NONE
from umlauf.tasks.solve.backends.programme import Flags, Integers
from umlauf.tasks.solve.search.kernel.records import ACTIVITIES, Instance, Table
from umlauf.tasks.solve.search.solution import Solution, close_paths, used_runs

UNIT = ["fleet", "rotation", "tack"]


def in_use(instance: Instance, solution: Solution) -> Flags:
    """For each run."""
    used = np.zeros(len(solution.runs), bool)
    used[used_runs(instance, solution)] = True
    return used


def next_runs(instance: Instance, solution: Solution) -> Integers:
    """The successors, but -1 for a free end, of which any will do, and after a sink."""
    runs, roles = solution.runs, instance.trips["role"][solution.runs["trip"]]
    goes_on = (runs["successor"] >= 0) & (roles < LINE) & (roles[runs["successor"]] != FREE)
    return np.where(goes_on & in_use(instance, solution), runs["successor"], NONE)


def _unlike(one: Table, other: Table, fields: list[str]) -> Flags:
    return np.asarray(np.any([one[name] != other[name] for name in fields], axis=0))


def differing(instance: Instance, one: Solution, other: Solution) -> tuple[Flags, Flags]:
    """For each run: whether another unit is on it, and whether its connection is another."""
    used, roles = in_use(instance, one), instance.trips["role"][one.runs["trip"]]
    unit = (used != in_use(instance, other)) | (used & _unlike(one.runs, other.runs, UNIT))
    connection = used & _unlike(one.runs, other.runs, list(ACTIVITIES))
    connection |= next_runs(instance, one) != next_runs(instance, other)
    return unit & (roles != FREE), connection & (roles < LINE)


def differences(instance: Instance, one: Solution, other: Solution) -> list[Integers]:
    """The smallest sets of trips that can be taken from the other solution with every unit still
    going round. A trip is taken with the connections that leave it."""
    count, trips = len(instance.trips), one.runs["trip"]
    unit, connection = differing(instance, one, other)
    changed = np.unique(trips[unit | connection])
    # A trip's arrival is a node, and so is its departure, `count` further on.
    ties = [np.column_stack([trips[unit], trips[unit] + count])]
    for solution in (one, other):
        onward = next_runs(instance, solution)
        runs = np.flatnonzero((onward >= 0) & (connection | (unit & unit[onward])))
        ties.append(np.column_stack([trips[runs], trips[onward[runs]] + count]))
    tails, heads = np.concatenate(ties).T
    graph = coo_array((np.ones(len(tails)), (tails, heads)), shape=(2 * count, 2 * count))
    labels = connected_components(graph, directed=False)[1][changed]
    return [changed[labels == label] for label in dict.fromkeys(labels.tolist())]


def mixed(instance: Instance, one: Solution, other: Solution, trips: Integers) -> Solution | None:
    """`one`, with these trips as in `other`. None if some unit then does not go round."""
    runs, covers = solution = Solution(one.runs.copy(), one.covers.copy())
    taken = np.isin(runs["trip"], trips)
    runs[taken], covers[trips] = other.runs[taken], other.covers[trips]
    used, roles = used_runs(instance, solution), instance.trips["role"][runs["trip"]]
    tails = used[roles[used] < LINE]
    free: dict[int, list[int]] = defaultdict(list)
    for number in used[roles[used] == FREE].tolist():
        free[runs["fleet"][number]].append(number)
    for number in tails[roles[runs["successor"][tails]] == FREE].tolist():
        if not (ends := free[runs["fleet"][number]]):
            return None
        runs["successor"][number] = end = ends.pop()
        runs["rotation"][end] = runs["rotation"][number]
    close_paths(instance, solution)
    if not np.array_equal(np.sort(runs["successor"][used]), used):
        return None
    runs["predecessor"] = NONE
    runs["predecessor"][runs["successor"][used]] = used
    return solution
