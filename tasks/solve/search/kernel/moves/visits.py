"""Moves that change what a unit does between two trips, and which way it faces."""

from umlauf.tasks.solve.search.kernel.moves.activities import (
    choose_activities,
    connect,
    copy_activities,
    drop_idle_choices,
)
from umlauf.tasks.solve.search.kernel.moves.edits import flip_stretch
from umlauf.tasks.solve.search.kernel.moves.servicing import time_services
from umlauf.tasks.solve.search.kernel.records import (
    LATE,
    NEVER,
    TRIAL,
    VARIANT_BITS,
    Instance,
    Record,
    compiled,
)
from umlauf.tasks.solve.search.kernel.rng import between, few, nearby, uniform
from umlauf.tasks.solve.search.kernel.rules.connections import is_twisted
from umlauf.tasks.solve.search.kernel.rules.opening_hours import count_orders
from umlauf.tasks.solve.search.kernel.trial import touch
from umlauf.validation.week import DAY, MINUTE, WEEK

STEP_S = 5 * MINUTE
LONGEST_SEARCH = 100


@compiled
def _along(instance: Instance, run: int, steps: int) -> int:
    runs = instance.runs[TRIAL]
    for _ in range(abs(steps)):
        run = runs[run].successor if steps > 0 else runs[run].predecessor
    return run


@compiled
def _any_services(instance: Instance, number: int) -> int:
    """None, the reference's, one, or one more or less."""
    run, rng = instance.runs[TRIAL, number], instance.random
    trip, offered = instance.trips[run.trip], instance.fleets[run.fleet].offered
    one = 1 << between(rng, 0, instance.services.shape[1])
    roll = uniform(rng)
    if roll < 0.25 and trip.leaving_to > trip.leaving_from:
        booked = instance.visits[between(rng, trip.leaving_from, trip.leaving_to)].services
        return int(max(booked, 0) & offered)
    return int(
        (0 if roll < 0.45 and run.services else one if roll < 0.9 else run.services ^ one) & offered
    )


@compiled
def _share(instance: Instance, number: int) -> None:
    """Units that go on to the same trip take the same activities, so their joints can hold."""
    runs = instance.runs[TRIAL]
    run, first = runs[number], instance.trips[runs[number].trip].run_from
    for mate in range(first, first + instance.covers[TRIAL, run.trip].size):
        other = runs[mate]
        if runs[other.successor].trip == runs[run.successor].trip:
            copy_activities(run, other)


@compiled
def change_services(instance: Instance, number: int) -> bool:
    """Change a connection's services, or move them along the cycle; perhaps the next ones too."""
    runs, rng = instance.runs[TRIAL], instance.random
    if not instance.fleets[runs[number].fleet].offered:
        return False
    if uniform(rng) < 0.4:
        services = _any_services(instance, number)
        if services == runs[number].services:
            return False
        connect(instance, number, services)
        if uniform(rng) < 0.2:
            _share(instance, number)
        if uniform(rng) < 0.5:
            return True
    direction = nearby(rng, 0.0)
    for _ in range(1 + few(rng, 1.0)):
        source = _along(instance, number, direction)
        for _ in range(50):
            if runs[source].services:
                break
            source = _along(instance, source, direction)
        services, roll = runs[source].services, uniform(rng)
        number = _along(instance, source, nearby(rng, 2.5))
        connect(
            instance,
            source,
            runs[number].services if roll < 0.85 else _any_services(instance, source),
        )
        if roll < 0.85:
            connect(instance, number, services)
        number = source
    return True


@compiled
def change_visit(instance: Instance, number: int) -> bool:
    """Choose a connection's way afresh, or visit another place, or wait a week more or less."""
    run, rng = instance.runs[TRIAL, number], instance.random
    start = instance.trips[run.trip].destination
    end = instance.trips[instance.runs[TRIAL, run.successor].trip].origin
    touch(instance, run.trip)
    roll = uniform(rng)
    if roll < 0.35:
        connect(instance, number, run.services)
    elif roll < 0.93 or instance.prices[0].is_dated:
        near, fleet = instance.places[start], instance.fleets[run.fleet]
        first, last = (
            (fleet.depot_from, fleet.depot_to) if run.services else (near.near_from, near.near_to)
        )
        run.via = start if roll < 0.43 or first == last else end
        if roll >= 0.5 and first < last:
            run.via = instance.lists[between(rng, first, last)]
        run.turnaround ^= uniform(rng) < 0.3
        run.detours = few(rng, 0.5) | few(rng, 0.5) << VARIANT_BITS if len(instance.openings) else 0
        if instance.prices[0].has_capacities and uniform(rng) < 0.7:
            run.out_at_s, run.back_at_s = 0, LATE
        if end == instance.prices[0].anywhere + 1 and instance.prices[0].has_capacities:
            run.finish = between(rng, 1, end) if uniform(rng) < 0.5 else 0
    else:
        run.weeks = 0 if run.weeks else run.span_s // WEEK + 1
    drop_idle_choices(instance, run)
    if uniform(rng) < 0.4:
        _share(instance, number)
    return True


