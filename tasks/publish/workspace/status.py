"""Whether all is well with a workspace, and if not, why."""

import os
import shutil
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any

from umlauf.tasks.publish.workspace import outbox, records
from umlauf.tasks.publish.workspace.holder import overdue, when
from umlauf.tasks.publish.workspace.locks import is_locked
from umlauf.tasks.publish.workspace.recovery import recover_if_idle
from umlauf.tasks.publish.workspace.snapshot import files_digest, signature
from umlauf.tasks.publish.workspace.store import Workspace
from umlauf.tasks.publish.workspace.version import PLAN, Version
from umlauf.validation import clock

EXIT_CODES = {"healthy": 0, "failed": 4, "stale": 4, "held": 5}
ANSWER_WITHIN = timedelta(minutes=10)
"""How long `umlauf serve` may take to start a run on changed files."""
SERVE_SILENCE = timedelta(minutes=5)
"""`umlauf serve` touches its lock file every few seconds, while its server answers."""
LEAST_FREE_BYTES = 1_000_000
_SOUND = ("published", "unchanged", "held")
_SHOWN = ("run_id", "started_at", "ended_at", "outcome", "message", "version", "prefect_run_id")


@dataclass
class Status:
    state: str = "healthy"
    """The gravest of `failed`, `stale`, `held` and `healthy`."""
    exit_code: int = 0
    reasons: list[str] = field(default_factory=list)
    live: Version | None = None
    held: Version | None = None
    last_run: dict[str, Any] | None = None
    running: bool = False
    served: bool = False
    untold_changes: int = 0
    repairs: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def status(root: Path, max_age: timedelta | None) -> Status:
    """Never waits. If no run is under way, it first mends what a crash or a restore has left."""
    workspace, found = Workspace(root), Status()
    workspace.check_format()
    try:
        found.repairs = recover_if_idle(workspace)
    except OSError as error:
        found.notes.append(f"Nothing was repaired, since this user cannot write here: {error}")
    found.running, found.served = is_locked(workspace.lock), is_locked(workspace.serve_lock)
    found.live, found.held = workspace.live(), workspace.newest(workspace.held)
    unsent = outbox.unsent(workspace)
    found.untold_changes = len(unsent)
    if rejected := max(workspace.rolled_back(), default=None):
        found.notes.append(
            f"Version {rejected} was rolled back: its inputs are not published again."
        )
    runs = (run for run in records.runs(workspace.records) if run["outcome"] != "cancelled")
    last = next(runs, None)
    found.last_run = last and {name: last[name] for name in _SHOWN}
    troubles = {
        "failed": list(_failures(workspace, found, last)),
        "stale": [
            *_staleness(found, last, max_age),
            *(_troubles_of_serve(workspace, list(unsent.values())) if found.served else ()),
        ],
        "held": [_holding(found.held)] if found.held else [],
    }
    found.state = next((state for state, reasons in troubles.items() if reasons), "healthy")
    found.exit_code = EXIT_CODES[found.state]
    found.reasons = [reason for reasons in troubles.values() for reason in reasons]
    return found


def _failures(workspace: Workspace, found: Status, last: dict[str, Any] | None) -> Iterator[str]:
    if frozen := overdue(workspace.lock):
        yield f"{frozen} On Linux, `umlauf serve` or the next run kills it. Or do so yourself."
    if closed := [path for path in workspace.records.glob("*") if not os.access(path, os.R_OK)]:
        yield f"{closed[0]} cannot be read. If root made it, `sudo umlauf status` mends that."
    if shutil.disk_usage(workspace.root).free < LEAST_FREE_BYTES:
        yield "The workspace's disk is full. Free some space, or lower keep_versions."
    if last and last["outcome"] not in _SOUND:
        ended = f"The last run, of {when(last['started_at'])}, ended as {last['outcome']}"
        yield f"{ended}: {last['message']}"
    if found.live is None and found.held is None:
        yield "No plan is live."
    if found.live:
        for name in (PLAN, "summary.json", "report.html"):
            if not (path := workspace.latest / name).is_file() or not path.stat().st_size:
                yield f"The live version has lost {name}. Restore it, or run with --force."


def _staleness(
    found: Status, last: dict[str, Any] | None, max_age: timedelta | None
) -> Iterator[str]:
    now, live = clock.now(), found.live
    if live and live.end and live.has_begun(now) and live.end.astimezone() <= now:
        yield f"The live plan's horizon ended on {live.end:%Y-%m-%d %H:%M}."
    checked_at = last["started_at"] if last else live and live.created_at
    if checked_at and max_age and now - checked_at > max_age and not found.running:
        hours = (now - checked_at) / timedelta(hours=1)
        yield f"No run has looked at the inputs since {when(checked_at)}, {hours:,.0f} hours ago."
    if last and last["outcome"] in _SOUND and last["files_digest"] and not found.running:
        yield from _unplanned_edit(found, Path(last["scenario_path"]), last["files_digest"])


def _troubles_of_serve(workspace: Workspace, unsent: list[Path]) -> Iterator[str]:
    now, heard = clock.now(), _modified(workspace.serve_lock)
    if now - heard > SERVE_SILENCE:
        yield f"`umlauf serve` has not reached its Prefect server since {when(heard)}."
    elif unsent:
        with suppress(FileNotFoundError):
            if now - (made := _modified(unsent[0])) > ANSWER_WITHIN:
                yield f"The event of {when(made)} is not sent. See the log of `umlauf serve`."


def _modified(path: Path) -> datetime:
    return datetime.fromtimestamp(path.stat().st_mtime, UTC)


def _unplanned_edit(found: Status, scenario: Path, digest: str) -> Iterator[str]:
    try:
        files = signature(scenario, None)
        changed = bool(files) and files_digest(files) != digest
    except OSError:
        files, changed = {}, False
    if not files:
        found.notes.append(f"{scenario} cannot be read from here, so it was not compared.")
    elif changed:
        edited = datetime.fromtimestamp(max(at for *_, at in files.values()) / 1e9).astimezone()
        if not found.served or clock.now() - edited > ANSWER_WITHIN:
            yield f"The files in {scenario} have changed since the last run."


def _holding(held: Version) -> str:
    return f"Version {held.number} is held for review. {' '.join(held.held_for)}"
