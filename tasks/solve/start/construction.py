"""Starts that wait for no linear programme: the repaired reference, or else flows alone."""

import numpy as np

from umlauf.tasks.hypergraph.graph import NONE, Part
from umlauf.tasks.solve.backends.programme import Flags, Integers
from umlauf.tasks.solve.control.budget import Budget
from umlauf.tasks.solve.search.draft import Draft, excess_vehicles, vehicles_of
from umlauf.tasks.solve.search.kernel.records import World
from umlauf.tasks.solve.start.chains import Chains
from umlauf.tasks.solve.start.connections import connect_units
from umlauf.tasks.solve.start.fleet_split import split_fleets
from umlauf.tasks.solve.start.reference import booked_trains, booked_vehicles, draft_from_reference
from umlauf.tasks.solve.start.trains import choose_lengths, choose_trains, fleets_by_price


def construct(part: Part, world: World, attempt: int, budget: Budget) -> Draft:
    """Later attempts take the fleets in another order, and in turn leave the flows more choice."""
    fleets, wished = fleets_by_price(part, world), booked_trains(part)
    usable = part.compositions["usable"].to_numpy()
    if attempt:
        np.random.default_rng(attempt).shuffle(fleets)
    if attempt % 4 == 3:
        wished[:] = NONE
    if attempt % 2 == 0 and len(usable) > len(world.trips):
        sizes, allowed = _allowed(part, world, wished, budget)
        usable = Chains(part, world, sizes, allowed, quick=True, regular=True).left_open()
    trains = choose_trains(part, world, fleets, usable, wished, budget)
    return with_these_trains(part, world, trains, attempt, budget)


def _allowed(part: Part, world: World, wished: Integers, budget: Budget) -> tuple[Integers, Flags]:
    """The lengths that need the fewest units; and the compositions, of which a trip has only the
    wished one if that has its length."""
    sizes, compositions = choose_lengths(part, world, wished, budget), part.compositions
    kept = np.where(world.compositions["size"][wished] == sizes, wished, NONE)
    kept = kept[compositions["trip"].to_numpy()]
    return sizes, compositions["usable"].to_numpy() & (
        (np.arange(len(kept)) == kept) | (kept == NONE)
    )


def shared_among_fleets(
    part: Part, world: World, draft: Draft, attempt: int, budget: Budget
) -> Draft | None:
    """Later attempts leave SCIP more to choose: the quick turns, each day, the booked trains."""
    wished = booked_trains(part)
    if attempt % 8 >= 4:
        wished[:] = NONE
    sizes, allowed = _allowed(part, world, wished, budget)
    chains = Chains(part, world, sizes, allowed, quick=attempt % 2 == 0, regular=attempt % 4 < 2)
    trains = split_fleets(part, world, chains, draft, attempt, budget)
    return (
        None
        if trains is None
        else with_these_trains(part, world, in_order(part, world, trains), attempt, budget)
    )


def in_order(part: Part, world: World, trains: Integers) -> Integers:
    """The same units on each trip, in an order that the quick turns keep."""
    mixes = part.compositions["fleets"].list.sort()
    own = trains[part.compositions["trip"].to_numpy()]
    allowed = (mixes == mixes[own.clip(0)]).to_numpy() & (own >= 0)
    if allowed.sum() == (trains >= 0).sum():
        return trains
    sizes = np.where(trains >= 0, world.compositions["size"][trains], 0)
    chains = Chains(part, world, sizes, allowed, quick=True, regular=False)
    return chains.trains({group: min(mixes) for group, mixes in chains.mixes.items()})


def with_these_trains(
    part: Part, world: World, trains: Integers, seed: int, budget: Budget
) -> Draft:
    """The booked connections give way to quick turns only if the fleets are too small otherwise."""
    available, booked = world.fleets["available"], booked_vehicles(part, world)
    vehicles = np.where(available >= 0, np.minimum(available, booked), booked)
    drafts = []
    for insisting in (False, True) if part.booked.height else (False,):
        draft = draft_from_reference(part, world, trains)
        drafts.append(
            connect_units(part, world, draft, vehicles, seed, budget, insisting=insisting)
        )
        if not excess_vehicles(world, draft):
            break
    return min(drafts, key=lambda draft: excess_vehicles(world, draft))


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
