"""One unit's connection: how long it takes, when its activities start and what it costs."""

from umlauf.tasks.solve.search.kernel.records import (
    DELAY_STEP_S,
    NEVER,
    TIMINGS,
    Record,
    World,
    compiled,
)
from umlauf.validation.week import MINUTE, WEEK


@compiled
def span_s(arrival: Record, departure: Record, needed_s: int) -> int:
    """The time until the first departure of a trip that leaves `needed_s` or more."""
    return int(needed_s + (departure.departure_s - arrival.arrival_s - needed_s) % WEEK)


@compiled
def stays_on(arrival: Record, next_trip: int, via: int) -> bool:
    return bool(arrival.next_leg == next_trip and via < 0)


@compiled
def count_flips(world: World, trip: int, next_trip: int, via: int, turnaround: int) -> int:
    """1 if the unit faces the other way at the next departure, else 0."""
    arrival, departure = world.trips[trip], world.trips[next_trip]
    if stays_on(arrival, next_trip, via):
        return int((arrival.reversals + arrival.leg_flips) & 1)
    middle = departure.origin if via < 0 else via
    flips, side = arrival.reversals + turnaround, arrival.arrival_side
    if middle != arrival.destination:
        flips += world.ways[arrival.destination, middle].reversals + (side == 0)
        side = 0
    if middle != departure.origin:
        flips += world.ways[middle, departure.origin].reversals + (side == 0)
        side = 0
    return int((flips + (side == departure.departure_side)) & 1)


@compiled
def deviation_cost(world: World, trip: int, next_trip: int) -> float:
    arrival = world.trips[trip]
    if not (arrival.binds_arrival and world.trips[next_trip].binds_departure):
        return 0.0
    for row in range(arrival.kept_from, arrival.kept_to):
        if world.lists[row] == next_trip:
            return 0.0
    return float(world.prices[0].connection_deviation)


@compiled
def service_work(world: World, fleet: int, services: int) -> tuple[int, float, int]:
    """The duration and the cost of a set of services, and what they count as."""
    duration_s, cost, resets = 0, 0.0, 0
    bit = 0
    while services >> bit:
        if services >> bit & 1:
            service = world.services[fleet, bit]
            duration_s += service.duration_s
            cost += service.cost
            resets |= service.covers
        bit += 1
    return duration_s, cost, resets


@compiled
def _service_deviation_cost(world: World, arrival: Record, departure: Record, run: Record) -> float:
    first, end = arrival.leaving_from, arrival.leaving_to
    if first == end:
        first, end = departure.entering_from, departure.entering_to
    for row in range(first, end):
        visit = world.visits[row]
        if visit.services == run.services and (run.services == 0 or visit.via == run.via):
            return 0.0
    return 0.0 if first == end else float(world.prices[0].service_deviation)


@compiled
def lay_out(world: World, run: Record, next_trip: int, uncouple_s: int, couple_s: int) -> None:
    """Fill in what follows from a run's choices. Its cost includes the vehicle's time."""
    arrival, departure = world.trips[run.trip], world.trips[next_trip]
    prices = world.prices[0]
    middle = departure.origin if run.via < 0 else run.via
    out, back = world.ways[arrival.destination, middle], world.ways[middle, departure.origin]
    stay_s, cost, run.resets = service_work(world, run.fleet, run.services)
    possible = out.duration_s >= 0 and back.duration_s >= 0
    possible &= run.services & ~world.offered[run.fleet, middle] == 0
    if run.turnaround:
        possible &= world.places[middle].turnaround_s >= 0
        stay_s += world.places[middle].turnaround_s
        cost += prices.turnaround
    turn_s = world.places[arrival.destination].turn_s
    if stays_on(arrival, next_trip, run.via):
        turn_s = uncouple_s = couple_s = 0
    busy_s = out.duration_s + stay_s + back.duration_s if possible else 0
    run.span_s = span_s(arrival, departure, busy_s + turn_s + uncouple_s + couple_s)
    run.flips = count_flips(world, run.trip, next_trip, run.via, run.turnaround)
    run.out_km, run.back_km = out.km, back.km
    run.cost = (
        cost
        + (out.km + back.km) * prices.deadhead_km
        + (arrival.duration_s + run.span_s) * world.fleets[run.fleet].cost_per_s
        + deviation_cost(world, run.trip, next_trip)
        + _service_deviation_cost(world, arrival, departure, run)
        + (0.0 if possible else NEVER)
    )

    start_s, idle_s = 0, run.span_s - busy_s
    if not run.timing & 4:
        free_s = idle_s - uncouple_s - couple_s
        after_s = min(turn_s, free_s // 2 // MINUTE * MINUTE)
        before_s = min(turn_s, free_s - after_s)
        start_s, idle_s = uncouple_s + before_s, free_s - after_s - before_s
    late, delay_s = run.timing & 3, min(idle_s, run.timing // TIMINGS * DELAY_STEP_S)
    start_s, idle_s = start_s + delay_s, idle_s - delay_s
    run.out_from_s = start_s + (idle_s if late >= 3 else 0)
    run.out_to_s = run.out_from_s + out.duration_s
    run.stay_from_s = run.out_to_s + (idle_s if late == 2 else 0)
    run.stay_to_s = run.stay_from_s + stay_s
    run.back_from_s = run.stay_to_s + (idle_s if late == 1 else 0)
    run.back_to_s = run.back_from_s + back.duration_s


@compiled
def coupling_times(
    world: World, trip: int, next_trip: int, units: int, broken_before: int, broken_after: int
) -> tuple[int, int]:
    """What a block needs at both ends. The masks say which of its two outer joints break there."""
    uncouple_s = world.places[world.trips[trip].destination].coupling_s if broken_before else 0
    couple_s = world.places[world.trips[next_trip].origin].coupling_s if broken_after else 0
    if units > 1 and not broken_before & broken_after:
        couple_s = max(0, couple_s - uncouple_s)
    return uncouple_s, couple_s


@compiled
def outer_joints(first: int, last: int, size: int) -> int:
    """A mask: 1 if a train has a joint beyond a block's `first` position, 2 beyond its `last`."""
    if first <= last:
        return (first > 0) + 2 * (last < size - 1)
    return (first < size - 1) + 2 * (last > 0)


@compiled
def estimate(world: World, trip: int, next_trip: int, fleet: int) -> tuple[float, int]:
    """The least that a connection can cost, and the least time that it takes."""
    arrival, departure = world.trips[trip], world.trips[next_trip]
    way = world.ways[arrival.destination, departure.origin]
    turn_s = 0 if arrival.next_leg == next_trip else world.places[arrival.destination].turn_s
    seconds = span_s(arrival, departure, turn_s + way.fastest_s)
    cost = way.shortest_km * world.prices[0].deadhead_km + deviation_cost(world, trip, next_trip)
    return cost + seconds * world.fleets[fleet].cost_per_s, seconds
