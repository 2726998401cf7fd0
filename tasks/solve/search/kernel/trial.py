"""A move changes the trial version of the plan. This prices the change, and keeps or undoes it."""

from umlauf.tasks.solve.search.kernel.records import (
    BEST,
    CURRENT,
    IS_TOUCHED,
    IS_UNSAVED,
    NEVER,
    SEEN_GROUP,
    SEEN_TWINS,
    TOUCHED,
    TRIAL,
    UNSAVED,
    Instance,
    Record,
    compiled,
)
from umlauf.tasks.solve.search.kernel.rules.capacity import book
from umlauf.tasks.solve.search.kernel.rules.disorder import disorder
from umlauf.tasks.solve.search.kernel.rules.maintenance import interval_penalty
from umlauf.tasks.solve.search.kernel.rules.trips import irregularity_cost, settle

NOISE = 1e-4
"""Sums of prices that differ by less are equal."""


@compiled
def touch(instance: Instance, trip: int) -> None:
    """Note that a trip, or a connection that leaves it, changes in this trial."""
    if not instance.marks[IS_TOUCHED, trip]:
        instance.marks[IS_TOUCHED, trip] = 1
        instance.marks[TOUCHED, instance.totals[0].touched] = trip
        instance.totals[0].touched += 1


@compiled
def copy_trip(instance: Instance, trip: int, source: int, target: int) -> None:
    instance.covers[target, trip] = instance.covers[source, trip]
    for run in range(instance.trips[trip].run_from, instance.trips[trip].run_to):
        instance.runs[target, run] = instance.runs[source, run]


@compiled
def end_trial(instance: Instance, keep: int) -> None:
    totals, marks = instance.totals[0], instance.marks
    source, target = (TRIAL, CURRENT) if keep else (CURRENT, TRIAL)
    for row in range(totals.touched):
        trip = marks[TOUCHED, row]
        marks[IS_TOUCHED, trip] = 0
        copy_trip(instance, trip, source, target)
        if keep and not marks[IS_UNSAVED, trip]:
            marks[IS_UNSAVED, trip] = 1
            marks[UNSAVED, totals.unsaved] = trip
            totals.unsaved += 1
    totals.touched = 0
    for fleet in range(len(instance.fleets)):
        instance.fleet_s[target, fleet] = instance.fleet_s[source, fleet]


@compiled
def save_if_best(instance: Instance) -> None:
    totals = instance.totals[0]
    broken = totals.impossible + totals.faults + totals.overdue + totals.capacity_excess
    wins_tie = totals.disorder < totals.best_disorder and totals.cost < totals.best_cost + NOISE
    if not broken + totals.fleet_excess and (wins_tie or totals.cost < totals.best_cost - NOISE):
        totals.best_cost, totals.best_disorder = min(totals.cost, totals.best_cost), totals.disorder
        for row in range(totals.unsaved):
            instance.marks[IS_UNSAVED, instance.marks[UNSAVED, row]] = 0
            copy_trip(instance, instance.marks[UNSAVED, row], CURRENT, BEST)
        totals.unsaved = 0


@compiled
def add_vehicle_time(instance: Instance, version: int, trip: int, sign: int) -> None:
    first = instance.trips[trip].run_from
    for number in range(first, first + instance.covers[version, trip].size):
        run = instance.runs[version, number]
        instance.fleet_s[TRIAL, run.fleet] += sign * run.busy_s


@compiled
def fleet_excess(instance: Instance) -> int:
    """How many more vehicles the trial uses than are available."""
    excess = 0
    for fleet in range(len(instance.fleets)):
        if instance.fleets[fleet].available >= 0:
            vehicles = instance.fleet_s[TRIAL, fleet] // instance.prices[0].period_s
            excess += max(0, vehicles - instance.fleets[fleet].available)
    return excess


@compiled
def _wears_alike(instance: Instance, one: Record, other: Record) -> bool:
    same_way = one.successor == other.successor and one.via == other.via
    same_times = one.span_s == other.span_s and one.stay_from_s == other.stay_from_s
    same_times &= one.stay_to_s == other.stay_to_s and one.round_s == other.round_s
    same_times &= one.main_round == other.main_round and one.last_row_s == other.last_row_s
    same_times &= one.sequence == other.sequence and one.last_round_s == other.last_round_s
    same_times &= one.out_km == other.out_km and one.back_km == other.back_km
    if one.rotation != other.rotation or one.out_to_s != other.out_to_s:
        absences = (
            instance.rotations[one.rotation].absence_to,
            instance.rotations[other.rotation].absence_to,
        )
        same_times &= not max(absences)
    return bool(
        same_way and same_times and one.services == other.services and one.fleet == other.fleet
    )


