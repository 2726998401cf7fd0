"""The services of one stay: how long they take, and when each is done.

A stay is a number of rounds at equal intervals. Each service has its own place in a round, is done
in the main round, and from there in every so many rounds that its limit in hours holds.
"""

from umlauf.tasks.solve.search.kernel.records import LATE, NEVER, Record, World, compiled


@compiled
def service_work(world: World, fleet: int, services: int) -> tuple[int, float, int]:
    """The duration and the cost of a set of services, each done once, and what they count as."""
    duration_s, cost, resets = 0, 0.0, 0
    bit = 0
    while services >> bit:
        if services >> bit & 1:
            service = world.services[fleet, bit]
            duration_s += service.duration_s
            cost += service.cost
            resets |= service.covers
        bit += 1
    return duration_s, cost, resets


@compiled
def _interval_s(world: World, run: Record, bit: int) -> int:
    """The longest time between two starts of a service, for the limits that rely on it."""
    service, limit_s = world.services[run.fleet, bit], NEVER
    relying = service.covers & ~run.services | 1 << bit
    for other in range(world.services.shape[1]):
        if relying >> other & 1:
            limit_s = min(limit_s, world.services[run.fleet, other].max_s)
    return int(min(limit_s, LATE)) + int(service.duration_s)


@compiled
def pace_s(world: World, run: Record) -> int:
    """The longest time from one round to the next. `LATE` if no service need be repeated."""
    pace = LATE
    for bit in range(world.services.shape[1]):
        if run.services >> bit & 1:
            pace = min(pace, _interval_s(world, run, bit))
    return pace


@compiled
def rounds_of(world: World, run: Record, bit: int) -> tuple[int, int, int]:
    """The first round that has a service, the step to the next, and how many have it."""
    if not run.repeats:
        return 0, 1, 1
    step = max(1, min(_interval_s(world, run, bit) // run.round_s, run.repeats + 1))
    first = run.main_round % step
    return first, step, (run.repeats - first) // step + 1


@compiled
def repeat_cost(world: World, run: Record) -> float:
    """Of the services beyond the first of each kind."""
    cost = 0.0
    for bit in range(world.services.shape[1]):
        if run.services >> bit & 1:
            cost += (rounds_of(world, run, bit)[2] - 1) * world.services[run.fleet, bit].cost
    return cost


@compiled
def service_window(world: World, run: Record, bit: int) -> tuple[int, int]:
    """When, in a stay, the first service that counts as `bit` starts, and the last one ends."""
    if run.resets < 0:  # From a sink to a source, every counter starts afresh.
        return 0, int(run.span_s)
    start_s, end_s, time_s = -1, -1, run.stay_from_s
    other = 0
    while run.services >> other:
        if run.services >> other & 1:
            service = world.services[run.fleet, other]
            if service.covers >> bit & 1:
                first, step, count = rounds_of(world, run, other)
                first_s = time_s + first * run.round_s
                start_s = first_s if start_s < 0 else min(start_s, first_s)
                end_s = max(end_s, first_s + (count - 1) * step * run.round_s + service.duration_s)
            time_s += service.duration_s
        other += 1
    return start_s, end_s
