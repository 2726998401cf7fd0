"""Moves that add a vehicle, drop one, or change its fleet."""

from umlauf.tasks.solve.search.kernel.moves.compositions import find_host, insert, remove
from umlauf.tasks.solve.search.kernel.moves.edits import (
    assign,
    follow_flips,
    link,
    swap_positions,
    touch_around,
)
from umlauf.tasks.solve.search.kernel.moves.exchanges import any_run, listed
from umlauf.tasks.solve.search.kernel.moves.servicing import service_cycle
from umlauf.tasks.solve.search.kernel.records import NEVER, TOUCHED, TRIAL, Instance, compiled
from umlauf.tasks.solve.search.kernel.rng import between, few, uniform
from umlauf.tasks.solve.search.kernel.rules.compositions import fleet_at, nearest_composition
from umlauf.tasks.solve.search.kernel.rules.connections import estimate

LONGEST_CYCLE = 400
"""In runs. A longer one is left to the moves that cut it."""
MOST_CYCLES = 8


@compiled
def _has_length(instance: Instance, index: int, size: int) -> bool:
    trip = instance.trips[index]
    for composition in range(trip.composition_from, trip.composition_to):
        if instance.compositions[composition].size == size:
            return True
    return bool(size == 0 and trip.uncovered_cost < NEVER)


@compiled
def _close_up(instance: Instance, index: int) -> None:
    """Move a trip's runs to the front, in order."""
    trip, size = instance.trips[index], 0
    for number in range(trip.run_from, trip.run_to):
        if instance.runs[TRIAL, number].successor >= 0:
            if number != trip.run_from + size:
                swap_positions(instance, number, trip.run_from + size)
            size += 1
    instance.covers[TRIAL, index].size = size


@compiled
def drop_stretch(instance: Instance, number: int) -> bool:
    """A unit leaves out its trips until it is back where it was, or its whole cycle."""
    runs, rng = instance.runs[TRIAL], instance.random
    home, returns = instance.trips[runs[number].trip].origin, few(rng, 1.0)
    returns = LONGEST_CYCLE if uniform(rng) < 0.3 else returns
    for _ in range(LONGEST_CYCLE):
        index, following = runs[number].trip, runs[number].successor
        if not _has_length(instance, index, instance.covers[TRIAL, index].size - 1):
            break
        touch_around(instance, index)
        remove(instance, number)
        instance.covers[TRIAL, index].size -= 1
        returns -= instance.trips[index].destination == home
        if following == number or returns < 0:
            break
        number = following
    for row in range(instance.totals[0].touched):
        _close_up(instance, instance.marks[TOUCHED, row])
    return bool(instance.totals[0].touched)


@compiled
def _any_fleet(instance: Instance, index: int) -> int:
    trip, rng = instance.trips[index], instance.random
    composition = between(rng, trip.composition_from, trip.composition_to)
    return fleet_at(instance, composition, between(rng, 0, instance.compositions[composition].size))


@compiled
def _onward_trip(instance: Instance, index: int) -> int:
    """One that leaves where this one ends, and has room for a unit more; or -1."""
    trip, runs, rng = instance.trips[index], instance.runs[TRIAL], instance.random
    mate = any_run(instance, index)
    onward = runs[runs[mate].successor].trip if uniform(rng) < 0.7 else index
    place, skipped = instance.places[trip.destination], few(rng, 0.7)
    for rank in range(trip.first_onward + skipped, trip.first_onward + skipped + 12):
        if onward < 0 or (
            onward != index
            and _has_length(instance, onward, instance.covers[TRIAL, onward].size + 1)
        ):
            return int(onward)
        onward = listed(instance, place.departure_from, place.departure_to, rank)
    return -1


@compiled
def add_stretch(instance: Instance, index: int) -> bool:
    """A unit, or a new vehicle, joins trips until it is back where it was."""
    rng, covers = instance.random, instance.covers[TRIAL]
    if not _has_length(instance, index, covers[index].size + 1):
        return False
    fleet, home = _any_fleet(instance, index), instance.trips[index].origin
    host, returns = find_host(instance, index, fleet), few(rng, 1.0)
    returns = few(rng, 30.0) if host < 0 else returns
    for _ in range(LONGEST_CYCLE):
        touch_around(instance, index)
        number = instance.trips[index].run_from + covers[index].size
        covers[index].size += 1
        insert(instance, number, fleet, host)
        host, returns = number, returns - (instance.trips[index].destination == home)
        index = _onward_trip(instance, index) if returns >= 0 else -1
        if index < 0:
            break
    return True


@compiled
def _cut_off_cycle(instance: Instance, start: int) -> None:
    """Close a run's cycle at the first place where that takes no more time."""
    runs, rng = instance.runs[TRIAL], instance.random
    before, number, fleet = runs[start].predecessor, start, runs[start].fleet
    for _ in range(LONGEST_CYCLE):
        if number == before:
            return
        onward = runs[number].successor
        back_cost, back_s = estimate(instance, runs[number].trip, runs[start].trip, fleet)
        on_cost, on_s = estimate(instance, runs[before].trip, runs[onward].trip, fleet)
        in_time = back_s + on_s <= runs[number].span_s + runs[before].span_s
        dearer = back_cost + on_cost - runs[number].cost - runs[before].cost
        if in_time and dearer < instance.trip_weights[runs[start].trip] and uniform(rng) < 0.8:
            link(instance, number, start)
            link(instance, before, onward)
            return
        number = onward


@compiled
def _assign_cycle(instance: Instance, start: int, fleet: int) -> bool:
    runs, own = instance.runs[TRIAL], instance.fleets[fleet]
    number, rotation = start, instance.lists[own.rotation_to - 1]
    for row in range(own.rotation_from, own.rotation_to):
        other = instance.lists[row]
        if instance.positions[runs[start].trip, other] and not instance.rotations[other].frozen:
            rotation = other
    gains_a_front = own.oriented > instance.fleets[runs[start].fleet].oriented
    for _ in range(LONGEST_CYCLE):
        assign(instance, number, fleet, rotation)
        number = runs[number].successor
        if number == start:
            if gains_a_front:
                follow_flips(instance, start, runs[start].predecessor)
            service_cycle(instance, start)
            return True
    return False


@compiled
def change_fleet(instance: Instance, start: int) -> bool:
    """A cycle, or a part cut off it, goes to another fleet; so do those that must run with it."""
    runs, rng = instance.runs[TRIAL], instance.random
    old, new = runs[start].fleet, _any_fleet(instance, runs[start].trip)
    if old == new or instance.prices[0].is_dated:
        return False
    cycles = 1 + (MOST_CYCLES if not instance.totals[0].fleet_excess else few(rng, 2.0))
    cut, row = uniform(rng) < 0.8, 0
    while start >= 0 and cycles:
        if cut:
            _cut_off_cycle(instance, start)
        if not _assign_cycle(instance, start, new):
            return False
        start, cycles = -1, cycles - 1
        while start < 0 and row < instance.totals[0].touched:
            index = instance.marks[TOUCHED, row]
            if nearest_composition(instance, index)[1] > instance.covers[TRIAL, index].misfits:
                first = instance.trips[index].run_from
                for number in range(first, first + instance.covers[TRIAL, index].size):
                    start = number if runs[number].fleet == old else start
            row += start < 0
    return True
