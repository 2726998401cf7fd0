"""When a deadhead that closures touch can leave, and what it takes by each of its ways."""

from umlauf.tasks.solve.search.kernel.records import MOST_VARIANTS, Instance, compiled

ALWAYS = -1
"""As the row of the first opening, of a deadhead or of a workshop."""


@compiled
def leg(instance: Instance, origin: int, destination: int, variant: int) -> tuple[int, int, float]:
    """The row of its first opening, its duration and its km."""
    way = instance.deadheads[origin, destination]
    if not way.variants:
        return ALWAYS, int(way.duration_s), float(way.km)
    key = (origin * len(instance.deadheads) + destination) * MOST_VARIANTS + min(
        variant, way.variants - 1
    )
    low, high = 0, len(instance.openings) - 1
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if instance.openings[middle].key < key else (low, middle)
    return low, int(instance.openings[low].duration_s), float(instance.openings[low].km)


@compiled
def _last_row(instance: Instance, first: int) -> int:
    row = first
    while (
        row + 1 < len(instance.openings)
        and instance.openings[row + 1].key == instance.openings[first].key
    ):
        row += 1
    return row


@compiled
def open_from(instance: Instance, first: int, zero_s: int, time_s: int) -> int:
    """The first moment from `time_s` on at which it can leave. Both count from `zero_s`."""
    if first == ALWAYS:
        return time_s
    period_s = instance.prices[0].period_s
    now_s = (zero_s + time_s) % period_s
    for row in range(first, _last_row(instance, first) + 1):
        if now_s < instance.openings[row].until_s:
            return int(time_s + max(0, instance.openings[row].from_s - now_s))
    return int(time_s + period_s - now_s + instance.openings[first].from_s)


@compiled
def open_until(instance: Instance, first: int, zero_s: int, time_s: int) -> int:
    """The last moment up to `time_s` at which it can leave."""
    if first == ALWAYS:
        return time_s
    period_s, last = instance.prices[0].period_s, _last_row(instance, first)
    now_s = (zero_s + time_s) % period_s
    for row in range(last, first - 1, -1):
        if instance.openings[row].from_s <= now_s:
            return int(time_s - max(0, now_s + 1 - instance.openings[row].until_s))
    return int(time_s - now_s - period_s + instance.openings[last].until_s - 1)
