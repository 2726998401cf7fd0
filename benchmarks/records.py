"""How quickly a workspace answers after years of nightly runs."""

import argparse
import os
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from datetime import timedelta
from functools import partial
from pathlib import Path

from umlauf import sql
from umlauf.tasks.publish.workspace import Workspace, records

LAST_SEVEN = (
    "SELECT started_at, outcome, version, message FROM runs ORDER BY started_at DESC LIMIT 7"
)
UMLAUF = Path(sys.executable).with_name("umlauf")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenario", type=Path)
    parser.add_argument("--runs", type=int, default=3650)
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        workspace = Workspace(Path(folder, "workspace"))
        _umlauf(workspace, "run", str(given.scenario))
        _repeat_the_run(workspace, given.runs - 1)
        status = partial(_umlauf, workspace, "status")
        _show("first status, which packs the records", status, 1)
        _show("status, as a whole process", status, 5)
        _show("the last seven runs, with opening the database", partial(_query, workspace), 5)


def _repeat_the_run(workspace: Workspace, nights: int) -> None:
    """On each night before it, as a release that packs nothing would have left them.

    The files are links to the run's own, so their rows keep its id and its time.
    """
    (record,) = workspace.records.glob("[0-9]*")
    for night in range(1, nights + 1):
        moment = records.started_at(record.name) - timedelta(days=night)
        (copy := record.with_name(f"{moment:%Y%m%d}{record.name[8:]}")).mkdir()
        for file in record.iterdir():
            os.link(file, copy / file.name)


def _umlauf(workspace: Workspace, *arguments: str) -> None:
    command = [str(UMLAUF), *arguments, "--workspace", str(workspace.root)]
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)


def _query(workspace: Workspace) -> None:
    with sql.connect(workspace.root / "warehouse.duckdb", read_only=True) as connection:
        connection.sql(LAST_SEVEN).pl()


def _show(what: str, job: Callable[[], None], repeats: int) -> None:
    times = []
    for _ in range(repeats):
        wall_s, cpu_s = time.perf_counter(), _cpu_s()
        job()
        times.append((time.perf_counter() - wall_s, _cpu_s() - cpu_s))
    wall_s, cpu_s = sorted(times)[repeats // 2]
    print(f"{what}: {wall_s:.2f} s ({cpu_s:.2f} s of CPU)", flush=True)


def _cpu_s() -> float:
    used = map(resource.getrusage, (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    return sum(each.ru_utime + each.ru_stime for each in used)


if __name__ == "__main__":
    main()
