"""The rules that one trip and the connections that leave it can break, a function for each."""

from umlauf.tasks.hypergraph.graph import LINE, OPEN, TIMETABLED
from umlauf.tasks.solve.search.kernel.records import TRIAL, Record, World, compiled
from umlauf.tasks.solve.search.kernel.rules.connections import is_twisted, stays_on


@compiled
def _broken_locks(world: World, trip: Record, size: int) -> int:
    runs = world.runs[TRIAL]
    broken = 0
    for run in range(trip.run_from, trip.run_from + size):
        if world.rotations[runs[run].rotation].frozen and trip.role < LINE:
            broken += trip.linked & world.trips[runs[runs[run].successor].trip].linked
    for row in range(trip.lock_from, trip.lock_to):
        lock, units = world.locks[row], 0
        for run in range(trip.run_from, trip.run_from + size):
            if runs[runs[run].successor].trip == lock.next_trip:
                units += (
                    lock.rotation < 0 or lock.rotation == world.rotations[runs[run].rotation].parent
                )
        broken += units if lock.forbids else max(0, lock.units - units)
        if lock.rotation >= 0:
            broken -= min(units, lock.units)
    return broken


@compiled
def _discontinuities(world: World, trip: Record, size: int) -> int:
    """Units that face the wrong way on their next trip, or are in another rotation there."""
    runs, broken = world.runs[TRIAL], 0
    for number in range(trip.run_from, trip.run_from + (size if trip.role < LINE else 0)):
        run = runs[number]
        broken += is_twisted(world, run) + (run.rotation != runs[run.successor].rotation)
    return broken


@compiled
def is_absent(world: World, rotation: int, from_s: int, until_s: int) -> bool:
    """Whether the vehicle that has this rotation to itself is, at any moment in between."""
    for row in range(world.rotations[rotation].absence_from, world.rotations[rotation].absence_to):
        if world.absences[row].from_s < until_s and from_s < world.absences[row].until_s:
            return True
    return False


@compiled
def cannot_run(world: World, trip: Record, rotation: int) -> bool:
    is_real = trip.role == TIMETABLED or trip.role == LINE
    return is_real and is_absent(world, rotation, trip.departure_s, trip.arrival_s)


@compiled
def _missed_absences(world: World, trip: Record, size: int) -> int:
    broken = 0
    for number in range(trip.run_from, trip.run_from + size):
        run = world.runs[TRIAL, number]
        broken += run.misses + cannot_run(world, trip, run.rotation)
    return broken


@compiled
def _is_left_open(world: World, index: int) -> bool:
    runs, first = world.runs[TRIAL], world.trips[index].run_from
    for number in range(first, first + world.covers[TRIAL, index].size):
        if world.trips[runs[runs[number].predecessor].trip].role != OPEN:
            return False
    return True


@compiled
def _nobody_stays_on(world: World, trip: Record, size: int) -> int:
    if not size or trip.next_leg < 0 or _is_left_open(world, trip.next_leg):
        return 0
    runs, leg, able = world.runs[TRIAL], world.trips[trip.next_leg], 0
    for number in range(trip.run_from, trip.run_from + size):
        if stays_on(trip, runs[runs[number].successor].trip, runs[number]):
            return 0
        until_s = leg.arrival_s if leg.role == TIMETABLED else leg.departure_s + 1
        able |= not is_absent(world, runs[number].rotation, trip.arrival_s, until_s)
    return able


@compiled
def count_faults(world: World, trip: Record, size: int) -> int:
    """In the trial, whose runs must be laid out."""
    return (
        _broken_locks(world, trip, size)
        + _discontinuities(world, trip, size)
        + _missed_absences(world, trip, size)
        + _nobody_stays_on(world, trip, size)
    )
