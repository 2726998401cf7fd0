"""The pipeline."""

from pathlib import Path

from prefect import flow
from prefect.client.schemas import State

from umlauf.flows import steps
from umlauf.flows.monitoring.labels import run_name
from umlauf.flows.monitoring.observe import final_state, observed
from umlauf.flows.monitoring.outbox import unregister
from umlauf.flows.options import Options
from umlauf.flows.shared.stopwatch import not_counted, stopwatch
from umlauf.tasks.publish.workspace import Outcome, start_run


@flow(
    name="replan",
    flow_run_name=run_name,
    persist_result=False,
    on_completion=[unregister],
    on_failure=[unregister],
)
def replan(
    scenario: Path,
    workspace: Path,
    options: Options = Options(),  # noqa: B008 (frozen)
    rolling: bool = False,
    force: bool = False,
) -> State[Outcome]:
    """Re-plan a scenario and publish the plan as a new version in a workspace.

    Args:
        scenario: The scenario's folder, as an absolute path.
        workspace: The workspace's folder, as an absolute path.
        options: What to set differently from the scenario.
        rolling: Take the live plan as the reference.
        force: Solve even if inputs and settings are unchanged.
    """
    steps.check_parameters(scenario, workspace, options, rolling)
    with (
        observed(workspace) as origin,
        start_run(workspace, rolling=rolling, origin=origin) as run,
        stopwatch(run.waited_s) as seconds,
    ):
        with not_counted():
            inputs = steps.snapshot(run, scenario, options)
        week = steps.ingest(run, inputs, options)
        if not force and (skipped := run.skip_if_unchanged()):
            return final_state(skipped)
        matches = steps.match(week)
        hypergraph = steps.hypergraph(week, matches, options)
        solution = steps.solve(week, hypergraph)
        verdict = steps.check(week, matches, solution)
        summary = steps.write(run, week, matches, solution, verdict, seconds())
        return final_state(steps.publish(run, week, matches, solution, summary))
