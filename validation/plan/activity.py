"""A plan's row, and the connection between two of a unit's trips."""

from dataclasses import dataclass
from typing import Any, Final, Literal

import polars as pl

from umlauf.validation.calendar import Calendar
from umlauf.validation.plan.tables import Trip
from umlauf.validation.week import wrap

KINDS: Final = ("trip", "deadhead", "service", "turnaround", "idle")
OPPOSITE: Final = {"tick": "tack", "tack": "tick"}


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
    """Counted from the start of the chain's first week. With dates, the same as `departure_s`."""
    nearest_train: str = ""
    """The train that the unit runs, or last ran."""
    calendar: Calendar | None = None
    fixed: bool = False
    """Whether it lies before or after a horizon, and is no row of the plan."""
    adjoins: Literal["start", "end"] | None = None
    """Of a vehicle's last row before the horizon, and of a line's first row after it."""

    @property
    def is_activity(self) -> bool:
        return self.timed and self.kind in KINDS and self.kind != "idle"

    @property
    def end_s(self) -> int:
        return self.start_s + self.duration_s

    @property
    def moves(self) -> bool:
        return self.kind in ("trip", "deadhead")

    @property
    def trip_key(self) -> tuple[str, str, int]:
        return self.train, self.origin, self.departure_s

    def cells(self, line: str, next_line: str | None) -> tuple[Any, ...]:
        """The row in `PLAN_COLUMNS`, as one of that line."""
        times = (self.departure_s, self.duration_s) if self.timed else (None, None)
        texts = self.rotation, line, next_line, self.fleet, self.kind, self.train
        return (
            *(text or None for text in (*texts, self.origin, self.destination)),
            *(
                *times,
                self.stated_km,
                self.position,
                self.orientation or None,
                self.service or None,
            ),
        )


def new_row(like: Activity, kind: str, origin: str, destination: str) -> Activity:
    """A row of the same unit, with no time yet."""
    names = like.rotation, like.line, like.next_line, like.fleet
    timed = kind != "idle"
    row = Activity(-1, *names, kind, "", origin, destination, "", "", 0, 0, timed, None, None)
    row.calendar = like.calendar
    return row


TEXT_COLUMNS = Activity.__match_args__[1:11]


def activities(plan: pl.DataFrame, calendar: Calendar | None) -> list[Activity]:
    """A plan's rows. Without a calendar, their times are wrapped into the week."""

    def column(name: str) -> list[Any]:
        return plan.get_column(name).to_list()

    departures, durations = column("departure_s"), column("duration_s")
    rows = list(
        map(
            Activity,
            range(plan.height),
            *([text or "" for text in column(name)] for name in TEXT_COLUMNS),
            [(time_s or 0) if calendar else wrap(time_s or 0) for time_s in departures],
            [time_s or 0 for time_s in durations],
            [None not in times for times in zip(departures, durations, strict=True)],
            plan.get_column("km").cast(pl.Float64).fill_nan(None).to_list(),
            column("position"),
        )
    )
    for row in rows if calendar else ():
        row.calendar, row.start_s = calendar, row.departure_s
    return rows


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
