"""A circuit: a few days' duties up and down one route, which its units run in turn."""

from dataclasses import dataclass, field

WEEKDAYS = range(7)


@dataclass(eq=False)
class Leg:
    """A trip on each of its weekdays."""

    train: str
    origin: str
    destination: str
    minutes: int
    km: int
    reversals: int
    units: set[int]
    """Indices into the circuit's fleets. Unit 0 runs every leg."""
    departure: int = 0
    """Minutes after the midnight on which its duty starts."""
    weekdays: set[int] = field(default_factory=lambda: set(WEEKDAYS))


@dataclass
class Circuit:
    """The last duty ends at home, where the first starts."""

    number: int
    fleets: list[str]
    """Of each unit of the longest train."""
    duties: list[list[Leg]]
    excursions: list[list[Leg]]
    """Legs out and back that a unit can sit out. Any two are nested or disjoint."""

    @property
    def home(self) -> str:
        return self.duties[0][0].origin

    @property
    def trips(self) -> int:
        return sum(len(leg.weekdays) for duty in self.duties for leg in duty)


def excursions(duty: list[Leg]) -> list[list[Leg]]:
    """Match each leg with the one that undoes it, like brackets."""
    found = []
    opened: list[int] = []
    for index, leg in enumerate(duty):
        if opened and duty[opened[-1]].origin == leg.destination:
            found.append(duty[opened.pop() : index + 1])
        else:
            opened.append(index)
    return found
