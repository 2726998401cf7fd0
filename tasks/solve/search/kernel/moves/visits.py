"""Moves that change what a unit does between two trips, and which way it faces."""

from umlauf.tasks.solve.search.kernel.dice import between, few, nearby, uniform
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
    Record,
    World,
    compiled,
)
from umlauf.tasks.solve.search.kernel.rules.connections import is_twisted
from umlauf.tasks.solve.search.kernel.trial import touch
from umlauf.validation.week import DAY, MINUTE, WEEK

STEP_S = 5 * MINUTE
LONGEST_SEARCH = 100


@compiled
def _along(world: World, run: int, steps: int) -> int:
    runs = world.runs[TRIAL]
    for _ in range(abs(steps)):
        run = runs[run].successor if steps > 0 else runs[run].predecessor
    return run


@compiled
def _any_services(world: World, number: int) -> int:
    """None, the reference's, one, or one more or less."""
    run, dice = world.runs[TRIAL, number], world.random
    trip, offered = world.trips[run.trip], world.fleets[run.fleet].offered
    one = 1 << between(dice, 0, world.services.shape[1])
    roll = uniform(dice)
    if roll < 0.25 and trip.leaving_to > trip.leaving_from:
        booked = world.visits[between(dice, trip.leaving_from, trip.leaving_to)].services
        return int(max(booked, 0) & offered)
    return int(
        (0 if roll < 0.45 and run.services else one if roll < 0.9 else run.services ^ one) & offered
    )


@compiled
def _share(world: World, number: int) -> None:
    """Units that go on to the same trip take the same activities, so their joints can hold."""
    runs = world.runs[TRIAL]
    run, first = runs[number], world.trips[runs[number].trip].run_from
    for mate in range(first, first + world.covers[TRIAL, run.trip].size):
        other = runs[mate]
        if runs[other.successor].trip == runs[run.successor].trip:
            copy_activities(run, other)


@compiled
def change_services(world: World, number: int) -> bool:
    """Change a connection's services, or move them along the cycle; perhaps the next ones too."""
    runs, dice = world.runs[TRIAL], world.random
    if not world.fleets[runs[number].fleet].offered:
        return False
    if uniform(dice) < 0.4:
        services = _any_services(world, number)
        if services == runs[number].services:
            return False
        connect(world, number, services)
        if uniform(dice) < 0.2:
            _share(world, number)
        if uniform(dice) < 0.5:
            return True
    direction = nearby(dice, 0.0)
    for _ in range(1 + few(dice, 1.0)):
        source = _along(world, number, direction)
        for _ in range(50):
            if runs[source].services:
                break
            source = _along(world, source, direction)
        services, roll = runs[source].services, uniform(dice)
        number = _along(world, source, nearby(dice, 2.5))
        connect(
            world, source, runs[number].services if roll < 0.85 else _any_services(world, source)
        )
        if roll < 0.85:
            connect(world, number, services)
        number = source
    return True


@compiled
def change_visit(world: World, number: int) -> bool:
    """Choose a connection's way afresh, or visit another place, or wait a week more or less."""
    run, dice = world.runs[TRIAL, number], world.random
    start = world.trips[run.trip].destination
    end = world.trips[world.runs[TRIAL, run.successor].trip].origin
    touch(world, run.trip)
    roll = uniform(dice)
    if roll < 0.35:
        connect(world, number, run.services)
    elif roll < 0.93 or world.prices[0].is_dated:
        near, fleet = world.places[start], world.fleets[run.fleet]
        first, last = (
            (fleet.depot_from, fleet.depot_to) if run.services else (near.near_from, near.near_to)
        )
        run.via = start if roll < 0.43 or first == last else end
        if roll >= 0.5 and first < last:
            run.via = world.lists[between(dice, first, last)]
        run.turnaround ^= uniform(dice) < 0.3
        run.detours = few(dice, 0.5) | few(dice, 0.5) << VARIANT_BITS if len(world.openings) else 0
        if world.prices[0].has_capacities and uniform(dice) < 0.7:
            run.out_at_s, run.back_at_s = 0, LATE
        if end == world.prices[0].anywhere + 1 and world.prices[0].has_capacities:
            run.finish = between(dice, 1, end) if uniform(dice) < 0.5 else 0
    else:
        run.weeks = 0 if run.weeks else run.span_s // WEEK + 1
    drop_idle_choices(world, run)
    if uniform(dice) < 0.4:
        _share(world, number)
    return True


