"""Rule 8: km and hours between services."""

from collections.abc import Iterator
from typing import Final

from umlauf.validation.checker.activity import Activity
from umlauf.validation.checker.tables import Service, Tables
from umlauf.validation.checker.trace import Chain, Trace
from umlauf.validation.checker.verdict import Violation
from umlauf.validation.checker.words import hours, number

KM_DUST: Final = 1e-6


def limited_services(tables: Tables, fleet: str) -> list[Service]:
    """The fleet's services that have a limit."""
    return [
        service
        for service in tables.services.values()
        if service.fleet == fleet and (service.max_km is not None or service.max_s is not None)
    ]


def counts_as(activity: Activity, service: Service, tables: Tables) -> bool:
    """Whether the activity is this service, or one that includes it."""
    if activity.kind != "service":
        return False
    done = tables.services.get((activity.service, service.fleet))
    return done is not None and service.service in (done.service, *done.includes)


def positions_of(service: Service, chain: Chain, tables: Tables) -> list[int]:
    """Which of the chain's activities count as the service."""
    return [
        index
        for index, row in enumerate(chain.activities)
        if row.kind == "service" and counts_as(row, service, tables)
    ]


def check_maintenance(trace: Trace) -> Iterator[Violation]:
    if trace.tables.loose and not trace.has("service"):
        return
    for chain in trace.chains:
        if chain.activities:
            for service in limited_services(trace.tables, chain.activities[0].fleet):
                yield from _check_service(chain, service, trace.tables)


def _check_service(chain: Chain, service: Service, tables: Tables) -> Iterator[Violation]:
    name = service.service
    marks = positions_of(service, chain, tables)
    if chain.closed and not marks:
        yield chain.activities[0].breaks("8", f"The line's cycle never gets service {name}.")
    for last, between, following in chain.stretches(marks):
        km, wait_s = sum([row.km for row in between]), chain.wait_s(last, following)
        if service.max_km is not None and km > service.max_km + KM_DUST:
            span, limit = _span(last, name), number(service.max_km)
            message = f"The unit runs {number(km)} km {span}; the limit is {limit}."
            yield _passing(between, service.max_km).breaks("8", message)
        if service.max_s is not None and wait_s > service.max_s:
            span, limit = _span(last, name), hours(service.max_s)
            yield following.breaks("8", f"It is {hours(wait_s)} {span}; the limit is {limit}.")


def _span(last: Activity, name: str) -> str:
    return f"from {last} in line {last.line} to the next {name}"


def _passing(activities: list[Activity], max_km: float) -> Activity:
    """The activity on which the limit is passed."""
    km = 0.0
    for activity in activities:
        km += activity.km
        if km > max_km + KM_DUST:
            return activity
    return activities[-1]
