"""Moves that add a vehicle, drop one, or change its fleet."""

from umlauf.tasks.solve.search.kernel.dice import between, few, uniform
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
from umlauf.tasks.solve.search.kernel.records import NEVER, TOUCHED, TRIAL, World, compiled
from umlauf.tasks.solve.search.kernel.rules.compositions import fleet_at, nearest_composition
from umlauf.tasks.solve.search.kernel.rules.connections import estimate

LONGEST_CYCLE = 400
"""In runs. A longer one is left to the moves that cut it."""
MOST_CYCLES = 8


@compiled
def _has_length(world: World, index: int, size: int) -> bool:
    trip = world.trips[index]
    for composition in range(trip.composition_from, trip.composition_to):
        if world.compositions[composition].size == size:
            return True
    return bool(size == 0 and trip.uncovered_cost < NEVER)


@compiled
def _close_up(world: World, index: int) -> None:
    """Move a trip's runs to the front, in order."""
    trip, size = world.trips[index], 0
    for number in range(trip.run_from, trip.run_to):
        if world.runs[TRIAL, number].successor >= 0:
            if number != trip.run_from + size:
                swap_positions(world, number, trip.run_from + size)
            size += 1
    world.covers[TRIAL, index].size = size


@compiled
def drop_stretch(world: World, number: int) -> bool:
    """A unit leaves out its trips until it is back where it was, or its whole cycle."""
    runs, dice = world.runs[TRIAL], world.random
    home, returns = world.trips[runs[number].trip].origin, few(dice, 1.0)
    returns = LONGEST_CYCLE if uniform(dice) < 0.3 else returns
    for _ in range(LONGEST_CYCLE):
        index, following = runs[number].trip, runs[number].successor
        if not _has_length(world, index, world.covers[TRIAL, index].size - 1):
            break
        touch_around(world, index)
        remove(world, number)
        world.covers[TRIAL, index].size -= 1
        returns -= world.trips[index].destination == home
        if following == number or returns < 0:
            break
        number = following
    for row in range(world.totals[0].touched):
        _close_up(world, world.marks[TOUCHED, row])
    return bool(world.totals[0].touched)


@compiled
def _any_fleet(world: World, index: int) -> int:
    trip, dice = world.trips[index], world.random
    composition = between(dice, trip.composition_from, trip.composition_to)
    return fleet_at(world, composition, between(dice, 0, world.compositions[composition].size))


@compiled
def _onward_trip(world: World, index: int) -> int:
    """One that leaves where this one ends, and has room for a unit more; or -1."""
    trip, runs, dice = world.trips[index], world.runs[TRIAL], world.random
    mate = any_run(world, index)
    onward = runs[runs[mate].successor].trip if uniform(dice) < 0.7 else index
    place, skipped = world.places[trip.destination], few(dice, 0.7)
    for rank in range(trip.first_onward + skipped, trip.first_onward + skipped + 12):
        if onward < 0 or (
            onward != index and _has_length(world, onward, world.covers[TRIAL, onward].size + 1)
        ):
            return int(onward)
        onward = listed(world, place.departure_from, place.departure_to, rank)
    return -1


@compiled
def add_stretch(world: World, index: int) -> bool:
    """A unit, or a new vehicle, joins trips until it is back where it was."""
    dice, covers = world.random, world.covers[TRIAL]
    if not _has_length(world, index, covers[index].size + 1):
        return False
    fleet, home = _any_fleet(world, index), world.trips[index].origin
    host, returns = find_host(world, index, fleet), few(dice, 1.0)
    returns = few(dice, 30.0) if host < 0 else returns
    for _ in range(LONGEST_CYCLE):
        touch_around(world, index)
        number = world.trips[index].run_from + covers[index].size
        covers[index].size += 1
        insert(world, number, fleet, host)
        host, returns = number, returns - (world.trips[index].destination == home)
        index = _onward_trip(world, index) if returns >= 0 else -1
        if index < 0:
            break
    return True


@compiled
def _cut_off_cycle(world: World, start: int) -> None:
    """Close a run's cycle at the first place where that takes no more time."""
    runs, dice = world.runs[TRIAL], world.random
    before, number, fleet = runs[start].predecessor, start, runs[start].fleet
    for _ in range(LONGEST_CYCLE):
        if number == before:
            return
        onward = runs[number].successor
        back_cost, back_s = estimate(world, runs[number].trip, runs[start].trip, fleet)
        on_cost, on_s = estimate(world, runs[before].trip, runs[onward].trip, fleet)
        in_time = back_s + on_s <= runs[number].span_s + runs[before].span_s
        dearer = back_cost + on_cost - runs[number].cost - runs[before].cost
        if in_time and dearer < world.pressure[runs[start].trip] and uniform(dice) < 0.8:
            link(world, number, start)
            link(world, before, onward)
            return
        number = onward


@compiled
def _assign_cycle(world: World, start: int, fleet: int) -> bool:
    runs, own = world.runs[TRIAL], world.fleets[fleet]
    number, rotation = start, world.lists[own.rotation_to - 1]
    for row in range(own.rotation_from, own.rotation_to):
        other = world.lists[row]
        if world.positions[runs[start].trip, other] and not world.rotations[other].frozen:
            rotation = other
    gains_a_front = own.oriented > world.fleets[runs[start].fleet].oriented
    for _ in range(LONGEST_CYCLE):
        assign(world, number, fleet, rotation)
        number = runs[number].successor
        if number == start:
            if gains_a_front:
                follow_flips(world, start, runs[start].predecessor)
            service_cycle(world, start)
            return True
    return False


@compiled
def change_fleet(world: World, start: int) -> bool:
    """A cycle, or a part cut off it, goes to another fleet; so do those that must run with it."""
    runs, dice = world.runs[TRIAL], world.random
    old, new = runs[start].fleet, _any_fleet(world, runs[start].trip)
    if old == new or world.prices[0].is_dated:
        return False
    cycles = 1 + (MOST_CYCLES if not world.totals[0].fleet_excess else few(dice, 2.0))
    cut, row = uniform(dice) < 0.8, 0
    while start >= 0 and cycles:
        if cut:
            _cut_off_cycle(world, start)
        if not _assign_cycle(world, start, new):
            return False
        start, cycles = -1, cycles - 1
        while start < 0 and row < world.totals[0].touched:
            index = world.marks[TOUCHED, row]
            if nearest_composition(world, index)[1] > world.covers[TRIAL, index].misfits:
                first = world.trips[index].run_from
                for number in range(first, first + world.covers[TRIAL, index].size):
                    start = number if runs[number].fleet == old else start
            row += start < 0
    return True
