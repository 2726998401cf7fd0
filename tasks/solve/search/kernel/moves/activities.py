"""Choosing what a unit does in one connection."""

from umlauf.tasks.solve.search.kernel.records import (
    DIRECT,
    NEVER,
    PENDING,
    TRIAL,
    VARIANT_BITS,
    Record,
    World,
    compiled,
)
from umlauf.tasks.solve.search.kernel.rules.connections import is_twisted, lay_out
from umlauf.tasks.solve.search.kernel.rules.faults import meets_pin
from umlauf.tasks.solve.search.kernel.trial import touch


@compiled
def drop_idle_choices(world: World, run: Record) -> None:
    """Clear the choices that change nothing, so that units that do the same are seen to."""
    start = world.trips[run.trip].destination
    end = world.trips[world.runs[TRIAL, run.successor].trip].origin
    stays = run.services or run.turnaround
    if not stays and (run.via == start or run.via == end):
        run.via = -1
    middle = end if run.via < 0 else run.via
    run.out_at_s *= middle != start
    run.stay_at_s *= stays != 0
    run.back_at_s *= middle != end
    run.bare *= stays != 0 or middle != start or middle != end
    run.detours *= world.ways[start, middle].variants > 1 or world.ways[middle, end].variants > 1
    run.repeats *= run.services != 0
    run.main_round = min(run.main_round, run.repeats)


@compiled
def copy_activities(source: Record, target: Record) -> None:
    target.via, target.services = source.via, source.services
    target.turnaround, target.weeks = source.turnaround, source.weeks
    target.repeats, target.main_round = source.repeats, source.main_round
    target.detours = source.detours
    target.bare, target.out_at_s = source.bare, source.out_at_s
    target.stay_at_s, target.back_at_s = source.stay_at_s, source.back_at_s


@compiled
def _try(world: World, run: Record, via: int, services: int, turnaround: int) -> float:
    """Set a run's choices, and return what they cost."""
    onward = world.runs[TRIAL, run.successor]
    arrival, departure = world.trips[run.trip], world.trips[onward.trip]
    if not (services or turnaround) and (via == arrival.destination or via == departure.origin):
        via = -1
    run.via, run.services, run.turnaround, run.lag_s = via, services, turnaround, 0
    uncouple_s = arrival.uncouple_s * (via >= 0 and world.covers[TRIAL, run.trip].size > 1)
    couple_s = departure.couple_s * (via >= 0 and world.covers[TRIAL, onward.trip].size > 1)
    middle = departure.origin if via < 0 else via
    outs = max(1, world.ways[arrival.destination, middle].variants)
    count = outs * max(1, world.ways[middle, departure.origin].variants)
    best, best_cost, repeats = 0, NEVER, run.repeats
    # With several ways round closures, the best is laid out once more at the end.
    for turn in range(count + (count > 1)):
        choice = turn if turn < count else best
        run.detours = choice % outs | choice // outs << VARIANT_BITS if choice else 0
        lay_out(world, run, onward.trip, uncouple_s, couple_s)
        run.repeats = repeats
        cost = run.cost + (is_twisted(world, run) + run.misses) * world.pressure[run.trip]
        if not run.impossible and cost < best_cost:
            best, best_cost = choice, cost
    return float(best_cost)


@compiled
def _absent_at(world: World, run: Record) -> int:
    """Where the unit must next stand, or -1."""
    rotation = world.rotations[run.rotation]
    for row in range(rotation.absence_from, rotation.absence_to):
        if world.absences[row].from_s >= world.trips[run.trip].arrival_s:
            return int(world.absences[row].place)
    return -1


@compiled
def _nearest_depot(world: World, run: Record, start: int, end: int, services: int) -> int:
    best, best_km, fleet = -1, NEVER, world.fleets[run.fleet]
    for row in range(fleet.depot_from, fleet.depot_to):
        place = world.lists[row]
        km = world.ways[start, place].km + world.ways[place, end].km
        if km < best_km and not services & ~world.offered[run.fleet, place]:
            best, best_km = place, km
    return best


