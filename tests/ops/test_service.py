"""The loop of `umlauf serve` in this process, with a real server and no run's process."""

import subprocess
import sys
import threading
from contextlib import contextmanager
from contextvars import copy_context
from uuid import UUID

import pytest
import yaml
from prefect import settings

from tests.ops.relay import Relay
from tests.ops.support import CHECKOUT, PATIENCE_S, outcomes, run_in, shuttle, wait_for
from umlauf.flows import deployments
from umlauf.flows.monitoring import events, heartbeat, outbox
from umlauf.flows.server_process.hosting import OwnServer, listen
from umlauf.flows.serving import request, service
from umlauf.flows.serving.serve import parse_schedule
from umlauf.flows.shared import children
from umlauf.tasks.publish.workspace import Workspace

pytestmark = pytest.mark.xdist_group("prefect")


class DeafLaunch:
    """A run that never ends by itself, and never hears from the server."""

    def __init__(self, *_):
        self.is_cancelled = False

    def is_over(self, wait_s=0):
        return self.is_cancelled

    def cancel(self):
        self.is_cancelled = True


@pytest.fixture
def serving(connected, workspace, monkeypatch):
    """Serves a scenario by way of a relay. Yields the service and the relay."""
    quick = {"POLL_S": 0.1, "TEND_S": 0.2, "Launch": DeafLaunch}
    for name, value in quick.items():
        monkeypatch.setattr(service, name, value)

    @contextmanager
    def serve(scenario):
        paths = {"scenario": str(scenario), "workspace": str(workspace)}
        wanted = deployments.both(scenario.name, paths, parse_schedule("0 0 29 2 *", "UTC"))
        (home := Workspace(workspace)).create()
        loop = service.Service(scenario.name, home, paths, wanted, None)
        loop.start()
        with Relay(connected.port) as relay:
            through = {settings.PREFECT_API_URL: f"http://127.0.0.1:{relay.port}/api"}
            with settings.temporary_settings(through):
                thread = threading.Thread(target=copy_context().run, args=[loop.run])
            thread.start()
            try:
                yield loop, relay
            finally:
                loop.stop.set()
                thread.join()

    return serve


def deployment(server, name):
    return server.http.get(f"/deployments/name/replan/{name}").json()


@pytest.mark.slow
def test_a_name_stays_with_its_scenario_and_notify_knows_when_nothing_serves_it(
    serving, connected, umlauf, tmp_path
):
    east, west = (shuttle(tmp_path / side / "today") for side in ("east", "west"))
    with serving(east):
        code, _, err = umlauf("serve", west, "--workspace", tmp_path / "other")
        assert code == 2
        assert f"plans {east}" in err and "--name" in err
        assert deployment(connected, "today-nightly")["parameters"]["scenario"] == str(east)
        assert umlauf("notify", "today")[0] == 0
        assert "Not delivered" in umlauf("notify", "tomorrow")[2]
    code, _, err = umlauf("notify", "today")
    assert code == 4
    assert "today-timetable-changed is paused" in err


@pytest.mark.slow
def test_notify_reads_every_page_of_automations(serving, connected, umlauf, tmp_path):
    idle = {"trigger": {"type": "event", "posture": "Reactive"}, "enabled": False}
    with serving(shuttle(tmp_path / "paged")):
        names = (f"A {number}" for number in range(201))
        actions = [{"type": "do-nothing"}]
        others = [connected.post("/automations/", name=n, actions=actions, **idle) for n in names]
        found = umlauf("notify", "paged")
    for each in others:
        wait_for(lambda each=each: connected.http.delete(f"/automations/{each['id']}").is_success)
    assert found[:2] == (0, "Delivered to: Re-plan paged when its timetable changes.\n")


@pytest.mark.slow
def test_a_request_that_starts_no_run_is_made_again(serving, tmp_path, workspace, monkeypatch):
    lost = []
    monkeypatch.setattr(events, "send", lambda client, name: lost.append(name))
    monkeypatch.setattr(request, "FIRST_WAIT_S", 0.1)
    with serving(scenario := shuttle(tmp_path / "unheard")) as (loop, _):
        loop.ask_for_run(None)
        wait_for(lambda: len(lost) >= 3)
        run_in(workspace, scenario)
        wait_for(lambda: loop._request._is_answered)


