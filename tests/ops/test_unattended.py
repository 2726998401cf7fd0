"""`umlauf serve`, `umlauf notify`, and prefect.yaml on a worker."""

import re
import shutil
import signal
import socket
import subprocess
from contextlib import ExitStack
from datetime import timedelta
from uuid import UUID

import httpx
import pytest

from tests.ops.relay import Relay
from tests.ops.support import (
    BIN,
    CHECKOUT,
    assert_live_plan_is_whole,
    command_line,
    descendants,
    endless_scenario,
    environment,
    is_running,
    listening,
    live_number,
    outcomes,
    shuttle,
    started,
    wait_for,
    with_km,
)
from umlauf.flows.deployments import prepare
from umlauf.flows.monitoring import heartbeat, outbox
from umlauf.flows.monitoring.server import require_auth_beyond_loopback
from umlauf.tasks.publish.workspace import Workspace
from umlauf.validation.errors import InputError

NEVER_SOON = "0 0 29 2 *"

with_shared_server = pytest.mark.xdist_group("prefect")


def live_trips(workspace):
    copy = workspace / "published/latest/inputs/scenario/trips.csv"
    return copy.exists() and copy.read_text()


@pytest.mark.slow
def test_serve_guards_its_own_server_outlives_it_and_ends_on_ctrl_c(scenario, workspace, tmp_path):
    env = environment(tmp_path / "home", PREFECT_SERVER_API_AUTH_STRING="planner:not-a-secret")
    arguments = ("serve", scenario, "--workspace", workspace, "--port", 0, "--cron", NEVER_SOON)
    with started(tmp_path / "log", "umlauf", *arguments, env=env) as serve:
        ui = wait_for(lambda: re.search(r"Prefect UI: (\S+)", serve.log.read_text()), serve)[1]
        with httpx.Client(base_url=ui, trust_env=False, timeout=60) as http:
            assert "<title>Prefect" in http.get("/", follow_redirects=True).text
            assert http.post("/api/flows/count").status_code == 401
            http.auth = ("planner", "not-a-secret")
            for origin, code in ((ui, 200), ("http://127.0.0.1:1", 403)):
                assert http.post("/api/flows/count", headers={"Origin": origin}).status_code == code
        (server,) = (each for each in descendants(serve) if "server_proc" in command_line(each))
        # The burst comes while the first run, which has read its files, is still under way.
        wait_for(lambda: "Task run 'snapshot" in serve.log.read_text(), serve)
        server.kill()
        assert listening(serve) == {"127.0.0.1"}
        for km in (1, 22, 333):
            (scenario / "trips.csv").write_text(with_km(km))
        wait_for(lambda: live_trips(workspace) == with_km(333), serve)
        children = descendants(serve)
        serve.send_signal(signal.SIGINT)
        assert serve.wait() == 0, serve.log.read_text()
    assert children
    assert not any(map(is_running, children))
    assert outcomes(workspace)[:2] == ["published", "published"]
    assert (workspace / "prefect/server.log").read_text().count("--- Started") == 2
    assert_live_plan_is_whole(workspace)


