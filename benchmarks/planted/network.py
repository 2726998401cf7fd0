"""The places, the depots, and the empty runs between them."""

import math
from random import Random

from benchmarks.generate.places import scatter
from benchmarks.generate.railway import Deadhead, Place
from benchmarks.planted.shape import Shape

DEADHEAD_KMH = 90
REACH_MINUTES = 90
"""The longest empty run that the witness makes. Two of them and a service fit into any night."""


class Network:
    def __init__(self, shape: Shape, random: Random) -> None:
        points = scatter(random, 4 + shape.trips // random.choice([60, 120]), shape.spacing_km)
        self.places = {
            f"S{index}": Place(f"S{index}", *point, turn_minutes=random.choice([10, 15, 20]))
            for index, point in enumerate(points)
        }
        self._reach_minutes = 0 if shape.deadheads == "none" else REACH_MINUTES
        names, count = list(self.places), 1 + len(points) // 8
        shared = random.sample(names, count)
        self.depots = {
            fleet: random.sample(names, count) if shape.depots_by_fleet else shared
            for fleet in shape.fleets
        }

    def km(self, origin: str, destination: str) -> int:
        return self.places[origin].km_to(self.places[destination])

    def deadhead(self, origin: str, destination: str) -> Deadhead:
        km = self.km(origin, destination)
        return Deadhead(5 + math.ceil(60 * km / DEADHEAD_KMH), km)

    def in_reach(self, origin: str, destination: str) -> bool:
        minutes = self.deadhead(origin, destination).minutes
        return origin == destination or minutes <= self._reach_minutes

    def nearest(self, place: str) -> list[str]:
        others = (name for name in self.places if name != place)
        return sorted(others, key=lambda name: self.km(place, name))

    def depot_between(self, fleet: str, origin: str, destination: str) -> str | None:
        """The fleet's depot with the least detour, if one is in reach of both places."""
        return min(
            (
                depot
                for depot in self.depots[fleet]
                if self.in_reach(origin, depot) and self.in_reach(depot, destination)
            ),
            key=lambda depot: self.km(origin, depot) + self.km(depot, destination),
            default=None,
        )

    def base(self, fleet: str, home: str) -> None:
        """Open a depot at a circuit's home, unless the fleet has one in reach."""
        if self.depot_between(fleet, home, home) is None:
            self.depots[fleet].append(home)
