"""The small edits that moves are made of. Each notes the trips that it changes."""

from umlauf.tasks.solve.search.kernel.dice import uniform
from umlauf.tasks.solve.search.kernel.records import (
    DIRECT,
    NEVER,
    NOTHING,
    PENDING,
    TRIAL,
    Record,
    World,
    compiled,
)
from umlauf.tasks.solve.search.kernel.rules.connections import count_flips, lay_out
from umlauf.tasks.solve.search.kernel.trial import touch

LONGEST_FLIP = 30
"""The most runs that are turned the other way to save a turnaround."""


@compiled
def link(world: World, run: int, successor: int) -> None:
    """Make a connection. `connect` must then choose its activities."""
    runs = world.runs[TRIAL]
    touch(world, runs[run].trip)
    touch(world, runs[successor].trip)
    runs[run].successor, runs[successor].predecessor = successor, run
    world.marks[PENDING, run] = 1


@compiled
def flip(world: World, run: int) -> None:
    runs = world.runs[TRIAL]
    touch(world, runs[run].trip)
    touch(world, runs[runs[run].predecessor].trip)
    runs[run].tack ^= 1


@compiled
def is_loose(world: World, number: int) -> bool:
    """Whether a connection would gain from the unit facing the other way on one side."""
    run = world.runs[TRIAL, number]
    if world.marks[PENDING, number] or run.turnaround or (run.via >= 0 and not run.services):
        return True
    return bool(run.tack ^ run.flips ^ world.runs[TRIAL, run.successor].tack)


@compiled
def flip_stretch(world: World, start: int, forward: bool, most: int, must_gain: bool) -> int:
    """Flip the runs on one side of a connection, up to the next loose one or `most` of them.

    Returns the run whose connection is the other end of the stretch, or -1 if nothing was done.
    """
    runs = world.runs[TRIAL]
    end = start
    for _ in range(most):
        end = runs[end].successor if forward else runs[end].predecessor
        if end == start or is_loose(world, end):
            must_gain = False
            break
    if must_gain:
        return -1
    run, last = (start, end) if forward else (end, start)
    while True:
        run = runs[run].successor
        flip(world, run)
        if run == last:
            return end


@compiled
def _try(world: World, run: Record, via: int, services: int, turnaround: int) -> float:
    """Set a run's choices, and return what they cost."""
    onward = world.runs[TRIAL, run.successor]
    arrival, departure = world.trips[run.trip], world.trips[onward.trip]
    if not (services or turnaround) and (via == arrival.destination or via == departure.origin):
        via = -1
    run.via, run.services, run.turnaround = via, services, turnaround
    uncouple_s, couple_s = 0, 0
    if via >= 0 and world.covers[TRIAL, run.trip].size > 1:
        uncouple_s = world.places[arrival.destination].coupling_s
    if via >= 0 and world.covers[TRIAL, onward.trip].size > 1:
        couple_s = world.places[departure.origin].coupling_s
    lay_out(world, run, onward.trip, uncouple_s, couple_s)
    twisted = world.fleets[run.fleet].oriented & (run.tack ^ run.flips ^ onward.tack)
    return float(run.cost + twisted * world.pressure[run.trip])


@compiled
def _nearest_depot(world: World, run: Record, start: int, end: int, services: int) -> int:
    best, best_km = -1, NEVER
    for place in range(len(world.places)):
        km = world.ways[start, place].km + world.ways[place, end].km
        if km < best_km and not services & ~world.offered[run.fleet, place]:
            best, best_km = place, km
    return best


@compiled
def connect(world: World, number: int, services: int) -> None:
    """Choose a connection's cheapest activities, with these services if there is time for them."""
    run = world.runs[TRIAL, number]
    touch(world, run.trip)
    world.marks[PENDING, number] = 0
    onward, arrival = world.runs[TRIAL, run.successor], world.trips[run.trip]
    start, end = arrival.destination, world.trips[onward.trip].origin
    way, oriented, held = world.ways[start, end], world.fleets[run.fleet].oriented, run.via
    best = _try(world, run, DIRECT, NOTHING, NOTHING)
    best_via, best_services, best_turnaround = -1, 0, 0
    twisted = oriented & (run.tack ^ run.flips ^ onward.tack)
    if not (services or twisted or way.km > way.shortest_km or way.fastest_via >= 0):
        run.timing = 0
        return
    forgone = 4 * world.pressure[run.trip] if services else 0.0
    best += forgone
    booked = world.visits[arrival.leaving_to - 1].via if arrival.leaving_to else -1
    depot = _nearest_depot(world, run, start, end, services) if services else -1
    for via in (start, end, held, booked, depot, way.even_via, way.odd_via, way.fastest_via):
        if via < 0 or world.ways[start, via].km + world.ways[via, end].km >= NEVER:
            continue
        done = services if not services & ~world.offered[run.fleet, via] else 0
        for turnaround in range(1 + (oriented and world.places[via].turnaround_s >= 0)):
            cost = _try(world, run, via, done, turnaround) + (forgone if not done else 0.0)
            if cost < best - 1e-6:
                best, best_via, best_services, best_turnaround = cost, via, done, turnaround
            if not oriented & (run.tack ^ run.flips ^ onward.tack):
                break
    _try(world, run, best_via, best_services, best_turnaround)
    if run.via < 0:
        run.timing = 0


@compiled
def mend(world: World, number: int) -> None:
    """Finish a new connection. If the unit now faces the wrong way, perhaps flip what adjoins."""
    if not world.marks[PENDING, number]:
        return
    run = world.runs[TRIAL, number]
    onward = world.runs[TRIAL, run.successor]
    twisted = run.tack ^ onward.tack ^ count_flips(world, run.trip, onward.trip, DIRECT, NOTHING)
    if twisted & world.fleets[run.fleet].oriented and uniform(world.random) < 0.7:
        end = flip_stretch(world, number, uniform(world.random) < 0.5, LONGEST_FLIP, True)
        if end >= 0 and not world.marks[PENDING, end]:
            connect(world, end, world.runs[TRIAL, end].services)
    connect(world, number, run.services)


@compiled
def _renamed(run: int, one: int, other: int) -> int:
    return other if run == one else one if run == other else run


@compiled
def swap_positions(world: World, one: int, other: int) -> None:
    """Two runs of a trip change places. Either may be unused."""
    runs = world.runs[TRIAL]
    spare = len(runs) - 1
    touch(world, runs[one].trip)
    runs[spare] = runs[one]
    runs[one] = runs[other]
    runs[other] = runs[spare]
    runs[spare].trip = runs[spare].successor = -1
    pending = world.marks[PENDING]
    pending[one], pending[other] = pending[other], pending[one]
    for number in (one, other):
        run = runs[number]
        run.successor = _renamed(run.successor, one, other)
        run.predecessor = _renamed(run.predecessor, one, other)
    for number in (one, other):
        run = runs[number]
        if run.successor >= 0:
            touch(world, runs[run.successor].trip)
            touch(world, runs[run.predecessor].trip)
            runs[run.successor].predecessor = runs[run.predecessor].successor = number
