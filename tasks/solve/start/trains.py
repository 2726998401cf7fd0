"""Chooses each trip's composition, by a flow for one fleet after another.

A fleet must run what the fleets after it cannot. It takes other trips only where that spares it
an empty run or a vehicle, and leaves the rest to them.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from umlauf.tasks.hypergraph.graph import NONE, Subproblem
from umlauf.tasks.solve.backends.programme import Flags, Integers
from umlauf.tasks.solve.budget import Budget
from umlauf.tasks.solve.search.kernel.records import MOST_UNITS, NEVER, Instance
from umlauf.tasks.solve.start.network import ANY_NUMBER, Network, Terminals, vehicle_price
from umlauf.tasks.solve.start.quick_turns import quick_turns, tied_pairs
from umlauf.tasks.solve.start.turns import are_legs, as_fleet_turns

MOST_ROUNDS = 25
MUST, TIED, WISHED, SPOILT = 1000, 30, 3, 0.5
"""In vehicles: what a flow gives for a unit that a trip needs, that a through train or a lock
needs, and that the wished composition has; and what it asks for one on a quick turn."""


class Wishes(NamedTuple):
    trains: Integers
    """For each trip a composition, or -1. It is kept wherever the units balance."""
    generous: bool
    """Whether other trains may be longer than they need be, to spare empty runs or vehicles."""


def fleets_by_price(subproblem: Subproblem, instance: Instance) -> list[int]:
    """The dearest first, so that the cheapest gets every trip that it can; then the scarcest."""
    fleets = subproblem.rotations["fleet"].unique().sort().to_list()
    available = np.where(instance.fleets["available"] < 0, ANY_NUMBER, instance.fleets["available"])
    return sorted(
        fleets, key=lambda fleet: (-instance.fleets["cost_per_s"][fleet], available[fleet])
    )


def choose_lengths(
    subproblem: Subproblem, instance: Instance, wishes: Wishes, budget: Budget
) -> Integers:
    """How many units each trip gets if all fleets are taken as one."""
    chooser = _Chooser(subproblem, instance, wishes, budget)
    chooser.open = subproblem.compositions["usable"].to_numpy().copy()
    chooser.settle(fleets_by_price(subproblem, instance)[-1], instance.compositions["size"])
    return chooser.range(instance.compositions["size"])[0]


def choose_trains(
    subproblem: Subproblem,
    instance: Instance,
    fleets: Sequence[int],
    usable: Flags,
    wishes: Wishes,
    budget: Budget,
) -> Integers:
    """A composition for each trip, or -1."""
    chooser = _Chooser(subproblem, instance, wishes, budget)
    for _ in range(1 + len(fleets)):
        chooser.open = usable.copy()
        for fleet in fleets:
            units = subproblem.compositions["fleets"].list.count_matches(fleet)
            chooser.settle(fleet, units.to_numpy().astype(np.int64))
        # A trip that one fleet leaves out is lost to those before it, which must choose again.
        left = usable & chooser.any_per_trip(chooser.open)[chooser.trip_of]
        if len(fleets) == 1 or (left == usable).all():
            break
        usable = left
    is_wished = np.arange(len(usable)) == wishes.trains[chooser.trip_of]
    order = np.lexsort((instance.compositions["cost"], ~is_wished, ~chooser.open, chooser.trip_of))
    best = order[instance.trips["composition_from"]]
    return np.where(chooser.open[best] | (instance.trips["uncovered_cost"] >= NEVER), best, NONE)


class _Chooser:
    """Narrows down the compositions that are `open`."""

    def __init__(
        self, subproblem: Subproblem, instance: Instance, wishes: Wishes, budget: Budget
    ) -> None:
        self.subproblem, self.instance, self.budget = subproblem, instance, budget
        self.wished, self.generous = wished, _ = wishes
        self.trip_of = subproblem.compositions["trip"].to_numpy()
        self.open: Flags = np.ones(len(self.trip_of), bool)
        self.ties = tied_pairs(subproblem).T
        shortest = self.range(instance.compositions["size"])[0]
        sizes = np.where(wished >= 0, instance.compositions["size"][wished], shortest)
        self.quick = (
            np.array(quick_turns(subproblem, instance, sizes), np.int64).reshape(-1, 3).T[:2]
        )

    def any_per_trip(self, flags: Flags) -> Flags:
        return np.logical_or.reduceat(flags, self.instance.trips["composition_from"])

    def range(self, units: Integers) -> tuple[Integers, Integers]:
        """For each trip, the fewest and the most among its open compositions; 0 with none."""
        starts = self.instance.trips["composition_from"]
        most = np.maximum.reduceat(units * self.open, starts)
        return np.minimum.reduceat(np.where(self.open, units, MOST_UNITS), starts).clip(
            0, most
        ), most

    def settle(self, fleet: int, units: Integers) -> None:
        """A flow may give a trip a number that no composition has. It is then asked to do with
        fewer; if it insists, the number is rounded up, and if that cannot be had, down."""
        trip_of, width = self.trip_of, 1
        optional = self.instance.trips["uncovered_cost"] < NEVER
        fewer, asked = np.zeros(len(units), bool), np.full(len(optional), MOST_UNITS)
        for _ in range(MOST_ROUNDS):
            least, most = self.range(units)
            if self.budget.spent or (
                not (least != most).any() and not (optional & (most > 0)).any()
            ):
                return
            count, is_complete = self._flow(fleet, units, (least, asked, most), width)
            short, fits = count < least, self.any_per_trip(self.open & (units == count[trip_of]))
            if short.any() and not is_complete:
                width *= 4
                continue
            between, can_shrink = ~fits & (count > least), short & self.any_per_trip(fewer)
            if not (between | can_shrink | (short & optional)).any():
                break
            if (first_time := between & (asked == MOST_UNITS)).any():
                below = self.range(np.where(units < count[trip_of], units, 0))[1]
                asked[first_time] = below[first_time]
                continue
            dropped = between[trip_of] & self.open & (units < count[trip_of])
            self.open &= ~dropped & ~(can_shrink | (short & optional))[trip_of]
            self.open |= fewer & can_shrink[trip_of]
            fewer = (fewer & ~can_shrink[trip_of]) | dropped
        distance = np.abs(units - count[trip_of])
        self.open &= distance == self.range(np.minimum(distance, MOST_UNITS))[0][trip_of]

    def _flow(
        self, fleet: int, units: Integers, counts: tuple[Integers, Integers, Integers], width: int
    ) -> tuple[Integers, bool]:
        """How many units each trip gets, and whether every empty run was on offer."""
        instance, trips = self.instance, self.instance.trips
        least, asked, most = counts
        own = np.flatnonzero(most)
        price = vehicle_price(instance, fleet)
        shortest, longest = self.range(instance.compositions["size"])
        tails, heads = self.ties[:, (most[self.ties] > 0).all(axis=0)]
        # A single unit that must go on to a given trip can go nowhere else.
        arriving, leaving = (
            np.setdiff1d(own, tied[(longest[tied] == 1) & (trips["uncovered_cost"][tied] >= NEVER)])
            for tied in (tails, heads)
        )
        network = Network(
            as_fleet_turns(instance, fleet),
            price,
            Terminals(arriving, trips["uncouple_s"][arriving] * (shortest[arriving] > 1)),
            Terminals(leaving, trips["couple_s"][leaving] * (shortest[leaving] > 1)),
            width,
        )
        others = self.range(instance.compositions["size"] - units)[1]
        only_this_fleet = np.minimum(others[tails], others[heads]) == 0
        network.add_turns(tails, heads, 1, -TIED * price * only_this_fleet, 0)
        network.add_turns(tails, heads, MOST_UNITS, 0, 0)
        quick = self.quick[:, (most[self.quick] > 0).all(axis=0)]
        network.add_turns(quick[0], quick[1], MOST_UNITS, 0, 0)
        # One unit more might spoil a quick turn.
        is_quick = np.isin(np.arange(len(trips)), quick[:, ~are_legs(instance, *quick)])
        wished = np.where(self.wished >= 0, units[self.wished], 0).clip(least, most)
        asked = asked.clip(wished, most)
        frugal = (shortest < longest) & (not self.generous)
        loss = np.minimum(trips["uncovered_cost"] / np.maximum(shortest, 1), MUST * price)
        real_price = instance.fleets["cost_per_s"][fleet] * network.period_s
        worth = loss * np.where(loss < MUST * price, price / max(real_price, price / MUST), 1)
        tiers = [
            network.add(
                len(trips) + own,
                own,
                capacity[own],
                (trips["km"] * self.subproblem.railway.fleets["km_cost"][fleet] + cost)[own],
                trips["duration_s"][own],
            )
            for capacity, cost in (
                (least, -np.minimum(worth, MUST * price)),
                (wished - least, -WISHED * price),
                (
                    asked - wished,
                    price
                    * np.maximum(
                        WISHED * ((self.wished >= 0) | frugal),
                        SPOILT * is_quick * (shortest < longest),
                    ),
                ),
                (most - asked, TIED * price),
            )
        ]
        flow = network.solve(np.zeros(3 * len(trips), np.int64), self.budget)[0]
        count = np.zeros(len(trips), np.int64)
        count[own] = sum(flow[tier] for tier in tiers)
        return count, network.is_complete
