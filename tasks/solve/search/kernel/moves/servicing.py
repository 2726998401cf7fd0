"""Moves that put services where they fall due."""

from umlauf.tasks.solve.search.kernel.moves.activities import choose_activities, connect
from umlauf.tasks.solve.search.kernel.moves.edits import mend
from umlauf.tasks.solve.search.kernel.records import (
    LATE,
    NEVER,
    TRIAL,
    Instance,
    Record,
    compiled,
)
from umlauf.tasks.solve.search.kernel.rng import between, few, uniform
from umlauf.tasks.solve.search.kernel.rules.maintenance import trip_wear
from umlauf.tasks.solve.search.kernel.rules.services import pace_s, service_window
from umlauf.tasks.solve.search.kernel.trial import touch
from umlauf.validation.week import MINUTE

INSISTING = NEVER / 4
"""As the price of going without a service: it is done if it can be."""


@compiled
def _since_s(instance: Instance, number: int, bit: int) -> int:
    """From the end of the last service that counts as `bit` to this run's arrival."""
    runs = instance.runs[TRIAL]
    seconds, before = trip_wear(instance, TRIAL, number, bit)[1], runs[number].predecessor
    while before != number and not runs[before].resets >> bit & 1:
        seconds += runs[before].span_s + trip_wear(instance, TRIAL, before, bit)[1]
        before = runs[before].predecessor
    return int(seconds + runs[before].span_s - service_window(instance, runs[before], bit)[1])


@compiled
def _until_s(instance: Instance, number: int, bit: int) -> int:
    """From the departure after this run to the start of the next service that counts as `bit`."""
    runs = instance.runs[TRIAL]
    seconds, after = 0, runs[number].successor
    while after != number and not runs[after].resets >> bit & 1:
        seconds += runs[after].span_s + trip_wear(instance, TRIAL, after, bit)[1]
        after = runs[after].successor
    seconds += trip_wear(instance, TRIAL, after, bit)[1]
    return int(seconds + service_window(instance, runs[after], bit)[0])


@compiled
def _most_urgent(instance: Instance, run: Record) -> int:
    """Of what a run's services count as, the one with the shortest limit in hours; or -1."""
    urgent, limit_s = -1, NEVER
    for bit in range(instance.services.shape[1]):
        if run.resets >> bit & 1 and instance.services[run.fleet, bit].max_s < limit_s:
            urgent, limit_s = bit, instance.services[run.fleet, bit].max_s
    return urgent


