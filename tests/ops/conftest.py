"""One real Prefect server for all the tests that need one."""

import os
import signal
import sys
from contextlib import suppress
from datetime import UTC, datetime
from unittest.mock import patch

import httpx
import pytest

from tests.ops.support import environment, free_port, shuttle, started, wait_for
from umlauf.flows.monitoring.server import flush_prefect
from umlauf.flows.server_process.hosting import _environment
from umlauf.tasks.publish.workspace import durable
from umlauf.validation import clock

AUTH = "tester:not-a-secret"


class Server:
    def __init__(self, port, home):
        self.port = port
        self.url = f"http://127.0.0.1:{port}/api"
        self.env = environment(home, PREFECT_API_URL=self.url, PREFECT_API_AUTH_STRING=AUTH)
        self.http = httpx.Client(
            base_url=self.url, auth=tuple(AUTH.split(":")), timeout=60, trust_env=False
        )

    def post(self, path, **body):
        """On a busy machine, SQLite may be locked for a moment. Prefect's client retries too."""

        def answer():
            response = self.http.post(path, json=body)
            return response.status_code != 503 and response

        return wait_for(answer).raise_for_status().json()

    def healthy(self):
        with suppress(httpx.TransportError):
            return self.http.get("/health").is_success

    def runs(self, folder):
        """The flow runs with a parameter that lies in `folder`, oldest first."""
        newest = self.post("/flow_runs/filter", sort="EXPECTED_START_TIME_ASC")
        return [run for run in newest if f"{folder}/" in str(run["parameters"])]

    def of_run(self, kind, run):
        return self.post(f"/{kind}/filter", flow_runs={"id": {"any_": [run["id"]]}})

    def artifacts(self, run):
        return {artifact["key"]: artifact for artifact in self.of_run("artifacts", run)}

    def plan_changes(self, folder):
        """The payloads of the events about workspaces in `folder`, oldest first."""
        wanted = {"event": {"name": ["umlauf.plan-changed"]}, "order": "ASC"}
        payloads = (
            each["payload"] for each in self.post("/events/filter", filter=wanted)["events"]
        )
        return [payload for payload in payloads if payload["workspace"].startswith(f"{folder}/")]

    def log(self, run):
        records = self.post("/logs/filter", logs={"flow_run_id": {"any_": [run["id"]]}})
        return "\n".join(record["message"] for record in records)


@pytest.fixture(autouse=True)
def interruptible_children():
    """A shell starts a background job with Ctrl-C ignored, which its children would inherit."""
    if signal.getsignal(signal.SIGINT) is signal.SIG_IGN:
        signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(autouse=True)
def no_waiting_for_the_disk(monkeypatch):
    """No test cuts the power, and on a busy disk this is most of a test's time."""
    monkeypatch.setattr(durable, "sync", lambda path: None)


@pytest.fixture(scope="session")
def server_process(tmp_path_factory):
    """The one that `umlauf serve` starts, but spared the migrations and the UI."""
    home, port = tmp_path_factory.mktemp("prefect"), free_port()
    server = Server(port, home)
    env = server.env | {
        "PREFECT_SERVER_API_AUTH_STRING": AUTH,
        "PREFECT_SERVER_SERVICES_SCHEDULER_LOOP_SECONDS": "2",
        "PREFECT_SERVER_EVENTS_PROACTIVE_GRANULARITY": "PT1S",
        "PREFECT_SERVER_SERVICES_EVENT_PERSISTER_FLUSH_INTERVAL": "0.5",
        "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": "false",
        "PREFECT_SERVER_DATABASE_MIGRATE_ON_START": "false",
        "PREFECT_SERVER_UI_ENABLED": "false",
    }
    with patch.dict(os.environ, env, clear=True):
        env = _environment(home, server.url, temporary=False)
    script = (
        "from umlauf.flows.shared import process; process.begin(); "
        "import umlauf.flows.server_process.__main__ as it; "
        f"it._prepare_database(); it._serve('127.0.0.1:{port}', temporary=False)"
    )
    with started(home / "log", sys.executable, "-c", script, env=env) as process, server.http:
        wait_for(server.healthy, process)
        yield server, process


@pytest.fixture
def server(server_process):
    """Between the tests that need it, it is stopped, since it polls its database all the time."""
    server, process = server_process
    process.send_signal(signal.SIGCONT)
    yield server
    process.send_signal(signal.SIGSTOP)


@pytest.fixture
def connected(server):
    """Commands called in this process use the server."""
    with patch.dict(os.environ, server.env, clear=True):
        from prefect import settings

        updates = {settings.PREFECT_API_URL: server.url, settings.PREFECT_API_AUTH_STRING: AUTH}
        with settings.temporary_settings(updates):
            yield server
            flush_prefect()


@pytest.fixture
def scenario(tmp_path):
    return shuttle(tmp_path / "shuttle")


@pytest.fixture
def workspace(tmp_path):
    return tmp_path / "ws"


@pytest.fixture
def set_clock(monkeypatch):
    """Set this process's present moment, as the machine's clocks show it. Time then runs on."""

    def set_to(text):
        ahead = datetime.fromisoformat(text).astimezone() - datetime.now(UTC)
        monkeypatch.setattr(clock, "now", lambda: datetime.now(UTC) + ahead)

    return set_to


@pytest.fixture
def umlauf(capsys):
    """Run a command in this process: its exit code, stdout and stderr."""
    from umlauf.flows.cli import main

    def call(*arguments):
        code = main([str(argument) for argument in arguments])
        return code, *capsys.readouterr()

    return call
