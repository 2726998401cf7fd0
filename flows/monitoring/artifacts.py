"""The artifacts of a run. They are a convenience: one that cannot be made only warns."""

import base64
import functools
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, ParamSpec, TypeVar, cast
from uuid import UUID

import polars as pl
from prefect import get_run_logger
from prefect.artifacts import (
    create_image_artifact,
    create_markdown_artifact,
    create_progress_artifact,
    update_progress_artifact,
)

from umlauf.flows.shared import terminal
from umlauf.tasks.publish import plan_svg
from umlauf.validation.errors import Fault
from umlauf.validation.scenario import Matches, Scenario
from umlauf.validation.words import plural

P = ParamSpec("P")
R = TypeVar("R")

MOST_ROWS = 200


def _optional(show: Callable[P, R]) -> Callable[P, R | None]:
    @functools.wraps(show)
    def attempt(*args: P.args, **kwargs: P.kwargs) -> R | None:
        try:
            return show(*args, **kwargs)
        except Exception as error:
            get_run_logger().warning("An artifact is missing (%s): %r", show.__name__, error)
            return None

    return attempt


@_optional
def start_progress() -> UUID:
    return cast(UUID, create_progress_artifact(0, key="solver-progress", description="Starting"))


@_optional
def show_progress(artifact: UUID | None, percent: float, line: str) -> None:
    if artifact:
        update_progress_artifact(artifact, percent, description=line)


@_optional
def show_figures(summary: Mapping[str, Any]) -> None:
    table = _markdown(["Figure", "Count", "Cost"], terminal.figure_rows(summary))
    lines = terminal.summary_lines(summary)
    create_markdown_artifact("\n\n".join([*lines, table]), key="figures", description=lines[1])


@_optional
def show_changes(path: Path) -> None:
    """The groups, and then the rows of the dearest. A plan of an earlier release has only rows."""
    changes = pl.read_csv(path, infer_schema=False)
    columns = {"day": "Day", "time": "Time", "line": "Line", "change": "Change"}
    if "date" in changes.columns:
        columns = {"date": "Date", "time": "Time", "line": "Vehicle", "change": "Change"}
    columns["timetable_change"] = "In the timetable"
    tables, description = [], f"Changes from the reference: {changes.height:,}"
    if "group" in changes.columns and changes.height:
        groups = pl.read_csv(path.with_name("groups.csv"), infer_schema=False)
        rows = [(*told, f"{float(cost):,.0f}") for *told, cost, _ in groups.rows()]
        tables = [_markdown(["Group", "Days", "Change", "Reason", "Cost"], rows)]
        description += f", in {plural(groups.height, 'group')}"
        changes = changes.sort(pl.col("group").cast(pl.Int64), maintain_order=True)
        columns = {"group": "Group", **columns}
    tables.append(_markdown(list(columns.values()), changes.select(*columns).rows()))
    markdown = "\n\n".join(tables) if changes.height else "Nothing has changed."
    create_markdown_artifact(markdown, key="changes", description=description)


@_optional
def show_plan(scenario: Scenario, matches: Matches, plan: pl.DataFrame) -> None:
    picture = base64.b64encode(plan_svg(scenario, matches, plan).encode()).decode()
    create_image_artifact(
        f"data:image/svg+xml;base64,{picture}",
        key="plan",
        description=f"A row per {'vehicle' if scenario.horizon else 'line'}",
    )


@_optional
def show_faults(faults: Sequence[Fault], description: str) -> None:
    if faults:
        rows = [(f.file, f.row, f.column, f.value, f.problem, f.remedy) for f in faults]
        table = _markdown(["File", "Row", "Column", "Value", "Problem", "Remedy"], rows)
        create_markdown_artifact(table, key="input-faults", description=description)


@_optional
def show_comparison(table: pl.DataFrame) -> None:
    markdown = _markdown(*terminal.table_cells(table))
    create_markdown_artifact(markdown, key="comparison", description="A row per scenario")


def _markdown(header: Sequence[str], rows: Sequence[Iterable[object]]) -> str:
    shown = [map(_literal, row) for row in [header, *rows[:MOST_ROWS]]]
    lines = [f"| {' | '.join(row)} |" for row in shown]
    lines.insert(1, "|---" * len(header) + "|")
    if len(rows) > MOST_ROWS:
        lines.append(f"\nThe first {MOST_ROWS} of {len(rows):,} rows.")
    return "\n".join(lines)


def _literal(value: object) -> str:
    """Users' text stays text: never a link, a picture or a tag."""
    text = "" if value is None else " ".join(str(value).split())
    return re.sub(r"([\\`*_\[\]<>|&~!:@])", r"\\\1", text)
