"""A feed on all of its dates, as far as its blocks depend on it."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date
from itertools import pairwise
from typing import NamedTuple

import polars as pl

from umlauf.tasks.ingest.gtfs.database import Database
from umlauf.tasks.ingest.gtfs.derive import Derived
from umlauf.tasks.ingest.gtfs.period import Period, service_dates
from umlauf.tasks.ingest.gtfs.tables import LINK_TYPES, Reader
from umlauf.validation.week import DAY

Departure = tuple[str, int]
"""A trip_id, and how far frequencies.txt shifts its stop times."""


class Movement(NamedTuple):
    """Two departures with the same ends are the same work for a vehicle."""

    mode: str | None
    """None unless the filters select the trip's route."""
    origin: str
    start_s: int
    destination: str
    end_s: int


@dataclass(frozen=True)
class Trip:
    service_id: str
    block_id: str
    by_frequency: bool
    departures: dict[Departure, Movement]
    """Empty if the trip cannot be run, or has nothing to do with the selected ones."""


class Days(NamedTuple):
    """Dates a week apart, as ordinals, on which the same services run."""

    dates: range
    services: frozenset[str]

    @property
    def weekday(self) -> int:
        return (self.dates[0] - 1) % 7


@dataclass(frozen=True)
class WholeFeed:
    trips: dict[str, Trip]
    days: list[Days]
    """Every date once. Each service day that the import reads stands alone."""
    links: list[tuple[str, str]]
    """The trip_ids that transfers.txt gives to one vehicle."""
    service_ids: set[str]
    has_calendar: bool


def read_whole_feed(derived: Derived) -> WholeFeed:
    """Rows that the import did not read may be faulty. Their trips get no departures."""
    reader = Reader(derived.feed)
    calendar, exceptions = reader.read("calendar"), reader.read("calendar_dates")
    links = reader.read("transfers", LINK_TYPES).select("from_trip_id", "to_trip_id").drop_nulls()
    return WholeFeed(
        _trips(reader, derived),
        _days(calendar.drop_nulls(), exceptions.drop_nulls(), derived.timetable.period),
        links.rows(),
        {*calendar["service_id"], *exceptions["service_id"]},
        has_calendar=not calendar.is_empty(),
    )


def _trips(reader: Reader, derived: Derived) -> dict[str, Trip]:
    trips = reader.read("trips").join(derived.timetable.selected, on="trip_id", how="left")
    is_selected = pl.col("route_mode").is_not_null()
    shares_block = pl.col("block_id").is_not_null() & is_selected.any().over("block_id")
    wanted = trips.filter(is_selected | shares_block)["trip_id"]
    ends = _ends(reader, wanted, derived.timetable.stations)
    starts: dict[str, set[int]] = defaultdict(set)
    frequencies = reader.read("frequencies", wanted).drop_nulls().drop("source_row")
    for trip_id, *steps in frequencies.rows():
        starts[trip_id].update(range(*steps))
    found = {}
    for trip_id, service_id, block_id, mode in trips.select(
        "trip_id", "service_id", pl.col("block_id").fill_null(""), "route_mode"
    ).rows():
        departures = {}
        if trip_id in ends:
            origin, first_s, destination, duration_s = ends[trip_id]
            departures = {
                (trip_id, at_s - first_s): Movement(
                    mode, origin, at_s, destination, at_s + duration_s
                )
                for at_s in sorted(starts.get(trip_id, {first_s}))
            }
        found[trip_id] = Trip(service_id, block_id, trip_id in starts, departures)
    return found


def _ends(
    reader: Reader, trip_ids: pl.Series, stations: pl.DataFrame
) -> dict[str, tuple[str, int, str, int]]:
    """Each trip's origin, start, destination and duration."""
    station = pl.coalesce("parent_station", "stop_id")
    stops = reader.read("stops").join(stations, on="stop_id", how="left")
    stops = stops.select("stop_id", place=pl.coalesce(pl.col("place").min().over(station), station))
    departure = pl.coalesce("departure_time", "arrival_time")
    place = pl.coalesce("place", "stop_id")
    elapsed_s = pl.coalesce("arrival_time", "departure_time").last() - departure.first()
    ends = (
        reader.read("stop_times", trip_ids)
        .join(stops, on="stop_id", how="left")
        .sort("stop_sequence", departure, "source_row", nulls_last=True)
        .group_by("trip_id")
        .agg(
            origin=place.first(),
            start_s=departure.first(),
            destination=place.last(),
            duration_s=elapsed_s + DAY * (elapsed_s < 0).cast(pl.Int64),
        )
    )
    return {row[0]: row[1:] for row in ends.drop_nulls().rows()}


def _days(calendar: pl.DataFrame, exceptions: pl.DataFrame, period: Period) -> list[Days]:
    """A calendar may run for centuries, so it is cut only where something changes."""
    single = [*exceptions["date"].unique(), *map(period.date, period.service_days)]
    cuts = {day.toordinal() for day in (*calendar["start_date"], *single)}
    cuts |= {day.toordinal() + 1 for day in (*calendar["end_date"], *single)}
    ranges = [
        range(first, stop, 7)
        for start, stop in pairwise(sorted(cuts))
        for first in range(start, min(start + 7, stop))
    ]
    dates = service_dates(enumerate(date.fromordinal(each[0]) for each in ranges))
    with Database() as database:
        database.load(calendar=calendar, calendar_dates=exceptions, service_dates=dates)
        running = dict(
            database.make("service_days").group_by("service_day").agg("service_id").rows()
        )
    return [Days(each, frozenset(running.get(index, ()))) for index, each in enumerate(ranges)]
