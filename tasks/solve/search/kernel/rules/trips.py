"""What a trip costs with the connections that leave it, and which rules it breaks."""

from umlauf.tasks.hypergraph.graph import FREE, LINE, OPEN, TIMETABLED
from umlauf.tasks.solve.search.kernel.records import (
    HELD_ROTATION,
    HELD_SERVICES,
    LATE,
    NEVER,
    SEEN,
    TRIAL,
    Instance,
    Record,
    compiled,
)
from umlauf.tasks.solve.search.kernel.rules.absences import is_absent
from umlauf.tasks.solve.search.kernel.rules.compositions import (
    NO_SUCH_LENGTH,
    nearest_composition,
    wrongly_facing,
)
from umlauf.tasks.solve.search.kernel.rules.connections import (
    count_flips,
    coupling_times,
    lay_out,
    outer_joints,
    own_turn_s,
    service_deviation_cost,
)
from umlauf.tasks.solve.search.kernel.rules.faults import count_faults


@compiled
def rotation_cost(instance: Instance, run: int, rotation: int, size: int) -> float:
    """The rotation and position deviations of a run, in a composition of that size."""
    index = instance.runs[TRIAL, run].trip
    trip, positions = instance.trips[index], instance.positions[index, rotation]
    if not trip.has_reference:
        return 0.0
    if trip.role == LINE:
        before = instance.trips[instance.runs[TRIAL, instance.runs[TRIAL, run].predecessor].trip]
        is_kept = positions >> (run - trip.run_from) & 1 or before.role == OPEN
        return 0.0 if is_kept else float(instance.prices[0].rotation_deviation)
    if positions == 0:
        return float(instance.prices[0].rotation_deviation)
    if trip.reference_size == size and not positions >> (run - trip.run_from) & 1:
        return float(instance.prices[0].position_deviation)
    return 0.0


@compiled
def may_take(instance: Instance, run: int, rotation: int) -> bool:
    """A vehicle keeps its rotation."""
    index = instance.runs[TRIAL, run].trip
    trip = instance.trips[index]
    is_source = TIMETABLED < trip.role < LINE
    return not is_source or bool(instance.positions[index, rotation] >> (run - trip.run_from) & 1)


@compiled
def _same_activities(instance: Instance, one: Record, other: Record) -> bool:
    if one.via != other.via or one.services != other.services or one.weeks != other.weeks:
        return False
    if one.turnaround != other.turnaround or one.repeats != other.repeats:
        return False
    if one.bare != other.bare or one.main_round != other.main_round:
        return False
    if one.detours != other.detours or one.order != other.order:
        return False
    if one.out_at_s != other.out_at_s or one.stay_at_s != other.stay_at_s:
        return False
    for bit in range(instance.services.shape[1] if one.fleet != other.fleet else 0):
        mine, theirs = instance.services[one.fleet, bit], instance.services[other.fleet, bit]
        here, there = (
            instance.workshops[one.fleet, one.via, bit],
            instance.workshops[other.fleet, one.via, bit],
        )
        if one.services >> bit & 1 and (
            here.duration_s != there.duration_s or here.opening != there.opening
        ):
            return False
        if one.repeats and (mine.max_s != theirs.max_s or mine.covers != theirs.covers):
            return False
    return bool(one.back_at_s == other.back_at_s and one.done_at_s == other.done_at_s)


@compiled
def _is_held_up(instance: Instance, run: Record, next_trip: int) -> bool:
    """Whether an absence may shift its activities."""
    arrival, departure = instance.trips[run.trip], instance.trips[next_trip]
    is_idle = run.via < 0 and arrival.destination == departure.origin
    return not is_idle and is_absent(
        instance, run.rotation, arrival.arrival_s, departure.departure_s
    )


@compiled
def _same_times(instance: Instance, one: Record, other: Record, absent: int) -> bool:
    """Of two runs with the same activities. An absence in the middle of their stay parts them,
    also that of the rotation `absent`, for which they may have been laid out."""
    same = one.out_from_s == other.out_from_s or one.out_to_s == one.out_from_s
    same &= one.back_from_s == other.back_from_s or one.back_to_s == one.back_from_s
    if one.services or one.turnaround:
        zero_s = instance.trips[one.trip].arrival_s
        same &= one.stay_from_s == other.stay_from_s and one.stay_to_s == other.stay_to_s
        same &= one.round_s == other.round_s and one.last_round_s == other.last_round_s
        same &= one.sequence == other.sequence
        for rotation in (one.rotation, other.rotation, absent):
            same &= not is_absent(
                instance, rotation, zero_s + one.stay_from_s, zero_s + one.stay_to_s
            )
    return bool(same)


