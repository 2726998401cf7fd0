"""The activities of one stay: how long they take, and when each is done.

A stay is a number of rounds. Each service has its own place in a round, is done in the main round,
and from there in every so many rounds that its limit in hours holds. The turnaround is part of a
single round, and comes after several.

In `sequence` 0, the service that can start first comes next, and the turnaround last. The other
numbers count through all permutations. Each activity waits for the workshop to open and for an
absence to end, and the last may wait to end the stay.
"""

from umlauf.tasks.solve.search.kernel.records import (
    LATE,
    NEVER,
    TURNAROUND,
    Instance,
    Record,
    compiled,
)
from umlauf.tasks.solve.search.kernel.rules.closures import ALWAYS, open_from, open_until


@compiled
def workshop(instance: Instance, run: Record, bit: int) -> Record:
    return instance.workshops[run.fleet, run.end if run.via < 0 else run.via, bit]


@compiled
def service_work(
    instance: Instance, fleet: int, place: int, services: int
) -> tuple[int, float, int, bool]:
    """The duration and the cost of a set of services, each done once; what they count as; and
    whether any has opening hours."""
    duration_s, cost, resets, has_openings = 0, 0.0, 0, False
    bit = 0
    while services >> bit:
        if services >> bit & 1:
            here = instance.workshops[fleet, place, bit]
            duration_s += here.duration_s
            cost += here.cost
            resets |= instance.services[fleet, bit].covers
            has_openings |= here.opening != ALWAYS
        bit += 1
    return duration_s, cost, resets, has_openings


@compiled
def activities(run: Record) -> int:
    """The mask of a round's."""
    return int(run.services | (0 if run.repeats else run.turnaround) << TURNAROUND)


@compiled
def count_bits(mask: int) -> int:
    count = 0
    while mask:
        count, mask = count + 1, mask & mask - 1
    return count


@compiled
def activity_s(instance: Instance, run: Record, bit: int) -> int:
    if bit == TURNAROUND:
        return int(instance.places[run.end if run.via < 0 else run.via].turnaround_s)
    return int(workshop(instance, run, bit).duration_s)


@compiled
def free_from(instance: Instance, run: Record, bit: int, time_s: int) -> int:
    """The first moment from this one on at which an activity can start."""
    own, zero_s = instance.rotations[run.rotation], instance.trips[run.trip].arrival_s
    opening = ALWAYS if bit == TURNAROUND else workshop(instance, run, bit).opening
    time_s = open_from(instance, opening, zero_s, time_s)
    for row in range(own.absence_from, own.absence_to):
        absence = instance.absences[row]
        if absence.from_s - activity_s(instance, run, bit) < zero_s + time_s < absence.until_s:
            time_s = open_from(instance, opening, zero_s, absence.until_s - zero_s)
    return time_s


@compiled
def free_until(instance: Instance, run: Record, bit: int, time_s: int) -> int:
    """The last moment up to this one at which an activity can start."""
    own, zero_s = instance.rotations[run.rotation], instance.trips[run.trip].arrival_s
    opening = ALWAYS if bit == TURNAROUND else workshop(instance, run, bit).opening
    time_s = open_until(instance, opening, zero_s, time_s)
    for row in range(own.absence_to - 1, own.absence_from - 1, -1):
        last_s = instance.absences[row].from_s - activity_s(instance, run, bit)
        if last_s < zero_s + time_s < instance.absences[row].until_s:
            time_s = open_until(instance, opening, zero_s, last_s - zero_s)
    return time_s


@compiled
def next_activity(instance: Instance, run: Record, left: int, time_s: int) -> tuple[int, int]:
    """Of the mask `left`, the bit that comes next from this moment on, and when."""
    if not (left & left - 1 or run.repeats):
        last = TURNAROUND if left >> TURNAROUND else count_bits(left - 1)
        time_s = max(time_s, run.stay_to_s - activity_s(instance, run, last))
        return last, free_from(instance, run, last, time_s)
    if run.sequence:
        count, digits = count_bits(left), run.sequence - 1
        for radix in range(2, count):
            digits //= radix
        for _ in range(digits % count):
            left &= left - 1
        lowest = count_bits((left & -left) - 1)
        return lowest, free_from(instance, run, lowest, time_s)
    first, first_s, bit, left = 0, LATE, 0, left & run.services
    while left >> bit and first_s > time_s:
        if left >> bit & 1:
            start_s = free_from(instance, run, bit, time_s)
            if start_s < first_s:
                first, first_s = bit, start_s
        bit += 1
    return first, first_s


