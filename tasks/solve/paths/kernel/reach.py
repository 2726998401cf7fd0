"""The least that it costs to get to each trip, which rules out most labels.

It goes forwards, and knows only the tightest limit: no orientation, and no joints.
"""

from umlauf.tasks.solve.paths.kernel.records import WEAR_STEPS, WHOLE, Search
from umlauf.tasks.solve.search.kernel.records import NEVER, Record, compiled


@compiled
def added_price(search: Search, stop: Record, pair: Record) -> float:
    """The least that a connection costs beside its link."""
    price = search.turn_prices[pair.turn] if pair.turn >= 0 else 0.0
    onward = search.stops[pair.next_trip]
    return float(price - (stop.refund + onward.refund) * (onward.is_sink and not pair.is_real))


@compiled
def _step(used: float) -> int:
    return int(min(max(used, 0.0) * WEAR_STEPS, WEAR_STEPS - 1))


@compiled
def cost_before(search: Search, trip: int, need: float) -> float:
    """Of a path that has this share of the limit left when the trip departs."""
    return float(search.reach[trip, _step(WHOLE - need), 0])


@compiled
def _note(search: Search, trip: int, cost: float, used: float) -> None:
    """Paths that have used about as much are merged into one that is as good as any."""
    entry = search.reach[trip, _step(used)]
    entry[0], entry[1] = min(entry[0], cost), min(entry[1], used)


@compiled
def reach_forwards(search: Search, guess: float) -> None:
    """A `guess` at what this leaves out, for each trip, makes it no bound."""
    for trip in range(len(search.stops)):
        for step in range(WEAR_STEPS):
            search.reach[trip, step, 0] = search.reach[trip, step, 1] = NEVER
    for trip in range(len(search.stops)):
        stop, wear, front = search.stops[trip], NEVER, search.reach[-1]
        stop.least = NEVER
        for state in range(2 * stop.node_from, 2 * stop.node_to):
            node = search.nodes[state >> 1]
            stop.least = min(stop.least, search.prices[state])
            is_overdue = stop.is_source and node.wear[0] > WHOLE
            wear = min(wear, 0.0 if is_overdue else node.wear[0])
        if stop.is_source:
            _note(search, trip, 0.0, 0.0)
        count, cheapest = 0, NEVER
        for step in range(WEAR_STEPS):
            entry = search.reach[trip, step]
            if entry[0] < cheapest and entry[1] + wear <= WHOLE and stop.least < NEVER / 2:
                front[count, 0] = entry[0] + stop.least + guess * (not stop.is_source)
                front[count, 1] = entry[1] + wear
                count += 1
            entry[0] = cheapest = min(cheapest, entry[0])
        for row in range(stop.pair_from, stop.pair_to if count else 0):
            if search.is_open[row]:
                _pass_on(search, stop, search.pairs[row], count)


@compiled
def _pass_on(search: Search, stop: Record, pair: Record, count: int) -> None:
    """The last row of `reach` has so many paths at the arrival, each cheaper than the last."""
    front, price, serviced = search.reach[-1], added_price(search, stop, pair), NEVER
    for row in range(count):
        if pair.plain < NEVER:
            _note(
                search, pair.next_trip, front[row, 0] + price + pair.plain, front[row, 1] + pair.use
            )
        # A source's vehicle may be overdue, and then runs any distance to its service.
        if stop.is_source or front[row, 1] + pair.use_before <= WHOLE:
            serviced = front[row, 0] + price + pair.serviced
    if serviced < NEVER / 2:
        _note(search, pair.next_trip, serviced, pair.use_after)
