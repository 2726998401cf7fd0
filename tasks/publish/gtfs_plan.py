"""A plan in the feed's terms: which departures each vehicle runs in each service day."""

from collections import defaultdict
from dataclasses import dataclass, field
from itertools import pairwise

import polars as pl

from umlauf.tasks.ingest.gtfs.derive import Derived
from umlauf.tasks.ingest.gtfs.whole import Departure
from umlauf.validation.calendar import when
from umlauf.validation.errors import Fault, InputError
from umlauf.validation.week import DAY, WEEK

MAX_FAULTS = 20


@dataclass
class PlannedDay:
    chains: list[tuple[str, tuple[Departure, ...]]] = field(default_factory=list)
    """Each vehicle's rotation and departures."""
    blank: list[Departure] = field(default_factory=list)
    """Left uncovered on this day, or listed again."""


@dataclass(frozen=True)
class _Run:
    departure: Departure
    service_day: int
    start_s: int
    end_s: int


@dataclass
class _Unit:
    """A vehicle on a run."""

    run: _Run
    rotation: str
    position: int
    row: int | None
    previous: "_Unit | None" = None
    """The same vehicle on its run before, if that is in the same service day."""
    block: list["_Unit"] = field(default_factory=list)
    """Empty unless this is the unit of its run that the block follows."""


def planned_days(
    plan: pl.DataFrame, past: pl.DataFrame | None, file: str, derived: Derived
) -> dict[int, PlannedDay]:
    """By service day. Of a dated plan's past, those trips count that its blocks go on from."""
    period = derived.timetable.period
    own = plan.filter(kind="trip")
    trips = _with_runs(own, derived.runs)
    _check_found(own, trips, file, derived)
    listings = derived.timetable.listings.filter(period.is_planned)
    planned = listings.join(trips, on="run_id", how="semi")["trip_id"].implode()
    if past is not None:
        earlier = _with_runs(past.filter(kind="trip"), derived.runs)
        earlier = earlier.join(trips, on=["line", "service_day"], how="semi")
        trips = pl.concat([earlier, trips], how="diagonal_relaxed")
    days: dict[int, PlannedDay] = defaultdict(PlannedDay)
    run: set[tuple[int, str, int]] = set()
    for chain in _chains(_units(trips, file, is_weekly=period.window is None)):
        day, departures = chain[0].run.service_day, tuple(unit.run.departure for unit in chain)
        days[day].chains.append((chain[-1].rotation, departures))
        run.update((day, *departure) for departure in departures)
    listed = listings.filter(pl.col("trip_id").is_in(planned))
    for day, trip_id, shift_s in listed.select("service_day", "trip_id", "shift_s").rows():
        if (day, trip_id, shift_s) not in run:
            days[day].blank.append((trip_id, shift_s))
    return dict(days)


def _with_runs(trips: pl.DataFrame, runs: pl.DataFrame) -> pl.DataFrame:
    """Find each trip by its ends and times. Its train decides only between runs that share them."""
    ends = ["origin", "destination", "departure_s", "duration_s"]
    runs = runs.select(
        *ends, "run_id", "trip_id", "shift_s", "service_day", "start_s", run_train="train"
    ).with_columns(is_alone=pl.len().over(ends) == 1)
    return trips.join(runs, on=ends).filter(
        pl.col("is_alone") | (pl.col("train") == pl.col("run_train"))
    )


def _check_found(trips: pl.DataFrame, found: pl.DataFrame, file: str, derived: Derived) -> None:
    period = derived.timetable.period
    calendar = period.calendar if period.window else None
    lost = trips.join(found.filter(period.is_planned), on="source_row", how="anti")
    lost = lost.sort("source_row").select("source_row", "train", "origin", "departure_s")
    remedy = "Give the feed, the week or horizon and the filters that the plan was made from."
    faults = []
    for row, train, origin, time_s in lost.head(MAX_FAULTS).rows():
        problem = f"The feed has no such trip from {origin} on {when(time_s, calendar)}"
        problem += f", in the {period.words}." if calendar else "."
        faults.append(Fault(file, problem, remedy, row, "train", train))
    if len(lost) > MAX_FAULTS:
        faults.append(Fault(file, f"{len(lost) - MAX_FAULTS:,} more are not in the feed.", remedy))
    if trips.is_empty():
        faults.append(Fault(file, "The plan runs no trip.", "Give a rotations.csv."))
    if faults:
        raise InputError(faults)


def _units(trips: pl.DataFrame, file: str, *, is_weekly: bool) -> list[_Unit]:
    lines: dict[str, list[_Unit]] = defaultdict(list)
    for row in trips.sort("line", "departure_s", "source_row").iter_rows(named=True):
        start_s = row["start_s"]
        departure = row["trip_id"], row["shift_s"]
        run = _Run(departure, row["service_day"], start_s, start_s + row["duration_s"])
        lines[row["line"]].append(
            _Unit(run, row["rotation"], row["position"] or 1, row["source_row"])
        )
    pairs = [pair for units in lines.values() for pair in pairwise(units)]
    for line, next_line in trips.select("line", "next_line").unique("line").rows() * is_weekly:
        if next_line in lines and _runs_into_monday(lines[line][-1].run, lines[next_line][0].run):
            pairs.append((lines[line][-1], lines[next_line][0]))
    for before, unit in pairs:
        if (
            before.run.service_day == unit.run.service_day
            and before.run.start_s <= unit.run.start_s
        ):
            if unit.run.start_s >= before.run.end_s:
                unit.previous = before
            elif before.row is not None:
                problem = f"The trip leaves before that of row {before.row} arrives."
                raise InputError(
                    [Fault(file, problem, "Run `umlauf check` on the plan.", unit.row)]
                )
    return [unit for units in lines.values() for unit in units]


def _runs_into_monday(last: _Run, first: _Run) -> bool:
    """Whether the week ends between two runs of one service day."""
    return last.service_day * DAY + last.start_s < WEEK <= first.service_day * DAY + first.start_s


def _chains(units: list[_Unit]) -> list[list[_Unit]]:
    """Of coupled units, the block follows the one that brings a block along, or else the front."""
    by_run: dict[_Run, list[_Unit]] = defaultdict(list)
    for unit in units:
        by_run[unit.run].append(unit)
    chains = []
    for run in sorted(by_run, key=lambda run: (run.service_day, run.start_s, run.departure)):
        unit = min(by_run[run], key=lambda unit: (not _block_before(unit), unit.position))
        unit.block = _block_before(unit)
        if not unit.block:
            chains.append(unit.block)
        unit.block.append(unit)
    return chains


def _block_before(unit: _Unit) -> list[_Unit]:
    return unit.previous.block if unit.previous and unit.previous.block else []
