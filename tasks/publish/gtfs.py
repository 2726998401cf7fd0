"""A copy of a feed, with a plan as its block_id."""

import csv
import io
import shutil
import tempfile
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import IO

import polars as pl

from umlauf.tasks.ingest.gtfs.derive import Derived
from umlauf.tasks.ingest.gtfs.feed import SUFFIXES, Feed, refuse
from umlauf.tasks.ingest.gtfs.notes import some
from umlauf.tasks.ingest.gtfs.whole import WholeFeed, read_whole_feed
from umlauf.tasks.publish.gtfs_blocks import Blocks
from umlauf.tasks.publish.gtfs_copies import Copies, Row
from umlauf.tasks.publish.gtfs_plan import planned_days
from umlauf.validation.words import plural


@dataclass(frozen=True)
class Exported:
    blocks: int
    trips: int
    notes: list[str]
    """How the plan was made to fit GTFS."""


def export_feed(
    derived: Derived,
    plan: pl.DataFrame,
    plan_file: str,
    out: Path,
    *,
    past: pl.DataFrame | None = None,
    force: bool = False,
) -> Exported:
    """Write the feed to `out`, a zip if it is named like one and otherwise a folder.

    `past` is what the vehicles of a dated plan did before its start.
    """
    feed = derived.feed
    _check_target(feed, out, force)
    whole = read_whole_feed(derived)
    blocks = Blocks(
        whole,
        planned_days(plan, past, plan_file, derived, set(whole.links)),
        derived.timetable.period,
    )
    copies = Copies(blocks.by_departure(), whole)
    _write_feed(feed, copies, out)
    notes = _notes(plan, derived, whole, blocks, copies)
    return Exported(len(blocks.of_plan), len(blocks.planned_trips), notes)


def _notes(
    plan: pl.DataFrame, derived: Derived, whole: WholeFeed, blocks: Blocks, copies: Copies
) -> list[str]:
    trips = plan.filter(pl.col("kind") == "trip")
    coupled = (trips.group_by("train", "origin", "departure_s").len()["len"] > 1).sum()
    split = sum(len(each) > len({copy.shift_s for copy in each}) for each in copies.trips.values())
    listed = sum(whole.trips[trip_id].by_frequency for trip_id in copies.trips)
    holds = (
        "It holds on the other dates with such trips too, and is cut where one of them is missing."
        if derived.timetable.period.window is None
        else "Outside the horizon, the feed's own blocks stay."
    )
    notes = [
        f"A block is one vehicle's trips in a service day. {holds} "
        "GTFS has no place for deadheads, services or what a vehicle runs the next day.",
    ]
    if coupled:
        notes.append(
            f"Coupled units run {plural(int(coupled), 'trip')}. A trip has one block_id, which "
            "follows a linked unit, or the one that is in a block already, or else the front one."
        )
    if split:
        notes.append(
            f"The block differs by day for {plural(split, 'trip')}. Each such trip becomes one "
            "copy per block, with its own trip_id and a service_id for those days."
        )
    if listed:
        notes.append(f"Now listed by departure: {plural(listed, 'trip')} of frequencies.txt.")
    if blocks.cut:
        notes.append(f"The feed's own blocks are cut where trips left them: {some(blocks.cut)}.")
    if blocks.overruled:
        names = some(f"{one} to {other}" for one, other in blocks.overruled)
        notes.append(f"The links of transfers.txt are kept, where the plan goes from {names}.")
    if others := len(whole.trips.keys() - copies.trips.keys()):
        notes.append(f"Not in the plan, and left as they were: {plural(others, 'trip')}.")
    return notes


def _check_target(feed: Feed, out: Path, force: bool) -> None:
    if feed.path.resolve().is_relative_to(out.resolve()):
        refuse(str(out), "The feed itself would be overwritten.", "Give another name to --out.")
    if out.exists() and out.is_dir() == _is_zip(out):
        refuse(str(out), "Something else has this name.", "Give another name to --out.")
    if out.exists() and not force and (_is_zip(out) or any(out.iterdir())):
        refuse(str(out), "This exists already.", "Give another name to --out, or add --force.")


def _is_zip(out: Path) -> bool:
    return out.suffix.lower() == ".zip"


def _rows(feed: Feed, name: str) -> Iterator[Row]:
    if name not in feed.members:
        return
    records = feed.records(name)
    header = next(records, (0, []))[1]
    for _, values in records:
        yield dict.fromkeys(header, "") | dict(zip(header, map(str.strip, values), strict=False))


def _write_feed(feed: Feed, copies: Copies, out: Path) -> None:
    """Nothing appears under the name `out` before every file is written."""
    added = {name for name, rows in copies.added.items() if rows}
    files = sorted(added.union(name for name in feed.members if name.endswith(SUFFIXES)))
    out.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".", dir=out.parent) as scratch:
        if _is_zip(out):
            draft = Path(scratch) / out.name
            with zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED) as archive:
                for name in files:
                    with archive.open(name, "w", force_zip64=True) as target:
                        _write_file(feed, name, copies, target)
            draft.replace(out)
            return
        for name in files:
            with (Path(scratch) / name).open("wb") as target:
                _write_file(feed, name, copies, target)
        out.mkdir(exist_ok=True)
        for name in {*copies.added} - {*files}:  # An earlier export may have added it.
            (out / name).unlink(missing_ok=True)
        for name in files:
            (Path(scratch) / name).replace(out / name)


def _write_file(feed: Feed, name: str, copies: Copies, target: IO[bytes]) -> None:
    rewrite, added = copies.rewrites().get(name), copies.added.get(name, [])
    if rewrite is None and not added:
        with feed.open(name) as source:
            shutil.copyfileobj(source, target)
        return
    header = next(feed.records(name), (0, []))[1] if name in feed.members else []
    needed = ["block_id"] if name == "trips.txt" else added[0] if added else []
    columns = [column for column in dict.fromkeys([*header, *needed]) if column]
    with io.TextIOWrapper(target, "utf-8", newline="") as text:
        writer = csv.DictWriter(text, columns, extrasaction="ignore")
        writer.writeheader()
        for row in _rows(feed, name):
            writer.writerows(rewrite(row) if rewrite else [row])
        writer.writerows(added)
