"""A feed's week or horizon as the tables and settings of a scenario."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from umlauf.tasks.ingest.gtfs.blocks import find_workings
from umlauf.tasks.ingest.gtfs.feed import Feed, open_feed
from umlauf.tasks.ingest.gtfs.legs import tell_trains_apart
from umlauf.tasks.ingest.gtfs.notes import Notes, some
from umlauf.tasks.ingest.gtfs.period import DAYS_AFTER
from umlauf.tasks.ingest.gtfs.reference import reference_rows, reference_week
from umlauf.tasks.ingest.gtfs.rotations import with_fleets, with_rotations
from umlauf.tasks.ingest.gtfs.timetable import Timetable, read_timetable
from umlauf.tasks.ingest.gtfs.trip_rows import as_text, dated_trips, weekly_trips
from umlauf.tasks.ingest.gtfs.tuning import suited_settings, turn_minutes
from umlauf.validation.settings import Gtfs, Settings


@dataclass(frozen=True)
class Derived:
    """What a feed gives."""

    feed: Feed
    timetable: Timetable
    runs: pl.DataFrame
    """Each departure once, under its final train name."""
    tables: dict[str, pl.DataFrame]
    """As text, in the columns of their files."""
    settings: Settings
    notes: Notes


def derive(
    path: Path,
    selection: Gtfs,
    given: Settings,
    fleets: Sequence[str] | None = None,
    *,
    with_reference: bool = True,
) -> Derived:
    """Read a feed. The keys stated in `given` and the planner's `fleets` win over its own."""
    feed, notes = open_feed(path), Notes()
    timetable = read_timetable(feed, selection, given, notes)
    period = timetable.period
    settings = suited_settings(timetable.runs, given, notes).model_copy(
        update={"horizon": period.dates}
    )
    file = feed.label("trips.txt")
    runs = find_workings(timetable, settings.rules, file, notes)
    runs = with_fleets(tell_trains_apart(runs, period.repeats_s, notes), fleets)
    turns = turn_minutes(runs, settings.rules, notes)
    tables = {
        "locations": _locations(timetable.places.join(turns, on="location", how="left")),
        "fleets": runs.select("fleet").unique().sort("fleet"),
    }
    notes.assume(
        f"One unit runs each trip, of one fleet per mode: {some(tables['fleets']['fleet'])}."
    )
    unlike: list[int] = []
    if with_reference and runs["working"].is_not_null().any():
        worked = with_rotations(runs).drop_nulls("working")
        week = reference_week(worked, period, file, notes)
        tables["reference"], unlike = reference_rows(worked, week), week.unlike
    if period.window is None:
        trips = weekly_trips(runs)
    else:
        trips = dated_trips(runs, period, _listed_days(timetable, unlike))
    return Derived(feed, timetable, runs, {"trips": trips} | tables, settings, notes)


def _listed_days(timetable: Timetable, unlike: list[int]) -> range:
    """The horizon, the day before it and the week after it, as far as the feed goes.

    Where the horizon's own blocks are the reference, a later day with others is no change that
    outlasts it. So the timetable ends before that day, unless the plan must rejoin on it.
    """
    period = timetable.period
    planned = period.planned_days
    first, last = map(period.day, timetable.span)
    stop = min(planned.stop + DAYS_AFTER, last + 1, *(day for day in unlike if day > planned.stop))
    return range(planned.start - (first < planned.start), max(stop, planned.stop))


def _locations(places: pl.DataFrame) -> pl.DataFrame:
    return places.sort("location").select(
        "location",
        *(as_text(pl.col(degrees), "{:.6f}".format) for degrees in ("lat", "lon")),
        as_text(pl.col("turn_minutes"), "{:g}".format),
    )
