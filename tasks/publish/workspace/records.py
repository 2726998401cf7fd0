"""The warehouse's tables. Each run or decision adds one folder of Parquet files to them."""

import glob
import io
import secrets
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict
from datetime import UTC, datetime
from operator import itemgetter
from pathlib import Path
from typing import Any

import polars as pl

from umlauf.tasks.publish.workspace import durable
from umlauf.validation import clock
from umlauf.validation.errors import Fault, UmlaufError
from umlauf.validation.horizon import ABSENCE_COLUMNS, WEAR_COLUMNS
from umlauf.validation.scenario import (
    CLOSURE_COLUMNS,
    PLAN_COLUMNS,
    WORKSHOP_COLUMNS,
    Matches,
    Scenario,
)

PACK_PREFIX = "packed-"
CONTENTS = "packed.parquet"
"""In a pack: the names of the records that were merged into it."""
READ_OPTIONS = "union_by_name = true, hive_partitioning = false"

_ID_TIME = "%Y%m%dT%H%M%S.%fZ"
_TYPES: dict[str, pl.DataType] = {
    "text": pl.String(),
    "int": pl.Int64(),
    "real": pl.Float64(),
    "bool": pl.Boolean(),
    "list": pl.List(pl.String),
    "time": pl.Datetime("us", "UTC"),
    "clock": pl.Datetime("us"),
    "date": pl.Date(),
}


def _columns(**names_by_type: str) -> pl.Schema:
    return pl.Schema(
        (name, _TYPES[kind]) for kind, names in names_by_type.items() for name in names.split()
    )


def _then(*schemas: pl.Schema) -> pl.Schema:
    return pl.Schema(column for schema in schemas for column in schema.items())


TABLES = {
    "runs": _then(
        _columns(
            time="started_at ended_at",
            text="outcome message scenario product_version status settings",
            int="version seed trips disturbed recognised",
            real="cost objective lower_bound gap_percent",
        ),
        _columns(
            clock="horizon_start horizon_end",
            date="monday",
            text="timezone",
            int="vehicles rolled_from",
        ),
        _columns(text="prefect_run_id prefect_run_name trigger scenario_path files_digest"),
    ),
    "figures": _columns(text="figure", real="amount cost"),
    "stages": _columns(text="stage", real="seconds"),
    "faults": _columns(text="severity file column_name value problem remedy", int="row_number"),
    "decisions": _then(
        _columns(time="decided_at", text="decision", int="version"),
        _columns(text="decided_by reason", int="previous_version", bool="forced"),
    ),
    "trips": _columns(
        int="trip_id departure_s duration_s reversals",
        text="train origin destination departure_side arrival_side",
        real="km priority",
        list="compositions",
    ),
    "fleets": _then(
        _columns(text="fleet", real="vehicle_cost", int="available", bool="oriented"),
        _columns(int="turn_s", real="km_cost"),
    ),
    "locations": _columns(
        text="location",
        real="lat lon",
        int="turn_s coupling_s turnaround_s service_tracks parking_units stated_turn_s",
    ),
    "neighbours": _columns(text="location neighbour"),
    "deadheads": _columns(text="origin destination", int="duration_s reversals", real="km"),
    "services": _columns(
        text="service fleet", int="duration_s max_s", real="max_km cost", list="locations includes"
    ),
    "similar_trains": _columns(text="train similar"),
    "windows": _columns(text="train location", int="earliest_s latest_s"),
    "locks": _columns(text="lock rotation", int="trip_id next_trip_id"),
    "reference_plans": PLAN_COLUMNS,
    "reference_trips": _columns(
        int="reference_id departure_s duration_s", text="train origin destination"
    ),
    "matches": _columns(
        int="trip_id reference_id departure_reference_id arrival_reference_id",
        text="departure_tier arrival_tier",
        bool="disturbed recognised",
    ),
    "plans": PLAN_COLUMNS,
    "closures": CLOSURE_COLUMNS,
    "vehicles": _columns(text="vehicle fleet rotation line location orientation", int="ready_s"),
    "wear": WEAR_COLUMNS,
    "absences": ABSENCE_COLUMNS,
    "through": _columns(int="trip_id next_trip_id"),
    "workshops": WORKSHOP_COLUMNS,
    "pins": _columns(int="trip_id", text="service location fleet"),
}
"""Each also has `run_id`. Stored records must stay readable, so columns are only ever added."""

Tables = dict[str, pl.DataFrame]


def new_id() -> str:
    """An id that sorts by time."""
    return f"{clock.now():{_ID_TIME}}-{secrets.token_hex(2)}"


