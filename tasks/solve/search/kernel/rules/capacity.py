"""Units parked at each night's check, and units in a service in each minute.

Each function adds (sign 1) or removes (-1) a use, or just looks (0). It returns the change in
excess, in minutes with an hour for each unit parked too many; the change in penalty; and how often
the place was over its capacity already.
"""

from umlauf.tasks.hypergraph.graph import FREE
from umlauf.tasks.solve.search.kernel.records import TRACKS, TURNAROUND, Instance, Record, compiled
from umlauf.tasks.solve.search.kernel.rules.services import (
    activities,
    activity_s,
    next_activity,
    rounds_of,
    shift_s,
)
from umlauf.validation.week import DAY, MINUTE

Change = tuple[int, float, int]


@compiled
def _sum(one: Change, other: Change) -> Change:
    return one[0] + other[0], one[1] + other[1], one[2] + other[2]


@compiled
def _stand(instance: Instance, place: int, start_s: int, end_s: int, sign: int) -> Change:
    limit, period_s = instance.places[place].parking_units, instance.prices[0].period_s
    total = 0, 0.0, 0
    if limit < 0 or not len(instance.checks):
        return total
    lap_s = start_s // period_s * period_s
    night = max(0, (start_s - lap_s - instance.checks[0]) // DAY)
    while True:
        if night >= len(instance.checks):
            night, lap_s = 0, lap_s + period_s
        if lap_s + instance.checks[night] >= end_s:
            return total
        if lap_s + instance.checks[night] >= start_s:
            before = instance.parked[place, night]
            instance.parked[place, night] = before + sign
            change = max(0, before + sign - limit) - max(0, before - limit)
            penalty = change * instance.capacity_weights[place, night]
            total = _sum(total, (60 * change, penalty, int(before > limit)))
        night += 1


@compiled
def _occupy(instance: Instance, place: int, start_s: int, end_s: int, sign: int) -> Change:
    """Whole minutes, rounded outwards, which is safe for times with seconds."""
    limit, row = instance.places[place].service_tracks, instance.places[place].track_row
    change, crowded, minutes = 0, 0, instance.in_service.shape[1]
    minute = start_s // MINUTE % minutes
    for _ in range(start_s // MINUTE, -(-end_s // MINUTE)):
        before = instance.in_service[row, minute]
        instance.in_service[row, minute] = before + sign
        minute = minute + 1 if minute + 1 < minutes else 0
        change += max(0, before + sign - limit) - max(0, before - limit)
        crowded += before > limit
    return change, change * instance.capacity_weights[place, TRACKS] / 60, crowded


@compiled
def _take_tracks(instance: Instance, run: Record, arrival_s: int, sign: int) -> Change:
    total, end_s, taken_s, left = (0, 0.0, 0), run.stay_from_s, -1, activities(run)
    while left & run.services:
        bit, start_s = next_activity(instance, run, left, end_s)
        duration_s = activity_s(instance, run, bit)
        end_s, left = start_s + duration_s, left ^ 1 << bit
        if bit == TURNAROUND:
            continue
        first, step, count = rounds_of(instance, run, bit)
        # One that follows another at once does not take its last minute again.
        joined, taken_s = not run.repeats and start_s == taken_s, end_s
        for turn in range(count):
            from_s = arrival_s + start_s + shift_s(instance, run, first + turn * step)
            first_s = from_s + (-from_s % MINUTE if joined else 0)
            total = _sum(total, _occupy(instance, run.via, first_s, from_s + duration_s, sign))
    return total


@compiled
def book(instance: Instance, version: int, trip: int, sign: int) -> Change:
    """The connections that leave a trip."""
    runs, arrival = instance.runs[version], instance.trips[trip]
    total = 0, 0.0, 0
    for number in range(arrival.run_from, arrival.run_from + instance.covers[version, trip].size):
        run, at_s = runs[number], arrival.arrival_s
        middle = run.end if run.via < 0 else run.via
        is_last = instance.trips[runs[run.successor].trip].role == FREE
        for place, start_s, end_s in (
            (arrival.destination, 0, run.out_from_s),
            (middle, run.out_to_s, run.back_from_s),
            (run.end, run.back_to_s, instance.prices[0].end_s - at_s if is_last else run.span_s),
        ):
            total = _sum(total, _stand(instance, place, at_s + start_s, at_s + end_s, sign))
        if run.services and run.via >= 0 and instance.places[middle].service_tracks >= 0:
            total = _sum(total, _take_tracks(instance, run, at_s, sign))
    return total
