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
    Record,
    World,
    compiled,
)
from umlauf.tasks.solve.search.kernel.rules.capacity import book
from umlauf.tasks.solve.search.kernel.rules.disorder import disorder
from umlauf.tasks.solve.search.kernel.rules.maintenance import interval_penalty
from umlauf.tasks.solve.search.kernel.rules.trips import irregularity_cost, settle

NOISE = 1e-4
"""Sums of prices that differ by less are equal."""


@compiled
def touch(world: World, trip: int) -> None:
    """Note that a trip, or a connection that leaves it, changes in this trial."""
    if not world.marks[IS_TOUCHED, trip]:
        world.marks[IS_TOUCHED, trip] = 1
        world.marks[TOUCHED, world.totals[0].touched] = trip
        world.totals[0].touched += 1


@compiled
def copy_trip(world: World, trip: int, source: int, target: int) -> None:
    world.covers[target, trip] = world.covers[source, trip]
    for run in range(world.trips[trip].run_from, world.trips[trip].run_to):
        world.runs[target, run] = world.runs[source, run]


@compiled
def end_trial(world: World, keep: int) -> None:
    totals, marks = world.totals[0], world.marks
    source, target = (TRIAL, CURRENT) if keep else (CURRENT, TRIAL)
    for row in range(totals.touched):
        trip = marks[TOUCHED, row]
        marks[IS_TOUCHED, trip] = 0
        copy_trip(world, trip, source, target)
        if keep and not marks[IS_UNSAVED, trip]:
            marks[IS_UNSAVED, trip] = 1
            marks[UNSAVED, totals.unsaved] = trip
            totals.unsaved += 1
    totals.touched = 0
    for fleet in range(len(world.fleets)):
        world.fleet_s[target, fleet] = world.fleet_s[source, fleet]


@compiled
def save_if_best(world: World) -> None:
    totals = world.totals[0]
    broken = totals.impossible + totals.faults + totals.overdue + totals.capacity_excess
    is_neater = totals.disorder < totals.best_disorder and totals.cost < totals.best_cost + NOISE
    if not broken + totals.fleet_excess and (is_neater or totals.cost < totals.best_cost - NOISE):
        totals.best_cost, totals.best_disorder = min(totals.cost, totals.best_cost), totals.disorder
        for row in range(totals.unsaved):
            world.marks[IS_UNSAVED, world.marks[UNSAVED, row]] = 0
            copy_trip(world, world.marks[UNSAVED, row], CURRENT, BEST)
        totals.unsaved = 0


@compiled
def add_vehicle_time(world: World, version: int, trip: int, sign: int) -> None:
    first = world.trips[trip].run_from
    for number in range(first, first + world.covers[version, trip].size):
        run = world.runs[version, number]
        world.fleet_s[TRIAL, run.fleet] += sign * run.busy_s


@compiled
def fleet_excess(world: World) -> int:
    """How many more vehicles the trial uses than are available."""
    excess = 0
    for fleet in range(len(world.fleets)):
        if world.fleets[fleet].available >= 0:
            vehicles = world.fleet_s[TRIAL, fleet] // world.prices[0].period_s
            excess += max(0, vehicles - world.fleets[fleet].available)
    return excess


@compiled
def _wears_alike(world: World, one: Record, other: Record) -> bool:
    same_way = one.successor == other.successor and one.via == other.via
    same_times = one.span_s == other.span_s and one.stay_from_s == other.stay_from_s
    same_times &= one.stay_to_s == other.stay_to_s and one.round_s == other.round_s
    same_times &= one.main_round == other.main_round and one.last_row_s == other.last_row_s
    same_times &= one.out_km == other.out_km and one.back_km == other.back_km
    if one.rotation != other.rotation or one.out_to_s != other.out_to_s:
        absences = (
            world.rotations[one.rotation].absence_to,
            world.rotations[other.rotation].absence_to,
        )
        same_times &= not max(absences)
    return bool(
        same_way and same_times and one.services == other.services and one.fleet == other.fleet
    )


