"""A scenario's two deployments, and making sure that they replace no other scenario's."""

from collections.abc import Mapping
from importlib import metadata
from pathlib import Path
from typing import Any

from prefect.client.orchestration import SyncPrefectClient
from prefect.client.schemas.responses import DeploymentResponse
from prefect.client.schemas.schedules import CronSchedule
from prefect.deployments.runner import RunnerDeployment
from prefect.exceptions import ObjectNotFound
from prefect.types.entrypoint import EntrypointType

from umlauf.flows.monitoring import events, labels, server
from umlauf.flows.replan import replan
from umlauf.flows.steps import require_absolute
from umlauf.tasks.publish.workspace.snapshot import scenario_name
from umlauf.validation.errors import Fault, InputError

_PATHS = ("scenario", "workspace")


def both(
    name: str, parameters: Mapping[str, Any], schedule: CronSchedule
) -> list[RunnerDeployment]:
    def deployment(trigger: str, **when: Any) -> RunnerDeployment:
        return RunnerDeployment.from_flow(
            replan,
            f"{name}-{trigger}",
            parameters=dict(parameters),
            tags=[f"{labels.SCENARIO_TAG}{name}"],
            version=metadata.version("umlauf"),
            entrypoint_type=EntrypointType.MODULE_PATH,
            paused=False,
            **when,
        )

    return [
        deployment(labels.NIGHTLY, schedules=[schedule]),
        deployment(labels.CHANGED, triggers=[events.trigger(name)]),
    ]


def prepare(
    deployment: str, scenario: str = "", workspace: str = "", name: str = ""
) -> dict[str, str]:
    """The build step of `prefect.yaml`. It gives the scenario's `name`."""
    if not scenario or not workspace:
        remedy = "Export UMLAUF_SCENARIO and UMLAUF_WORKSPACE."
        raise InputError([Fault("prefect.yaml", "The paths are not set.", remedy)])
    require_absolute(Path(scenario), Path(workspace))
    with server.reaching_server(), server.impatient_client() as client:
        paths = {"scenario": scenario, "workspace": workspace}
        require_free(client, deployment, paths, "Rename both deployments in prefect.yaml")
    return {"name": name or scenario_name(Path(scenario))}


def require_free(
    client: SyncPrefectClient, deployment: str, parameters: Mapping[str, Any], remedy: str
) -> None:
    """One of the two paths may have moved, unless `umlauf serve` is still at the old ones."""
    try:
        found = client.read_deployment_by_name(f"{replan.name}/{deployment}")
    except ObjectNotFound:
        return
    others = other_paths(found, parameters)
    in_use = not found.work_pool_name and not events.why_unserved(client, found)
    if len(others) == len(_PATHS) or (others and in_use):
        raise taken(found, remedy)


def other_paths(found: DeploymentResponse, parameters: Mapping[str, Any]) -> list[str]:
    return [name for name in _PATHS if found.parameters.get(name) != parameters[name]]


def taken(found: DeploymentResponse, remedy: str) -> InputError:
    full_name = f"{replan.name}/{found.name}"
    scenario, workspace = map(found.parameters.get, _PATHS)
    problem = f"This deployment plans {scenario} into {workspace}."
    remedy = f"{remedy}, or if that is obsolete: prefect deployment delete '{full_name}'"
    return InputError([Fault(full_name, problem, remedy)])
