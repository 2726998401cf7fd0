"""A move changes the trial version of the plan. This prices the change, and keeps or undoes it."""

from umlauf.tasks.solve.search.kernel.records import (
    BEST,
    CURRENT,
    IS_TOUCHED,
    IS_UNSAVED,
    SEEN_GROUP,
    TOUCHED,
    TRIAL,
    UNSAVED,
    Record,
    World,
    compiled,
)
from umlauf.tasks.solve.search.kernel.rules.capacity import book
from umlauf.tasks.solve.search.kernel.rules.maintenance import interval_penalty
from umlauf.tasks.solve.search.kernel.rules.trips import irregularity_cost, settle
from umlauf.validation.week import WEEK

NOISE = 1e-4
"""Sums of prices that differ by less are equal."""
UNAVAILABLE = 1e12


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
def end_trial(world: World, keep: bool) -> None:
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
    broken = totals.penalty + totals.maintenance_penalty + totals.capacity_excess
    if broken + totals.fleet_excess < 0.01 and totals.cost < totals.best_cost - NOISE:
        totals.best_cost = totals.cost
        for row in range(totals.unsaved):
            world.marks[IS_UNSAVED, world.marks[UNSAVED, row]] = 0
            copy_trip(world, world.marks[UNSAVED, row], CURRENT, BEST)
        totals.unsaved = 0


@compiled
def add_vehicle_time(world: World, version: int, trip: int, sign: int) -> None:
    first = world.trips[trip].run_from
    for number in range(first, first + world.covers[version, trip].size):
        run = world.runs[version, number]
        world.fleet_s[TRIAL, run.fleet] += sign * (world.trips[trip].duration_s + run.span_s)


@compiled
def fleet_excess(world: World) -> float:
    """How many more vehicles the trial uses than are available."""
    excess = 0
    for fleet in range(len(world.fleets)):
        if world.fleets[fleet].available >= 0:
            excess += max(0, world.fleet_s[TRIAL, fleet] // WEEK - world.fleets[fleet].available)
    return excess


@compiled
def _wears_alike(one: Record, other: Record) -> bool:
    same_way = one.successor == other.successor and one.via == other.via
    same_times = one.span_s == other.span_s and one.stay_from_s == other.stay_from_s
    return bool(
        same_way and same_times and one.services == other.services and one.fleet == other.fleet
    )


@compiled
def _maintenance_penalty(world: World, version: int) -> float:
    """Of the stretches between services that the trial changes."""
    totals, penalty = world.totals[0], 0.0
    for bit in range(world.services.shape[1]):
        totals.stamp += 1
        for row in range(totals.touched):
            trip = world.marks[TOUCHED, row]
            first = world.trips[trip].run_from
            for number in range(first, first + world.covers[version, trip].size):
                run = world.runs[version, number]
                if world.fleets[run.fleet].limited >> bit & 1 and not _wears_alike(
                    world.runs[TRIAL, number], world.runs[CURRENT, number]
                ):
                    penalty += interval_penalty(world, version, number, bit)
                    penalty += interval_penalty(world, version, run.successor, bit)
    return penalty


@compiled
def _rebook(world: World, old: int, new: int) -> int:
    change = 0
    for row in range(world.totals[0].touched):
        change += book(world, old, world.marks[TOUCHED, row], -1)[0]
        change += book(world, new, world.marks[TOUCHED, row], 1)[0]
    return change


@compiled
def judge(world: World, allowance: float) -> bool:
    """Whether the trial adds at most `allowance` to cost and penalties. If so, they are updated.

    The dear checks come last, and only where they could still change the answer.
    """
    totals, prices, marks = world.totals[0], world.prices[0], world.marks
    cost, penalty = 0.0, 0.0
    totals.stamp += 1
    stamp = totals.stamp
    for row in range(totals.touched):
        index = marks[TOUCHED, row]
        settle(world, index)
        cost += world.covers[TRIAL, index].cost - world.covers[CURRENT, index].cost
        penalty += world.covers[TRIAL, index].penalty - world.covers[CURRENT, index].penalty
        add_vehicle_time(world, CURRENT, index, -1)
        add_vehicle_time(world, TRIAL, index, 1)
        trip = world.trips[index]
        if marks[SEEN_GROUP, trip.group] != stamp and _leads_elsewhere(world, trip):
            marks[SEEN_GROUP, trip.group] = stamp
            cost += irregularity_cost(world, TRIAL, trip) - irregularity_cost(world, CURRENT, trip)
    vehicles = fleet_excess(world)
    # No gain is worth a vehicle that is not there: giving one back takes far more than a move.
    allowance -= cost + penalty + (vehicles - totals.fleet_excess) * UNAVAILABLE
    relief = totals.capacity_excess * totals.capacity_pressure
    if allowance + totals.maintenance_penalty + relief < 0:
        return False
    overdue = 0.0
    if prices.has_limits:
        if totals.maintenance_penalty > NOISE:
            overdue -= _maintenance_penalty(world, CURRENT)
        if allowance - overdue + relief < 0:
            return False
        overdue += _maintenance_penalty(world, TRIAL)
    if allowance - overdue + relief < 0:
        return False
    if prices.has_capacities:
        crowding = _rebook(world, CURRENT, TRIAL)
        if allowance - overdue - crowding * totals.capacity_pressure < 0:
            _rebook(world, TRIAL, CURRENT)
            return False
        totals.capacity_excess += crowding
    totals.cost += cost
    totals.penalty += penalty
    totals.maintenance_penalty += overdue
    totals.fleet_excess = vehicles
    return True


@compiled
def _leads_elsewhere(world: World, trip: Record) -> bool:
    for run in range(trip.run_from, trip.run_to):
        if world.runs[TRIAL, run].successor != world.runs[CURRENT, run].successor:
            return True
    return False