@compiled
def _has_no_vehicle(instance: Instance, trip: Record, run: int) -> int:
    """1 if a sink has this run, and its line is left open."""
    runs = instance.runs[TRIAL]
    is_its_own = trip.run_from <= run < trip.run_to
    return int(is_its_own and instance.trips[runs[runs[run].predecessor].trip].role == OPEN)


@compiled
def _longest_need_s(instance: Instance, first: int, units: int, before: int, after: int) -> int:
    """Of any unit of a block, for turning and for the joints beside it that the masks name."""
    runs, longest_s = instance.runs[TRIAL], -LATE
    arrival, departure = (
        instance.trips[runs[first].trip],
        instance.trips[runs[runs[first].successor].trip],
    )
    for offset in range(units):
        sides = (offset == 0) + 2 * (offset == units - 1)
        need_s = arrival.uncouple_s * (before & sides > 0) + departure.couple_s * (
            after & sides > 0
        )
        longest_s = max(
            longest_s, need_s + own_turn_s(instance, arrival, runs[first + offset].fleet)
        )
    return longest_s


@compiled
def _lay_out_block(instance: Instance, trip: int, first: int) -> int:
    """Lay out a run and the neighbours that keep their joints with it. Returns how many."""
    runs = instance.runs[TRIAL]
    head = runs[first]
    next_trip = runs[head.successor].trip
    step = 1 - 2 * count_flips(instance, trip, next_trip, head.via, head.turnaround, head.weeks)
    position, size = first - instance.trips[trip].run_from, instance.covers[TRIAL, trip].size
    units = 1
    while position + units < size:
        other = runs[first + units]
        if other.successor != head.successor + step * units:
            break
        if runs[other.successor].trip != next_trip or not _same_activities(instance, head, other):
            break
        units += 1
    while True:
        absent, together = -1, 1
        for number in range(first, first + units if units > 1 else 0):
            if _is_held_up(instance, runs[number], next_trip):
                absent = runs[number].rotation
        _lay_out_units(instance, first, units, step, absent)
        if absent < 0:
            return units
        while together < units and _same_times(instance, head, runs[first + together], absent):
            together += 1
        if together == units:
            return units
        units = together


@compiled
def _lay_out_units(instance: Instance, first: int, units: int, step: int, absent: int) -> None:
    """As a block. They wait for the one of the rotation `absent`, if that is not -1."""
    runs = instance.runs[TRIAL]
    head = runs[first]
    trip, next_trip = head.trip, runs[head.successor].trip
    position, size = first - instance.trips[trip].run_from, instance.covers[TRIAL, trip].size
    onward = head.successor - instance.trips[next_trip].run_from
    before = outer_joints(instance.trips[trip], position, position + units - 1, size)
    after = outer_joints(
        instance.trips[next_trip],
        onward,
        onward + step * (units - 1),
        instance.covers[TRIAL, next_trip].size,
    )
    if after and instance.trips[next_trip].role == LINE:
        sink, outward = instance.trips[next_trip], step if units > 1 else 1
        after &= ~_has_no_vehicle(instance, sink, head.successor - outward)
        after &= ~(2 * _has_no_vehicle(instance, sink, head.successor + outward * units))
    uncouple_s, couple_s = coupling_times(instance, trip, next_trip, units, before, after)
    lags = units > 1 and instance.prices[0].turns_differ
    turn_s = (
        _longest_need_s(instance, first, units, before, after) - uncouple_s - couple_s
        if lags
        else 0
    )
    for number in range(first, first + units):
        run = runs[number]
        run.lag_s = turn_s - own_turn_s(instance, instance.trips[trip], run.fleet) if lags else 0
        own = run.rotation
        if absent >= 0 and not _is_held_up(instance, run, next_trip):
            run.rotation = absent
        lay_out(instance, run, next_trip, uncouple_s, couple_s)
        run.rotation = own


@compiled
def _is_linked(instance: Instance, run: int) -> int:
    return int(instance.trips[instance.runs[TRIAL, run].trip].linked)


