"""The outbox: what the workspace knows and Prefect does not yet, of runs and of the live plan.

A run holds a lock on a file in `.runs/` until Prefect has its final state. A file that nobody
holds is thus a run whose process has died, or could not reach the server.
"""

import logging
import os
from contextlib import suppress
from pathlib import Path
from typing import Any, TextIO
from uuid import NAMESPACE_URL, UUID, uuid5

from prefect.client.orchestration import SyncPrefectClient
from prefect.client.schemas import FlowRun
from prefect.events import Event, Resource
from prefect.exceptions import ObjectNotFound
from pydantic import ValidationError

from umlauf.flows.monitoring import corrections, events, labels, server
from umlauf.flows.monitoring.background import later
from umlauf.tasks.publish.workspace import Workspace, outbox, records
from umlauf.tasks.publish.workspace.locks import is_locked, try_lock
from umlauf.tasks.publish.workspace.recovery import recover_if_idle

EVENT = "umlauf.plan-changed"
_RUNS = ".runs"

log = logging.getLogger(__name__)

_held: dict[UUID, tuple[TextIO, Path]] = {}
_unlabelled: set[UUID] = set()


def register(workspace: Workspace, run_id: UUID) -> None:
    if server.is_temporary():
        return
    path = workspace.root / _RUNS / str(run_id)
    # On a full disk, the run itself will say what is wrong.
    with suppress(OSError):
        path.parent.mkdir(exist_ok=True)
        file = (draft := path.with_name(f".{run_id}")).open("w")
        try_lock(file)
        _held[run_id] = file, draft.replace(path)


def label(client: SyncPrefectClient, run: FlowRun, version: int, outcome: str) -> None:
    """In the background. If that is lost, the run stays registered, and is labelled later."""

    def send() -> None:
        labels.relabel(client, run, version, outcome)
        _unlabelled.discard(run.id)

    _unlabelled.add(run.id)
    later(send)


def unregister(flow: object, flow_run: FlowRun, state: object) -> None:
    """A state hook: Prefect has the final state."""
    if held := _held.pop(flow_run.id, None):
        if flow_run.id not in _unlabelled:
            held[1].unlink(missing_ok=True)
        held[0].close()


def release_all() -> None:
    """This process will say no more about its runs."""
    while _held:
        _held.popitem()[1][0].close()


def is_registered(workspace: Workspace, run_id: UUID) -> bool:
    return (workspace.root / _RUNS / str(run_id)).exists()


def flush(workspace: Workspace, client: SyncPrefectClient | None = None) -> None:
    """Whatever fails here stays in the outbox, and is tried again the next time."""
    if server.is_temporary() or not (_abandoned(workspace) or outbox.unsent(workspace)):
        return
    if client is None:
        with server.impatient_client() as own:
            return flush(workspace, own)
    lock = workspace.root / ".telling"
    if lock.exists() and not os.access(lock, os.W_OK):  # Another user has made it.
        lock.unlink(missing_ok=True)
    with lock.open("a") as file:
        workspace.hand_back()
        if try_lock(file):
            for path in _abandoned(workspace):
                _send_ending(workspace, client, UUID(path.name))
                path.unlink(missing_ok=True)
            while unsent := outbox.unsent(workspace):
                for record_id, path in unsent.items():
                    _send_change(workspace, client, record_id, path)
                    outbox.mark_sent(workspace, record_id, path)


def _abandoned(workspace: Workspace) -> list[Path]:
    paths = (workspace.root / _RUNS).glob("????????-????-????-????-????????????")
    return [path for path in paths if not is_locked(path) and path.exists()]


def _send_ending(workspace: Workspace, client: SyncPrefectClient, run_id: UUID) -> None:
    recover_if_idle(workspace)
    rows = (row for row in records.runs(workspace.records) if row["prefect_run_id"] == str(run_id))
    unrecorded = {"outcome": "crashed", "message": "The process was killed.", "version": None}
    row: dict[str, Any] = next(rows, unrecorded)
    with suppress(ObjectNotFound):
        run, state = client.read_flow_run(run_id), labels.state_of(row["outcome"], row["message"])
        stopped = row["outcome"] in ("crashed", "cancelled")
        if run.state and run.state.is_cancelling() and stopped:
            state = labels.state_of("cancelled", "The run was cancelled.")
        labels.relabel(client, run, row["version"], row["outcome"])
        if run.state_name != state.name and not (stopped and run.state and run.state.is_final()):
            client.set_flow_run_state(run_id, state, force=True)
        if stopped:
            corrections.close_tasks(client, run_id, state)


def _send_change(
    workspace: Workspace, client: SyncPrefectClient, record_id: str, path: Path
) -> None:
    try:
        change = outbox.read_change(path)
    except FileNotFoundError:  # Its record was packed meanwhile, and it comes up again.
        return
    except (PermissionError, ValidationError) as error:
        log.warning("No event tells of the change in %s, which is unreadable: %s", path, error)
        return
    corrections.show_decision(workspace, client, change)
    resource = {
        "prefect.resource.id": events.resource_id(change.scenario),
        "prefect.resource.name": change.scenario,
    }
    event = Event(
        id=uuid5(NAMESPACE_URL, f"{EVENT}/{record_id}"),
        event=EVENT,
        resource=Resource(resource),
        payload=change.model_dump(mode="json"),
    )
    events.post(client, event)
