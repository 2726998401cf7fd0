"""`umlauf run` and `umlauf batch`, and what the server learns of them."""

import base64
import errno
import itertools
import json
import os
import re
import shutil
import signal
import time
from contextlib import ExitStack
from types import SimpleNamespace

import httpx
import polars as pl
import pytest

from tests.ops.relay import Relay
from tests.ops.support import (
    CHECKOUT,
    HEADER,
    MORNING,
    ONE_WAY,
    PATIENCE_S,
    TRIPS,
    assert_live_plan_is_whole,
    command_line,
    descendants,
    endless_scenario,
    environment,
    free_port,
    is_running,
    listening,
    live_number,
    outcomes,
    query,
    run_in,
    shuttle,
    started,
    wait_for,
    with_km,
)
from umlauf.flows.batch_job import cluster
from umlauf.flows.monitoring import outbox
from umlauf.flows.shared import stopwatch
from umlauf.tasks.publish.workspace import Run, Workspace
from umlauf.tasks.publish.workspace.locks import is_locked
from umlauf.validation.errors import InputError, UmlaufError

pytestmark = pytest.mark.xdist_group("prefect")

STAGES = {"snapshot", "ingest", "match", "hypergraph", "solve", "check", "write", "publish"}


def test_a_run_shows_its_stages_progress_and_artifacts(connected, umlauf, scenario, workspace):
    code, out, _ = umlauf("run", scenario, "--workspace", workspace)
    assert code == 0
    assert "Published version 1" in out
    assert_live_plan_is_whole(workspace)
    (run,) = connected.runs(scenario.parent)
    artifacts = connected.artifacts(run)
    assert (run["name"], run["state"]["name"]) == ("shuttle manual v1", "Published")
    assert sorted(run["tags"]) == ["scenario:shuttle", "trigger:manual"]
    assert query(workspace, "select prefect_run_id, trigger from runs") == [(run["id"], "manual")]
    assert set(artifacts) == {"solver-progress", "figures", "changes", "plan"}
    assert artifacts["solver-progress"]["data"] == 100
    assert "102,800" in artifacts["figures"]["data"]
    assert b"<svg" in base64.b64decode(artifacts["plan"]["data"].split(",")[1])
    wait_for(lambda: "gap 0.00%" in connected.log(run))
    wait_for(lambda: {t["name"] for t in connected.of_run("task_runs", run)} == STAGES)


@pytest.mark.slow
def test_each_ending_has_its_exit_code_and_state(connected, umlauf, scenario, workspace):
    run_in(workspace, scenario)
    cases = [
        (TRIPS, [], 0, "Unchanged", "the solve was skipped"),
        (TRIPS.replace("16:00", "<b>tea</b>"), [], 2, "Failed", "row 4, column departure"),
        (ONE_WAY, [], 3, "Failed", "proven impossible"),
        (HEADER + MORNING, [], 5, "Held", "max_trips_lost_percent"),
        (TRIPS, ["--force"], 0, "Published", "Published version 3"),
    ]
    for trips, flags, code, state, words in cases:
        assert live_number(workspace) == 1
        found, out, err = umlauf("run", shuttle(scenario, trips), "--workspace", workspace, *flags)
        run = connected.runs(scenario.parent)[-1]
        assert (found, run["state"]["name"]) == (code, state)
        assert words in run["state"]["message"]
        assert (out + err).count(words) == 1
        assert "Traceback" not in err
    bad = connected.runs(scenario.parent)[1]
    assert r"\<b\>tea" in connected.artifacts(bad)["input-faults"]["data"]
    assert "Traceback" not in wait_for(lambda: connected.log(bad))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("error", "code", "tries"),
    [(errno.EHOSTDOWN, 0, 2), (errno.ENOTCONN, 0, 2), (errno.ENOSPC, 4, 1)],
)
def test_only_a_passing_fault_is_retried(
    connected, umlauf, scenario, workspace, monkeypatch, error, code, tries
):
    calls, snapshot = [], Run.snapshot

    def fail_once(*arguments):
        calls.append(1)
        if len(calls) == 1:
            raise OSError(error, os.strerror(error))
        return snapshot(*arguments)

    monkeypatch.setattr(Run, "snapshot", fail_once)
    assert umlauf("run", scenario, "--workspace", workspace)[0] == code
    assert len(calls) == tries


