"""The cheapest paths that keep the maintenance limits, sought backwards from the sinks.

It prices each unit as if its neighbours went along wherever they could. A service counts as early
as it could start for the limit before it, and as late as it could end for the one after.
"""

import numpy as np

from umlauf.tasks.solve.paths.kernel.reach import added_price, cost_before, reach_forwards
from umlauf.tasks.solve.paths.kernel.records import ANY_UNIT, MOST_LIMITS, NO_UNIT, WHOLE, Search
from umlauf.tasks.solve.search.kernel.records import NEVER, Record, compiled

DUST = 1e-5
MOST_WORK = 600_000_000
"""Nothing can interrupt a search, so it gives up after about a second."""


@compiled
def _shunting(search: Search, node: Record, onward: Record, pair: Record, link: Record) -> float:
    """The unit's share of the joints that cannot hold; `NEVER` if there is no time for them."""
    front, rear = (onward.rear, onward.front) if link.flips else (onward.front, onward.rear)
    uncoupled = coupled = 0
    for mine, theirs in ((node.front, front), (node.rear, rear)):
        is_held = mine == theirs or (ANY_UNIT in (mine, theirs) and NO_UNIT not in (mine, theirs))
        uncoupled += mine >= 0 and not is_held
        coupled += theirs >= 0 and not is_held
    arrival, departure = search.stops[node.trip], search.stops[onward.trip]
    needed_s = arrival.turn_s + arrival.uncouple_s * (uncoupled > 0)
    if link.free_s < needed_s + departure.couple_s * (coupled > 0):
        return NEVER
    cost = uncoupled * node.uncoupling + coupled * onward.coupling
    cost += pair.shared / min(node.size, onward.size)
    if departure.is_sink and not pair.is_real:
        cost -= node.refund + onward.refund
    return float(cost)


@compiled
def _extend(
    search: Search, label: Record, node: Record, link: Record, span_s: int, new: Record
) -> bool:
    """What a path needs with this link and trip before it. False if it passes a limit."""
    for row in range(len(search.limits)):
        limit, need = search.limits[row], np.float64(label.need[row])
        kind, resets = limit.in_seconds, link.resets >> limit.bit & 1
        if not resets:
            need += (span_s if kind else link.before[kind] + link.after[kind]) * limit.share
        elif link.after[kind] * limit.share + need <= WHOLE:
            need = link.before[kind] * limit.share
        else:
            return False
        need = max(need, 0.0) + node.wear[row]
        if need > WHOLE:
            # A vehicle that is overdue at the start may run empty to its service, or stand.
            is_overdue = search.stops[node.trip].is_source and node.wear[row] > WHOLE
            if not (is_overdue and (resets or label.state < 0)):
                return False
        new.need[row] = need
    return True


@compiled
def _needs_no_more(one: Record, other: Record, coarse: float) -> bool:
    beyond = False
    for row in range(MOST_LIMITS):
        beyond |= one.need[row] - other.need[row] > coarse
    return not beyond


@compiled
def _insert(search: Search, state: int, new: Record, coarse: float) -> None:
    """Unless a label that is no dearer needs no more, give or take a `coarse` share of the limits.

    In a full list, the dearest is merged into the next. That stands for both, though no path may.
    """
    labels, count = search.labels[state], search.counts[state]
    is_source = search.stops[search.nodes[state >> 1].trip].is_source
    rank = 0
    while rank < count and labels[rank].cost <= new.cost:
        if is_source:
            if labels[rank].pair == new.pair and labels[rank].cost + DUST > new.cost:
                return
        elif _needs_no_more(labels[rank], new, coarse):
            return
        rank += 1
    kept = rank
    for row in range(rank, count):
        if is_source or not _needs_no_more(new, labels[row], coarse):
            labels[kept] = labels[row]
            kept += 1
    for row in range(kept, rank, -1):
        labels[row] = labels[row - 1]
    labels[rank] = new
    if kept + 1 == len(labels):
        for row in range(0 if coarse else len(search.limits)):
            labels[kept - 1].need[row] = min(labels[kept - 1].need[row], labels[kept].need[row])
        kept -= 1
    search.counts[state] = kept + 1


@compiled
def _follow(search: Search, trip: int, row: int, below: float, oriented: int, coarse: float) -> int:
    """Put a trip and a pair's links before the labels of its next trip.

    Returns about how many labels it compared.
    """
    stop, pair, new, work = search.stops[trip], search.pairs[row], search.labels[-1, 0], 0
    onward, turn = (
        search.stops[pair.next_trip],
        search.turn_prices[pair.turn] if pair.turn >= 0 else 0.0,
    )
    room, added = below - cost_before(search, trip, 0.0), added_price(search, stop, pair)
    for choice in range(pair.link_from, pair.link_to):
        link = search.links[choice]
        if stop.least + added + link.cost + onward.onwards >= room:
            continue
        forgets = True
        for limit in range(len(search.limits)):
            forgets &= link.resets >> search.limits[limit].bit & 1 > 0
        for later in range(2 * onward.node_from, 2 * onward.node_to):
            for number in range(stop.node_from, stop.node_to if search.counts[later] else 0):
                node, state = search.nodes[number], 2 * number + ((later ^ link.flips) & oriented)
                cost = search.prices[state] + link.cost
                if cost + added + search.labels[later, 0].cost >= room:
                    continue
                cost += turn + _shunting(search, node, search.nodes[later >> 1], pair, link)
                for rank in range(search.counts[later]):
                    label = search.labels[later, rank]
                    new.cost, work = cost + label.cost, work + 10
                    if new.cost >= room:
                        break
                    if not _extend(search, label, node, link, pair.until_s - pair.from_s, new):
                        continue
                    if new.cost + cost_before(search, trip, new.need[0]) < below:
                        new.pair, new.link, new.state, new.label = row, choice, later, rank
                        _insert(search, state, new, coarse)
                        work += search.counts[state]
                    if forgets:
                        break
    return work


@compiled
def find_paths(search: Search, oriented: int, below: float, coarse: float, guess: float) -> bool:
    """Leaves the paths that cost less than `below` as the labels of the sources. False if that is
    too much work.

    With no `coarse` and no `guess`, no path is cheaper than a source's first label, or else than
    `below`.
    """
    reach_forwards(search, guess)
    search.counts.fill(0)
    work = 0
    for trip in range(len(search.stops) - 1, -1, -1):
        stop, room = search.stops[trip], below - cost_before(search, trip, 0.0)
        for state in range(2 * stop.node_from, 2 * stop.node_to if stop.is_sink else 0):
            label = search.labels[state, 0]
            label.cost, label.state = search.prices[state], -1
            search.counts[state] = label.cost < room
            for row in range(len(search.limits)):
                label.need[row] = search.nodes[state >> 1].wear[row]
        for row in range(stop.pair_from, stop.pair_to if stop.least - room < NEVER / 2 else 0):
            pair = search.pairs[row]
            least = stop.least + added_price(search, stop, pair) + min(pair.plain, pair.serviced)
            if search.is_open[row] and least + search.stops[pair.next_trip].onwards < room:
                work += _follow(search, trip, row, below, oriented, coarse)
        if work > MOST_WORK:
            return False
        stop.onwards = NEVER
        for state in range(2 * stop.node_from, 2 * stop.node_to):
            if search.counts[state]:
                stop.onwards = min(stop.onwards, search.labels[state, 0].cost)
    return True
