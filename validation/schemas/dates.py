"""How the text of a cell becomes a date, a list of dates or a moment."""

import re
from datetime import date, datetime, time, timedelta

import polars as pl

from umlauf.validation.schemas.cells import Habits, Kind, UnreadableError, read_time
from umlauf.validation.schemas.days import DAY_WORDS, read_day
from umlauf.validation.week import DAY, DAY_NAMES, MINUTE, wrap

OFFSET = r"[+-][01]\d:[0-5]\d$"
"""What follows a time in the hour that comes twice."""

_MONTH_SPELLINGS = (
    "jan january januar jän jänner",
    "feb february februar",
    "mar march mär märz mrz",
    "apr april",
    "may mai",
    "jun june juni",
    "jul july juli",
    "aug august",
    "sep sept september",
    "oct october okt oktober",
    "nov november",
    "dec december dez dezember",
)
_MONTHS = {word: n for n, words in enumerate(_MONTH_SPELLINGS, 1) for word in words.split()}
_YEAR = r"(?P<year>\d{4}|\d\d)"
_FORMS = tuple(
    re.compile(rf"(?:(?P<weekday>[a-z]+)\.?,? )?{form}(?:(?:,? +|t)(?P<time>.+))?", re.ASCII)
    for form in (
        r"(?P<year>\d{4})[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)",
        r"(?P<year>20\d\d)(?P<month>\d\d)(?P<day>\d\d)",
        rf"(?P<day>\d\d?)\. ?(?P<month>\d\d?)\. ?{_YEAR}",
        rf"(?P<one>\d\d?)/(?P<other>\d\d?)/{_YEAR}",
        r"(?P<one>\d\d?)-(?P<other>\d\d?)-(?P<year>\d{4})",
        rf"(?P<day>\d\d?)[-. ]+(?P<month>[a-zä]+)[-. ]+{_YEAR}",
        r"(?P<month>[a-zä]+)\.? (?P<day>\d\d?),? (?P<year>\d{4})",
    )
)
_SERIAL = re.compile(r"([3-7]\d{4})(?:[.,](\d+))?", re.ASCII)
"""A date cell that a spreadsheet saved as its number: the days since `DAY_ZERO`."""
DAY_ZERO = date(1899, 12, 30)
_MIDNIGHT = re.compile(r"0?0:00(:00(\.0+)?)?|12:00(:00)? ?am")
_EITHER_ORDER = re.compile(r"(?<![\d/.-])(\d\d?)([/-])(\d\d?)\2\d\d", re.ASCII)
_UNTIL = re.compile(r"\.\.|\s(?:-|bis|to)\s|[\u2013\u2014]|(?<=[./]\d{4})-|(?<=[./]\d\d)-")


def day_orders(text: str) -> set[bool]:
    """For each date such as 13/04/2027 that shows it, whether the day comes first."""
    pairs = [(int(one), int(other)) for one, _, other in _EITHER_ORDER.findall(text)]
    return {one > 12 for one, other in pairs if (one > 12) != (other > 12)}


def _date_and_time(text: str, habits: Habits) -> tuple[date, str | None] | None:
    """None if the text does not start with a date."""
    text = text.strip().lower()
    if serial := _SERIAL.fullmatch(text):
        minutes = round(float(f"0.{serial[2] or 0}") * DAY / MINUTE)
        return DAY_ZERO + timedelta(int(serial[1])), f"{minutes // 60}:{minutes % 60:02d}"
    found = next(filter(None, (form.fullmatch(text) for form in _FORMS)), None)
    if found is None:
        return None
    parts = found.groupdict()
    year = int(parts["year"]) + 2000 * (len(parts["year"]) == 2)
    if "one" in parts:
        day, month = _day_and_month(int(parts["one"]), int(parts["other"]), year, habits)
    elif parts["month"].isdigit() or parts["month"] in _MONTHS:
        day, month = int(parts["day"]), _MONTHS.get(parts["month"]) or int(parts["month"])
    else:
        return None
    try:
        meant = date(year, month, day)
    except ValueError:
        raise UnreadableError(f"There is no day {text}.", "Correct the day or month.") from None
    if parts["weekday"] and parts["weekday"] not in DAY_WORDS:
        return None
    if parts["weekday"] and DAY_WORDS[parts["weekday"]] != meant.weekday():
        problem = f"{meant} is a {DAY_NAMES[meant.weekday()]}."
        raise UnreadableError(problem, "Correct the date or the day.")
    return meant, parts["time"]


def _day_and_month(one: int, other: int, year: int, habits: Habits) -> tuple[int, int]:
    if one == other or max(one, other) > 12:
        return max(one, other), min(one, other)
    if habits.day_first is None:
        raise UnreadableError(
            "This date is ambiguous: the day or the month may come first.",
            f"Write {year}-{other:02d}-{one:02d} or {year}-{one:02d}-{other:02d}.",
        )
    return (one, other) if habits.day_first else (other, one)


def read_date(text: str, habits: Habits) -> int:
    """The ordinal of a date. A spreadsheet's date cell may add its midnight."""
    found = _date_and_time(text, habits)
    if found is None or not _MIDNIGHT.fullmatch(found[1] or "0:00"):
        raise UnreadableError("This is not a date.", "Write one like 2027-04-13, with its year.")
    return found[0].toordinal()


def read_dates(text: str, habits: Habits) -> str:
    """A list of dates and ranges, as ranges of ordinals: `736432..736436|736440..736440`."""
    ranges = []
    for part in re.split(r"[|;]|(?<=[\d./-]{3}\d\d),(?!0+$)", text.strip("|; ")):
        first, *last = _UNTIL.split(part, maxsplit=1)
        ends = read_date(first, habits), read_date(last[0] if last else first, habits)
        if ends[0] > ends[1]:
            raise UnreadableError(f"The range {part} ends before it starts.", "Swap its dates.")
        ranges.append(f"{ends[0]}..{ends[1]}")
    return "|".join(ranges)


def read_zoned_time(text: str, habits: Habits) -> int:
    """Seconds from midnight, without the offset."""
    return read_time(re.sub(OFFSET, "", text).strip(), habits)


def read_moment(text: str, habits: Habits) -> str:
    """A date and time in ISO form. A date alone is its 00:00."""
    unreadable = UnreadableError("This is not a date and time.", "Write one like 2027-04-13 14:00.")
    if (found := _date_and_time(text, habits)) is None:
        raise unreadable
    midnight, clock = datetime.combine(found[0], time()), found[1] or "00:00"
    offset = re.search(OFFSET, clock)
    try:
        seconds = read_zoned_time(clock, habits)
    except UnreadableError:
        raise unreadable from None
    if not 1900 < midnight.year < 3000:
        raise UnreadableError("This year is out of range.", "Write one before 3000.")
    return (midnight + timedelta(seconds=seconds)).isoformat() + (offset[0] if offset else "")


def is_date_alone(text: str) -> bool:
    """Whether a readable moment was written with no time."""
    found = _date_and_time(text, Habits(day_first=True))
    return found is not None and (found[1] is None or text.isdigit())


def read_any_moment(text: str, habits: Habits) -> str:
    """A date and time, or a moment of the week as the digits of its seconds."""
    if text[0].isdigit() or _date_and_time(text, habits):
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
