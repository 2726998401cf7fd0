"""Rule 1: every trip is run as the timetable allows, and every row agrees with its table."""

from collections.abc import Iterator

from umlauf.validation.calendar import when
from umlauf.validation.checker.activity import KINDS, Activity
from umlauf.validation.checker.tables import KM_TOLERANCE, Tables, Trip
from umlauf.validation.checker.trace import Trace
from umlauf.validation.checker.verdict import Violation
from umlauf.validation.checker.words import at_trip, hours_or_minutes, minutes, number, trip_name
from umlauf.validation.week import WEEK


def check_cover(trace: Trace) -> Iterator[Violation]:
    if trace.tables.settings.costs.uncovered_trip is None:
        for trip in trace.uncovered:
            yield at_trip("1", f"No unit runs {trip_name(trip)}.", trip)
    for trip, units in trace.compositions.items():
        if fault := _position_fault(units, trace.tables.loose):
            yield units[0].breaks("1", f"{units[0]} {fault}.")
        elif not trace.tables.loose:
            yield from _check_composition(trip, units, trace.tables)


def check_rows(trace: Trace) -> Iterator[Violation]:
    for row in trace.rows:
        for fault in _row_faults(row, trace):
            yield row.breaks("1", f"{row} {fault}.")


def check_closures(trace: Trace) -> Iterator[Violation]:
    """A deadhead keeps clear of what is closed. If there is a way round, it has that way's time."""
    tables = trace.tables
    for row in trace.rows:
        usual = tables.deadheads.get((row.origin, row.destination))
        if row.kind != "deadhead" or not row.timed or usual is None:
            continue
        run = tables.deadhead(row.origin, row.destination, row.departure_s)
        if run is None:
            yield row.breaks("closure", f"{row} would pass a closure, and has no way round it.")
        elif run != usual:
            for fault in (*_duration_faults(row, run.duration_s), *_km_faults(row, run.km)):
                yield row.breaks("closure", f"{row} must go round a closure. It {fault}.")


def _position_fault(units: list[Activity], loose: bool) -> str | None:
    positions = [unit.position for unit in units]
    if positions != list(range(1, len(units) + 1)) and not (loose and None in positions):
        stated = ", ".join("blank" if each is None else str(each) for each in positions)
        return f"has positions {stated}; they must count from 1 to {len(units)}"
    return None


def _check_composition(trip: Trip, units: list[Activity], tables: Tables) -> Iterator[Violation]:
    """The trip's compositions are those that its fleet locks leave."""
    if not trip.compositions or any(_fits(units, each) for each in trip.compositions):
        return
    run_by = "+".join(f"{unit.fleet}:{unit.orientation}".removesuffix(":") for unit in units)
    locks = tables.fleet_locks.get(trip.trip_id, ())
    for wanted, row in locks:
        spelt = (
            each if "+" in each else "+".join([each] * len(units)) for each in wanted.split("|")
        )
        if not any(_fits(units, each) for each in spelt):
            message = (
                f"{units[0]} is run by {run_by}, but row {row} of the locks asks for {wanted}."
            )
            yield units[0].breaks("lock", message)
            return
    who = "the timetable and the locks allow" if locks else "the timetable allows"
    more = f" or {len(trip.compositions) - 12} more" * (len(trip.compositions) > 12)
    allowed = " or ".join(trip.compositions[:12]) + more
    yield units[0].breaks("1", f"{units[0]} is run by {run_by}; {who} {allowed}.")


def _fits(units: list[Activity], composition: str) -> bool:
    wanted = composition.split("+")
    return len(wanted) == len(units) and all(
        each in (unit.fleet, f"{unit.fleet}:{unit.orientation}")
        for each, unit in zip(wanted, units, strict=True)
    )


def _row_faults(row: Activity, trace: Trace) -> Iterator[str]:
    if row.kind not in KINDS:
        yield f"is of no known kind; use one of {', '.join(KINDS)}"
    elif row.kind == "idle":
        if len(trace.lines[row.line]) > 1:
            yield "is not the only row of its line"
    elif not row.timed:
        yield "has no departure or no arrival"
    elif row.kind == "trip":
        yield from _trip_faults(row, trace.trip_of[row], trace.tables)
    elif row.kind == "deadhead":
        yield from _deadhead_faults(row, trace.tables)
    elif row.origin != row.destination:
        yield f"ends at another place, {row.destination}"
    elif row.kind == "service":
        yield from _service_faults(row, trace.tables)
    else:
        yield from _turnaround_faults(row, trace.tables)


def _trip_faults(row: Activity, trip: Trip, tables: Tables) -> Iterator[str]:
    if tables.loose:
        return
    if trip.trip_id is None:
        yield "is not a trip of the horizon" if tables.horizon else "is not in the timetable"
        return
    if row.destination != trip.destination:
        yield f"must end at {trip.destination}"
    yield from _duration_faults(row, trip.duration_s)
    yield from _km_faults(row, trip.km)


def _deadhead_faults(row: Activity, tables: Tables) -> Iterator[str]:
    run = tables.deadheads.get((row.origin, row.destination))
    if run is None:
        if not tables.loose or {row.origin, row.destination} <= tables.locations.keys():
            yield "is not an allowed empty run"
    elif not tables.loose and run == tables.deadhead(row.origin, row.destination, row.departure_s):
        yield from _duration_faults(row, run.duration_s)
        yield from _km_faults(row, run.km)


def _service_faults(row: Activity, tables: Tables) -> Iterator[str]:
    service = tables.services.get((row.service, row.fleet))
    if service is None:
        yield f"is not a service of fleet {row.fleet}"
        return
    if row.origin not in service.locations:
        yield f"is only done at {', '.join(service.locations)}"
    workshop = tables.workshops.get((row.service, row.fleet, row.origin))
    yield from _duration_faults(row, (workshop or service).duration_s)
    if workshop and workshop.openings is not None:
        yield from _opening_faults(row, workshop.openings)


def _opening_faults(row: Activity, openings: list[dict[str, int]]) -> Iterator[str]:
    """The opening that it misses by least is named."""
    start_s, end_s = row.departure_s, row.departure_s + row.duration_s
    spans = [
        (each["from_s"] + shift_s, each["until_s"] + shift_s)
        for each in openings
        for shift_s in ((0,) if row.calendar else (-WEEK, 0, WEEK))
    ]
    from_s, until_s = min(spans, key=lambda span: max(span[0] - start_s, end_s - span[1]))
    if start_s < from_s or end_s > until_s:
        how = (
            f"starts {hours_or_minutes(from_s - start_s)} too early"
            if start_s < from_s
            else f"ends {hours_or_minutes(end_s - until_s)} too late"
        )
        opens, closes = when(from_s, row.calendar), when(until_s, row.calendar)
        yield f"{how} for the workshop's hours, {opens} to {closes}"


def _turnaround_faults(row: Activity, tables: Tables) -> Iterator[str]:
    duration_s = tables.location(row.origin).turnaround_s
    if duration_s is not None:
        yield from _duration_faults(row, duration_s)
    elif not tables.loose or row.origin in tables.locations:
        yield "is at a place where units cannot be turned round"


def _duration_faults(row: Activity, duration_s: int) -> Iterator[str]:
    if row.duration_s != duration_s:
        yield f"lasts {minutes(row.duration_s)} and must last {minutes(duration_s)}"


def _km_faults(row: Activity, km: float) -> Iterator[str]:
    if abs((row.stated_km or 0) - km) > KM_TOLERANCE:
        stated = "no" if row.stated_km is None else number(row.stated_km)
        yield f"has {stated} km and must have {number(km)}"
