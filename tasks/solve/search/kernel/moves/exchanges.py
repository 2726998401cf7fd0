"""Moves that change which unit runs what: exchanging successors, and renaming cycles."""

from umlauf.tasks.hypergraph.graph import FREE, LINE, TIMETABLED
from umlauf.tasks.solve.search.kernel.moves.edits import assign, follow_flips, link
from umlauf.tasks.solve.search.kernel.records import FLEET_BITS, NEVER, TRIAL, Instance, compiled
from umlauf.tasks.solve.search.kernel.rng import between, few, nearby, uniform
from umlauf.tasks.solve.search.kernel.rules.compositions import nearest_composition
from umlauf.tasks.solve.search.kernel.rules.connections import estimate
from umlauf.tasks.solve.search.kernel.rules.faults import cannot_run
from umlauf.tasks.solve.search.kernel.rules.trips import may_take, rotation_cost
from umlauf.tasks.solve.search.kernel.trial import touch
from umlauf.validation.week import DAY

AT_THE_ENDS = 0.12
"""In a horizon, the share of partners that are any vehicle at its start or at its end."""
TO_THE_END = 1000
"""As a reach."""


@compiled
def any_run(instance: Instance, trip: int) -> int:
    """One of a trip's runs, or -1 if it is left out."""
    first, size = instance.trips[trip].run_from, instance.covers[TRIAL, trip].size
    return between(instance.random, first, first + size) if size else -1


@compiled
def listed(instance: Instance, first: int, end: int, rank: int) -> int:
    """An entry of a list that wraps, or -1 if it is empty."""
    return int(instance.lists[first + (rank - first) % (end - first)]) if end > first else -1


@compiled
def any_end(instance: Instance, sinks: int) -> int:
    """One of a horizon's sinks, or of its sources."""
    place = instance.places[instance.prices[0].outside]
    first, end = (
        (place.arrival_from, place.arrival_to)
        if sinks
        else (place.departure_from, place.departure_to)
    )
    return int(instance.lists[between(instance.random, first, end)])


@compiled
def pick_partner(instance: Instance, run: int) -> int:
    """A run whose connection could be exchanged with this one's, or -1."""
    runs, rng, count = instance.runs[TRIAL], instance.random, len(instance.trips)
    arrival, departure = (
        instance.trips[runs[run].trip],
        instance.trips[runs[runs[run].successor].trip],
    )
    here, there = instance.places[arrival.destination], instance.places[departure.origin]
    roll, by_departure = uniform(rng), True
    if instance.prices[0].is_dated and uniform(rng) < AT_THE_ENDS:
        by_departure = roll < 0.5
        trip = any_end(instance, int(by_departure))
    elif roll < 0.05 and arrival.lock_to > arrival.lock_from:
        trip = instance.locks[between(rng, arrival.lock_from, arrival.lock_to)].next_trip
    elif roll < 0.15 and arrival.kept_to > arrival.kept_from:
        trip = instance.lists[between(rng, arrival.kept_from, arrival.kept_to)]
    elif roll < 0.17 and arrival.leg_to > arrival.leg_from:
        trip = instance.legs[between(rng, arrival.leg_from, arrival.leg_to)].next_trip
    elif roll < 0.35:
        rank = arrival.first_onward + few(rng, 5.0)
        trip = listed(instance, here.departure_from, here.departure_to, rank)
    elif roll < 0.5:
        rank = departure.departure_rank + nearby(rng, 4.0)
        trip = listed(instance, there.departure_from, there.departure_to, rank)
    elif roll < 0.65:
        rank = arrival.arrival_rank + nearby(rng, 4.0)
        trip, by_departure = listed(instance, here.arrival_from, here.arrival_to, rank), False
    elif roll < 0.72:
        trip, by_departure = runs[run].trip, False
    else:
        trip = (arrival.first_later + few(rng, 3.0 + count / 12)) % count
    partner = any_run(instance, trip) if trip >= 0 else -1
    return int(runs[partner].predecessor) if partner >= 0 and by_departure else partner


