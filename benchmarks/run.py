"""What one run measured, and how to start one in a fresh process."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Literal

from pydantic import BaseModel

from umlauf.tasks.solve.result import gap_percent

Method = Literal["umlauf", "full model"]

ROOT = Path(__file__).resolve().parents[1]
AS_THE_COMMAND = (
    "from umlauf.flows import process; process.begin(); from benchmarks.process import main; main()"
)
BYTES_PER_RSS_UNIT = 1 if sys.platform == "darwin" else 1024


class Point(BaseModel):
    """The state of a solve, some seconds after its process started."""

    seconds: float
    objective: float | None
    lower_bound: float

    @property
    def gap_percent(self) -> float | None:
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
    seconds: float = 0
    peak_megabytes: float = 0

    def seconds_until(self, reached: Callable[[Point], bool]) -> float | None:
        return next((point.seconds for point in self.history if reached(point)), None)

    def seconds_to_gap(self, percent: float) -> float | None:
        return self.seconds_until(lambda p: p.gap_percent is not None and p.gap_percent <= percent)

    def seconds_to_cost_below(self, cost: float) -> float | None:
        return self.seconds_until(lambda p: p.objective is not None and p.objective < cost)


def compile_kernels() -> None:
    """Fill the cache of the solver's kernels, so that no run pays for compiling them."""
    warm_up = "from umlauf.tasks.solve import warm_up; warm_up()"
    subprocess.run([sys.executable, "-c", warm_up], check=True)


def in_fresh_process(run: Run) -> Run:
    """Times count from just before the process starts, and memory is the whole process's."""
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "run.json"
        started = time.time()
        file.write_text(run.model_copy(update={"started": started}).model_dump_json())
        command = [sys.executable, "-c", AS_THE_COMMAND, str(file)]
        with subprocess.Popen(command, cwd=ROOT) as process:
            _, _, usage = os.wait4(process.pid, 0)
        seconds = time.time() - started
        measured = Run.model_validate_json(file.read_text())
    measured.seconds = seconds
    measured.peak_megabytes = usage.ru_maxrss * BYTES_PER_RSS_UNIT / 1e6
    return measured
