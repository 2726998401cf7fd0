"""Commands for preparing a scenario."""

from pathlib import Path

import click

from umlauf.flows.cli import flags
from umlauf.flows.cli.app import FOLDER, PATH, app


@app.command()
@click.argument("scenario", type=FOLDER)
def init(scenario: Path) -> None:
    """Write a starter scenario into the folder SCENARIO. Nothing is overwritten."""
    from shlex import quote

    from umlauf.tasks.ingest.starter import write_starter

    written = write_starter(scenario)
    click.echo(f"Wrote {', '.join(path.name for path in written)} to {scenario}.")
    click.echo("Put in your own rows, and delete the tables that you do not need. Then:")
    click.echo(f"  umlauf validate {quote(str(scenario))}")
    click.echo(f"  umlauf solve {quote(str(scenario))} --out plan")


@app.command()
@click.argument("scenario", type=PATH)
@flags.reference
@flags.horizon
def validate(scenario: Path, reference: Path | None, start: str | None, days: int | None) -> None:
    """Check the inputs of SCENARIO without solving, and say what they hold."""
    from umlauf.tasks.ingest import load_scenario
    from umlauf.tasks.match import match_trips
    from umlauf.tasks.match.overview import overview
    from umlauf.validation.checker import reference_warning

    loaded = load_scenario(scenario, reference, start=start, days=days)
    matches = match_trips(loaded)
    for warning in filter(None, [*loaded.warnings, reference_warning(loaded)]):
        click.echo(f"Warning: {warning}", err=True)
    click.echo(f"{loaded.name}: the inputs are valid.")
    if (horizon := loaded.horizon) is not None:
        words = horizon.calendar.words
        click.echo(f"  from {words(horizon.start_s)} until {words(horizon.end_s)}")
    for label, count in overview(loaded, matches).items():
        click.echo(f"  {label:<24}{count:>8,}")
