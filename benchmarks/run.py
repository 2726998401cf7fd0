"""What one run measured, and how to start one in a fresh process."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import IO, Literal

from pydantic import BaseModel

Method = Literal["umlauf", "full model", "scipy"]

ROOT = Path(__file__).resolve().parents[1]
AS_THE_COMMAND = (
    "from umlauf.flows.shared import process; process.begin(); "
    "from benchmarks.process import main; main(); process.end(0)"
)
TIMETABLE_PATTERNS = ("trips.*", "settings.toml", "*.xlsx")
BYTES_PER_RSS_UNIT = 1 if sys.platform == "darwin" else 1024


class Point(BaseModel):
    """The state of a solve, some seconds after its process started."""

    seconds: float
    objective: float | None
    lower_bound: float

    @property
    def gap_percent(self) -> float | None:
        from umlauf.tasks.solve.result import gap_percent  # The measured process must start lean.

        return None if self.objective is None else gap_percent(self.objective, self.lower_bound)


class Run(BaseModel):
    """One scenario, method and seed. The process fills in what it measures."""

    scenario: Path
    method: Method
    seed: int
    time_limit_seconds: float | None = None
    gap_limit_percent: float | None = None
    until_plan_seconds: float | None = None
    """Stop this long after the first valid plan."""
    baseline_cost: float | None = None
    started: float = 0
    """By the system's clock."""

    status: str = "failed"
    """The solver's, or `impossible`, `no plan`, `too large`, `bad input` or `failed`."""
    trips: int | None = None
    cost: float | None = None
    history: list[Point] = []
    warnings: list[str] = []
    stage_seconds: dict[str, float] = {}
    saved: dict[str, float] = {}
    raised: dict[str, float] = {}
    """Like `saved`, the `steps` of `summary.json`."""
    seconds: float = 0
    peak_megabytes: float = 0

    def seconds_until(self, reached: Callable[[Point], bool]) -> float | None:
        return next((point.seconds for point in self.history if reached(point)), None)

    def seconds_to_gap(self, percent: float) -> float | None:
        return self.seconds_until(lambda p: p.gap_percent is not None and p.gap_percent <= percent)

    def seconds_to_cost_below(self, cost: float) -> float | None:
        return self.seconds_until(lambda p: p.objective is not None and p.objective < cost)


def scenarios_in(folder: Path) -> list[Path]:
    """The folder itself, or else those in it."""

    def is_scenario(path: Path) -> bool:
        return any(any(path.glob(pattern)) for pattern in TIMETABLE_PATTERNS)

    found = [folder] if is_scenario(folder) else filter(is_scenario, sorted(folder.glob("*")))
    return [path.resolve() for path in found]


def compile_kernels() -> None:
    """Fill the cache of the solver's kernels, so that no run pays for compiling them."""
    warm_up = "from umlauf.tasks.solve import warm_up; warm_up()"
    subprocess.run([sys.executable, "-c", warm_up], check=True)


def in_fresh_process(run: Run) -> Run:
    """Times count from just before the process starts, and memory is the whole process's."""
    with tempfile.TemporaryDirectory() as folder:
        started = run.model_copy(update={"started": time.time()})
        return (_peer if run.method == "scipy" else _own)(started, Path(folder))


def _own(run: Run, folder: Path) -> Run:
    file = folder / "run.json"
    file.write_text(run.model_dump_json())
    _measure(run, ["-c", AS_THE_COMMAND, str(file)])
    whole = run.model_dump(include={"seconds", "peak_megabytes"})
    return Run.model_validate_json(file.read_text()).model_copy(update=whole)


def _peer(run: Run, folder: Path) -> Run:
    script = ["-m", "benchmarks.peer.assignment", str(run.scenario), str(folder / "successors.csv")]
    with (folder / "printed").open("w+") as printed:
        code = _measure(run, script, printed)
        printed.seek(0)
        found = {} if code else json.load(printed)
    run.status = {0: "optimal", 2: "bad input"}.get(code, "failed")
    if found:
        run.trips, run.cost = found["trips"], found["cost"]
        run.history = [Point(seconds=run.seconds, objective=run.cost, lower_bound=found["cost"])]
    return run


def _measure(run: Run, arguments: list[str], output: IO[str] | None = None) -> int:
    """Fills in the time and memory of a Python process, and returns its exit code."""
    with subprocess.Popen([sys.executable, *arguments], cwd=ROOT, stdout=output) as process:
        _, status, usage = os.wait4(process.pid, 0)
    run.seconds = time.time() - run.started
    run.peak_megabytes = usage.ru_maxrss * BYTES_PER_RSS_UNIT / 1e6
    return os.waitstatus_to_exitcode(status)