@compiled
def _any_start_s(instance: Instance, run: Record, duration_s: int) -> int:
    """At once, at the last moment or at any time; or, given a duration, round a parking check."""
    rng, roll = instance.random, uniform(instance.random)
    if roll < 0.5:
        return 0 if roll < 0.25 else LATE
    at_s = between(rng, 0, 1 + run.span_s // STEP_S) * STEP_S
    if duration_s and roll < 0.9 and len(instance.checks):
        arrival_s = instance.trips[run.trip].arrival_s
        check_s = instance.checks[min((arrival_s + at_s) // DAY, len(instance.checks) - 1)]
        at_s += (check_s - arrival_s - at_s) % DAY - DAY * between(rng, 0, 2)
        at_s += (MINUTE, 0, MINUTE - duration_s, -duration_s)[between(rng, 0, 4)]
    return max(0, at_s)


@compiled
def change_times(instance: Instance, number: int) -> bool:
    """Start a connection's activities at other times or in another order, or repeat its services
    more or less often."""
    runs, rng, prices = instance.runs[TRIAL], instance.random, instance.prices[0]
    if not (prices.has_capacities or prices.has_hours or len(instance.absences)):
        return False
    for _ in range(4):
        if runs[number].via < 0 and not runs[number].out_km:
            number = runs[number].successor
    run, roll = runs[number], uniform(rng)
    if run.via < 0 and run.out_to_s == run.out_from_s:
        return False
    touch(instance, run.trip)
    if uniform(rng) < 0.3:
        run.bare ^= 1
    if roll < 0.3 and run.services and prices.has_hours:
        time_services(instance, number, between(rng, 0, 2))
    elif roll < 0.4 and run.services and prices.has_hours:
        run.repeats = max(0, run.repeats + nearby(rng, 0.3))
        run.main_round = between(rng, 0, run.repeats + 1)
    else:
        if uniform(rng) < 0.4:
            run.out_at_s = _any_start_s(instance, run, run.out_to_s - run.out_from_s)
        if uniform(rng) < 0.6:
            run.stay_at_s = _any_start_s(instance, run, 0)
        if uniform(rng) < 0.4:
            run.back_at_s = _any_start_s(instance, run, run.back_to_s - run.back_from_s)
        orders = count_orders(run)
        if orders > 1 and uniform(rng) < 0.5:
            run.order = between(rng, 0, orders + 1)
            run.done_at_s = _any_start_s(instance, run, 0)
    drop_idle_choices(instance, run)
    if uniform(rng) < 0.5:
        _share(instance, number)
    return True


@compiled
def _cheapest_turn(instance: Instance, number: int, forward: bool) -> int:
    """How many runs on a unit could best turn round, instead of facing the wrong way here."""
    runs = instance.runs[TRIAL]
    spare, other, best, best_cost = len(runs) - 1, number, 1, NEVER
    for steps in range(1, LONGEST_SEARCH):
        other = runs[other].successor if forward else runs[other].predecessor
        if other == number:
            break
        runs[spare] = runs[other]
        runs[spare].tack ^= 1
        cost = choose_activities(
            instance, runs[spare], runs[other].services, instance.trip_weights[runs[other].trip]
        )
        still_wrong = is_twisted(instance, runs[spare])
        cost = (cost - runs[other].cost) * (0.5 + uniform(instance.random))
        if not still_wrong and cost < best_cost:
            best, best_cost = steps, cost
    runs[spare].trip = runs[spare].successor = -1
    return best


@compiled
def turn_stretch(instance: Instance, number: int) -> bool:
    """A unit faces the other way for a while, so turnarounds come, go or move."""
    runs, rng = instance.runs[TRIAL], instance.random
    if not instance.fleets[runs[number].fleet].oriented:
        return False
    forward = uniform(rng) < 0.5
    is_wrong = is_twisted(instance, runs[number])
    if not is_wrong and uniform(rng) < 0.7:
        for _ in range(40):
            if runs[number].turnaround:
                break
            number = runs[number].successor
    most = 1 + few(rng, 5.0 if uniform(rng) < 0.6 else 60.0)
    if is_wrong and uniform(rng) < 0.2:
        most = _cheapest_turn(instance, number, forward)
    end = flip_stretch(instance, number, forward, most, False)
    connect(instance, number, runs[number].services)
    connect(instance, end, runs[end].services)
    return True
