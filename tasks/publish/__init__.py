"""Plan -> files: the tables, the summary, the report and the workbook."""

import json
import time
from pathlib import Path
from typing import Any

import polars as pl

from umlauf.tasks.ingest import holds_scenario
from umlauf.tasks.ingest.dated.saved import STATE_FILE
from umlauf.tasks.publish import tables
from umlauf.tasks.publish.changes import list_changes
from umlauf.tasks.publish.comparison import Comparison
from umlauf.tasks.publish.groups import balance, tell_groups
from umlauf.tasks.publish.outlook import outlook_of
from umlauf.tasks.publish.picture import plan_svg
from umlauf.tasks.publish.report import render_report
from umlauf.tasks.publish.summary import summarise
from umlauf.tasks.publish.workbook import workbook
from umlauf.tasks.solve.result import SolveResult
from umlauf.validation.checker import Verdict
from umlauf.validation.errors import UmlaufError
from umlauf.validation.scenario import Matches, Scenario

__all__ = ["plan_svg", "write_outputs", "write_report"]

NO_DIAGRAMS = (
    "diagrams.csv was not written: in a scenario's folder it would be read as the reference. "
    "Choose another output folder, or see the sheet diagrams in rotations.xlsx."
)


def write_outputs(
    folder: Path,
    scenario: Scenario,
    matches: Matches,
    solution: SolveResult,
    verdict: Verdict,
    seconds: dict[str, float],
) -> dict[str, Any]:
    """Write every output file of a plan that the checker has passed, and return the summary.

    `seconds` holds the stages so far; this one is added as `publish`, and to `total`.
    """
    started = time.perf_counter()
    if not verdict.valid:
        raise UmlaufError(f"The plan is not valid and was not written. {verdict.violations[0]}")
    comparison = Comparison(scenario, matches, solution.plan, verdict, solution.explanation)
    changes = list_changes(comparison)
    stories = tell_groups(comparison, changes)
    frames = {
        "rotations": tables.rotations_table(solution.plan, scenario.horizon),
        "matches": tables.matches_table(comparison),
        "templates": tables.templates_table(matches, scenario.horizon),
        "changes": tables.changes_table(changes, comparison.moments),
        "groups": tables.groups_table(stories),
        "uncovered": tables.uncovered_table(comparison),
    }
    summary = summarise(comparison, solution, frames["uncovered"], outlook_of(comparison, changes))
    diagrams = None if scenario.horizon else tables.diagrams_table(comparison)
    is_own_folder = not holds_scenario(folder)
    if diagrams is not None and is_own_folder:
        frames["diagrams"] = diagrams
    elif diagrams is not None:
        summary["warnings"].append(NO_DIAGRAMS)
    files = {f"{name}.csv": tables.as_csv(frame) for name, frame in frames.items()}
    files |= {f"{name}.parquet": tables.as_parquet(frame) for name, frame in frames.items()}
    files["report.html"] = render_report(comparison, changes, stories, summary).encode()
    files["rotations.xlsx"] = workbook(
        summary,
        frames["rotations"],
        frames["changes"],
        diagrams,
        frames["groups"],
        balance(stories, comparison),
    )
    summary["seconds"] = _with_publishing(seconds, time.perf_counter() - started)
    files["summary.json"] = f"{json.dumps(summary, indent=2)}\n".encode()
    if scenario.horizon:  # With the others, so that no plan stands beside another plan's state.
        files[STATE_FILE] = scenario.horizon.starting_state.encode()
    _write(folder, files)
    if not scenario.horizon:  # Removes that of an earlier, dated plan.
        (folder / STATE_FILE).unlink(missing_ok=True)
    elif is_own_folder:  # Those of an earlier, weekly plan.
        for name in ("diagrams.csv", "diagrams.parquet"):
            (folder / name).unlink(missing_ok=True)
    return summary


def write_report(
    path: Path, scenario: Scenario, matches: Matches, plan: pl.DataFrame, verdict: Verdict
) -> None:
    """Write the report of any plan, valid or not."""
    comparison = Comparison(scenario, matches, plan, verdict)
    changes = list_changes(comparison)
    page = render_report(comparison, changes, tell_groups(comparison, changes), None)
    _write(path.parent, {path.name: page.encode()})


def _with_publishing(seconds: dict[str, float], publish: float) -> dict[str, float]:
    stages = {name: spent for name, spent in seconds.items() if name != "total"}
    total = seconds.get("total", sum(stages.values())) + publish
    every = {**stages, "publish": stages.get("publish", 0) + publish, "total": total}
    return {name: round(spent, 3) for name, spent in every.items()}


def _write(folder: Path, files: dict[str, bytes]) -> None:
    """No file is replaced until all are on disk, so a full disk costs no earlier plan."""
    folder.mkdir(parents=True, exist_ok=True)
    drafts = {name: folder / f".{name}.part" for name in files}
    try:
        for name, content in files.items():
            drafts[name].write_bytes(content)
        for name, draft in drafts.items():
            draft.replace(folder / name)
    finally:
        for draft in drafts.values():
            draft.unlink(missing_ok=True)
