"""The loop of `umlauf serve`: it starts the runs that are due, and outlasts its server."""

import logging
import threading
import time
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any
from uuid import UUID

import httpx
from prefect.client.orchestration import SyncPrefectClient
from prefect.client.schemas import FlowRun, filters
from prefect.client.schemas.objects import StateType
from prefect.deployments.runner import RunnerDeployment
from prefect.exceptions import ObjectNotFound

from umlauf.flows import deployments
from umlauf.flows.monitoring import events, labels, outbox, server
from umlauf.flows.server_process.hosting import OwnServer
from umlauf.flows.serving.launcher import Launch
from umlauf.flows.serving.request import Request
from umlauf.tasks.publish.workspace import Workspace
from umlauf.tasks.publish.workspace.holder import GRACE
from umlauf.tasks.publish.workspace.locks import is_locked
from umlauf.validation import clock
from umlauf.validation.errors import UmlaufError

POLL_S = 1
TEND_S = 5
RENAME = "Give this one another --name"

log = logging.getLogger(__name__)


@dataclass
class Service:
    name: str
    workspace: Workspace
    parameters: Mapping[str, Any]
    wanted: list[RunnerDeployment]
    own_server: OwnServer | None
    stop: threading.Event = field(default_factory=threading.Event)
    _applied: dict[UUID, RunnerDeployment] = field(default_factory=dict)
    _launch: Launch | None = None
    _away: bool = False
    _cancelling: set[UUID] = field(default_factory=set)
    _request: Request | None = None
    _last_busy: float = field(default_factory=time.monotonic)
    """When the run under way was launched, or the workspace was last seen locked."""

    def start(self) -> None:
        """Fails if the server cannot be reached at all, which may be a slip in its address."""
        with server.reaching_server(), server.impatient_client(retries=2) as client:
            self._apply(client)
            self._close_dead_runs(client)

    def ask_for_run(self, client: SyncPrefectClient, *, is_due: bool = False) -> None:
        """Unless one is due. It is asked for again until a run has read the files."""
        request = Request(self.workspace)
        if not is_due:
            events.send(client, self.name)
        self._request = request

    def run(self) -> None:
        """Until `stop` is set."""
        try:
            while not self.stop.is_set():
                self._attend_until_outage()
        except UmlaufError:
            while self._launch and not self._launch.is_over(POLL_S) and not self.stop.is_set():
                pass
            raise
        finally:
            if self._launch:
                self._launch.cancel()
        with suppress(httpx.HTTPError, ValueError), server.impatient_client() as client:
            for deployment_id in self._applied:
                client.pause_deployment(deployment_id)
            outbox.flush(self.workspace, client)

    def _attend_until_outage(self) -> None:
        try:
            with server.impatient_client(retries=1) as client:
                self._attend(client)
        except UmlaufError:
            raise
        except Exception as error:
            # Prefect wraps the failures of requests in several kinds of its own.
            if not self._away:
                log.warning(
                    "%s: the Prefect server is away (%s). A run under way goes on, and what is "
                    "missed will be planned when it is back.",
                    time.strftime("%Y-%m-%d %H:%M:%S"),
                    str(error).partition("\n")[0] or type(error).__name__,
                )
            self._away = True
            with suppress(OSError):
                self._end_frozen_run()
            own = self.own_server
            self._revive_server(is_silent=own is not None and not own.answers_in_time(self.stop))
            self.stop.wait(POLL_S)

    def _attend(self, client: SyncPrefectClient) -> None:
        tended = -float("inf")
        while not self.stop.is_set():
            self._revive_server()
            due = client.get_scheduled_flow_runs_for_deployments(list(self._applied), clock.now())
            ended = self._launch is not None and self._launch.is_over()
            if ended or (due and not self._launch) or time.monotonic() > tended + TEND_S:
                self._tend(client)
                tended = time.monotonic()
            if ended:
                self._close_dead_runs(client)
                self._launch = None
            elif due and not self._launch:
                self._launch, self._last_busy = Launch(self._applied), time.monotonic()
            # Last, since a server with a full disk may answer some requests and fail others.
            if self._away:
                self.ask_for_run(client, is_due=bool(due))
                log.info("The Prefect server is back. A run will read the current files.")
                self._away = False
            self.stop.wait(POLL_S)

    def _revive_server(self, *, is_silent: bool = False) -> None:
        own = self.own_server
        if own and (is_silent or not own.lives()) and not self.stop.is_set():
            log.warning(
                "%s: the Prefect server %s, and is started again. See %s.",
                time.strftime("%Y-%m-%d %H:%M:%S"),
                "is frozen" if own.lives() else "has stopped",
                own.log,
            )
            self._away = True
            own.restart()

    def _end_frozen_run(self) -> bool:
        """Before and after its turn in the workspace, a run's process has little to do."""
        if is_locked(self.workspace.lock):
            self._last_busy = time.monotonic()
            return self.workspace.end_frozen_writer()
        if self._launch and time.monotonic() > self._last_busy + GRACE.total_seconds():
            log.warning("A run's process is frozen outside the workspace, and is ended.")
            self._launch.cancel()
            self._last_busy = time.monotonic()
            return True
        return False

    def _apply(self, client: SyncPrefectClient) -> None:
        # The database of its own server moves with the workspace, and serves no other.
        for each in self.wanted if self.own_server is None else ():
            deployments.require_free(client, each.name, self.parameters, RENAME)
        self._applied = {_applied(each): each for each in self.wanted}

    def _tend(self, client: SyncPrefectClient) -> None:
        try:
            found = [client.read_deployment(deployment_id) for deployment_id in self._applied]
        except ObjectNotFound:
            log.info("The server has lost a deployment, so both are made again.")
            self._apply(client)
            found, self._away = [], True
        for each in found:
            if deployments.other_paths(each, self.parameters):
                raise deployments.taken(each, RENAME)
        self._cancel_if_unheard(client)
        for run in self._runs(client, StateType.SCHEDULED):
            if run.name != labels.name_of(run):
                labels.relabel(client, run)
        try:
            self.workspace.serve_lock.touch()
            if self._end_frozen_run():
                self.ask_for_run(client)
            if self._request and self._request.is_due_again(is_running=self._launch is not None):
                events.send(client, self.name)
                log.warning("No run has planned the current files yet. Asked for one again.")
            outbox.flush(self.workspace, client)
        except (OSError, UmlaufError) as error:
            log.warning("The workspace cannot be read, and will be tried again: %s", error)

    def _cancel_if_unheard(self, client: SyncPrefectClient) -> None:
        """After even a short outage, a runner may no longer hear that its run is cancelled."""
        runs = self._runs(client, StateType.CANCELLING) if self._launch else []
        cancelling = {run.id for run in runs if outbox.is_registered(self.workspace, run.id)}
        if self._launch and cancelling & self._cancelling:
            self._launch.cancel()
        self._cancelling = cancelling

    def _close_dead_runs(self, client: SyncPrefectClient) -> None:
        """Runs whose process died before it had reached the workspace."""
        for run in self._runs(client, StateType.PENDING, StateType.RUNNING, StateType.CANCELLING):
            if not outbox.is_registered(self.workspace, run.id):
                outcome = "cancelled" if run.state_type == StateType.CANCELLING else "crashed"
                state = labels.state_of(outcome, "The process ended before the run had begun.")
                client.set_flow_run_state(run.id, state)

    def _runs(self, client: SyncPrefectClient, *states: StateType) -> list[FlowRun]:
        wanted = filters.FlowRunFilter.model_validate(
            {"deployment_id": {"any_": list(self._applied)}, "state": {"type": {"any_": states}}}
        )
        return server.every(client.read_flow_runs, flow_run_filter=wanted)


def _applied(deployment: RunnerDeployment) -> UUID:
    deployment_id = deployment.apply()
    assert isinstance(deployment_id, UUID)
    return deployment_id
