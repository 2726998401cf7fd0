"""How a run appears in Prefect's lists: its name, its tags and its final state."""

from pathlib import Path
from typing import Any

from prefect.client.orchestration import SyncPrefectClient
from prefect.client.schemas import FlowRun, State
from prefect.context import FlowRunContext
from prefect.states import Cancelled, Completed, Crashed, Failed

from umlauf.tasks.publish.workspace import Origin
from umlauf.validation.errors import UmlaufError

NIGHTLY, CHANGED, MANUAL = "nightly", "timetable-changed", "manual"
SCENARIO_TAG = "scenario:"


class HeldForReviewError(UmlaufError):
    exit_code = 5


def current_run() -> FlowRun:
    context = FlowRunContext.get()
    assert context is not None and context.flow_run is not None
    return context.flow_run


def origin(run: FlowRun) -> Origin:
    return Origin(str(run.id), name_of(run), _trigger(run), _served_as(run))


def run_name() -> str:
    """Of the current run, such as `north nightly`."""
    return name_of(current_run())


def name_of(run: FlowRun) -> str:
    return f"{_scenario(run)} {_trigger(run)}"


def relabel(
    client: SyncPrefectClient, run: FlowRun, version: int | None = None, outcome: str = ""
) -> None:
    """The name gets the version that the run made or confirmed."""
    tags = {*run.tags, f"{SCENARIO_TAG}{_scenario(run)}", f"trigger:{_trigger(run)}"}
    tags |= {outcome} & {"held"}
    name = name_of(run) + (f" v{version}" if version else "")
    client.update_flow_run(run.id, name=name, tags=sorted(tags))


def state_of(outcome: str, message: str, result: object = None) -> State[Any]:
    """For each `outcome` of the warehouse. `Held` is of a failed kind, so that it stands out."""
    match outcome:
        case "published" | "unchanged":
            return Completed(name=outcome.capitalize(), message=message, data=result)
        case "held":
            error = None if result is None else HeldForReviewError(message)
            return Failed(name="Held", message=message, data=error)
        case "cancelled":
            return Cancelled(message=message)
        case "crashed":
            return Crashed(message=message)
        case _:
            return Failed(message=message)


def _served_as(run: FlowRun) -> str | None:
    """A deployment hands its tags down to its runs."""
    names = (tag.removeprefix(SCENARIO_TAG) for tag in run.tags if tag.startswith(SCENARIO_TAG))
    return next(names, None)


def _scenario(run: FlowRun) -> str:
    return _served_as(run) or Path(str(run.parameters.get("scenario", ""))).name or "scenario"


def _trigger(run: FlowRun) -> str:
    if run.auto_scheduled:
        return NIGHTLY
    return CHANGED if run.created_by and run.created_by.type == "AUTOMATION" else MANUAL
