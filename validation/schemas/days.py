"""How the text of a cell becomes a day of the week, or a set of them."""

import re
from collections.abc import Iterable
from functools import cache
from itertools import groupby

import polars as pl

from umlauf.validation.schemas.cells import Habits, Kind, UnreadableError
from umlauf.validation.week import DAY_NAMES

EVERY_DAY = 0b1111111

_SPELLINGS = (
    "mon monday mondays mo montag montags",
    "tue tuesday tuesdays tu tues di die dienstag dienstags",
    "wed wednesday wednesdays we mi mit mittwoch mittwochs",
    "thu thursday thursdays th thur thurs do don donnerstag donnerstags",
    "fri friday fridays fr fre freitag freitags",
    "sat saturday saturdays sa sam samstag samstags sonnabend sonnabends",
    "sun sunday sundays su so son sonntag sonntags",
)
DAY_WORDS = {word: day for day, words in enumerate(_SPELLINGS) for word in words.split()}
_SETS = dict.fromkeys(("daily", "täglich", "taeglich", "tgl", "tägl"), EVERY_DAY) | dict.fromkeys(
    ("weekend", "weekends", "wochenende"), 0b1100000
)
_ONE_PLACE_EACH = "".join(
    f"[{day}{letters}xyj._\\-0n]"
    for day, letters in enumerate(("m", "td", "wm", "td", "f", "s", "s"), 1)
)
"""Such as `12345..`, `MTWTF--` or `JJJJJNN`."""
_DATE = r"\d{1,4}[./-]\d\d?[./-]\d{2,4}.*|\d\d?\.\d\d?\.|\d\d?[. -]+[a-zä]{3}|[a-zä]{3}[ -]\d\d?"
_HOLIDAYS = "To follow holidays, use date and except_dates with a horizon."
_RAILWAYS_OWN = (
    (
        r"(w|werktags?|werktage)\.?\s*(\[sa\]|\(sa\)|(außer|ausser|ohne) sa\w*\.?)",
        "it mostly means working days but Saturday, and each railway has its own holidays",
        f"Write Mon-Fri if that is meant. {_HOLIDAYS}",
    ),
    (
        r"(w|werktags?|werktage|wochentags|weekdays?|work(ing )?days?)\b.*",
        "it is Mon-Fri on some railways and Mon-Sat on others, with or without holidays",
        "Write Mon-Fri or Mon-Sat.",
    ),
    (
        r"(m|t|w|th|f|s|su)+[xo]",
        "in British timetables X excepts the days before it and O keeps only those, and railways "
        "differ on whether Sunday counts",
        "Name the days: SX is mostly Mon-Fri, and FSO is Fri-Sat.",
    ),
    (
        r".*([(\[]\w+[)\]]|†|\b(s|f|[a-e])\b|feiertag|schul|ferien|holiday|school).*",
        "such a mark stands for school days, Sundays, holidays or a footnote, by railway",
        f"Name just the days, like Mon-Fri. {_HOLIDAYS}",
    ),
)
_WRITE = "Write days like Mon, Mon-Fri, Mon|Wed|Sat-Sun, daily, 1-5 or 1111100."


def read_day(text: str, _: Habits) -> int:
    """The number of a day, from 0 for Monday."""
    day = DAY_WORDS.get(text.lower().removesuffix("."))
    if day is None:
        raise UnreadableError("This is not a day.", f"Write one of {', '.join(DAY_NAMES)}.")
    return day


def read_days(text: str, habits: Habits) -> int:
    """A set of days, with bit 0 for Monday."""
    text = text.lower()
    if re.fullmatch("[01]{1,6}", text):
        raise _short_mask(text)
    if re.fullmatch("[01]{7}", text) or re.fullmatch(_ONE_PLACE_EACH, text):
        days = _mask(day for day, sign in enumerate(text) if sign not in "._-0n")
    else:
        named, *excepted = re.split(r"\s+(?:außer|ausser|ohne|nicht|except|not)\s+", text)
        days = _listed(named, text, habits)
        for part in excepted:
            days &= ~_listed(part, text, habits)
    if not days:
        raise UnreadableError("This names no day.", "Name one, or delete the row.")
    return days


