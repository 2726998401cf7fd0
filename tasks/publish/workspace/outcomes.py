"""How a run ended, and the words for it."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from umlauf.tasks.publish.workspace.store import Workspace
from umlauf.tasks.publish.workspace.version import Version
from umlauf.validation.errors import InputError, NoPlanError, UmlaufError


@dataclass(frozen=True)
class Outcome:
    """How a run ended, if it did not fail. `folder` holds the version's files."""

    kind: Literal["published", "held", "unchanged"]
    version: Version
    folder: Path
    message: str
    solved: bool


def published(workspace: Workspace, version: Version) -> Outcome:
    message = f"Published version {version.number}."
    return Outcome("published", version, workspace.latest, message, solved=True)


def held(workspace: Workspace, version: Version, live: Version | None, *, solved: bool) -> Outcome:
    state = "is held" if solved else "has these same inputs and is still held"
    meanwhile = f"Version {live.number} stays live" if live else "No plan is live"
    message = (
        f"Version {version.number} {state} for review. {' '.join(version.held_for)} "
        f"{meanwhile} until `umlauf approve` releases it."
    )
    folder = workspace.place(workspace.held, version.number)
    return Outcome("held", version, folder, message, solved)


def unchanged(workspace: Workspace, live: Version, since: str) -> Outcome:
    message = (
        f"Inputs and settings are unchanged since {since}: the solve was skipped, "
        f"and version {live.number} stays live. Use --force to solve anyway."
    )
    return Outcome("unchanged", live, workspace.latest, message, solved=False)


def failure(error: BaseException) -> tuple[str, str]:
    """The `outcome` and the `message` of its row in `runs`."""
    if not isinstance(error, Exception):
        return "cancelled", "The run was cancelled or interrupted."
    if isinstance(error, InputError):
        return "bad_input", str(error)
    if isinstance(error, NoPlanError):
        return "no_plan", str(error)
    cause = str(error) if isinstance(error, UmlaufError) else f"{type(error).__name__}: {error}"
    return "failed", cause
