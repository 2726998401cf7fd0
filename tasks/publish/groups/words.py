"""Trains, days and amounts as the groups' sentences give them."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import groupby
from typing import Final

from umlauf.tasks.publish.changes.change import listed
from umlauf.tasks.publish.comparison import Comparison
from umlauf.tasks.publish.moments import Moments
from umlauf.validation.plan.tables import Trip
from umlauf.validation.week import DAY, wrap
from umlauf.validation.words import plural

MOST_NAMES: Final = 3
NOUNS: Final = {
    "irregularities": ("irregularity", "irregularities"),
    "unit_km": ("km on trips", "km on trips"),
    "deadhead_km": ("empty km", "empty km"),
    "uncovered_trips": ("trip left out", "trips left out"),
    "open_lines": ("line left open", "lines left open"),
}


def amount(key: str, count: float, cost: float) -> str:
    """`412 empty km (2,060)`. The same count may cost more, as with another service."""
    words = key.replace("_", " ")
    one, many = NOUNS.get(key, (words.removesuffix("s"), words))
    what = f"{abs(count):,.0f} {one if abs(count) == 1 else many}"
    return f"{what if count * cost > 0 else f'the price of {many}'} ({abs(cost):,.0f})"


def trains(trips: Iterable[Trip], comparison: Comparison) -> str:
    """`train 830 (Mon)` or `trains 830 (Mon) and 538 (Wed to Fri)`."""
    times = defaultdict(list)
    for trip in sorted(trips, key=lambda trip: trip.departure_s):
        times[trip.train].append(trip.departure_s)
    named = (f"{train} ({days(own, comparison.moments)})" for train, own in times.items())
    return f"train{'s' * (len(times) > 1)} {listed(named, most=MOST_NAMES)}"


def days(times_s: Iterable[int], moments: Moments) -> str:
    """`Mon, Wed to Fri`."""
    calendar = moments.calendar
    numbers = {(calendar.shown(s) if calendar else wrap(s)) // DAY: s for s in times_s}
    order = sorted(numbers)
    if calendar is None and len(order) < 7 and {0, 6} <= numbers.keys():
        free = next(day for day in range(7) if day not in numbers)
        numbers = {day + 7 * (day < free): time_s for day, time_s in numbers.items()}
        order = sorted(numbers)
    named = []
    for _, run in groupby(enumerate(order), lambda each: each[1] - each[0]):
        words = [moments.day_words(numbers[number]) for _, number in run]
        named += [f"{words[0]} to {words[-1]}"] if words[2:] else words
    return ", ".join(named)


def counted(count: int, noun: str, verb: str) -> str:
    """`1 trip runs`, `2 trips run`."""
    return f"{plural(count, noun)} {verb}{'s' * (count == 1)}"
