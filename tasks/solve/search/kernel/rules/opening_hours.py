"""When the activities of a stay can start, where a workshop is not always open or the vehicle is
absent for a while.

Times count from the arrival.
"""

from umlauf.tasks.solve.search.kernel.records import LATE, TURNAROUND, Instance, Record, compiled
from umlauf.tasks.solve.search.kernel.rules.closures import open_from
from umlauf.tasks.solve.search.kernel.rules.services import (
    activities,
    activity_s,
    count_bits,
    free_from,
    free_until,
    next_activity,
    round_end_s,
    shift_s,
    workshop,
)
from umlauf.validation.week import MINUTE

MISSED, UNTRIED = 1, 2
"""As `misses`: no start times keep the hours and the absences; or some might, in an order that was
not tried. A bound may rely on the first alone, and only for a run without repeats."""
MOST_ORDERS = 120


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
def count_orders(run: Record) -> int:
    """Of a round's activities. It stops counting beyond `MOST_ORDERS`."""
    orders = 1
    for count in range(2, count_bits(activities(run)) + 1):
        orders = min(orders * count, MOST_ORDERS + 1)
    return orders


@compiled
def find_sequence(instance: Instance, run: Record, from_s: int, end_s: int) -> int:
    """Give the run an order in which a round fits in between, if it can the one that it wishes
    for. Returns its `misses`."""
    run.sequence = run.order
    if round_end_s(instance, run, from_s) <= end_s:
        return 0
    orders = count_orders(run)
    if orders == 1 or each_done_by(instance, run, from_s) > end_s:
        return MISSED
    for sequence in range(1, min(orders, MOST_ORDERS) + 1):
        run.sequence = sequence
        if round_end_s(instance, run, from_s) <= end_s:
            return 0
    return UNTRIED if orders > MOST_ORDERS else MISSED


@compiled
def round_start_s(instance: Instance, run: Record, earliest_s: int, wish_s: int, end_s: int) -> int:
    """The last start up to the wish, or else the first after it, of a round that is over by
    `end_s`. One from `earliest_s` must be."""
    if round_end_s(instance, run, wish_s) > end_s:
        low, high = 0, (wish_s - earliest_s) // MINUTE + 1
        while high - low > 1:
            middle = (low + high) // 2
            fits = round_end_s(instance, run, earliest_s + middle * MINUTE) <= end_s
            low, high = (middle, high) if fits else (low, middle)
        wish_s = earliest_s + low * MINUTE
    before_s = -LATE if run.services else free_until(instance, run, TURNAROUND, wish_s)
    for bit in range(instance.services.shape[1]):
        if run.services >> bit & 1:
            before_s = max(before_s, free_until(instance, run, bit, wish_s))
    if before_s >= earliest_s and round_end_s(instance, run, before_s) <= end_s:
        wish_s = before_s
    return next_activity(instance, run, activities(run), wish_s)[1]


@compiled
def end_round(instance: Instance, run: Record, wish_s: int) -> None:
    """Of a stay without repeats: its last activity ends as near to the wish as it can."""
    left, bit, time_s = activities(run), 0, run.stay_from_s
    while left:
        bit, time_s = next_activity(instance, run, left, time_s)
        time_s, left = time_s + activity_s(instance, run, bit), left ^ 1 << bit
    last_s = activity_s(instance, run, bit)
    if wish_s > time_s:
        time_s = max(time_s, free_until(instance, run, bit, wish_s - last_s) + last_s)
    run.stay_to_s = time_s


@compiled
def space_rounds(instance: Instance, run: Record, longest_s: int, wish_s: int, end_s: int) -> bool:
    """At equal intervals if all then keep the hours, or else each as late as it can be, up to the
    wish for the stay's end. False if they do not fit by `end_s`."""
    length_s = round_end_s(instance, run, run.stay_from_s) - run.stay_from_s
    turning_s = activity_s(instance, run, TURNAROUND) if run.turnaround else 0
    room_s = end_s - turning_s - length_s - run.stay_from_s
    run.round_s = max(length_s, min(run.round_s, room_s // run.repeats // MINUTE * MINUTE))
    run.last_round_s = last_s = run.repeats * run.round_s
    if shift_s(instance, run, run.repeats) == last_s:
        run.last_round_s = 0
    else:
        run.round_s = longest_s
        run.last_round_s = max(1, room_s - max(0, end_s - wish_s))
        last_s = shift_s(instance, run, run.repeats)
        run.last_round_s = max(0, last_s)
    run.stay_to_s = run.stay_from_s + max(0, last_s) + length_s
    if run.turnaround:
        run.stay_to_s = free_from(instance, run, TURNAROUND, run.stay_to_s) + turning_s
    return bool(last_s >= 0 and length_s <= longest_s and run.stay_to_s <= end_s)
