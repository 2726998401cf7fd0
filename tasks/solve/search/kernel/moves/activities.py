"""Choosing what a unit does in one connection."""

from umlauf.tasks.solve.search.kernel.records import (
    DIRECT,
    NEVER,
    PENDING,
    TRIAL,
    VARIANT_BITS,
    Instance,
    Record,
    compiled,
)
from umlauf.tasks.solve.search.kernel.rules.absences import absences_during
from umlauf.tasks.solve.search.kernel.rules.connections import is_twisted, lay_out
from umlauf.tasks.solve.search.kernel.rules.faults import meets_pin
from umlauf.tasks.solve.search.kernel.rules.services import activities
from umlauf.tasks.solve.search.kernel.trial import touch


@compiled
def drop_idle_choices(instance: Instance, run: Record) -> None:
    """Clear the choices that change nothing, so that units that do the same are seen to."""
    start = instance.trips[run.trip].destination
    end = instance.trips[instance.runs[TRIAL, run.successor].trip].origin
    stays = run.services or run.turnaround
    if not stays and (run.via == start or run.via == end):
        run.via = -1
    middle = end if run.via < 0 else run.via
    run.out_at_s *= middle != start
    run.stay_at_s *= stays != 0
    run.back_at_s *= middle != end
    run.bare *= stays != 0 or middle != start or middle != end
    run.detours *= (
        instance.deadheads[start, middle].variants > 1
        or instance.deadheads[middle, end].variants > 1
    )
    run.repeats *= run.services != 0
    run.main_round = min(run.main_round, run.repeats)
    each = activities(run)
    run.order *= each & each - 1 != 0
    run.done_at_s *= each & each - 1 != 0 and not run.repeats


@compiled
def copy_activities(source: Record, target: Record) -> None:
    target.via, target.services = source.via, source.services
    target.turnaround, target.weeks = source.turnaround, source.weeks
    target.repeats, target.main_round = source.repeats, source.main_round
    target.detours, target.order, target.done_at_s = source.detours, source.order, source.done_at_s
    target.bare, target.out_at_s = source.bare, source.out_at_s
    target.stay_at_s, target.back_at_s = source.stay_at_s, source.back_at_s


@compiled
def _try(instance: Instance, run: Record, via: int, services: int, turnaround: int) -> float:
    """Set a run's choices, and return what they cost."""
    onward = instance.runs[TRIAL, run.successor]
    arrival, departure = instance.trips[run.trip], instance.trips[onward.trip]
    if not (services or turnaround) and (via == arrival.destination or via == departure.origin):
        via = -1
    run.via, run.services, run.turnaround, run.lag_s = via, services, turnaround, 0
    uncouple_s = arrival.uncouple_s * (via >= 0 and instance.covers[TRIAL, run.trip].size > 1)
    couple_s = departure.couple_s * (via >= 0 and instance.covers[TRIAL, onward.trip].size > 1)
    middle = departure.origin if via < 0 else via
    outs = max(1, instance.deadheads[arrival.destination, middle].variants)
    count = outs * max(1, instance.deadheads[middle, departure.origin].variants)
    best, best_cost, repeats = 0, NEVER, run.repeats
    # With several ways round closures, the best is laid out once more at the end.
    for turn in range(count + (count > 1)):
        choice = turn if turn < count else best
        run.detours = choice % outs | choice // outs << VARIANT_BITS if choice else 0
        lay_out(instance, run, onward.trip, uncouple_s, couple_s)
        run.repeats, faults = repeats, is_twisted(instance, run) + (run.misses > 0)
        cost = run.cost + faults * instance.trip_weights[run.trip]
        if not run.impossible and cost < best_cost:
            best, best_cost = choice, cost
    return float(best_cost)


@compiled
def _absent_at(instance: Instance, run: Record) -> int:
    """Where the unit must go for its absences, or -1: the first place but that of its start."""
    (first, end), start, place = absences_during(instance, run), run.start, -1
    for row in range(first, end):
        place = instance.absences[row].place
        start = place if start == instance.prices[0].anywhere else start
        if place != start:
            break
    return int(place)


@compiled
def _nearest_depot(instance: Instance, run: Record, start: int, end: int, services: int) -> int:
    best, best_km, fleet = -1, NEVER, instance.fleets[run.fleet]
    for row in range(fleet.depot_from, fleet.depot_to):
        place = instance.lists[row]
        km = instance.deadheads[start, place].km + instance.deadheads[place, end].km
        if km < best_km and not services & ~instance.offered[run.fleet, place]:
            best, best_km = place, km
    return best


