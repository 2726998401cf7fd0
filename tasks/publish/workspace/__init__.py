"""A workspace: the versions of one scenario's plan, and the warehouse of its runs."""

from umlauf.tasks.publish.workspace.decisions import Decision, approve, history, rollback
from umlauf.tasks.publish.workspace.outcomes import Outcome
from umlauf.tasks.publish.workspace.run import Origin, Run, start_run
from umlauf.tasks.publish.workspace.snapshot import Inputs
from umlauf.tasks.publish.workspace.store import Workspace
from umlauf.tasks.publish.workspace.version import Version

__all__ = [
    "Decision",
    "Inputs",
    "Origin",
    "Outcome",
    "Run",
    "Version",
    "Workspace",
    "approve",
    "history",
    "rollback",
    "start_run",
]
