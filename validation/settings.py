"""The keys of `settings.toml`, with their defaults."""

import re
from datetime import date, datetime, time, timedelta
from typing import Final, Literal
from zoneinfo import ZoneInfo

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    NonNegativeFloat,
    PositiveFloat,
    ValidationInfo,
    field_validator,
)

from umlauf.validation import clock
from umlauf.validation.week import HOUR, MINUTE, WEEK

MAX_DAYS: Final = 56


class Section(BaseModel):
    """One table of the file. An unknown key is an error."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, validate_default=True
    )

    @field_validator("*", mode="before")
    @classmethod
    def _no_truth_as_number(cls, value: object, info: ValidationInfo) -> object:
        if (
            isinstance(value, bool)
            and cls.model_fields[str(info.field_name)].annotation is not bool
        ):
            raise ValueError("This setting is not true or false")
        return value


class Rules(Section):
    turn_minutes: float = Field(15, ge=0, le=WEEK // MINUTE)
    coupling_minutes: float = Field(10, ge=0, le=WEEK // MINUTE)
    parking_check: str = Field("03:00", pattern=r"^([01]?\d|2[0-3]):[0-5]\d$")
    detour_factor: float = Field(1.25, gt=0, le=100)
    deadhead_kmh: float = Field(80, ge=1)

    @field_validator("parking_check", mode="before")
    @classmethod
    def _toml_time(cls, value: object) -> object:
        return value.isoformat().removesuffix(":00") if isinstance(value, time) else value

    @property
    def parking_check_s(self) -> int:
        hours, minutes = self.parking_check.split(":")
        return int(hours) * HOUR + int(minutes) * MINUTE


class Templates(Section):
    window_minutes: tuple[float, float] = (-60, 60)
    neighbour_km: NonNegativeFloat = 10

    @field_validator("window_minutes")
    @classmethod
    def _in_order(cls, window: tuple[float, float]) -> tuple[float, float]:
        if window[0] > window[1]:
            raise ValueError("The window ends before it starts")
        return window


class Costs(Section):
    vehicle: NonNegativeFloat = 100_000
    unit_km: NonNegativeFloat = 1
    deadhead_km: NonNegativeFloat = 5
    service: NonNegativeFloat = 300
    turnaround: NonNegativeFloat = 500
    coupling: NonNegativeFloat = 50
    irregularity: NonNegativeFloat = 50
    connection_deviation: NonNegativeFloat = 1000
    composition_deviation: NonNegativeFloat = 1000
    orientation_deviation: NonNegativeFloat = 100
    position_deviation: NonNegativeFloat = 50
    service_deviation: NonNegativeFloat = 500
    rotation_deviation: NonNegativeFloat = 1000
    uncovered_trip: NonNegativeFloat | None = None
    open_line: NonNegativeFloat | None = None


Start = datetime | Literal["tomorrow", "next week"]


def read_start(value: object) -> Start:
    """The start of a horizon, from a setting or a flag."""
    text = " ".join(str(value).lower().split())
    if text in ("tomorrow", "next week"):
        return "tomorrow" if text == "tomorrow" else "next week"
    try:
        start = datetime.fromisoformat(text.upper())
    except ValueError:
        start = None
    if start is None or not 1900 < start.year < 3000 or not isinstance(value, str | date):
        raise ValueError(
            'Must be a date such as 2027-03-01, one with a time, "tomorrow" or "next week"'
        )
    return start.replace(microsecond=0)


class Dates(Section):
    """The section `[horizon]`. In a loaded scenario, `start` is a date and time."""

    start: Start | None = None
    days: int = Field(7, ge=1, le=MAX_DAYS)
    end: Literal["rejoin", "free"] = "rejoin"
    timezone: str | None = None

    @field_validator("start", mode="before")
    @classmethod
    def _start(cls, start: object) -> Start | None:
        return None if start is None else read_start(start)

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str | None) -> str | None:
        try:
            return None if name is None else ZoneInfo(name).key
        except (KeyError, ValueError, OSError):
            raise ValueError('must be a time zone such as "Europe/Berlin"') from None


class Solver(Section):
    gap_percent: NonNegativeFloat = 0.1
    time_limit_seconds: PositiveFloat = 120
    seed: int = Field(0, ge=0, lt=2**31)
    work_limit: PositiveFloat | None = None
    """Replaces the time limit with counted work, which makes a run repeatable."""

    @property
    def may_stop_early(self) -> bool:
        """Whether no limit was stated, not even the default."""
        return "time_limit_seconds" not in self.model_fields_set and self.work_limit is None


class Gates(Section):
    """A plan beyond one of these is held for review."""

    max_vehicles_added: int | None = Field(None, ge=0)
    max_deviations: int | None = Field(None, ge=0)
    max_gap_percent: NonNegativeFloat | None = None
    max_trips_lost_percent: float = Field(10, ge=0, le=100)
    max_rows_lost_percent: float = Field(35, ge=0, le=100)


class Storage(Section):
    """How a workspace takes in files and keeps versions."""

    keep_versions: int = Field(30, ge=1)
    settle_seconds: NonNegativeFloat = 2
    wait_seconds: NonNegativeFloat = 600


Mode = Literal["rail", "metro", "tram", "monorail", "funicular", "bus", "ferry", "other"]
TrainFrom = Literal[
    "trip_short_name",
    "trip_headsign",
    "route_short_name",
    "route_long_name",
    "trip_id",
    "block_id",
    "derived",
]


class Gtfs(Section):
    """Which feed in the scenario folder is the timetable, and which of its trips are planned."""

    feed: str = "*.zip"
    week: date | None = None
    agency: tuple[str, ...] = ()
    route: tuple[str, ...] = ()
    mode: tuple[Mode | int, ...] = ()
    train: re.Pattern[str] | None = None
    train_from: TrainFrom | None = None

    @field_validator("week", mode="before")
    @classmethod
    def _monday(cls, week: object) -> date | None:
        if week is None:
            return None
        text = " ".join(str(week).lower().split())
        if text == "next week":
            today = clock.local(clock.now(), None).date()
            return today + timedelta(7 - today.weekday())
        try:
            day = date.fromisoformat(text)
        except ValueError:
            raise ValueError('must be a Monday such as 2027-03-01, or "next week"') from None
        if day.weekday():
            raise ValueError(
                f"must be a Monday: that week starts on {day - timedelta(day.weekday())}"
            )
        return day

    @field_validator("agency", "route", "mode", mode="before")
    @classmethod
    def _one_or_many(cls, value: object) -> list[str]:
        return [str(item) for item in (value if isinstance(value, list | tuple) else [value])]


class Settings(Section):
    rules: Rules = Rules()
    templates: Templates = Templates()
    costs: Costs = Costs()
    solver: Solver = Solver()
    gates: Gates = Gates()
    workspace: Storage = Storage()
    gtfs: Gtfs | None = None
    horizon: Dates | None = None
