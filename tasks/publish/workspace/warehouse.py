"""`warehouse.duckdb`: views over the records.

Runs only add Parquet files, so they and a DuckDB session never wait for one another. The database
is opened for writing only when its views are out of date: after a move or an upgrade.
"""

import glob
import hashlib
import logging
import shutil
from pathlib import Path

import duckdb
import polars as pl

from umlauf import sql
from umlauf.tasks.publish.workspace import durable
from umlauf.tasks.publish.workspace.records import TABLES, Tables, write_record
from umlauf.tasks.publish.workspace.store import Workspace

DATABASE = "warehouse.duckdb"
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
    record.mkdir(exist_ok=True)
    for file in list(draft.iterdir()):
        file.replace(record / file.name)
    durable.sync(record)
    draft.rmdir()


def _script(records: Path) -> str:
    folder = glob.escape(str(records)).replace("'", "''")
    queries = {
        table: f"FROM read_parquet('{folder}/*/{table}.parquet', "
        "union_by_name = true, hive_partitioning = false)"
        for table in TABLES
    }
    queries |= {view: sql.text(f"warehouse/{view}") for view in TRENDS}
    views = (f"CREATE OR REPLACE VIEW {name} AS\n{query}\n;" for name, query in queries.items())
    return "\n".join(["BEGIN;", *views, "COMMIT;"])


def _execute(database: Path, script: str) -> None:
    with sql.connect(database) as connection:
        connection.execute(script)
