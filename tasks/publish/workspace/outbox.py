"""Each change of the live plan, kept in its record until other systems have been told of it."""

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


def unsent(workspace: Workspace) -> list[Path]:
    """Oldest first. Delete each once it is sent."""
    return sorted(workspace.records.glob(f"*/{UNSENT}"))


def read_change(path: Path) -> LiveChange:
    return LiveChange.model_validate_json(path.read_bytes())
