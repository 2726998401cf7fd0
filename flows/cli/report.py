"""The command that draws any plan."""

from pathlib import Path
from typing import Any

import click

from umlauf.flows.cli import flags
from umlauf.flows.cli.app import FILE, PATH, app


@app.command()
@click.argument("scenario", type=PATH)
@click.argument("plan", type=FILE)
@click.option("--out", type=FILE, default="report.html", show_default=True, help="File to write.")
@click.option("--reference", type=FILE, help="Compare with this plan, not the scenario's own.")
@flags.horizon
def report(scenario: Path, plan: Path, out: Path, **options: Any) -> None:
    """Write the report of any PLAN for SCENARIO, with its violations marked."""
    from umlauf.flows.options import parse_options
    from umlauf.flows.shared.stages import with_horizon_of
    from umlauf.tasks.ingest import load_scenario, read_plan
    from umlauf.tasks.match import match_trips
    from umlauf.tasks.publish import write_report
    from umlauf.validation.checker import check_plan
    from umlauf.validation.words import plural

    if out.suffix.lower() not in (".html", ".htm"):
        raise click.BadParameter("the name must end in .html.", param_hint="--out")
    chosen = parse_options(**options)
    given = with_horizon_of(plan, scenario, chosen)
    loaded = load_scenario(
        scenario, chosen.reference, start=chosen.start, days=chosen.days, given=given
    )
    matches = match_trips(loaded)
    rows = read_plan(plan, loaded)
    verdict = check_plan(loaded, matches, rows)
    write_report(out, loaded, matches, rows, verdict)
    state = "is valid" if verdict.valid else f"has {plural(len(verdict.violations), 'violation')}"
    click.echo(f"The plan {state}. Report: {out}")
