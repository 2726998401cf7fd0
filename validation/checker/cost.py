"""The counts of a plan, and their prices."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from math import fsum
from typing import Final

from umlauf.validation.checker.booked import Booked
from umlauf.validation.checker.deviations import at_takeovers, in_connection, on_trip
from umlauf.validation.checker.verdict import tidy
from umlauf.validation.plan.activity import Activity, Connection
from umlauf.validation.plan.joints import couplings
from umlauf.validation.plan.region import Region
from umlauf.validation.plan.tables import Tables, Trip
from umlauf.validation.plan.trace import Trace
from umlauf.validation.rules.fleet_sizes import vehicles
from umlauf.validation.rules.takeovers import open_lines

DEVIATION_KINDS: Final = (
    "connection",
    "composition",
    "orientation",
    "position",
    "service",
    "rotation",
)

Figures = dict[str, float]


def charges(trace: Trace, booked: Booked | None, trip: Trip) -> list[str]:
    """The couplings and deviations on a trip and in the connections after it, a word for each."""
    units = trace.units_on(trip)
    found = ["coupling"] * couplings(trace, units) if len(units) > 1 else []
    if units and booked and booked.trips:
        if not trip.outside:
            found += [each.kind for each in on_trip(trip, units, booked)]
        for connection in filter(None, map(trace.after.get, units)):
            found += [each.kind for each in in_connection(connection, booked)]
    return found


def price(
    trace: Trace, region: Region, booked: Booked | None = None, charged: Counter[str] | None = None
) -> tuple[Figures, Figures]:
    """The counts and the costs. `charged` has the `charges` of its trips, if they are known."""
    tables, prices = trace.tables, trace.tables.settings.costs
    if charged is None:
        trips = {*region.composition, *region.trip}
        charged = Counter(word for trip in trips for word in charges(trace, booked, trip))
    if booked:
        charged += Counter(each.kind for each in at_takeovers(trace, region.vehicle, booked))
    rows = defaultdict(list)
    for row in region.activity:
        if not row.fixed:
            rows[row.kind].append(row)
    fleets = [tables.fleets.get(fleet) for _, fleet in vehicles(trace, region.vehicle).elements()]
    services = [tables.service(row.service, row.fleet, row.origin) for row in rows["service"]]
    uncovered = [] if prices.uncovered_trip is None else [*filter(trace.is_uncovered, region.trip)]
    items = {
        "vehicles": _each([fleet.vehicle_cost if fleet else prices.vehicle for fleet in fleets]),
        "unit_km": _unit_km(rows["trip"], tables),
        "deadhead_km": _at(fsum(row.km for row in rows["deadhead"]), prices.deadhead_km),
        "services": _each([service.cost if service else prices.service for service in services]),
        "turnarounds": _at(len(rows["turnaround"]), prices.turnaround),
        "couplings": _at(charged["coupling"], prices.coupling),
        "irregularities": _at(_irregularities(region.connection), prices.irregularity),
        **{
            f"{kind}_deviations": _at(charged[kind], getattr(prices, f"{kind}_deviation"))
            for kind in DEVIATION_KINDS
        },
        "uncovered_trips": (
            len(uncovered),
            (prices.uncovered_trip or 0) * fsum(trip.priority for trip in uncovered),
        ),
    }
    if tables.boundary:
        left_open = open_lines(tables.boundary, region.vehicle)
        items["open_lines"] = _at(len(left_open), prices.open_line or 0)
    counts = {name: tidy(count) for name, (count, _) in items.items()}
    return counts, {name: tidy(cost) for name, (_, cost) in items.items()}


def _at(count: float, each: float) -> tuple[float, float]:
    return count, count * each


def _each(costs: list[float]) -> tuple[float, float]:
    return len(costs), fsum(costs)


def _unit_km(units: list[Activity], tables: Tables) -> tuple[float, float]:
    prices = {name: fleet.km_cost for name, fleet in tables.fleets.items()}
    by_price, usual = defaultdict(list), tables.settings.costs.unit_km
    for row in units:
        by_price[prices.get(row.fleet, usual)].append(row.km)
    return fsum(row.km for row in units), fsum(fsum(km) * each for each, km in by_price.items())


def _irregularities(connections: Iterable[Connection]) -> int:
    turns = {
        (each.trip.train, each.trip.destination, each.next_trip.train)
        for each in connections
        if not each.arriving.fixed
    }
    return len(turns) - len({turn[:2] for turn in turns})
