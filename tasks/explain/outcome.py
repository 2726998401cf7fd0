"""What an edit of a plan would break, or else what it would cost."""

from dataclasses import dataclass, field
from typing import NamedTuple

from umlauf.validation.checker.verdict import tidy
from umlauf.validation.plan.boundary import Absence
from umlauf.validation.plan.links import Link, Position
from umlauf.validation.plan.tables import Trip
from umlauf.validation.rules.violation import Violation


class Absent(NamedTuple):
    vehicle: str
    fleet: str
    absence: Absence


@dataclass(frozen=True)
class Breach:
    violation: Violation
    link: Link | None = None
    """The link at fault, if one is."""
    trip: Trip | None = None
    """Or else the trip."""
    along: tuple[Link | Position, ...] = ()
    """What else it depends on: the way between two services, or a link and its positions."""
    beside: tuple[Link, ...] = ()
    """The other units' links that it depends on, as where they share a track or a train."""
    absent: Absent | None = None
    """The vehicle whose absence is not kept, if that is the fault."""


@dataclass(frozen=True)
class Outcome:
    """The figures are the edited plan's less the plan's own, and only a valid edit has any."""

    breaches: tuple[Breach, ...] = ()
    counts: dict[str, float] = field(default_factory=dict)
    costs: dict[str, float] = field(default_factory=dict)

    @property
    def violations(self) -> list[Violation]:
        return [breach.violation for breach in self.breaches]

    @property
    def valid(self) -> bool:
        return not self.breaches

    @property
    def cost(self) -> float:
        return tidy(sum(self.costs.values()))
