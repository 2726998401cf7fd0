"""The witness's plan: cycles of activities. Times are minutes from the cycle's first Monday."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple

from benchmarks.generate.railway import WEEK
from benchmarks.planted.circuit import Leg


class Trip(NamedTuple):
    leg: Leg
    start: int
    """Within the week."""


@dataclass(eq=False)
class Activity:
    kind: Literal["trip", "deadhead", "service", "turnaround"]
    origin: str
    destination: str
    start: int
    minutes: int
    km: int = 0
    service: str | None = None
    trip: Trip | None = None
    position: int | None = None
    orientation: str | None = None

    @property
    def end(self) -> int:
        return self.start + self.minutes


@dataclass
class Cycle:
    name: str
    rotation: str
    fleet: str
    weeks: int
    activities: list[Activity]
    """In running order. The last may start after the cycle's last Sunday."""

    @property
    def minutes(self) -> int:
        return self.weeks * WEEK

    def pairs(self, activities: list[Activity]) -> Iterator[tuple[Activity, Activity, int]]:
        """Each of these with the next, all round, and the minutes between them."""
        for first, second in zip(activities, activities[1:] + activities[:1], strict=True):
            yield first, second, (second.start - first.end) % self.minutes