@pytest.mark.slow
def test_a_folder_that_is_briefly_away_is_tried_again_and_a_slip_is_not(
    connected, umlauf, scenario, workspace, monkeypatch
):
    run_in(workspace, scenario)
    assert umlauf("run", scenario.with_name("shutle"), "--workspace", workspace)[0] == 2
    away, snapshot = scenario.rename(scenario.with_name("away")), Run.snapshot
    scenario.mkdir()

    def then_mount_it(*arguments):
        try:
            return snapshot(*arguments)
        finally:
            shutil.copytree(away, scenario, dirs_exist_ok=True)

    monkeypatch.setattr(Run, "snapshot", then_mount_it)
    assert umlauf("run", scenario, "--workspace", workspace)[0] == 0
    assert outcomes(workspace) == ["published", "bad_input", "unchanged"]


def test_each_change_of_the_live_plan_is_one_event(connected, umlauf, scenario, workspace):
    at = ("--workspace", workspace)
    run_in(workspace, scenario)
    assert umlauf("run", shuttle(scenario, HEADER + MORNING), *at)[0] == 5
    (held,) = connected.runs(scenario.parent)
    assert (held["state_type"], held["name"]) == ("FAILED", "shuttle manual v2")
    assert "held" in held["tags"]
    assert umlauf("approve", *at, "--by", "Ada", "--reason", "No evening trains.")[0] == 0
    assert connected.runs(scenario.parent)[0]["state_name"] == "Approved"
    assert [umlauf("rollback", 1, *at, "--by", "Bo")[0] for _ in range(2)] == [0, 0]
    assert connected.runs(scenario.parent)[0]["state_type"] == "FAILED"
    wait_for(lambda: len(connected.plan_changes(scenario.parent)) >= 3)
    columns = ("version", "cause", "decided_by", "reason")
    told = [tuple(map(each.get, columns)) for each in connected.plan_changes(scenario.parent)]
    assert told == [
        (1, "run", None, None),
        (2, "approve", "Ada", "No evening trains."),
        (1, "rollback", "Bo", None),
    ]
    assert query(workspace, f"select {', '.join(columns)} from releases") == told


@pytest.mark.slow
def test_a_decision_shows_in_every_run_that_it_concerns(connected, umlauf, scenario, workspace):
    def states():
        return [run["state_name"] for run in connected.runs(scenario.parent)]

    at, fewer = ("--workspace", workspace), HEADER + MORNING
    for trips in (TRIPS, fewer.replace("100", "99"), fewer, fewer):
        umlauf("run", shuttle(scenario, trips), *at)
    assert states() == ["Published", "Held", "Held", "Held"]
    umlauf("approve", *at)
    assert states() == ["Published", "Superseded", "Approved", "Approved"]
    assert "held" not in str([run["tags"] for run in connected.runs(scenario.parent)])
    umlauf("rollback", *at)
    assert states() == ["Published", "Superseded", "RolledBack", "RolledBack"]
    umlauf("rollback", 3, *at)
    assert states() == ["Published", "Superseded", "Approved", "Approved"]


@pytest.mark.slow
def test_no_report_holds_up_a_plan_and_the_server_learns_the_ending_later(
    connected, umlauf, scenario, workspace, monkeypatch
):
    from prefect.client.orchestration import SyncPrefectClient

    set_state = SyncPrefectClient.set_flow_run_state

    def fail_once_live(*arguments, **options):
        if live_number(workspace):
            raise httpx.ConnectError("The server has gone.")
        return set_state(*arguments, **options)

    def hang_until_live(*arguments, **options):
        wait_for(lambda: live_number(workspace) and not is_locked(Workspace(workspace).lock))
        raise httpx.ReadTimeout("The server hangs.")

    monkeypatch.setattr(SyncPrefectClient, "set_flow_run_state", fail_once_live)
    monkeypatch.setattr(SyncPrefectClient, "create_artifact", hang_until_live)
    code, _, err = umlauf("run", scenario, "--workspace", workspace)
    assert (code, live_number(workspace)) == (0, 1)
    assert "The server has gone" in err
    monkeypatch.undo()
    assert connected.runs(scenario.parent)[0]["state_name"] == "Running"
    outbox.flush(Workspace(workspace))
    assert connected.runs(scenario.parent)[0]["state_name"] == "Published"


