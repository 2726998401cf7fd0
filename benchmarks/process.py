"""The process that is measured. It reads a run from a file and writes it back with the results."""

import sys
import threading
import time
from pathlib import Path
from typing import TYPE_CHECKING, Any

from benchmarks.run import Point, Run
from umlauf.flows.options import parse_options
from umlauf.flows.shared import what_if
from umlauf.flows.shared.stopwatch import stopwatch
from umlauf.tasks import solve
from umlauf.validation.errors import InputError, NoPlanError

if TYPE_CHECKING:
    from umlauf.tasks.solve.result import Progress


def solve_as_the_command_does(run: Run, out: Path) -> None:
    stop = threading.Event()
    timer = threading.Timer(run.until_plan_seconds or 0, stop.set)
    timer.daemon = True

    def record(progress: "Progress") -> None:
        _add_point(run, _now(run), progress.objective, progress.lower_bound)
        waiting = run.until_plan_seconds is not None and timer.ident is None
        if waiting and progress.objective is not None:
            timer.start()

    options = parse_options(**_options(run))
    ahead = what_if.read_ahead(run.scenario, None, options)
    summary = what_if.solve(run.scenario, None, out, options, record, stop, ahead).summary
    run.stage_seconds["start-up"] = _now(run) - summary["seconds"].pop("total")
    run.stage_seconds |= summary["seconds"]
    run.status, run.cost, run.trips = summary["status"], summary["cost"], summary["trips"]["total"]
    run.warnings = summary["warnings"]
    run.saved, run.raised = summary["steps"]["saved"], summary["steps"]["raised"]
    solved = _now(run) - run.stage_seconds["publish"] - run.stage_seconds["check"]
    _add_point(run, solved, summary["objective"], summary["lower_bound"])


def solve_the_full_model(run: Run) -> None:
    """The same stages, but every hyperarc is written out and handed to SCIP."""
    from umlauf.flows.shared import stages

    run.stage_seconds["start-up"] = _now(run)
    options = parse_options(**_options(run))
    with stopwatch() as seconds:
        scenario = stages.ingest(run.scenario, options)
        run.trips = len(scenario.trips)
        matches = stages.match(scenario)
        hypergraph = stages.hypergraph(scenario, matches, options)
        began = _now(run)
        solution = solve.solve_in_full(hypergraph, scenario.settings.solver)
        ended = _now(run)
        if solution is None:
            run.status = "too large"
            return
        run.cost = stages.check(scenario, matches, solution).cost
        run.stage_seconds |= {name: value for name, value in seconds().items() if name != "total"}
    run.status, run.stage_seconds["solve"] = solution.status, ended - began
    for progress in solution.history:
        _add_point(run, began + progress.seconds, progress.objective, progress.lower_bound)
    _add_point(run, ended, solution.objective, solution.lower_bound)


def _options(run: Run) -> dict[str, Any]:
    limits = {"time_limit_seconds": run.time_limit_seconds, "gap_percent": run.gap_limit_percent}
    return limits | {"seed": run.seed}


def _now(run: Run) -> float:
    return time.time() - run.started


def _add_point(run: Run, seconds: float, objective: float | None, lower_bound: float) -> None:
    if [(p.objective, p.lower_bound) for p in run.history[-1:]] != [(objective, lower_bound)]:
        seconds = max([seconds, *(point.seconds for point in run.history[-1:])])
        run.history.append(Point(seconds=seconds, objective=objective, lower_bound=lower_bound))


def main() -> None:
    file = Path(sys.argv[1])
    run = Run.model_validate_json(file.read_text())
    try:
        if run.method == "umlauf":
            solve_as_the_command_does(run, file.parent / "out")
        else:
            solve_the_full_model(run)
    except NoPlanError as error:
        run.status = "impossible" if error.proven else "no plan"
    except InputError as error:
        print(error, file=sys.stderr)
        run.status = "bad input"
    file.write_text(run.model_dump_json())
