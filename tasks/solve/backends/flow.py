"""Minimum-cost flows, by the network simplex method. No installed library has them at this speed.

It works in whole numbers, on costs that are scaled up and rounded down, so it needs no tolerance.
"""

from math import frexp, isqrt, ldexp
from typing import Any, NamedTuple

import numba
import numpy as np

from umlauf.tasks.solve.backends.programme import Floats, Integers
from umlauf.tasks.solve.budget import Budget

PIVOTS_BETWEEN_LOOKS = 10_000
"""At the clock."""
PATH_BITS = 57
"""The cost of any path fits into so many."""
STRANDED = 2 << PATH_BITS
"""The price of a unit that is left over, or missing."""
NO_NODE = -1


class Flow(NamedTuple):
    values: Integers
    left: Integers
    """Of each node's supply (negative: its demand), where no path exists or the time ran out."""
    bound: float
    """No flow that leaves nothing is cheaper. This holds even if the pivots went wrong."""
    potentials: Floats
    """An arc's reduced cost is its own, plus that of its tail, less that of its head."""


def cheapest_flow(
    tails: Integers,
    heads: Integers,
    capacity: Integers,
    cost: Floats,
    supply: Integers,
    budget: Budget,
) -> Flow:
    """Costs may be negative."""
    root, values = len(supply), np.zeros(len(tails), np.int64)
    # In a mixed order, each block of arcs that is priced has some from everywhere.
    live = np.random.default_rng(0).permutation(np.flatnonzero(capacity > 0))
    bits = PATH_BITS - frexp(np.abs(cost[live]).max(initial=0) * root)[1]
    whole = np.floor(np.ldexp(cost[live].astype(float), bits)).astype(np.int64)

    # The first tree has an arc between each node and a root, which takes what is left.
    nodes, sends = np.arange(root), supply >= 0
    detour = np.where(supply == 0, 2 * STRANDED, STRANDED)
    tail = np.concatenate([np.where(sends, nodes, root), tails[live]])
    head = np.concatenate([np.where(sends, root, nodes), heads[live]])
    most = np.concatenate([np.full(root, 1 << 62), capacity[live]])
    flow = np.concatenate([np.abs(supply), values[live]])
    arcs = (tail, head, most, np.concatenate([detour, whole]), flow)
    may_move = np.repeat([0, 1], [root, len(live)])
    potential = np.append(np.where(sends, -detour, detour), 0)
    tree = _star(root)
    start, block = 0, 2 * isqrt(len(flow))
    while start >= 0 and not budget.spent:
        start = _pivot(*arcs, may_move, potential, *tree, start, block)

    values[live] = flow[root:]
    reduced = whole + potential[tail[root:]] - potential[head[root:]]
    gains = reduced < 0
    bound = _dot(reduced[gains], capacity[live][gains]) - _dot(potential[:root], supply)
    potentials = np.ldexp((potential[:root] - potential[0]).astype(float), -bits)
    return Flow(values, np.where(sends, 1, -1) * flow[:root], ldexp(bound, -bits), potentials)


def _star(root: int) -> Integers:
    """For each node: its parent, the arc to that, its depth, first child, and two siblings."""
    nodes, tree = np.arange(root), np.full((6, root + 1), NO_NODE)
    parent, link, depth, child, before, after = tree
    parent[:root], link[:root], depth[:root], depth[root] = root, nodes, 1, 0
    before[nodes[1:]], after[nodes[:-1]], child[root] = nodes[:-1], nodes[1:], min(0, root - 1)
    return tree


def _dot(first: Integers, second: Integers) -> int:
    """Without overflow."""
    return int(first.astype(object) @ second.astype(object))


@numba.njit(cache=True, nogil=True, _nrt=False, no_cfunc_wrapper=True)  # type: ignore[untyped-decorator]
def _pivot(
    tail: Any,
    head: Any,
    most: Any,
    cost: Any,
    flow: Any,
    may_move: Any,
    potential: Any,
    parent: Any,
    link: Any,
    depth: Any,
    child: Any,
    before: Any,
    after: Any,
    start: int,
    block: int,
) -> int:
    """Prices arcs from `start` on. Returns where to go on, or -1 at the optimum.

    `may_move` is 1 for an empty arc, -1 for a full one, and 0 for one in the tree.
    """
    for _ in range(PIVOTS_BETWEEN_LOOKS):
        entering, gain, seen = -1, 0, 0
        while entering < 0:
            if seen >= len(flow):
                return -1
            end = start + block if start + block < len(flow) else len(flow)
            for arc in range(start, end):
                reduced = may_move[arc] * (cost[arc] + potential[tail[arc]] - potential[head[arc]])
                if reduced < gain:
                    entering, gain = arc, reduced
            seen, start = seen + end - start, end % len(flow)

        # The cycle runs from `source` to `target`, up to `apex` and down again. Of the arcs that
        # limit it, the last from the apex leaves, which rules out going round in circles.
        way = may_move[entering]
        source = tail[entering] if way > 0 else head[entering]
        target = tail[entering] + head[entering] - source
        apex, other = source, target
        down, up, cut_down, cut_up = most[entering], most[entering], NO_NODE, NO_NODE
        while apex != other:
            if depth[apex] > depth[other]:
                arc = link[apex]
                room = flow[arc] if tail[arc] == apex else most[arc] - flow[arc]
                if room < down:
                    down, cut_down = room, apex
                apex = parent[apex]
            else:
                arc = link[other]
                room = most[arc] - flow[arc] if tail[arc] == other else flow[arc]
                if room <= up:
                    up, cut_up = room, other
                other = parent[other]
        if cut_up != NO_NODE and up <= down:
            amount, cut, top, above, shift = up, cut_up, target, source, gain
        else:
            amount, cut, top, above, shift = down, cut_down, source, target, -gain
        flow[entering] += way * amount
        for _ in range(2 if amount else 0):
            while target != apex:
                flow[link[target]] += amount if tail[link[target]] == target else -amount
                target = parent[target]
            target, amount = source, -amount
        if cut == NO_NODE:
            may_move[entering] = -way
            continue
        may_move[entering], may_move[link[cut]] = 0, -1 if flow[link[cut]] else 1

        # What hung from the leaving arc now hangs from the entering one, by its node `top`.
        node, arc = top, entering
        while above != cut:
            onward = parent[node]
            if before[node] == NO_NODE:
                child[onward] = after[node]
            else:
                after[before[node]] = after[node]
            if after[node] != NO_NODE:
                before[after[node]] = before[node]
            sibling = child[above]
            if sibling != NO_NODE:
                before[sibling] = node
            parent[node], before[node], after[node], child[above] = above, NO_NODE, sibling, node
            link[node], arc = arc, link[node]
            above, node = node, onward
        node = top
        while True:
            potential[node] += shift
            depth[node] = depth[parent[node]] + 1
            if child[node] != NO_NODE:
                node = child[node]
                continue
            while node != top and after[node] == NO_NODE:
                node = parent[node]
            if node == top:
                break
            node = after[node]
    return start


def compile_flow() -> None:
    """Or load it from Numba's cache."""
    _pivot.compile((*[numba.int64[::1]] * 13, numba.int64, numba.int64))
