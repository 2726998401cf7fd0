"""Follow each unit round its circuit, and fill its nights with deadheads and visits."""

from collections import defaultdict
from dataclasses import dataclass
from random import Random

from benchmarks.generate.railway import DAY, WEEK
from benchmarks.planted.circuit import WEEKDAYS, Circuit
from benchmarks.planted.cycle import Activity, Cycle, Trip
from benchmarks.planted.network import Network
from benchmarks.planted.shape import Shape

SERVICE_MINUTES = {"exam": 60, "overhaul": 120}
"""Each includes the one before it."""
TURNAROUND_MINUTES = 30
MARGIN_MINUTES = 20
"""Kept free at both ends of a night, for turning and coupling."""


@dataclass
class _Connection:
    arriving: Activity
    leaving: Activity
    minutes: int
    depot: str | None = None
    service: str | None = None
    turnaround: bool = False
    delay: float = 0
    """The share of the spare time that passes before the first activity."""


def build_witness(
    circuits: list[Circuit], shape: Shape, network: Network, random: Random
) -> list[Cycle]:
    for circuit in circuits:
        for fleet in circuit.fleets:
            network.base(fleet, circuit.home)
    witness = []
    for circuit in circuits:
        together = random.random() < 0.6
        seeds = [random.random() for _ in circuit.fleets]
        cycles = [
            _cycle(circuit, unit, shape, network, Random(seeds[0 if together else unit]))
            for unit in range(len(circuit.fleets))
        ]
        _set_positions(cycles)
        witness += cycles
    for cycle in witness:
        if cycle.fleet not in shape.oriented:
            for activity in cycle.activities:
                activity.orientation = None
    return witness


def _cycle(circuit: Circuit, unit: int, shape: Shape, network: Network, random: Random) -> Cycle:
    fleet = circuit.fleets[unit]
    name, rotation = f"{fleet}{circuit.number}.{unit + 1}", f"{fleet}-{circuit.number}"
    cycle = Cycle(name, rotation, fleet, len(circuit.duties), [])
    connections = [_Connection(*pair) for pair in cycle.pairs(_trips(circuit, unit))]
    _choose_visits(connections, fleet, list(SERVICE_MINUTES)[: shape.services], network, random)
    if fleet in shape.oriented and sum(_flips(each, network) for each in connections) % 2:
        last = connections[-1]
        last.turnaround, last.depot = True, last.depot or circuit.home
    flips = 0
    for each in connections:
        each.arriving.orientation = "tack" if flips % 2 else "tick"
        flips += _flips(each, network)
        cycle.activities += [each.arriving, *_activities(each, network)]
    return cycle


def _trips(circuit: Circuit, unit: int) -> list[Activity]:
    """In as many weeks as there are duties, each duty falls on each weekday once."""
    trips = []
    for day, duty in enumerate(circuit.duties * len(WEEKDAYS)):
        for leg in duty:
            if unit in leg.units and day % len(WEEKDAYS) in leg.weekdays:
                start = day * DAY + leg.departure
                run = leg.origin, leg.destination, start, leg.minutes, leg.km
                trips.append(Activity("trip", *run, trip=Trip(leg, start % WEEK)))
    return trips


def _choose_visits(
    connections: list[_Connection],
    fleet: str,
    services: list[str],
    network: Network,
    random: Random,
) -> None:
    """The last connection is a night at home. It has the largest service, so no cycle lacks it."""
    exam_after, overhaul_after = random.choice([1, 2, 2, 3]), random.choice([3, 5, 8])
    parks, delay = random.random() < 0.25, random.random()
    nights = exams = 0
    for each in connections:
        each.delay = delay
        last = each is connections[-1]
        if not last and _duty_day(each.arriving) == _duty_day(each.leaving):
            continue
        nights += 1
        due = bool(services) and (last or nights >= exam_after)
        if due or parks:
            each.depot = network.depot_between(
                fleet, each.arriving.destination, each.leaving.origin
            )
        if due and each.depot:
            nights, exams = 0, exams + 1
            each.service = services[-1 if last or exams % overhaul_after == 0 else 0]


def _duty_day(trip: Activity) -> int:
    assert trip.trip
    return (trip.start - trip.trip.leg.departure) // DAY


def _activities(connection: _Connection, network: Network) -> list[Activity]:
    origin, destination = connection.arriving.destination, connection.leaving.origin
    depot, service = connection.depot or destination, connection.service
    activities = _deadhead(origin, depot, network)
    if service:
        activities.append(
            Activity("service", depot, depot, 0, SERVICE_MINUTES[service], 0, service)
        )
    if connection.turnaround:
        activities.append(Activity("turnaround", depot, depot, 0, TURNAROUND_MINUTES))
    activities += _deadhead(depot, destination, network)
    spare = connection.minutes - 2 * MARGIN_MINUTES - sum(each.minutes for each in activities)
    start = connection.arriving.end + MARGIN_MINUTES + int(connection.delay * min(spare, DAY // 2))
    for each in activities:
        each.start, start = start, start + each.minutes
    return activities


def _deadhead(origin: str, destination: str, network: Network) -> list[Activity]:
    if origin == destination:
        return []
    run = network.deadhead(origin, destination)
    return [Activity("deadhead", origin, destination, 0, run.minutes, run.km)]


def _flips(connection: _Connection, network: Network) -> int:
    """No sides are stated, so a unit flips at each departure but that of a next leg."""
    trip, following = connection.arriving.trip, connection.leaving.trip
    assert trip and following
    stays_on = trip.leg.train == following.leg.train and connection.minutes <= 60
    turns = sum(each.kind != "service" for each in _activities(connection, network))
    return trip.leg.reversals + turns + (not stays_on)


def _set_positions(cycles: list[Cycle]) -> None:
    """The units keep their order, and the train faces the way that its first unit does."""
    trains = defaultdict(list)
    for cycle in cycles:
        for activity in cycle.activities:
            if activity.trip:
                trains[activity.trip].append(activity)
    for units in trains.values():
        for position, unit in enumerate(units if units[0].orientation == "tick" else units[::-1]):
            unit.position = position + 1
