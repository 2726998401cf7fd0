"""A scenario whose timetable is a feed in its folder, with the planner's tables beside it."""

import math
import re
from dataclasses import replace
from fnmatch import fnmatch
from pathlib import Path

import polars as pl

from umlauf.tasks.ingest.findings import Findings, TextTable
from umlauf.tasks.ingest.gtfs.derive import derive
from umlauf.tasks.ingest.gtfs.feed import feed_paths, refuse
from umlauf.tasks.ingest.gtfs.geometry import Point, great_circle_km
from umlauf.tasks.ingest.gtfs.notes import some
from umlauf.tasks.ingest.settings_file import FILE as SETTINGS_FILE
from umlauf.tasks.ingest.settings_file import read_settings, settings_path
from umlauf.validation.errors import Fault, InputError
from umlauf.validation.schemas.spelling import lookalike
from umlauf.validation.settings import Gtfs, Rules, Settings

Sources = dict[str, TextTable | None]

_SLIP = 0.85


def find_feed(folder: Path, selection: Gtfs) -> Path:
    """The zip or folder that the setting names. Of several that fit a pattern, the last by name."""
    is_named = "feed" in selection.model_fields_set
    found = _named(folder, selection.feed) if is_named else _feeds(folder)
    if not found:
        problem = f"No feed {selection.feed!r} is in the scenario folder."
        refuse(
            SETTINGS_FILE, problem, "Put it directly in that folder, or correct feed under [gtfs]."
        )
    if len(found) > 1 and not is_named:
        problem = f"The scenario folder holds several feeds: {some(path.name for path in found)}."
        refuse(SETTINGS_FILE, problem, "Keep one, or set feed under [gtfs] to a name or a pattern.")
    return found[-1]


def timetable_feed(path: Path, settings: Settings) -> Path:
    """The feed of a scenario with these settings, or else the path itself."""
    is_scenario = path.is_dir() and settings_path(path) is not None and _feeds(path)
    return find_feed(path, settings.gtfs or Gtfs()) if settings.gtfs or is_scenario else path


def feed_files(folder: Path) -> list[Path]:
    """The files of the scenario's feed. While it is unclear which that is, those of every feed."""
    try:
        selection = read_settings(folder).gtfs
        if selection is None and (folder / "trips.csv").exists():
            return []
        feeds = _feeds(folder) if selection is None else [find_feed(folder, selection)]
    except InputError:
        feeds = _feeds(folder)
    return [file for feed in feeds for file in feed_paths(feed)]


def _feeds(folder: Path) -> list[Path]:
    """The zips in a folder, and the unzipped feeds: it may be one itself."""
    unzipped = [path.parent for path in folder.glob("[!.]*/stop_times.txt")]
    itself = [path.parent for path in folder.glob("stop_times.txt")]
    return sorted([*_named(folder, "*.zip"), *unzipped, *itself])


def _named(folder: Path, pattern: str) -> list[Path]:
    name = Path(pattern).as_posix()
    if name == ".":
        return [folder]
    paths = sorted(folder.glob("[!.]*"), key=_natural_order)
    return [path for path in paths if path.name == name or fnmatch(path.name.lower(), name.lower())]


def _natural_order(path: Path) -> str:
    """`feed-10` comes after `feed-9`."""
    return re.sub(r"[0-9]+", lambda digits: digits[0].zfill(20), path.name.lower())


def add_feed(
    folder: Path | None, sources: Sources, settings: Settings, findings: Findings
) -> Settings:
    """Add the tables that the feed gives and `sources` lacks. Returns settings that suit it."""
    if "trips" in sources:
        if settings.gtfs is not None:
            problem = "The scenario has a table of trips, so the feed under [gtfs] is not read."
            findings.add(Fault(SETTINGS_FILE, problem, "Remove one of the two."), warning=True)
        return settings
    if folder is None or (settings.gtfs is None and not _feeds(folder)):
        return settings
    sources["trips"] = None
    if any(f.file.lower() == SETTINGS_FILE or f.file.startswith("--") for f in findings.faults):
        return settings
    selection = settings.gtfs or Gtfs()
    if selection.week is None and settings.horizon is None:
        problem = "No week is set and no horizon, so the feed is not read as the timetable."
        remedy = 'Under [gtfs], set week = "next week" or a Monday\'s date. Or give --start.'
        refuse(SETTINGS_FILE, problem, remedy)
    feed, fleets = find_feed(folder, selection), _fleets_in(sources, "fleets") or None
    derived = derive(feed, selection, settings, fleets, with_reference="reference" not in sources)
    for warning in derived.notes.warnings:
        findings.add(warning, warning=True)
    tables = _with_own_fleet_name(derived.tables, sources)
    if (places := sources.get("locations")) is not None:
        spurs = _spurs(places.cells, tables["locations"], derived.settings.rules)
        tables = tables | {"sections": pl.concat([tables["sections"], spurs])}
    for name, cells in tables.items():
        own = sources.get(name)
        if name == "trips" or name not in sources:
            sources[name] = TextTable(f"{feed.name} (as {name})", cells, imported=True)
        elif name == "locations" and own is not None and "location" in own.cells.columns:
            _check_plausibility(own, cells, findings)
            sources[name] = _merged_locations(own, cells)
        elif name == "through" and own is not None:
            sources[name] = _with_rows(own, cells)
    return derived.settings


