"""The weekly lines that are taken over after the horizon."""

from collections.abc import Iterator

import polars as pl

from umlauf.tasks.ingest.dated.logbook import Row
from umlauf.tasks.ingest.dated.timetable import Timetable
from umlauf.tasks.ingest.dated.ways import Way
from umlauf.tasks.ingest.dated.wear import Services, limited
from umlauf.tasks.ingest.dated.weekly import Weeks
from umlauf.tasks.ingest.dated.window import Window
from umlauf.tasks.ingest.findings import Findings, and_others
from umlauf.validation.errors import Fault
from umlauf.validation.horizon import LINE_COLUMNS, LINE_SERVICE_COLUMNS
from umlauf.validation.scenario import TRIP_KEY

_KM_DUST = 1e-6


def first_trips(weeks: Weeks, fleets: pl.Series, end_s: int) -> dict[str, Row]:
    """For each line of a known fleet that ever runs a trip, the first from the end on."""
    return {
        name: next(weeks.taken_over(name, end_s))
        for name, line in weeks.lines.items()
        if weeks.runs_trips(name) and line.fleet in fleets
    }


def line_frame(
    firsts: dict[str, Row],
    weeks: Weeks,
    ways: list[Way],
    outside: pl.DataFrame,
    timetable: Timetable,
    window: Window,
) -> pl.DataFrame:
    """`Horizon.lines`."""
    trips = {row[:3]: row[3:] for row in outside.select(*TRIP_KEY, "trip_id", "source_row").rows()}
    week = window.week(window.end_s)
    booked = {weeks.later(way.line, week).name: way.log.vehicle for way in ways if way.line}
    rows = []
    for name, first in firsts.items():
        line, (trip_id, source_row) = weeks.lines[name], trips[first.trip_key]
        needed = source_row is not None or not timetable.covers(window.day(first.departure_s))
        unit = first.position, first.orientation
        rows.append((name, line.fleet, line.rotation, trip_id, *unit, needed, booked.get(name)))
    return pl.DataFrame(rows, LINE_COLUMNS, orient="row")


def line_services(
    firsts: dict[str, Row],
    weeks: Weeks,
    services: Services,
    end_s: int,
    file: str,
    findings: Findings,
) -> pl.DataFrame:
    """`Horizon.line_services`. A limit that no vehicle could keep on a line only warns."""
    limits = limited(services)
    rows: list[tuple[str, str, float | None, int | None]] = []
    broken = []
    for name, first in firsts.items():
        fleet = weeks.lines[name].fleet
        for service, done_by in limits.get(fleet, {}).items():
            if not weeks.gets(name, done_by):
                rows.append((name, service, None, None))
                continue
            km, due_s = _next_service(weeks.taken_over(name, end_s), done_by)
            max_km, max_s = (services[fleet, service][limit] for limit in ("max_km", "max_s"))
            too_far = max_km is not None and km > max_km + _KM_DUST
            too_long = max_s is not None and due_s - first.departure_s > max_s
            rows.append((name, service, None if too_far else km, None if too_long else due_s))
            broken += [f"line {name} passes the limit of {service}"] * (too_far or too_long)
    if broken:
        problem = f"After the horizon, {broken[0]} whoever takes it over.{and_others(broken)}"
        findings.add(Fault(file, problem, "Book a service in that line."), warning=True)
    return pl.DataFrame(rows, LINE_SERVICE_COLUMNS, orient="row")


def _next_service(rows: Iterator[Row], done_by: set[str]) -> tuple[float, int]:
    km = 0.0
    while (row := next(rows)).kind != "service" or row.service not in done_by:
        km += row.km_run
    return round(km, 6), row.departure_s
