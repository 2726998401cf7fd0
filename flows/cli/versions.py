"""Commands for the versions in a workspace."""

import json
import logging
from pathlib import Path
from typing import Any

import click

from umlauf.flows.cli import flags
from umlauf.flows.cli.app import app
from umlauf.flows.shared import terminal

version_argument = click.argument("version", type=click.IntRange(min=1), required=False)
deciding = flags.together(
    click.option("--reason", metavar="TEXT", help="Why, for the warehouse and the event."),
    click.option("--by", metavar="NAME", help="Who decides.  [default: the user's account]"),
    click.option(
        "--force", is_flag=True, help="The vehicles have run by this version, not by the live one."
    ),
)


@app.command()
@flags.workspace
@click.option("--json", "as_json", is_flag=True, help="Print each version's full record as JSON.")
def history(workspace: Path, as_json: bool) -> None:
    """List the versions in a workspace, newest first."""
    from umlauf.tasks.publish import workspace as versions

    listed = versions.history(workspace)
    if as_json:
        records = [{"state": state, **each.model_dump(mode="json")} for each, state in listed]
        click.echo(json.dumps(records, indent=2))
        return
    header = ["version", "state", "created", "trips", "vehicles", "deviations", "cost", "gap %"]
    rows = [
        [
            str(each.number),
            state,
            f"{each.created_at.astimezone():%Y-%m-%d %H:%M %Z}",
            *(f"{n:,.0f}" for n in (each.trips, each.vehicles, each.deviations, each.cost)),
            f"{each.gap_percent:.2f}",
        ]
        for each, state in listed
    ]
    if any(each.start for each, _ in listed):
        header += ["from", "until"]
        for row, (each, _) in zip(rows, listed, strict=True):
            row += [f"{end:%Y-%m-%d %H:%M}" if end else "" for end in (each.start, each.end)]
    terminal.print_table(header, rows)
    for each, state in listed:
        if state == "held":
            click.echo(f"\nVersion {each.number} is held. {' '.join(each.held_for)}")


@app.command()
@version_argument
@flags.workspace
@deciding
def approve(version: int | None, workspace: Path, **decision: Any) -> None:
    """Release the plan that is held for review.

    With VERSION, only if that is still the held one.
    """
    from umlauf.tasks.publish import workspace as versions

    live = versions.approve(workspace, version, versions.Decision(**decision))
    click.echo(f"Version {live.number} is live.")
    _announce(workspace)


@app.command()
@version_argument
@flags.workspace
@deciding
def rollback(version: int | None, workspace: Path, **decision: Any) -> None:
    """Make VERSION live again, or else the one before the live one."""
    from umlauf.tasks.publish import workspace as versions

    live = versions.rollback(workspace, version, versions.Decision(**decision))
    click.echo(f"Version {live.number} is live.")
    _announce(workspace)


def _announce(root: Path) -> None:
    """Send the event now, unless `umlauf serve` will, or there is no server to send it to."""
    from umlauf.flows.monitoring import server
    from umlauf.tasks.publish.workspace import Workspace
    from umlauf.tasks.publish.workspace.locks import is_locked

    workspace = Workspace(root)
    if is_locked(workspace.serve_lock) or not server.configured_url():
        return
    from umlauf.flows.monitoring import outbox

    try:
        with server.reaching_server():
            outbox.flush(workspace)
    except Exception as error:
        logging.getLogger(__name__).warning("The event waits for the next run. %s", error)