def days_in_words(days: Iterable[int]) -> str:
    """The shortest usual spelling: `Mon-Wed|Fri`."""
    return _in_words(frozenset(days))


@cache
def _in_words(days: frozenset[int]) -> str:
    runs = [
        [DAY_NAMES[day] for _, day in run]
        for _, run in groupby(enumerate(sorted(days)), key=lambda each: each[1] - each[0])
    ]
    return "|".join(f"{run[0]}-{run[-1]}" if run[1:] else run[0] for run in runs)


def _mask(days: Iterable[int]) -> int:
    return sum(1 << day for day in set(days))


def _listed(text: str, cell: str, habits: Habits) -> int:
    ranges = re.sub(r"\s*[-\u2010-\u2014]\s*|\s+(?:bis|to)\s+", "-", text)
    ranges = re.sub(r"^(nur|only)\s+|\s+only$|(?<=\s)(und|and|u\.)(?=\s)", " ", ranges)
    days = 0
    for part in re.split(r"[|,;+/&\s]+", ranges.strip("| ")):
        if (found := _part(part)) is None:
            raise _not_days(part, cell, habits)
        days |= found
    return days


def _part(text: str) -> int | None:
    """A day, a range, a word for several, or the numbers of days in rising order."""
    if text.removesuffix(".") in _SETS:
        return _SETS[text.removesuffix(".")]
    if text and re.fullmatch("1?2?3?4?5?6?7?", text):
        return _mask(int(digit) - 1 for digit in text)
    if re.fullmatch("[1-7]-[1-7]", text):
        ends = [int(text[0]) - 1, int(text[2]) - 1]
    else:
        ends = [DAY_WORDS[w] for end in text.split("-") if (w := end.rstrip(".")) in DAY_WORDS]
    if len(ends) > 2 or len(ends) != text.count("-") + 1:
        return None
    return _mask((ends[0] + step) % 7 for step in range((ends[-1] - ends[0]) % 7 + 1))


def _short_mask(text: str) -> UnreadableError:
    return UnreadableError(
        "This day mask is ambiguous: it has fewer than seven digits, and may have lost its "
        "leading zeros in a spreadsheet.",
        f"If so, write {text.zfill(7)} in a cell formatted as text. Or name the days: "
        f"{'Mon or Sun' if text == '1' else 'Sat-Sun'}.",
    )


def _not_days(part: str, cell: str, habits: Habits) -> UnreadableError:
    if re.fullmatch(_DATE, cell) and not any(word in DAY_WORDS for word in re.split(r"\W", cell)):
        return UnreadableError(
            "This is a date, not a day of the week. It is ambiguous here, as a spreadsheet also "
            "makes a date of 1-5.",
            "Name the days, like Mon-Fri. Or move it to a column date, and give a horizon."
            if habits.takes_dates
            else "Name the days, like Mon-Fri. This table takes no dates: a row holds every week.",
        )
    if re.fullmatch(r"0-[1-6]|01?2?3?4?5?6?", part):
        return UnreadableError(
            "This is ambiguous: day 0 is Sunday on some railways and Monday on others.",
            "Count from 1 for Monday to 7 for Sunday, or name the days.",
        )
    for pattern, reason, remedy in _RAILWAYS_OWN:
        if re.fullmatch(pattern, cell[:100]):
            return UnreadableError(f"This code is ambiguous: {reason}.", remedy)
    return UnreadableError(f"{part!r} is not a day or a range of days.", _WRITE)


ONE_DAY = Kind(pl.Int64(), read_day)
DAYS = Kind(pl.Int64(), read_days)
