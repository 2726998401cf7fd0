"""Extracts in, a validated scenario out."""

from collections.abc import Mapping
from datetime import date
from pathlib import Path
from typing import Any

import polars as pl

from umlauf.tasks.ingest.build import build_scenario
from umlauf.tasks.ingest.dated.census import count_trips
from umlauf.tasks.ingest.dated.saved import state_path, weekly_path
from umlauf.tasks.ingest.dated.window import window_of, with_flags, with_known_start
from umlauf.tasks.ingest.findings import Findings, TextTable
from umlauf.tasks.ingest.frames import add_frames
from umlauf.tasks.ingest.gtfs.scenario_feed import add_feed, feed_files
from umlauf.tasks.ingest.moments import NEEDS_HORIZON, check_offsets
from umlauf.tasks.ingest.parquet import read_frame
from umlauf.tasks.ingest.plans import (
    DATED_REFERENCE,
    check_within_week,
    dated_plan_frame,
    has_dates,
    plan_frame,
    read_plan_rows,
)
from umlauf.tasks.ingest.settings_file import read_settings, settings_path
from umlauf.tasks.ingest.sources import (
    diagrams_path,
    is_timetable,
    missing_timetable,
    read_table,
    read_tables,
)
from umlauf.tasks.ingest.sources import input_files as table_files
from umlauf.validation.errors import Fault
from umlauf.validation.scenario import Scenario
from umlauf.validation.schemas.tables import REFERENCE
from umlauf.validation.settings import Settings

__all__ = [
    "holds_scenario",
    "input_files",
    "load_scenario",
    "own_reference",
    "read_plan",
    "read_settings",
    "reference_files",
    "trips_by_day",
]


def load_scenario(
    folder: Path | None,
    reference: Path | None = None,
    *,
    start: date | str | None = None,
    days: int | None = None,
    rolling: bool = False,
    given: Mapping[str, Any] | None = None,
) -> Scenario:
    """Read and validate a scenario, or raise `InputError` with all its faults.

    `reference` replaces the scenario's own, and `start` and `days` those of its horizon. In a
    `rolling` run, each row of `vehicles` and `wear` needs its `as_of`. What is `given` goes before
    the folder: frames by table name, and sections of `settings`.
    """
    findings = Findings()
    tables, settings = _sources(folder, reference, start, days, findings, given)
    saved = state_path(home) if (home := reference or folder) else None
    name = folder.resolve().name if folder else "scenario"
    return build_scenario(name, tables, settings, findings, saved, rolling=rolling)


def _sources(
    folder: Path | None,
    reference: Path | None,
    start: date | str | None,
    days: int | None,
    findings: Findings,
    given: Mapping[str, Any] | None = None,
) -> tuple[dict[str, TextTable | None], Settings]:
    settings, weekly, frames = Settings(), False, dict(given or {})
    stated = frames.pop("settings", None)
    with findings.catching():
        settings = with_flags(read_settings(folder, stated), start, days)
        weekly = settings.horizon is None
    tables = read_tables(folder, reference, findings, weekly=weekly)
    if DATED_REFERENCE in tables and (beside := weekly_path(reference)):
        with findings.catching():
            tables[REFERENCE.name] = read_table(REFERENCE, beside, findings)
    add_frames(tables, frames, findings, weekly=weekly)
    with findings.catching():
        settings = add_feed(folder, tables, settings, findings)
    if folder is not None and "trips" not in tables:
        with findings.catching():
            for fault in missing_timetable(folder):
                findings.add(fault)
                tables["trips"] = None
    return tables, settings


def trips_by_day(folder: Path, start: date | str, days: int) -> dict[date, int]:
    """How many trips depart on each day of a horizon, where the timetable covers that day."""
    tables, settings = _sources(folder, None, start, days, Findings())
    dates = with_known_start(settings).horizon
    return {} if dates is None else count_trips(tables.get("trips"), window_of(dates))


def own_reference(folder: Path) -> pl.DataFrame | None:
    """The cells of the scenario's own weekly reference, in an order that they alone decide."""
    if (table := read_tables(folder, None, Findings(), weekly=True).get(REFERENCE.name)) is None:
        return None
    columns = sorted(set(table.cells.columns) - {"source_row"})
    return table.cells.select(columns).sort(columns)


def input_files(folder: Path) -> list[Path]:
    """The files that make up a scenario, with those of its GTFS feed if it has one."""
    return sorted({*table_files(folder), *feed_files(folder), *filter(None, [state_path(folder)])})


def holds_scenario(folder: Path) -> bool:
    """Whether a folder has a timetable, so that diagrams there would be its reference."""
    return any(is_timetable(path) for path in table_files(folder)) or bool(
        settings_path(folder) and feed_files(folder)
    )


def reference_files(reference: Path) -> list[Path]:
    """The files that make up a reference: a plan has its starting state or diagrams beside it."""
    beside = state_path(reference), weekly_path(reference), diagrams_path(reference)
    return [reference, *filter(None, beside)]


def read_plan(plan: Path | pl.DataFrame, scenario: Scenario | None = None) -> pl.DataFrame:
    """Read any plan: `PLAN_COLUMNS` and `source_row`.

    A dated plan needs its scenario. Whether it suits that is left to the checker.
    """
    findings = Findings()
    source = None
    with findings.catching():
        if isinstance(plan, pl.DataFrame):
            source = read_frame(REFERENCE, "plan", plan, findings)
        else:
            source = read_table(REFERENCE, plan, findings)
    rows = read_plan_rows(source, findings)
    horizon = None if scenario is None else scenario.horizon
    if has_dates(source) and horizon is None:
        problem = "The plan has dates, but the scenario is a week that repeats."
        findings.add(Fault(rows.file, problem, NEEDS_HORIZON))
    elif source is not None and not has_dates(source) and horizon is not None:
        problem = "The scenario has a horizon, but the plan has no dates."
        findings.add(Fault(rows.file, problem, "Give each row its date, in a column date."))
    if horizon is None:
        check_offsets(rows, None, findings)
        check_within_week(rows, findings)
    findings.raise_faults()
    plan = (
        plan_frame(rows) if horizon is None else dated_plan_frame(rows, horizon.calendar, findings)
    )
    findings.raise_faults()
    return plan
