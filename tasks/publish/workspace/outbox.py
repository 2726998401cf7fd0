"""Each change of the live plan, kept in its record until other systems have been told of it."""

import os
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Literal

from pydantic import BaseModel

from umlauf.tasks.publish.workspace import durable
from umlauf.tasks.publish.workspace.store import Workspace
from umlauf.tasks.publish.workspace.version import Version
from umlauf.validation import clock

UNSENT = "untold.json"

Cause = Literal["run", "approve", "rollback"]


class LiveChange(BaseModel):
    """The payload of the event. Others rely on it, so fields are only ever added."""

    scenario: str
    workspace: str
    version: int
    previous_version: int | None
    cause: Cause
    changed_at: datetime
    decided_by: str | None = None
    reason: str | None = None
    start: datetime | None = None
    end: datetime | None = None
    prefect_run_id: str | None = None

    def write(self, record: Path) -> None:
        durable.write_text(record / UNSENT, self.model_dump_json())


def change_to(
    workspace: Workspace,
    version: Version,
    cause: Cause,
    decided_by: str | None = None,
    reason: str | None = None,
) -> LiveChange:
    """Describes a version that is about to go live."""
    return LiveChange(
        **version.model_dump(include={"start", "end", "prefect_run_id"}),
        scenario=version.served_as or version.scenario,
        workspace=str(workspace.root),
        version=version.number,
        previous_version=workspace.live_number(),
        cause=cause,
        changed_at=clock.now(),
        decided_by=decided_by,
        reason=reason,
    )


def unsent(workspace: Workspace) -> dict[str, Path]:
    """By the id of their record, oldest first."""
    found = {path.stem: path for path in workspace.outbox.glob("*.json")}
    for record in workspace.records.glob("[0-9]*"):
        if os.access(record / UNSENT, os.F_OK):
            found[record.name] = record / UNSENT
    sent = {path.stem for path in workspace.outbox.glob("*.sent")}
    return {name: found[name] for name in sorted(found.keys() - sent)}


def mark_sent(workspace: Workspace, record_id: str, path: Path) -> None:
    """Another user's file cannot be deleted, and must not hold up those after it."""
    try:
        path.unlink(missing_ok=True)
    except PermissionError:
        workspace.outbox.mkdir(exist_ok=True)
        (workspace.outbox / f"{record_id}.sent").touch()


def move_out(workspace: Workspace, record: Path) -> None:
    """Keep the change of a record that is about to be packed."""
    if (record / UNSENT).exists():
        workspace.outbox.mkdir(exist_ok=True)
        with suppress(FileNotFoundError):
            durable.move(record / UNSENT, workspace.outbox / f"{record.name}.json")


def read_change(path: Path) -> LiveChange:
    return LiveChange.model_validate_json(path.read_bytes())
