"""A feed's week or horizon as the tables and settings of a scenario."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from umlauf.tasks.ingest.gtfs.blocks import read_blocks
from umlauf.tasks.ingest.gtfs.feed import Feed, open_feed
from umlauf.tasks.ingest.gtfs.halves import drop_through_listings, join_halves
from umlauf.tasks.ingest.gtfs.legs import tell_trains_apart
from umlauf.tasks.ingest.gtfs.links import cut_at_links, read_links
from umlauf.tasks.ingest.gtfs.networks import part_fleets
from umlauf.tasks.ingest.gtfs.notes import Notes, some
from umlauf.tasks.ingest.gtfs.period import DAYS_AFTER
from umlauf.tasks.ingest.gtfs.place_rows import place_tables
from umlauf.tasks.ingest.gtfs.reference import reference_rows, reference_week, report_unbooked
from umlauf.tasks.ingest.gtfs.rotations import assign_fleets, compositions, rotations
from umlauf.tasks.ingest.gtfs.runs import Run, run_frame
from umlauf.tasks.ingest.gtfs.speeds import Speeds
from umlauf.tasks.ingest.gtfs.through import through_rows
from umlauf.tasks.ingest.gtfs.timetable import Timetable, read_timetable
from umlauf.tasks.ingest.gtfs.track import Track
from umlauf.tasks.ingest.gtfs.trip_rows import cancelled_trips, dated_trips, weekly_trips
from umlauf.tasks.ingest.gtfs.tuning import stated_kmh, suited_settings, usual_turns_s
from umlauf.tasks.ingest.gtfs.turns import Turns
from umlauf.tasks.ingest.gtfs.twins import merge_listings
from umlauf.tasks.ingest.gtfs.workings import find_workings
from umlauf.validation.settings import Gtfs, Settings
from umlauf.validation.week import MINUTE


@dataclass(frozen=True)
class Derived:
    """What a feed gives."""

    feed: Feed
    timetable: Timetable
    runs: list[Run]
    """Each trip of the scenario, under its final names."""
    merged: dict[Run, Run]
    """The listings that are not planned on their own, and the run that each belongs to."""
    stations: dict[str, str]
    """The station of each location that is one fleet's part of it."""
    tables: dict[str, pl.DataFrame]
    """As text, in the columns of their files."""
    settings: Settings
    notes: Notes


def derive(
    path: Path,
    selection: Gtfs,
    given: Settings,
    own_fleets: Sequence[str] | None = None,
    *,
    with_reference: bool = True,
) -> Derived:
    """Read a feed. The keys stated in `given` and the planner's fleets win over its own."""
    feed, notes = open_feed(path), Notes()
    trips_file, links_file = feed.label("trips.txt"), feed.label("transfers.txt")
    timetable = read_timetable(feed, selection, given, notes)
    period, points = timetable.period, dict(timetable.points)

    links = read_links(timetable, links_file, notes)
    single, links = drop_through_listings(timetable.listings, links, period, trips_file, notes)
    merged = merge_listings(single.runs, links, period, trips_file, notes)
    merged.into.update({each: merged.into.get(run, run) for each, run in single.into.items()})
    merged, links = join_halves(merged, links, period, trips_file, notes)
    settings = suited_settings(merged.runs, given, period, notes)
    runs, linked = cut_at_links(merged.runs, links, merged.into, period.repeats_s)
    speeds = Speeds(runs, points, settings.rules)
    blocks = read_blocks(runs, speeds.least_s, period, trips_file, notes)
    workings = find_workings(blocks, linked, period, links_file, notes)
    legs = tell_trains_apart(runs, workings, period, notes)

    fleets = assign_fleets(runs, workings.connections, own_fleets)
    stations = part_fleets(runs, fleets, notes)
    points |= {location: points[station] for location, station in stations.items()}
    track = Track(runs, points, speeds, stated_kmh(given))
    turns = Turns(usual_turns_s(runs, given), settings.rules.coupling_minutes * MINUTE, period)
    turns.fit(workings, legs, track, speeds, notes)

    tables = place_tables(track, turns, points, settings.rules, notes)
    tables["fleets"] = pl.DataFrame({"fleet": fleets})
    units = "One unit runs each trip" + " or portion" * any(run.units > 1 for run in runs)
    notes.assume(f"{units}, of one fleet per mode: {some(fleets)}.")
    unlike: list[int] = []
    if with_reference and workings.booked:
        week = reference_week(workings.booked, period, trips_file, notes)
        if len(
            rows := reference_rows(workings.booked, rotations(runs, workings.connections), week)
        ):
            tables["reference"], unlike = rows, week.unlike
        if blocks.are_workings:
            report_unbooked(workings.booked, period.planned(runs), notes)
    tables = {"trips": _trips(runs, fleets, timetable, unlike)} | tables
    trains = set(tables["trips"]["train"])
    if len(through := through_rows(turns.through, runs, trains, period, trips_file, notes)):
        tables["through"] = through
    return Derived(feed, timetable, runs, merged.into, stations, tables, settings, notes)


def _trips(
    runs: list[Run], fleets: list[str], timetable: Timetable, unlike: list[int]
) -> pl.DataFrame:
    """A horizon comes with the day before it and the week after it, as far as the feed goes.

    Where the horizon's own blocks are the reference, a later day with others is no change that
    outlasts it. So the timetable ends before that day, unless the plan must rejoin on it.
    """
    allowed = pl.Series("compositions", [compositions(run, fleets) for run in runs], pl.String)
    frame, period = run_frame(runs).with_columns(allowed), timetable.period
    if period.window is None:
        return weekly_trips(frame)
    planned = period.planned_days
    first, last = map(period.day, timetable.span)
    stop = min(planned.stop + DAYS_AFTER, last + 1, *(day for day in unlike if day > planned.stop))
    days = range(planned.start - (first < planned.start), max(stop, planned.stop))
    trips = dated_trips(frame, period, days)
    leaving = {period.window.day(run.departure_s) for run in runs}.intersection(days)
    if period.planned(runs) or (leaving and min(leaving) < planned.start < max(leaving)):
        return trips
    return pl.concat([trips, cancelled_trips(frame, period, days)], how="diagonal")
