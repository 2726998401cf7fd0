"""Rule 8 for a horizon: what a vehicle has left must last until its next service."""

from collections.abc import Iterator
from dataclasses import dataclass

from umlauf.validation.checker.activity import Activity
from umlauf.validation.checker.dated.ends import Ends
from umlauf.validation.checker.dated.ways import Way
from umlauf.validation.checker.maintenance import KM_DUST, counts_as, limited_services
from umlauf.validation.checker.tables import Service, Tables
from umlauf.validation.checker.trace import Trace
from umlauf.validation.checker.verdict import Violation
from umlauf.validation.checker.words import hours, number


@dataclass
class _Counter:
    """One service's counters, from one such service to the next."""

    service: Service
    km: float
    done_s: int

    def excess(self, until_s: int | None, more_km: float | None = 0) -> str | None:
        """How a limit is passed by a moment and after more km. None leaves that limit out."""
        service = self.service
        if service.max_km is not None and more_km is not None:
            km = self.km + more_km
            if km > service.max_km + KM_DUST:
                limit = number(service.max_km)
                return f"{number(km)} km from its last {service.service}; the limit is {limit}"
        if service.max_s is not None and until_s is not None:
            waited_s = until_s - self.done_s
            if waited_s > service.max_s:
                limit = hours(service.max_s)
                return f"{hours(waited_s)} from its last {service.service}; the limit is {limit}"
        return None


def check_maintenance(trace: Trace, ends: Ends) -> Iterator[Violation]:
    for way in trace.ways:
        for service in limited_services(trace.tables, way.rows[0].fleet) if way.rows else ():
            yield from _check_service(way, service, trace.tables, ends)


def _check_service(way: Way, service: Service, tables: Tables, ends: Ends) -> Iterator[Violation]:
    """One violation at most from one service to the next."""
    counter = _Counter(service, *ends.wear.get((way.name, service.service), (0, ends.start_s)))
    overdue = way.known is not None and counter.excess(way.known.ready_s) is not None
    rows: list[Activity] = []
    for row in way.own:
        rows.append(row)
        if counts_as(row, service, tables):
            yield from _check_stretch(way, rows, counter, overdue, ends, serviced=True)
            counter, overdue, rows = _Counter(service, 0, row.end_s), False, []
    booked = ends.next_services.get((way.line.line, service.service)) if way.line else None
    rows += way.future[:1] if booked and booked != (None, None) else []
    yield from _check_stretch(way, rows, counter, overdue, ends, serviced=False)


def _check_stretch(
    way: Way, rows: list[Activity], counter: _Counter, overdue: bool, ends: Ends, *, serviced: bool
) -> list[Violation]:
    """The rows end with the service if `serviced`, or else with the line's first trip, if any."""
    name = counter.service.service
    for row in rows:
        returns = [a.until_s for a in ends.absences[way.name] if a.until_s <= row.start_s]
        overdue = overdue or any(counter.excess(until_s, None) for until_s in returns)
        if overdue:
            if row.kind == "trip" or (row.moves and not serviced):
                message = f"{row} comes before {name}, for which the unit is overdue."
                return [row.breaks("8", f"{message} It may only run empty to that service.")]
        elif row.fixed and way.line:
            km, due_s = ends.next_services[way.line.line, name]
            if excess := counter.excess(due_s, km):
                message = f"By the next {name} of line {way.line.line}, the unit is {excess}."
                return [row.breaks("8", message)]
        else:
            counter.km += row.km
            if excess := counter.excess(row.start_s if serviced and row is rows[-1] else row.end_s):
                return [row.breaks("8", f"With {row}, the unit is {excess}.")]
    return []