@compiled
def _maintenance_penalty(instance: Instance, version: int) -> tuple[float, int]:
    """Of the stretches between services that the trial changes, and how many are too long."""
    totals, penalty, overdue = instance.totals[0], 0.0, 0
    for bit in range(instance.services.shape[1]):
        totals.stamp += 1
        for row in range(totals.touched):
            trip = instance.marks[TOUCHED, row]
            first = instance.trips[trip].run_from
            for number in range(first, first + instance.covers[version, trip].size):
                run = instance.runs[version, number]
                if instance.fleets[run.fleet].limited >> bit & 1 and not _wears_alike(
                    instance, instance.runs[TRIAL, number], instance.runs[CURRENT, number]
                ):
                    for member in (number, run.successor):
                        more = interval_penalty(instance, version, member, bit)
                        penalty, overdue = penalty + more, overdue + (more > 0)
    return penalty, overdue


@compiled
def _rebook(instance: Instance, old: int, new: int) -> tuple[int, float]:
    change, penalty = 0, 0.0
    for row in range(instance.totals[0].touched):
        for version, sign in ((old, -1), (new, 1)):
            minutes, price, _ = book(instance, version, instance.marks[TOUCHED, row], sign)
            change, penalty = change + minutes, penalty + price
    return change, penalty


@compiled
def _added_disorder(instance: Instance, stamp: int) -> float:
    change = 0.0
    for row in range(instance.totals[0].touched):
        trip = instance.trips[instance.marks[TOUCHED, row]]
        first = instance.lists[trip.twin_from]
        if instance.marks[SEEN_TWINS, first] != stamp:
            instance.marks[SEEN_TWINS, first] = stamp
            change += disorder(instance, TRIAL, trip) - disorder(instance, CURRENT, trip)
    return change


@compiled
def judge(instance: Instance, allowance: float) -> bool:
    """Whether the trial adds at most `allowance` to cost and penalties. If so, they are updated.

    The dear checks come last, and only where they could still change the answer.
    """
    totals, prices, marks = instance.totals[0], instance.prices[0], instance.marks
    cost, penalty, impossible, misfits, faults = 0.0, 0.0, 0, 0, 0
    totals.stamp += 1
    stamp = totals.stamp
    for row in range(totals.touched):
        index = marks[TOUCHED, row]
        settle(instance, index)
        new, old = instance.covers[TRIAL, index], instance.covers[CURRENT, index]
        cost, penalty = cost + new.cost - old.cost, penalty + new.penalty - old.penalty
        impossible += new.impossible - old.impossible
        misfits, faults = misfits + new.misfits - old.misfits, faults + new.faults - old.faults
        add_vehicle_time(instance, CURRENT, index, -1)
        add_vehicle_time(instance, TRIAL, index, 1)
        trip = instance.trips[index]
        if marks[SEEN_GROUP, trip.group] != stamp and _leads_elsewhere(instance, trip):
            marks[SEEN_GROUP, trip.group] = stamp
            cost += irregularity_cost(instance, TRIAL, trip) - irregularity_cost(
                instance, CURRENT, trip
            )
    vehicles = fleet_excess(instance) - totals.fleet_excess
    if impossible < 0:
        allowance = NEVER
    elif _is_barred(totals, impossible, misfits, vehicles):
        return False
    allowance -= cost + penalty + vehicles * totals.fleet_weight
    untidy = _added_disorder(instance, stamp) if totals.disorder_price else 0.0
    allowance, relief = allowance - untidy * totals.disorder_price, totals.capacity_penalty
    if allowance + totals.maintenance_penalty + relief < 0:
        return False
    wear, overdue = 0.0, 0
    if prices.has_limits:
        before = _maintenance_penalty(instance, CURRENT) if totals.overdue else (0.0, 0)
        if allowance + before[0] + relief < 0:
            return False
        after = _maintenance_penalty(instance, TRIAL)
        wear, overdue = after[0] - before[0], after[1] - before[1]
    if allowance - wear + relief < 0:
        return False
    if prices.has_capacities:
        excess, capacity_weights = _rebook(instance, CURRENT, TRIAL)
        if allowance - wear - capacity_weights < 0:
            _rebook(instance, TRIAL, CURRENT)
            return False
        totals.capacity_excess += excess
        totals.capacity_penalty = (relief + capacity_weights) * (totals.capacity_excess > 0)
    totals.cost += cost
    totals.disorder += untidy
    totals.impossible += impossible
    totals.misfits += misfits
    totals.faults += faults
    totals.overdue += overdue
    totals.maintenance_penalty = totals.maintenance_penalty + wear if totals.overdue else 0.0
    totals.fleet_excess += vehicles
    return True


@compiled
def _is_barred(totals: Record, impossible: int, misfits: int, vehicles: int) -> bool:
    """What no gain is worth, since undoing it takes far more than a move.

    Units may run trips that their fleet may not only while the fleets are being sorted out.
    """
    sorting_out = totals.misfits > 0 or vehicles < 0
    return impossible > 0 or vehicles > 0 or (misfits > 0 and not sorting_out)


@compiled
def _leads_elsewhere(instance: Instance, trip: Record) -> bool:
    for run in range(trip.run_from, trip.run_to):
        if instance.runs[TRIAL, run].successor != instance.runs[CURRENT, run].successor:
            return True
    return False
