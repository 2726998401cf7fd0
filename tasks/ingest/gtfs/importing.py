"""Writing a feed's week or horizon into a scenario folder, without losing a planner's edits."""

import hashlib
import json
from dataclasses import dataclass
from pathlib import Path

from umlauf.tasks.ingest.build import build_scenario
from umlauf.tasks.ingest.findings import Findings, TextTable
from umlauf.tasks.ingest.gtfs.derive import Derived, derive
from umlauf.tasks.ingest.gtfs.notes import Notes
from umlauf.tasks.ingest.plausibility.imported import check_import
from umlauf.validation.errors import Fault, InputError
from umlauf.validation.scenario import Scenario
from umlauf.validation.settings import Dates, Gtfs, Settings

RECORD = ".gtfs-import.json"
"""The digest of each file as the last import derived it."""
_TABLES = ("trips", "locations", "sections", "fleets", "through", "reference")
_FILES = (*(f"{name}.csv" for name in _TABLES), "settings.toml")


@dataclass(frozen=True)
class Imported:
    scenario: Scenario
    period: str
    """The week or the horizon, in words."""
    notes: Notes
    files: dict[str, str]
    """What happened to each file."""


def import_feed(
    feed: Path, selection: Gtfs, folder: Path, *, horizon: Dates | None = None, force: bool = False
) -> Imported:
    """Write the scenario. If that would lose an edit, write nothing unless `force` is set."""
    derived = derive(feed, selection, Settings(horizon=horizon))
    sources = {name: TextTable(f"{name}.csv", cells) for name, cells in derived.tables.items()}
    scenario = build_scenario(folder.resolve().name, sources, derived.settings, Findings())
    derived.notes.warnings += check_import(scenario, feed.resolve().name)
    files = _update(folder, _contents(derived), force)
    return Imported(scenario, derived.timetable.period.words, derived.notes, files)


def _contents(derived: Derived) -> dict[str, bytes]:
    rules, templates = derived.settings.rules, derived.settings.templates
    earliest, latest = templates.window_minutes
    settings = (
        "[rules]\n"
        f"turn_minutes = {rules.turn_minutes:g}\n"
        f"deadhead_kmh = {rules.deadhead_kmh:g}\n"
        "\n[templates]\n"
        f"window_minutes = [{earliest:g}, {latest:g}]\n"
        f"neighbour_km = {templates.neighbour_km:g}\n"
    )
    if (window := derived.timetable.period.window) is not None:
        calendar = window.calendar
        start = calendar.text(window.start_s).removesuffix(" 00:00")
        days = len(derived.timetable.period.planned_days)
        settings += f'\n[horizon]\nstart = "{start}"\ndays = {days}\n'
        settings += f'timezone = "{calendar.timezone}"\n' * (calendar.timezone is not None)
    texts = {f"{name}.csv": cells.write_csv() for name, cells in derived.tables.items()}
    return {name: text.encode() for name, text in (texts | {"settings.toml": settings}).items()}


def _update(folder: Path, contents: dict[str, bytes], force: bool) -> dict[str, str]:
    """A three-way merge by file: what was derived last time, what is there, what is derived now."""
    before = _read_record(folder)
    there = {
        name: _digest((folder / name).read_bytes()) for name in _FILES if (folder / name).exists()
    }
    now = {name: _digest(content) for name, content in contents.items()}
    edited = {name for name in there if there[name] not in (before.get(name), now.get(name))}
    kept = set() if force else {name for name in edited if now.get(name) == before.get(name)}
    if not force and (lost := sorted((edited - kept) & now.keys())):
        problem = "The file has edits that this import would overwrite, so nothing was written."
        remedy = "Import into another folder, or add --force."
        raise InputError([Fault(str(folder / name), problem, remedy) for name in lost])
    written = {name: contents[name] for name in now if name not in kept}
    _write_all(folder, written | {RECORD: json.dumps(before | now, indent=2).encode()})
    # Unlike a reference, the through trains of an older feed would bind the plan.
    stale = ({"through.csv"} & there.keys()) - now.keys() - edited
    for name in stale:
        (folder / name).unlink()
    outcomes = {name: "kept as edited" if name in kept else "written" for name in now}
    return outcomes | {
        name: f"{'removed' if name in stale else 'kept'}, as the feed gives none"
        for name in there
        if name not in now
    }


def _write_all(folder: Path, contents: dict[str, bytes]) -> None:
    """No file is replaced until all are on disk."""
    folder.mkdir(parents=True, exist_ok=True)
    drafts = {name: folder / f".{name}.draft" for name in contents}
    try:
        for name, draft in drafts.items():
            draft.write_bytes(contents[name])
        for name, draft in drafts.items():
            draft.replace(folder / name)
    finally:
        for draft in drafts.values():
            draft.unlink(missing_ok=True)


def _read_record(folder: Path) -> dict[str, str]:
    """Without a readable record, every file counts as the planner's."""
    try:
        record = json.loads((folder / RECORD).read_bytes())
    except (FileNotFoundError, ValueError):
        return {}
    return record if isinstance(record, dict) else {}


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
