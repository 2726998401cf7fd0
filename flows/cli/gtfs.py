"""Commands that turn a GTFS feed into a scenario, and a plan back into the feed."""

from pathlib import Path
from typing import Any

import click

from umlauf.flows.cli.app import FILE, FOLDER, PATH, app
from umlauf.flows.cli.flags import horizon, together

_selecting = together(
    click.option("--week", metavar="MONDAY", help='A date such as 2027-03-01, or "next week".'),
    horizon,
    click.option("--agency", multiple=True, help="Only this agency, by id or name. Repeatable."),
    click.option("--route", multiple=True, help="Only this route, by id or name. Repeatable."),
    click.option(
        "--mode",
        multiple=True,
        help="rail, metro, tram, monorail (these four by default), funicular, bus, ferry, other, "
        "or a route_type. Repeatable.",
    ),
    click.option("--train", metavar="REGEX", help="Only trains whose name matches, such as ^ICE."),
    click.option(
        "--train-from",
        metavar="COLUMN",
        help="The column that holds train numbers, or `derived`. By default it is detected.",
    ),
)


@app.command("import-gtfs")
@click.argument("feed", type=PATH)
@click.option("--out", type=FOLDER, required=True, metavar="SCENARIO", help="Gets the tables.")
@_selecting
@click.option("--force", is_flag=True, help="Overwrite files that were edited.")
def import_gtfs(feed: Path, out: Path, force: bool, **flags: Any) -> None:
    """Write one week of FEED, or the dates from --start, as a scenario.

    FEED is a GTFS zip or folder. Its blocks become the reference.
    """
    from umlauf.flows.shared import feeds

    if not (flags["week"] or flags["start"]):
        raise click.UsageError("Missing option '--week' or '--start'.", click.get_current_context())
    imported = feeds.import_gtfs(feed, out, force=force, **flags)
    trips = imported.scenario.trips
    places, period = len({*trips["origin"], *trips["destination"]}), imported.period.capitalize()
    click.echo(f"{period}: {len(trips):,} trips between {places:,} locations.")
    _section("Assumed", imported.notes.assumptions)
    _section("Warnings", [*map(str, imported.notes.warnings)])
    _section(f"Files in {out}", [f"{name}: {outcome}" for name, outcome in imported.files.items()])


@app.command("export-gtfs")
@click.argument("feed", type=PATH)
@click.argument("plan", type=FILE)
@click.option("--out", type=PATH, required=True, help="The new feed: a .zip, or else a folder.")
@_selecting
@click.option("--force", is_flag=True, help="Overwrite the new feed if it exists.")
def export_gtfs(feed: Path, plan: Path, out: Path, force: bool, **flags: Any) -> None:
    """Copy FEED, with PLAN as its block_id.

    FEED may also be a scenario whose timetable is a feed: its settings then give the week or the
    horizon, and the filters. Of coupled units, one gives the trip its block. A trip whose block
    differs by day is split into a trip for each.
    """
    from umlauf.flows.shared import feeds

    exported = feeds.export_gtfs(feed, plan, out, force=force, **flags)
    click.echo(f"Wrote {out}: {exported.blocks:,} blocks for {exported.trips:,} trips.")
    _section("How the plan was written", exported.notes)


def _section(title: str, lines: list[str]) -> None:
    if lines:
        click.echo("\n".join([f"\n{title}:", *(f"- {line}" for line in lines)]))