@compiled
def _nearest_loop(world: World, start: int, end: int) -> int:
    """A place on the way where a unit can be turned round."""
    best, best_km = -1, NEVER
    for row in range(world.places[start].near_from, world.places[start].near_to):
        place = world.lists[row]
        km = world.ways[start, place].km + world.ways[place, end].km
        if km < best_km and world.places[place].turnaround_s >= 0:
            best, best_km = place, km
    return best


@compiled
def _pinned_place(world: World, run: Record, services: int) -> int:
    """Where a lock wants one of these services, or -1."""
    trip = world.trips[run.trip]
    for row in range(trip.pin_from, trip.pin_to):
        pin = world.pins[row]
        is_own = services >> pin.bit & 1 and pin.fleet in (-1, run.fleet)
        if is_own and pin.place >= 0 and not _is_met_by_another(world, pin, run):
            return int(pin.place)
    return -1


@compiled
def _is_met_by_another(world: World, pin: Record, run: Record) -> bool:
    first, is_met = world.trips[run.trip].run_from, False
    for number in range(first, first + world.covers[TRIAL, run.trip].size):
        other = world.runs[TRIAL, number]
        is_met |= other.successor != run.successor and meets_pin(pin, other)
    return is_met


@compiled
def choose_activities(world: World, run: Record, services: int, forgone: float) -> float:
    """The cheapest, where going without the services costs `forgone`. Returns that cost."""
    onward, arrival = world.runs[TRIAL, run.successor], world.trips[run.trip]
    start, end = arrival.destination, world.trips[onward.trip].origin
    way, oriented, held = world.ways[start, end], world.fleets[run.fleet].oriented, run.via
    best, prices = _try(world, run, DIRECT, 0, 0), world.prices[0]
    twisted, absent_at = is_twisted(world, run), _absent_at(world, run) if run.misses else -1
    has_rival = way.km > way.shortest_km or way.fastest_via >= 0 or way.variants
    if services or twisted or has_rival or absent_at >= 0:
        forgone = forgone if services else 0.0
        best, best_via, best_services, best_turnaround = best + forgone, -1, 0, 0
        booked = world.visits[arrival.leaving_to - 1].via if arrival.leaving_to else -1
        depot = _nearest_depot(world, run, start, end, services) if services else -1
        detours = way.even_via + 0, way.odd_via + 0, way.fastest_via + 0
        loop = _nearest_loop(world, start, end) if twisted else -1
        pinned, fleet = _pinned_place(world, run, services), world.fleets[run.fleet]
        likely = (
            start,
            end,
            held,
            booked,
            depot if pinned < 0 else pinned,
            loop,
            absent_at,
            *detours,
        )
        depots = fleet.depot_to - fleet.depot_from if services and prices.workshops_differ else 0
        for step in range(-len(likely), depots):
            via = likely[step + len(likely)] if step < 0 else world.lists[fleet.depot_from + step]
            km = world.ways[start, via].km + world.ways[via, end].km
            if via < 0 or km >= NEVER or (step >= 0 and km * prices.deadhead_km >= best):
                continue
            can_do = not services & ~world.offered[run.fleet, via] and pinned in (-1, via)
            done = services if can_do else 0
            for turnaround in range(1 + (oriented and world.places[via].turnaround_s >= 0)):
                cost = _try(world, run, via, done, turnaround) + (forgone if not done else 0.0)
                if cost < best - 1e-6:
                    best, best_via, best_services, best_turnaround = cost, via, done, turnaround
                if not is_twisted(world, run):
                    break
        _try(world, run, best_via, best_services, best_turnaround)
    drop_idle_choices(world, run)
    return best


@compiled
def connect(world: World, number: int, services: int) -> None:
    """Choose a connection's activities, with these services and those that locks ask for, if there
    is time for them."""
    run = world.runs[TRIAL, number]
    touch(world, run.trip)
    world.marks[PENDING, number] = 0
    for row in range(world.trips[run.trip].pin_from, world.trips[run.trip].pin_to):
        pin = world.pins[row]
        if pin.fleet in (-1, run.fleet) and not _is_met_by_another(world, pin, run):
            services |= 1 << pin.bit & world.fleets[run.fleet].offered
    choose_activities(world, run, services, 4 * world.pressure[run.trip])