def started_at(run_id: str) -> datetime:
    return datetime.strptime(run_id.split("-")[0], _ID_TIME).replace(tzinfo=UTC)


def rows(table: str, *values: Mapping[str, Any]) -> Tables:
    """One table from dictionaries. Columns that they leave out are null."""
    return {table: pl.DataFrame(list(values), schema=TABLES[table])}


def scenario_tables(scenario: Scenario) -> Tables:
    holders = (scenario, scenario.horizon)
    tables = {n: getattr(each, n) for each in holders for n in TABLES if hasattr(each, n)}
    return tables | ({} if scenario.reference is None else {"reference_plans": scenario.reference})


def horizon_columns(scenario: Scenario) -> dict[str, Any]:
    """Of `runs`: the horizon in clock times, and the Monday from which its moments count."""
    if (horizon := scenario.horizon) is None:
        return {}
    calendar = horizon.calendar
    return {
        "horizon_start": calendar.local(horizon.start_s).replace(tzinfo=None),
        "horizon_end": calendar.local(horizon.end_s).replace(tzinfo=None),
        "monday": calendar.monday,
        "timezone": calendar.timezone,
    }


def fault_table(errors: Sequence[Fault], warnings: Sequence[Fault]) -> Tables:
    faults = (
        asdict(fault) | {"severity": severity, "row_number": fault.row, "column_name": fault.column}
        for severity, group in (("error", errors), ("warning", warnings))
        for fault in group
    )
    return rows("faults", *faults)


def result_tables(matches: Matches, plan: pl.DataFrame, summary: Mapping[str, Any]) -> Tables:
    figures = (
        {"figure": name, "amount": amount, "cost": summary["costs"][name]}
        for name, amount in summary["counts"].items()
    )
    stages = ({"stage": name, "seconds": seconds} for name, seconds in summary["seconds"].items())
    return {
        "matches": matches.trips,
        "reference_trips": matches.reference_trips,
        "plans": plan,
        **rows("figures", *figures),
        **rows("stages", *stages),
    }


def runs(folder: Path) -> Iterator[dict[str, Any]]:
    """The stored rows of `runs`, newest first, with today's columns."""
    for record in _newest_first(folder):
        rows = sorted(_stored(record / "runs.parquet"), key=itemgetter("run_id"), reverse=True)
        yield from (dict.fromkeys(TABLES["runs"]) | row for row in rows)


def releases(folder: Path) -> Iterator[int]:
    """The versions that went live, the last one first."""
    for record in _newest_first(folder):
        made = (row for row in _stored(record / "runs.parquet") if row["outcome"] == "published")
        rows = [*made, *_stored(record / "decisions.parquet")]
        yield from (row["version"] for row in sorted(rows, key=itemgetter("run_id"), reverse=True))


def _newest_first(folder: Path) -> list[Path]:
    found = [*folder.glob("[0-9]*"), *folder.glob(f"{PACK_PREFIX}*")]
    return sorted(found, key=lambda path: path.name.removeprefix(PACK_PREFIX), reverse=True)


def packed(folder: Path) -> set[str]:
    """The names of the records that are in packs."""
    lists = folder.glob(f"{PACK_PREFIX}*/{CONTENTS}")
    return {row["record"] for path in lists for row in _stored(path)}


def write_contents(pack: Path, names: list[str]) -> None:
    _write(pl.DataFrame({"record": names}, {"record": pl.String}), pack / CONTENTS)


def pattern(path: Path) -> str:
    """DuckDB takes every path for a pattern."""
    return glob.escape(str(path))


def _stored(path: Path) -> list[dict[str, Any]]:
    try:
        return pl.read_parquet(io.BytesIO(path.read_bytes())).to_dicts()
    except (FileNotFoundError, PermissionError):  # `umlauf status` tells of the second.
        return []
    except pl.exceptions.PolarsError:
        raise UmlaufError(
            f"{path} is damaged. Restore it from a backup, or delete {path.parent}."
        ) from None


def write_record(folder: Path, run_id: str, tables: Tables) -> None:
    folder.mkdir(parents=True)
    for name, frame in tables.items():
        columns = (pl.col(column).cast(dtype) for column, dtype in TABLES[name].items())
        stored = frame.select(columns).select(pl.lit(run_id).alias("run_id"), pl.all())
        _write(stored, folder / f"{name}.parquet")
    durable.sync_tree(folder)


def _write(frame: pl.DataFrame, path: Path) -> None:
    """By Python, so that a full disk is a plain OSError."""
    frame.write_parquet(buffer := io.BytesIO())
    path.write_bytes(buffer.getvalue())
