"""Week arithmetic. Time is whole seconds since Monday 00:00, and the week wraps."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import Any, Final

MINUTE: Final = 60
HOUR: Final = 60 * MINUTE
DAY: Final = 24 * HOUR
WEEK: Final = 7 * DAY
DAY_NAMES: Final = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")

# The functions below take integers, NumPy arrays and Polars expressions alike.
Seconds = Any


def wrap(time_s: Seconds) -> Seconds:
    """The same moment, within the week."""
    return time_s % WEEK


def forward(start_s: Seconds, end_s: Seconds) -> Seconds:
    """The time from `start_s` until the week next shows `end_s`."""
    return wrap(end_s - start_s)


def offset(time_s: Seconds, reference_s: Seconds) -> Seconds:
    """`time_s` minus `reference_s`, the shorter way round the week."""
    return wrap(time_s - reference_s + WEEK // 2) - WEEK // 2


def overlaps(spells: Sequence[tuple[int, int]]) -> Iterator[int]:
    """For spells of (start, duration) round the week: how many are under way as each starts."""
    busy = sum((start_s + duration_s) // WEEK for start_s, duration_s in spells)
    ends = [(wrap(start_s + duration_s), -1) for start_s, duration_s in spells]
    for _, step in sorted(ends + [(start_s, 1) for start_s, _ in spells]):
        busy += step
        if step > 0:
            yield busy


@lru_cache(4096)
def clock(seconds: int) -> str:
    """`HH:MM`, or `HH:MM:SS` where seconds are needed. Hours may pass 24."""
    text = f"{seconds // HOUR:02d}:{seconds % HOUR // MINUTE:02d}"
    return f"{text}:{seconds % MINUTE:02d}" if seconds % MINUTE else text


def day_name(time_s: int) -> str:
    """The day on which a moment falls."""
    return DAY_NAMES[int(wrap(time_s)) // DAY]


def day_and_clock(time_s: int) -> str:
    """A moment as planners write it: `Tue 06:41`."""
    return f"{day_name(time_s)} {clock(time_s % DAY)}"
