"""A plan as a list of cycles. It holds any start times and any waits, valid or not."""

from dataclasses import dataclass, replace
from typing import NamedTuple

from tests.solve.plan_edits.network import Trip
from umlauf.validation.week import WEEK


class Step(NamedTuple):
    """A deadhead, service or turnaround. `offset_s` counts from the last trip's arrival."""

    kind: str
    origin: str
    destination: str
    duration_s: int
    km: float | None = None
    service: str | None = None
    offset_s: int = 0


@dataclass(eq=False)
class Duty:
    """One unit on one trip, and the connection that it makes afterwards."""

    trip: Trip
    position: int = 1
    orientation: str | None = None
    steps: tuple[Step, ...] = ()
    wait_s: int = 0
    """From the arrival to the next trip's departure, however many weeks that is."""

    @property
    def visit(self):
        return [step for step in self.steps if step.kind != "deadhead"]


@dataclass(eq=False)
class Cycle:
    rotation: str
    fleet: str
    duties: list[Duty]

    @property
    def weeks(self):
        return sum(duty.trip.duration_s + duty.wait_s for duty in self.duties) // WEEK

    def after(self, duty, by=1):
        return self.duties[(self.duties.index(duty) + by) % len(self.duties)]

    def ending_with(self, duty):
        cut = self.duties.index(duty) + 1
        return self.duties[cut:] + self.duties[:cut]

    def activities(self):
        """(start, duty, trip or step), on a clock that runs on from the first week."""
        now = self.duties[0].trip.departure_s
        for duty in self.duties:
            yield now, duty, duty.trip
            now += duty.trip.duration_s
            yield from ((now + step.offset_s, duty, step) for step in duty.steps)
            now += duty.wait_s


def copied(plan):
    return [replace(cycle, duties=[replace(duty) for duty in cycle.duties]) for cycle in plan]


def duties(plan):
    return [(cycle, duty) for cycle in plan for duty in cycle.duties]


def units_on(plan, trip):
    """(cycle, duty) from front to rear."""
    units = [(cycle, duty) for cycle, duty in duties(plan) if duty.trip == trip]
    return sorted(units, key=lambda unit: unit[1].position)
