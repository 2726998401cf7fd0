"""A scenario's files against those that a version keeps: what they have lost, and what is alike."""

from collections.abc import Collection, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any
from zipfile import BadZipFile, ZipFile

import polars as pl

from umlauf.tasks.ingest import read_settings
from umlauf.tasks.ingest.findings import Findings, TextTable
from umlauf.tasks.ingest.gtfs.scenario_feed import feed_files
from umlauf.tasks.ingest.settings_file import settings_path
from umlauf.tasks.ingest.sources import read_tables
from umlauf.tasks.ingest.values import read_values
from umlauf.tasks.publish.workspace.snapshot import files_digest, signature
from umlauf.tasks.publish.workspace.store import Workspace
from umlauf.tasks.publish.workspace.version import SCENARIO_COPY
from umlauf.validation.errors import InputError
from umlauf.validation.scenario import Scenario
from umlauf.validation.schemas.tables import ABSENCES, CLOSURES, TABLES
from umlauf.validation.words import plural

STATEMENTS = frozenset({"vehicles", "wear"})
"""A rolling run applies their rows once, so an extract may have others each night."""
_CHANGING = STATEMENTS | {ABSENCES.name, CLOSURES.name, "locks"}
"""Their few rows come and go, so a column may well be empty tonight."""
_DAY_COLUMNS = {"days", "date", "first_date", "last_date", "except_dates"}


def losses(new: Path, live: Path, scenario: Scenario, unused: Collection[str]) -> Iterator[str]:
    """The files, rows and columns of the live version's scenario that the new one lacks."""
    limit = scenario.settings.gates.max_rows_lost_percent
    if limit == 100 or files_digest(signature(new, None)) == files_digest(signature(live, None)):
        return
    gate = f"(max_rows_lost_percent = {limit:g})."
    if (settings := settings_path(live)) and not settings_path(new):
        yield f"The live version's {settings.name} is gone {gate}"
    tables = _tables(new, scenario)
    for name, old in _tables(live, scenario).items():
        if name in unused:
            continue
        now = tables.get(name)
        before, after = (_rows_that_apply(name, each, scenario) for each in (old, now))
        if name == "trips":
            pass  # It has a gate of its own, which counts trips and not rows.
        elif now is None and (before or name == "deadheads"):  # An empty one forbids empty runs.
            yield f"The live version's {old.file} is gone, with {plural(before, 'row')} {gate}"
        elif 100 * (before - after) > limit * before:
            yield f"{old.file} shrinks from {plural(before, 'row')} to {after:,} {gate}"
        if now is not None and before and after:
            kept = set(now.cells.columns) if name in _CHANGING else _filled(now)
            for column in sorted(_filled(old) - kept - _DAY_COLUMNS):
                yield f"{now.file} has lost its column {column} {gate}"


def _filled(table: TextTable) -> set[str]:
    return {each.name for each in table.cells if each.count()} - {"source_row"}


def _rows_that_apply(name: str, table: TextTable | None, scenario: Scenario) -> int:
    """A closure or absence that is over by the start is no loss."""
    if table is None:
        return 0
    if (horizon := scenario.horizon) is None or name not in (CLOSURES.name, ABSENCES.name):
        return table.cells.height
    start = horizon.calendar.local(horizon.start_s).replace(tzinfo=None).isoformat()
    until = read_values(TABLES[name], table, Findings()).values["until"]
    is_dated = until.str.contains("-")  # A weekly closure comes again.
    is_over = is_dated & (until.str.replace(" ", "T").str.head(19) <= start)
    return table.cells.height - int(is_over.sum())


def rolled_back_with(workspace: Workspace, new: Path, scenario: Scenario) -> int | None:
    """A version that was rolled back and had these inputs, unless the live one has them too."""
    if not (rejected := workspace.rolled_back()):
        return None
    now, live = _content(new, scenario), _content(workspace.latest / SCENARIO_COPY, scenario)
    for number, folder in reversed(rejected.items()):
        then = _content(folder / SCENARIO_COPY, scenario)
        # New counters do not mend a timetable, so they count only if nothing else had changed.
        ignored = STATEMENTS if _differing(then, live) - STATEMENTS else frozenset()
        if _differing(then, live) and _differing(then, now) <= ignored:
            return number
    return None


def _differing(one: dict[str, object], other: dict[str, object]) -> set[str]:
    return {name for name in {*one, *other} if one.get(name) != other.get(name)}


def _content(folder: Path, scenario: Scenario) -> dict[str, object]:
    """Whatever the horizon, the encoding, and the order of rows and columns."""
    content: dict[str, object] = {"feed": sorted(map(_members, feed_files(folder)))}
    with suppress(InputError):
        left_out: dict[str, Any] = {"workspace": True, "horizon": {"start", "days"}}
        content["settings"] = read_settings(folder).model_dump(exclude=left_out)
    for name, table in _tables(folder, scenario).items():
        filled = table.cells.select(pl.col(sorted(_filled(table))))
        content[name] = filled.columns, sorted(map(repr, filled.rows()))
    return content


def _members(path: Path) -> str:
    """A zip that is made afresh each night has other bytes for the same files."""
    with suppress(BadZipFile), ZipFile(path) as archive:
        return repr(sorted((each.filename, each.CRC) for each in archive.infolist()))
    return files_digest([path])


def _tables(folder: Path, scenario: Scenario) -> dict[str, TextTable]:
    if not folder.is_dir():
        return {}
    tables = read_tables(folder, None, Findings(), weekly=scenario.horizon is None)
    return {name: table for name, table in tables.items() if table is not None}
