"""The absences, as they bind."""

from operator import itemgetter
from typing import NamedTuple

import polars as pl

from umlauf.tasks.ingest.dated.logbook import Hold, Logbook, Stand
from umlauf.tasks.ingest.dated.spells import check_spell
from umlauf.tasks.ingest.dated.vehicles import VehicleNames, known_vehicle
from umlauf.tasks.ingest.dated.window import Window
from umlauf.tasks.ingest.findings import Findings, RowError, Rows
from umlauf.tasks.ingest.moments import with_moments
from umlauf.validation.horizon import ABSENCE_COLUMNS


class _Absence(NamedTuple):
    vehicle: str
    location: str
    from_s: int
    until_s: int
    source_row: int


def binding_absences(
    rows: Rows, logs: dict[str, Logbook], names: VehicleNames, window: Window, findings: Findings
) -> pl.DataFrame:
    """`Horizon.absences`. A vehicle that is absent from the outset is put at that place."""
    values = with_moments(rows, window.calendar, findings, "from", "until").to_dicts()
    values = [row for row in values if check_spell(rows, row, window, findings)]
    names.resolve(rows, values, "from_s", findings)
    found: list[_Absence] = []
    for row in sorted(values, key=itemgetter("vehicle", "from_s")):
        stated = _Absence._make(row[name] for name in _Absence._fields)
        try:
            if absence := _binding(rows, stated, logs, window, findings):
                _add(absence, found)
        except RowError as error:
            findings.at(rows, stated.source_row, *error.args)
    kept = [each[:4] for each in found if not _is_overtaken(each, logs[each.vehicle], window)]
    return pl.DataFrame(kept, ABSENCE_COLUMNS, orient="row")


def _is_overtaken(absence: _Absence, log: Logbook, window: Window) -> bool:
    """Whether a later one has put the vehicle elsewhere before it is ready."""
    is_over = absence.until_s <= log.ready_s(window.start_s)
    return is_over and absence.location != log.location(window.start_s)


def _binding(
    rows: Rows, stated: _Absence, logs: dict[str, Logbook], window: Window, findings: Findings
) -> _Absence | None:
    def warn(column: str, problem: str, remedy: str) -> None:
        findings.at(rows, stated.source_row, column, problem, remedy, warning=True)

    start_s = window.start_s
    if stated.until_s <= start_s:
        past = logs[stated.vehicle].past(start_s) if stated.vehicle in logs else []
        during = (row for row in past if stated.from_s <= row.departure_s < stated.until_s)
        if run := next((row for row in during if row.kind in ("trip", "deadhead")), None):
            problem = (
                "The absence is over by the start, and the vehicle is taken to have left "
                f"{run.origin} during it as booked, on {window.calendar.words(run.departure_s)}."
            )
            warn("until", problem, "If it did not, give its location in vehicles.csv.")
        return None
    log = known_vehicle(stated.vehicle, logs)
    if stated.from_s >= window.end_s:
        problem = "The absence begins after the horizon, so it is not planned for."
        warn("from", problem, window.widened(start_s, stated.until_s - 1))
        return None
    free_s = max([start_s, *(row.end_s for row in log.past(start_s))])
    if stated.until_s <= free_s:
        problem = "The absence ends before the activity that is under way, so it has no effect."
        warn("until", problem, "Give the vehicle a location in vehicles.csv, if it is not on that.")
        return None
    ready_s, place = log.ready_s(start_s), log.location(start_s)
    if stated.from_s <= ready_s and place != stated.location:
        log.stands.append(Stand(start_s, stated.location))
        log.holds.append(Hold(start_s, ready_s))
        if place is not None:
            problem = f"By its past the vehicle is at {place}. It is taken to stand here instead."
            warn("location", problem, "Correct the place or the time, if that is wrong.")
    return stated._replace(from_s=max(stated.from_s, free_s))


def _add(absence: _Absence, found: list[_Absence]) -> None:
    last = found[-1] if found else None
    if last is None or last.vehicle != absence.vehicle or last.until_s <= absence.from_s:
        found.append(absence)
    elif last.location == absence.location:
        found[-1] = last._replace(until_s=max(last.until_s, absence.until_s))
    else:
        problem = f"Row {last.source_row} has the vehicle at {last.location} at that time."
        raise RowError("from", problem, "Correct one of the two rows.")
