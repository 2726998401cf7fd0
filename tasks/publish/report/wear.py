"""How near each vehicle of a dated plan comes to its maintenance limits."""

from typing import NamedTuple

from umlauf.validation.plan.boundary import Boundary
from umlauf.validation.plan.tables import Service, Tables
from umlauf.validation.plan.trace import Trace
from umlauf.validation.plan.ways import Way
from umlauf.validation.rules.maintenance import counts_as, limited_services


class Wear(NamedTuple):
    """The peaks reach to the next such service of the line taken over, if it has one."""

    vehicle: str
    service: str
    start_km: float
    visits: int
    peak_km: float
    max_km: float | None
    longest_s: int
    max_s: int | None

    @property
    def share(self) -> float:
        """Of the nearer limit."""
        used = (self.peak_km, self.max_km), (self.longest_s, self.max_s)
        return max((peak / limit for peak, limit in used if limit), default=0)


def wear_rows(trace: Trace) -> list[Wear]:
    """A row per vehicle and service with a limit, the tightest first. None for a weekly plan."""
    if (boundary := trace.tables.boundary) is None:
        return []
    rows = [
        _wear(way, service, trace.tables, boundary)
        for way in trace.ways
        if way.onward and way.rows
        for service in limited_services(trace.tables, way.rows[0].fleet)
    ]
    return sorted(rows, key=lambda row: -row.share)


def _wear(way: Way, service: Service, tables: Tables, boundary: Boundary) -> Wear:
    name = service.service
    start_km, done_s = boundary.wear.get((way.name, name), (0, boundary.start_s))
    km, visits, peaks = start_km, 0, [(start_km, 0)]
    for row in way.own:
        if counts_as(row, service, tables):
            peaks.append((km, row.start_s - done_s))
            km, done_s, visits = 0, row.end_s, visits + 1
        else:
            km += row.km
            peaks.append((km, row.end_s - done_s))
    if way.line:
        more_km, due_s = boundary.next_services.get((way.line.line, name), (None, None))
        peaks.append((km + (more_km or 0), 0 if due_s is None else due_s - done_s))
    peak_km, longest_s = round(max(km for km, _ in peaks), 3), max(each for _, each in peaks)
    return Wear(way.name, name, start_km, visits, peak_km, service.max_km, longest_s, service.max_s)
