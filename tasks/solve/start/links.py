"""Making and undoing single connections in a solution that may still lack some."""

from collections import defaultdict
from itertools import groupby

import numpy as np

from umlauf.tasks.hypergraph.graph import NONE, Subproblem
from umlauf.tasks.solve.backends.programme import Integers
from umlauf.tasks.solve.search.kernel import records
from umlauf.tasks.solve.search.kernel.entry_points import lay_out_all
from umlauf.tasks.solve.search.kernel.records import UNDECIDED, Instance, Table
from umlauf.tasks.solve.search.solution import Solution
from umlauf.tasks.solve.start.quick_turns import Pair, flips_of, quick_turns, tied_pairs


def unlink(runs: Table, numbers: Integers) -> None:
    runs["predecessor"][runs["successor"][numbers]] = NONE
    runs["successor"][numbers] = runs["via"][numbers] = NONE
    for name in records.ACTIVITIES[1:] + records.START_TIMES:
        runs[name][numbers] = 0


def lay_out_links(instance: Instance, solution: Solution) -> None:
    """Units are taken to stay coupled if they go on to the same trip."""
    runs, sizes = solution.runs, solution.covers["size"]
    linked = np.flatnonzero(runs["successor"] >= 0)
    rows = runs[linked]
    trips, onward = rows["trip"], runs["trip"][rows["successor"]]
    _, pair, together = np.unique(
        trips * len(sizes) + onward, return_inverse=True, return_counts=True
    )
    uncouple_s = instance.trips["uncouple_s"][trips] * (together[pair] < sizes[trips])
    couple_s = instance.trips["couple_s"][onward] * (together[pair] < sizes[onward])
    couple_s = np.where(together[pair] > 1, (couple_s - uncouple_s).clip(0), couple_s)
    lay_out_all(instance, rows, np.column_stack([onward, uncouple_s, couple_s]))
    runs[linked] = rows


def link_pairs(
    instance: Instance, solution: Solution, tails: Integers, heads: Integers, pairs: list[Pair]
) -> None:
    """Link the free runs among these, a unit for each pair of trips, with blocks kept together.

    Those left over are linked anyhow, for the search to mend.
    """
    runs = solution.runs
    leaving: dict[int, list[int]] = defaultdict(list)
    entering: dict[int, list[int]] = defaultdict(list)
    for free, numbers, link in ((leaving, tails, "successor"), (entering, heads, "predecessor")):
        numbers = numbers[runs[link][numbers] < 0]
        for number, trip in zip(numbers.tolist(), runs["trip"][numbers].tolist(), strict=True):
            free[trip].append(number)
    blocks = [(pair, len(list(units))) for pair, units in groupby(sorted(pairs))]
    first, second = [], []
    for ((trip, onward), units), flips in zip(
        blocks, flips_of(instance, [b[0] for b in blocks]), strict=True
    ):
        units = min(units, len(leaving[trip]), len(entering[onward]))
        first += leaving[trip][:units]
        second += entering[onward][:units][:: 1 - 2 * flips]
        del leaving[trip][:units], entering[onward][:units]
    first += [number for rest in leaving.values() for number in rest]
    second += [number for rest in entering.values() for number in rest]
    runs["successor"][first], runs["predecessor"][second] = second, first
    runs["via"][first] = UNDECIDED


def link_quick_turns(
    subproblem: Subproblem, instance: Instance, solution: Solution, within_s: int, insisting: bool
) -> None:
    """Of trains whose fleets are in order. Unless `insisting`, only a lock or a through train
    displaces a connection that is there."""
    runs, first_runs = solution.runs, instance.trips["run_from"].tolist()
    sizes = solution.covers["size"]
    linked = runs[runs["successor"] >= 0]
    made = set(
        zip(linked["trip"].tolist(), runs["trip"][linked["successor"]].tolist(), strict=True)
    )
    busy_after, busy_before = ({pair[end] for pair in made} for end in (0, 1))
    ties = set(map(tuple, tied_pairs(subproblem).tolist()))
    turns = quick_turns(subproblem, instance, sizes, within_s)
    arrived, left = ({turn[end] for turn in turns if turn[:2] in made} for end in (0, 1))
    fleets = runs["fleet"].tolist()
    tails: list[int] = []
    heads: list[int] = []
    for trip, onward, flips in turns:
        displaces = trip in busy_after or onward in busy_before
        if (
            trip in arrived
            or onward in left
            or (displaces and not insisting and (trip, onward) not in ties)
        ):
            continue
        first, second = (
            range(first_runs[end], first_runs[end] + sizes[end]) for end in (trip, onward)
        )
        second = second[:: 1 - 2 * flips]
        if [fleets[run] for run in first] == [fleets[run] for run in second]:
            tails += first
            heads += second
            arrived.add(trip)
            left.add(onward)
    displaced = np.union1d(tails, runs["predecessor"][heads]).astype(np.int64)
    unlink(runs, displaced[(displaced >= 0) & (runs["successor"][displaced] >= 0)])
    runs["successor"][tails], runs["predecessor"][heads] = heads, tails
