"""Other sites in the browser, a user with no home, Windows, a changed Prefect."""

import asyncio
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import polars as pl
import pytest

from tests.ops.support import CHECKOUT, environment, listening
from umlauf.flows.batch_job import default_workers
from umlauf.flows.monitoring.server import flush_prefect
from umlauf.flows.server_process.__main__ import _prepare_database
from umlauf.flows.server_process.guard import guarded
from umlauf.flows.shared import folders
from umlauf.validation import cores


@pytest.mark.parametrize(
    ("kind", "host", "origin", "password", "passes"),
    [
        ("http", "127.0.0.1:4200", None, False, True),
        ("http", "localhost:9000", "http://localhost:9000", False, True),
        ("websocket", "[::1]:4200", "http://[::1]:4200", False, True),
        ("http", "127.0.0.1:4200", "https://plans.example", False, True),
        ("http", "plans.example", "https://plans.example", False, True),
        ("http", "planning-host:4200", "http://planning-host:4200", True, True),
        ("http", "127.0.0.1:4200", "https://other.example", True, False),
        ("http", "127.0.0.1:4200", "http://127.0.0.1:8000", False, False),
        ("http", "127.0.0.1:4200", "null", False, False),
        ("websocket", "127.0.0.1:4200", "https://other.example", False, False),
        ("http", "other.example:4200", "http://other.example:4200", False, False),
        ("http", "other.example:4200", None, False, False),
    ],
)
def test_only_the_servers_own_pages_reach_it(kind, host, origin, password, passes):
    reached, sent = [], []

    async def app(scope, receive, send):
        reached.append(scope)

    async def send(message):
        sent.append(message)

    headers = [(b"host", host.encode()), *([(b"origin", origin.encode())] if origin else [])]
    guard = guarded(app, ["https://plans.example/prefect"], any_host=password)
    asyncio.run(guard({"type": kind, "headers": headers}, None, send))
    assert (bool(reached), bool(sent)) == (passes, not passes)


@pytest.mark.xdist_group("prefect")
def test_the_server_is_guarded_and_listens_on_loopback(server, server_process):
    for origin, code in ((server.url.removesuffix("/api"), 200), ("http://127.0.0.1:1", 403)):
        assert server.http.post("/flows/count", headers={"Origin": origin}).status_code == code
    assert listening(server_process[1]) == {"127.0.0.1"}


def test_no_command_in_the_manual_listens_beyond_loopback():
    needed = {"prefect server start": ["--host"], "dask ": ["--host", "--dashboard-address"]}
    pages = "\n".join(page.read_text() for page in CHECKOUT.glob("docs/*.md"))
    for start, flags in needed.items():
        lines = re.findall(f"^ *{start}.*", pages, re.MULTILINE)
        assert lines
        assert all(f"{flag} 127.0.0.1" in line for line in lines for flag in flags), lines
    assert set(re.findall(r"--host ([\d:]\S*)", pages)) == {"127.0.0.1"}


COMMANDS = """
import sys
from umlauf.flows.cli import main
print(*(main(line.split()) for line in sys.argv[1:]))
"""


def on_windows(folder, env, *commands):
    """Their exit codes, and their messages."""
    paths = [str(Path(__file__).with_name("like_windows")), *filter(None, [env.get("PYTHONPATH")])]
    env = env | {"PYTHONPATH": os.pathsep.join(paths)}
    command = [sys.executable, "-c", COMMANDS, *commands]
    done = subprocess.run(command, cwd=folder, env=env, capture_output=True, text=True, check=True)
    return done.stdout.splitlines()[-1], done.stderr


@pytest.mark.slow
@pytest.mark.xdist_group("prefect")
def test_batch_and_notify_need_nothing_that_windows_lacks(server, scenario, tmp_path):
    batch = "batch shuttle --out out --start 2027-03-03 --days 3"
    codes, err = on_windows(
        tmp_path, server.env, batch, "notify none", "run shuttle --workspace ws"
    )
    assert codes == "0 4 4", err
    assert "Not delivered" in err and "A workspace needs Linux or macOS" in err
    assert pl.read_csv(tmp_path / "out/comparison.csv")["trips"].to_list() == [12]


