"""Minimum-cost flows, by successive shortest paths. No installed library has them at this speed."""

import heapq
from typing import Any

import numba
import numpy as np

from umlauf.tasks.solve.backends.programme import Floats, Integers
from umlauf.tasks.solve.control.budget import Budget

ARCS_BETWEEN_LOOKS = 3_000_000
"""So many are scanned between two looks at the clock."""


def cheapest_flow(
    tails: Integers,
    heads: Integers,
    capacity: Integers,
    cost: Floats,
    supply: Integers,
    budget: Budget,
) -> tuple[Integers, Integers]:
    """The flow on each arc, and what is left of each node's supply (negative: its demand).

    Something is left only where no path exists, or the time has run out. Costs may be negative.
    """
    count = len(supply)
    flow = np.where(cost < 0, capacity, 0)
    excess = supply + (np.bincount(heads, flow, count) - np.bincount(tails, flow, count)).astype(
        np.int64
    )
    # Each arc and its reverse, grouped by the node that they leave.
    order = np.argsort(np.concatenate([tails, heads]), kind="stable")
    place = np.argsort(order)
    first = np.append(0, np.bincount(np.concatenate([tails, heads]), minlength=count).cumsum())
    room = np.concatenate([capacity - flow, flow])[order]
    residual = (
        first,
        np.concatenate([heads, tails])[order],
        np.roll(place, len(tails))[order],
        room,
        np.concatenate([cost, -cost])[order],
    )
    potential, source = np.zeros(count), 0
    while source < count and not budget.spent:
        source = _augment(*residual, excess, potential, source)
    return room[place[len(tails) :]], excess


@numba.njit(cache=True, nogil=True)  # type: ignore[untyped-decorator]
def _augment(
    first: Any,
    heads: Any,
    reverse: Any,
    room: Any,
    cost: Any,
    excess: Any,
    potential: Any,
    source: int,
) -> int:
    """Send each node's excess to the nearest demand, from `source` on. Returns how far it got."""
    count, scanned = len(excess), 0
    distance, came_by = np.full(count, np.inf), np.zeros(count, np.int64)
    settled, seen = np.zeros(count, np.int64), np.zeros(count, np.int64)
    while source < count and scanned < ARCS_BETWEEN_LOOKS:
        if excess[source] <= 0:
            source += 1
            continue
        distance[source], seen[0], reached, sink = 0.0, source, 1, -1
        # Of nodes equally far, the one found last comes first, which crosses a plateau quickly.
        heap = [(0.0, 0, source)]
        while heap:
            so_far, _, node = heapq.heappop(heap)
            if settled[node]:
                continue
            settled[node] = 1
            if excess[node] < 0:
                sink = node
                break
            for arc in range(first[node], first[node + 1]):
                scanned += 1
                head = heads[arc]
                if room[arc] > 0 and not settled[head]:
                    further = so_far + max(0.0, cost[arc] + potential[node] - potential[head])
                    if further < distance[head]:
                        if distance[head] == np.inf:
                            seen[reached], reached = head, reached + 1
                        distance[head], came_by[head] = further, arc
                        heapq.heappush(heap, (further, -scanned, head))
        for row in range(reached):
            node = seen[row]
            if settled[node]:
                potential[node] += distance[node] - so_far
            distance[node], settled[node] = np.inf, 0
        if sink < 0:
            source += 1
            continue
        amount, node = min(excess[source], -excess[sink]), sink
        while node != source:
            amount, node = min(amount, room[came_by[node]]), heads[reverse[came_by[node]]]
        excess[source] -= amount
        excess[sink] += amount
        while sink != source:
            arc = came_by[sink]
            room[arc] -= amount
            room[reverse[arc]] += amount
            sink = heads[reverse[arc]]
    return source


def compile_flow() -> None:
    """Or load it from Numba's cache."""
    integers, reals = numba.int64[::1], numba.float64[::1]
    _augment.compile((integers, integers, integers, integers, reals, integers, reals, numba.int64))
