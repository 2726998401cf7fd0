"""`umlauf serve`: a server, both deployments and a folder watch in one process tree."""

import logging
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import copy_context
from pathlib import Path

import httpx
import tzlocal
from prefect.client.schemas.schedules import CronSchedule
from prefect.settings import get_current_settings

from umlauf.flows import deployments
from umlauf.flows.monitoring import server
from umlauf.flows.options import Options
from umlauf.flows.server_process.hosting import OwnServer
from umlauf.flows.serving.service import Service
from umlauf.flows.serving.watch import watch
from umlauf.flows.shared import children
from umlauf.flows.steps import check_parameters
from umlauf.tasks.publish.workspace import Workspace
from umlauf.tasks.publish.workspace.locks import try_lock
from umlauf.tasks.publish.workspace.snapshot import require_present, scenario_name
from umlauf.validation.errors import Fault, InputError

log = logging.getLogger(__name__)


def serve(
    scenario: Path,
    workspace: Path,
    options: Options,
    *,
    rolling: bool,
    name: str | None,
    schedule: CronSchedule,
    address: tuple[str, int],
) -> None:
    """Run until Ctrl-C or SIGTERM."""
    check_parameters(scenario, workspace, options, rolling)
    require_present(scenario, options.reference)
    name = name or scenario_name(scenario)
    parameters = {
        "scenario": str(scenario),
        "workspace": str(workspace),
        "options": options.model_dump(mode="json", exclude_defaults=True),
        "rolling": rolling,
    }
    wanted, home = deployments.both(name, parameters, schedule), Workspace(workspace)
    with _server(home, *address) as own_server:
        service = Service(name, home, parameters, wanted, own_server)
        service.start()
        with _stopping_on_signals(service.stop), children.runs_ending_with_this_process():
            _announce(scenario, schedule)
            with _watching(scenario, options.reference, service):
                service.run()


def parse_schedule(cron: str, timezone: str | None) -> CronSchedule:
    timezone = timezone or tzlocal.get_localzone_name() or "UTC"
    try:
        return CronSchedule(cron=cron, timezone=timezone)
    except ValueError:
        remedy = "Write them like --cron '0 3 * * *' --timezone Europe/Berlin."
        fault = Fault(f"{cron} ({timezone})", "This is not a schedule and a time zone.", remedy)
        raise InputError([fault]) from None


@contextmanager
def _server(workspace: Workspace, host: str, port: int) -> Iterator[OwnServer | None]:
    """Yields the server that was started here, if any."""
    if url := server.configured_url():
        api = get_current_settings().api
        secret = api.auth_string or api.key
        server.require_auth_beyond_loopback(httpx.URL(url).host, secret, "PREFECT_API_AUTH_STRING")
        server.require_server()
        with _only_serve(workspace):
            yield None
    else:
        with (
            _only_serve(workspace),
            server.own_server(workspace.root / "prefect", host, port) as own,
        ):
            own.wait_until_healthy()
            yield own


@contextmanager
def _only_serve(workspace: Workspace) -> Iterator[None]:
    workspace.create()
    with workspace.serve_lock.open("a") as file:
        if not try_lock(file):
            # `umlauf status` takes it for an instant.
            time.sleep(0.2)
        if not try_lock(file):
            problem = "Another `umlauf serve` is using this workspace."
            raise workspace.refusal(problem, "Stop it first.")
        workspace.serve_lock.touch()
        yield


def _announce(scenario: Path, schedule: CronSchedule) -> None:
    url = server.configured_url() or ""
    print(
        f"Prefect UI: {get_current_settings().ui_url}",
        f"For other commands: export PREFECT_API_URL={url}",
        f"Watching {scenario}, and re-planning at '{schedule.cron}' ({schedule.timezone}).",
        "Ctrl-C stops everything.",
        sep="\n",
        flush=True,
    )


@contextmanager
def _watching(scenario: Path, reference: Path | None, service: Service) -> Iterator[None]:
    def on_change() -> None:
        with server.reaching_server(), server.impatient_client() as client:
            service.ask_for_run(client)
        log.info("Asked for a run on the current files.")

    stop = threading.Event()
    arguments = (watch, scenario, reference, on_change, stop)
    threading.Thread(target=copy_context().run, args=arguments, daemon=True).start()
    try:
        yield
    finally:
        stop.set()


@contextmanager
def _stopping_on_signals(stop: threading.Event) -> Iterator[None]:
    """Either signal cancels the run under way, and then ends the service."""

    def on_signal(*_: object) -> None:
        # Not in the handler itself, which may have interrupted a wait that holds the event's lock.
        threading.Thread(target=stop.set).start()

    before = {each: signal.signal(each, on_signal) for each in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield
    finally:
        for each, handler in before.items():
            signal.signal(each, handler)
