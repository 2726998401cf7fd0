"""Rule 8: the km and the hours between two services stay within their limits."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any, Final

from umlauf.validation.plan.activity import Activity
from umlauf.validation.plan.boundary import Boundary
from umlauf.validation.plan.chain import Chain
from umlauf.validation.plan.tables import Service, Tables
from umlauf.validation.plan.trace import Trace
from umlauf.validation.plan.ways import Way
from umlauf.validation.rules.violation import Violation, violation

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


def check_maintenance(trace: Trace, chain: Chain) -> Iterator[Violation]:
    tables, way = trace.tables, chain.way if trace.tables.boundary else None
    rows = way.rows if way else chain.activities
    if rows and "service" not in trace.unsaid:
        for service in limited_services(tables, rows[0].fleet):
            yield from (
                _in_horizon(way, service, tables) if way else _in_week(chain, service, tables)
            )


def _breach(service: Service, kind: str, row: Activity, template: str, **figures: Any) -> Violation:
    return violation("8", kind, row, template, service=service.service, **figures)


def _in_week(chain: Chain, service: Service, tables: Tables) -> Iterator[Violation]:
    marks, breach = positions_of(service, chain, tables), partial(_breach, service)
    if chain.closed and not marks:
        yield breach(
            "no_service", chain.activities[0], "the line's cycle never gets service {service}"
        )
    span = " from {last} in line {last_line} to the next {service}; the limit is "
    for last, between, following in chain.stretches(marks):
        km, wait_s = sum([row.km for row in between]), chain.wait_s(last, following)
        since = partial(breach, last=last, last_line=last.line)
        if service.max_km is not None and km > service.max_km + KM_DUST:
            template = "the unit runs {km:number} km" + span + "{max_km:number}"
            yield since(
                "max_km", _passing(between, service.max_km), template, km=km, max_km=service.max_km
            )
        if service.max_s is not None and wait_s > service.max_s:
            template = "it is {wait_s:hours}" + span + "{max_s:hours}"
            yield since("max_hours", following, template, wait_s=wait_s, max_s=service.max_s)


def _passing(activities: list[Activity], max_km: float) -> Activity:
    """The activity on which the limit is passed."""
    km = 0.0
    for activity in activities:
        km += activity.km
        if km > max_km + KM_DUST:
            return activity
    return activities[-1]


def _in_horizon(way: Way, service: Service, tables: Tables) -> Iterator[Violation]:
    """What a vehicle has left must last until its next service, be that the booked one of the
    line that it takes over. There is one violation at most from one service to the next."""
    boundary = tables.boundary
    assert boundary is not None
    wear = _Wear(service, *boundary.wear.get((way.name, service.service), (0, boundary.start_s)))
    wear.overdue = way.known is not None and wear.is_late(way.known.ready_s, 0)
    rows: list[Activity] = []
    for row in way.own:
        rows.append(row)
        if counts_as(row, service, tables):
            yield from wear.check(way, rows, boundary, serviced=True)
            wear, rows = _Wear(service, 0, row.end_s), []
    booked = boundary.next_services.get((way.line.line, service.service)) if way.line else None
    rows += way.future[:1] if booked and booked != (None, None) else []
    yield from wear.check(way, rows, boundary, serviced=False)


@dataclass
class _Wear:
    """One service's counters, from one such service to the next."""

    service: Service
    km: float
    done_s: int
    overdue: bool = False

    def is_late(self, until_s: int | None, more_km: float | None) -> bool:
        """Whether a limit is passed by a moment, or after more km. None leaves that limit out."""
        max_s = self.service.max_s
        is_old = max_s is not None and until_s is not None and until_s - self.done_s > max_s
        return is_old or self._is_worn(more_km)

    def _is_worn(self, more_km: float | None) -> bool:
        max_km = self.service.max_km
        return max_km is not None and more_km is not None and self.km + more_km > max_km + KM_DUST

    def check(
        self, way: Way, rows: list[Activity], boundary: Boundary, *, serviced: bool
    ) -> list[Violation]:
        """The last row is the service if `serviced`, or else the line's first trip, if any."""
        returns_s = [absence.until_s for absence in boundary.absences[way.name]]
        for row in rows:
            self.overdue |= any(self.is_late(s, None) for s in returns_s if s <= row.start_s)
            if self.overdue:
                if row.kind == "trip" or (row.moves and not serviced):
                    template = (
                        "{work} comes before {service}, for which the unit is overdue. "
                        "It may only run empty to that service"
                    )
                    return [_breach(self.service, "overdue", row, template)]
            elif row.fixed and way.line:
                km, due_s = boundary.next_services[way.line.line, self.service.service]
                if self.is_late(due_s, km):
                    opening = "by the next {service} of line {next_line}"
                    return [self._excess(row, opening, due_s, km, next_line=way.line.line)]
            else:
                self.km += row.km
                until_s = row.start_s if serviced and row is rows[-1] else row.end_s
                if self.is_late(until_s, 0):
                    return [self._excess(row, "with {work}", until_s, 0)]
        return []

    def _excess(
        self,
        row: Activity,
        opening: str,
        until_s: int | None,
        more_km: float | None,
        **figures: Any,
    ) -> Violation:
        if self._is_worn(more_km):
            kind, used, limit = "max_km", "{km:number} km", "{max_km:number}"
            figures |= {"km": self.km + (more_km or 0), "max_km": self.service.max_km}
        else:
            kind, used, limit = "max_hours", "{wait_s:hours}", "{max_s:hours}"
            figures |= {"wait_s": (until_s or 0) - self.done_s, "max_s": self.service.max_s}
        template = f"{opening}, the unit is {used} from its last {{service}}; the limit is {limit}"
        return _breach(self.service, kind, row, template, **figures)
