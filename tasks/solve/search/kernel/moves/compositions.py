"""Moves that change a train: the order of its units, or its composition."""

from umlauf.tasks.solve.search.kernel.dice import between, few, uniform
from umlauf.tasks.solve.search.kernel.moves.edits import link, swap_positions, touch_around
from umlauf.tasks.solve.search.kernel.moves.exchanges import any_end, any_run, listed
from umlauf.tasks.solve.search.kernel.records import NEVER, PENDING, TRIAL, World, compiled
from umlauf.tasks.solve.search.kernel.rules.compositions import fleet_at, nearest_composition
from umlauf.tasks.solve.search.kernel.rules.connections import estimate

HOSTS_TRIED = 8


@compiled
def reorder(world: World, one: int) -> bool:
    """Two units change places, for as long as they run together."""
    runs, dice = world.runs[TRIAL], world.random
    other = any_run(world, runs[one].trip)
    if other == one:
        return False
    for _ in range(few(dice, 30.0)):
        if runs[runs[one].predecessor].trip != runs[runs[other].predecessor].trip:
            break
        one, other = runs[one].predecessor, runs[other].predecessor
    start = runs[one].trip
    for _ in range(1 + few(dice, 30.0)):
        swap_positions(world, one, other)
        if nearest_composition(world, runs[one].trip)[1] and not world.totals[0].misfits:
            return False
        one, other = runs[one].successor, runs[other].successor
        if runs[one].trip != runs[other].trip or runs[one].trip == start:
            break
    return True


@compiled
def remove(world: World, number: int) -> None:
    run = world.runs[TRIAL, number]
    before = world.runs[TRIAL, run.predecessor]
    link(world, run.predecessor, run.successor)
    before.services = before.services or run.services
    run.successor = run.predecessor = -1
    world.marks[PENDING, number] = 0


@compiled
def find_host(world: World, index: int, fleet: int) -> int:
    """A unit of the fleet that could take a trip in between, or -1 for a vehicle of its own."""
    runs, dice, trip = world.runs[TRIAL], world.random, world.trips[index]
    place, count = world.places[trip.origin], len(world.trips)
    best, best_cost = -1, estimate(world, index, index, fleet)[0]
    for _ in range(HOSTS_TRIED):
        earlier = listed(
            world, place.arrival_from, place.arrival_to, trip.last_inward - few(dice, 4.0)
        )
        if earlier < 0 or uniform(dice) < 0.3:
            earlier = (index - few(dice, 3.0 + count / 8)) % count
        if world.prices[0].is_dated and uniform(dice) < 0.2:
            earlier = any_end(world, 0)
        host = any_run(world, earlier) if earlier != index else -1
        if host < 0 or runs[host].fleet != fleet or world.rotations[runs[host].rotation].frozen:
            continue
        later = runs[runs[host].successor].trip
        cost = estimate(world, earlier, index, fleet)[0] + estimate(world, index, later, fleet)[0]
        cost -= estimate(world, earlier, later, fleet)[0]
        if cost <= min(best_cost, NEVER):
            best, best_cost = host, cost
    return best


@compiled
def insert(world: World, number: int, fleet: int, host: int) -> None:
    """Put an unused run after its host, or with none into a cycle of its own."""
    runs = world.runs[TRIAL]
    run = runs[number]
    run.fleet, run.via, run.services, run.turnaround = fleet, -1, 0, 0
    run.detours = run.repeats = run.bare = run.out_at_s = run.stay_at_s = run.back_at_s = 0
    run.tack = world.fleets[fleet].oriented & (uniform(world.random) < 0.5)
    if host < 0:
        # A fleet's last rotation is the new one, which is never frozen.
        run.rotation = world.lists[world.fleets[fleet].rotation_to - 1]
        link(world, number, number)
    else:
        run.rotation = runs[host].rotation
        link(world, number, runs[host].successor)
        link(world, host, number)


@compiled
def recompose(world: World, index: int) -> bool:
    """Run a trip with another of its compositions, or leave it out, keeping the units that fit."""
    trip, cover, runs = world.trips[index], world.covers[TRIAL, index], world.runs[TRIAL]
    first = trip.composition_from - (trip.uncovered_cost < NEVER)
    composition = between(world.random, first, trip.composition_to)
    composition = composition if composition >= trip.composition_from else -1
    if composition == cover.composition and not cover.misfits + cover.impossible:
        return False
    size = world.compositions[composition].size if composition >= 0 else 0
    touch_around(world, index)
    swap_positions(world, trip.run_from, between(world.random, trip.run_from, trip.run_to))
    missing = 0
    for number in range(trip.run_from, trip.run_from + size):
        fleet, found = fleet_at(world, composition, number - trip.run_from), False
        for other in range(trip.run_from, trip.run_to):
            spare = other >= number or missing >> (other - trip.run_from) & 1
            if spare and not found and runs[other].successor >= 0 and runs[other].fleet == fleet:
                swap_positions(world, number, other)
                found = True
        missing |= (not found) << (number - trip.run_from)
    for number in range(trip.run_from, trip.run_to):
        position = number - trip.run_from
        if runs[number].successor >= 0 and (position >= size or missing >> position & 1):
            remove(world, number)
    cover.composition, cover.size = composition, size
    for position in range(size):
        if missing >> position & 1:
            fleet = fleet_at(world, composition, position)
            insert(world, trip.run_from + position, fleet, find_host(world, index, fleet))
    return True
