"""`warehouse.duckdb`: views over the records.

Runs only add Parquet files, so they and a DuckDB session never wait for one another. The database
is opened for writing only when its views are out of date: after a move or an upgrade.
"""

import hashlib
import logging
import shutil
from pathlib import Path

import duckdb
import polars as pl

from umlauf import sql
from umlauf.tasks.publish.workspace import durable, records
from umlauf.tasks.publish.workspace.records import TABLES, Tables, write_record
from umlauf.tasks.publish.workspace.store import DATABASE, Workspace

TRENDS = ("plan_trend", "fleet_trend", "match_trend", "releases", "dated_plans")
COLUMNS_RECORD = "columns"
"""A record with no rows, so that every table has a file and all of its columns."""

log = logging.getLogger(__name__)


def add_record(workspace: Workspace, record_id: str, tables: Tables) -> None:
    draft = workspace.scratch / "record"
    shutil.rmtree(draft, ignore_errors=True)
    write_record(draft, record_id, tables)
    durable.move(draft, workspace.records / record_id)


def refresh_views(workspace: Workspace) -> list[str]:
    """Bring the views up to date, and say so. If the database is in use, a later run does it."""
    database, stamp = workspace.root / DATABASE, workspace.root / ".views"
    script = _script(workspace.records)
    digest = hashlib.sha256(f"{script}{TABLES}".encode()).hexdigest()
    columns = workspace.records / COLUMNS_RECORD
    if database.exists() and columns.exists() and stamp.exists() and stamp.read_text() == digest:
        return []
    _write_columns_record(workspace)
    try:
        if database.exists():
            _execute(database, script)
        else:
            draft = workspace.scratch / DATABASE
            _execute(draft, script)
            database.with_suffix(".duckdb.wal").unlink(missing_ok=True)
            durable.move(draft, database)
    except duckdb.Error as error:
        log.warning("The views in %s are out of date until a later run: %s", database, error)
        return []
    durable.write_text(stamp, digest)
    return [f"The views in {DATABASE} were brought up to date."]


def _write_columns_record(workspace: Workspace) -> None:
    draft, record = workspace.scratch / COLUMNS_RECORD, workspace.records / COLUMNS_RECORD
    write_record(draft, "", {name: pl.DataFrame(schema=schema) for name, schema in TABLES.items()})
    records.write_contents(draft, [])
    record.mkdir(exist_ok=True)
    for file in list(draft.iterdir()):
        file.replace(record / file.name)
    durable.sync(record)
    draft.rmdir()


def _script(root: Path) -> str:
    """Both patterns also match `columns`, since DuckDB refuses one that matches nothing."""
    folder = records.pattern(root).replace("'", "''")

    def read(initials: str, file: str, more: str = "") -> str:
        return f"FROM read_parquet('{folder}/[{initials}]*/{file}', {records.READ_OPTIONS}{more})"

    queries = {
        table: f"{read('cp', f'{table}.parquet')}\nUNION ALL BY NAME\n"
        f"SELECT * EXCLUDE (filename) {read('c0-9', f'{table}.parquet', ', filename = true')}\n"
        f"WHERE parse_path(filename)[-2] NOT IN ({read('cp', records.CONTENTS)})"
        for table in TABLES
    }
    queries |= {view: sql.text(f"warehouse/{view}") for view in TRENDS}
    views = (f"CREATE OR REPLACE VIEW {name} AS\n{query}\n;" for name, query in queries.items())
    return "\n".join(["BEGIN;", *views, "COMMIT;"])


def _execute(database: Path, script: str) -> None:
    with sql.connect(database) as connection:
        connection.execute(script)
