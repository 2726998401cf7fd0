"""The counts of a plan, and their prices."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from math import fsum
from typing import Final

from umlauf.validation.checker.dated.vehicles import open_lines
from umlauf.validation.checker.deviations import Deviation
from umlauf.validation.checker.joints import couplings, uncouplings
from umlauf.validation.checker.trace import Trace
from umlauf.validation.checker.vehicles import vehicles
from umlauf.validation.checker.verdict import tidy

DEVIATION_KINDS: Final = (
    "connection",
    "composition",
    "orientation",
    "position",
    "service",
    "rotation",
)

Figures = dict[str, float]


def price(trace: Trace, deviations: Iterable[Deviation]) -> tuple[Figures, Figures]:
    """The counts and the costs."""
    prices = trace.tables.settings.costs
    turnarounds = sum(row.kind == "turnaround" for row in trace.rows)
    found = Counter(deviation.kind for deviation in deviations)
    items = {
        "vehicles": _vehicles(trace),
        "unit_km": _unit_km(trace),
        "deadhead_km": _at(_km(trace, "deadhead"), prices.deadhead_km),
        "services": _services(trace),
        "turnarounds": _at(turnarounds, prices.turnaround),
        "couplings": _at(len(couplings(trace)) + len(uncouplings(trace)), prices.coupling),
        "irregularities": _at(_irregularities(trace), prices.irregularity),
        **{
            f"{kind}_deviations": _at(found[kind], getattr(prices, f"{kind}_deviation"))
            for kind in DEVIATION_KINDS
        },
        "uncovered_trips": _uncovered(trace),
    }
    if trace.tables.ends:
        items["open_lines"] = _at(len(open_lines(trace, trace.tables.ends)), prices.open_line or 0)
    counts = {name: tidy(count) for name, (count, _) in items.items()}
    return counts, {name: tidy(cost) for name, (_, cost) in items.items()}


def _at(count: float, each: float) -> tuple[float, float]:
    return count, count * each


def _km(trace: Trace, kind: str) -> float:
    return fsum(row.km for row in trace.rows if row.kind == kind)


def _unit_km(trace: Trace) -> tuple[float, float]:
    fleets, usual = trace.tables.fleets, trace.tables.settings.costs.unit_km
    by_price = defaultdict(list)
    for row in trace.rows:
        if row.kind == "trip":
            by_price[fleets[row.fleet].km_cost if row.fleet in fleets else usual].append(row.km)
    return _km(trace, "trip"), fsum(fsum(km) * each for each, km in by_price.items())


def _vehicles(trace: Trace) -> tuple[float, float]:
    fleets = [trace.tables.fleets.get(fleet) for _, fleet in vehicles(trace).elements()]
    default = trace.tables.settings.costs.vehicle
    return len(fleets), fsum(fleet.vehicle_cost if fleet else default for fleet in fleets)


def _services(trace: Trace) -> tuple[float, float]:
    known = trace.tables.service
    done = [
        known(row.service, row.fleet, row.origin) for row in trace.rows if row.kind == "service"
    ]
    default = trace.tables.settings.costs.service
    return len(done), fsum(service.cost if service else default for service in done)


def _irregularities(trace: Trace) -> int:
    next_trains = defaultdict(set)
    for each in trace.connections:
        if not each.arriving.fixed:
            next_trains[each.trip.train, each.trip.destination].add(each.next_trip.train)
    return sum(len(trains) - 1 for trains in next_trains.values())


def _uncovered(trace: Trace) -> tuple[float, float]:
    each = trace.tables.settings.costs.uncovered_trip
    if each is None:
        return 0, 0
    trips = trace.uncovered
    return len(trips), each * fsum(trip.priority for trip in trips)
