"""Every choice of compositions, successors, rotations and blocks."""

from collections import Counter
from dataclasses import dataclass
from itertools import permutations, product

from tests.solve.brute_force import prices, rules
from tests.solve.brute_force.problem import Block, Unit


@dataclass(frozen=True)
class Outline:
    """A plan that lacks only its routes, orientations and start times."""

    successor: dict[Unit, Unit]
    cycles: list[list[Unit]]
    rotation_of: dict[Unit, str]
    blocks: list[Block]
    price: float


def outlines(problem):
    for chosen in product(*(_compositions(problem, trip) for trip in problem.trips)):
        units = [unit for composition in chosen for unit in composition]
        lengths = Counter(unit.trip_id for unit in units)
        trips_price = sum(
            prices.trip_price(problem, *pair) for pair in zip(problem.trips, chosen, strict=True)
        )
        for successor in _successors(problem, units):
            cycles = _cycles(successor)
            named = min(_namings(problem, successor, cycles, lengths), key=_first, default=None)
            if named:
                price = trips_price + prices.succession_price(problem, successor) + named[0]
                for blocks in _blocks(units, successor, lengths):
                    yield Outline(successor, cycles, named[1], blocks, price)


def _first(pair):
    return pair[0]


def _compositions(problem, trip):
    for text in trip.compositions:
        parts = [part.partition(":") for part in text.split("+")]
        yield [
            Unit(trip.trip_id, position, fleet, demanded or None)
            for position, (fleet, _, demanded) in enumerate(parts, 1)
        ]
    if problem.prices.uncovered_trip is not None:
        yield []


def _successors(problem, units):
    fleets = [[unit for unit in units if unit.fleet == fleet] for fleet in problem.fleets]
    for orders in product(*map(permutations, fleets)):
        successor = {
            unit: onward
            for fleet, order in zip(fleets, orders, strict=True)
            for unit, onward in zip(fleet, order, strict=True)
        }
        if rules.keeps_connection_locks(problem, successor) and rules.keeps_through_trains(
            problem, successor, {}
        ):
            yield successor


def _cycles(successor):
    left, cycles = dict(successor), []
    while left:
        cycles.append([next(iter(left))])
        while (onward := left.pop(cycles[-1][-1])) in left:
            cycles[-1].append(onward)
    return cycles


def _namings(problem, successor, cycles, lengths):
    """Each cycle joins a reference rotation of its fleet, or a new one named after the fleet."""
    choices = [
        [*sorted({old.rotation for old in problem.reference_units if old.fleet == fleet}), fleet]
        for fleet in (cycle[0].fleet for cycle in cycles)
    ]
    for names in product(*choices):
        rotation_of = {
            unit: name for cycle, name in zip(cycles, names, strict=True) for unit in cycle
        }
        if rules.keeps_frozen_rotations(problem, successor, rotation_of):
            price = sum(
                prices.rotation_price(problem, unit, name, lengths[unit.trip_id])
                for unit, name in rotation_of.items()
            )
            yield price, rotation_of


def _blocks(units, successor, lengths):
    """Each joint whose units are neighbours again on their next trip may hold or not."""
    if not units:
        yield []
        return
    for size in range(1, len(units) + 1):
        together = tuple(units[:size])
        onward = tuple(successor[unit] for unit in together)
        if size > 1 and not (
            together[-1].trip_id == together[0].trip_id and are_neighbours(*onward[-2:])
        ):
            return
        uncoupled, coupled = (
            frozenset(
                u for u, seat in zip(together, end, strict=True) if _is_outer(seat, end, lengths)
            )
            for end in (together, onward)
        )
        for others in _blocks(units[size:], successor, lengths):
            yield [Block(together, onward, uncoupled, coupled), *others]


def _is_outer(seat, block, lengths):
    """Whether it has a neighbour in its train that is not in the block."""
    beside = {seat.position - 1, seat.position + 1} - {0, lengths[seat.trip_id] + 1}
    return bool(beside - {each.position for each in block})


def are_neighbours(one, other):
    return one.trip_id == other.trip_id and abs(one.position - other.position) == 1
