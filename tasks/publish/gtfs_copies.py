"""Rewriting a feed's rows so that every trip has one block_id.

A trip whose block differs by day becomes a copy for each, with a calendar of those days. A trip in
frequencies.txt becomes a copy for each departure. One copy always keeps the trip's own id.
"""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date
from itertools import count, product

from umlauf.tasks.ingest.gtfs.tables import WEEKDAYS
from umlauf.tasks.ingest.gtfs.whole import Departure, WholeFeed
from umlauf.validation.week import HOUR, MINUTE

Row = dict[str, str]
Rewrite = Callable[[Row], list[Row]]


@dataclass(frozen=True)
class Copy:
    trip_id: str
    block_id: str
    service_id: str
    shift_s: int


class Copies:
    """The copies of each trip whose block changes, and what they need in each file."""

    def __init__(self, blocks: dict[Departure, dict[str, list[int]]], feed: WholeFeed) -> None:
        """`blocks` has each departure's block_ids, with the indices of `feed.days` for each."""
        self.trips: dict[str, list[Copy]] = defaultdict(list)
        self.added: dict[str, list[Row]] = {"calendar.txt": [], "calendar_dates.txt": []}
        self._feed = feed
        self._services: dict[tuple[int, ...], str] = {}
        self._service_ids = set(feed.service_ids)
        trip_ids = set(feed.trips)
        for (trip_id, shift_s), days in sorted(blocks.items()):
            own = feed.trips[trip_id].service_id
            for block_id in sorted(days, key=lambda block_id: -self._date_count(days[block_id])):
                name = unused(trip_id, trip_ids) if trip_id in self.trips else trip_id
                service_id = own if len(days) == 1 else self._service(own, days[block_id])
                self.trips[trip_id].append(Copy(name, block_id, service_id, shift_s))
        self._has_copies = any(each[1:] or each[0].shift_s for each in self.trips.values())

    def rewrites(self) -> dict[str, Rewrite]:
        """For each file that changes, the rows that replace one of its rows."""
        rewrites: dict[str, Rewrite] = {"trips.txt": self._trip, "frequencies.txt": self._frequency}
        if self._has_copies:
            rewrites |= {
                "stop_times.txt": self._stop_time,
                "transfers.txt": self._transfer,
                "translations.txt": self._translation,
                "attributions.txt": self._attribution,
            }
        return rewrites

    def _date_count(self, days: list[int]) -> int:
        return sum(len(self._feed.days[index].dates) for index in days)

    def _service(self, stem: str, days: list[int]) -> str:
        """A service_id for exactly these days."""
        if (key := tuple(days)) not in self._services:
            name = self._services[key] = unused(stem, self._service_ids)
            week, exceptions = _calendar(self._feed, set(days))
            self.added["calendar.txt"] += [{"service_id": name} | row for row in week]
            self.added["calendar_dates.txt"] += [{"service_id": name} | row for row in exceptions]
        return self._services[key]

    def _trip(self, row: Row) -> list[Row]:
        return [
            row
            | {"trip_id": copy.trip_id, "block_id": copy.block_id, "service_id": copy.service_id}
            for copy in self.trips.get(row["trip_id"], [])
        ] or [row]

    def _frequency(self, row: Row) -> list[Row]:
        return [] if row["trip_id"] in self.trips else [row]

    def _stop_time(self, row: Row) -> list[Row]:
        times = [column for column in ("arrival_time", "departure_time") if row.get(column)]
        return [
            row
            | {"trip_id": copy.trip_id}
            | {column: _shifted(row[column], copy.shift_s) for column in times if copy.shift_s}
            for copy in self.trips.get(row["trip_id"], [])
        ] or [row]

    def _transfer(self, row: Row) -> list[Row]:
        ends = [self._ids(row.get(column, "")) for column in ("from_trip_id", "to_trip_id")]
        return [row | {"from_trip_id": one, "to_trip_id": other} for one, other in product(*ends)]

    def _translation(self, row: Row) -> list[Row]:
        if row.get("table_name") not in ("trips", "stop_times"):
            return [row]
        return [row | {"record_id": name} for name in self._ids(row.get("record_id", ""))]

    def _attribution(self, row: Row) -> list[Row]:
        first, *others = self._ids(row.get("trip_id", ""))
        return [row | {"trip_id": first}] + [
            row | {"trip_id": name, "attribution_id": ""} for name in others
        ]

    def _ids(self, trip_id: str) -> list[str]:
        return [copy.trip_id for copy in self.trips.get(trip_id, [])] or [trip_id]


def _calendar(feed: WholeFeed, days: set[int]) -> tuple[list[Row], list[Row]]:
    """The rows of calendar.txt and calendar_dates.txt. A weekday is on if most of its dates are."""
    first = min(feed.days[index].dates[0] for index in days)
    last = max(feed.days[index].dates[-1] for index in days)
    within = [
        (index in days, each.weekday, dates)
        for index, each in enumerate(feed.days)
        if (dates := _within(each.dates, first, last))
    ]
    balance = [0] * len(WEEKDAYS)
    for runs, weekday, dates in within:
        balance[weekday] += len(dates) * (1 if runs else -1) * feed.has_calendar
    exceptions = sorted(
        (ordinal, "1" if runs else "2")
        for runs, weekday, dates in within
        if runs != (balance[weekday] > 0)
        for ordinal in dates
    )
    week = {name: str(int(balance[day] > 0)) for day, name in enumerate(WEEKDAYS)}
    week |= {"start_date": _date(first), "end_date": _date(last)}
    rows = [{"date": _date(ordinal), "exception_type": kind} for ordinal, kind in exceptions]
    return [week] * (max(balance) > 0), rows


def _within(dates: range, first: int, last: int) -> range:
    return dates[bisect_left(dates, first) : bisect_right(dates, last)]


def _date(ordinal: int) -> str:
    return date.fromordinal(ordinal).isoformat().replace("-", "")


def unused(stem: str, taken: set[str]) -> str:
    """`stem.2`, or the next that is free. It is taken from then on."""
    names: Iterator[str] = (f"{stem}.{number}" for number in count(2))
    name = next(name for name in names if name not in taken)
    taken.add(name)
    return name


def _shifted(time: str, shift_s: int) -> str:
    hours, minutes, seconds = (*map(int, time.split(":")), 0)[:3]
    # Only the arrival at the first stop can fall before the service day.
    total = max(hours * HOUR + minutes * MINUTE + seconds + shift_s, 0)
    return f"{total // HOUR:02d}:{total % HOUR // MINUTE:02d}:{total % MINUTE:02d}"