@compiled
def _maintenance_penalty(world: World, version: int) -> tuple[float, int]:
    """Of the stretches between services that the trial changes, and how many are too long."""
    totals, penalty, overdue = world.totals[0], 0.0, 0
    for bit in range(world.services.shape[1]):
        totals.stamp += 1
        for row in range(totals.touched):
            trip = world.marks[TOUCHED, row]
            first = world.trips[trip].run_from
            for number in range(first, first + world.covers[version, trip].size):
                run = world.runs[version, number]
                if world.fleets[run.fleet].limited >> bit & 1 and not _wears_alike(
                    world, world.runs[TRIAL, number], world.runs[CURRENT, number]
                ):
                    for member in (number, run.successor):
                        more = interval_penalty(world, version, member, bit)
                        penalty, overdue = penalty + more, overdue + (more > 0)
    return penalty, overdue


@compiled
def _rebook(world: World, old: int, new: int) -> tuple[int, float]:
    change, penalty = 0, 0.0
    for row in range(world.totals[0].touched):
        for version, sign in ((old, -1), (new, 1)):
            minutes, price, _ = book(world, version, world.marks[TOUCHED, row], sign)
            change, penalty = change + minutes, penalty + price
    return change, penalty


@compiled
def _added_disorder(world: World, stamp: int) -> float:
    change = 0.0
    for row in range(world.totals[0].touched):
        trip = world.trips[world.marks[TOUCHED, row]]
        first = world.lists[trip.twin_from]
        if world.marks[SEEN_TWINS, first] != stamp:
            world.marks[SEEN_TWINS, first] = stamp
            change += disorder(world, TRIAL, trip) - disorder(world, CURRENT, trip)
    return change


@compiled
def judge(world: World, allowance: float) -> bool:
    """Whether the trial adds at most `allowance` to cost and penalties. If so, they are updated.

    The dear checks come last, and only where they could still change the answer.
    """
    totals, prices, marks = world.totals[0], world.prices[0], world.marks
    cost, penalty, impossible, misfits, faults = 0.0, 0.0, 0, 0, 0
    totals.stamp += 1
    stamp = totals.stamp
    for row in range(totals.touched):
        index = marks[TOUCHED, row]
        settle(world, index)
        new, old = world.covers[TRIAL, index], world.covers[CURRENT, index]
        cost, penalty = cost + new.cost - old.cost, penalty + new.penalty - old.penalty
        impossible += new.impossible - old.impossible
        misfits, faults = misfits + new.misfits - old.misfits, faults + new.faults - old.faults
        add_vehicle_time(world, CURRENT, index, -1)
        add_vehicle_time(world, TRIAL, index, 1)
        trip = world.trips[index]
        if marks[SEEN_GROUP, trip.group] != stamp and _leads_elsewhere(world, trip):
            marks[SEEN_GROUP, trip.group] = stamp
            cost += irregularity_cost(world, TRIAL, trip) - irregularity_cost(world, CURRENT, trip)
    vehicles = fleet_excess(world) - totals.fleet_excess
    if impossible < 0:
        allowance = NEVER
    elif _is_barred(totals, impossible, misfits, vehicles):
        return False
    allowance -= cost + penalty + vehicles * totals.fleet_pressure
    untidy = _added_disorder(world, stamp) if totals.disorder_price else 0.0
    allowance, relief = allowance - untidy * totals.disorder_price, totals.capacity_penalty
    if allowance + totals.maintenance_penalty + relief < 0:
        return False
    wear, overdue = 0.0, 0
    if prices.has_limits:
        before = _maintenance_penalty(world, CURRENT) if totals.overdue else (0.0, 0)
        if allowance + before[0] + relief < 0:
            return False
        after = _maintenance_penalty(world, TRIAL)
        wear, overdue = after[0] - before[0], after[1] - before[1]
    if allowance - wear + relief < 0:
        return False
    if prices.has_capacities:
        excess, crowding = _rebook(world, CURRENT, TRIAL)
        if allowance - wear - crowding < 0:
            _rebook(world, TRIAL, CURRENT)
            return False
        totals.capacity_excess += excess
        totals.capacity_penalty = (relief + crowding) * (totals.capacity_excess > 0)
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
def _leads_elsewhere(world: World, trip: Record) -> bool:
    for run in range(trip.run_from, trip.run_to):
        if world.runs[TRIAL, run].successor != world.runs[CURRENT, run].successor:
            return True
    return False
