"""One unit's connection: how long it takes, when its activities start and what it costs."""

from umlauf.tasks.solve.search.kernel.records import LATE, NEVER, Record, World, compiled
from umlauf.tasks.solve.search.kernel.rules.services import pace_s, repeat_cost, service_work
from umlauf.validation.week import MINUTE, WEEK


@compiled
def span_s(arrival: Record, departure: Record, needed_s: int) -> int:
    """The time until the first departure of a trip that leaves `needed_s` or more."""
    return int(needed_s + (departure.departure_s - arrival.arrival_s - needed_s) % WEEK)


@compiled
def stays_on(arrival: Record, next_trip: int, run: Record) -> bool:
    return bool(arrival.next_leg == next_trip and run.via < 0 and not run.weeks)


@compiled
def count_flips(
    world: World, trip: int, next_trip: int, via: int, turnaround: int, weeks: int
) -> int:
    """1 if the unit faces the other way at the next departure, else 0."""
    arrival, departure = world.trips[trip], world.trips[next_trip]
    if arrival.next_leg == next_trip and via < 0 and not weeks:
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
def _set_start_times(
    run: Record, first_s: int, last_s: int, durations: tuple[int, int, int, int], longest_s: int
) -> None:
    """Each activity starts as near to its wish as the others allow, between `first_s` and `last_s`.

    Rounds lie as far apart as there is room for, up to `longest_s`.
    """
    out_s, work_s, turning_s, back_s = durations
    last_round_s = last_s - back_s - turning_s - work_s
    latest_s = last_round_s - run.repeats * work_s
    run.out_from_s = max(first_s, min(run.out_at_s, latest_s - out_s))
    run.out_to_s = run.out_from_s + out_s
    run.stay_from_s = max(run.out_to_s, min(run.stay_at_s, latest_s))
    run.round_s = 0
    if run.repeats:
        from_s = run.out_to_s if run.stay_at_s >= LATE else run.stay_from_s
        room_s = (last_round_s - from_s) // run.repeats
        run.round_s = max(work_s, min(longest_s, room_s // MINUTE * MINUTE))
        run.stay_from_s = min(run.stay_from_s, last_round_s - run.repeats * run.round_s)
    run.stay_to_s = run.stay_from_s + run.repeats * run.round_s + work_s + turning_s
    run.back_from_s = max(run.stay_to_s, min(run.back_at_s, last_s - back_s))
    run.back_to_s = run.back_from_s + back_s


@compiled
def lay_out(world: World, run: Record, next_trip: int, uncouple_s: int, couple_s: int) -> None:
    """Fill in what follows from a run's choices. Its cost includes the vehicle's time."""
    arrival, departure = world.trips[run.trip], world.trips[next_trip]
    prices = world.prices[0]
    middle = departure.origin if run.via < 0 else run.via
    out, back = world.ways[arrival.destination, middle], world.ways[middle, departure.origin]
    work_s, cost, run.resets = service_work(world, run.fleet, run.services)
    longest_s = pace_s(world, run) if run.repeats else LATE
    if longest_s >= LATE or longest_s < work_s:
        run.repeats = 0
    run.main_round = min(run.main_round, run.repeats)
    out_s, back_s, turning_s = int(out.duration_s), int(back.duration_s), 0
    run.out_km, run.back_km = out.km, back.km
    if run.turnaround:
        turning_s = world.places[middle].turnaround_s
        cost += prices.turnaround
    run.impossible = min(out_s, back_s, turning_s) < 0 or (
        run.services & ~world.offered[run.fleet, middle] != 0
    )
    if run.impossible:
        out_s = back_s = turning_s = 0
        run.out_km = run.back_km = 0.0
    turn_s = world.places[arrival.destination].turn_s
    if stays_on(arrival, next_trip, run):
        turn_s = uncouple_s = couple_s = 0
    needed_s = uncouple_s + out_s + (run.repeats + 1) * work_s + turning_s + back_s + couple_s
    run.span_s = span_s(arrival, departure, max(needed_s + turn_s, run.weeks * WEEK))
    run.flips = count_flips(world, run.trip, next_trip, run.via, run.turnaround, run.weeks)

    # The margins: the coupling times, and up to the turn time at each end.
    first_s, last_s = 0, run.span_s
    if not run.bare:
        free_s = run.span_s - needed_s
        after_s = min(turn_s, free_s // 2 // MINUTE * MINUTE)
        first_s, last_s = uncouple_s + min(turn_s, free_s - after_s), last_s - couple_s - after_s
    _set_start_times(run, first_s, last_s, (out_s, work_s, turning_s, back_s), longest_s)
    run.cost = (
        cost
        + (repeat_cost(world, run) if run.repeats else 0.0)
        + (run.out_km + run.back_km) * prices.deadhead_km
        + (arrival.duration_s + run.span_s) * world.fleets[run.fleet].cost_per_s
        + deviation_cost(world, run.trip, next_trip)
        + _service_deviation_cost(world, arrival, departure, run)
    )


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
    if way.shortest_km >= NEVER:
        return NEVER, seconds
    cost = way.shortest_km * world.prices[0].deadhead_km + deviation_cost(world, trip, next_trip)
    return cost + seconds * world.fleets[fleet].cost_per_s, seconds
