"""Trips that had better be run by the same kind of train, so that there is less to choose.

A **chain** is trips joined by quick turns: it needs the same units in the same order. A **class**
is chains that share a train on different days: timetables repeat, and so do good plans.
"""

from collections import Counter, defaultdict
from enum import Enum

import numpy as np

from umlauf.tasks.hypergraph.graph import NONE, Subproblem
from umlauf.tasks.solve.backends.programme import Flags, Integers
from umlauf.tasks.solve.search.kernel.records import Instance
from umlauf.tasks.solve.start.quick_turns import Pair, quick_turns, tied_pairs

Train = tuple[int, ...]
"""Fleets, front to rear. Sorted, it is a mix."""


class Joined(Enum):
    """Which quick turns make chains."""

    TIED = "those of through trains and locks"
    SURE = "those too that have no rival"
    ALL = "all"


def _mix(train: Train) -> Train:
    return tuple(sorted(train))


class Chains:
    """Given each trip's length. Trips are joined only while some composition suits them all."""

    def __init__(
        self,
        subproblem: Subproblem,
        instance: Instance,
        sizes: Integers,
        allowed: Flags,
        joined: Joined,
        *,
        regular: bool,
    ) -> None:
        """Unless `regular`, each chain is a class of its own."""
        self._instance, self.sizes = instance, sizes
        self._trip_of = subproblem.compositions["trip"].to_numpy()
        self._compositions: list[dict[Train, int]] = [{} for _ in sizes]
        fitting = subproblem.compositions.filter(
            allowed & (instance.compositions["size"] == sizes[self._trip_of])
        )
        for composition, trip, fleets in fitting.select(
            "composition", "trip", "fleets"
        ).iter_rows():
            self._compositions[trip][tuple(fleets)] = composition
        if regular:
            self._narrow_to_all_days()
        self._members = {trip: [(trip, 1)] for trip, own in enumerate(self._compositions) if own}
        """For each chain, its trips, each with -1 if it runs the chain's trains in reverse."""
        self._trains = {chain: set(self._compositions[chain]) for chain in self._members}
        self.turns: list[Pair] = []
        self.loose_turns: list[Pair] = []
        """The quick turns that join no chain."""
        self._join_quick_turns(subproblem, joined)
        self.classes = {chain: [chain] for chain in self._members}
        self.mixes = {chain: set(map(_mix, trains)) for chain, trains in self._trains.items()}
        """For each class."""
        if regular:
            self._join_days()

    def _same_train(self) -> list[list[int]]:
        """Each train's trips on different days, where they are equally long."""
        trips, alike = self._instance.trips, defaultdict(list)
        keys = zip(
            trips["group"].tolist(), trips["origin"].tolist(), self.sizes.tolist(), strict=True
        )
        for trip, key in enumerate(keys):
            if self._compositions[trip]:
                alike[key].append(trip)
        return list(alike.values())

    def _narrow_to_all_days(self) -> None:
        for trips in self._same_train():
            mixes = set.intersection(
                *({_mix(train) for train in self._compositions[t]} for t in trips)
            )
            for trip in trips if mixes else ():
                own = self._compositions[trip]
                self._compositions[trip] = {
                    train: own[train] for train in own if _mix(train) in mixes
                }

    def _join_quick_turns(self, subproblem: Subproblem, joined: Joined) -> None:
        ties = set(map(tuple, tied_pairs(subproblem).tolist()))
        place = {trip: (trip, 1) for trip in self._members}
        arrived, left = set(), set()
        turns = quick_turns(subproblem, self._instance, self.sizes)
        after, before = (Counter(turn[end] for turn in turns) for end in (0, 1))
        for trip, onward, flips in turns:
            is_sure = (trip, onward) in ties or (
                joined is Joined.SURE and after[trip] == before[onward] == 1
            )
            if trip not in place or onward not in place:
                continue
            if trip in arrived or onward in left or not (is_sure or joined is Joined.ALL):
                self.loose_turns.append((trip, onward))
                continue
            (chain, step), (other, other_step) = place[trip], place[onward]
            step *= other_step * (1 - 2 * flips)
            if len(self._members[chain]) < len(self._members[other]):
                chain, other = other, chain
            if not (
                shared := self._trains[chain] & {train[::step] for train in self._trains[other]}
            ):
                continue
            self._trains[chain] = shared
            if other != chain:
                moved = [(member, own * step) for member, own in self._members.pop(other)]
                place.update((member, (chain, own)) for member, own in moved)
                self._members[chain] += moved
                del self._trains[other]
            arrived.add(trip)
            left.add(onward)
            self.turns.append((trip, onward))

    def _join_days(self) -> None:
        chain_of = {trip: chain for chain, members in self._members.items() for trip, _ in members}
        class_of = {chain: chain for chain in self._members}
        for trips in self._same_train():
            chains = [chain_of[trip] for trip in trips]
            for chain in chains[1:]:
                one, other = sorted(
                    (class_of[chains[0]], class_of[chain]), key=lambda c: -len(self.classes[c])
                )
                if one != other and (shared := self.mixes[one] & self.mixes[other]):
                    self.mixes[one] = shared
                    class_of.update(dict.fromkeys(self.classes[other], one))
                    self.classes[one] += self.classes.pop(other)
                    del self.mixes[other]

    def trips_of(self, group: int) -> list[int]:
        return [trip for chain in self.classes[group] for trip, _ in self._members[chain]]

    def compositions(self, group: int, mix: Train) -> list[int]:
        """For the trips of a class, in the cheapest order that each of its chains can keep."""
        costs = self._instance.compositions["cost"]
        return [
            composition
            for chain in self.classes[group]
            for composition in min(
                (
                    self._along(chain, train)
                    for train in sorted(self._trains[chain])
                    if _mix(train) == mix
                ),
                key=lambda compositions: costs[compositions].sum(),
            )
        ]

    def _along(self, chain: int, train: Train) -> list[int]:
        return [self._compositions[trip][train[::step]] for trip, step in self._members[chain]]

    def left_open(self) -> Flags:
        """The compositions that suit their whole class."""
        flags = np.zeros(len(self._trip_of), bool)
        for group, mixes in self.mixes.items():
            for mix in mixes:
                flags[self.compositions(group, mix)] = True
        return flags

    def trains(self, chosen: dict[int, Train]) -> Integers:
        """Each trip's composition, given a mix for each class."""
        trains = np.full(len(self.sizes), NONE)
        for group, mix in chosen.items():
            trains[self.trips_of(group)] = self.compositions(group, mix)
        return trains
