"""Moves that change a train: the order of its units, or its composition."""

from umlauf.tasks.solve.search.kernel.moves.edits import link, swap_positions, touch_around
from umlauf.tasks.solve.search.kernel.moves.exchanges import any_end, any_run, listed
from umlauf.tasks.solve.search.kernel.records import NEVER, PENDING, TRIAL, Instance, compiled
from umlauf.tasks.solve.search.kernel.rng import between, few, uniform
from umlauf.tasks.solve.search.kernel.rules.compositions import fleet_at, nearest_composition
from umlauf.tasks.solve.search.kernel.rules.connections import estimate

HOSTS_TRIED = 8


@compiled
def reorder(instance: Instance, one: int) -> bool:
    """Two units change places, for as long as they run together."""
    runs, rng = instance.runs[TRIAL], instance.random
    other = any_run(instance, runs[one].trip)
    if other == one:
        return False
    for _ in range(few(rng, 30.0)):
        if runs[runs[one].predecessor].trip != runs[runs[other].predecessor].trip:
            break
        one, other = runs[one].predecessor, runs[other].predecessor
    start = runs[one].trip
    for _ in range(1 + few(rng, 30.0)):
        swap_positions(instance, one, other)
        if nearest_composition(instance, runs[one].trip)[1] and not instance.totals[0].misfits:
            return False
        one, other = runs[one].successor, runs[other].successor
        if runs[one].trip != runs[other].trip or runs[one].trip == start:
            break
    return True


@compiled
def remove(instance: Instance, number: int) -> None:
    run = instance.runs[TRIAL, number]
    before = instance.runs[TRIAL, run.predecessor]
    link(instance, run.predecessor, run.successor)
    before.services = before.services or run.services
    run.successor = run.predecessor = -1
    instance.marks[PENDING, number] = 0


@compiled
def find_host(instance: Instance, index: int, fleet: int) -> int:
    """A unit of the fleet that could take a trip in between, or -1 for a vehicle of its own."""
    runs, rng, trip = instance.runs[TRIAL], instance.random, instance.trips[index]
    place, count = instance.places[trip.origin], len(instance.trips)
    best, best_cost = -1, estimate(instance, index, index, fleet)[0]
    for _ in range(HOSTS_TRIED):
        earlier = listed(
            instance, place.arrival_from, place.arrival_to, trip.last_inward - few(rng, 4.0)
        )
        if earlier < 0 or uniform(rng) < 0.3:
            earlier = (index - few(rng, 3.0 + count / 8)) % count
        if instance.prices[0].is_dated and uniform(rng) < 0.2:
            earlier = any_end(instance, 0)
        host = any_run(instance, earlier) if earlier != index else -1
        if host < 0 or runs[host].fleet != fleet or instance.rotations[runs[host].rotation].frozen:
            continue
        later = runs[runs[host].successor].trip
        cost = (
            estimate(instance, earlier, index, fleet)[0]
            + estimate(instance, index, later, fleet)[0]
        )
        cost -= estimate(instance, earlier, later, fleet)[0]
        if cost <= min(best_cost, NEVER):
            best, best_cost = host, cost
    return best


@compiled
def insert(instance: Instance, number: int, fleet: int, host: int) -> None:
    """Put an unused run after its host, or with none into a cycle of its own."""
    runs = instance.runs[TRIAL]
    run = runs[number]
    run.fleet, run.via, run.services, run.turnaround = fleet, -1, 0, 0
    run.detours = run.repeats = run.bare = run.out_at_s = run.stay_at_s = run.back_at_s = 0
    run.tack = instance.fleets[fleet].oriented & (uniform(instance.random) < 0.5)
    if host < 0:
        # A fleet's last rotation is the new one, which is never frozen.
        run.rotation = instance.lists[instance.fleets[fleet].rotation_to - 1]
        link(instance, number, number)
    else:
        run.rotation = runs[host].rotation
        link(instance, number, runs[host].successor)
        link(instance, host, number)


@compiled
def recompose(instance: Instance, index: int) -> bool:
    """Run a trip with another of its compositions, or leave it out, keeping the units that fit."""
    trip, cover, runs = instance.trips[index], instance.covers[TRIAL, index], instance.runs[TRIAL]
    first = trip.composition_from - (trip.uncovered_cost < NEVER)
    composition = between(instance.random, first, trip.composition_to)
    composition = composition if composition >= trip.composition_from else -1
    if composition == cover.composition and not cover.misfits + cover.impossible:
        return False
    size = instance.compositions[composition].size if composition >= 0 else 0
    touch_around(instance, index)
    swap_positions(instance, trip.run_from, between(instance.random, trip.run_from, trip.run_to))
    missing = 0
    for number in range(trip.run_from, trip.run_from + size):
        fleet, found = fleet_at(instance, composition, number - trip.run_from), False
        for other in range(trip.run_from, trip.run_to):
            spare = other >= number or missing >> (other - trip.run_from) & 1
            if spare and not found and runs[other].successor >= 0 and runs[other].fleet == fleet:
                swap_positions(instance, number, other)
                found = True
        missing |= (not found) << (number - trip.run_from)
    for number in range(trip.run_from, trip.run_to):
        position = number - trip.run_from
        if runs[number].successor >= 0 and (position >= size or missing >> position & 1):
            remove(instance, number)
    cover.composition, cover.size = composition, size
    for position in range(size):
        if missing >> position & 1:
            fleet = fleet_at(instance, composition, position)
            insert(instance, trip.run_from + position, fleet, find_host(instance, index, fleet))
    return True
