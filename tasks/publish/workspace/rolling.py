"""The version that a rolling run starts from, and the files that make it a reference."""

import json
import shutil
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from umlauf.tasks.ingest import own_reference, read_settings
from umlauf.tasks.ingest.dated.saved import (
    STATE_FILE,
    WEEKLY_NAME,
    read_starting_state,
    weekly_path,
)
from umlauf.tasks.ingest.dated.window import Window, window_of, with_flags, with_known_start
from umlauf.tasks.ingest.findings import Findings
from umlauf.tasks.ingest.plans import has_dates
from umlauf.tasks.ingest.sources import diagrams_path, read_table
from umlauf.tasks.publish.workspace.snapshot import Inputs
from umlauf.tasks.publish.workspace.store import Workspace
from umlauf.tasks.publish.workspace.version import PLAN, SCENARIO_COPY, Version
from umlauf.validation.errors import Fault, InputError
from umlauf.validation.scenario import Scenario
from umlauf.validation.schemas.tables import REFERENCE

_FILE = "workspace"


def with_live_plan(
    workspace: Workspace, inputs: Inputs, start: str | None, days: int | None, target: Path
) -> Inputs:
    """Copy the plan that is in force into `target`, and make it the reference of these inputs."""
    inputs, line = replace(inputs, rolling=True), list(workspace.lineage())
    try:
        dates = with_known_start(with_flags(read_settings(inputs.folder), start, days)).horizon
        window = None if dates is None else window_of(dates)
    except InputError:
        # Ingest will report the fault.
        return inputs
    if not line:
        return inputs
    live = line[0]
    if window is None and live.start is not None:
        weekly = weekly_path(workspace.latest / PLAN)
        return replace(inputs, reference=_copy([weekly], target), warnings=(_week_again(live),))
    base = next((each for each in line if not window or _tells_of(workspace, each, window)), None)
    warnings = [] if base == live else [_passed_over(live, base)]
    if base is None:
        if line[-1].previous is not None:
            raise workspace.refusal(
                f"Version {line[-1].previous} applies at this start, but it is no longer kept.",
                "Start later, or run without --rolling and give each vehicle's place in "
                "vehicles.csv.",
            )
        return replace(inputs, warnings=tuple(warnings))
    folder = workspace.place(workspace.published, base.number)
    files: list[Path | None] = [folder / PLAN, diagrams_path(folder / PLAN)]
    if base.start is not None:
        files.append(folder / STATE_FILE)
        if _weekly_reference_changed(folder / SCENARIO_COPY, inputs.folder):
            warnings.append(_new_weekly_reference(base))
        else:
            files.append(weekly_path(folder / PLAN))
    reference = _copy(files, target)
    return replace(inputs, reference=reference, rolled_from=base.number, warnings=tuple(warnings))


def _copy(files: list[Path | None], target: Path) -> Path | None:
    """Returns the copy of the first."""
    for file in filter(None, files):
        target.mkdir(exist_ok=True)
        shutil.copyfile(file, target / file.name)
    return files[0] and target / files[0].name


def keep_weekly_plan(reference: Path | None, scenario: Scenario, folder: Path) -> bool:
    """A dated plan that rejoins another week than the scenario's own keeps that beside it.

    Returns whether the plan, dated or not, goes by another week than the scenario's own.
    """
    if scenario.horizon is None or reference is None:
        return reference is not None
    dated = has_dates(read_table(REFERENCE, reference, Findings()))
    if weekly := weekly_path(reference) if dated else reference:
        shutil.copyfile(weekly, folder / f"{WEEKLY_NAME}{weekly.suffix}")
    return weekly is not None


def rows_left_behind(workspace: Workspace, base: int | None, scenario: Scenario) -> Iterator[Fault]:
    """Rows that only a held or rolled-back version took in, and that the files have since lost."""
    if scenario.horizon is None:
        return
    folders, start_s = workspace.folders(), scenario.horizon.start_s
    known = _applied(scenario.horizon.starting_state)
    if base is not None and (state := folders[base] / STATE_FILE).exists():
        known |= _applied(state.read_text(encoding="utf-8"))
    for number, folder in folders.items():
        if number <= (base or 0) or not (folder / STATE_FILE).exists():
            continue
        other = read_starting_state(folder / STATE_FILE, scenario.horizon.calendar)
        if other.start_s <= start_s and (lost := set(other.applied) - known):
            problem = (
                f"Version {number}, which is not in force, took in {len(lost):,} of the rows of "
                "vehicles and wear that the scenario no longer has. They are not applied."
            )
            remedy = f"If they still hold, put them back: that version has them in {SCENARIO_COPY}."
            known |= lost
            yield Fault(_FILE, problem, remedy)


def _applied(state: str) -> set[str]:
    return set(json.loads(state)["applied"])


def _tells_of(workspace: Workspace, version: Version, window: Window) -> bool:
    """Before its start, a version remembers a week of the one that it was rolled from."""
    if version.start is None:
        return True
    path = workspace.place(workspace.published, version.number) / STATE_FILE
    state = read_starting_state(path, window.calendar)
    remembers = version.rolled_from is not None or version.previous is None
    return (state.logged_from_s if remembers else state.start_s) <= window.start_s


def _weekly_reference_changed(then: Path, now: Path) -> bool:
    before, after = own_reference(then), own_reference(now)
    return after is not None and (before is None or not before.equals(after))


def _week_again(live: Version) -> Fault:
    problem = (
        f"Version {live.number} has dates, so this week is planned from the weekly reference, "
        "and knows nothing of where the vehicles are."
    )
    return Fault(_FILE, problem, "To go on with them, keep a horizon.")


def _passed_over(live: Version, base: Version | None) -> Fault:
    instead = "the scenario's reference" if base is None else f"version {base.number}"
    problem = (
        f"Version {live.number} only applies from {live.start:%Y-%m-%d %H:%M}, so this plan "
        f"starts from {instead}, and replaces version {live.number} whole."
    )
    return Fault(_FILE, problem, "Plan its dates again if they are still wanted.")


def _new_weekly_reference(base: Version) -> Fault:
    problem = (
        f"The weekly reference has changed since version {base.number}. After that plan's end, "
        "its vehicles are taken to run the new lines of the same names."
    )
    return Fault("reference", problem, "If they have not, give their places in vehicles.csv.")
