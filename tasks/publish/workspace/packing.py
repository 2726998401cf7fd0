"""Compacting `records/`: old records are merged into packs, since each file slows every query.

A pack is a folder like any record, with one more file that names the records in it. It is renamed
into place whole before those are deleted. Meanwhile the views leave out what it names.
"""

import logging
import os
import shutil
from collections import defaultdict
from pathlib import Path

import duckdb

from umlauf import sql
from umlauf.tasks.publish.workspace import durable, outbox, records
from umlauf.tasks.publish.workspace.store import Workspace

PACK_SIZE = 100
LEFT_LOOSE = 20
"""The newest records keep a folder each."""

log = logging.getLogger(__name__)


def pack_records(workspace: Workspace, *, least: int = 1) -> list[str]:
    """Does nothing until there are records for `least` packs. Says what was done."""
    folders = _finish_packs(workspace)[:-LEFT_LOOSE]
    if len(folders) < least * PACK_SIZE:
        return []
    folders, packed = list(filter(_is_plain, folders)), 0
    for first in range(0, len(folders) - PACK_SIZE + 1, PACK_SIZE):
        workspace.allow()
        try:
            _pack(workspace, folders[first : first + PACK_SIZE])
            packed += PACK_SIZE
        except (OSError, duckdb.Error) as error:
            log.warning("Old records could not be packed, which slows queries: %s", error)
    return [f"{packed:,} old records were packed."] if packed else []


def _finish_packs(workspace: Workspace) -> list[Path]:
    """Deletes the records that are also in a pack, and returns the others, oldest first."""
    packed, loose = records.packed(workspace.records), []
    for folder in sorted(workspace.records.glob("[0-9]*")):
        if folder.name not in packed:
            loose.append(folder)
        elif _is_plain(folder):
            workspace.discard(folder)
    return loose


def _is_plain(folder: Path) -> bool:
    """Whether this user may delete it, and it holds nothing that a pack would lose."""
    return os.access(folder, os.R_OK | os.W_OK | os.X_OK) and all(
        file.suffix == ".parquet" or file.name == outbox.UNSENT for file in folder.iterdir()
    )


def _pack(workspace: Workspace, folders: list[Path]) -> None:
    draft, files = workspace.scratch / "pack", defaultdict(list)
    for folder in folders:
        outbox.move_out(workspace, folder)
        for file in folder.glob("*.parquet"):
            files[file.name].append(records.pattern(file))
    draft.mkdir()
    try:
        with sql.connect() as connection:
            for name, paths in files.items():
                rows = f"FROM read_parquet($paths, {records.READ_OPTIONS})"
                values = {"paths": paths, "target": str(draft / name)}
                connection.execute(f"COPY ({rows}) TO $target (FORMAT parquet)", values)
        records.write_contents(draft, [folder.name for folder in folders])
        durable.sync_tree(draft)
        durable.move(draft, workspace.records / f"{records.PACK_PREFIX}{folders[0].name}")
    finally:
        shutil.rmtree(draft, ignore_errors=True)
    for folder in folders:
        workspace.discard(folder)
