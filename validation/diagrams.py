"""Day diagrams: one vehicle's work for one day, under a number."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from typing import NamedTuple


class Step(NamedTuple):
    """An activity of a diagram. `departure_s` counts from its day's midnight, and may pass 24 h."""

    departure_s: int
    duration_s: int
    kind: str
    train: str | None
    origin: str
    destination: str
    km: float | None = None
    position: int | None = None
    orientation: str | None = None
    service: str | None = None


class DiagramDay(NamedTuple):
    """A diagram on one of its days, with the line that this day belongs to."""

    rotation: str
    fleet: str
    diagram: str
    day: int
    line: str
    steps: tuple[Step, ...]


@dataclass(frozen=True)
class Diagrams:
    """The planner's diagrams. Beside another reference, they only lend their numbers."""

    days: tuple[DiagramDay, ...] = ()
    are_reference: bool = False

    def vehicles(self) -> Counter[tuple[str, str]]:
        """Per rotation and fleet: a vehicle for each diagram on the fleet's busiest day."""
        fleets: dict[str, list[Counter[tuple[str, str]]]] = defaultdict(
            lambda: [Counter() for _ in range(7)]
        )
        for each in self.days:
            fleets[each.fleet][each.day][each.rotation, each.fleet] += 1
        return sum((max(days, key=Counter.total) for days in fleets.values()), Counter())

    def most_in_a_day(self) -> Counter[str]:
        """Per rotation: the diagrams on its own busiest day."""
        most: Counter[str] = Counter()
        for (rotation, _), count in Counter((d.rotation, d.day) for d in self.days).items():
            most[rotation] = max(most[rotation], count)
        return most

    def line_days(self) -> dict[str, range]:
        """The days of each line, if the diagrams are the reference."""
        days = defaultdict(list)
        for each in self.days if self.are_reference else ():
            days[each.line].append(each.day)
        return {line: range(min(own), max(own) + 1) for line, own in days.items()}