@compiled
def _least_cost(instance: Instance, run: int, successor: int) -> tuple[float, int]:
    runs = instance.runs[TRIAL]
    return estimate(instance, runs[run].trip, runs[successor].trip, runs[run].fleet)


@compiled
def _renaming_cost(instance: Instance, number: int, rotation: int) -> float:
    run = instance.runs[TRIAL, number]
    size, trip = instance.covers[TRIAL, run.trip].size, instance.trips[run.trip]
    cost = rotation_cost(instance, number, rotation, size) - rotation_cost(
        instance, number, run.rotation, size
    )
    if instance.prices[0].is_dated:
        clashes = int(cannot_run(instance, trip, rotation)) - int(
            cannot_run(instance, trip, run.rotation)
        )
        cost += (
            clashes * instance.trip_weights[run.trip]
            if may_take(instance, number, rotation)
            else NEVER
        )
    return cost


@compiled
def _handover_cost(instance: Instance, number: int, rotation: int, alone: bool) -> float:
    """Of giving a run to another rotation. Unless it goes `alone`, its train will follow suit."""
    run, fleet = instance.runs[TRIAL, number], instance.rotations[rotation].fleet
    cost, own, cover = _renaming_cost(instance, number, rotation), run.fleet, instance.covers[TRIAL]
    if fleet != own:
        if not instance.trips[run.trip].fleet_mask >> fleet % FLEET_BITS & 1:
            if not instance.totals[0].misfits:
                return NEVER
            alone = True
        if alone:
            run.fleet = fleet
            misfits = nearest_composition(instance, run.trip)[1] - cover[run.trip].misfits
            run.fleet = own
            cost += (
                misfits * instance.trip_weights[run.trip]
                if instance.totals[0].misfits
                else misfits * NEVER
            )
    return cost


@compiled
def _rename(instance: Instance, before: int, last: int, rotation: int) -> None:
    """The runs after `before`, up to `last`."""
    runs, fleet = instance.runs[TRIAL], instance.rotations[rotation].fleet
    gains_a_front = instance.fleets[fleet].oriented > instance.fleets[runs[last].fleet].oriented
    number = before
    while number != last:
        number = runs[number].successor
        assign(instance, number, fleet, rotation)
    if gains_a_front:
        follow_flips(instance, before, last)


@compiled
def _cross(instance: Instance, one: int, other: int, carry: float) -> None:
    """Swap two successors. Services stay with their arrivals, unless `carry` is high."""
    runs = instance.runs[TRIAL]
    first, second = runs[one], runs[other]
    successor = first.successor
    link(instance, one, second.successor)
    link(instance, other, successor)
    if carry > 0.85:
        first.services, second.services = second.services, first.services
    elif carry > 0.7:
        first.services = first.services or second.services
        second.services = second.services or first.services