@pytest.mark.slow
def test_nor_does_the_server_that_a_batch_starts(scenario, tmp_path):
    codes, err = on_windows(tmp_path, environment(tmp_path / "home"), "batch shuttle --out out")
    assert codes == "0", err


WHERE_IT_WRITES = """
import os, umlauf.flows
from umlauf.tasks.solve.search.kernel.entry_points import anneal
print(anneal.stats.cache_path, os.environ["PREFECT_HOME"], sep="\\n")
"""


@pytest.mark.slow
def test_the_solver_loads_without_a_home_or_a_writable_install(tmp_path):
    """Files in the way of each folder stop even root from writing there."""
    package = tmp_path / "site/umlauf"
    for name in ("flows", "sql", "tasks", "validation"):
        shutil.copytree(CHECKOUT / name, package / name, ignore=shutil.ignore_patterns("*.nb?"))
    for folder in ("search", "search/kernel", "backends"):
        shutil.rmtree(cache := package / "tasks/solve" / folder / "__pycache__", ignore_errors=True)
        cache.touch()
    (tmp_path / "home").touch()
    places = {"HOME": tmp_path / "home", "TMPDIR": tmp_path, "PYTHONPATH": package.parent}
    env = environment("") | {name: str(path) for name, path in places.items()}
    for name in ("PREFECT_HOME", "NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "CACHE_DIRECTORY"):
        env.pop(name, None)
    command = [sys.executable, "-P", "-c", WHERE_IT_WRITES]
    done = subprocess.run(command, env=env, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    private = tmp_path / f"umlauf.{os.getuid()}"
    assert [Path(line).is_relative_to(private) for line in done.stdout.splitlines()] == [True, True]


def test_a_cache_folder_that_others_can_write_to_is_not_used(tmp_path, monkeypatch):
    monkeypatch.setattr(folders.tempfile, "tempdir", str(tmp_path))
    monkeypatch.delenv("CACHE_DIRECTORY", raising=False)
    usual = folders._private()
    assert folders._private() == usual
    usual.chmod(0o777)
    assert folders._private() != usual


@pytest.mark.parametrize(
    ("membership", "files", "workers"),
    [
        ("0::/", {"cpu.max": "max 100000"}, 32),
        ("0::/", {"cpu.max": "800000 100000"}, 4),
        ("0::/a/b", {"a/b/cpu.max": "max 100000", "a/cpu.max": "50000 100000"}, 1),
        ("1:cpu:/docker/x", {"cpu/cpu.cfs_quota_us": "550", "cpu/cpu.cfs_period_us": "100"}, 3),
        ("1:cpu:/", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100"}, 32),
    ],
)
def test_a_batch_keeps_to_its_containers_limit(membership, files, workers, tmp_path, monkeypatch):
    for name, text in (files | {"membership": membership}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n")
    monkeypatch.setattr(cores, "CGROUPS", tmp_path)
    monkeypatch.setattr(cores, "MEMBERSHIP", tmp_path / "membership")
    monkeypatch.setattr(os, "sched_getaffinity", lambda pid: range(64), raising=False)
    assert default_workers() == workers


def test_prefects_internals_may_change(tmp_path, monkeypatch):
    restarts = []
    monkeypatch.setitem(sys.modules, "prefect.server.database", None)
    monkeypatch.setitem(sys.modules, "prefect.events.worker", None)
    monkeypatch.setenv("PREFECT_HOME", str(tmp_path))
    monkeypatch.setattr(os, "execve", lambda program, arguments, env: restarts.append(env))
    (tmp_path / "prefect.db").touch()
    flush_prefect()
    _prepare_database()
    assert [env["PREFECT_SERVER_DATABASE_MIGRATE_ON_START"] for env in restarts] == ["true"]
    assert not (tmp_path / "prefect.db").exists()
