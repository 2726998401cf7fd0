"""One run in a workspace, from taking the lock to writing its record."""

import json
import logging
import shutil
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass, replace
from importlib import metadata
from pathlib import Path
from typing import Any

import polars as pl

from umlauf.tasks.publish.workspace import (
    durable,
    extracts,
    gates,
    outcomes,
    records,
    rolling,
    warehouse,
)
from umlauf.tasks.publish.workspace.fingerprint import inputs_fingerprint, reference_fingerprint
from umlauf.tasks.publish.workspace.outbox import change_to
from umlauf.tasks.publish.workspace.outcomes import Outcome
from umlauf.tasks.publish.workspace.recovery import ORIGIN, RUN_PREFIX, made_version, writing
from umlauf.tasks.publish.workspace.snapshot import (
    Inputs,
    files_digest,
    signature,
    storage_settings,
    take_snapshot,
)
from umlauf.tasks.publish.workspace.store import Workspace
from umlauf.tasks.publish.workspace.version import SCENARIO_COPY, Version
from umlauf.validation import clock
from umlauf.validation.errors import Fault, InputError
from umlauf.validation.scenario import Matches, Scenario

LIMITS_UNTIL_FROZEN = 3
"""A run is frozen once it has taken so many times its time limit, and the workspace's grace."""
SECONDS_PER_WORK = 10
"""Stands in for the time limit under a work limit: many times what a unit of work takes."""

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Origin:
    """The Prefect run, and what started it."""

    prefect_run_id: str | None = None
    prefect_run_name: str | None = None
    trigger: str | None = None
    served_as: str | None = None


@contextmanager
def start_run(
    root: Path, *, rolling: bool = False, origin: Origin | None = None
) -> Iterator["Run"]:
    """Hold the workspace for one run, and record that run however it ends."""
    workspace, asked = Workspace(root), time.monotonic()
    workspace.create()
    with writing(workspace):
        run = Run(workspace, rolling, origin or Origin(), time.monotonic() - asked)
        try:
            yield run
        except BaseException as error:
            # Whatever cannot be written now (on a full disk), the next run completes.
            with suppress(Exception):
                run.record_failure(error)
            raise


