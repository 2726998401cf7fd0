"""Moves that change what a unit does between two trips, and which way it faces."""

from umlauf.tasks.solve.search.kernel.dice import between, few, nearby, uniform
from umlauf.tasks.solve.search.kernel.moves.edits import connect, flip_stretch
from umlauf.tasks.solve.search.kernel.records import DELAY_STEP_S, TIMINGS, TRIAL, World, compiled
from umlauf.tasks.solve.search.kernel.trial import touch
from umlauf.validation.week import DAY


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
            other.via, other.services = run.via, run.services
            other.turnaround, other.timing = run.turnaround, run.timing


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
    """Choose a connection's way afresh, or try any place to visit, or any timing."""
    run, dice, prices = world.runs[TRIAL, number], world.random, world.prices[0]
    start = world.trips[run.trip].destination
    end = world.trips[world.runs[TRIAL, run.successor].trip].origin
    touch(world, run.trip)
    roll = uniform(dice)
    if roll < 0.3:
        connect(world, number, run.services)
    elif roll < 0.7:
        via = between(dice, 0, len(world.places)) if roll < 0.6 else start if roll < 0.65 else end
        run.turnaround ^= uniform(dice) < 0.3
        run.via = via if run.services or run.turnaround or via not in (start, end) else -1
    if roll > 0.5 and (prices.has_capacities or prices.has_limits):
        run.timing = between(dice, 0, TIMINGS)
        if run.services and uniform(dice) < 0.5:
            run.timing += TIMINGS * between(dice, 0, 1 + min(run.span_s, DAY) // DELAY_STEP_S)
    if run.via < 0 and start == end:
        run.timing = 0
    if uniform(dice) < 0.4:
        _share(world, number)
    return True


@compiled
def turn_stretch(world: World, number: int) -> bool:
    """A unit faces the other way for a while, so turnarounds come, go or move."""
    runs, dice = world.runs[TRIAL], world.random
    if not world.fleets[runs[number].fleet].oriented:
        return False
    forward = uniform(dice) < 0.5
    if uniform(dice) < 0.7:
        for _ in range(40):
            if runs[number].turnaround:
                break
            number = runs[number].successor
    most = 1 + few(dice, 5.0 if uniform(dice) < 0.6 else 60.0)
    end = flip_stretch(world, number, forward, most, False)
    connect(world, number, runs[number].services)
    connect(world, end, runs[end].services)
    return True