@compiled
def _shuntings(instance: Instance, index: int, blocks: int) -> int:
    """The couplings before a trip and the uncouplings after it, less two for each joint that holds
    after it: that saves one here, and one at the next trip."""
    trip, size, runs = (
        instance.trips[index],
        instance.covers[TRIAL, index].size,
        instance.runs[TRIAL],
    )
    if not instance.prices[0].is_dated:
        return 2 * (blocks - 1)
    count = 0 if trip.role >= LINE else 2 * (blocks - size)
    for number in range(trip.run_from + 1, trip.run_from + size):
        one, other = runs[number - 1], runs[number]
        if trip.role == LINE:
            count += _is_linked(instance, one.predecessor) & _is_linked(instance, other.predecessor)
        else:
            count += trip.role == TIMETABLED
            count += _is_linked(instance, one.successor) & _is_linked(instance, other.successor)
    if trip.front >= 0:
        one, other = runs[instance.trips[trip.front].run_to - 1], runs[trip.run_from]
        count += _is_linked(instance, one.successor) & _is_linked(instance, other.successor)
    return int(count)


@compiled
def _difference_cost(instance: Instance, trip: Record, size: int) -> float:
    """Of the runs that differ from those of the plan to stay near."""
    runs, count = instance.runs[TRIAL], 0
    for number in range(trip.run_from, trip.run_to if trip.role < LINE else 0):
        run, warm_start = runs[number], instance.warm_runs[number]
        if number >= trip.run_from + size:
            count += warm_start.rotation >= 0
            continue
        onward = runs[run.successor].trip
        count += warm_start.next_trip != (-1 if instance.trips[onward].role == FREE else onward)
        same = run.via == warm_start.via and run.services == warm_start.services
        count += not (same and run.turnaround == warm_start.turnaround)
        count += run.rotation != warm_start.rotation or run.tack != warm_start.tack
    return float(count * instance.prices[0].difference)


@compiled
def settle(instance: Instance, index: int) -> None:
    """Work out a trip's cost and what is wrong with it, in the trial."""
    trip, cover, runs = instance.trips[index], instance.covers[TRIAL, index], instance.runs[TRIAL]
    cover.impossible = cover.misfits = cover.faults = 0
    if cover.size:
        first, end = trip.run_from, trip.run_from + cover.size
        blocks = 0
        while first < end:
            first += _lay_out_block(instance, index, first)
            blocks += 1
        cost, tacks = _shuntings(instance, index, blocks) * instance.prices[0].coupling, 0
        for number in range(trip.run_from, end):
            run = runs[number]
            cost += run.cost + rotation_cost(instance, number, run.rotation, cover.size)
            tacks |= run.tack << (number - trip.run_from)
            cover.impossible += run.impossible + (not may_take(instance, number, run.rotation))
            onward = instance.trips[runs[run.successor].trip]
            if trip.held & HELD_ROTATION:
                cover.faults += rotation_cost(instance, number, run.rotation, cover.size) > 0
            if (trip.held | onward.held) & HELD_SERVICES:
                cover.faults += service_deviation_cost(instance, trip, onward, run) > 0
        cover.composition, cover.misfits = nearest_composition(instance, index)
        composition, variant = instance.compositions[cover.composition], NEVER
        if cover.misfits == NO_SUCH_LENGTH:
            cover.impossible, cover.misfits = cover.impossible + 1, 0
        elif not cover.misfits:
            variant = instance.variant_costs[composition.variant_from + tacks]
            cover.faults += wrongly_facing(instance, composition, tacks) if variant >= NEVER else 0
        cover.cost = cost + (variant if variant < NEVER else composition.cost)
    else:
        cover.composition, cover.impossible = -1, trip.uncovered_cost >= NEVER
        cover.cost = 0.0 if cover.impossible else trip.uncovered_cost
    if instance.prices[0].difference:
        cover.cost += _difference_cost(instance, trip, cover.size)
    cover.faults += cover.misfits + count_faults(instance, trip, cover.size)
    cover.penalty = cover.faults * instance.trip_weights[index]


@compiled
def irregularity_cost(instance: Instance, version: int, trip: Record) -> float:
    """Of all the trips that share this one's train and destination."""
    runs, totals = instance.runs[version], instance.totals[0]
    if trip.role != TIMETABLED:
        return 0.0
    totals.stamp += 1
    next_trains = 0
    for row in range(trip.group_from, trip.group_to):
        first = instance.trips[instance.lists[row]].run_from
        for run in range(first, first + instance.covers[version, instance.lists[row]].size):
            onward = instance.trips[runs[runs[run].successor].trip]
            if onward.linked:
                next_trains += instance.marks[SEEN, onward.train] != totals.stamp
                instance.marks[SEEN, onward.train] = totals.stamp
    return float(max(0, next_trains - 1) * instance.prices[0].irregularity)