@compiled
def _nearest_loop(instance: Instance, start: int, end: int) -> int:
    """A place on the way where a unit can be turned round."""
    best, best_km = -1, NEVER
    for row in range(instance.places[start].near_from, instance.places[start].near_to):
        place = instance.lists[row]
        km = instance.deadheads[start, place].km + instance.deadheads[place, end].km
        if km < best_km and instance.places[place].turnaround_s >= 0:
            best, best_km = place, km
    return best


@compiled
def _pinned_place(instance: Instance, run: Record, services: int) -> int:
    """Where a lock wants one of these services, or -1."""
    trip = instance.trips[run.trip]
    for row in range(trip.pin_from, trip.pin_to):
        pin = instance.pins[row]
        is_own = services >> pin.bit & 1 and pin.fleet in (-1, run.fleet)
        if is_own and pin.place >= 0 and not _is_met_by_another(instance, pin, run):
            return int(pin.place)
    return -1


@compiled
def _is_met_by_another(instance: Instance, pin: Record, run: Record) -> bool:
    first, is_met = instance.trips[run.trip].run_from, False
    for number in range(first, first + instance.covers[TRIAL, run.trip].size):
        other = instance.runs[TRIAL, number]
        is_met |= other.successor != run.successor and meets_pin(pin, other)
    return is_met


@compiled
def choose_activities(instance: Instance, run: Record, services: int, forgone: float) -> float:
    """The cheapest, where going without the services costs `forgone`. Returns that cost."""
    onward, arrival = instance.runs[TRIAL, run.successor], instance.trips[run.trip]
    start, end = arrival.destination, instance.trips[onward.trip].origin
    way, oriented, held = (
        instance.deadheads[start, end],
        instance.fleets[run.fleet].oriented,
        run.via,
    )
    best, prices = _try(instance, run, DIRECT, 0, 0), instance.prices[0]
    twisted, absent_at = is_twisted(instance, run), _absent_at(instance, run) if run.misses else -1
    has_rival = way.km > way.shortest_km or way.fastest_via >= 0 or way.variants
    if services or twisted or has_rival or absent_at >= 0:
        forgone = forgone if services else 0.0
        best, best_via, best_services, best_turnaround = best + forgone, -1, 0, 0
        booked = instance.visits[arrival.leaving_to - 1].via if arrival.leaving_to else -1
        depot = _nearest_depot(instance, run, start, end, services) if services else -1
        detours = way.even_via + 0, way.odd_via + 0, way.fastest_via + 0
        loop = _nearest_loop(instance, start, end) if twisted else -1
        pinned, fleet = _pinned_place(instance, run, services), instance.fleets[run.fleet]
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
            via = (
                likely[step + len(likely)] if step < 0 else instance.lists[fleet.depot_from + step]
            )
            km = instance.deadheads[start, via].km + instance.deadheads[via, end].km
            if via < 0 or km >= NEVER or (step >= 0 and km * prices.deadhead_km >= best):
                continue
            can_do = not services & ~instance.offered[run.fleet, via] and pinned in (-1, via)
            done = services if can_do else 0
            for turnaround in range(1 + (oriented and instance.places[via].turnaround_s >= 0)):
                cost = _try(instance, run, via, done, turnaround) + (forgone if not done else 0.0)
                if cost < best - 1e-6:
                    best, best_via, best_services, best_turnaround = cost, via, done, turnaround
                if not is_twisted(instance, run):
                    break
        _try(instance, run, best_via, best_services, best_turnaround)
    drop_idle_choices(instance, run)
    return best


@compiled
def connect(instance: Instance, number: int, services: int) -> None:
    """Choose a connection's activities, with these services and those that locks ask for, if there
    is time for them."""
    run = instance.runs[TRIAL, number]
    touch(instance, run.trip)
    instance.marks[PENDING, number] = 0
    for row in range(instance.trips[run.trip].pin_from, instance.trips[run.trip].pin_to):
        pin = instance.pins[row]
        if pin.fleet in (-1, run.fleet) and not _is_met_by_another(instance, pin, run):
            services |= 1 << pin.bit & instance.fleets[run.fleet].offered
    choose_activities(instance, run, services, 4 * instance.trip_weights[run.trip])
