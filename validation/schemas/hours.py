"""How the text of a cell becomes the openings of a week."""

import re
from collections.abc import Iterable

import polars as pl

from umlauf.validation.schemas.cells import Habits, Kind, UnreadableError, read_time
from umlauf.validation.schemas.days import EVERY_DAY, read_days
from umlauf.validation.week import DAY, HOUR, WEEK

Opening = tuple[int, int]

_CLOCK = r"\d{1,3}[:.h][0-5]\d(?::[0-5]\d)?(?:\s*(?:[ap]\.?m\b\.?|uhr\b|h\b))?"
_TIME = rf"(?<![\d:.])(?:{_CLOCK}|[0-4]\d[0-5]\d\b)"
_SPAN = re.compile(rf"({_TIME})\s*(?:[-\u2010-\u2014]|bis|to)\s*({_TIME})", re.ASCII)
_BETWEEN = re.compile(r"^(?:[\s|,;+/&]|und\b|and\b)+|(?:[\s,:]|\bvon|\bfrom)+$")
_WRITE = "Write openings like Mon-Fri 07:00-16:00|Sat 08:00-12:00, and a whole day as 00:00-24:00."


def read_hours(text: str, _: Habits) -> str:
    """The openings in seconds of the week, as `from..until|from..until`."""
    *parts, rest = _SPAN.split(text.lower())
    if not parts or _BETWEEN.sub("", rest):
        limit = " The time between two services is max_hours." * text.isdigit()
        raise UnreadableError(f"{rest.strip(' |')!r} has no times from and until.", _WRITE + limit)
    openings, days = [], EVERY_DAY
    for before, *ends in zip(parts[::3], parts[1::3], parts[2::3], strict=True):
        if named := _BETWEEN.sub("", before):
            days = read_days(named, Habits())
        elif days != EVERY_DAY and "|" in before:
            raise UnreadableError(
                f"This is ambiguous: {'-'.join(ends)} may hold daily, or on the days before it.",
                "Put its days in front of it, or daily.",
            )
        from_s, until_s = (read_time(end, Habits(day_fractions=False)) for end in ends)
        length_s = until_s - from_s if until_s > from_s else (until_s - from_s) % DAY or DAY
        starts = ((day * DAY + from_s) % WEEK for day in range(7) if days >> day & 1)
        openings += [(start_s, start_s + length_s) for start_s in starts]
    return "|".join(f"{from_s}..{until_s}" for from_s, until_s in _round_the_week(openings))


def doubtful_opening(text: str) -> Opening | None:
    """The first one of a readable cell that looks like a 12-hour clock's: `7:00-4:00`, or the
    second of `8:00-12:00, 1:00-4:00`. Both its times are as written."""
    parts, last_s = _SPAN.split(text.lower()), 0
    for before, *ends in zip(parts[::3], parts[1::3], parts[2::3], strict=False):
        from_s, until_s = (read_time(end, Habits(day_fractions=False)) for end in ends)
        goes_back = from_s < until_s <= last_s <= from_s + 12 * HOUR and not _BETWEEN.sub(
            "", before
        )
        ends_early = HOUR <= until_s <= from_s < min(until_s + 12 * HOUR, 13 * HOUR)
        if (goes_back or ends_early) and until_s < 12 * HOUR and "m" not in ends[1]:
            return from_s, until_s
        last_s = until_s
    return None


def weekly_openings(value: str | None) -> list[Opening] | None:
    """From what `read_hours` gave. None if always open."""
    ends = [int(end) for end in re.findall(r"\d+", value or "")]
    openings = list(zip(ends[::2], ends[1::2], strict=True))
    return openings if openings and openings[0][1] - openings[0][0] < WEEK else None


def merged(openings: Iterable[Opening]) -> list[Opening]:
    """In order, with those that touch or overlap as one."""
    result: list[Opening] = []
    for from_s, until_s in sorted(openings):
        if result and from_s <= result[-1][1]:
            result[-1] = result[-1][0], max(result[-1][1], until_s)
        elif from_s < until_s:
            result.append((from_s, until_s))
    return result


def _round_the_week(openings: list[Opening]) -> list[Opening]:
    result = merged(openings)
    while result[1:] and result[0][0] + WEEK <= result[-1][1]:
        _, until_s = result.pop(0)
        result[-1] = result[-1][0], max(result[-1][1], until_s + WEEK)
    return result


HOURS = Kind(pl.String(), read_hours)
