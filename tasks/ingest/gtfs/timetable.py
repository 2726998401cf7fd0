"""A feed's trips in a week or a horizon, each with its train, ends and length."""

import re
from dataclasses import dataclass, fields
from datetime import date

import polars as pl

from umlauf.tasks.ingest.gtfs.database import Database
from umlauf.tasks.ingest.gtfs.feed import Feed, refuse
from umlauf.tasks.ingest.gtfs.geometry import Points
from umlauf.tasks.ingest.gtfs.misplaced import misplaced_places
from umlauf.tasks.ingest.gtfs.notes import Notes, some
from umlauf.tasks.ingest.gtfs.period import (
    Period,
    agency_zones,
    day_starts,
    period_of,
    service_dates,
)
from umlauf.tasks.ingest.gtfs.platforms import joined_platforms
from umlauf.tasks.ingest.gtfs.remarks import Remarks
from umlauf.tasks.ingest.gtfs.routes import MODES, select_routes
from umlauf.tasks.ingest.gtfs.runs import Run, calls_by_trip
from umlauf.tasks.ingest.gtfs.tables import LINK_TYPES, Reader
from umlauf.validation.settings import Gtfs, Rules, Settings
from umlauf.validation.text import escape_text

MAX_TRIPS = 1_000_000
_LINKED = pl.col("from_trip_id", "to_trip_id")


@dataclass(frozen=True)
class Timetable:
    listings: list[Run]
    """Every departure that the feed lists, in order."""
    points: Points
    period: Period
    span: tuple[date, date]
    """The first and last date of the feed."""
    stations: pl.DataFrame
    """stop_id, place"""
    selected: pl.DataFrame
    """trip_id, route_mode: what passes the filters on routes, on whatever dates it runs"""
    transfers: pl.DataFrame
    """The links of transfers.txt, the `days?` of each one's service, and whether one of its trips
    `is_unknown` or `is_filtered`."""


def read_timetable(feed: Feed, selection: Gtfs, given: Settings, notes: Notes) -> Timetable:
    """Raises `InputError` if the feed is faulty, or has no selected trip in or near the period."""
    with Database() as database:
        steps = _Steps(Reader(feed), database, selection, notes)
        selected = steps.selected_trips()
        period = steps.period(selected, given)
        steps.read_calls(steps.running_trips(selected, period))
        stations = steps.places()
        named = steps.listings(given.rules, period)
        calls = database.make("trip_calls", detour_factor=given.rules.detour_factor)
        span, transfers = database.table("service_span").row(0), database.table("transfers")
    matching = _matching_trains(named, selection.train, feed, notes)
    # The names go into tables that planners open in a spreadsheet.
    stations, calls = (f.with_columns(escape_text(pl.col("place"))) for f in (stations, calls))
    listings = _as_runs(matching.with_columns(escape_text(pl.col("train"))), calls)
    if not (planned := period.planned(listings)):
        steps.remarks.no_trips(period, span)
    steps.remarks.trains(planned)
    unmatched = named.join(matching, on="trip_id", how="anti")["trip_id"].implode()
    is_unmatched = pl.any_horizontal(_LINKED.is_in(unmatched))
    return Timetable(
        listings,
        _points(stations),
        period,
        span,
        stations.select("stop_id", "place"),
        selected.select("trip_id", "route_mode"),
        transfers.with_columns(pl.col("is_filtered") | is_unmatched).sort("source_row"),
    )


def _as_runs(listings: pl.DataFrame, calls: pl.DataFrame) -> list[Run]:
    by_trip = calls_by_trip(calls)
    columns = [each.name for each in fields(Run) if each.name in listings.columns]
    rows = listings.select(columns).iter_rows(named=True)
    return [Run(**row, calls=by_trip[row["trip_id"]]) for row in rows]


def _points(stations: pl.DataFrame) -> Points:
    rows = stations.select("place", "lat", "lon").rows()
    return {place: None if lat is None else (lat, lon) for place, lat, lon in rows}


