"""What a trip costs with the connections that leave it, and which rules it breaks."""

from umlauf.tasks.solve.search.kernel.records import NEVER, SEEN, TRIAL, Record, World, compiled
from umlauf.tasks.solve.search.kernel.rules.connections import (
    count_flips,
    coupling_times,
    lay_out,
    outer_joints,
    service_work,
    stays_on,
)


@compiled
def rotation_cost(world: World, run: int, rotation: int, size: int) -> float:
    """The rotation and position deviations of a run, in a composition of that size."""
    index = world.runs[TRIAL, run].trip
    trip, positions = world.trips[index], world.positions[index, rotation]
    if not trip.has_reference:
        return 0.0
    if positions == 0:
        return float(world.prices[0].rotation_deviation)
    if trip.reference_size == size and not positions >> (run - trip.run_from) & 1:
        return float(world.prices[0].position_deviation)
    return 0.0


@compiled
def _same_activities(world: World, one: Record, other: Record) -> bool:
    if one.via != other.via or one.services != other.services:
        return False
    if one.turnaround != other.turnaround or one.timing != other.timing:
        return False
    if one.fleet != other.fleet:
        for bit in range(world.services.shape[1]):
            mask = one.services & 1 << bit
            if service_work(world, one.fleet, mask)[0] != service_work(world, other.fleet, mask)[0]:
                return False
    return True


@compiled
def _lay_out_block(world: World, trip: int, first: int) -> int:
    """Lay out a run and the neighbours that keep their joints with it. Returns how many."""
    runs = world.runs[TRIAL]
    head = runs[first]
    next_trip = runs[head.successor].trip
    step = 1 - 2 * count_flips(world, trip, next_trip, head.via, head.turnaround)
    position, size = first - world.trips[trip].run_from, world.covers[TRIAL, trip].size
    units = 1
    while position + units < size:
        other = runs[first + units]
        if other.successor != head.successor + step * units:
            break
        if runs[other.successor].trip != next_trip or not _same_activities(world, head, other):
            break
        units += 1
    onward = head.successor - world.trips[next_trip].run_from
    before = outer_joints(position, position + units - 1, size)
    after = outer_joints(onward, onward + step * (units - 1), world.covers[TRIAL, next_trip].size)
    uncouple_s, couple_s = coupling_times(world, trip, next_trip, units, before, after)
    for run in range(first, first + units):
        lay_out(world, runs[run], next_trip, uncouple_s, couple_s)
    return units


@compiled
def _broken_locks(world: World, trip: Record, size: int) -> int:
    runs = world.runs[TRIAL]
    broken = 0
    for run in range(trip.run_from, trip.run_from + size):
        broken += world.rotations[runs[run].rotation].frozen
    for row in range(trip.lock_from, trip.lock_to):
        lock, units = world.locks[row], 0
        for run in range(trip.run_from, trip.run_from + size):
            if runs[runs[run].successor].trip == lock.next_trip:
                units += lock.rotation < 0 or lock.rotation == runs[run].rotation
        broken += units if lock.forbids else max(0, lock.units - units)
        if lock.rotation >= 0:
            broken -= min(units, lock.units)
    return broken


@compiled
def settle(world: World, index: int) -> None:
    """Work out a trip's cost and penalty in the trial."""
    trip, cover, runs = world.trips[index], world.covers[TRIAL, index], world.runs[TRIAL]
    faults = _broken_locks(world, trip, cover.size)
    cost = trip.uncovered_cost
    if cover.size:
        first, end = trip.run_from, trip.run_from + cover.size
        blocks = 0
        while first < end:
            first += _lay_out_block(world, index, first)
            blocks += 1
        # Over the whole plan, as many joints are coupled as uncoupled.
        cost = 2 * (blocks - 1) * world.prices[0].coupling
        tacks, stranded = 0, trip.next_leg >= 0 and world.covers[TRIAL, trip.next_leg].size > 0
        for number in range(trip.run_from, end):
            run, onward = runs[number], runs[runs[number].successor]
            cost += run.cost + rotation_cost(world, number, run.rotation, cover.size)
            tacks |= run.tack << (number - trip.run_from)
            faults += world.fleets[run.fleet].oriented & (run.tack ^ run.flips ^ onward.tack)
            faults += run.rotation != onward.rotation
            stranded &= not stays_on(trip, onward.trip, run.via)
        composition = world.compositions[cover.composition]
        variant = world.variant_costs[composition.variant_from + tacks]
        cost += variant if variant < NEVER else composition.cost
        faults += stranded + (variant >= NEVER)
    cover.cost, cover.penalty = cost, faults * world.pressure[index]


@compiled
def irregularity_cost(world: World, version: int, trip: Record) -> float:
    """Of all the trips that share this one's train and destination."""
    runs, totals = world.runs[version], world.totals[0]
    totals.stamp += 1
    next_trains = 0
    for row in range(trip.group_from, trip.group_to):
        first = world.trips[world.lists[row]].run_from
        for run in range(first, first + world.covers[version, world.lists[row]].size):
            train = world.trips[runs[runs[run].successor].trip].train
            next_trains += world.marks[SEEN, train] != totals.stamp
            world.marks[SEEN, train] = totals.stamp
    return float(max(0, next_trains - 1) * world.prices[0].irregularity)
