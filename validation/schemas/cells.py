"""How the text of one cell becomes a value."""

import math
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass

import polars as pl

from umlauf.validation.schemas.spelling import did_you_mean
from umlauf.validation.week import DAY, HOUR, MINUTE

MAX_UNITS = 6
MAX_NUMBER = 1e12


class UnreadableError(ValueError):
    """A cell that has no meaning, or more than one."""

    def __init__(self, problem: str, remedy: str) -> None:
        super().__init__(problem, remedy)
        self.problem = problem
        self.remedy = remedy


@dataclass(frozen=True)
class Habits:
    """What the rest of a table shows about the way its cells are written."""

    decimal_marks: str = "."
    thousands_marks: str = ""
    day_fractions: bool | None = None
    """Whether a time such as 0.25 is a part of a day, or hours and minutes."""
    day_first: bool | None = None
    """Whether 03/04/2027 is in April."""
    plain_clocks: bool | None = None
    """Whether a time such as 805 is hours and minutes. If False, not even 1012 is."""
    takes_dates: bool = False
    """Whether the table may have a column `date`."""


@dataclass(frozen=True)
class Kind:
    """A type of cell. Without `read`, the text is the value."""

    dtype: pl.DataType
    read: Callable[[str, Habits], object] | None = None


# Numbers

_PLAIN_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?", re.IGNORECASE | re.ASCII)
_GROUPED_NUMBER = re.compile(r"([+-]?[1-9]\d{0,2}([ '.,])\d{3}(?:\2\d{3})*)(?:(?!\2)[.,](\d+))?")
_EITHER_MARK = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")
"""A number such as 1.234, whose mark may set off decimals or thousands."""
_SIGNS = str.maketrans("\u2212\u2013\u2019\u00a0\u202f", "--'  ")


def decimal_mark(text: str) -> str | None:
    """The decimal mark of whoever wrote this number, if it shows beyond doubt."""
    marks = re.findall(r"[.,]", text)
    if not marks or _EITHER_MARK.fullmatch(text) or not re.fullmatch(r"[+-]?[\d ',.]*\d", text):
        return None
    repeated = marks.count(marks[-1]) > 1
    return ".,".replace(marks[-1], "") if repeated else str(marks[-1])


def read_number(text: str, habits: Habits) -> float:
    """A number with a decimal point or comma, and any mark between thousands."""
    text = text.translate(_SIGNS)
    if either := _EITHER_MARK.fullmatch(text):
        if either[1] in habits.decimal_marks:
            return _plain_number(text)
        if either[1] not in habits.thousands_marks:
            whole, decimal = text.replace(either[1], ""), f"{text}0"
            raise UnreadableError(
                f"This is ambiguous: the '{either[1]}' may mark thousands or decimals.",
                f"Write {whole} or {decimal}.",
            )
    if grouped := _GROUPED_NUMBER.fullmatch(text):
        text = f"{grouped[1].replace(grouped[2], '')}.{grouped[3] or 0}"
    return _plain_number(text)


def _plain_number(text: str) -> float:
    if not _PLAIN_NUMBER.fullmatch(text):
        raise UnreadableError("This is not a number.", "Write one like 12 or 12.5, with no unit.")
    number = float(text.replace(",", "."))
    if not math.isfinite(number) or abs(number) > MAX_NUMBER:
        raise UnreadableError("This number is too large.", f"Stay within {MAX_NUMBER:.0e}.")
    return number


def read_degrees(text: str, _: Habits) -> float:
    """A coordinate, which never reaches the thousands."""
    return _plain_number(text.translate(_SIGNS).removesuffix("°"))


def read_count(text: str, habits: Habits) -> int:
    """A whole number."""
    number = read_number(text, habits)
    if not number.is_integer():
        raise UnreadableError("This is not a whole number.", "Write one like 2.")
    return int(number)


# Times

_CLOCK = re.compile(
    r"(\d{1,3})([:.h])([0-5]\d)(?:\2([0-5]\d)(?:[.,]0+)?)?\s*(?:([ap])\.?m\.?|uhr|h)?", re.ASCII
)
DAY_FRACTION = re.compile(r"[01][.,]\d{3,}|\d[.,]\d{5,}")
"""A time cell that a spreadsheet saved as its number, the part of a day."""
DOTTED_CLOCK = re.compile(r"(\d\d|[2-9])\.[0-5]\d")
"""Hours and minutes that cannot be taken for a part of a day."""
_EITHER_TIME = re.compile(r"[01]([.,]\d\d?)?")
_PLAIN_CLOCK = re.compile(r"([0-4]?\d)([0-5]\d) ?([h½])?", re.ASCII)
"""As in a British working timetable, where H is half a minute."""
_ENOUGH_CLOCKS = 12
"""So many counts of minutes would hardly all end in 00 to 59."""


