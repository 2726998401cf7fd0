"""Making and undoing single connections in a draft that may still lack some."""

from collections import defaultdict
from itertools import groupby

import numpy as np
import polars as pl

from umlauf.tasks.hypergraph.graph import NONE, Part
from umlauf.tasks.solve.backends.programme import Integers
from umlauf.tasks.solve.search.draft import Draft
from umlauf.tasks.solve.search.kernel import records
from umlauf.tasks.solve.search.kernel.entry_points import lay_out_all
from umlauf.tasks.solve.search.kernel.records import UNDECIDED, Table, World

Pair = tuple[int, int]


def unlink(runs: Table, numbers: Integers) -> None:
    runs["predecessor"][runs["successor"][numbers]] = NONE
    runs["successor"][numbers] = runs["via"][numbers] = NONE
    for name in records.ACTIVITIES[1:] + records.START_TIMES:
        runs[name][numbers] = 0


def lay_out_links(world: World, draft: Draft) -> None:
    """Units are taken to stay coupled if they go on to the same trip."""
    runs, sizes, coupling_s = draft.runs, draft.covers["size"], world.places["coupling_s"]
    linked = np.flatnonzero(runs["successor"] >= 0)
    rows = runs[linked]
    trips, onward = rows["trip"], runs["trip"][rows["successor"]]
    _, pair, together = np.unique(
        trips * len(sizes) + onward, return_inverse=True, return_counts=True
    )
    uncouple_s = coupling_s[world.trips["destination"][trips]] * (together[pair] < sizes[trips])
    couple_s = coupling_s[world.trips["origin"][onward]] * (together[pair] < sizes[onward])
    couple_s = np.where(together[pair] > 1, (couple_s - uncouple_s).clip(0), couple_s)
    lay_out_all(world, rows, np.column_stack([onward, uncouple_s, couple_s]))
    runs[linked] = rows


def _flips(world: World, pairs: list[Pair]) -> list[int]:
    rows, ends = np.zeros(len(pairs), records.RUN), np.zeros((len(pairs), 3), np.int64)
    rows["trip"], ends[:, 0] = np.array(pairs, np.int64).reshape(-1, 2).T
    rows["via"] = NONE
    lay_out_all(world, rows, ends)
    return list(rows["flips"].tolist())


def link_pairs(
    world: World, draft: Draft, tails: Integers, heads: Integers, pairs: list[Pair]
) -> None:
    """Link the free runs among these, a unit for each pair of trips, with blocks kept together.

    Those left over are linked anyhow, for the search to mend.
    """
    runs = draft.runs
    leaving, entering = defaultdict(list), defaultdict(list)
    for free, numbers, link in ((leaving, tails, "successor"), (entering, heads, "predecessor")):
        numbers = numbers[runs[link][numbers] < 0]
        for number, trip in zip(numbers.tolist(), runs["trip"][numbers].tolist(), strict=True):
            free[trip].append(number)
    blocks = [(pair, len(list(units))) for pair, units in groupby(sorted(pairs))]
    first, second = [], []
    for ((trip, onward), units), flips in zip(
        blocks, _flips(world, [b[0] for b in blocks]), strict=True
    ):
        units = min(units, len(leaving[trip]), len(entering[onward]))
        first += leaving[trip][:units]
        second += entering[onward][:units][:: 1 - 2 * flips]
        del leaving[trip][:units], entering[onward][:units]
    first += [number for rest in leaving.values() for number in rest]
    second += [number for rest in entering.values() for number in rest]
    runs["successor"][first], runs["predecessor"][second] = second, first
    runs["via"][first] = UNDECIDED


def link_quick_turns(part: Part, world: World, draft: Draft, within_s: int) -> None:
    """Whole trains that can turn `within_s`, or only because they need no coupling time.

    A flow of single units cannot see the latter. Each takes the first departure that fits.
    """
    runs, trips, places = draft.runs, world.trips, world.places
    is_linked = np.zeros((2, len(trips) + 1), bool)
    for row, link in enumerate(("successor", "predecessor")):
        is_linked[row, runs["trip"][runs[link] >= 0]] = True
    legs = part.trips.filter(pl.col("next_leg") != NONE)
    for row, tied in enumerate(
        ((part.locks["trip"], legs["trip"]), (part.locks["next_trip"], legs["next_leg"]))
    ):
        is_linked[row, pl.concat(tied).to_numpy()] = True
    sizes = draft.covers["size"]
    window_s = np.maximum(2 * places["coupling_s"][trips["destination"]] * (sizes > 1), within_s)
    ready_s = trips["arrival_s"] + places["turn_s"][trips["destination"]]
    arrivals = np.flatnonzero((sizes > 0) & (window_s > 0) & ~is_linked[0, :-1])
    ends = places["departure_to"][trips["destination"]].tolist()
    candidates = [
        (trip, onward)
        for trip in arrivals[np.argsort(ready_s[arrivals], kind="stable")].tolist()
        for onward in _departing(world, trip, ends[trip], ready_s[trip], window_s[trip])
        if sizes[onward] == sizes[trip]
    ]
    fleets = runs["fleet"].tolist()
    for (trip, onward), flips in zip(candidates, _flips(world, candidates), strict=True):
        if not (is_linked[0, trip] or is_linked[1, onward]):
            first, second = (
                trips["run_from"][end] + np.arange(sizes[end]) for end in (trip, onward)
            )
            second = second[:: 1 - 2 * flips]
            if [fleets[run] for run in first] == [fleets[run] for run in second]:
                runs["successor"][first], runs["predecessor"][second] = second, first
                is_linked[0, trip] = is_linked[1, onward] = True


def _departing(world: World, trip: int, end: int, ready_s: int, window_s: int) -> list[int]:
    """The next few departures in a window at a trip's destination, short of the week's end."""
    first = world.trips["first_onward"][trip]
    onward = world.lists[first : min(end, first + 24)]
    wait_s = world.trips["departure_s"][onward] - ready_s
    return list(onward[(wait_s >= 0) & (wait_s < window_s)].tolist())
