"""How the text of a cell becomes a date, a list of dates or a moment."""

import re
from datetime import date, datetime, time, timedelta

import polars as pl

from umlauf.validation.schemas.cells import Habits, Kind, UnreadableError, read_day, read_time
from umlauf.validation.week import DAY, wrap

OFFSET = r"[+-][01]\d:[0-5]\d$"
"""What follows a time in the hour that comes twice."""

_ISO = r"(?P<year>\d{4})-(?P<month>\d\d?)-(?P<day>\d\d?)"
_DOTTED = r"(?P<day>\d\d?)\.(?P<month>\d\d?)\.(?P<year>\d{4})"
_MIDNIGHT = r"[ T]00:00(:00)?$"
"""A spreadsheet's date cell has this time."""


def read_date(text: str, _: Habits) -> int:
    """The ordinal of a date."""
    text = re.sub(_MIDNIGHT, "", text.strip())
    parts = re.fullmatch(_ISO, text, re.ASCII) or re.fullmatch(_DOTTED, text, re.ASCII)
    if parts is None:
        raise UnreadableError("This is not a date.", "Write one like 2027-04-13.")
    try:
        day = date(*(int(parts[name]) for name in ("year", "month", "day")))
    except ValueError:
        raise UnreadableError(f"There is no day {text}.", "Correct the day or month.") from None
    return day.toordinal()


def read_dates(text: str, habits: Habits) -> str:
    """A list of dates and ranges, as ranges of ordinals: `736432..736436|736440..736440`."""
    ranges = []
    for part in text.strip("| ").split("|"):
        first, dots, last = part.partition("..")
        ends = read_date(first, habits), read_date(last if dots else first, habits)
        if ends[0] > ends[1]:
            raise UnreadableError(f"The range {part} ends before it starts.", "Swap its dates.")
        ranges.append(f"{ends[0]}..{ends[1]}")
    return "|".join(ranges)


def read_zoned_time(text: str, habits: Habits) -> int:
    """Seconds from midnight, without the offset."""
    return read_time(re.sub(OFFSET, "", text).strip(), habits)


def read_moment(text: str, habits: Habits) -> str:
    """A date and time in ISO form. A date alone is its 00:00."""
    day, clock = [*re.split(r"\s+|(?<=\d)T", text, maxsplit=1), "00:00"][:2]
    offset = re.search(OFFSET, clock)
    try:
        midnight = datetime.combine(date.fromordinal(read_date(day, habits)), time())
        seconds = read_zoned_time(clock, habits)
    except UnreadableError:
        remedy = "Write one like 2027-04-13 14:00."
        raise UnreadableError("This is not a date and time.", remedy) from None
    if not 1900 < midnight.year < 3000:
        raise UnreadableError("This year is out of range.", "Write one before 3000.")
    return (midnight + timedelta(seconds=seconds)).isoformat() + (offset[0] if offset else "")


def read_any_moment(text: str, habits: Habits) -> str:
    """A date and time, or a moment of the week as the digits of its seconds."""
    if text[0].isdigit():
        return read_moment(text, habits)
    day, _, clock = text.partition(" ")
    try:
        return str(wrap(read_day(day, habits) * DAY + read_time(clock.strip(), habits)))
    except UnreadableError:
        remedy = "Write one like Sat 04:00 or 2027-04-13 14:00."
        raise UnreadableError("This is not a day and time.", remedy) from None


DATE = Kind(pl.Int64(), read_date)
DATES = Kind(pl.String(), read_dates)
ZONED_TIME = Kind(pl.Int64(), read_zoned_time)
MOMENT = Kind(pl.String(), read_moment)
ANY_MOMENT = Kind(pl.String(), read_any_moment)
