"""A group of changes as it is told: once, however many days it occurs on."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import NamedTuple

from umlauf.tasks.explain import Group
from umlauf.tasks.publish.changes import Change
from umlauf.tasks.publish.timetable import Cause
from umlauf.validation.plan.tables import Trip


class Reason(NamedTuple):
    kind: str
    """`forced`, `saves`, `follows`, `not needed` or `unknown`."""
    text: str
    causes: tuple[Cause, ...] = ()
    """The timetable changes that force it."""
    follows: tuple[Group, ...] = ()
    key: Hashable = None
    """What groups share if they have the same cause, or follow for the same rule."""
    trips: tuple[Trip, ...] = ()
    """Those at which the booked way first fails."""


@dataclass(eq=False)
class Occurrence:
    changes: list[Change]
    reason: Reason
    group: Group | None = None
    """None for what cannot be undone by itself, such as a fleet's size."""
    text: str = ""
    """Of those only."""
    costs: dict[str, float] = field(default_factory=dict)
    """What it adds to the reference's cost, by the keys of the summary."""


@dataclass(eq=False)
class Story:
    occurrences: list[Occurrence]
    number: int = 0
    days: str = ""
    text: str = ""
    reason: str = ""

    @property
    def changes(self) -> list[Change]:
        return [change for each in self.occurrences for change in each.changes]

    @property
    def cost(self) -> float:
        return round(sum(sum(each.costs.values()) for each in self.occurrences), 6)