@dataclass
class _Steps:
    """The steps of `read_timetable`. Each reads only the rows that the one before has chosen."""

    reader: Reader
    database: Database
    selection: Gtfs
    notes: Notes

    @property
    def remarks(self) -> Remarks:
        return Remarks(self.reader, self.notes)

    def selected_trips(self) -> pl.DataFrame:
        read = self.reader.read
        agency, routes, trips = read("agency"), read("routes"), read("trips")
        self.reader.raise_faults()
        self.remarks.unread_columns()
        self.remarks.left_out(
            trips.join(routes, on="route_id", how="anti"), "a route in routes.txt"
        )
        typed = trips.join(routes.select("route_id", "route_type"), on="route_id")
        self.remarks.own_types(typed.filter(pl.col("trip_route_type") != pl.col("route_type")))
        typed = typed.with_columns(route_type=pl.coalesce("trip_route_type", "route_type"))
        # A route counts once for each type that its trips have.
        key = ["route_id", "route_type"]
        others = routes.drop("route_type").join(typed.select(key).unique(), on="route_id")
        routes = pl.concat([routes, others], how="diagonal").unique(key, maintain_order=True)
        self.database.load(agency=agency, routes=routes, modes=MODES)
        routes = self.database.make("route_modes")
        routes = select_routes(routes, self.selection, self.reader.label("routes"), self.notes)
        selected = typed.join(routes, on=key)
        is_unknown, is_filtered = (
            ~pl.all_horizontal(_LINKED.is_in(known["trip_id"].implode()).fill_null(False))
            for known in (trips, selected)
        )
        links = read("transfers", LINK_TYPES)
        self.database.load(
            transfers=links.with_columns(is_unknown=is_unknown, is_filtered=is_filtered)
        )
        return selected

    def period(self, trips: pl.DataFrame, given: Settings) -> Period:
        file = self.reader.label("agency")
        zones = agency_zones(trips, file, self.notes)
        period = period_of(self.selection, given, zones, file, self.notes)
        self.database.load(day_starts=day_starts(period, zones, file, self.notes))
        return period

    def running_trips(self, trips: pl.DataFrame, period: Period) -> pl.DataFrame:
        dates = service_dates((day, period.date(day)) for day in period.service_days)
        self.database.load(service_dates=dates)
        self._date_links()
        calendar = self.reader.read("calendar", trips["service_id"])
        exceptions = self.reader.read("calendar_dates", trips["service_id"])
        self.reader.raise_faults()
        self.database.load(calendar=calendar, calendar_dates=exceptions)
        days = self.database.make("service_days")
        span = self.database.make("service_span").row(0)
        self.remarks.days(period, set(days["service_day"]), span)
        known = pl.concat([calendar["service_id"], exceptions["service_id"]]).implode()
        self.remarks.left_out(trips.filter(~pl.col("service_id").is_in(known)), "a calendar")
        return trips.join(days, on="service_id", how="semi")

    def _date_links(self) -> None:
        """Give each link the `days` of its service_id, or null if the calendars lack that."""
        links = self.database.table("transfers")
        days = pl.DataFrame(schema={"service_id": pl.String, "days": pl.List(pl.Int64)})
        if len(services := links["service_id"].drop_nulls()):
            tables = {
                name: self.reader.read(name, services) for name in ("calendar", "calendar_dates")
            }
            self.reader.raise_faults()
            self.database.load(**tables)
            known = pl.concat(table.select("service_id") for table in tables.values()).unique()
            running = known.join(self.database.make("service_days"), on="service_id", how="left")
            days = running.group_by("service_id").agg(days=pl.col("service_day").drop_nulls())
        self.database.load(transfers=links.join(days, on="service_id", how="left"))

    def read_calls(self, trips: pl.DataFrame) -> None:
        self.database.load(
            week_trips=trips,
            stop_times=self.reader.read("stop_times", trips["trip_id"]),
            frequencies=self.reader.read("frequencies", trips["trip_id"]),
            stops=self.reader.read("stops"),
        )
        self.reader.raise_faults()
        self.notes.warnings += self.reader.warnings
        stations = self.database.make("stations")
        if misplaced := misplaced_places(self.database.make("calls"), _points(stations)):
            stations = self._without_points(stations, misplaced)
        self.remarks.stations(stations)
        ends = self.database.make("trip_ends").filter(pl.col("call_count") > 1).sort("first_row")
        self.remarks.left_out(trips.join(ends, on="trip_id", how="anti"), "two stop times")
        self.remarks.times(ends)

    def _without_points(self, stations: pl.DataFrame, misplaced: dict[str, str]) -> pl.DataFrame:
        """The stations and the calls again, as if these places had no coordinates."""
        stops, ids = self.database.table("stops"), []
        for place, reason in misplaced.items():
            own = stations.filter(place=place)
            ids += (names := [*own["stop_id"], *own["station_id"]])
            row = min(stops.filter(pl.col("stop_id").is_in(names))["source_row"])
            problem = f"{place} seems misplaced, so its coordinates are not used: {reason}."
            remedy = "Correct stop_lat and stop_lon, or else the times. The km leave it out."
            self.notes.warn(self.reader.label("stops"), problem, remedy, row)
        degrees = pl.when(~pl.col("stop_id").is_in(ids)).then(pl.col("stop_lat", "stop_lon"))
        self.database.load(stops=stops.with_columns(degrees))
        stations = self.database.make("stations")
        self.database.make("calls")
        return stations

    def places(self) -> pl.DataFrame:
        """stop_id, place, lat?, lon?. From here on, the trips call at these places."""
        database = self.database
        stations, calls = database.table("stations"), database.table("calls")
        before = pl.col("place").shift().over("trip_id", order_by="call_number")
        hops = set(calls.select("place", before=before).unique().rows())
        ends, steps = database.table("trip_ends"), database.make("block_steps")
        groups = joined_platforms(_points(stations), hops, ends, steps, self.notes)
        if not groups:
            return stations
        names = {member: name for name, members in groups.items() for member in members}
        firsts = {member: members[0] for members in groups.values() for member in members}
        database.load(calls=calls.with_columns(pl.col("place").replace(names)))
        database.make("trip_ends")
        points = stations.select("lat", "lon", first="place").unique()
        place = pl.col("place")
        renamed = stations.select("stop_id", place.replace(names), first=place.replace(firsts))
        return renamed.join(points, on="first")

    def listings(self, rules: Rules, period: Period) -> pl.DataFrame:
        self.remarks.frequencies(self.database.table("frequencies"))
        self._check_size()
        unit = self.database.make("distance_unit")
        listings = self.database.make(
            "listings", detour_factor=rules.detour_factor, dated=period.window is not None
        )
        if listings.is_empty():
            refuse(
                self.reader.label("stop_times"),
                f"No trip of the {period.words} can be run.",
                "Add its stops.",
            )
        self.remarks.distances(listings, self.database.table("trip_ends"), unit, rules)
        self.database.make("train_numbers", forced=self.selection.train_from or "")
        return self.database.make("named_listings")

    def _check_size(self) -> None:
        """Count the departures before frequencies are spelt out."""
        departures = self.database.make("departure_count").item()
        if departures > MAX_TRIPS:
            problem = f"The dates have {departures:,} trips, past the limit of {MAX_TRIPS:,}."
            refuse(self.reader.feed.path.name, problem, "Select fewer agencies, routes or modes.")


def _matching_trains(
    listings: pl.DataFrame, pattern: re.Pattern[str] | None, feed: Feed, notes: Notes
) -> pl.DataFrame:
    if pattern is None:
        return listings
    trains = listings["train"].unique().sort()
    kept = [train for train in trains if pattern.search(train)]
    if not kept:
        problem = f"No train matches the regular expression {pattern.pattern!r}."
        refuse(feed.path.name, problem, f"The trains are named {some(trains)}.")
    notes.assume(f"The pattern keeps {len(kept):,} of {len(trains):,} trains: {some(kept, 3)}.")
    return listings.filter(pl.col("train").is_in(kept))