@compiled
def exchange(
    instance: Instance, one: int, other: int, reach: int, alone: bool, allowance: float
) -> bool:
    """Two units swap their onward work, and swap back where that is cheapest within `reach` steps.

    With no reach they never swap back, which only units of one rotation can do. Returns False,
    having changed nothing, if the estimate exceeds `allowance`.
    """
    runs, trips = instance.runs[TRIAL], instance.trips
    p, q = other, one
    p_next, q_next = runs[one].successor, runs[other].successor
    p_rotation, q_rotation = runs[other].rotation, runs[one].rotation
    p_cost, p_span = _least_cost(instance, p, p_next)
    q_cost, q_span = _least_cost(instance, q, q_next)
    old_cost, old_span = _least_cost(instance, one, p_next)
    change = p_cost + q_cost - old_cost - _least_cost(instance, other, q_next)[0]
    best, best_p, best_q = change, -1, -1
    if reach:
        if p_span + q_span > runs[one].span_s + runs[other].span_s and change > allowance:
            return False
        # Both ways are followed on one clock, which starts at the arrival of `one`.
        best, p_leaves, q_leaves, p_arrives, q_arrives = (
            NEVER,
            old_span,
            q_span,
            old_span - p_span,
            0,
        )
        for _ in range(reach):
            if p_leaves <= q_leaves:
                p, p_next = p_next, runs[p_next].successor
                if p in (one, other) or TIMETABLED < trips[runs[p].trip].role < LINE:
                    break
                change += _handover_cost(instance, p, p_rotation, alone)
                p_cost = _least_cost(instance, p, p_next)[0]
                p_arrives = p_leaves + trips[runs[p].trip].duration_s
                p_leaves = p_arrives + runs[p].span_s
            else:
                q, q_next = q_next, runs[q_next].successor
                if q in (one, other) or TIMETABLED < trips[runs[q].trip].role < LINE:
                    break
                change += _handover_cost(instance, q, q_rotation, alone)
                q_cost = _least_cost(instance, q, q_next)[0]
                q_arrives = q_leaves + trips[runs[q].trip].duration_s
                q_leaves = q_arrives + runs[q].span_s
            if change >= NEVER / 2:
                break
            if p_arrives <= q_leaves and q_arrives <= p_leaves:
                total = change - p_cost - q_cost
                total += _least_cost(instance, p, q_next)[0] + _least_cost(instance, q, p_next)[0]
                if total <= best:
                    best, best_p, best_q = total, p, q
    if best > allowance or best >= NEVER / 2:
        return False
    carry = uniform(instance.random)
    _cross(instance, one, other, carry)
    if best_p >= 0:
        if p_rotation != q_rotation:
            _rename(instance, other, best_p, p_rotation)
            _rename(instance, one, best_q, q_rotation)
        _cross(instance, best_p, best_q, carry)
    return True


@compiled
def _mate(instance: Instance, run: int, step: int) -> int:
    """The neighbour in the train that goes on to the same trip, or -1."""
    runs, mate = instance.runs[TRIAL], run + step
    if mate < 0 or runs[mate].trip != runs[run].trip or runs[mate].successor < 0:
        return -1
    return mate if runs[runs[mate].successor].trip == runs[runs[run].successor].trip else -1


@compiled
def may_exchange(instance: Instance, one: int, other: int) -> bool:
    if one < 0 or other < 0 or one == other:
        return False
    first, second = instance.runs[TRIAL, one], instance.runs[TRIAL, other]
    frozen = instance.rotations[first.rotation].frozen or instance.rotations[second.rotation].frozen
    if first.fleet != second.fleet and not instance.totals[0].misfits:
        mine, theirs = instance.runs[TRIAL, first.successor], instance.runs[TRIAL, second.successor]
        if not instance.trips[mine.trip].fleet_mask >> second.fleet % FLEET_BITS & 1:
            return False
        if not instance.trips[theirs.trip].fleet_mask >> first.fleet % FLEET_BITS & 1:
            return False
    return bool(first.rotation == second.rotation or not frozen)


@compiled
def _adopt(instance: Instance, number: int, partner: int) -> None:
    """A spare that has done nothing yet takes the rotation of the work that it is offered."""
    run, other = instance.runs[TRIAL, number], instance.runs[TRIAL, partner]
    is_idle = instance.trips[instance.runs[TRIAL, run.successor].trip].role == FREE
    if is_idle and instance.trips[run.trip].role != TIMETABLED and run.fleet == other.fleet:
        rotation = instance.rotations[other.rotation].parent
        if run.rotation != rotation and may_take(instance, number, rotation):
            assign(instance, number, run.fleet, rotation)
            assign(instance, run.successor, run.fleet, rotation)


