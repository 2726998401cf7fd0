"""When the services of a stay can start, where a workshop is not always open.

Times count from the arrival.
"""

from umlauf.tasks.solve.search.kernel.records import LATE, Instance, Record, compiled
from umlauf.tasks.solve.search.kernel.rules.closures import open_from, open_until
from umlauf.tasks.solve.search.kernel.rules.services import next_service, rounds_of, workshop
from umlauf.validation.week import MINUTE


@compiled
def each_done_by(instance: Instance, run: Record, from_s: int) -> int:
    """If none had to wait for another. No order of the services ends earlier."""
    done_s, zero_s, bit = from_s, instance.trips[run.trip].arrival_s, 0
    while run.services >> bit:
        if run.services >> bit & 1:
            here = workshop(instance, run, bit)
            done_s = max(
                done_s, open_from(instance, here.opening, zero_s, from_s) + here.duration_s
            )
        bit += 1
    return done_s


@compiled
def round_end_s(instance: Instance, run: Record, time_s: int) -> int:
    left = run.services
    while left:
        bit, time_s = next_service(instance, run, left, time_s)
        time_s, left = time_s + workshop(instance, run, bit).duration_s, left ^ 1 << bit
    return time_s


@compiled
def round_start_s(instance: Instance, run: Record, earliest_s: int, wish_s: int, end_s: int) -> int:
    """The last start up to the wish, or else the first after it, of a round that is over by
    `end_s`. -1 if there is none."""
    if round_end_s(instance, run, earliest_s) > end_s:
        return -1
    if round_end_s(instance, run, wish_s) > end_s:
        low, high = 0, (wish_s - earliest_s) // MINUTE + 1
        while high - low > 1:
            middle = (low + high) // 2
            fits = round_end_s(instance, run, earliest_s + middle * MINUTE) <= end_s
            low, high = (middle, high) if fits else (low, middle)
        wish_s = earliest_s + low * MINUTE
    before_s, zero_s = -LATE, instance.trips[run.trip].arrival_s
    for bit in range(instance.services.shape[1]):
        if run.services >> bit & 1:
            opening = workshop(instance, run, bit).opening
            before_s = max(before_s, open_until(instance, opening, zero_s, wish_s))
    if before_s >= earliest_s and round_end_s(instance, run, before_s) <= end_s:
        return before_s
    return next_service(instance, run, run.services, wish_s)[1]


@compiled
def _open_interval_s(instance: Instance, run: Record) -> int:
    """`round_s`, or a shorter one that moves the first repeat outside the hours into them."""
    left, time_s, zero_s = run.services, run.stay_from_s, instance.trips[run.trip].arrival_s
    while left:
        bit, time_s = next_service(instance, run, left, time_s)
        here, (first, step, _) = workshop(instance, run, bit), rounds_of(instance, run, bit)
        turn = first or step
        while turn <= run.repeats:
            open_s = (
                open_until(instance, here.opening, zero_s, time_s + turn * run.round_s) - time_s
            )
            if open_s < turn * run.round_s:
                return int(open_s // turn // MINUTE * MINUTE)
            turn += step
        time_s, left = time_s + here.duration_s, left ^ 1 << bit
    return int(run.round_s)


@compiled
def repeat_within_hours(instance: Instance, run: Record, shortest_s: int) -> bool:
    """Bring the rounds nearer together until all lie within the hours. False if they never do."""
    while True:
        interval_s = _open_interval_s(instance, run)
        if interval_s == run.round_s or interval_s < shortest_s:
            return bool(interval_s == run.round_s)
        run.round_s = interval_s
