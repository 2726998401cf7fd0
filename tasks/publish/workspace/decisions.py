"""What a person does with versions: list them, release a held one, restore an old one."""

import logging
from contextlib import suppress
from pathlib import Path

from umlauf.tasks.publish.workspace import records, warehouse
from umlauf.tasks.publish.workspace.past import require_same_past
from umlauf.tasks.publish.workspace.recovery import writing
from umlauf.tasks.publish.workspace.store import Workspace
from umlauf.tasks.publish.workspace.version import Version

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


def approve(root: Path, number: int | None = None, *, force: bool = False) -> Version:
    """Make the held version live. `number` guards against releasing one that was not reviewed."""
    workspace = Workspace(root)
    workspace.check_format()
    seen = workspace.newest(workspace.held)
    number = seen.number if number is None and seen else number
    with writing(workspace):
        held = workspace.newest(workspace.held)
        if held is None:
            raise workspace.refusal("No version is held for review.", "See `umlauf history`.")
        if number not in (None, held.number):
            raise workspace.refusal(
                f"Version {number} is not held for review, but version {held.number} is.",
                "Review that one and approve it.",
            )
        if not force:
            require_same_past(workspace, held)
        workspace.publish(workspace.place(workspace.held, held.number), held.number)
        _record(workspace, "approve", held.number)
        return held


def rollback(root: Path, number: int | None = None, *, force: bool = False) -> Version:
    """Make a published version live again: by default, the one before the live one."""
    workspace = Workspace(root)
    with writing(workspace):
        published = workspace.folders(workspace.published)
        if number is None:
            live = workspace.latest.readlink().name if workspace.latest.is_symlink() else 0
            number = max((older for older in published if older < int(live)), default=None)
        if number is None:
            raise workspace.refusal("There is no earlier version.", "See `umlauf history`.")
        if number not in published:
            kept = ", ".join(map(str, published)) or "none"
            raise workspace.refusal(
                f"Version {number} is not among the published versions ({kept}).",
                "Name one of those, or release a held version with `umlauf approve`.",
            )
        version = Version.read(published[number])
        if not force:
            require_same_past(workspace, version)
        workspace.restore(number)
        _record(workspace, "rollback", number)
        return version


def _record(workspace: Workspace, decision: str, number: int) -> None:
    record_id = records.new_id()
    row = {"decided_at": records.started_at(record_id), "decision": decision, "version": number}
    try:
        warehouse.add_record(workspace, record_id, records.rows("decisions", row))
    except OSError as error:
        log.warning("Version %d is live, but the warehouse does not show it: %s", number, error)
