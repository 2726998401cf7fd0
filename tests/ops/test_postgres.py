"""`umlauf serve` with its server's database in a real PostgreSQL."""

import os
import re
import secrets
import shutil
import signal
import subprocess
import tempfile
from pathlib import Path

import httpx
import pytest

from tests.ops.support import (
    CHECKOUT,
    environment,
    free_port,
    live_number,
    started,
    wait_for,
    with_km,
)

INITDB = max(Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=shutil.which("initdb"))


@pytest.fixture
def postgres():
    """Yields the address of an empty database, and a function that queries it."""
    if INITDB is None:
        pytest.skip("PostgreSQL is not installed")
    programs, port, password = Path(INITDB).resolve().parent, free_port(), secrets.token_hex()
    address = f"umlauf:{password}@127.0.0.1:{port}/postgres"

    def ask(text):
        command = [programs / "psql", "-XAtc", text, f"postgresql://{address}"]
        return subprocess.run(command, capture_output=True, text=True).stdout.strip()

    # Not in pytest's folder, which only its owner can enter: PostgreSQL refuses to run as root.
    with tempfile.TemporaryDirectory() as folder:
        user = {"user": "nobody", "cwd": folder} if os.geteuid() == 0 else {"cwd": folder}
        Path(folder, "password").write_text(password)
        for path in (folder, Path(folder, "password")) if "user" in user else ():
            shutil.chown(path, user["user"])
        flags = "-D data -U umlauf -A scram-sha-256 --pwfile password -E UTF8 --no-locale --no-sync"
        subprocess.run([programs / "initdb", *flags.split()], check=True, **user)
        flags = f"-D data -h 127.0.0.1 -p {port} -F --unix_socket_directories="
        with started(Path(folder, "log"), programs / "postgres", *flags.split(), **user) as server:
            wait_for(lambda: ask("select 1"), server)
            yield address, ask
            server.send_signal(signal.SIGINT)
            server.wait()


@pytest.mark.slow
def test_serve_plans_on_postgresql_and_deletes_old_runs(postgres, scenario, workspace, tmp_path):
    address, ask = postgres
    manual = (CHECKOUT / "docs/operations.md").read_text()
    name, scheme = re.search(r"(\w+)=(postgresql\S*://)", manual).groups()
    env = environment(tmp_path / "home", PREFECT_SERVER_SERVICES_DB_VACUUM_LOOP_SECONDS="3")
    arguments = ("serve", scenario, "--workspace", workspace, "--port", 0, "--cron", "0 0 29 2 *")
    published = "select count(*) from flow_run where state_name = 'Published'"
    with started(
        tmp_path / "log", "umlauf", *arguments, env=env | {name: scheme + address}
    ) as serve:
        url = wait_for(lambda: re.search(r"API_URL=(\S+)", serve.log.read_text()), serve)[1]
        with httpx.Client(base_url=url, trust_env=False, timeout=60) as http:
            flow = http.post("/flows/", json={"name": "old"}).json()["id"]
            for days in (80, 100):
                run = {"flow_id": flow, "name": f"{days} days old", "state": {"type": "COMPLETED"}}
                run_id = http.post("/flow_runs/", json=run).raise_for_status().json()["id"]
                ended = f"now() - interval '{days} days'"
                ask(f"update flow_run set end_time = {ended} where id = '{run_id}'")
        wait_for(lambda: live_number(workspace) == 1, serve)
        (scenario / "trips.csv").write_text(with_km(101))
        wait_for(lambda: ask(published) == "2", serve)
        wait_for(
            lambda: ask("select name from flow_run where name ~ 'old'") == "80 days old", serve
        )
        serve.terminate()
        assert serve.wait() == 0, serve.log.read_text()
    assert live_number(workspace) == 2
    assert not (workspace / "prefect/prefect.db").exists()
