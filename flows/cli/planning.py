"""Commands that plan or check once, with no Prefect and no workspace."""

import json
from pathlib import Path
from typing import Any

import click

from umlauf.flows.cli import flags
from umlauf.flows.cli.app import FILE, FOLDER, PATH, app
from umlauf.flows.shared import terminal


@app.command()
@flags.scenario
@click.option("--out", type=FOLDER, required=True, metavar="DIR", help="Gets the output files.")
@click.option(
    "--start-from",
    type=PATH,
    metavar="PLAN",
    help="Repair this plan and stay near it: a rotations.csv, or the folder that holds one.",
)
@flags.solving
def solve(scenario: Path, out: Path, start_from: Path | None, **options: Any) -> None:
    """Plan SCENARIO once: a planner's what-if."""
    from umlauf.flows.options import parse_options
    from umlauf.flows.shared import what_if

    chosen = parse_options(**options)
    ahead = what_if.read_ahead(scenario, start_from, chosen)
    with terminal.live_progress() as show:
        solved = what_if.solve(scenario, start_from, out, chosen, show, ahead=ahead)
    terminal.print_summary(solved.summary)
    click.echo(f"The plan is in {out}. Open {out / 'report.html'} to see it.")


@app.command()
@flags.scenario
@click.argument("plan", type=FILE)
@flags.reference
@flags.horizon
@click.option("--json", "as_json", is_flag=True, help="Print the verdict as JSON.")
def check(scenario: Path, plan: Path, as_json: bool, **options: Any) -> int:
    """Validate and price any PLAN for SCENARIO."""
    from umlauf.flows import api

    verdict = api.check(scenario, plan, **options)
    if as_json:
        click.echo(json.dumps(verdict.to_dict(), indent=2))
    else:
        terminal.print_table(["", "count", "cost"], terminal.figure_rows(verdict.to_dict()))
        found = f"not valid. Violations: {len(verdict.violations):,}"
        ending = f"The plan is {'valid' if verdict.valid else found}. Cost: {verdict.cost:,.0f}."
        click.echo("\n".join(["", *map(str, verdict.violations), ending]))
    return 0 if verdict.valid else 1


@app.command()
@flags.scenario
@click.option("--out", type=FOLDER, metavar="DIR", help="Gets the four plans and comparison.csv.")
@flags.limits
def compare(scenario: Path, out: Path | None, **options: Any) -> None:
    """Plan SCENARIO with each kind of template on and off.

    All four plans are priced alike. The limits apply to each.
    """
    from umlauf.flows import api

    with terminal.live_progress("Solving four times") as show:
        table = api.compare(scenario, out, on_progress=show, **options)
    terminal.print_table(*terminal.table_cells(table))
