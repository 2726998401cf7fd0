"""A plan in the feed's terms: which departures each vehicle runs in each service day."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from itertools import pairwise, permutations
from typing import Any

import polars as pl

from umlauf.tasks.ingest.gtfs.derive import Derived
from umlauf.tasks.ingest.gtfs.runs import Run
from umlauf.tasks.ingest.gtfs.whole import Departure
from umlauf.validation.calendar import when
from umlauf.validation.errors import Fault, InputError
from umlauf.validation.week import DAY, WEEK

MAX_FAULTS = 20

Links = set[tuple[str, str]]


@dataclass
class PlannedDay:
    chains: list[tuple[str, tuple[Departure, ...]]] = field(default_factory=list)
    """Each vehicle's rotation and departures."""
    blank: list[Departure] = field(default_factory=list)
    """Left uncovered on this day, or listed again."""


@dataclass(eq=False)
class _Unit:
    """A vehicle on a run."""

    run: Run
    row: dict[str, Any]
    previous: "_Unit | None" = None
    """The same vehicle on its run before, if that is in the same service day."""
    next: "_Unit | None" = None
    listing: Run | None = None
    """The listing of the run whose block follows this unit, if any does."""


def planned_days(
    plan: pl.DataFrame, past: pl.DataFrame | None, file: str, derived: Derived, links: Links
) -> dict[int, PlannedDay]:
    """By service day. Of a dated plan's past, those trips count that its blocks go on from."""
    period = derived.timetable.period
    units = _own_units(plan, file, derived)
    planned = {(unit.run.whole or unit.run).trip_id for unit in units}
    if past is not None:
        going_on = {(unit.row["line"], unit.run.service_day) for unit in units}
        earlier = (_Unit(run, row) for run, row in _found(past, derived.runs, derived) if run)
        units += [unit for unit in earlier if (unit.row["line"], unit.run.service_day) in going_on]
    _connect(units, file, is_weekly=period.window is None)
    units = list(_on_whole_trips(units, derived.runs))
    _choose_listings(units, links)
    days: dict[int, PlannedDay] = defaultdict(PlannedDay)
    for unit in units:
        if unit.listing and not (unit.previous and unit.previous.listing):
            chain = [unit]
            while (then := chain[-1].next) and then.listing:
                chain.append(then)
            departures = tuple(_departure(each.listing or each.run) for each in chain)
            days[unit.run.service_day].chains.append((chain[-1].row["rotation"], departures))
    used = {unit.listing for unit in units}
    for listing in period.planned(derived.timetable.listings):
        if listing not in used and derived.merged.get(listing, listing).trip_id in planned:
            days[listing.service_day].blank.append(_departure(listing))
    return dict(days)


def _departure(listing: Run) -> Departure:
    return listing.trip_id, listing.shift_s


def _found(
    plan: pl.DataFrame, runs: list[Run], derived: Derived
) -> Iterator[tuple[Run | None, dict[str, Any]]]:
    """Find each trip by its ends and times. Its train decides only between runs that share them."""

    def stations(*locations: str) -> tuple[str, ...]:
        return tuple(derived.stations.get(location, location) for location in locations)

    alike: dict[object, list[Run]] = defaultdict(list)
    for run in runs:
        alike[stations(run.origin, run.destination), run.departure_s, run.duration_s].append(run)
    for row in plan.filter(kind="trip").iter_rows(named=True):
        same = alike[
            stations(row["origin"], row["destination"]), row["departure_s"], row["duration_s"]
        ]
        yield next((run for run in same if not same[1:] or run.train == row["train"]), None), row