@compiled
def _any_start_s(world: World, run: Record, duration_s: int) -> int:
    """At once, at the last moment or at any time; or, given a duration, round a parking check."""
    dice, roll = world.random, uniform(world.random)
    if roll < 0.5:
        return 0 if roll < 0.25 else LATE
    at_s = between(dice, 0, 1 + run.span_s // STEP_S) * STEP_S
    if duration_s and roll < 0.9 and len(world.checks):
        arrival_s = world.trips[run.trip].arrival_s
        check_s = world.checks[min((arrival_s + at_s) // DAY, len(world.checks) - 1)]
        at_s += (check_s - arrival_s - at_s) % DAY - DAY * between(dice, 0, 2)
        at_s += (MINUTE, 0, MINUTE - duration_s, -duration_s)[between(dice, 0, 4)]
    return max(0, at_s)


@compiled
def change_times(world: World, number: int) -> bool:
    """Start a connection's activities at other times, or repeat its services more or less often."""
    runs, dice, prices = world.runs[TRIAL], world.random, world.prices[0]
    if not (prices.has_capacities or prices.has_hours):
        return False
    for _ in range(4):
        if runs[number].via < 0 and not runs[number].out_km:
            number = runs[number].successor
    run, roll = runs[number], uniform(dice)
    if run.via < 0 and run.out_to_s == run.out_from_s:
        return False
    touch(world, run.trip)
    if uniform(dice) < 0.3:
        run.bare ^= 1
    if roll < 0.3 and run.services and prices.has_hours:
        time_services(world, number, between(dice, 0, 2))
    elif roll < 0.4 and run.services and prices.has_hours:
        run.repeats = max(0, run.repeats + nearby(dice, 0.3))
        run.main_round = between(dice, 0, run.repeats + 1)
    else:
        if uniform(dice) < 0.4:
            run.out_at_s = _any_start_s(world, run, run.out_to_s - run.out_from_s)
        if uniform(dice) < 0.6:
            run.stay_at_s = _any_start_s(world, run, 0)
        if uniform(dice) < 0.4:
            run.back_at_s = _any_start_s(world, run, run.back_to_s - run.back_from_s)
    drop_idle_choices(world, run)
    if uniform(dice) < 0.5:
        _share(world, number)
    return True


@compiled
def _cheapest_turn(world: World, number: int, forward: bool) -> int:
    """How many runs on a unit could best turn round, instead of facing the wrong way here."""
    runs = world.runs[TRIAL]
    spare, other, best, best_cost = len(runs) - 1, number, 1, NEVER
    for steps in range(1, LONGEST_SEARCH):
        other = runs[other].successor if forward else runs[other].predecessor
        if other == number:
            break
        runs[spare] = runs[other]
        runs[spare].tack ^= 1
        cost = choose_activities(
            world, runs[spare], runs[other].services, world.pressure[runs[other].trip]
        )
        still_wrong = is_twisted(world, runs[spare])
        cost = (cost - runs[other].cost) * (0.5 + uniform(world.random))
        if not still_wrong and cost < best_cost:
            best, best_cost = steps, cost
    runs[spare].trip = runs[spare].successor = -1
    return best


@compiled
def turn_stretch(world: World, number: int) -> bool:
    """A unit faces the other way for a while, so turnarounds come, go or move."""
    runs, dice = world.runs[TRIAL], world.random
    if not world.fleets[runs[number].fleet].oriented:
        return False
    forward = uniform(dice) < 0.5
    is_wrong = is_twisted(world, runs[number])
    if not is_wrong and uniform(dice) < 0.7:
        for _ in range(40):
            if runs[number].turnaround:
                break
            number = runs[number].successor
    most = 1 + few(dice, 5.0 if uniform(dice) < 0.6 else 60.0)
    if is_wrong and uniform(dice) < 0.2:
        most = _cheapest_turn(world, number, forward)
    end = flip_stretch(world, number, forward, most, False)
    connect(world, number, runs[number].services)
    connect(world, end, runs[end].services)
    return True
