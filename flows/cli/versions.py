"""Commands for the versions in a workspace."""

import json
from pathlib import Path

import click

from umlauf.flows import terminal
from umlauf.flows.cli import flags
from umlauf.flows.cli.app import app

version_argument = click.argument("version", type=click.IntRange(min=1), required=False)
force_flag = click.option(
    "--force", is_flag=True, help="The vehicles have run by this version, not by the live one."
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
@force_flag
def approve(version: int | None, workspace: Path, force: bool) -> None:
    """Release the plan that is held for review.

    With VERSION, only if that is still the held one.
    """
    from umlauf.tasks.publish import workspace as versions

    click.echo(f"Version {versions.approve(workspace, version, force=force).number} is live.")


@app.command()
@version_argument
@flags.workspace
@force_flag
def rollback(version: int | None, workspace: Path, force: bool) -> None:
    """Make VERSION live again, or else the one before the live one."""
    from umlauf.tasks.publish import workspace as versions

    click.echo(f"Version {versions.rollback(workspace, version, force=force).number} is live.")
