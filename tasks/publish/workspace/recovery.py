"""Opening a workspace for writing, after whatever happened to the last process."""

import json
import logging
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from umlauf.tasks.publish.workspace import durable, records, warehouse
from umlauf.tasks.publish.workspace.outbox import UNSENT, read_change
from umlauf.tasks.publish.workspace.packing import pack_records
from umlauf.tasks.publish.workspace.repair import mend_latest
from umlauf.tasks.publish.workspace.store import Workspace
from umlauf.tasks.publish.workspace.version import Version

RUN_PREFIX, DECISION_PREFIX = "run-", "decision-"
ORIGIN = "origin.json"
"""In a run's scratch folder: the columns of its record that are known from the start."""

log = logging.getLogger(__name__)


@contextmanager
def writing(workspace: Workspace) -> Iterator[None]:
    with workspace.locked():
        for repair in _recover(workspace):
            log.warning("%s", repair)
        pack_records(workspace)
        warehouse.refresh_views(workspace)
        yield


def recover_if_idle(workspace: Workspace) -> list[str]:
    """Says what it mended. A run that is under way has done this already."""
    with workspace.locked_if_idle() as idle:
        if not idle:
            return []
        # Packing takes seconds, so it is left to the runs unless they are behind with it.
        repairs = [*_recover(workspace), *pack_records(workspace, least=2)]
        return repairs + warehouse.refresh_views(workspace)


def _recover(workspace: Workspace) -> list[str]:
    cause = "The process was killed, or could not write its own record."
    with suppress(FileNotFoundError):
        cause = workspace.ended.read_text() or cause
    for leftover in sorted(workspace.scratch.iterdir()):
        if leftover.name.startswith(RUN_PREFIX):
            _record_dead_run(workspace, leftover, cause)
        elif leftover.name.startswith(DECISION_PREFIX):
            file_decision(workspace, leftover)
        if leftover.is_dir():
            shutil.rmtree(leftover)
        else:
            leftover.unlink(missing_ok=True)
    return mend_latest(workspace)


def file_decision(workspace: Workspace, draft: Path) -> None:
    """Keep the prepared record of a decision, if that took effect."""
    change = draft / UNSENT
    if change.exists() and read_change(change).version == workspace.live_number():
        durable.move(draft, workspace.records / draft.name.removeprefix(DECISION_PREFIX))


def made_version(workspace: Workspace, run_id: str) -> bool:
    """Whether this run got as far as publishing or holding its version."""
    folders = workspace.folders()
    return bool(folders) and Version.read(folders[max(folders)]).run_id == run_id


def _record_dead_run(workspace: Workspace, folder: Path, cause: str) -> None:
    run_id = folder.name.removeprefix(RUN_PREFIX)
    if (workspace.records / run_id).exists():
        return
    if made_version(workspace, run_id) and (folder / "record").exists():
        durable.move(folder / "record", workspace.records / run_id)
        return
    shutil.rmtree(folder / "version", ignore_errors=True)
    log.info("Run %s ended without a trace: recording it as crashed.", run_id)
    row = {"started_at": records.started_at(run_id), "outcome": "crashed", "message": cause}
    with suppress(OSError, ValueError):
        row |= json.loads((folder / ORIGIN).read_bytes())
    warehouse.add_record(workspace, run_id, records.rows("runs", row))
