"""A run's heartbeat, and the automation that marks the run as crashed when that stops."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import copy_context
from datetime import timedelta
from uuid import UUID

from prefect.client.orchestration import SyncPrefectClient
from prefect.client.schemas.objects import StateType
from prefect.events import (
    AutomationCore,
    ChangeFlowRunState,
    Event,
    EventTrigger,
    Posture,
    Resource,
)
from prefect.events.schemas.events import ResourceSpecification
from prefect.states import Running

from umlauf.flows.monitoring import events, server

EVENT = "umlauf.run-alive"
WATCHDOG = "Umlauf: mark a silent run as crashed"
EVERY_S = 20
SILENCE = timedelta(seconds=90)
_ENDINGS = ("Published", "Unchanged", "Held", "Completed", "Failed", "Cancelled", "Crashed")


@contextmanager
def beating(run_id: UUID) -> Iterator[None]:
    stop = threading.Event()
    if not server.is_temporary():
        threading.Thread(target=copy_context().run, args=(_beat, run_id, stop), daemon=True).start()
    try:
        yield
    finally:
        stop.set()


def _beat(run_id: UUID, stop: threading.Event) -> None:
    resource = Resource({"prefect.resource.id": f"prefect.flow-run.{run_id}"})
    watched, wait_s = False, 0.0
    while not stop.wait(wait_s):
        wait_s = EVERY_S
        with suppress(Exception), server.impatient_client() as client:
            if not watched and _added_watchdog(client):
                # The server takes a moment to load it, and would miss this first sign.
                wait_s = min(EVERY_S, 2)
            watched = True
            events.post(client, Event(event=EVENT, resource=resource))
            # A server that was itself away has heard nothing either.
            if client.read_flow_run(run_id).state_type == StateType.CRASHED and not stop.is_set():
                client.set_flow_run_state(run_id, Running(message="It was alive."), force=True)


def _added_watchdog(client: SyncPrefectClient) -> bool:
    """One that exists is left as it is, so that it can be edited or switched off."""
    if client.read_automations_by_name(WATCHDOG):
        return False
    silence = EventTrigger(
        match=ResourceSpecification({"prefect.resource.id": "prefect.flow-run.*"}),
        after={EVENT},
        expect={EVENT, *(f"prefect.flow-run.{name}" for name in _ENDINGS)},
        for_each={"prefect.resource.id"},
        posture=Posture.Proactive,
        within=SILENCE,
    )
    message = "The run has given no sign of life: its process or its machine has died."
    crash = ChangeFlowRunState(name=None, state=StateType.CRASHED, message=message, force=False)
    client.create_automation(AutomationCore(name=WATCHDOG, trigger=silence, actions=[crash]))
    return True
