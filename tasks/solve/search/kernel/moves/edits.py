"""The small edits that moves are made of. Each notes the trips that it changes."""

from umlauf.tasks.solve.search.kernel.moves.activities import connect
from umlauf.tasks.solve.search.kernel.records import (
    DIRECT,
    PENDING,
    TRIAL,
    Instance,
    compiled,
)
from umlauf.tasks.solve.search.kernel.rng import uniform
from umlauf.tasks.solve.search.kernel.rules.connections import count_flips, is_twisted, keeps_front
from umlauf.tasks.solve.search.kernel.trial import touch

LONGEST_FLIP = 30
"""The most runs that are turned the other way to save a turnaround."""


@compiled
def link(instance: Instance, run: int, successor: int) -> None:
    """Make a connection. `connect` must then choose its activities."""
    runs = instance.runs[TRIAL]
    touch(instance, runs[run].trip)
    touch(instance, runs[successor].trip)
    runs[run].successor, runs[successor].predecessor = successor, run
    runs[run].weeks = 0
    instance.marks[PENDING, run] = 1


@compiled
def touch_around(instance: Instance, index: int) -> None:
    """A trip whose length changes, and the trips whose connections depend on that."""
    trip, runs = instance.trips[index], instance.runs[TRIAL]
    touch(instance, index)
    for row in range(trip.feeder_from, trip.feeder_to):
        touch(instance, instance.lists[row])
    for number in range(trip.run_from, trip.run_to):
        if runs[number].successor >= 0:
            touch(instance, runs[runs[number].predecessor].trip)


@compiled
def assign(instance: Instance, number: int, fleet: int, rotation: int) -> None:
    """Give a run to a unit of another rotation, and perhaps another fleet."""
    run = instance.runs[TRIAL, number]
    touch(instance, run.trip)
    run.rotation = rotation
    if run.fleet != fleet:
        run.fleet = fleet
        run.services &= instance.fleets[fleet].offered
        run.tack &= instance.fleets[fleet].oriented
        instance.marks[PENDING, number] |= run.via >= 0
        touch(instance, instance.runs[TRIAL, run.predecessor].trip)


@compiled
def follow_flips(instance: Instance, first: int, last: int) -> None:
    """Let a unit face as its flips say, on the runs after `first` up to `last`."""
    runs = instance.runs[TRIAL]
    while first != last:
        run = runs[first]
        first = run.successor
        touch(instance, runs[first].trip)
        flips = count_flips(
            instance, run.trip, runs[first].trip, run.via, run.turnaround, run.weeks
        )
        runs[first].tack = (run.tack ^ flips) & instance.fleets[run.fleet].oriented


@compiled
def flip(instance: Instance, run: int) -> None:
    runs = instance.runs[TRIAL]
    touch(instance, runs[run].trip)
    touch(instance, runs[runs[run].predecessor].trip)
    runs[run].tack ^= 1


@compiled
def is_loose(instance: Instance, number: int) -> bool:
    """Whether a connection would gain from the unit facing the other way on one side."""
    run = instance.runs[TRIAL, number]
    if instance.marks[PENDING, number] or run.turnaround or (run.via >= 0 and not run.services):
        return True
    return bool(is_twisted(instance, run) or not keeps_front(instance, run))


@compiled
def flip_stretch(instance: Instance, start: int, forward: bool, most: int, must_gain: bool) -> int:
    """Flip the runs on one side of a connection, up to the next loose one or `most` of them.

    Returns the run whose connection is the other end of the stretch, or -1 if nothing was done.
    """
    runs = instance.runs[TRIAL]
    end = start
    for _ in range(most):
        end = runs[end].successor if forward else runs[end].predecessor
        if end == start or is_loose(instance, end):
            must_gain = False
            break
    if must_gain:
        return -1
    run, last = (start, end) if forward else (end, start)
    while True:
        run = runs[run].successor
        flip(instance, run)
        if run == last:
            return end


@compiled
def mend(instance: Instance, number: int) -> None:
    """Finish a new connection. If the unit now faces the wrong way, perhaps flip what adjoins."""
    if not instance.marks[PENDING, number]:
        return
    run = instance.runs[TRIAL, number]
    onward = instance.runs[TRIAL, run.successor]
    flips = count_flips(instance, run.trip, onward.trip, DIRECT, 0, run.weeks)
    twisted = (run.tack ^ onward.tack ^ flips) & keeps_front(instance, run)
    if twisted and uniform(instance.random) < 0.7:
        end = flip_stretch(instance, number, uniform(instance.random) < 0.5, LONGEST_FLIP, True)
        if end >= 0 and not instance.marks[PENDING, end]:
            connect(instance, end, instance.runs[TRIAL, end].services)
    connect(instance, number, run.services)


@compiled
def _renamed(run: int, one: int, other: int) -> int:
    return other if run == one else one if run == other else run


@compiled
def swap_positions(instance: Instance, one: int, other: int) -> None:
    """Two runs of a trip change places. Either may be unused."""
    runs = instance.runs[TRIAL]
    spare = len(runs) - 1
    touch(instance, runs[one].trip)
    runs[spare] = runs[one]
    runs[one] = runs[other]
    runs[other] = runs[spare]
    runs[spare].trip = runs[spare].successor = -1
    pending = instance.marks[PENDING]
    pending[one], pending[other] = pending[other], pending[one]
    for number in (one, other):
        run = runs[number]
        run.successor = _renamed(run.successor, one, other)
        run.predecessor = _renamed(run.predecessor, one, other)
    for number in (one, other):
        run = runs[number]
        if run.successor >= 0:
            touch(instance, runs[run.successor].trip)
            touch(instance, runs[run.predecessor].trip)
            runs[run.successor].predecessor = runs[run.predecessor].successor = number
