"""Starts that wait for no linear programme: the repaired reference, or else flows alone."""

import numpy as np

from umlauf.tasks.hypergraph.graph import NONE, Part
from umlauf.tasks.solve.backends.programme import Integers
from umlauf.tasks.solve.control.budget import Budget
from umlauf.tasks.solve.search.draft import Draft, vehicles_of
from umlauf.tasks.solve.search.kernel.records import World
from umlauf.tasks.solve.start.connections import connect_units
from umlauf.tasks.solve.start.reference import booked_trains, booked_vehicles, draft_from_reference
from umlauf.tasks.solve.start.trains import choose_trains, fleets_by_price


def construct(part: Part, world: World, attempt: int, budget: Budget) -> Draft:
    """Later attempts take the fleets in another order, and at times ignore the booked trains."""
    fleets, wished = fleets_by_price(part, world), booked_trains(part)
    if attempt:
        np.random.default_rng(attempt).shuffle(fleets)
    if attempt % 3 == 2:
        wished[:] = NONE
    return with_these_trains(
        part, world, choose_trains(part, world, fleets, wished, budget), attempt, budget
    )


def with_these_trains(
    part: Part, world: World, trains: Integers, seed: int, budget: Budget
) -> Draft:
    available, booked = world.fleets["available"], booked_vehicles(part, world)
    vehicles = np.where(available >= 0, np.minimum(available, booked), booked)
    return connect_units(
        part, world, draft_from_reference(part, world, trains), vehicles, seed, budget
    )


def with_fewer_vehicles(
    part: Part, world: World, draft: Draft, seed: int, budget: Budget
) -> Draft | None:
    """A draft with one vehicle fewer, or with no more than are available; None if there is none."""
    before, available = vehicles_of(world, draft), world.fleets["available"]
    wanted = np.where(available >= 0, np.minimum(before, available), before)
    if (wanted == before).all() and before.any():
        wanted[np.random.default_rng(seed).choice(np.flatnonzero(before))] -= 1
    fewer = connect_units(
        part, world, Draft(*(array.copy() for array in draft)), wanted, seed, budget
    )
    after = vehicles_of(world, fewer)
    return fewer if (after <= before).all() and after.sum() < before.sum() else None
