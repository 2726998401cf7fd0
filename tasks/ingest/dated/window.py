"""The dates that the settings and the flags ask for."""

from datetime import datetime, time, timedelta
from typing import NamedTuple
from zoneinfo import ZoneInfo

from pydantic import ValidationError

from umlauf.tasks.ingest.findings import refusal
from umlauf.tasks.ingest.settings_file import FILE
from umlauf.validation import clock
from umlauf.validation.calendar import Calendar
from umlauf.validation.errors import Fault, InputError
from umlauf.validation.settings import MAX_DAYS, Dates, Settings
from umlauf.validation.week import DAY, WEEK


class Window(NamedTuple):
    calendar: Calendar
    start_s: int
    end_s: int

    def day(self, time_s: int) -> int:
        """The number of a moment's day, from the calendar's Monday."""
        return self.calendar.shown(time_s) // DAY

    def week(self, time_s: int) -> int:
        return self.calendar.shown(time_s) // WEEK

    def holds(self, time_s: int) -> bool:
        return self.start_s <= time_s < self.end_s

    def widened(self, first_s: int, last_s: int) -> str:
        """In words, the horizon that also holds these two moments."""
        start_s = self.start_s
        if first_s < start_s:
            start_s = self.calendar.elapsed(self.day(first_s) * DAY)
        days = max(self.day(self.end_s), self.day(last_s) + 1) - self.day(start_s)
        if days > MAX_DAYS:
            return f"No horizon of {MAX_DAYS} days would do: plan a new week, or go on rolling."
        start = self.calendar.text(start_s).removesuffix(" 00:00")
        return f'This horizon would do: start = "{start}", days = {days}.'


def with_flags(settings: Settings, start: object, days: int | None) -> Settings:
    """`--start` and `--days` override `[horizon]`, or stand in for it."""
    flags = {name: value for name, value in (("start", start), ("days", days)) if value is not None}
    if not flags:
        return settings
    own = {} if settings.horizon is None else settings.horizon.model_dump(exclude_unset=True)
    try:
        return settings.model_copy(update={"horizon": Dates.model_validate(own | flags)})
    except ValidationError as error:
        faults = []
        for each in error.errors():
            problem = f"{each['msg'].removeprefix('Value error, ')}."
            name, value = f"--{each['loc'][0]}", str(each["input"])
            faults.append(Fault(name, problem[0].upper() + problem[1:], "Change it.", value=value))
        raise InputError(faults) from None


def with_known_start(settings: Settings) -> Settings:
    """The settings with a date in place of "tomorrow" or "next week"."""
    dates = settings.horizon
    if dates is None or not isinstance(dates.start, str):
        return settings
    today = clock.local(clock.now(), dates.timezone).date()
    day = today + timedelta(1 if dates.start == "tomorrow" else 7 - today.weekday())
    known = dates.model_copy(update={"start": datetime.combine(day, time())})
    return settings.model_copy(update={"horizon": known})


def window_of(dates: Dates) -> Window:
    """Raises `InputError` unless the start is a date and time."""
    start = dates.start
    if not isinstance(start, datetime):
        remedy = "Set start under [horizon], or give --start."
        raise refusal(FILE, "The horizon has no start.", remedy)
    if start.tzinfo is not None:
        if dates.timezone is None:
            remedy = "Set timezone under [horizon], or leave the offset out."
            raise refusal(FILE, "The start has an offset, which needs a time zone.", remedy)
        start = start.astimezone(ZoneInfo(dates.timezone))
    calendar = Calendar(start.date() - timedelta(start.weekday()), dates.timezone)
    end_s = calendar.moment(start.date() + timedelta(dates.days))
    return Window(calendar, calendar.moment_of(start), end_s)
