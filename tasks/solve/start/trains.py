"""Chooses each trip's composition, by a flow for one fleet after another.

A fleet must run what the fleets after it cannot. It takes other trips only where that spares it
an empty run or a vehicle, and leaves the rest to them.
"""

from collections.abc import Sequence

import numpy as np
import polars as pl

from umlauf.tasks.hypergraph.graph import NONE, Part
from umlauf.tasks.solve.backends.programme import Flags, Integers
from umlauf.tasks.solve.control.budget import Budget
from umlauf.tasks.solve.search.kernel.records import MOST_UNITS, NEVER, World
from umlauf.tasks.solve.start.network import ANY_NUMBER, Ends, Network, vehicle_price
from umlauf.validation.week import WEEK

MOST_ROUNDS = 25
MUST, TIED, WISHED = 1000, 30, 3
"""In vehicles: what a flow gives for a unit that a trip needs, that a through train or a lock
needs, and that the wished composition has."""


def fleets_by_price(part: Part, world: World) -> list[int]:
    """The dearest first, so that the cheapest gets every trip that it can; then the scarcest."""
    fleets = part.rotations["fleet"].unique().sort().to_list()
    available = np.where(world.fleets["available"] < 0, ANY_NUMBER, world.fleets["available"])
    return sorted(fleets, key=lambda fleet: (-world.fleets["cost_per_s"][fleet], available[fleet]))


def choose_trains(
    part: Part, world: World, fleets: Sequence[int], wished: Integers, budget: Budget
) -> Integers:
    """A composition for each trip, or -1. `wished` ones are kept wherever the units balance."""
    chooser = _Chooser(part, world, wished, budget)
    usable = part.compositions["usable"].to_numpy()
    for _ in range(1 + len(fleets)):
        chooser.open = usable.copy()
        for fleet in fleets:
            chooser.settle(fleet)
        # A trip that one fleet leaves out is lost to those before it, which must choose again.
        left = usable & chooser.any_per_trip(chooser.open)[chooser.trip_of]
        if len(fleets) == 1 or (left == usable).all():
            break
        usable = left
    is_wished = np.arange(len(usable)) == wished[chooser.trip_of]
    order = np.lexsort((world.compositions["cost"], ~is_wished, ~chooser.open, chooser.trip_of))
    best = order[world.trips["composition_from"]]
    return np.where(chooser.open[best] | (world.trips["uncovered_cost"] >= NEVER), best, NONE)


class _Chooser:
    """Narrows down the compositions that are `open`."""

    def __init__(self, part: Part, world: World, wished: Integers, budget: Budget) -> None:
        self.part, self.world, self.wished, self.budget = part, world, wished, budget
        self.trip_of = part.compositions["trip"].to_numpy()
        self.open: Flags = np.ones(len(self.trip_of), bool)
        legs = part.trips.filter(pl.col("next_leg") != NONE).select("trip", next_trip="next_leg")
        locks = part.locks.filter(pl.col("lock") != "forbid").select("trip", "next_trip")
        self.ties = pl.concat([legs, locks]).unique(maintain_order=True).to_numpy().T

    def any_per_trip(self, flags: Flags) -> Flags:
        return np.logical_or.reduceat(flags, self.world.trips["composition_from"])

    def _range(self, units: Integers) -> tuple[Integers, Integers]:
        """For each trip, the fewest and the most among its open compositions; 0 with none."""
        starts = self.world.trips["composition_from"]
        most = np.maximum.reduceat(units * self.open, starts)
        return np.minimum.reduceat(np.where(self.open, units, MOST_UNITS), starts).clip(
            0, most
        ), most

    def _units(self, fleet: int) -> Integers:
        return (
            self.part.compositions["fleets"].list.count_matches(fleet).to_numpy().astype(np.int64)
        )

    def settle(self, fleet: int) -> None:
        """A flow may give a trip a number that no composition has. That is rounded up, and if it
        then cannot be had, down."""
        units, trip_of, width = self._units(fleet), self.trip_of, 1
        optional = self.world.trips["uncovered_cost"] < NEVER
        fewer = np.zeros(len(units), bool)
        for _ in range(MOST_ROUNDS):
            least, most = self._range(units)
            if self.budget.spent or (
                not (least != most).any() and not (optional & (most > 0)).any()
            ):
                return
            count, is_complete = self._flow(fleet, units, least, most, width)
            short, fits = count < least, self.any_per_trip(self.open & (units == count[trip_of]))
            if short.any() and not is_complete:
                width *= 4
                continue
            between, can_shrink = ~fits & (count > least), short & self.any_per_trip(fewer)
            if not (between | can_shrink | (short & optional)).any():
                break
            dropped = between[trip_of] & self.open & (units < count[trip_of])
            self.open &= ~dropped & ~(can_shrink | (short & optional))[trip_of]
            self.open |= fewer & can_shrink[trip_of]
            fewer = (fewer & ~can_shrink[trip_of]) | dropped
        distance = np.abs(units - count[trip_of])
        self.open &= distance == self._range(np.minimum(distance, MOST_UNITS))[0][trip_of]

    def _flow(
        self, fleet: int, units: Integers, least: Integers, most: Integers, width: int
    ) -> tuple[Integers, bool]:
        """How many units each trip gets, and whether every empty run was on offer."""
        world, trips, costs = self.world, self.world.trips, self.part.railway.costs
        own, price = np.flatnonzero(most), vehicle_price(world, fleet, self.part.railway.dearest)
        shortest, longest = self._range(world.compositions["size"])
        tails, heads = self.ties[:, (most[self.ties] > 0).all(axis=0)]
        # A single unit that must go on to a given trip can go nowhere else.
        arriving, leaving = (
            np.setdiff1d(own, tied[(longest[tied] == 1) & (trips["uncovered_cost"][tied] >= NEVER)])
            for tied in (tails, heads)
        )
        coupling_s = world.places["coupling_s"]
        network = Network(
            world,
            price,
            Ends(arriving, coupling_s[trips["destination"][arriving]] * (shortest[arriving] > 1)),
            Ends(leaving, coupling_s[trips["origin"][leaving]] * (shortest[leaving] > 1)),
            width,
        )
        others = self._range(world.compositions["size"] - units)[1]
        only_this_fleet = np.minimum(others[tails], others[heads]) == 0
        network.add_turns(tails, heads, 1, -TIED * price * only_this_fleet, 0)
        network.add_turns(tails, heads, MOST_UNITS, 0, 0)
        wished = np.where(self.wished >= 0, units[self.wished], 0).clip(least, most)
        loss = np.minimum(trips["uncovered_cost"] / np.maximum(shortest, 1), MUST * price)
        real_price = world.fleets["cost_per_s"][fleet] * WEEK
        worth = loss * np.where(loss < MUST * price, price / max(real_price, price / MUST), 1)
        tiers = [
            network.add(
                len(trips) + own,
                own,
                capacity[own],
                (trips["km"] * costs.unit_km + cost)[own],
                trips["duration_s"][own],
            )
            for capacity, cost in (
                (least, -np.minimum(worth, MUST * price)),
                (wished - least, -WISHED * price),
                (most - wished, WISHED * price * (self.wished >= 0)),
            )
        ]
        flow = network.solve(np.zeros(3 * len(trips), np.int64), self.budget)[0]
        count = np.zeros(len(trips), np.int64)
        count[own] = sum(flow[tier] for tier in tiers)
        return count, network.is_complete
