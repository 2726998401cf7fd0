"""One unit's connection: how long it takes, when its activities start and what it costs."""

from umlauf.tasks.hypergraph.graph import EXTRA, FREE, LINE, OPEN, TIMETABLED
from umlauf.tasks.solve.search.kernel.records import (
    LATE,
    MOST_VARIANTS,
    NEVER,
    TRIAL,
    VARIANT_BITS,
    Instance,
    Record,
    compiled,
)
from umlauf.tasks.solve.search.kernel.rules.closures import ALWAYS, leg
from umlauf.tasks.solve.search.kernel.rules.opening_hours import MISSED
from umlauf.tasks.solve.search.kernel.rules.services import pace_s, repeat_cost, service_work
from umlauf.tasks.solve.search.kernel.rules.start_times import (
    earliest_end_s,
    keep_clear,
    place_open_ends,
    set_start_times,
    time_the_ends,
)
from umlauf.validation.week import MINUTE, WEEK


@compiled
def span_s(instance: Instance, arrival: Record, departure: Record, needed_s: int) -> int:
    """The time until the first departure of a trip that leaves `needed_s` or more."""
    slack_s, period_s = (
        departure.departure_s - arrival.arrival_s - needed_s,
        instance.prices[0].period_s,
    )
    return int(needed_s + (slack_s if 0 <= slack_s < period_s else slack_s % period_s))


@compiled
def _vehicle_use(
    instance: Instance, arrival: Record, departure: Record, fleet: int, span_s: int
) -> tuple[int, float]:
    """The time that counts towards the fleet's vehicles; and the price of leaving a line open,
    which is `NEVER` if a horizon has no such connection."""
    period_s = instance.prices[0].period_s
    if not instance.prices[0].is_dated:
        return int(arrival.duration_s + span_s), 0.0
    if arrival.role < LINE and arrival.arrival_s + span_s >= period_s:
        return 0, NEVER
    own = instance.fleets[fleet]
    count = arrival.capped * own.capped * (departure.role == TIMETABLED)
    if arrival.role == EXTRA and departure.role != FREE:
        count = 1 + own.capped * own.available  # For a capped fleet, one is too many.
    return int(count * period_s), float(departure.open_cost) if arrival.role == OPEN else 0.0


@compiled
def keeps_front(instance: Instance, run: Record) -> int:
    """1 if the way that a unit faces must carry over its connection."""
    oriented = int(instance.fleets[run.fleet].oriented)
    if not (oriented and instance.prices[0].is_dated):
        return oriented
    arrival, departure = (
        instance.trips[run.trip],
        instance.trips[instance.runs[TRIAL, run.successor].trip],
    )
    is_free = arrival.destination == instance.prices[0].anywhere or departure.role == FREE
    return int(arrival.role < LINE and not is_free)


@compiled
def is_twisted(instance: Instance, run: Record) -> int:
    """1 if a unit faces the wrong way on its next trip. The run must be laid out."""
    wrong = run.tack ^ run.flips ^ instance.runs[TRIAL, run.successor].tack
    return keeps_front(instance, run) if wrong else 0


@compiled
def leg_flips(instance: Instance, arrival: Record, next_trip: int) -> int:
    """Of a unit that stays on; -1 if that trip is no next leg."""
    for row in range(arrival.leg_from, arrival.leg_to):
        if instance.legs[row].next_trip == next_trip:
            return int(instance.legs[row].flips)
    return -1


@compiled
def stays_on(instance: Instance, arrival: Record, next_trip: int, run: Record) -> bool:
    return bool(run.via < 0 and not run.weeks and leg_flips(instance, arrival, next_trip) >= 0)


@compiled
def own_turn_s(instance: Instance, arrival: Record, fleet: int) -> int:
    """As `hypergraph/turns.py` has it."""
    own_s = instance.fleets[fleet].turn_s
    if own_s < 0:
        return int(arrival.usual_turn_s)
    return int(max(arrival.stated_turn_s, own_s - arrival.waited_s))


