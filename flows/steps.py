"""The stages as Prefect tasks."""

import errno
from collections.abc import Callable
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

from prefect import Task, task
from prefect.cache_policies import NO_CACHE
from prefect.client.schemas import State

from umlauf.flows.monitoring import artifacts
from umlauf.flows.monitoring.background import later
from umlauf.flows.monitoring.observe import SolverReport
from umlauf.flows.options import Options
from umlauf.flows.shared import children, stages, terminal
from umlauf.tasks.hypergraph import Hypergraph
from umlauf.tasks.publish import write_outputs
from umlauf.tasks.publish.workspace import Inputs, Outcome, Run
from umlauf.tasks.publish.workspace.snapshot import ScenarioAwayError
from umlauf.tasks.solve.result import Progress, SolveResult
from umlauf.validation.checker import Verdict
from umlauf.validation.errors import Fault, InputError
from umlauf.validation.scenario import Matches, Scenario

P = ParamSpec("P")
R = TypeVar("R")

_PASSING = (
    "EAGAIN EBUSY EIO ENOENT ESTALE ETIMEDOUT EHOSTDOWN EHOSTUNREACH ENOTCONN ENETDOWN ENETRESET "
    "ENETUNREACH ECONNABORTED ECONNREFUSED ECONNRESET ENOLINK EREMOTEIO"
)
PASSING_ERRORS = {getattr(errno, name) for name in _PASSING.split() if hasattr(errno, name)}
"""What a file server that is briefly away, or a file that is being swapped, gives."""
RETRY_AFTER_S = [1.0, 4.0, 15.0, 40.0]


def _may_pass(task: Any, task_run: Any, state: State[Any]) -> bool:
    error = state.result(raise_on_failure=False)
    passing = isinstance(error, OSError) and error.errno in PASSING_ERRORS
    return passing or isinstance(error, ScenarioAwayError)


def step(function: Callable[P, R]) -> Task[P, R]:
    name = function.__name__
    return task(task_run_name=name, cache_policy=NO_CACHE, persist_result=False)(function)


def retried_step(function: Callable[P, R]) -> Task[P, R]:
    return step(function).with_options(
        retries=len(RETRY_AFTER_S), retry_delay_seconds=RETRY_AFTER_S, retry_condition_fn=_may_pass
    )


def check_parameters(scenario: Path, workspace: Path, options: Options, rolling: bool) -> None:
    require_absolute(scenario, workspace, options.reference)
    if rolling and options.reference:
        problem = "A rolling run takes the live plan as its reference."
        raise InputError([Fault(str(options.reference), problem, "Drop one of the two.")])


def require_absolute(*paths: Path | None) -> None:
    """A worker starts each run in a temporary folder, and deletes it afterwards."""
    problem, remedy = "A flow cannot use a relative path.", "Give the whole path."
    if faults := [Fault(str(p), problem, remedy) for p in paths if p and not p.is_absolute()]:
        raise InputError(faults)


@retried_step
def snapshot(run: Run, scenario: Path, options: Options) -> Inputs:
    return run.snapshot(scenario, options.reference, options.start, options.days)


@step
def ingest(run: Run, inputs: Inputs, options: Options) -> Scenario:
    own = options.model_copy(update={"reference": inputs.reference})
    scenario = run.identify(
        stages.ingest(inputs.folder, own, to_solve=True, rolling=inputs.rolling),
        connection_templates=options.connection_templates,
        rotation_templates=options.rotation_templates,
    )
    later(artifacts.show_faults, scenario.warnings, "Warnings: the run went on.")
    return scenario


match = step(stages.match)
hypergraph = step(stages.hypergraph)


@step
def solve(scenario: Scenario, graph: Hypergraph) -> SolveResult:
    report = SolverReport(scenario.settings.solver)
    with terminal.live_progress() as show:

        def on_progress(progress: Progress) -> None:
            report(progress)
            show(progress)

        solution = stages.solve(scenario, graph, on_progress)
        report.finish(solution)
    return solution


check = step(stages.check)


@retried_step
def write(
    run: Run,
    scenario: Scenario,
    matches: Matches,
    solution: SolveResult,
    verdict: Verdict,
    seconds: dict[str, float],
) -> dict[str, Any]:
    return write_outputs(run.folder, scenario, matches, solution, verdict, seconds)


@step
def publish(
    run: Run, scenario: Scenario, matches: Matches, solution: SolveResult, summary: dict[str, Any]
) -> Outcome:
    children.end_if_orphaned()
    outcome = run.publish(matches, solution.plan, summary)
    later(artifacts.show_figures, summary)
    later(artifacts.show_changes, outcome.folder.resolve() / "changes.csv")
    later(artifacts.show_plan, scenario, matches, solution.plan)
    return outcome
