"""A small railway, and ways to run the product on it."""

import os
import socket
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import duckdb
import psutil

from benchmarks.generate import generate
from tests.helpers import write_scenario
from umlauf.flows import api
from umlauf.flows.options import Options
from umlauf.flows.shared import stages
from umlauf.tasks.publish import write_outputs
from umlauf.tasks.publish.workspace import start_run

CHECKOUT = Path(__file__).resolve().parents[2]
BIN = Path(sys.executable).parent
PATIENCE_S = 300

HEADER = "train,days,origin,departure,destination,arrival,km\n"
MORNING = "1,daily,A,06:00,B,07:00,100\n2,daily,B,08:00,A,09:00,100\n"
EVENING = "3,daily,A,16:00,B,17:00,100\n4,daily,B,18:00,A,19:00,100\n"
SECOND_VEHICLE = "5,daily,A,06:10,B,07:10,100\n6,daily,B,08:10,A,09:10,100\n"
TRIPS = HEADER + MORNING + EVENING
ONE_WAY = HEADER + "1,daily,A,06:00,B,07:00,100\n"

_weeks, _plans = {}, {}


def shuttle(folder, trips=TRIPS, settings="", storage="settle_seconds = 0", **tables):
    """One vehicle between A and B, which may not run empty."""
    return write_scenario(
        folder,
        trips=trips,
        deadheads="origin,destination,minutes,km",
        settings=f"{settings}\n[workspace]\n{storage}",
        **tables,
    )


def with_km(km):
    return TRIPS.replace(",100\n", f",{km}\n")


def plan_week(week, options):
    matches = stages.match(week)
    solution = stages.solve(week, stages.hypergraph(week, matches, options), None)
    return matches, solution, stages.check(week, matches, solution)


def run_in(workspace, scenario, *, rolling=False, force=False, **options):
    """The steps of the flow, without Prefect. Unless forced, each week is planned only once."""
    chosen = Options(**options)
    with start_run(workspace, rolling=rolling) as run:
        inputs = run.snapshot(scenario, chosen.reference, chosen.start, chosen.days)
        own = Options(**options | {"reference": inputs.reference})
        files = sorted(contents(run.folder).items())
        key = repr((files, inputs.name, inputs.rolling, options))
        read = _weeks.get(key) or stages.ingest(inputs.folder, own, rolling=inputs.rolling)
        if timeless := read.horizon is None and read.settings.gtfs is None:
            _weeks[key] = read
        week = run.identify(
            read,
            connection_templates=chosen.connection_templates,
            rotation_templates=chosen.rotation_templates,
        )
        if not force and (skipped := run.skip_if_unchanged()):
            return skipped
        if force or not timeless or key not in _plans:
            matches, solution, verdict = plan_week(week, chosen)
            summary = write_outputs(run.folder, week, matches, solution, verdict, {"total": 1.0})
            _plans[key] = matches, solution.plan, summary, contents(run.folder)
        *planned, outputs = _plans[key]
        for path, content in outputs.items():
            if not (run.folder / path).exists():
                (run.folder / path).write_bytes(content)
        return run.publish(*planned)


def live_number(workspace):
    latest = workspace / "published/latest"
    return int(latest.readlink().name) if latest.is_symlink() else None


def contents(folder):
    return {p.relative_to(folder): p.read_bytes() for p in folder.rglob("*") if p.is_file()}


def assert_live_plan_is_whole(workspace, **options):
    latest = workspace / "published/latest"
    for name in ("matches.csv", "templates.csv", "changes.csv", "summary.json", "version.json"):
        assert (latest / name).stat().st_size
    assert (latest / "report.html").read_text().rstrip().endswith("</html>")
    assert api.check(latest / "inputs/scenario", latest / "rotations.csv", **options).valid


def query(workspace, text):
    with duckdb.connect(workspace / "warehouse.duckdb", read_only=True) as connection:
        return connection.execute(text).fetchall()


def outcomes(workspace):
    return [outcome for (outcome,) in query(workspace, "select outcome from runs order by run_id")]


def wait_for(condition, *alive):
    """The condition's first true value. Gives up early if one of the processes ends."""
    deadline = time.monotonic() + PATIENCE_S
    while not (value := condition()):
        for process in alive:
            assert process.poll() is None, process.log.read_text()
        assert time.monotonic() < deadline, "\n".join(p.log.read_text() for p in alive)
        time.sleep(0.1)
    return value


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def environment(home, **more):
    """Nothing of the developer's own Prefect set-up, and no telemetry."""
    return {name: value for name, value in os.environ.items() if "PREFECT" not in name} | {
        "PREFECT_HOME": str(home),
        "DO_NOT_TRACK": "1",
        "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
        "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
        "no_proxy": "127.0.0.1",
        **more,
    }


def is_running(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


def descendants(process):
    return psutil.Process(process.pid).children(recursive=True)


def listening(process):
    """The addresses on which a process and its descendants accept connections."""
    found = set()
    for member in [psutil.Process(process.pid), *descendants(process)]:
        with suppress(psutil.NoSuchProcess):
            found |= {each.laddr.ip for each in member.net_connections() if each.status == "LISTEN"}
    return found


@contextmanager
def started(log, program, *arguments, **options):
    """Run an installed program with its output in `log`, and leave none of it running."""
    with log.open("wb") as output:
        process = subprocess.Popen(
            [BIN / program, *map(str, arguments)],
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=output,
            start_new_session=True,
            **options,
        )
    process.log = log
    try:
        yield process
    finally:
        if process.poll() is None:
            for member in [*descendants(process), process]:
                with suppress(psutil.NoSuchProcess):
                    member.kill()
        process.wait()


def command_line(process):
    with suppress(psutil.Error):
        return " ".join(process.cmdline())
    return ""


def endless_scenario(folder):
    """A week, and flags under which the solver finds plans for it but does not finish."""
    return generate("intercity", 300, folder / "endless"), ["--gap", "0", "--time-limit", "3600"]
