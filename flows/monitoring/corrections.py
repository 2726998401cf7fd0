"""What happens after a run has ended, shown in Prefect: a decision, or the end of its tasks."""

from contextlib import suppress
from typing import Any
from uuid import UUID

from prefect.client.orchestration import SyncPrefectClient
from prefect.client.schemas import State, filters
from prefect.exceptions import ObjectNotFound
from prefect.states import Cancelled, Completed, Failed

from umlauf.flows.monitoring import server
from umlauf.tasks.publish.workspace import Workspace, records
from umlauf.tasks.publish.workspace.outbox import LiveChange


def close_tasks(client: SyncPrefectClient, run_id: UUID, ending: State[Any]) -> None:
    """A task reports its own end, so that of a killed process would stay Running."""
    wanted = filters.FlowRunFilter.model_validate({"id": {"any_": [run_id]}})
    for task in server.every(client.read_task_runs, flow_run_filter=wanted):
        if not (task.state and task.state.is_final()):
            state: State[Any] = State(type=ending.type, message=ending.message)
            client.set_task_run_state(task.id, state, force=True)


def show_decision(workspace: Workspace, client: SyncPrefectClient, change: LiveChange) -> None:
    """In each run that made or held a version that the decision concerns."""
    if change.cause == "run":
        return
    first, last = sorted((change.version, change.previous_version or 0))
    for row in records.runs(workspace.records):
        made = row["outcome"] in ("published", "held") and row["prefect_run_id"]
        if made and first <= row["version"] <= last:
            with suppress(ObjectNotFound):
                run = client.read_flow_run(UUID(row["prefect_run_id"]))
                if state := _new_state(change, row, run.state_name):
                    client.set_flow_run_state(run.id, state, force=True)
                    client.update_flow_run(run.id, tags=[tag for tag in run.tags if tag != "held"])


def _new_state(change: LiveChange, row: dict[str, Any], shown: str | None) -> State[Any] | None:
    approved = change.cause == "approve"
    did = "approved" if approved else "rolled back to"
    message = f"{change.decided_by} {did} version {change.version}. {change.reason or ''}".strip()
    if row["version"] == change.version and (approved or shown == "RolledBack"):
        name = "Approved" if row["outcome"] == "held" else "Published"
        return Completed(name=name, message=message)
    if row["version"] > change.version and shown in ("Published", "Approved"):
        return Failed(name="RolledBack", message=message)
    if approved and shown == "Held":
        return Cancelled(name="Superseded", message=message)
    return None
