"""Other sites in the browser, a user with no home, a system without fcntl, a changed Prefect."""

import asyncio
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.ops.support import CHECKOUT, environment
from umlauf.flows import folders, server, server_process
from umlauf.flows.guard import guarded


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


WITHOUT_FCNTL = """
import builtins
usual = builtins.__import__

def refuse(name, globals=None, *more, **options):
    if name == "fcntl" and globals["__name__"].startswith("umlauf"):
        raise ImportError(name)
    return usual(name, globals, *more, **options)

builtins.__import__ = refuse
import umlauf.flows.batch, umlauf.flows.cli, umlauf.flows.events
from prefect.settings import get_current_settings
from umlauf.tasks.solve.search.kernel.entry_points import anneal
print(anneal.stats.cache_path, get_current_settings().home, sep="\\n")
"""


def test_batch_and_notify_load_without_fcntl_a_home_or_a_writable_install(tmp_path):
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
    command = [sys.executable, "-P", "-c", WITHOUT_FCNTL]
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


def test_prefects_internals_may_change(tmp_path, monkeypatch):
    restarts = []
    monkeypatch.setitem(sys.modules, "prefect.server.database", None)
    monkeypatch.setitem(sys.modules, "prefect.events.worker", None)
    monkeypatch.setenv("PREFECT_HOME", str(tmp_path))
    monkeypatch.setattr(os, "execve", lambda program, arguments, env: restarts.append(env))
    (tmp_path / "prefect.db").touch()
    server.flush_prefect()
    server_process._prepare_database()
    assert [env["PREFECT_SERVER_DATABASE_MIGRATE_ON_START"] for env in restarts] == ["true"]
    assert not (tmp_path / "prefect.db").exists()
