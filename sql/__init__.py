"""One table or view per file, and the one way to open DuckDB and run such a file.

A file is named by its path below this folder, without the suffix: `match/trip_ends`. Values reach
it as `$parameters` or in tables, never as part of its text.
"""

from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

import polars as pl

if TYPE_CHECKING:
    import duckdb

Connection: TypeAlias = "duckdb.DuckDBPyConnection"


def connect(path: Path | None = None, *, read_only: bool = False) -> Connection:
    """Open a database, or else a session in memory whose temporary tables are its own."""
    return _in_memory().cursor() if path is None else _open(path, read_only)


@cache
def _in_memory() -> Connection:
    """Starting a database takes longer than most queries here."""
    return _open(":memory:", read_only=False)


def _open(path: Path | str, read_only: bool) -> Connection:
    """It downloads nothing, and DuckDB 1.4 can read it."""
    import duckdb  # The process that solves may never need it.

    return duckdb.connect(
        path,
        read_only=read_only,
        config={"autoinstall_known_extensions": False, "storage_compatibility_version": "v1.4.0"},
    )


@cache
def text(name: str) -> str:
    """The contents of a SQL file."""
    return files(__name__).joinpath(f"{name}.sql").read_text(encoding="utf-8")


def load(connection: Connection, **frames: pl.DataFrame) -> None:
    """Copy each frame into a temporary table of that name."""
    for name, frame in frames.items():
        connection.register("_frame", frame.to_arrow())
        connection.execute(f'create or replace temp table "{name}" as from _frame')
        connection.unregister("_frame")


def run(connection: Connection, name: str, /, **parameters: object) -> None:
    """Run a file of statements."""
    connection.execute(text(name), parameters or None)


def query(connection: Connection, name: str, /, **parameters: object) -> pl.DataFrame:
    """The rows that a file selects."""
    rows: pl.DataFrame = connection.sql(text(name), params=parameters or None).pl()
    return rows


def create(connection: Connection, name: str, /, **parameters: object) -> None:
    """Keep the rows that a file selects, in a temporary table named like the file."""
    table = name.rpartition("/")[2]
    statement = f'create or replace temp table "{table}" as\n{text(name)}'
    connection.execute(statement, parameters or None)


def view(connection: Connection, name: str, called: str) -> None:
    """Let other files read what a file without parameters selects, without storing the rows."""
    connection.execute(f'create or replace temp view "{called}" as\n{text(name)}')