class Run:
    """Call `snapshot` and `identify`; then `skip_if_unchanged`, or fill `folder` and `publish`."""

    def __init__(
        self, workspace: Workspace, rolling: bool, origin: Origin, waited_s: float
    ) -> None:
        self.id = records.new_id()
        self.waited_s = waited_s
        """For the workspace, which another run may have had."""
        self._workspace = workspace
        self._rolling = rolling
        self._live = workspace.live()
        self._scratch = workspace.scratch / f"{RUN_PREFIX}{self.id}"
        self._scenario: Scenario | None = None
        self._inputs = Inputs("", self._scratch, None)
        self._identity: dict[str, Any] = {}
        self._rejected: int | None = None
        self.folder = self._scratch / "version"
        self.folder.mkdir(parents=True)
        self._known: dict[str, Any] = asdict(origin)
        (self._scratch / ORIGIN).write_text(json.dumps(self._known))

    def snapshot(
        self,
        scenario: Path,
        reference: Path | None,
        start: str | None = None,
        days: int | None = None,
    ) -> Inputs:
        """On a rolling run the live plan, once there is one, is the reference."""
        self._known["scenario_path"] = str(scenario.absolute())
        storage = storage_settings(scenario)
        self._workspace.allow(storage.settle_seconds + storage.wait_seconds)
        familiar = self._has_read(scenario, reference)
        inputs = take_snapshot(scenario, reference, self.folder / "inputs", familiar=familiar)
        self._known["files_digest"] = files_digest(signature(inputs.folder, None))
        if self._rolling:
            target = self.folder / "inputs/reference"
            inputs = rolling.with_live_plan(self._workspace, inputs, start, days, target)
        self._inputs = inputs
        return inputs

    def identify(
        self, scenario: Scenario, *, connection_templates: bool, rotation_templates: bool
    ) -> Scenario:
        """Note what this run plans. Returns it with its name and the workspace's warnings."""
        limits = scenario.settings.solver
        limit_s = max(limits.time_limit_seconds, SECONDS_PER_WORK * (limits.work_limit or 0))
        self._workspace.allow(LIMITS_UNTIL_FROZEN * limit_s)
        inputs, warnings = self._inputs, [*self._inputs.warnings]
        if self._rolling:
            warnings += rolling.rows_left_behind(self._workspace, inputs.rolled_from, scenario)
        for warning in warnings:
            log.warning("%s", warning)
        scenario = replace(scenario, name=inputs.name, warnings=(*warnings, *scenario.warnings))
        templates = {
            "connection_templates": connection_templates,
            "rotation_templates": rotation_templates,
        }
        self._scenario = scenario
        self._identity = {
            **templates,
            "inputs_fingerprint": inputs_fingerprint(scenario, **templates),
            "reference_fingerprint": reference_fingerprint(scenario),
        }
        return scenario

    def skip_if_unchanged(self) -> Outcome | None:
        """End the run, if a version was already made from these inputs and settings.

        If they were rolled back and only the dates or flags differ, the new plan will be held.
        """
        assert self._scenario is not None
        workspace, live = self._workspace, self._live
        held, newest = workspace.newest(workspace.held), workspace.newest(workspace.published)
        if held and self._same_inputs(held):
            outcome = outcomes.held(workspace, held, live, solved=False)
        elif live and self._same_inputs(live):
            outcome = outcomes.unchanged(workspace, live, f"version {live.number}")
        elif live and newest and self._same_inputs(newest):
            since = f"version {newest.number}, which was rolled back"
            outcome = outcomes.unchanged(workspace, live, since)
        else:
            copy = self.folder / SCENARIO_COPY
            self._rejected = extracts.rolled_back_with(workspace, copy, self._scenario)
            return None
        if outcome.kind == "unchanged":
            workspace.supersede_held()
        self._record(self._run_row(outcome.kind, outcome.message, version=outcome.version.number))
        return outcome

    def publish(self, matches: Matches, plan: pl.DataFrame, summary: Mapping[str, Any]) -> Outcome:
        """Make `folder` the live version, or the held one if it fails a gate."""
        assert self._scenario is not None
        workspace = self._workspace
        other_week = rolling.keep_weekly_plan(self._inputs.reference, self._scenario, self.folder)
        version = self._describe(self._scenario, plan, summary)
        reasons = self._reasons_to_hold(version, self._scenario, other_week=other_week)
        version = version.model_copy(update={"held_for": tuple(reasons)})
        if version.held_for:
            outcome = outcomes.held(workspace, version, self._live, solved=True)
        else:
            outcome = outcomes.published(workspace, version)
        figures = {**summary, **summary["trips"], "trips": version.trips, "version": version.number}
        figures |= {"vehicles": version.vehicles, "rolled_from": version.rolled_from}
        tables = self._run_row(outcome.kind, outcome.message, **figures) | self._input_tables()
        tables |= records.result_tables(matches, plan, summary)
        records.write_record(self._scratch / "record", self.id, tables)
        if not version.held_for:
            change_to(workspace, version, "run").write(self._scratch / "record")
        version.write(self.folder)
        durable.sync_tree(self.folder)
        workspace.supersede_held()
        (workspace.hold if version.held_for else workspace.publish)(self.folder, version.number)
        try:
            self._file_prepared_record()
            workspace.prune(self._scenario.settings.workspace.keep_versions)
        except OSError as error:
            log.warning("Version %d is safe, but tidying up failed: %s", version.number, error)
        return outcome

    def record_failure(self, error: BaseException) -> None:
        self._workspace.undo_unfinished()
        if made_version(self._workspace, self.id):
            self._file_prepared_record()
            return
        for bulk in (self.folder, self._scratch / "record"):
            shutil.rmtree(bulk, ignore_errors=True)
        faults = error.faults if isinstance(error, InputError) else ()
        self._record(self._run_row(*outcomes.failure(error)) | self._input_tables(faults))

    def _has_read(self, scenario: Path, reference: Path | None) -> bool:
        """Whether earlier runs have found these files, so that their absence is no slip."""
        if self._known["trigger"] not in (None, "manual"):
            return True
        if self._live is None or self._live.scenario not in (scenario.name, scenario.stem):
            return False
        kept = self._workspace.latest / "inputs/reference"
        return reference is None or (kept / reference.name).exists()

    def _same_inputs(self, version: Version) -> bool:
        # A rolling reference changes with each version, which is no reason for another.
        compared = ["inputs_fingerprint", *([] if self._rolling else ["reference_fingerprint"])]
        same = all(getattr(version, name) == self._identity[name] for name in compared)
        # The fingerprint holds the time limit, but not whether it was stated.
        may_stop_early = (
            self._scenario is not None and self._scenario.settings.solver.may_stop_early
        )
        return same and (may_stop_early or not version.stopped_early)

    def _describe(
        self, scenario: Scenario, plan: pl.DataFrame, summary: Mapping[str, Any]
    ) -> Version:
        counts, horizon = summary["counts"], scenario.horizon
        return Version(
            number=self._workspace.next_number(),
            run_id=self.id,
            created_at=clock.now(),
            product_version=metadata.version("umlauf"),
            scenario=scenario.name,
            served_as=self._known["served_as"] or (self._live.served_as if self._live else None),
            prefect_run_id=self._known["prefect_run_id"],
            rolled_from=self._inputs.rolled_from,
            previous=self._live.number if self._live else None,
            seed=scenario.settings.solver.seed,
            settings=scenario.settings.model_dump(mode="json"),
            trips=summary["trips"]["total"],
            vehicles=counts["vehicles"] if horizon is None else plan["line"].n_unique(),
            extra_vehicles=None if horizon is None else counts["vehicles"],
            start=None if horizon is None else horizon.calendar.local(horizon.start_s),
            end=None if horizon is None else horizon.calendar.local(horizon.end_s),
            deviations=sum(counts[name] for name in counts if name.endswith("_deviations")),
            cost=summary["cost"],
            gap_percent=summary["gap_percent"],
            stopped_early=summary.get("stop_reason") == "no_progress",
            **self._identity,
        )

    def _reasons_to_hold(
        self, version: Version, scenario: Scenario, *, other_week: bool
    ) -> Iterator[str]:
        new, live = (folder / SCENARIO_COPY for folder in (self.folder, self._workspace.latest))
        if self._rejected:
            yield f"These are the inputs of version {self._rejected}, which was rolled back."
        yield from gates.failed_gates(version, self._live, scenario, live)
        yield from gates.broken_off(new, live)
        unused = {"reference", "diagrams"} if other_week else set()
        if version.rolled_from and self._live and self._live.start:
            unused |= extracts.STATEMENTS
        if self._live:
            yield from extracts.losses(new, live, scenario, unused)

    def _run_row(self, outcome: str, message: str, **figures: Any) -> records.Tables:
        row = (
            figures
            | self._known
            | {
                "started_at": records.started_at(self.id),
                "ended_at": clock.now(),
                "outcome": outcome,
                "message": message,
                "product_version": metadata.version("umlauf"),
            }
        )
        if self._scenario is not None:
            row["scenario"] = self._scenario.name
            row["seed"] = self._scenario.settings.solver.seed
            row["settings"] = self._scenario.settings.model_dump_json()
            row |= records.horizon_columns(self._scenario)
        return records.rows("runs", row)

    def _input_tables(self, errors: Sequence[Fault] = ()) -> records.Tables:
        warnings = self._scenario.warnings if self._scenario else ()
        tables = records.scenario_tables(self._scenario) if self._scenario else {}
        return tables | records.fault_table(errors, warnings)

    def _record(self, tables: records.Tables) -> None:
        warehouse.add_record(self._workspace, self.id, tables)
        shutil.rmtree(self._scratch)

    def _file_prepared_record(self) -> None:
        durable.move(self._scratch / "record", self._workspace.records / self.id)
        shutil.rmtree(self._scratch)
