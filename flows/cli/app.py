"""The command group, and the kinds of path that commands take."""

from pathlib import Path

import click

PATH = click.Path(path_type=Path)
FOLDER = click.Path(file_okay=False, path_type=Path)
FILE = click.Path(dir_okay=False, path_type=Path)


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(package_name="umlauf", message="%(prog)s %(version)s")
def app() -> None:
    """Re-plan a railway's rolling stock, for a week or real dates, close to the reference plan.

    Exit codes: 0 done, 1 violations found, 2 bad input or usage, 3 no valid plan, 4 any other
    failure, 5 plan held for review.
    """
