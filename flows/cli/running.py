"""Commands that work through Prefect."""

import json
import os
from pathlib import Path
from typing import Any

import click

from umlauf.flows.cli import flags
from umlauf.flows.cli.app import FOLDER, app
from umlauf.flows.shared import terminal

HELD_FOR_REVIEW = 5
DEFAULT_HOST, DEFAULT_PORT = "127.0.0.1", 4200


def _quiet_prefect() -> None:
    """Its log still reaches the server. The terminal gets this command's own words."""
    os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")
    _retry_briefly()


def _retry_briefly() -> None:
    """Six seconds for a request. What Prefect misses, it is told later."""
    os.environ.setdefault("PREFECT_CLIENT_MAX_RETRIES", "2")


@app.command()
@flags.scenario
@flags.workspace
@flags.solving
@flags.rolling
@click.option("--force", is_flag=True, help="Solve even if inputs and settings are unchanged.")
def run(scenario: Path, workspace: Path, rolling: bool, force: bool, **options: Any) -> int:
    """Plan SCENARIO in the Prefect flow, and publish a new version."""
    _quiet_prefect()
    from umlauf.flows.monitoring.server import any_server
    from umlauf.flows.options import parse_options

    chosen = parse_options(**options)
    with any_server() as wait_for_server:
        from umlauf.flows.monitoring.observe import outcome_of
        from umlauf.flows.replan import replan

        wait_for_server()
        outcome = outcome_of(lambda: replan(scenario, workspace, chosen, rolling, force))
    if outcome.solved:
        terminal.print_summary(json.loads((outcome.folder / "summary.json").read_bytes()))
    click.echo(outcome.message)
    click.echo(f"The plan is in {outcome.folder}. Open {outcome.folder / 'report.html'} to see it.")
    return HELD_FOR_REVIEW if outcome.kind == "held" else 0


@app.command()
@flags.scenario
@flags.workspace
@flags.solving
@flags.rolling
@click.option("--cron", default="0 3 * * *", show_default=True, help="When to re-plan.")
@click.option("--timezone", help="The time zone of --cron.  [default: this machine's]")
@click.option("--name", help="Names the deployments and the event.  [default: the folder's]")
@click.option("--host", default=DEFAULT_HOST, show_default=True, help="Where the server listens.")
@click.option("--port", type=click.IntRange(0, 65535), default=DEFAULT_PORT, show_default=True)
def serve(
    scenario: Path,
    workspace: Path,
    rolling: bool,
    cron: str,
    timezone: str | None,
    name: str | None,
    host: str,
    port: int,
    **options: Any,
) -> None:
    """Re-plan SCENARIO nightly and whenever its files change.

    Starts a Prefect server, unless PREFECT_API_URL names one.
    """
    _retry_briefly()
    from umlauf.flows.options import parse_options
    from umlauf.flows.serving import serve as serving

    serving.serve(
        scenario,
        workspace,
        parse_options(**options),
        rolling=rolling,
        name=name,
        schedule=serving.parse_schedule(cron, timezone),
        address=(host, port),
    )


@app.command()
@click.argument("name", required=False)
def notify(name: str | None) -> None:
    """Send the timetable-changed event for the scenario NAME, or for all.

    It goes to PREFECT_API_URL, or else to the default address of `umlauf serve`.
    """
    _quiet_prefect()
    from prefect.settings import PREFECT_API_URL, temporary_settings

    from umlauf.flows.monitoring import events
    from umlauf.flows.monitoring.server import configured_url
    from umlauf.tasks.publish.workspace.snapshot import scenario_name

    url = configured_url() or f"http://{DEFAULT_HOST}:{DEFAULT_PORT}/api"
    with temporary_settings({PREFECT_API_URL: url}):
        waiting = events.notify(name and scenario_name(Path(name)))
    click.echo(f"Delivered to: {'; '.join(waiting)}.")


@app.command()
@click.argument("scenarios", nargs=-1, required=True, type=click.Path(path_type=Path))
@click.option("--out", type=FOLDER, required=True, metavar="DIR", help="Gets a folder for each.")
@click.option("--workers", type=click.IntRange(min=1), metavar="N", help="How many at once.")
@click.option("--dask", metavar="ADDRESS", help="Plan on the cluster of this Dask scheduler.")
@click.option(
    "--worker-wait",
    type=click.FloatRange(min=0),
    default=60,
    show_default=True,
    metavar="SECONDS",
    help="How long the Dask scheduler may be without a worker.",
)
@flags.solving
def batch(
    scenarios: tuple[Path, ...],
    out: Path,
    workers: int | None,
    dask: str | None,
    worker_wait: float,
    **options: Any,
) -> int:
    """Plan many SCENARIOS side by side, and compare them."""
    _quiet_prefect()
    from umlauf.flows.monitoring.server import any_server
    from umlauf.flows.options import parse_options

    chosen = parse_options(**options)
    folders = [scenario.resolve() for scenario in scenarios]
    with any_server() as wait_for_server:
        from umlauf.flows.batch import batch as batch_flow

        wait_for_server()
        state = batch_flow(
            folders, out.resolve(), chosen, workers, dask, worker_wait, return_state=True
        )
        table: Any = state.result(raise_on_failure=False)
    if isinstance(table, BaseException):
        raise table
    terminal.print_table(*terminal.table_cells(table.drop("exit_code", "error")))
    for name, error in table.drop_nulls("error").select("scenario", "error").iter_rows():
        click.echo(f"\n{name}: {error}", err=True)
    click.echo(f"{state.message} The plans and comparison.csv are in {out}.")
    return max(map(int, table["exit_code"]))