@compiled
def _exchange_blocks(instance: Instance, one: int, other: int, allowance: float) -> bool:
    """At times the neighbours in both trains follow suit."""
    runs, rng = instance.runs[TRIAL], instance.random
    one_step, other_step = nearby(rng, 0.0), nearby(rng, 0.0)
    reach, alone, together = 2 + few(rng, 14.0), uniform(rng) < 0.5, uniform(rng) < 0.7
    done = False
    if instance.prices[0].is_dated and min(one, other) >= 0:
        if max(instance.trips[runs[one].trip].role, instance.trips[runs[other].trip].role) >= LINE:
            return False
        _adopt(instance, one, other)
        _adopt(instance, other, one)
        reach = TO_THE_END if uniform(rng) < 0.1 else reach
    while may_exchange(instance, one, other):
        one_mate, other_mate = _mate(instance, one, one_step), _mate(instance, other, other_step)
        simple = alone and runs[one].rotation == runs[other].rotation
        single = not done and (not together or min(one_mate, other_mate) < 0)
        if not exchange(instance, one, other, 0 if simple else reach, single, allowance):
            break
        done = True
        if not together or runs[one].trip == runs[other].trip:
            break
        one, other = one_mate, other_mate
    return done


@compiled
def _on_another_day(instance: Instance, run: int, shift_s: int) -> int:
    """The run at the same position of the same train, that much later in the week, or -1."""
    trip = instance.trips[instance.runs[TRIAL, run].trip]
    for row in range(trip.group_from, trip.group_to):
        other, position = instance.trips[instance.lists[row]], run - trip.run_from
        if (other.arrival_s - trip.arrival_s - shift_s) % instance.prices[0].period_s == 0:
            exists = position < instance.covers[TRIAL, instance.lists[row]].size
            return int(other.run_from + position) if exists else -1
    return -1


@compiled
def exchange_with_partner(instance: Instance, one: int, allowance: float) -> bool:
    """At times on every day that has the same two turns, which keeps them regular."""
    runs, trips = instance.runs[TRIAL], instance.trips
    other = pick_partner(instance, one)
    if other < 0:
        return False
    one_train = trips[runs[runs[one].successor].trip].train
    other_train = trips[runs[runs[other].successor].trip].train
    if not _exchange_blocks(instance, one, other, allowance):
        return False
    for days in range(1, 7 if uniform(instance.random) < 0.15 else 1):
        first = _on_another_day(instance, one, days * DAY)
        second = _on_another_day(instance, other, days * DAY)
        if (
            min(first, second) >= 0
            and trips[runs[runs[first].successor].trip].train == one_train
            and trips[runs[runs[second].successor].trip].train == other_train
        ):
            _exchange_blocks(instance, first, second, allowance)
    return True


@compiled
def rename_cycle(instance: Instance, start: int, allowance: float) -> bool:
    """Give a run's cycle, or in a horizon its way, to the rotation that ran it or to another."""
    runs, fleet = instance.runs[TRIAL], instance.fleets[instance.runs[TRIAL, start].fleet]
    rotation = instance.lists[between(instance.random, fleet.rotation_from, fleet.rotation_to)]
    for row in range(fleet.rotation_from, fleet.rotation_to):
        if (
            instance.positions[runs[start].trip, instance.lists[row]]
            and uniform(instance.random) < 0.8
        ):
            rotation = instance.lists[row]
    if rotation == runs[start].rotation:
        return False
    last = runs[start].predecessor
    if instance.prices[0].is_dated:
        while instance.trips[runs[last].trip].role < LINE and last != start:
            last = runs[last].predecessor
        start = last = runs[last].successor
        while instance.trips[runs[last].trip].role < LINE and runs[last].successor != start:
            last = runs[last].successor
    change, run = _renaming_cost(instance, start, rotation), start
    while run != last and change < NEVER / 2:
        run = runs[run].successor
        change += _renaming_cost(instance, run, rotation)
    if change > allowance:
        return False
    _rename(instance, start, last, rotation)
    touch(instance, runs[start].trip)
    runs[start].rotation = rotation
    return True
