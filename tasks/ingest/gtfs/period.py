"""Which service days are read, and how their times lie on the scenario's clock."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from zoneinfo import ZoneInfo

import polars as pl

from umlauf.tasks.ingest.dated.window import Window, window_of, with_known_start
from umlauf.tasks.ingest.gtfs.feed import refuse
from umlauf.tasks.ingest.gtfs.notes import Notes, some
from umlauf.tasks.ingest.gtfs.runs import Run
from umlauf.tasks.ingest.settings_file import FILE as SETTINGS_FILE
from umlauf.validation.calendar import Calendar
from umlauf.validation.settings import Dates, Gtfs, Settings
from umlauf.validation.week import DAY, HOUR, WEEK

NOON_S = 12 * HOUR
DAYS_BEFORE = 7
"""A trip that leaves in the horizon may belong to a service day this much earlier."""
DAYS_AFTER = 7
"""So many days after the horizon show whether its changes have ended."""
NEVER_S = 2**40

Zones = dict[str, str | None]
"""The time zone of each agency, the busiest first."""


@dataclass(frozen=True)
class Period:
    """A week that repeats, or a horizon. Days are numbered from the calendar's Monday."""

    calendar: Calendar
    window: Window | None = None
    dates: Dates | None = None
    """The horizon's settings, with a known start and the time zone."""
    week: date | None = None
    """With a horizon, the week whose blocks are to be the reference."""

    @property
    def planned_days(self) -> range:
        if self.window is None:
            return range(7)
        return range(self.window.day(self.window.start_s), self.window.day(self.window.end_s))

    @property
    def stated_days(self) -> range:
        first = 0 if self.week is None else self.day(self.week)
        return range(first, first + 7 * (self.week is not None))

    @property
    def service_days(self) -> list[int]:
        days = self.planned_days
        if self.window is not None:
            days = range(days.start - DAYS_BEFORE, days.stop + DAYS_AFTER + 1)
        return sorted({*days, *self.stated_days})

    @property
    def repeats_s(self) -> int:
        return WEEK if self.window is None else NEVER_S

    def planned(self, runs: Iterable[Run]) -> list[Run]:
        """Those that depart in the week or the horizon."""
        return [run for run in runs if self.window is None or self.window.holds(run.departure_s)]

    def weekday(self, time_s: int) -> int:
        return (time_s // DAY if self.window is None else self.window.day(time_s)) % 7

    @property
    def words(self) -> str:
        if self.window is None:
            return f"week of {self.calendar.monday}"
        start = self.calendar.text(self.window.start_s).removesuffix(" 00:00")
        return f"horizon from {start} to {self.date(self.planned_days[-1])}"

    def day(self, on: date) -> int:
        return (on - self.calendar.monday).days

    def date(self, day: int) -> date:
        return self.calendar.monday + timedelta(day)


def service_dates(dates: Iterable[tuple[int, date]]) -> pl.DataFrame:
    """The input of sql/gtfs/service_days.sql."""
    schema = {"service_day": pl.Int64, "service_date": pl.Date}
    return pl.DataFrame(list(dates), schema, orient="row")


def agency_zones(trips: pl.DataFrame, file: str, notes: Notes) -> Zones:
    """Of the agencies that run these trips. An unknown zone counts as blank."""
    agencies = trips.group_by("agency_id", "agency_timezone").len()
    zones: Zones = {}
    for agency, name, _ in agencies.sort("len", "agency_id", descending=[True, False]).rows():
        try:
            zones[agency] = name and ZoneInfo(name).key
        except (KeyError, ValueError, OSError):
            zones[agency] = None
            problem = f"The agency_timezone {name!r} is unknown, and counts as blank."
            notes.warn(file, problem, "Write one such as Europe/Berlin.")
    return zones


def period_of(selection: Gtfs, given: Settings, zones: Zones, file: str, notes: Notes) -> Period:
    """The horizon of the settings, or else the selected week."""
    zone = next(filter(None, zones.values()), None)
    if given.horizon is None:
        if selection.week is None:
            remedy = 'Add week = "next week" or a Monday\'s date under [gtfs], or a [horizon].'
            refuse(SETTINGS_FILE, "No week is set, so the feed cannot be read.", remedy)
        period = Period(Calendar(selection.week, zone))
        _warn_of_clock_change(period, file, notes)
        return period
    if zone is None and given.horizon.timezone is None:
        notes.assume("The feed names no time zone, so its clocks never change.")
    dates = given.horizon.model_copy(update={"timezone": given.horizon.timezone or zone})
    dates = with_known_start(Settings(horizon=dates)).horizon or dates
    window = window_of(dates)
    return Period(window.calendar, window, dates, selection.week)


def day_starts(period: Period, zones: Zones, file: str, notes: Notes) -> pl.DataFrame:
    """A row per agency and service day, whose times count from its noon less twelve hours.

    `zone_s` turns the agency's times into those of the scenario's zone. `change_s` is what the
    changes of the clocks since Monday add to a moment of that day.
    """
    calendar, rows = period.calendar, []
    for day in period.service_days:
        noon_s = calendar.moment(period.date(day), NOON_S)
        for agency, zone in zones.items():
            noon = datetime.combine(period.date(day), time(12), ZoneInfo(zone) if zone else None)
            rows.append(
                (agency, day, calendar.moment_of(noon) - noon_s, noon_s - NOON_S - day * DAY)
            )
    schema = {"agency_id": pl.String} | dict.fromkeys(
        ("service_day", "zone_s", "change_s"), pl.Int64
    )
    starts = pl.DataFrame(rows, schema, orient="row")
    if others := sorted({zone for zone in zones.values() if zone} - {calendar.timezone}):
        fact = f"The scenario's time zone is {calendar.timezone}, but agencies use {some(others)}."
        if (starts["zone_s"] != 0).any():
            remedy = "If the feed's times are all of one zone, give each agency that one."
            notes.warn(file, f"{fact} Their times are converted.", remedy)
        else:
            notes.assume(f"{fact} Their clocks agree on these dates.")
    return starts


def _warn_of_clock_change(period: Period, file: str, notes: Notes) -> None:
    calendar = period.calendar
    for day in period.planned_days:
        gained_s = calendar.elapsed((day + 1) * DAY + NOON_S // 2) - (day + 1) * DAY - NOON_S // 2
        if gained_s and day + 1 in period.planned_days:
            problem = (
                f"The clocks go {'back' if gained_s > 0 else 'forward'} in the night to "
                f"{period.date(day + 1)}. A week that repeats cannot show this, so that night is "
                f"planned {abs(gained_s) // 60} minutes too {'short' if gained_s > 0 else 'long'}."
            )
            notes.warn(file, problem, f"Plan its dates, with --start {calendar.monday} --days 7.")
            return