def _own_units(plan: pl.DataFrame, file: str, derived: Derived) -> list[_Unit]:
    period = derived.timetable.period
    calendar = period.calendar if period.window else None
    found = list(_found(plan, period.planned(derived.runs), derived))
    lost = sorted((row for run, row in found if run is None), key=lambda row: row["source_row"])
    remedy = "Give the feed, the week or horizon and the filters that the plan was made from."
    faults = []
    for row in lost[:MAX_FAULTS]:
        moment = when(row["departure_s"], calendar)
        problem = f"The feed has no such trip from {row['origin']} on {moment}"
        problem += f", in the {period.words}." if calendar else "."
        faults.append(Fault(file, problem, remedy, row["source_row"], "train", row["train"]))
    if len(lost) > MAX_FAULTS:
        faults.append(Fault(file, f"{len(lost) - MAX_FAULTS:,} more are not in the feed.", remedy))
    if not found:
        faults.append(Fault(file, "The plan runs no trip.", "Give a rotations.csv."))
    if faults:
        raise InputError(faults)
    return [_Unit(run, row) for run, row in found if run]


def _connect(units: list[_Unit], file: str, *, is_weekly: bool) -> None:
    lines: dict[str, list[_Unit]] = defaultdict(list)
    for unit in sorted(units, key=lambda unit: unit.run.departure_s):
        lines[unit.row["line"]].append(unit)
    pairs = [pair for own in lines.values() for pair in pairwise(own)]
    for own in lines.values():
        following = lines.get(own[-1].row["next_line"]) if is_weekly else None
        if following and _runs_into_monday(own[-1].run, following[0].run):
            pairs.append((own[-1], following[0]))
    for before, unit in pairs:
        if before.run.service_day != unit.run.service_day or before.run.start_s > unit.run.start_s:
            continue
        if unit.run.start_s >= before.run.end_s:
            before.next, unit.previous = unit, before
        elif row := before.row.get("source_row"):
            problem = f"The trip leaves before that of row {row} arrives."
            remedy = "Run `umlauf check` on the plan."
            raise InputError([Fault(file, problem, remedy, unit.row["source_row"])])


def _runs_into_monday(last: Run, first: Run) -> bool:
    """Whether the week ends between two runs of one service day."""
    return last.service_day * DAY + last.start_s < WEEK <= first.service_day * DAY + first.start_s


def _on_whole_trips(units: list[_Unit], runs: list[Run]) -> Iterator[_Unit]:
    """Of a trip that links cut into legs, the units that run them all, or else one on its own."""
    leg_counts = Counter(run.whole for run in runs)
    through: dict[Run, list[_Unit]] = defaultdict(list)
    rows = {}
    for unit in units:
        if (whole := unit.run.whole) is None:
            yield unit
            continue
        rows[whole], legs = unit.row, [unit]
        while (then := legs[-1].next) and then.run.whole is whole:
            legs.append(then)
        if len(legs) == leg_counts[whole]:
            through[whole].append(joined := _Unit(whole, unit.row, unit.previous, legs[-1].next))
            if joined.previous:
                joined.previous.next = joined
            if joined.next:
                joined.next.previous = joined
    for whole, row in rows.items():
        yield from through[whole] or [_Unit(whole, row)]


def _choose_listings(units: list[_Unit], links: Links) -> None:
    """A run has a block for each of its listings.

    Linked units get them first, then those that bring a block along, then the front ones.
    """

    def misfit(unit: _Unit, listing: Run) -> tuple[int, int, int]:
        came = unit.previous.listing if unit.previous else None
        onward = (unit.next.run, *unit.next.run.twins) if unit.next else ()
        linked = came is not None and (came.trip_id, listing.trip_id) in links
        linked_on = any((listing.trip_id, then.trip_id) in links for then in onward)
        return -linked - linked_on, came is None, unit.row["position"] or 1

    def total_misfit(listings: list[Run], order: tuple[_Unit, ...]) -> list[int]:
        return [sum(each) for each in zip(*map(misfit, order, listings), strict=True)]

    by_run: dict[Run, list[_Unit]] = defaultdict(list)
    units.sort(key=lambda unit: (unit.run.service_day, unit.run.start_s, _departure(unit.run)))
    for unit in units:
        by_run[unit.run].append(unit)
    for run, own in by_run.items():
        listings = [run, *(twin for twin in run.twins if twin.service_day == run.service_day)]
        listings = listings[: len(own)]
        best = min(permutations(own, len(listings)), key=partial(total_misfit, listings))
        for unit, listing in zip(best, listings, strict=True):
            unit.listing = listing