def are_plain_clocks(times: Iterable[str]) -> bool | None:
    """Whether those of a table's times that are only digits are hours and minutes, if it shows."""
    numbers = {text for text in times if text.isdigit() and len(text) > 2}
    if any(len(text) == 4 and text[0] == "0" for text in numbers):
        return True
    return all(map(_PLAIN_CLOCK.fullmatch, numbers)) and (len(numbers) >= _ENOUGH_CLOCKS or None)


def read_time(text: str, habits: Habits) -> int:
    """Seconds from midnight."""
    either = _EITHER_TIME.fullmatch(text)
    if DAY_FRACTION.fullmatch(text) or (either and habits.day_fractions):
        return _day_fraction(text)
    if (plain := _PLAIN_CLOCK.fullmatch(text.lower())) and (
        habits.plain_clocks or (len(plain[1]) == 2 and habits.plain_clocks is None)
    ):
        return int(plain[1]) * HOUR + int(plain[2]) * MINUTE + 30 * bool(plain[3])
    clock = _CLOCK.fullmatch(text.lower().replace("½", ":30"))
    if clock and not (either and habits.day_fractions is None):
        hours, half = int(clock[1]), clock[5]
        if half is None or 1 <= hours <= 12:
            hours = hours if half is None else hours % 12 + 12 * (half == "p")
            return hours * HOUR + int(clock[3]) * MINUTE + int(clock[4] or 0)
    if _PLAIN_NUMBER.fullmatch(text):
        raise UnreadableError(
            "This number is ambiguous as a time.", "Write hours and minutes as HH:MM, like 06:50."
        )
    raise UnreadableError("This is not a time.", "Write HH:MM or HH:MM:SS, like 06:05 or 25:10.")


def _day_fraction(text: str) -> int:
    seconds = float(text.replace(",", ".")) * DAY
    if abs(seconds - round(seconds)) > 0.1:
        raise UnreadableError(
            "As a part of a day, this number is not a whole second.", "Write the time as HH:MM."
        )
    return round(seconds)


# Words and lists


def keyword(*words: str, **synonyms: str) -> Kind:
    """One of a few words, in any letter case."""
    return _choice(pl.String(), {word: word for word in words} | synonyms, words)


def _choice(dtype: pl.DataType, meanings: Mapping[str, object], shown: tuple[str, ...]) -> Kind:
    lower = {word.lower(): meaning for word, meaning in meanings.items()}

    def read(text: str, _: Habits) -> object:
        if text.lower() not in lower:
            remedy = f"{did_you_mean(text, shown)}Write one of {', '.join(shown)}."
            raise UnreadableError("This word is not allowed here.", remedy)
        return lower[text.lower()]

    return Kind(dtype, read)


def read_names(text: str, _: Habits) -> str:
    """A list of names without stray spaces or repeats."""
    names = dict.fromkeys(name.strip() for name in text.split("|") if name.strip())
    if not names:
        raise UnreadableError("This list is empty.", "Write names with | between them.")
    return "|".join(names)


def read_compositions(text: str, habits: Habits) -> str:
    """A list of compositions in their one spelling."""
    alternatives = [part.split("+") for part in read_names(text, habits).split("|")]
    if any(len(units) > MAX_UNITS for units in alternatives):
        raise UnreadableError(
            f"A composition has more than {MAX_UNITS} units.",
            "Make units that always run together one fleet.",
        )
    return "|".join(dict.fromkeys("+".join(map(_unit, units)) for units in alternatives))


def _unit(text: str) -> str:
    fleet, colon, orientation = (part.strip() for part in text.partition(":"))
    if not fleet:
        raise UnreadableError("A unit has no fleet.", "Write compositions like ICE1|ICE2+ICE2.")
    if colon and orientation.lower() not in ("tick", "tack"):
        raise UnreadableError(
            f"{orientation!r} is not an orientation.", f"Write {fleet}:tick or {fleet}:tack."
        )
    return fleet + colon + orientation.lower()


TEXT = Kind(pl.String())
NUMBER = Kind(pl.Float64(), read_number)
DEGREES = Kind(pl.Float64(), read_degrees)
COUNT = Kind(pl.Int64(), read_count)
TIME = Kind(pl.Int64(), read_time)
NAMES = Kind(pl.String(), read_names)
COMPOSITIONS = Kind(pl.String(), read_compositions)
YES_OR_NO = _choice(
    pl.Boolean(),
    dict.fromkeys(("yes", "y", "true", "1", "ja", "wahr"), True)
    | dict.fromkeys(("no", "n", "false", "0", "nein", "falsch"), False),
    ("yes", "no"),
)
