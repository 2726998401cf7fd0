"""The services of one stay: how long they take, and when each is done.

A stay is a number of rounds at equal intervals. Each service has its own place in a round, is done
in the main round, and from there in every so many rounds that its limit in hours holds. Within a
round, the service that can start first comes next.
"""

from umlauf.tasks.solve.search.kernel.records import LATE, NEVER, Instance, Record, compiled
from umlauf.tasks.solve.search.kernel.rules.closures import ALWAYS, open_from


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
def next_service(instance: Instance, run: Record, left: int, time_s: int) -> tuple[int, int]:
    """Of the mask `left`, the bit that can start first from this moment on, and when."""
    first, first_s, bit = 0, LATE, 0
    while left >> bit and first_s > time_s:
        if left >> bit & 1:
            opening = workshop(instance, run, bit).opening
            start_s = open_from(instance, opening, instance.trips[run.trip].arrival_s, time_s)
            if start_s < first_s:
                first, first_s = bit, start_s
        bit += 1
    return first, first_s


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
    start_s, end_s, time_s, left = -1, -1, run.stay_from_s, run.services
    while left:
        other, time_s = next_service(instance, run, left, time_s)
        duration_s, left = workshop(instance, run, other).duration_s, left ^ 1 << other
        if instance.services[run.fleet, other].covers >> bit & 1:
            first, step, count = rounds_of(instance, run, other)
            first_s = time_s + first * run.round_s
            start_s = first_s if start_s < 0 else min(start_s, first_s)
            end_s = max(end_s, first_s + (count - 1) * step * run.round_s + duration_s)
        time_s += duration_s
    return start_s, end_s