@pytest.mark.slow
def test_a_name_that_was_lost_on_the_way_is_given_later(
    connected, umlauf, scenario, workspace, monkeypatch
):
    run_in(workspace, scenario)
    with monkeypatch.context() as broken:
        broken.setattr(outbox.labels, "relabel", lambda *_: 1 / 0)
        assert umlauf("run", scenario, "--workspace", workspace)[0] == 0
    assert connected.runs(scenario.parent)[0]["name"] == "shuttle manual"
    outbox.flush(Workspace(workspace))
    (run,) = connected.runs(scenario.parent)
    assert (run["name"], run["state_name"]) == ("shuttle manual v1", "Unchanged")


@pytest.mark.slow
def test_a_run_that_loses_its_server_publishes_and_ends(server, scenario, workspace, tmp_path):
    (home := Workspace(workspace)).create()
    arguments = ("umlauf", "run", scenario, "--workspace", workspace)
    with Relay(server.port) as relay, ExitStack() as stack:
        env = server.env | {
            "PREFECT_API_URL": f"http://127.0.0.1:{relay.port}/api",
            "PREFECT_CLIENT_MAX_RETRIES": "0",
            "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "WARNING",
        }
        with home.locked():
            run = stack.enter_context(started(tmp_path / "log", *arguments, env=env))
            wait_for(lambda: "Waiting for another" in run.log.read_text(), run)
            relay.cut()
        assert run.wait(PATIENCE_S) == 0
    # Prefect would go on for minutes, and say so for each event that it cannot send.
    assert run.log.read_text().endswith("report.html to see it.\n")
    assert_live_plan_is_whole(workspace)


@pytest.mark.slow
def test_waiting_for_the_workspace_takes_nothing_from_the_time_limit(
    connected, umlauf, scenario, workspace, monkeypatch
):
    """The process has lasted an hour, and has spent it on the lock."""
    clock, start_ups = SimpleNamespace(monotonic=lambda: next(hours) * 3600), []
    hours = itertools.count()
    monkeypatch.setattr("umlauf.tasks.publish.workspace.run.time", clock)
    monkeypatch.setattr(stopwatch, "_process_started", [time.monotonic() - 3600])
    monkeypatch.setattr(Run, "snapshot", lambda *_: start_ups.append(stopwatch.spent()[0]) or 1 / 0)
    umlauf("run", scenario, "--workspace", workspace)
    assert 0 < start_ups[0] < 3600


@pytest.mark.slow
def test_two_runs_at_once_take_turns_on_the_newest_files(server, scenario, workspace, tmp_path):
    run_in(workspace, scenario)
    arguments = ("umlauf", "run", scenario, "--workspace", workspace)
    with ExitStack() as stack:
        with Workspace(workspace).locked():
            logs = [tmp_path / "first", tmp_path / "second"]
            both = [stack.enter_context(started(log, *arguments, env=server.env)) for log in logs]
            wait_for(lambda: all("Waiting for another" in log.read_text() for log in logs), *both)
            shuttle(scenario, with_km(101))
        assert [process.wait() for process in both] == [0, 0]
    assert outcomes(workspace) == ["published", "published", "unchanged"]
    assert_live_plan_is_whole(workspace)


@pytest.mark.slow
def test_kill_9_during_the_solve_leaves_no_server_and_no_harm(scenario, workspace, tmp_path):
    run_in(workspace, scenario)
    endless, flags = endless_scenario(tmp_path)
    (temporary := tmp_path / "tmp").mkdir()
    env = environment(tmp_path / "home", TMPDIR=str(temporary))
    env["PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL"] = "INFO"
    arguments = ("umlauf", "run", endless, "--workspace", workspace, *flags)
    with started(tmp_path / "log", *arguments, env=env) as process:
        wait_for(lambda: "bound" in process.log.read_text(), process)
        children = descendants(process)
        process.kill()
        process.wait()
    assert children
    wait_for(lambda: not any(map(is_running, children)))
    assert not list(temporary.glob("umlauf-*"))
    assert_live_plan_is_whole(workspace)
    run_in(workspace, shuttle(scenario, with_km(101)))
    assert outcomes(workspace) == ["published", "crashed", "published"]


def test_a_flow_refuses_relative_paths(connected, scenario):
    from umlauf.flows.replan import replan

    with pytest.raises(InputError, match="relative path"):
        replan(scenario, "")


def batch_of_three(tmp_path):
    return [
        shuttle(tmp_path / "north/week"),
        shuttle(tmp_path / "broken", TRIPS.replace("16:00", "teatime")),
        shuttle(tmp_path / "south/week", with_km(101)),
    ]


