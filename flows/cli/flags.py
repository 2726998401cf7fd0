"""The flags that several commands share. They reach a command under the names of `Options`."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import click

from umlauf.flows.cli.app import PATH

Command = TypeVar("Command", bound=Callable[..., Any])

POSITIVE = click.FloatRange(min=0, min_open=True)
ABSOLUTE_FOLDER = click.Path(file_okay=False, path_type=Path, resolve_path=True)


def together(*flags: Callable[[Any], Any]) -> Callable[[Command], Command]:
    def decorate(command: Command) -> Command:
        for flag in reversed(flags):
            command = flag(command)
        return command

    return decorate


def absolute(context: object, parameter: object, path: Path | None) -> Path | None:
    """Links stay unresolved, so that each run follows them afresh."""
    return path.absolute() if path else None


scenario = click.argument("scenario", type=PATH, callback=absolute)
workspace = click.option(
    "--workspace", type=ABSOLUTE_FOLDER, required=True, metavar="DIR", help="The workspace."
)
rolling = click.option("--rolling", is_flag=True, help="Take the live plan as the reference.")
reference = click.option(
    "--reference",
    type=click.Path(dir_okay=False, path_type=Path),
    callback=absolute,
    help="A plan to use in place of the scenario's reference.",
)
horizon = together(
    click.option(
        "--start",
        metavar="MOMENT",
        help='Plan real dates from here on: 2027-04-13, "2027-04-13 14:00" or tomorrow.',
    ),
    click.option(
        "--days", type=click.IntRange(min=1), metavar="N", help="How many days the horizon has."
    ),
)
search_limits = together(
    click.option(
        "--time-limit",
        "time_limit_seconds",
        type=POSITIVE,
        metavar="SECONDS",
        help="Stop with the best plan after this wall-clock time, and not once progress stalls.",
    ),
    click.option(
        "--work-limit",
        type=POSITIVE,
        metavar="WORK",
        help="Stop after counted work instead, which makes a run repeatable.",
    ),
)
seed = click.option(
    "--seed", type=click.IntRange(0, 2**31 - 1), metavar="N", help="The random seed."
)
limits = together(
    reference,
    horizon,
    search_limits,
    click.option(
        "--gap",
        "gap_percent",
        type=click.FloatRange(min=0),
        metavar="PERCENT",
        help="Stop once the plan is proven to be this near the optimum.",
    ),
    seed,
)
solving = together(
    limits,
    click.option(
        "--no-connection-templates",
        "connection_templates",
        flag_value=False,
        default=True,
        help="Optimise as if no disturbed trip were recognised.",
    ),
    click.option(
        "--no-rotation-templates",
        "rotation_templates",
        flag_value=False,
        default=True,
        help="Optimise as if rotation deviations were free.",
    ),
)
