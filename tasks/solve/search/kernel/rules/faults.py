"""The rules that one trip and the connections that leave it can break, a function for each."""

from umlauf.tasks.solve.search.kernel.records import TRIAL, Record, World, compiled
from umlauf.tasks.solve.search.kernel.rules.connections import stays_on


@compiled
def _broken_locks(world: World, trip: Record, size: int) -> int:
    runs = world.runs[TRIAL]
    broken = 0
    for run in range(trip.run_from, trip.run_from + size):
        broken += world.rotations[runs[run].rotation].frozen
    for row in range(trip.lock_from, trip.lock_to):
        lock, units = world.locks[row], 0
        for run in range(trip.run_from, trip.run_from + size):
            if runs[runs[run].successor].trip == lock.next_trip:
                units += lock.rotation < 0 or lock.rotation == runs[run].rotation
        broken += units if lock.forbids else max(0, lock.units - units)
        if lock.rotation >= 0:
            broken -= min(units, lock.units)
    return broken


@compiled
def _discontinuities(world: World, trip: Record, size: int) -> int:
    """Units that face the wrong way on their next trip, or are in another rotation there."""
    runs, broken = world.runs[TRIAL], 0
    for number in range(trip.run_from, trip.run_from + size):
        run, onward = runs[number], runs[runs[number].successor]
        broken += world.fleets[run.fleet].oriented & (run.tack ^ run.flips ^ onward.tack)
        broken += run.rotation != onward.rotation
    return broken


@compiled
def _nobody_stays_on(world: World, trip: Record, size: int) -> int:
    runs = world.runs[TRIAL]
    if not size or trip.next_leg < 0 or not world.covers[TRIAL, trip.next_leg].size:
        return 0
    for number in range(trip.run_from, trip.run_from + size):
        if stays_on(trip, runs[runs[number].successor].trip, runs[number]):
            return 0
    return 1


@compiled
def count_faults(world: World, trip: Record, size: int) -> int:
    """In the trial, whose runs must be laid out."""
    return (
        _broken_locks(world, trip, size)
        + _discontinuities(world, trip, size)
        + _nobody_stays_on(world, trip, size)
    )