@with_shared_server
@pytest.mark.slow
def test_serve_waits_for_a_server_that_is_away_and_then_cancels_and_plans(
    connected, scenario, workspace, tmp_path
):
    def states():
        return [run["state_name"] for run in connected.runs(tmp_path) if not run["auto_scheduled"]]

    (home := Workspace(workspace)).create()
    arguments = ("serve", scenario, "--workspace", workspace, "--cron", NEVER_SOON, "--name", "far")
    with Relay(connected.port) as relay, ExitStack() as stack:
        env = connected.env | {"PREFECT_API_URL": f"http://127.0.0.1:{relay.port}/api"}
        with home.locked():
            serve = stack.enter_context(started(tmp_path / "log", "umlauf", *arguments, env=env))
            wait_for(lambda: "Waiting for another run" in serve.log.read_text(), serve)
            (run,) = (run for run in connected.runs(tmp_path) if run["state_type"] == "RUNNING")
            relay.cut()
            shuttle(scenario, with_km(333))
            for words in ("server is away", "cancellation will fail"):
                wait_for(lambda words=words: words in serve.log.read_text(), serve)
            relay.mend()
            connected.post(f"/flow_runs/{run['id']}/set_state", state={"type": "CANCELLING"})
            wait_for(lambda: states()[0] == "Cancelled", serve)
        wait_for(lambda: live_trips(workspace) == with_km(333), serve)
        wait_for(lambda: connected.plan_changes(tmp_path), serve)
        wait_for(lambda: "far timetable-changed v1" in str(connected.runs(tmp_path)), serve)
        serve.terminate()
        assert serve.wait() == 0, serve.log.read_text()
    assert states()[:2] == ["Cancelled", "Published"]


@with_shared_server
@pytest.mark.slow
def test_a_scheduled_run_can_be_cancelled_and_ends_with_a_killed_serve(
    connected, workspace, tmp_path
):
    scenario, flags = endless_scenario(tmp_path)
    schedule = ("--cron", "* * * * * */3", "--timezone", "Europe/Vienna", "--name", "endless")
    arguments = ("serve", scenario, "--workspace", workspace, *schedule, *flags)

    def running():
        return [run for run in connected.runs(tmp_path) if run["state_type"] == "RUNNING"]

    def state(run):
        return connected.http.get(f"/flow_runs/{run['id']}").json()["state_name"]

    with started(tmp_path / "log", "umlauf", *arguments, env=connected.env) as serve:
        wait_for(lambda: "bound" in serve.log.read_text(), serve)
        (run,) = running()
        assert (run["auto_scheduled"], run["name"]) == (True, "endless nightly")
        deployment = f"/deployments/{run['deployment_id']}"
        (timer,) = connected.http.get(deployment).json()["schedules"]
        assert timer["schedule"]["timezone"] == "Europe/Vienna"
        children = descendants(serve)
        connected.post(f"/flow_runs/{run['id']}/set_state", state={"type": "CANCELLING"})
        wait_for(lambda: not any(map(is_running, children)), serve)
        wait_for(lambda: state(run) == "Cancelled", serve)
        wait_for(lambda: serve.log.read_text().count("Task run 'snapshot") == 2, serve)
        (run,), children = running(), descendants(serve)
        serve.kill()
        wait_for(lambda: not any(map(is_running, children)))
    connected.http.delete(deployment)

    def is_told():
        """A process that has ended may hold its lock a moment longer, until its threads have."""
        outbox.flush(Workspace(workspace))
        return state(run) != "Running"

    wait_for(is_told)
    assert state(run) == "Crashed"
    assert outcomes(workspace) == ["cancelled", "crashed"]
    assert live_number(workspace) is None


def run_that_falls_silent(server, monkeypatch):
    """Gives signs of life for a moment, under a watchdog of its own. Returns the run's path."""
    quick = {"EVENT": "test.alive", "WATCHDOG": "Test", "EVERY_S": 0.3, "SILENCE": timedelta(0, 10)}
    for name, value in quick.items():
        monkeypatch.setattr(heartbeat, name, value)
    flow = server.post("/flows/", name="silent")
    run = server.post("/flow_runs/", flow_id=flow["id"], state={"type": "CRASHED"})
    signs = {"event": {"name": [heartbeat.EVENT]}}
    with heartbeat.beating(UUID(run["id"])):
        wait_for(lambda: server.post("/events/filter", filter=signs)["total"] >= 3)
    path = f"/flow_runs/{run['id']}"
    assert server.http.get(path).json()["state_name"] == "Running"
    return path


