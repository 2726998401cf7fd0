"""A network in which one fleet's units flow from arrivals to departures.

A unit goes from an arrival into the timeline of departures at a place nearby, waits there, and
leaves it for a departure. Time costs money, so the cheapest flow has the fewest vehicles. In a
horizon, time is free and does not wrap; what costs is an extra vehicle's first connection.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from umlauf.tasks.hypergraph.graph import EXTRA, FREE, LINE, OPEN
from umlauf.tasks.solve.backends.flow import cheapest_flow
from umlauf.tasks.solve.backends.programme import Flags, Floats, Integers
from umlauf.tasks.solve.budget import Budget
from umlauf.tasks.solve.search.kernel.records import NEVER, Instance
from umlauf.tasks.solve.start.turns import are_legs

ANY_NUMBER = 1 << 30
ROUTES, FEWEST_ROUTES = 60_000, 4
"""In all, and for each arrival: to so many places it may run empty, unless a unit gets stranded."""


@dataclass(frozen=True)
class Terminals:
    """Trips, and the time that their units need at this end for coupling or uncoupling."""

    trips: Integers
    coupling_s: Integers


def vehicle_price(instance: Instance, fleet: int) -> float:
    """What a network pays for a vehicle: a start is to have few, whatever they cost."""
    price = instance.fleets["cost_per_s"][fleet] * instance.prices["period_s"][0]
    dearest = instance.prices["dearest"][0]
    return float(np.clip(price, 100 * dearest, 1e4 * dearest))


class Network:
    """Of n trips, node t is an arrival, n + t a departure and 2n + t its place in a timeline."""

    def __init__(
        self, instance: Instance, price: float, arriving: Terminals, leaving: Terminals, width: int
    ) -> None:
        """`width` multiplies the number of places that an arrival can run to."""
        self.period_s = period_s = int(instance.prices["period_s"][0])
        self._is_dated = is_dated = bool(instance.prices["is_dated"][0])
        self.instance, self.per_s, self.count = instance, price / period_s, len(instance.trips)
        self._arcs: list[tuple[Integers, ...]] = []
        self._size = 0
        trips = instance.trips
        due_s = (trips["departure_s"][leaving.trips] - leaving.coupling_s) % period_s
        axis = trips["origin"][leaving.trips] * 2 * period_s + due_s
        order = np.argsort(axis, kind="stable")
        self._stops, axis = leaving.trips[order], axis[order]
        self._places, self._firsts = np.unique(axis // (2 * period_s), return_index=True)
        self._ends = np.append(self._firsts[1:], len(axis))[: len(self._firsts)]
        following = np.arange(1, len(axis) + 1)
        following[self._ends - 1] = self._firsts
        wait_s, capacity = axis[following] - axis, np.full(len(axis), ANY_NUMBER)
        wait_s[self._ends - 1] += period_s
        capacity[self._ends - 1] *= not is_dated
        nodes = 2 * self.count + self._stops
        self._waits = self.add(nodes, nodes[following], capacity, 0, wait_s)
        deviation = instance.prices["connection_deviation"][0] / 2
        cost = deviation * trips["binds_departure"][self._stops]
        self._exits = self.add(
            nodes, nodes - self.count, ANY_NUMBER, cost, leaving.coupling_s[order]
        )

        rows, targets, self.is_complete = self._routes(trips["destination"][arriving.trips], width)
        self._sources = sources = arriving.trips[rows]
        ways = instance.deadheads[trips["destination"][sources], self._places[targets]]
        busy_s = (trips["turn_s"][sources] + arriving.coupling_s[rows]).clip(0) + ways["fastest_s"]
        there_s = (trips["arrival_s"][sources] + busy_s) % period_s
        stops = np.searchsorted(axis, self._places[targets] * 2 * period_s + there_s)
        self._entered = stops = np.where(stops < self._ends[targets], stops, self._firsts[targets])
        cost = ways["shortest_km"] * instance.prices["deadhead_km"][0]
        cost += deviation * trips["binds_arrival"][sources]
        busy_s += (axis[stops] - there_s) % period_s
        roles, is_free = trips["role"][sources], trips["role"][self._stops[stops]] == FREE
        possible = self._is_in_time(sources, busy_s) & (is_free | (roles != OPEN))
        extras = (roles == EXTRA) & ~is_free
        self._entries = self.add(sources, nodes[stops], possible * ANY_NUMBER, cost, busy_s, extras)

        opens = arriving.trips[trips["role"][arriving.trips] == OPEN]
        lines = leaving.trips[trips["role"][leaving.trips] == LINE]
        lines = lines[trips["open_cost"][lines] < NEVER]
        self._opens = np.repeat(opens, len(lines)), np.tile(lines, len(opens))
        cost = trips["open_cost"][self._opens[1]].clip(max=100 * price)
        self._openings = self.add(self._opens[0], self.count + self._opens[1], 1, cost, 0)

    def _is_in_time(self, trips: Integers, seconds: Integers) -> Flags:
        arrival = self.instance.trips[trips]
        is_over = (arrival["arrival_s"] + seconds >= self.period_s) & (arrival["role"] < LINE)
        return np.asarray(~(is_over & self._is_dated))

    def _routes(self, origins: Integers, width: int) -> tuple[Integers, Integers, bool]:
        """Rows of `origins` and of the timelines, and whether these are all that there are."""
        places, inverse = np.unique(origins, return_inverse=True)
        km = self.instance.deadheads["shortest_km"][np.ix_(places, self._places)]
        most = width * max(FEWEST_ROUTES, ROUTES // max(1, len(origins)))
        nearest = np.broadcast_to(np.arange(km.shape[1]), km.shape)
        if most < km.shape[1]:
            nearest = np.argpartition(km, most, axis=1)[:, :most]
        rows, ranks = np.nonzero((np.take_along_axis(km, nearest, 1) < NEVER)[inverse])
        targets = nearest[inverse[rows], ranks]
        is_free = origins == self.instance.prices["anywhere"][0]
        if most < km.shape[1] and is_free.any():
            # From anywhere, every place is as near as any other.
            kept, (free, every) = (
                ~is_free[rows],
                np.nonzero(is_free[:, None] & (km < NEVER)[inverse]),
            )
            rows, targets = np.append(rows[kept], free), np.append(targets[kept], every)
        is_complete = (km < NEVER).sum(axis=1).max(initial=0) <= most
        return rows, targets, bool(is_complete)

    def add(
        self,
        tails: Integers,
        heads: Integers,
        capacity: ArrayLike,
        cost: ArrayLike,
        seconds: ArrayLike,
        extras: ArrayLike = 0,
    ) -> slice:
        """Arcs that take this time, or in a horizon so many extra vehicles, and cost this beside
        it. Returns their rows."""
        seconds = np.multiply(extras, self.period_s) if self._is_dated else seconds
        self._arcs.append(np.broadcast_arrays(tails, heads, capacity, cost, seconds))
        self._size += len(tails)
        return slice(self._size - len(tails), self._size)

    def add_turns(
        self,
        trips: Integers,
        next_trips: Integers,
        capacity: ArrayLike,
        cost: ArrayLike,
        coupling_s: ArrayLike,
    ) -> slice:
        """Arcs from arrivals straight to departures. On a through train they need no time."""
        arrival, departure = self.instance.trips[trips], self.instance.trips[next_trips]
        ways = self.instance.deadheads[arrival["destination"], departure["origin"]]
        needed_s = (arrival["turn_s"] + coupling_s).clip(0) + ways["fastest_s"]
        needed_s *= ~are_legs(self.instance, trips, next_trips)
        seconds = (
            needed_s + (departure["departure_s"] - arrival["arrival_s"] - needed_s) % self.period_s
        )
        possible = (ways["shortest_km"] < NEVER) & self._is_in_time(trips, seconds)
        km = np.where(possible, ways["shortest_km"], 0)
        cost = cost + km * self.instance.prices["deadhead_km"][0]
        return self.add(trips, self.count + next_trips, possible * capacity, cost, seconds)

    def solve(
        self, supply: Integers, budget: Budget, rebates: Floats | None = None
    ) -> tuple[Integers, Integers, int]:
        """The flow, what is left of the supply, and the seconds that the units spend on the way."""
        tails, heads, capacity, cost, seconds = map(np.concatenate, zip(*self._arcs, strict=True))
        cost = cost + seconds * self.per_s - (0 if rebates is None else rebates)
        flow, left, *_ = cheapest_flow(tails, heads, capacity, cost, supply, budget)
        return flow, left, int(flow @ seconds)

    def __len__(self) -> int:
        return self._size

    def pairs(self, flow: Integers, forbidden: set[tuple[int, int]]) -> Iterator[tuple[int, int]]:
        """A trip and its next one, for each unit that goes through a timeline.

        First in, first out; but a departure takes units that came together, if as many wait.
        """
        opened = flow[self._openings] > 0
        yield from zip(*(end[opened].tolist() for end in self._opens), strict=True)
        coming = defaultdict(list)
        entries = flow[self._entries]
        for row in np.flatnonzero(entries).tolist():
            coming[int(self._entered[row])].append([int(self._sources[row]), int(entries[row])])
        waits, exits, stops = flow[self._waits], flow[self._exits].tolist(), self._stops.tolist()
        for first, end in zip(self._firsts.tolist(), self._ends.tolist(), strict=True):
            empty = first + int(waits[first:end].argmin()) + 1
            queue: list[list[int]] = []
            for stop in (*range(empty, end), *range(first, empty)):
                queue += coming.get(stop, ())
                wanted, trip = exits[stop], stops[stop]
                while wanted and queue:
                    group = min(queue, key=lambda g: ((g[0], trip) in forbidden, g[1] != wanted))
                    taken = min(wanted, group[1])
                    yield from [(group[0], trip)] * taken
                    wanted, group[1] = wanted - taken, group[1] - taken
                    if not group[1]:
                        queue.remove(group)