@pytest.mark.slow
def test_a_server_that_fails_some_requests_is_not_flooded(serving, tmp_path, monkeypatch):
    sent, failed = [], []
    monkeypatch.setattr(events, "send", lambda client, name: sent.append(name))
    with serving(shuttle(tmp_path / "flapping")) as (loop, _):
        loop._close_dead_runs = lambda client: failed.append(1) or 1 / 0
        (ended := DeafLaunch()).cancel()
        loop._launch = ended
        wait_for(lambda: len(failed) >= 3)
        del loop._close_dead_runs
        wait_for(lambda: not loop._away)
    assert sent == ["flapping"]


def test_prefect_yaml_waits_for_the_same_events_as_serve():
    text = (CHECKOUT / "prefect.yaml").read_text().replace("{{ scenario.name }}", "north")
    (trigger,) = yaml.safe_load(text)["deployments"][1]["triggers"]
    assert trigger["match"] == events.trigger("north").match.root


@pytest.mark.slow
def test_after_an_outage_a_run_is_asked_for_and_one_under_way_can_be_cancelled(
    serving, connected, tmp_path, caplog
):
    with serving(shuttle(tmp_path / "outlasting")) as (loop, relay):
        nightly = deployment(connected, "outlasting-nightly")["id"]
        run = connected.post(f"/deployments/{nightly}/create_flow_run", state={"type": "RUNNING"})
        outbox.register(loop.workspace, UUID(run["id"]))
        loop._launch = launch = DeafLaunch()
        relay.cut()
        wait_for(lambda: "server is away" in caplog.text)
        relay.mend()
        wait_for(lambda: any(each["created_by"] for each in connected.runs(tmp_path)))
        assert not deployment(connected, "outlasting-nightly")["paused"]
        assert not launch.is_cancelled
        connected.post(f"/flow_runs/{run['id']}/set_state", state={"type": "CANCELLING"})
        wait_for(lambda: launch.is_cancelled)
        outbox.release_all()
        wait_for(lambda: "Cancelled" in [each["state_name"] for each in connected.runs(tmp_path)])


@pytest.mark.slow
def test_a_killed_run_is_watched_for_and_the_next_run_tells_prefect(
    connected, umlauf, scenario, workspace
):
    run_in(workspace, scenario)
    flow = connected.post("/flows/", name="killed")
    killed = connected.post("/flow_runs/", flow_id=flow["id"], state={"type": "RUNNING"})
    task = {"flow_run_id": killed["id"], "task_key": "solve", "state": {"type": "RUNNING"}}
    connected.post("/task_runs/", **task, dynamic_key="0")
    outbox.register(Workspace(workspace), UUID(killed["id"]))
    outbox.release_all()
    assert umlauf("run", scenario, "--workspace", workspace)[0] == 0
    assert connected.http.get(f"/flow_runs/{killed['id']}").json()["state_name"] == "Crashed"
    assert [task["state_name"] for task in connected.of_run("task_runs", killed)] == ["Crashed"]
    assert outcomes(workspace) == ["published", "unchanged"]
    wait_for(lambda: heartbeat.WATCHDOG in str(connected.post("/automations/filter")))


def test_a_run_ends_with_a_killed_serve():
    run = f"import {children.__name__} as it; it.end_with_serve(); print(flush=True); input()"
    serve = (
        "import subprocess, sys; from umlauf.flows.shared import children\n"
        "with children.runs_ending_with_this_process():\n"
        f"    subprocess.run([sys.executable, '-c', {run!r}])"
    )
    with subprocess.Popen([sys.executable, "-c", serve], stdin=-1, stdout=-1) as process:
        assert process.stdout.readline() == b"\n"
        process.kill()
        # The output ends only once the run has.
        reader = threading.Thread(target=process.stdout.read)
        reader.start()
        reader.join(PATIENCE_S)
        assert not reader.is_alive()


def test_a_restart_keeps_the_servers_log(tmp_path, monkeypatch):
    @contextmanager
    def fail(*_, stdout, **options):
        stdout.write(b"The cause.\n")
        yield

    monkeypatch.setattr(children, "child", fail)
    with listen("127.0.0.1", 0) as listener:
        OwnServer(tmp_path, listener, temporary=False)
        OwnServer(tmp_path, listener, temporary=False).restart()
    assert (tmp_path / "server.log").read_text().count("The cause.") == 3
