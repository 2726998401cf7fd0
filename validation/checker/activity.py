"""A plan's row, and the connection between two of a unit's trips."""

from dataclasses import dataclass
from typing import Final

from umlauf.validation.checker.tables import Trip
from umlauf.validation.checker.verdict import Violation
from umlauf.validation.week import day_and_clock

KINDS: Final = ("trip", "deadhead", "service", "turnaround", "idle")


@dataclass(slots=True, eq=False)
class Activity:
    """One row of a plan. Text that the row leaves blank is empty, and times are 0."""

    row: int
    rotation: str
    line: str
    next_line: str
    fleet: str
    kind: str
    train: str
    origin: str
    destination: str
    orientation: str
    service: str
    departure_s: int
    duration_s: int
    timed: bool
    stated_km: float | None
    position: int | None
    km: float = 0
    """From the tables, unless the row states another. Only trips and deadheads have any."""
    start_s: int = 0
    """Counted from the start of the chain's first week."""
    nearest_train: str = ""
    """The train that the unit runs, or last ran."""

    @property
    def end_s(self) -> int:
        return self.start_s + self.duration_s

    @property
    def moves(self) -> bool:
        return self.kind in ("trip", "deadhead")

    def __str__(self) -> str:
        if self.kind == "idle":
            return f"the idle week at {self.origin}"
        name = {"trip": f"train {self.train}", "service": f"service {self.service}"}
        place = f"{self.origin} to {self.destination}" if self.moves else f"at {self.origin}"
        what = name.get(self.kind, f"the {self.kind}")
        return f"{what} ({day_and_clock(self.departure_s)}, {place})"

    def breaks(self, rule: str, message: str) -> Violation:
        """A violation at this row."""
        return Violation(
            rule,
            message[0].upper() + message[1:] if message.startswith(str(self)) else message,
            self.line or None,
            self.train or self.nearest_train or None,
            self.departure_s if self.timed else None,
            self.row,
        )


@dataclass(slots=True, eq=False)
class Connection:
    """What one unit does from a trip's arrival to its next trip's departure."""

    arriving: Activity
    leaving: Activity
    trip: Trip
    next_trip: Trip
    duration_s: int
    activities: list[Activity]
    offsets_s: list[int]
    """When each activity starts, counted from the arrival."""
    stays_on: bool = False
    flipped: bool | None = None
    """Whether the unit flips between the two departures. None if that cannot be told."""

    @property
    def services(self) -> frozenset[tuple[str, str]]:
        return frozenset(
            (each.service, each.origin) for each in self.activities if each.kind == "service"
        )
