"""What a person does with versions: list them, release a held one, restore an old one."""

import getpass
import logging
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from umlauf.tasks.publish.workspace import records
from umlauf.tasks.publish.workspace.outbox import Cause, change_to
from umlauf.tasks.publish.workspace.past import require_same_past
from umlauf.tasks.publish.workspace.recovery import DECISION_PREFIX, file_decision, writing
from umlauf.tasks.publish.workspace.store import Workspace
from umlauf.tasks.publish.workspace.version import Version
from umlauf.validation.errors import UmlaufError

log = logging.getLogger(__name__)


def history(root: Path) -> list[tuple[Version, str]]:
    """The versions, newest first, each `live`, `published`, `held` or `superseded`."""
    workspace = Workspace(root)
    workspace.check_format()
    live = workspace.latest.resolve()
    versions = []
    for folder in reversed(workspace.folders().values()):
        # No lock is held, so a run may move or prune a version meanwhile.
        with suppress(FileNotFoundError):
            state = "live" if folder == live else folder.parent.name
            versions.append((Version.read(folder), state))
    return versions


@dataclass(frozen=True)
class Decision:
    """Who decides, and why. `force` says that the vehicles have run by the chosen version."""

    by: str | None = None
    reason: str | None = None
    force: bool = False


def approve(root: Path, number: int | None = None, decision: Decision | None = None) -> Version:
    """Make the held version live: the one that was held when the person asked, and no other."""
    workspace = Workspace(root)
    workspace.check_format()
    seen = workspace.newest(workspace.held)
    if number is None and seen:
        number = seen.number
    with writing(workspace):
        held = workspace.newest(workspace.held)
        if held is None:
            raise workspace.refusal("No version is held for review.", "See `umlauf history`.")
        if number != held.number:
            asked = "No version was" if number is None else f"Version {number} is not"
            raise workspace.refusal(
                f"{asked} held for review, but version {held.number} is.",
                "Review that one and approve it.",
            )
        with _deciding(workspace, held, "approve", decision or Decision()):
            workspace.publish(workspace.place(workspace.held, held.number), held.number)
        return held


def rollback(root: Path, number: int | None = None, decision: Decision | None = None) -> Version:
    """Make a published version live again: by default, the one that was live before this one."""
    workspace = Workspace(root)
    seen = workspace.live_number()
    with writing(workspace):
        published, live = workspace.folders(workspace.published), workspace.live_number()
        if number is None and seen not in (None, live):
            raise workspace.refusal(
                f"Version {live} replaced version {seen} while this command waited, so nothing "
                "was rolled back.",
                "Look at it, and then name the version that you want: see `umlauf history`.",
            )
        if number is None:
            number = _before_live(workspace)
        if number not in published:
            kept = ", ".join(map(str, published)) or "none"
            raise workspace.refusal(
                f"Version {number} is not among the published versions ({kept}).",
                "Name one of those, or release a held version with `umlauf approve`.",
            )
        version = Version.read(published[number])
        if number != live:
            with _deciding(workspace, version, "rollback", decision or Decision()):
                workspace.restore(number)
        return version


def _before_live(workspace: Workspace) -> int:
    """Not simply the next lower number, which may be a version that was rolled back."""
    published, live = workspace.folders(workspace.published), workspace.live_number() or 0
    with suppress(UmlaufError, FileNotFoundError):
        if (version := workspace.live()) and version.previous and version.previous in published:
            return version.previous
    if older := [number for number in published if number < live]:
        return max(older)
    raise workspace.refusal("There is no earlier version.", "See `umlauf history`.")


@contextmanager
def _deciding(
    workspace: Workspace, version: Version, cause: Cause, decision: Decision
) -> Iterator[None]:
    """The record is written first, so that no crash leaves a change without one."""
    if not decision.force:
        require_same_past(workspace, version)
    record_id = records.new_id()
    draft = workspace.scratch / f"{DECISION_PREFIX}{record_id}"
    change = change_to(workspace, version, cause, decision.by or _user(), decision.reason)
    row = change.model_dump() | {
        "decided_at": records.started_at(record_id),
        "decision": cause,
        "forced": decision.force,
    }
    try:
        records.write_record(draft, record_id, records.rows("decisions", row))
        change.write(draft)
    except OSError as error:
        shutil.rmtree(draft, ignore_errors=True)
        log.warning("Neither the warehouse nor an event will show this change: %s", error)
    yield
    # Otherwise the next writer files it.
    with suppress(OSError):
        file_decision(workspace, draft)


def _user() -> str:
    """The person behind sudo, or else the account."""
    try:
        return os.environ.get("SUDO_USER") or getpass.getuser()
    except (KeyError, OSError):
        return f"uid {os.getuid()}"
