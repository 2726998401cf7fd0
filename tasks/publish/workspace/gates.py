"""The reasons to hold a valid plan back for review."""

import logging
from collections import Counter
from datetime import date
from pathlib import Path

import polars as pl

from umlauf.tasks.ingest import trips_by_day
from umlauf.tasks.publish.workspace.version import Version
from umlauf.validation.checker import check_reference
from umlauf.validation.errors import InputError
from umlauf.validation.scenario import Scenario
from umlauf.validation.week import DAY

TIMETABLE = "trips.csv"

log = logging.getLogger(__name__)


def failed_gates(
    new: Version, live: Version | None, scenario: Scenario, live_inputs: Path | None = None
) -> list[str]:
    """`live_inputs` is the live version's scenario, which dated plans need for a comparison."""
    gates = scenario.settings.gates
    vehicles = _vehicles_before(new, live, scenario)
    added = new.vehicles - vehicles
    before, after, days = (live or new).trips, new.trips, ""
    if live and live_inputs and (live.start or new.start):
        (before, after), days = _trips_on_like_days(live, live_inputs, scenario), " on like days"
    lost_percent = 100 * (before - after) / max(before, 1)
    measured = {
        "max_vehicles_added": (added, f"Vehicles rise from {vehicles} to {new.vehicles}"),
        "max_deviations": (new.deviations, f"Deviations number {new.deviations}"),
        "max_gap_percent": (new.gap_percent, f"The gap is {new.gap_percent:.3g}%"),
        "max_trips_lost_percent": (
            lost_percent,
            f"The timetable shrinks from {before} to {after} trips{days}, by {lost_percent:.3g}%",
        ),
    }
    return [
        f"{finding} ({gate} = {limit:g})."
        for gate, (value, finding) in measured.items()
        if (limit := getattr(gates, gate)) is not None and value > limit
    ]


def _vehicles_before(new: Version, live: Version | None, scenario: Scenario) -> int:
    """The live plan's, or else the reference's. A known vehicle never counts as added."""
    if new.extra_vehicles is not None:
        known = new.vehicles - new.extra_vehicles
        return max(known, live.vehicles) if live else known or new.vehicles
    reference = None if live else check_reference(scenario)
    return int(reference.counts["vehicles"]) if reference else (live or new).vehicles


def _trips_on_like_days(live: Version, live_inputs: Path, scenario: Scenario) -> tuple[int, int]:
    """What the live version's timetable has on the new plan's days, and what the new one has.

    On a date that the old timetable does not cover, the reference stands in for it. A new week is
    compared by weekday, with the seven days from the live plan's first.
    """
    moments, horizon = scenario.trips["departure_s"], scenario.horizon
    if horizon is None:
        assert live.start is not None
        weekdays = Counter(moments // DAY)
        old = _counted(live_inputs, live.start.date(), 7)
        return sum(old.values()), sum(weekdays[day.weekday()] for day in old)
    calendar, start_s, end_s = horizon.calendar, horizon.start_s, horizon.end_s
    days = (calendar.day(end_s) - calendar.day(start_s)).days
    old = _counted(live_inputs, calendar.local(start_s).replace(tzinfo=None), days)
    if scenario.reference is not None:
        booked = scenario.reference.filter(
            pl.col("departure_s").is_between(start_s, end_s, closed="left"), kind="trip"
        ).unique(["train", "origin", "departure_s"])
        old = dict(Counter(map(calendar.day, booked["departure_s"]))) | old
    dates = Counter(map(calendar.day, moments))
    return sum(old.values()), sum(dates[day] for day in old)


def _counted(folder: Path, start: date, days: int) -> dict[date, int]:
    try:
        return trips_by_day(folder, start, days)
    except InputError as error:
        log.warning("The live version's timetable cannot be read for comparison: %s", error)
        return {}


def broken_off(new_folder: Path, live_folder: Path) -> list[str]:
    """A timetable that is the live one cut off within a row, however few trips that loses."""
    try:
        new, live = ((folder / TIMETABLE).read_bytes() for folder in (new_folder, live_folder))
    except FileNotFoundError:
        return []
    rest = live.removeprefix(new)
    within_row = not new.endswith((b"\r", b"\n")) and not rest.startswith((b"\r", b"\n"))
    if rest and rest != live and within_row:
        return [f"{TIMETABLE} is the live version's file, cut off within a row."]
    return []
