"""The command for monitoring."""

from datetime import timedelta
from pathlib import Path

import click

from umlauf.flows.cli import flags
from umlauf.flows.cli.app import app


@app.command()
@flags.workspace
@click.option(
    "--max-age",
    type=click.FloatRange(0, 1e6),
    default=26,
    show_default=True,
    metavar="HOURS",
    help="The live plan is stale if no run has started for this long. 0 sets no limit.",
)
@click.option("--json", "as_json", is_flag=True, help="Print the findings as JSON.")
def status(workspace: Path, max_age: float, as_json: bool) -> int:
    """Say whether all is well in a workspace, and repair a restored one.

    Exits with 0 if it is, 4 if the last run failed or the live plan is stale, and 5 if a plan is
    held.
    """
    from pydantic import TypeAdapter

    from umlauf.tasks.publish.workspace import status as health
    from umlauf.tasks.publish.workspace.holder import when

    found = health.status(workspace, timedelta(hours=max_age))
    if as_json:
        click.echo(TypeAdapter(health.Status).dump_json(found, indent=2))
        return found.exit_code
    click.echo(" ".join([f"{found.state.capitalize()}.", *found.reasons]))
    if live := found.live:
        click.echo(f"Version {live.number} is live, made on {when(live.created_at)}.")
    if last := found.last_run:
        click.echo(f"The last run, of {when(last['started_at'])}: {last['outcome']}.")
    if found.running:
        click.echo("A run is under way.")
    for line in [*(f"Repaired: {repair}" for repair in found.repairs), *found.notes]:
        click.echo(line)
    return found.exit_code