@compiled
def round_end_s(instance: Instance, run: Record, time_s: int) -> int:
    left = activities(run)
    while left:
        bit, time_s = next_activity(instance, run, left, time_s)
        time_s, left = time_s + activity_s(instance, run, bit), left ^ 1 << bit
    return time_s


@compiled
def _interval_s(instance: Instance, run: Record, bit: int) -> int:
    """The longest time between two starts of a service, for the limits that rely on it."""
    service, limit_s = instance.services[run.fleet, bit], NEVER
    relying = service.covers & ~run.services | 1 << bit
    for other in range(instance.services.shape[1]):
        if relying >> other & 1:
            limit_s = min(limit_s, instance.services[run.fleet, other].max_s)
    return int(min(limit_s, LATE)) + int(workshop(instance, run, bit).duration_s)


@compiled
def pace_s(instance: Instance, run: Record) -> int:
    """The longest time from one round to the next. `LATE` if no service need be repeated."""
    pace = LATE
    for bit in range(instance.services.shape[1]):
        if run.services >> bit & 1:
            pace = min(pace, _interval_s(instance, run, bit))
    return pace


@compiled
def rounds_of(instance: Instance, run: Record, bit: int) -> tuple[int, int, int]:
    """The first round that has a service, the step to the next, and how many have it."""
    if not run.repeats:
        return 0, 1, 1
    step = max(1, min(_interval_s(instance, run, bit) // run.round_s, run.repeats + 1))
    first = run.main_round % step
    return first, step, (run.repeats - first) // step + 1


@compiled
def shift_s(instance: Instance, run: Record, turn: int) -> int:
    """How long after the first round another one starts; -1 if it cannot.

    At unequal intervals, each starts as late as the hours allow, within `round_s` of the one before
    and with room for the others up to `last_round_s`.
    """
    if not run.last_round_s:
        return int(turn * run.round_s)
    length_s, at_s = round_end_s(instance, run, run.stay_from_s) - run.stay_from_s, 0
    for each in range(1, turn + 1):
        least_s, tried_s = at_s + length_s, LATE
        at_s = min(at_s + run.round_s, run.last_round_s - (run.repeats - each) * length_s)
        while least_s <= at_s < tried_s:
            tried_s, left, time_s = at_s, run.services, run.stay_from_s
            while left:
                bit, time_s = next_activity(instance, run, left, time_s)
                first, step, _ = rounds_of(instance, run, bit)
                if each % step == first:
                    at_s = free_until(instance, run, bit, time_s + at_s) - time_s
                time_s, left = time_s + activity_s(instance, run, bit), left ^ 1 << bit
        if at_s < least_s:
            return -1
    return int(at_s)


@compiled
def repeat_cost(instance: Instance, run: Record) -> float:
    """Of the services beyond the first of each kind."""
    cost = 0.0
    for bit in range(instance.services.shape[1]):
        if run.services >> bit & 1:
            cost += (rounds_of(instance, run, bit)[2] - 1) * workshop(instance, run, bit).cost
    return cost


@compiled
def service_window(instance: Instance, run: Record, bit: int) -> tuple[int, int]:
    """When, in a stay, the first service that counts as `bit` starts, and the last one ends."""
    if run.resets < 0:  # From a sink to a source, every counter starts afresh.
        return 0, int(run.span_s)
    start_s, end_s, time_s, left = -1, -1, run.stay_from_s, activities(run)
    if run.resets >> bit & 1 and not (left & left - 1 or run.repeats):  # The usual case, at once.
        return int(run.stay_from_s), int(run.stay_to_s)
    while left & run.services:
        other, time_s = next_activity(instance, run, left, time_s)
        duration_s, left = activity_s(instance, run, other), left ^ 1 << other
        if other != TURNAROUND and instance.services[run.fleet, other].covers >> bit & 1:
            first_s = last_s = time_s
            if run.repeats:
                first, step, count = rounds_of(instance, run, other)
                first_s += shift_s(instance, run, first)
                last_s += shift_s(instance, run, first + (count - 1) * step)
            start_s = first_s if start_s < 0 else min(start_s, first_s)
            end_s = max(end_s, last_s + duration_s)
        time_s += duration_s
    return start_s, end_s