@with_shared_server
@pytest.mark.slow
def test_prefect_yaml_runs_once_per_burst_and_a_silent_run_is_marked_as_crashed(
    connected, umlauf, scenario, workspace, tmp_path, monkeypatch
):
    # Its silence is waited out while the worker is tried.
    silent = run_that_falls_silent(connected, monkeypatch)
    code, _, err = umlauf("notify", "shuttle")
    assert code == 4
    assert "Not delivered" in err
    shutil.copy(CHECKOUT / "prefect.yaml", tmp_path)
    env = connected.env | {
        "UMLAUF_SCENARIO": str(scenario),
        "UMLAUF_WORKSPACE": str(workspace),
        "PREFECT_WORKER_QUERY_SECONDS": "1",
    }
    command = "worker start --pool umlauf --type process --install-policy never"
    with started(tmp_path / "log", "prefect", *command.split(), env=env, cwd=tmp_path) as worker:
        wait_for(lambda: connected.http.get("/work_pools/umlauf").is_success, worker)
        deploy = [BIN / "prefect", "--no-prompt", "deploy", "--all"]
        subprocess.run(deploy, env=env, cwd=tmp_path, check=True)
        nightly = connected.http.get("/deployments/name/replan/nightly").json()
        assert nightly["schedules"][0]["schedule"]["timezone"] == "Europe/Berlin"
        assert str(tmp_path) not in str((nightly["path"], nightly["pull_steps"]))
        assert "Not delivered" in umlauf("notify", "another")[2]
        with pytest.raises(InputError, match=f"plans {scenario}"):
            prepare("nightly", str(tmp_path / "another"), str(tmp_path / "elsewhere"))
        assert [umlauf("notify", "shuttle")[0] for _ in range(3)] == [0, 0, 0]

        def triggered():
            runs = connected.runs(tmp_path)
            return [run["state_name"] for run in runs if not run["auto_scheduled"]]

        wait_for(lambda: {"Published", "Failed", "Crashed"} & set(triggered()), worker)
        assert triggered() == ["Published"], worker.log.read_text()
        assert listening(worker) <= {"127.0.0.1"}
    assert_live_plan_is_whole(workspace)
    wait_for(lambda: connected.http.get(silent).json()["state_name"] == "Crashed")


@with_shared_server
def test_commands_fail_loudly_without_a_server_or_its_password(
    connected, umlauf, scenario, tmp_path
):
    from prefect.settings import PREFECT_API_AUTH_STRING, PREFECT_API_URL, temporary_settings

    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        troubles = {
            "cannot be reached": {
                PREFECT_API_URL: f"http://127.0.0.1:{silent.getsockname()[1]}/api"
            },
            "PREFECT_API_AUTH_STRING": {PREFECT_API_AUTH_STRING: "tester:mistyped"},
        }
        for words, updates in troubles.items():
            for command in (["notify"], ["run", scenario, "--workspace", tmp_path / "ws"]):
                with temporary_settings(updates):
                    code, _, err = umlauf(*command)
                assert code == 4
                assert words in err


@with_shared_server
def test_serve_refuses_bad_usage_before_it_starts(connected, umlauf, scenario, workspace):
    at = ("--workspace", workspace)
    for arguments, words in [
        ((scenario / "nowhere", *at), "no such folder"),
        ((scenario, *at, "--cron", "nightly"), "not a schedule"),
        ((scenario, *at, "--timezone", "Europe/Atlantis"), "time zone"),
        ((scenario, *at, "--rolling", "--reference", scenario / "trips.csv"), "Drop one"),
    ]:
        code, _, err = umlauf("serve", *arguments)
        assert code == 2
        assert words in err
    assert not Workspace(workspace).root.exists()


def test_only_loopback_may_go_without_an_auth_string():
    for host in ("127.0.0.1", "::1", "localhost"):
        require_auth_beyond_loopback(host, None, "SETTING")
    for host in ("0.0.0.0", "::", "", "planning.example"):
        require_auth_beyond_loopback(host, "user:password", "SETTING")
        with pytest.raises(InputError, match="Set SETTING"):
            require_auth_beyond_loopback(host, "", "SETTING")
