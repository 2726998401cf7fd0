"""Each vehicle's km and hours since each service, from its past and from `wear`."""

from typing import Any

import polars as pl

from umlauf.tasks.ingest.dated.logbook import Logbook, Reading
from umlauf.tasks.ingest.dated.statements import Statement
from umlauf.tasks.ingest.dated.vehicles import known_vehicle
from umlauf.tasks.ingest.dated.ways import Limits
from umlauf.tasks.ingest.findings import Findings, RowError, Rows, and_others
from umlauf.validation.errors import Fault
from umlauf.validation.horizon import WEAR_COLUMNS
from umlauf.validation.schemas.spelling import did_you_mean

Services = dict[tuple[str, str], dict[str, Any]]
"""The rows of `Scenario.services`, by fleet and service."""


def limited(services: Services) -> Limits:
    limits: Limits = {}
    for (fleet, name), row in services.items():
        if row["max_km"] is not None or row["max_s"] is not None:
            limits.setdefault(fleet, {})[name] = {
                other
                for (of, other), each in services.items()
                if of == fleet and name in (other, *each["includes"])
            }
    return limits


def apply_wear(
    rows: Rows,
    due: list[Statement],
    logs: dict[str, Logbook],
    services: Services,
    findings: Findings,
) -> None:
    """A counter that a row leaves blank stays as it was."""
    limits = limited(services)
    for row in due:
        number, name, at_s = row["source_row"], row["service"], row["as_of_s"]
        try:
            log = known_vehicle(row["vehicle"], logs)
            _check(row, log.fleet, services)
        except RowError as error:
            findings.at(rows, number, *error.args)
            continue
        if name not in limits.get(log.fleet, {}):
            problem, remedy = "The service has no limit, so this row has no effect.", "Delete it."
            findings.at(rows, number, "service", problem, remedy, warning=True)
            continue
        reading = log.reading(name, limits[log.fleet][name], at_s)
        for column, limit in (("km", "max_km"), ("last_done", "max_s")):
            if reading is None and row[column] is None and services[log.fleet, name][limit]:
                problem = "Nothing else tells this counter, so it starts at zero."
                findings.at(rows, number, column, problem, "Fill it in.", warning=True)
        stated = {"km": row["km"], "done_s": row["last_done_s"]}
        given = {key: value for key, value in stated.items() if value is not None}
        log.readings.append((reading or Reading(at_s, name, 0, at_s))._replace(**given))


def _check(row: Statement, fleet: str, services: Services) -> None:
    name = row["service"]
    if (fleet, name) not in services:
        known = [service for of, service in services if of == fleet]
        remedy = f"{did_you_mean(name, known)}Correct it, or list it in services.csv."
        raise RowError("service", f"The fleet {fleet!r} has no service {name!r}.", remedy)
    if row["km"] is None and row["last_done"] is None:
        raise RowError("km", "The row gives no counter.", "Give km, last_done or both.")
    if row["last_done"] is not None and row["last_done_s"] > row["as_of_s"]:
        problem = f"This is after {row['as_of']}, when the row holds."
        raise RowError("last_done", problem, "Correct it, or as_of.")


def wear_frame(
    logs: dict[str, Logbook], limits: Limits, start_s: int, file: str, findings: Findings
) -> pl.DataFrame:
    """`Horizon.wear`. A counter that nothing tells is started at zero, in the logbook too."""
    rows, unknown = [], []
    for log in logs.values():
        for service, done_by in limits.get(log.fleet, {}).items():
            reading = log.reading(service, done_by, start_s)
            if reading is None:
                reading = Reading(start_s, service, 0, start_s)
                log.readings.append(reading)
                unknown.append(f"{service} of {log.vehicle}")
            rows.append((log.vehicle, service, round(float(reading.km), 6), reading.done_s))
    if unknown:
        problem = (
            f"The last {unknown[0]} is unknown, so its counters start at zero.{and_others(unknown)}"
        )
        findings.add(Fault(file, problem, "Give km and last_done in wear.csv."), warning=True)
    return pl.DataFrame(rows, WEAR_COLUMNS, orient="row")