def _fleets_in(sources: Sources, table: str) -> list[str]:
    own = sources.get(table)
    if own is None or "fleet" not in own.cells.columns:
        return []
    return own.cells["fleet"].drop_nulls().unique().to_list()


def _with_own_fleet_name(
    tables: dict[str, pl.DataFrame], sources: Sources
) -> dict[str, pl.DataFrame]:
    """A feed's only fleet takes the name that the planner's services or reference give it."""
    names = _fleets_in(sources, "services") or _fleets_in(sources, "reference")
    if "fleets" in sources or len(names) != 1 or len(tables["fleets"]) != 1:
        return tables
    renamed = {
        name: cells.with_columns(fleet=pl.lit(names[0])) if "fleet" in cells.columns else cells
        for name, cells in tables.items()
    }
    units = pl.col("compositions").str.replace_all(r"[^+]+", names[0].replace("$", "$$"))
    return renamed | {"trips": tables["trips"].with_columns(units)}


def _spurs(own: pl.DataFrame, derived: pl.DataFrame, rules: Rules) -> pl.DataFrame:
    """A section from each place that the planner adds, such as a depot, to the nearest station."""
    stations, rows = _points(derived), []
    for place, point in _points(own).items():
        ways = [(great_circle_km(point, there) or 0, name) for name, there in stations.items()]
        if ways and place not in derived["location"]:
            km, station = min(ways)
            km *= rules.detour_factor
            minutes = max(math.ceil(km / rules.deadhead_kmh * 60), 1)
            rows.append((place, station, str(minutes), f"{km:.2f}"))
    schema = dict.fromkeys(("origin", "destination", "minutes", "km"), pl.String)
    return pl.DataFrame(rows, schema, orient="row")


def _points(cells: pl.DataFrame) -> dict[str, Point]:
    """Of the rows whose coordinates can be read. The others are reported with their table."""
    if not {"location", "lat", "lon"} <= set(cells.columns):
        return {}
    degrees = pl.col("lat", "lon").str.replace(",", ".").cast(pl.Float64, strict=False)
    placed = cells.select("location", degrees).filter(
        pl.all_horizontal(pl.col("lat", "lon").is_finite())
    )
    return {place: (lat, lon) for place, lat, lon in placed.drop_nulls().rows()}


def _check_plausibility(own: TextTable, derived: pl.DataFrame, findings: Findings) -> None:
    """A place that the feed lacks may be a depot, unless it is nearly one that the feed has."""
    known = set(derived["location"])
    for row, name in own.cells.select("source_row", "location").drop_nulls().iter_rows():
        if name not in known and (meant := lookalike(name, known, _SLIP)):
            problem = "No trip of the feed calls here."
            fault = Fault(own.file, problem, f"Did you mean {meant!r}?", row, "location", name)
            findings.add(fault, warning=True)


def _merged_locations(own: TextTable, derived: pl.DataFrame) -> TextTable:
    """The planner's cells, and the feed's wherever those are blank or missing."""
    cells = pl.concat([own.cells, derived.clear()], how="diagonal")
    numbers = derived.columns[1:]
    has_commas = any(cells[column].str.contains(",").any() for column in numbers)
    has_points = any(cells[column].str.contains(".", literal=True).any() for column in numbers)
    if has_commas or (own.decimal_mark == "," and not has_points):
        derived = derived.with_columns(pl.col(numbers).str.replace(".", ",", literal=True))
    filled = cells.join(derived, on="location", how="left", suffix="_feed").with_columns(
        pl.coalesce(column, f"{column}_feed") for column in numbers
    )
    others = derived.join(cells, on="location", how="anti")
    return _with_rows(replace(own, cells=filled.select(cells.columns)), others)


def _with_rows(own: TextTable, rows: pl.DataFrame) -> TextTable:
    first_free_row = max(own.cells["source_row"], default=1) + 1
    numbered = rows.with_columns(source_row=pl.int_range(pl.len()) + first_free_row)
    return replace(own, cells=pl.concat([own.cells, numbered], how="diagonal_relaxed"))
