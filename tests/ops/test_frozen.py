"""Processes that neither end nor go on, and a request that no run answers."""

import errno
import os
import signal
import subprocess
import sys
from contextlib import contextmanager, suppress
from datetime import datetime, timedelta
from types import SimpleNamespace

import pytest

from tests.ops.support import outcomes, query, run_in
from umlauf.flows.server_process import hosting
from umlauf.flows.serving import request, service
from umlauf.flows.shared import children
from umlauf.tasks.publish.workspace import Workspace, holder, start_run
from umlauf.tasks.publish.workspace import status as health
from umlauf.tasks.publish.workspace.locks import try_lock
from umlauf.validation import clock

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="needs /proc")

RUN = """
import sys
from pathlib import Path
from umlauf.tasks.publish.workspace import start_run
with start_run(Path(sys.argv[1])):
    print(flush=True)
    input()
"""
SERVER = """
import socket, sys
listener = socket.socket(fileno=int(sys.argv[1]))
while True:
    with listener.accept()[0] as client:
        client.recv(4096)
        client.send(b"HTTP/1.0 200 OK\\r\\n\\r\\n")
"""


@contextmanager
def python(script, *arguments, **options):
    with subprocess.Popen([sys.executable, "-c", script, *arguments], **options) as process:
        try:
            yield process
        finally:
            process.kill()


def in_minutes(minutes):
    return str(datetime.now() + timedelta(minutes=minutes))


@on_linux
@pytest.mark.parametrize("ended_by", ["the next run", "serve"])
def test_a_frozen_run_is_reported_and_killed(ended_by, scenario, workspace, set_clock):
    run_in(workspace, scenario)
    loop = service.Service("shuttle", Workspace(workspace), {}, [], None)
    with python(RUN, workspace, stdin=-1, stdout=-1) as frozen:
        frozen.stdout.readline()
        frozen.send_signal(signal.SIGSTOP)
        set_clock(in_minutes(9))
        assert health.status(workspace, None).state == "healthy"
        assert not loop._end_frozen_run()
        set_clock(in_minutes(11))
        found = health.status(workspace, None)
        assert (found.state, found.running) == ("failed", True)
        assert f"Process {frozen.pid} had the workspace" in found.reasons[0]
        if ended_by == "serve":
            assert loop._end_frozen_run()
        run_in(workspace, scenario)
        assert frozen.wait() == -signal.SIGKILL
    assert outcomes(workspace) == ["published", "crashed", "unchanged"]
    ((message,),) = query(workspace, "select message from runs where outcome = 'crashed'")
    assert "was frozen" in message


def test_a_run_is_frozen_only_far_beyond_its_own_limit(scenario, workspace, set_clock, monkeypatch):
    states = []

    def look(*_, **__):
        for minutes in (185, 195):
            set_clock(in_minutes(minutes))
            states.append(holder.overdue(workspace / ".lock") is not None)
        raise KeyboardInterrupt

    monkeypatch.setattr("umlauf.tasks.publish.workspace.Run.skip_if_unchanged", look)
    with suppress(KeyboardInterrupt):
        run_in(workspace, scenario, time_limit_seconds=3600)
    assert states == [False, True]


def test_a_process_that_only_has_the_holders_id_is_left_alone(workspace):
    (home := Workspace(workspace)).create()
    with (
        home.locked(),
        home.lock.open() as opened,
        python("input()", stdin=-1, stdout=opened) as other,
    ):
        long_ago = clock.now() - timedelta(days=1)
        claim = holder.Holder(pid=other.pid, since=long_ago, until=long_ago)
        home.lock.write_text(claim.model_dump_json())
        assert holder.overdue(home.lock) == claim
        assert not home.end_frozen_writer()
        assert other.poll() is None


def test_serve_ends_a_run_that_freezes_before_it_has_the_workspace(workspace):
    cancelled = []
    loop = service.Service("shuttle", Workspace(workspace), {}, [], None)
    loop._launch = SimpleNamespace(cancel=lambda: cancelled.append(1))
    for minutes in (9, 11):
        loop._last_busy = service.time.monotonic() - 60 * minutes
        loop._end_frozen_run()
        assert len(cancelled) == (minutes > 10)


def test_serve_restarts_its_server_if_that_is_frozen(workspace, tmp_path, monkeypatch, caplog):
    def stand_in(module, where, kind, *, pass_fds, **_):
        return python(SERVER, where, pass_fds=pass_fds)

    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(children, "child", stand_in)
    monkeypatch.setattr(service, "POLL_S", 0)
    monkeypatch.setattr(service.server, "impatient_client", lambda retries: 1 / 0)
    with hosting.listen("127.0.0.1", 0) as listener:
        own = hosting.OwnServer(tmp_path, listener, temporary=False)
        try:
            own.wait_until_healthy()
            loop, first = service.Service("s", Workspace(workspace), {}, [], own), own._process
            loop._attend_until_outage()
            assert own._process is first
            first.send_signal(signal.SIGSTOP)
            monkeypatch.setattr(hosting, "FROZEN_AFTER_S", 0.5)
            loop._attend_until_outage()
            assert first.poll() is not None and own.lives()
        finally:
            own.stop()
    assert "the Prefect server is frozen" in caplog.text


def test_status_knows_a_silent_serve_a_stuck_event_and_a_full_disk(
    scenario, workspace, set_clock, monkeypatch
):
    def verdict():
        found = health.status(workspace, None)
        return f"{found.state}: {' '.join(found.reasons)}"

    run_in(workspace, scenario)
    with (path := Workspace(workspace).serve_lock).open("a") as file:
        try_lock(file)
        assert verdict() == "healthy: "
        set_clock(in_minutes(11))
        assert verdict().startswith("stale: `umlauf serve` has not reached its Prefect server")
        os.utime(path, (clock.now().timestamp(),) * 2)
        assert verdict().startswith("stale: The event of")
    monkeypatch.setattr(health.shutil, "disk_usage", lambda path: SimpleNamespace(free=0))
    assert verdict().startswith("failed: The workspace's disk is full")


@pytest.mark.parametrize(("error", "asks"), [(errno.ENOSPC, 4), (errno.EACCES, 2)])
def test_a_request_outlasts_a_full_disk_but_not_other_failures(
    error, asks, scenario, workspace, monkeypatch
):
    monkeypatch.setattr(request, "FIRST_WAIT_S", 0)
    run_in(workspace, scenario)
    asked, again = request.Request(Workspace(workspace)), 0
    assert asked.is_due_again(is_running=False)
    for _ in range(4):
        with suppress(OSError), start_run(workspace):
            raise OSError(error, os.strerror(error))
        again += asked.is_due_again(is_running=False)
    assert again == asks
    run_in(workspace, scenario)
    assert not asked.is_due_again(is_running=False)
