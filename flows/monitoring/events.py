"""The timetable-changed event, and the trigger that waits for it."""

from collections.abc import Iterator
from datetime import UTC, datetime, timedelta

from prefect import get_client
from prefect.client.orchestration import SyncPrefectClient
from prefect.client.schemas.objects import WorkerStatus
from prefect.client.schemas.responses import DeploymentResponse
from prefect.client.schemas.sorting import AutomationSort
from prefect.events import (
    Automation,
    DeploymentEventTrigger,
    Event,
    EventTrigger,
    Resource,
    RunDeployment,
)
from prefect.events.schemas.events import ResourceSpecification
from prefect.exceptions import ObjectNotFound

from umlauf.flows.monitoring.server import every, reaching_server
from umlauf.validation.errors import UmlaufError

EVENT = "umlauf.timetable-changed"
EVERY_SCENARIO = "umlauf.scenarios"
BURST = timedelta(seconds=5)
SILENCE = timedelta(seconds=20)
"""`umlauf serve` asks for work every second, so after this long it is gone."""


def resource_id(name: str | None) -> str:
    return EVERY_SCENARIO if name is None else f"umlauf.scenario.{name}"


def trigger(name: str) -> DeploymentEventTrigger:
    """The first event of a burst starts one run, which waits out the rest of the burst."""
    return DeploymentEventTrigger(
        name=f"Re-plan {name} when its timetable changes",
        expect={EVENT},
        match=ResourceSpecification({"prefect.resource.id": [resource_id(name), EVERY_SCENARIO]}),
        within=BURST,
        schedule_after=BURST,
    )


def post(client: SyncPrefectClient, event: Event) -> None:
    """Prefect's own `emit_event` would lose the event in silence while the server is down."""
    client.request("POST", "/events", json=[event.model_dump(mode="json")])


def send(client: SyncPrefectClient, name: str | None) -> None:
    post(client, Event(event=EVENT, resource=_resource(name)))


def notify(name: str | None) -> list[str]:
    """Send the event, and return the automations that wait for it.

    Fails if there are none, or if one starts a deployment that nothing serves.
    """
    with reaching_server(), get_client(sync_client=True) as client:
        automations = every(client.read_automations, sort=AutomationSort.CREATED_DESC)
        waiting = [each for each in automations if _waits_for(each, name)]
        if not waiting:
            raise UmlaufError(
                f"Not delivered: no deployment waits for {EVENT} from {resource_id(name)}. "
                "Check the name, and that `umlauf serve` or `prefect deploy` has run."
            )
        send(client, name)
        unserved = [reason for each in waiting for reason in _unserved(client, each)]
    if unserved:
        raise UmlaufError(
            f"The event was sent, but no run will start yet: {'; '.join(unserved)}. "
            "Start `umlauf serve` or the worker, which will then plan the current files."
        )
    return [automation.name for automation in waiting]


def why_unserved(client: SyncPrefectClient, deployment: DeploymentResponse) -> str | None:
    if deployment.paused:
        return "is paused"
    if name := deployment.work_pool_name:
        pool = client.read_work_pool(name)
        if pool.is_paused:
            return f"is in the paused pool {name}"
        workers = every(client.read_workers_for_work_pool, work_pool_name=name)
        served = pool.is_push_pool or pool.is_managed_pool
        served = served or any(worker.status == WorkerStatus.ONLINE for worker in workers)
        return None if served else f"has no worker in the pool {name}"
    heard = max(filter(None, [deployment.last_polled, deployment.updated]), default=None)
    return None if heard and datetime.now(UTC) - heard < SILENCE else "is not being served"


def _unserved(client: SyncPrefectClient, automation: Automation) -> Iterator[str]:
    for action in automation.actions:
        if isinstance(action, RunDeployment) and action.deployment_id:
            try:
                deployment = client.read_deployment(action.deployment_id)
            except ObjectNotFound:
                yield f"the deployment of '{automation.name}' has been deleted"
                continue
            if reason := why_unserved(client, deployment):
                yield f"{deployment.name} {reason}"


def _resource(name: str | None) -> Resource:
    return Resource({"prefect.resource.id": resource_id(name)})


def _waits_for(automation: Automation, name: str | None) -> bool:
    waiting = automation.trigger
    return (
        automation.enabled
        and isinstance(waiting, EventTrigger)
        and EVENT in waiting.expect
        and ResourceSpecification.model_validate(waiting.match).matches(_resource(name))
    )
