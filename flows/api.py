"""The public Python API. It never imports Prefect."""

import datetime
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any

import polars as pl

from umlauf.flows.options import parse_options
from umlauf.flows.session import AnyPath, Effect, Result, Session
from umlauf.flows.shared import stages, what_if
from umlauf.flows.shared.feeds import export_gtfs, import_gtfs
from umlauf.flows.shared.stopwatch import stopwatch
from umlauf.tasks.ingest import read_plan
from umlauf.tasks.solve.result import Progress
from umlauf.tasks.why.answer import Answer
from umlauf.validation.checker import Verdict, Violation, check_plan
from umlauf.validation.errors import InputError, NoPlanError, UmlaufError
from umlauf.validation.plan.edits import Assign, Swap, Visit

__all__ = [
    "Answer",
    "Assign",
    "Effect",
    "InputError",
    "NoPlanError",
    "Progress",
    "Result",
    "Session",
    "Swap",
    "UmlaufError",
    "Verdict",
    "Violation",
    "Visit",
    "check",
    "compare",
    "export_gtfs",
    "import_gtfs",
    "solve",
    "why",
]


def solve(
    scenario: AnyPath,
    out: AnyPath | None = None,
    *,
    start_from: AnyPath | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    stop: threading.Event | None = None,
    **options: Any,
) -> Result:
    """Plan a scenario once, and write the output files if `out` names a folder.

    The result stays near the plan in the file `start_from`, which need not fit the scenario.
    """
    from umlauf.tasks.publish.tables import rotations_table

    chosen = parse_options(**options)
    done = what_if.solve(Path(scenario), _path(start_from), _path(out), chosen, on_progress, stop)
    return Result(rotations_table(done.plan, done.scenario.horizon), done.summary)


def check(
    scenario: AnyPath,
    plan: AnyPath,
    *,
    reference: AnyPath | None = None,
    start: datetime.date | str | None = None,
    days: int | None = None,
) -> Verdict:
    """Validate and price any plan."""
    folder, options = Path(scenario), parse_options(reference=reference, start=start, days=days)
    week = stages.ingest(folder, options, given=stages.with_horizon_of(Path(plan), folder, options))
    return check_plan(week, stages.match(week), read_plan(Path(plan), week))


def why(
    scenario: AnyPath,
    plan: AnyPath,
    *,
    train: str | None = None,
    day: str | None = None,
    date: datetime.date | str | None = None,
    fleet: str | None = None,
    stop: threading.Event | None = None,
    **options: Any,
) -> Answer:
    """What it would cost a valid plan to run a train as booked, or with one vehicle fewer."""
    with stopwatch():
        inputs = {name: options.pop(name, None) for name in ("reference", "start", "days")}
        session = Session(scenario, plan, **inputs)
        return session.why(train=train, day=day, date=date, fleet=fleet, stop=stop, **options)


def compare(
    scenario: AnyPath,
    out: AnyPath | None = None,
    *,
    on_progress: Callable[[Progress], None] | None = None,
    **options: Any,
) -> pl.DataFrame:
    """Plan with each kind of template on and off: four rows, all priced alike."""
    from umlauf.tasks.publish import side_by_side

    rows = []
    for name, templates in side_by_side.TEMPLATE_VARIANTS.items():
        folder = None if out is None else Path(out) / name
        chosen: dict[str, Any] = options | templates
        result = solve(scenario, folder, on_progress=on_progress, **chosen)
        rows.append(templates | side_by_side.figures(result.summary))
    table = side_by_side.template_table(rows)
    if out is not None:
        side_by_side.write_comparison(table, Path(out))
    return table


def _path(given: AnyPath | None) -> Path | None:
    return None if given is None else Path(given)
