"""Importing and exporting GTFS feeds, as the commands and the Python API both call them."""

import os
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pydantic import ValidationError

from umlauf.tasks.ingest import read_plan, read_settings
from umlauf.tasks.ingest.dated.window import with_flags
from umlauf.tasks.ingest.findings import refusal
from umlauf.tasks.ingest.gtfs.dated_plan import DatedPlan
from umlauf.tasks.ingest.gtfs.derive import derive
from umlauf.tasks.ingest.gtfs.importing import Imported, import_feed
from umlauf.tasks.ingest.gtfs.scenario_feed import timetable_feed
from umlauf.validation.settings import Gtfs, Settings

if TYPE_CHECKING:
    from umlauf.tasks.publish.gtfs import Exported

AnyPath = str | os.PathLike[str]


def import_gtfs(
    feed: AnyPath,
    out: AnyPath,
    *,
    start: date | str | None = None,
    days: int | None = None,
    force: bool = False,
    **filters: Any,
) -> Imported:
    """Write a feed's `week`, or its dates from `start`, as a scenario."""
    selection = _selection(filters, None)
    if start is None and days is not None:
        raise refusal("--days", "A number of days needs a start.", "Give --start too.")
    if start is None and selection.week is None:
        raise refusal("--week", "No dates are chosen.", "Give --week or --start.")
    horizon = with_flags(Settings(), start, days).horizon
    return import_feed(Path(feed), selection, Path(out), horizon=horizon, force=force)


def export_gtfs(
    feed: AnyPath,
    plan: AnyPath,
    out: AnyPath,
    *,
    start: date | str | None = None,
    days: int | None = None,
    force: bool = False,
    **filters: Any,
) -> "Exported":
    """Copy a feed, or that of a scenario, with a plan as its block_id."""
    from umlauf.tasks.publish.gtfs import export_feed

    settings, plan, out = read_settings(Path(feed)), Path(plan), Path(out)
    path, selection = timetable_feed(Path(feed), settings), _selection(filters, settings.gtfs)
    if (dated := DatedPlan.read(plan)) is None:
        if start is not None or days is not None or selection.week is None:
            remedy = "Give its week with --week, and neither --start nor --days."
            raise refusal(plan.name, "The plan is a week that repeats.", remedy)
        derived = derive(path, selection, settings.model_copy(update={"horizon": None}))
        return export_feed(derived, read_plan(plan), plan.name, out, force=force)
    settings = with_flags(with_flags(settings, *dated.horizon()), start, days)
    if settings.horizon is None or settings.horizon.start is None:
        raise refusal(plan.name, "The plan has dates.", "Give its horizon with --start and --days.")
    derived = derive(path, selection, settings)
    calendar = derived.timetable.period.calendar
    rows, past = dated.rows(calendar), dated.past(calendar)
    return export_feed(derived, rows, plan.name, out, past=past, force=force)


def _selection(filters: dict[str, Any], stated: Gtfs | None) -> Gtfs:
    """The filters that were given, on top of a scenario's settings."""
    given = {name: value for name, value in filters.items() if value not in (None, "", (), [])}
    try:
        return Gtfs.model_validate((stated.model_dump() if stated else {}) | given)
    except ValidationError as error:
        first = error.errors()[0]
        flag = f"--{first['loc'][0]}".replace("_", "-")
        problem = f"{first['input']!r}: {first['msg'].removeprefix('Value error, ')}."
        raise refusal(flag, problem, "Change it.") from None
