"""One solve with no Prefect and no workspace.

Importing this loads no large library, so that reading can still get a process of its own.
"""

import sys
import tempfile
import threading
from collections.abc import Callable
from importlib import import_module, util
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from umlauf.flows.options import Options
from umlauf.flows.shared import process
from umlauf.flows.shared.fork import in_second_process
from umlauf.flows.shared.stopwatch import stopwatch

if TYPE_CHECKING:
    import polars as pl

    from umlauf.tasks.solve.result import Progress
    from umlauf.validation.scenario import Matches, Scenario


class Problem(NamedTuple):
    scenario: "Scenario"
    matches: "Matches"
    start: "pl.DataFrame | None"
    """The plan to stay near."""
    seconds: dict[str, float]
    """What reading it took."""


class Solved(NamedTuple):
    scenario: "Scenario"
    plan: "pl.DataFrame"
    summary: dict[str, Any]


def solve(
    folder: Path,
    start_from: Path | None,
    out: Path | None,
    options: Options,
    on_progress: Callable[["Progress"], None] | None,
    stop: threading.Event | None = None,
    ahead: Problem | None = None,
) -> Solved:
    """Writes the files. `ahead` is what `read_ahead` made of the same arguments."""
    from umlauf.flows.shared import stages
    from umlauf.tasks.publish import write_outputs

    with stopwatch(earlier=ahead.seconds if ahead else None) as seconds:
        scenario, matches, start, _ = ahead or _read(folder, start_from, options, seconds)
        if out is not None:
            stages.refuse_if_unwritable(out)
        with tempfile.TemporaryDirectory() as scratch:
            hypergraph = stages.hypergraph(scenario, matches, options)
            solution = stages.solve(scenario, hypergraph, on_progress, stop, start)
            verdict = stages.check(scenario, matches, solution)
            summary = write_outputs(
                out or Path(scratch), scenario, matches, solution, verdict, seconds()
            )
    return Solved(scenario, solution.plan, summary)


def read_ahead(folder: Path, start_from: Path | None, options: Options) -> Problem | None:
    """Reads in a second process while this one loads the solver. None where that cannot be done."""

    def timed_read() -> Problem:
        import_module("umlauf.flows.shared.stages")  # This is start-up, and no stage's time.
        with stopwatch() as seconds:
            return _read(folder, start_from, options, seconds)

    return in_second_process(timed_read, meanwhile=_load_the_rest)


def _read(
    folder: Path, start_from: Path | None, options: Options, seconds: Callable[[], dict[str, float]]
) -> Problem:
    from umlauf.flows.shared import stages

    scenario, start = stages.ingest(folder, options, to_solve=True), None
    if start_from is not None:
        scenario, start = stages.start_plan(start_from, scenario)
    return Problem(scenario, stages.match(scenario), start, seconds())


def _load_the_rest() -> None:
    with process.loading():
        _put_off("numpy.f2py", "numpy.testing")
        for name in ("flows.shared.stages", "tasks.solve.solver", "tasks.publish"):
            import_module(f"umlauf.{name}")
        import_module("umlauf.tasks.solve.warm").load_compiled(dated=False)


def _put_off(*names: str) -> None:
    """SciPy takes every name of NumPy, and so would load these large packages for nothing."""
    for name in names:
        if name not in sys.modules and (spec := util.find_spec(name)) and spec.loader:
            spec.loader = loader = util.LazyLoader(spec.loader)
            sys.modules[name] = module = util.module_from_spec(spec)
            loader.exec_module(module)
            package, _, own_name = name.rpartition(".")
            setattr(sys.modules[package], own_name, module)
