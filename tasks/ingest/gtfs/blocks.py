"""From block_id to workings: the trips that one vehicle can really run in a service day."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

import polars as pl

from umlauf.tasks.ingest.gtfs.database import Database
from umlauf.tasks.ingest.gtfs.notes import Notes, counted, some
from umlauf.tasks.ingest.gtfs.period import Period
from umlauf.tasks.ingest.gtfs.timetable import Timetable
from umlauf.validation.settings import Rules
from umlauf.validation.week import DAY_NAMES

BLOCK = ("agency_id", "block_id", "service_day")
MOST_VEHICLES_PER_BLOCK = 3
"""Blocks that need this many vehicles on average label a line or a day, not a vehicle."""
LEAST_SHARE_RETURNING = 0.2
"""Of whole workings, at least this share comes back to a place where it has been."""

Run = dict[str, Any]
DeadheadTime = dict[tuple[str, str], int]


def find_workings(timetable: Timetable, rules: Rules, file: str, notes: Notes) -> pl.DataFrame:
    """The runs with `working?`, and the `next_run_id?` and `spare_s?` that it shows.

    `spare_s` is the time until the next run, less that of a deadhead to it.
    """
    runs, places, days = timetable.runs, timetable.places, timetable.period.planned_days
    blocked = runs.drop_nulls("block_id").sort("service_day", "block_id", "start_s", "run_id")
    deadhead_s = _deadhead_times(blocked, places, rules) if len(blocked) else {}
    blocks: dict[tuple[object, ...], list[Run]] = {}
    for run in blocked.iter_rows(named=True):
        blocks.setdefault(tuple(run[column] for column in BLOCK), []).append(run)
    split = [_split(block, deadhead_s) for block in blocks.values()]
    workings = _vehicle_workings(split, timetable.period, notes)
    if workings:
        repaired = [parts for parts in split if parts[1:] and parts[0][0]["service_day"] in days]
        _report_repairs(repaired, file, notes)
    rows = [
        (run["run_id"], name, then and then["run_id"], then and _spare_s(run, then, deadhead_s))
        for name, working in _named(workings)
        for run, then in zip(working, [*working[1:], None], strict=True)
    ]
    schema = {
        "run_id": pl.Int64,
        "working": pl.String,
        "next_run_id": pl.Int64,
        "spare_s": pl.Int64,
    }
    return runs.join(pl.DataFrame(rows, schema, orient="row"), on="run_id", how="left")


def _deadhead_times(runs: pl.DataFrame, places: pl.DataFrame, rules: Rules) -> DeadheadTime:
    with Database() as database:
        database.load(runs=runs, places=places)
        rows = database.make(
            "block_deadheads", detour_factor=rules.detour_factor, kmh=rules.deadhead_kmh
        )
    return {(origin, destination): seconds for origin, destination, seconds in rows.iter_rows()}


def _spare_s(run: Run, then: Run, deadhead_s: DeadheadTime) -> int:
    """Negative if one vehicle cannot run both."""
    wait_s: int = then["start_s"] - run["start_s"] - run["duration_s"]
    return wait_s - deadhead_s.get((run["destination"], then["origin"]), 0)


def _split(block: list[Run], deadhead_s: DeadheadTime) -> list[list[Run]]:
    """Each run goes to the vehicle that has waited longest on the spot, else to any in reach."""
    parts: list[list[Run]] = []
    for run in block:
        options = [
            (part[-1]["destination"] != run["origin"], -spare_s, index)
            for index, part in enumerate(parts)
            if (spare_s := _spare_s(part[-1], run, deadhead_s)) >= 0
        ]
        if options:
            parts[min(options)[2]].append(run)
        else:
            parts.append([run])
    return parts


def _vehicle_workings(
    split: list[list[list[Run]]], period: Period, notes: Notes
) -> list[list[Run]]:
    parts = [part for block in split for part in block]
    if not parts:
        notes.assume("No trip has a block_id, so the feed gives no reference.")
        return []
    verdict = "The blocks are not vehicle workings"
    if len(parts) >= MOST_VEHICLES_PER_BLOCK * len(split):
        notes.assume(f"{verdict}: their trips run at the same time. They give no reference.")
        return []
    if sum(map(_returns, parts)) >= LEAST_SHARE_RETURNING * len(parts):
        planned = sum(part[0]["service_day"] in period.planned_days for part in parts)
        notes.assume(
            f"The reference is {counted(planned, 'working')} of one day each, from block_id. "
            "The feed does not say which follows which overnight, so that is left open."
        )
        return parts
    linking = [part for part in parts if len({run["train"] for run in part}) > 1]
    if period.window is not None:  # There, each line of a reference is a vehicle.
        linking = []
    outcome = (
        f"The reference holds only the {len(linking):,} that join different trains."
        if linking
        else "They give no reference."
    )
    notes.assume(f"{verdict}: they hold single trips or the legs of through trains. {outcome}")
    return linking


def _returns(working: list[Run]) -> bool:
    places = [working[0]["origin"], *(run["destination"] for run in working)]
    return len(set(places)) < len(places)


def _named(workings: list[list[Run]]) -> Iterator[tuple[str, list[Run]]]:
    """A name is unique within a service day."""
    seen: Counter[tuple[str, int]] = Counter()
    for working in workings:
        key = name, _ = _block_name(working[0]), working[0]["service_day"]
        seen[key] += 1
        yield name if seen[key] == 1 else f"{name}.{seen[key]}", working


def _block_name(run: Run) -> str:
    return f"{run['block_id']}-{DAY_NAMES[run['service_day'] % 7]}"


def _report_repairs(repaired: list[list[list[Run]]], file: str, notes: Notes) -> None:
    if repaired:
        misfits = [parts[1][0] for parts in repaired]
        problem = (
            f"Trips overlap, or leave no time to get from one to the next, in "
            f"{counted(len(repaired), 'block')}: {some(map(_block_name, misfits))}."
        )
        remedy = "Repaired by sharing each among more vehicles. Check block_id."
        notes.warn(file, problem, remedy, misfits[0]["source_row"])
