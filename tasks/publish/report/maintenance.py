"""Km since the last service, along each cycle."""

from dataclasses import dataclass
from typing import Final

from umlauf.validation.plan.chain import Chain
from umlauf.validation.plan.tables import Service
from umlauf.validation.plan.trace import Trace
from umlauf.validation.rules.maintenance import KM_DUST, limited_services, positions_of

WIDTH, HEIGHT = 1000, 100
HEADROOM: Final = 1.08


@dataclass(frozen=True)
class Curve:
    """A saw tooth in a box of `WIDTH` by `HEIGHT`. A cycle with no such service has no points."""

    service: Service
    visits: int
    peak_km: float = 0
    longest_s: int = 0
    points: str = ""
    limit_y: float | None = None

    @property
    def km_passed(self) -> bool:
        return self.service.max_km is not None and self.peak_km > self.service.max_km + KM_DUST

    @property
    def hours_passed(self) -> bool:
        return self.service.max_s is not None and self.longest_s > self.service.max_s


def service_curves(trace: Trace) -> list[tuple[str, list[str], list[Curve]]]:
    """Rotation, lines and curves of each cycle whose fleet has a limit."""
    cycles = []
    for chain in trace.chains:
        first = trace.lines[chain.lines[0]][0]
        if chain.activities and (services := limited_services(trace.tables, first.fleet)):
            curves = [_curve(chain, service, trace) for service in services]
            cycles.append((first.rotation, chain.lines, curves))
    return sorted(cycles, key=lambda cycle: cycle[0])


def _curve(chain: Chain, service: Service, trace: Trace) -> Curve:
    rows = chain.activities
    marks = positions_of(service, chain, trace.tables)
    if not marks:
        return Curve(service, visits=0)
    km = sum(row.km for row in rows[marks[-1] :]) if chain.closed else 0.0
    steps, resets = [(0, km)], set(marks)
    for index, row in enumerate(rows):
        steps.append((row.start_s, km))
        km = 0 if index in resets else km + row.km
        steps.append((row.start_s if index in resets else row.end_s, km))
    steps.append((chain.period_s, km))
    peak_km = max(km for _, km in steps)
    top_km = HEADROOM * max(peak_km, service.max_km or 0, 1)
    points = " ".join(
        f"{WIDTH * min(time_s / chain.period_s, 1):.1f},{HEIGHT * (1 - km / top_km):.0f}"
        for time_s, km in steps
    )
    waits_s = [chain.wait_s(last, following) for last, _, following in chain.stretches(marks)]
    limit_y = None if service.max_km is None else round(HEIGHT * (1 - service.max_km / top_km))
    return Curve(service, len(marks), peak_km, max(waits_s, default=0), points, limit_y)
