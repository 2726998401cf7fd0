"""Rule 1: every row has the places, times and km of its table."""

from collections.abc import Iterable, Iterator
from functools import partial
from typing import Any

from umlauf.validation.plan.activity import KINDS, Activity
from umlauf.validation.plan.tables import KM_TOLERANCE, Tables, Trip
from umlauf.validation.plan.trace import Trace
from umlauf.validation.rules.violation import Violation, violation
from umlauf.validation.week import WEEK


def check_activity(trace: Trace, row: Activity) -> Iterable[Violation]:
    if row.fixed:
        return ()
    if row.kind not in KINDS:
        return [
            _breach(row, "unknown_kind", "is of no known kind; use one of {kinds}", kinds=KINDS)
        ]
    if row.kind == "idle":
        is_alone = len(trace.lines[row.line]) == 1
        return () if is_alone else [_breach(row, "not_idle", "is not the only row of its line")]
    if not row.timed:
        return [_breach(row, "untimed", "has no departure or no arrival")]
    if row.kind == "trip":
        return () if trace.tables.loose else _of_trip(row, trace.trip_of[row])
    if row.kind == "deadhead":
        return _of_deadhead(row, trace.tables)
    if row.origin != row.destination:
        return [_breach(row, "moving_stay", "ends at another place, {work.destination}")]
    return (_of_service if row.kind == "service" else _of_turnaround)(row, trace.tables)


def mismatches(
    row: Activity,
    duration_s: int,
    km: float | None = None,
    rule: str = "1",
    subject: str = "{work}",
) -> Iterator[Violation]:
    """Where the row does not have this duration, or these km."""
    if row.duration_s != duration_s:
        template = subject + " lasts {duration_s:minutes} and must last {due_s:minutes}"
        yield violation(
            rule, "duration", row, template, duration_s=row.duration_s, due_s=duration_s
        )
    if km is not None and abs((row.stated_km or 0) - km) > KM_TOLERANCE:
        stated = "no" if row.stated_km is None else "{km:number}"
        template = f"{subject} has {stated} km and must have " + "{due_km:number}"
        yield violation(rule, "km", row, template, km=row.stated_km, due_km=km)


def _breach(row: Activity, kind: str, predicate: str, **figures: Any) -> Violation:
    return violation("1", kind, row, "{work} " + predicate, **figures)


def _of_trip(row: Activity, trip: Trip) -> Iterator[Violation]:
    if trip.trip_id is None:
        predicate = "is not a trip of the horizon" if row.calendar else "is not in the timetable"
        yield _breach(row, "unknown_trip", predicate)
        return
    if row.destination != trip.destination:
        yield _breach(row, "destination", "must end at {due}", due=trip.destination)
    yield from mismatches(row, trip.duration_s, trip.km)


def _of_deadhead(row: Activity, tables: Tables) -> Iterator[Violation]:
    run = tables.usual_deadhead(row.origin, row.destination)
    if run is None:
        if not tables.loose or {row.origin, row.destination} <= tables.locations.keys():
            yield _breach(row, "unknown_deadhead", "is not an allowed empty run")
    elif not tables.loose and run == tables.deadhead(row.origin, row.destination, row.departure_s):
        yield from mismatches(row, run.duration_s, run.km)


def _of_service(row: Activity, tables: Tables) -> Iterator[Violation]:
    service = tables.services.get((row.service, row.fleet))
    if service is None:
        yield _breach(row, "unknown_service", "is not a service of fleet {fleet}", fleet=row.fleet)
        return
    if row.origin not in service.locations:
        yield _breach(row, "no_workshop", "is only done at {places}", places=service.locations)
    workshop = tables.workshops.get((row.service, row.fleet, row.origin))
    yield from mismatches(row, (workshop or service).duration_s)
    if workshop and workshop.openings is not None:
        yield from _of_opening_hours(row, workshop.openings)


def _of_opening_hours(row: Activity, openings: list[dict[str, int]]) -> Iterator[Violation]:
    """The opening that it misses by least is named."""
    start_s, end_s = row.departure_s, row.departure_s + row.duration_s
    spans = [
        (each["from_s"] + shift_s, each["until_s"] + shift_s)
        for each in openings
        for shift_s in ((0,) if row.calendar else (-WEEK, 0, WEEK))
    ]
    from_s, until_s = min(spans, key=lambda span: max(span[0] - start_s, end_s - span[1]))
    hours = " for the workshop's hours, {from_s:moment} to {until_s:moment}"
    breach = partial(_breach, row, from_s=from_s, until_s=until_s)
    if start_s < from_s:
        yield breach(
            "before_hours",
            "starts {by_s:hours_or_minutes} too early" + hours,
            by_s=from_s - start_s,
        )
    elif end_s > until_s:
        yield breach(
            "after_hours", "ends {by_s:hours_or_minutes} too late" + hours, by_s=end_s - until_s
        )


def _of_turnaround(row: Activity, tables: Tables) -> Iterator[Violation]:
    duration_s = tables.location(row.origin).turnaround_s
    if duration_s is not None:
        yield from mismatches(row, duration_s)
    elif not tables.loose or row.origin in tables.locations:
        yield _breach(row, "no_turnaround", "is at a place where units cannot be turned round")