@compiled
def time_services(instance: Instance, number: int, to_the_next: int) -> bool:
    """Start a stay's services when they fall due. Repeat them until the unit leaves, or so that
    they last `to_the_next` stay that has them."""
    run = instance.runs[TRIAL, number]
    bit = _most_urgent(instance, run)
    if bit < 0 or not run.services:
        return False
    touch(instance, run.trip)
    service, pace = instance.services[run.fleet, bit], pace_s(instance, run)
    limit_s = int(min(service.max_s, LATE))
    due_s = max(0, limit_s - _since_s(instance, number, bit)) // MINUTE * MINUTE
    ahead_s = _until_s(instance, number, bit) if to_the_next else 0
    # Where the next stay is too far off for any round to reach, more of them are no use.
    left_s = run.span_s + min(ahead_s, limit_s) - max(due_s, run.out_to_s)
    run.stay_at_s, run.repeats = due_s, max(0, (left_s - 1) // pace)
    run.main_round = between(instance.random, 0, run.repeats + 1)
    return True


@compiled
def _with(instance: Instance, run: Record, bit: int) -> int:
    """A run's services with this one, and without those that it includes."""
    return int(run.services & ~instance.services[run.fleet, bit].covers | 1 << bit)


@compiled
def _extra_cost(instance: Instance, number: int, bit: int) -> tuple[float, float, int]:
    """Of one more service in a connection; and the km and the seconds until it could start.

    One that takes a vehicle more is ruled out until breaking the limit has become dearer.
    """
    runs = instance.runs[TRIAL]
    run, probe = runs[number], runs[len(runs) - 1]
    runs[len(runs) - 1] = run
    before = choose_activities(instance, probe, run.services, INSISTING)
    span_s = probe.span_s
    cost = choose_activities(instance, probe, _with(instance, run, bit), INSISTING) - before
    too_dear = probe.span_s > span_s and cost > 4 * instance.trip_weights[run.trip]
    probe.trip = probe.successor = -1
    done = probe.services and probe.resets >> bit & 1 and not too_dear
    return (max(cost, 0.0) if done else NEVER), probe.out_km, probe.out_to_s


@compiled
def _best_stop(instance: Instance, last: int, bit: int) -> int:
    """The run after `last` that does the service at the least cost for the share of its limit
    that is used by then. -1 if the next one comes in time, or there is none."""
    runs, service = instance.runs[TRIAL], instance.services[instance.runs[TRIAL, last].fleet, bit]
    serviced, km = runs[last].resets >> bit & 1, runs[last].back_km
    seconds = runs[last].span_s - service_window(instance, runs[last], bit)[1] if serviced else 0
    best, best_cost, number = -1, INSISTING, runs[last].successor
    while True:
        run, (trip_km, trip_s) = runs[number], trip_wear(instance, TRIAL, number, bit)
        km, seconds = km + trip_km, seconds + trip_s
        if best >= 0 and (km > service.max_km or seconds > service.max_s):
            return best
        if run.resets >> bit & 1:
            late = seconds + service_window(instance, run, bit)[0] > service.max_s
            return best if late or km + run.out_km > service.max_km else -1
        cost, out_km, out_s = _extra_cost(instance, number, bit)
        used = max((km + out_km) / service.max_km, (seconds + out_s) / service.max_s)
        cost += instance.trip_weights[run.trip] * (4 * (used > 1) + 0.1 * uniform(instance.random))
        cost /= min(1.0, max(used, (seconds + run.span_s) / service.max_s, 1e-3))
        if cost < best_cost:
            best, best_cost = number, cost
        if number == last:
            return best
        km, seconds = km + run.out_km + run.back_km, seconds + run.span_s
        number = run.successor


@compiled
def _next_due(instance: Instance, last: int, bit: int) -> int:
    """The run with the next such service after `last`, which is added if one is due; or -1."""
    runs, number = instance.runs[TRIAL], _best_stop(instance, last, bit)
    if number >= 0:
        run = runs[number]
        touch(instance, run.trip)
        choose_activities(instance, run, _with(instance, run, bit), INSISTING)
        if time_services(instance, number, 0):
            choose_activities(instance, run, run.services, INSISTING)
        return number if run.resets >> bit & 1 else -1
    number = runs[last].successor
    while number != last and not runs[number].resets >> bit & 1:
        number = runs[number].successor
    return number if runs[number].resets >> bit & 1 else -1


@compiled
def _last_service(instance: Instance, number: int, bit: int) -> int:
    """The last run before this one that has such a service; with none, this one."""
    runs = instance.runs[TRIAL]
    before = runs[number].predecessor
    while before != number and not runs[before].resets >> bit & 1:
        before = runs[before].predecessor
    return int(before)


@compiled
def service_cycle(instance: Instance, start: int) -> None:
    """Add what is due all round a cycle, first the services that include others."""
    runs = instance.runs[TRIAL]
    fleet, number = runs[start].fleet, runs[start].successor
    mend(instance, start)
    while number != start:
        mend(instance, number)
        number = runs[number].successor
    bits = instance.services.shape[1]
    for step in range(2 * bits):
        bit = step % bits
        alone = instance.services[fleet, bit].covers == 1 << bit
        if instance.fleets[fleet].limited >> bit & 1 and alone == (step >= bits):
            first = _next_due(instance, _last_service(instance, start, bit), bit)
            number = _next_due(instance, first, bit) if first >= 0 else -1
            while number >= 0 and number != first:
                number = _next_due(instance, number, bit)


@compiled
def service_when_due(instance: Instance, number: int) -> bool:
    """Plan the next few services of one kind afresh, perhaps in place of those that are there."""
    runs, rng = instance.runs[TRIAL], instance.random
    bit = between(rng, 0, instance.services.shape[1])
    if not instance.fleets[runs[number].fleet].limited >> bit & 1:
        return False
    last = _last_service(instance, number, bit)
    dropped = few(rng, 1.0)
    steps = dropped + 1
    while dropped and number != last:
        run = runs[number]
        if run.services >> bit & 1:
            connect(instance, number, run.services ^ 1 << bit)
            dropped -= 1
        number = run.successor
    for _ in range(steps):
        last = _next_due(instance, last, bit) if last >= 0 else -1
    return True