@compiled
def count_flips(
    instance: Instance, trip: int, next_trip: int, via: int, turnaround: int, weeks: int
) -> int:
    """1 if the unit faces the other way at the next departure, else 0."""
    arrival, departure = instance.trips[trip], instance.trips[next_trip]
    staying = leg_flips(instance, arrival, next_trip)
    if staying >= 0 and via < 0 and not weeks:
        return int((arrival.reversals + staying) & 1)
    middle = departure.origin if via < 0 else via
    flips, side = arrival.reversals + turnaround, arrival.arrival_side
    if middle != arrival.destination:
        flips += instance.deadheads[arrival.destination, middle].reversals + (side == 0)
        side = 0
    if middle != departure.origin:
        flips += instance.deadheads[middle, departure.origin].reversals + (side == 0)
        side = 0
    return int((flips + (side == departure.departure_side)) & 1)


@compiled
def deviation_cost(instance: Instance, trip: int, next_trip: int) -> float:
    arrival = instance.trips[trip]
    if not (arrival.binds_arrival and instance.trips[next_trip].binds_departure):
        return 0.0
    for row in range(arrival.kept_from, arrival.kept_to):
        if instance.lists[row] == next_trip:
            return 0.0
    return float(instance.prices[0].connection_deviation)


@compiled
def service_deviation_cost(
    instance: Instance, arrival: Record, departure: Record, run: Record
) -> float:
    if not (arrival.linked and departure.linked and arrival.prices_services):
        return 0.0
    first, end = arrival.leaving_from, arrival.leaving_to
    if first == end:
        first, end = departure.entering_from, departure.entering_to
    for row in range(first, end):
        visit = instance.visits[row]
        if visit.services == run.services and (run.services == 0 or visit.via == run.via):
            return 0.0
    return 0.0 if first == end else float(instance.prices[0].service_deviation)


@compiled
def _shunting(turn_s: int, uncouple_s: int, couple_s: int) -> tuple[int, int, int]:
    """The turn, uncoupling and coupling times that are left, after a wait before a horizon."""
    if turn_s >= 0:
        return turn_s, uncouple_s, couple_s
    left_s = uncouple_s + turn_s
    return 0, int(max(0, left_s)), int(max(0, couple_s + min(0, left_s)))


@compiled
def lay_out(
    instance: Instance, run: Record, next_trip: int, uncouple_s: int, couple_s: int
) -> None:
    """Fill in what follows from a run's choices. Its cost includes the vehicle's time."""
    run.start, run.end = instance.trips[run.trip].destination, instance.trips[next_trip].origin
    if run.finish and run.via >= 0 and instance.trips[next_trip].role == FREE:
        run.end = run.finish - 1
    while True:
        _lay_out_between(instance, run, next_trip, uncouple_s, couple_s)
        if not (run.misses == MISSED and run.via >= 0 and place_open_ends(instance, run)):
            return


