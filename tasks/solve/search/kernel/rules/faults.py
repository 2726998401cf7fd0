"""The rules that one trip and the connections that leave it can break, a function for each."""

from umlauf.tasks.hypergraph.graph import LINE, OPEN, TIMETABLED
from umlauf.tasks.solve.search.kernel.records import TRIAL, Instance, Record, compiled
from umlauf.tasks.solve.search.kernel.rules.absences import is_absent
from umlauf.tasks.solve.search.kernel.rules.connections import is_twisted, stays_on

LOCK_WEIGHT = 6
"""A flow makes a locked connection at once. Where vehicles are short, moves seldom win it back."""


@compiled
def _broken_locks(instance: Instance, trip: Record, size: int) -> int:
    runs = instance.runs[TRIAL]
    broken = 0
    for run in range(trip.run_from, trip.run_from + size):
        if instance.rotations[runs[run].rotation].frozen and trip.role < LINE:
            broken += trip.linked & instance.trips[runs[runs[run].successor].trip].linked
    for row in range(trip.lock_from, trip.lock_to):
        lock, units = instance.locks[row], 0
        for run in range(trip.run_from, trip.run_from + size):
            if runs[runs[run].successor].trip == lock.next_trip:
                units += (
                    lock.rotation < 0
                    or lock.rotation == instance.rotations[runs[run].rotation].parent
                )
        broken += units if lock.forbids else max(0, lock.units - units)
        if lock.rotation >= 0:
            broken -= min(units, lock.units)
    return broken


@compiled
def _discontinuities(instance: Instance, trip: Record, size: int) -> int:
    """Units that face the wrong way on their next trip, or are in another rotation there."""
    runs, broken = instance.runs[TRIAL], 0
    for number in range(trip.run_from, trip.run_from + (size if trip.role < LINE else 0)):
        run = runs[number]
        broken += is_twisted(instance, run) + (run.rotation != runs[run.successor].rotation)
    return broken


@compiled
def cannot_run(instance: Instance, trip: Record, rotation: int) -> bool:
    is_real = trip.role == TIMETABLED or trip.role == LINE
    return is_real and is_absent(instance, rotation, trip.departure_s, trip.arrival_s)


@compiled
def _missed_times(instance: Instance, trip: Record, size: int) -> int:
    """Absences and opening hours."""
    broken = 0
    for number in range(trip.run_from, trip.run_from + size):
        run = instance.runs[TRIAL, number]
        broken += (run.misses > 0) + cannot_run(instance, trip, run.rotation)
    return broken


@compiled
def _is_left_open(instance: Instance, index: int) -> bool:
    runs, first = instance.runs[TRIAL], instance.trips[index].run_from
    for number in range(first, first + instance.covers[TRIAL, index].size):
        if instance.trips[runs[runs[number].predecessor].trip].role != OPEN:
            return False
    return True


@compiled
def _is_excused(instance: Instance, rotation: int, from_s: int, until_s: int) -> bool:
    own = instance.rotations[rotation]
    for row in range(own.absence_from, own.absence_to):
        if instance.absences[row].excused_s < until_s and from_s < instance.absences[row].until_s:
            return True
    return False


@compiled
def _broken_legs(instance: Instance, trip: Record, size: int) -> int:
    """The next legs for which nobody stays on. Where the past or an absence leaves too few units
    for all, the others are waived."""
    runs, owed, kept, is_short = instance.runs[TRIAL], 0, 0, trip.role != TIMETABLED
    by_able = 0  # A byte for each number of units that are not absent: the legs that have so many.
    for row in range(trip.leg_from, trip.leg_to if size else 0):
        onward = instance.legs[row].next_trip
        if _is_left_open(instance, onward):
            continue
        leg, able, stays = instance.trips[onward], 0, False
        until_s = leg.arrival_s if leg.role == TIMETABLED else leg.departure_s + 1
        for number in range(trip.run_from, trip.run_from + size):
            run = runs[number]
            stays |= runs[run.successor].trip == onward and stays_on(instance, trip, onward, run)
            able += not _is_excused(instance, run.rotation, trip.arrival_s, until_s)
        owed, kept, is_short = owed + 1, kept + stays, is_short or able < size
        by_able += 1 << 8 * able
    beyond = owed
    for able in range(size + 1 if is_short else 0):
        beyond -= by_able >> 8 * able & 255
        owed = min(owed, able + beyond)
    return max(0, owed - kept)


@compiled
def meets_pin(pin: Record, run: Record) -> bool:
    has_it = run.services >> pin.bit & 1 and pin.fleet in (-1, run.fleet)
    return bool(has_it and pin.place in (-1, run.via))


@compiled
def _broken_pins(instance: Instance, trip: Record, size: int) -> int:
    broken = 0
    for row in range(trip.pin_from, trip.pin_to if size else 0):
        is_met = False
        for number in range(trip.run_from, trip.run_from + size):
            is_met |= meets_pin(instance.pins[row], instance.runs[TRIAL, number])
        broken += not is_met
    return broken


@compiled
def count_faults(instance: Instance, trip: Record, size: int) -> int:
    """In the trial, whose runs must be laid out."""
    return (
        LOCK_WEIGHT * _broken_locks(instance, trip, size)
        + _discontinuities(instance, trip, size)
        + _missed_times(instance, trip, size)
        + _broken_legs(instance, trip, size)
        + _broken_pins(instance, trip, size)
    )