def assert_two_of_three_planned(out):
    table = pl.read_csv(out / "comparison.csv")
    assert table.select("scenario", "exit_code", "cost").rows() == [
        ("week", 0, 102_800),
        ("broken", 2, None),
        ("week-2", 0, 102_828),
    ]
    assert "teatime" in table["error"][1]
    assert json.loads((out / "week-2/summary.json").read_text())["cost"] == 102_828


@pytest.mark.slow
def test_a_batch_outlives_a_failure_and_ends_with_a_table(connected, umlauf, tmp_path):
    code, out, err = umlauf("batch", *batch_of_three(tmp_path), "--out", tmp_path / "out")
    assert code == 2
    assert "102,828" in out
    assert "teatime" in err
    assert_two_of_three_planned(tmp_path / "out")
    (run,) = connected.runs(tmp_path)
    assert run["state"]["message"] == "Planned 2 of 3 scenarios. Failed: broken."
    assert "102,828" in connected.artifacts(run)["comparison"]["data"]


@pytest.mark.slow
def test_a_batch_outlives_a_killed_job_and_ctrl_c_ends_the_rest(server, scenario, tmp_path):
    endless, flags = endless_scenario(tmp_path)
    out = tmp_path / "out"
    arguments = ("batch", endless, scenario, endless, endless, "--out", out, "--workers", 1, *flags)
    with started(tmp_path / "log", "umlauf", *arguments, env=server.env) as process:

        def jobs(name):
            return [job for job in descendants(process) if f"{out / name} " in command_line(job)]

        wait_for(lambda: jobs("endless"), process)[0].kill()
        (last,) = wait_for(lambda: jobs("endless-2"), process)
        process.send_signal(signal.SIGINT)
        assert process.wait(PATIENCE_S) == 4
    assert not is_running(last)
    assert [path.parent.name for path in out.glob("*/rotations.csv")] == ["shuttle"]


def test_a_cluster_without_workers_is_not_waited_for_in_silence(monkeypatch, caplog):
    monkeypatch.setattr(cluster, "LOOK_EVERY_S", 0)
    runner = SimpleNamespace(client=SimpleNamespace(nthreads=dict))
    watch = cluster.WorkerWatch(runner, "tcp://127.0.0.1:8786", patience_s=0)
    watch()
    assert "has no worker. Waiting" in caplog.text
    with pytest.raises(UmlaufError, match="raise --worker-wait"):
        wait_for(watch)


@pytest.mark.slow
def test_a_batch_on_the_manuals_dask_cluster(connected, umlauf, tmp_path):
    pytest.importorskip("prefect_dask")
    manual, port = (CHECKOUT / "docs/operations.md").read_text(), free_port()
    scheduler, worker = (
        line.replace("8786", str(port)).replace("8787", "0").split()
        for line in re.findall(r"^    (dask .*)", manual, re.MULTILINE)
    )
    for command in (scheduler, worker):
        for flag in ("--host", "--dashboard-address"):
            assert command[command.index(flag) + 1].startswith("127.0.0.1")
    batch = ("batch", *batch_of_three(tmp_path), "--out", tmp_path / "out", "--dask", worker[2])
    with started(tmp_path / "scheduler", *scheduler, "--port", port, env=connected.env) as first:
        wait_for(lambda: "Scheduler at" in first.log.read_text(), first)
        code, _, err = umlauf(*batch, "--worker-wait", 0)
        assert code == 4
        assert "has no worker. Waiting" in err and "raise --worker-wait" in err
        with started(tmp_path / "worker", *worker, env=connected.env) as second:
            assert umlauf(*batch)[0] == 2
            assert listening(first) == listening(second) == {"127.0.0.1"}
    assert_two_of_three_planned(tmp_path / "out")


@pytest.mark.slow
def test_a_run_takes_real_dates(connected, umlauf, scenario, workspace, tmp_path):
    at = ("--workspace", workspace, "--rolling", "--days", 2)
    for start in ("2027-03-03", "2027-03-04 12:00"):
        assert umlauf("run", scenario, *at, "--start", start)[0] == 0
    assert "2027-03-04 12:00  2027-03-06 00:00" in umlauf("history", "--workspace", workspace)[1]
    live = Workspace(workspace).live()
    assert (live.rolled_from, live.trips, live.vehicles, live.extra_vehicles) == (1, 6, 1, 0)
    assert "plan" in connected.artifacts(connected.runs(tmp_path)[-1])