@compiled
def _lay_out_between(
    instance: Instance, run: Record, next_trip: int, uncouple_s: int, couple_s: int
) -> None:
    arrival, departure = instance.trips[run.trip], instance.trips[next_trip]
    prices, rotation = instance.prices[0], instance.rotations[run.rotation]
    middle = run.end if run.via < 0 else run.via
    out, out_s, run.out_km = leg(instance, run.start, middle, run.detours & MOST_VARIANTS)
    back, back_s, run.back_km = leg(instance, middle, run.end, run.detours >> VARIANT_BITS)
    work_s, cost, run.resets, has_openings = service_work(instance, run.fleet, middle, run.services)
    longest_s = pace_s(instance, run) if run.repeats else LATE
    if longest_s >= LATE or longest_s < work_s:
        run.repeats = 0
    run.main_round, turning_s = min(run.main_round, run.repeats), 0
    run.weeks *= not prices.is_dated
    if run.turnaround:
        turning_s = instance.places[middle].turnaround_s
        cost += prices.turnaround
    run.impossible = min(out_s, back_s, turning_s) < 0 or (
        run.services & ~instance.offered[run.fleet, middle] != 0
    )
    if run.impossible:
        out_s = back_s = turning_s = 0
        out = back = ALWAYS
        run.out_km = run.back_km = 0.0
    turn_s, run.work_s = own_turn_s(instance, arrival, run.fleet) + run.lag_s, work_s + turning_s
    turn_s, uncouple_s, couple_s = _shunting(turn_s, uncouple_s, couple_s)
    if stays_on(instance, arrival, next_trip, run):
        turn_s = uncouple_s = couple_s = 0
    needed_s = uncouple_s + out_s + (run.repeats + 1) * work_s + turning_s + back_s + couple_s
    least_s = max(needed_s + turn_s, run.weeks * WEEK)
    work, openings = (out_s, work_s, turning_s, back_s), (arrival.arrival_s, out, back)
    is_hindered = out != ALWAYS or back != ALWAYS or has_openings
    if is_hindered:
        least_s = max(least_s, earliest_end_s(instance, run, work, openings))
    run.span_s = span_s(instance, arrival, departure, least_s)
    run.flips = count_flips(instance, run.trip, next_trip, run.via, run.turnaround, run.weeks)
    run.busy_s, open_cost = _vehicle_use(instance, arrival, departure, run.fleet, run.span_s)

    # The margins: the coupling times, and up to the turn time at each end.
    first_s, last_s = 0, run.span_s
    if not run.bare:
        free_s = run.span_s - needed_s
        after_s = min(turn_s, free_s // 2 // MINUTE * MINUTE)
        first_s, last_s = uncouple_s + min(turn_s, free_s - after_s), last_s - couple_s - after_s
    set_start_times(run, first_s, last_s, work, longest_s)
    run.misses = 0
    if (is_hindered or rotation.absence_to > rotation.absence_from) and not run.impossible:
        places = run.start, middle, run.end
        run.misses = keep_clear(instance, run, work, openings, places, last_s, longest_s)
    if prices.is_dated:
        time_the_ends(instance, run, arrival.arrival_s)
        run.impossible |= open_cost >= NEVER or (arrival.role == OPEN and run.via >= 0)
        run.resets = -1 if arrival.role >= LINE else run.resets
        cost += open_cost if open_cost < NEVER else 0.0
    run.cost = (
        cost
        + (repeat_cost(instance, run) if run.repeats else 0.0)
        + (run.out_km + run.back_km) * prices.deadhead_km
        + run.busy_s * instance.fleets[run.fleet].cost_per_s
        + deviation_cost(instance, run.trip, next_trip)
        + service_deviation_cost(instance, arrival, departure, run)
    )


@compiled
def coupling_times(
    instance: Instance, trip: int, next_trip: int, units: int, broken_before: int, broken_after: int
) -> tuple[int, int]:
    """What a block needs at both ends. The masks say which of its two outer joints break there."""
    uncouple_s = instance.trips[trip].uncouple_s if broken_before else 0
    couple_s = instance.trips[next_trip].couple_s if broken_after else 0
    if units > 1 and not broken_before & broken_after:
        couple_s = max(0, couple_s - uncouple_s)
    return uncouple_s, couple_s


@compiled
def outer_joints(trip: Record, first: int, last: int, size: int) -> int:
    """A mask: 1 if a train has a joint beyond a block's `first` position, 2 beyond its `last`."""
    front, rear = -(trip.outer & 1), size - 1 + (trip.outer >> 1)
    if first <= last:
        return int((first > front) + 2 * (last < rear))
    return int((first < rear) + 2 * (last > front))


@compiled
def estimate(instance: Instance, trip: int, next_trip: int, fleet: int) -> tuple[float, int]:
    """The least that a connection can cost, and the least time that it takes."""
    arrival, departure = instance.trips[trip], instance.trips[next_trip]
    way = instance.deadheads[arrival.destination, departure.origin]
    turn_s = max(0, own_turn_s(instance, arrival, fleet)) * (
        leg_flips(instance, arrival, next_trip) < 0
    )
    seconds = span_s(instance, arrival, departure, turn_s + way.fastest_s)
    busy_s, cost = _vehicle_use(instance, arrival, departure, fleet, seconds)
    if way.shortest_km >= NEVER or cost >= NEVER:
        return NEVER, seconds
    cost += way.shortest_km * instance.prices[0].deadhead_km + deviation_cost(
        instance, trip, next_trip
    )
    return cost + busy_s * instance.fleets[fleet].cost_per_s, seconds
