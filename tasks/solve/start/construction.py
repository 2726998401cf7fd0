"""Starts that wait for no linear programme: the repaired reference, or else flows alone."""

import numpy as np
import polars as pl

from umlauf.tasks.hypergraph.graph import NONE, Part
from umlauf.tasks.solve.backends.programme import Flags, Integers
from umlauf.tasks.solve.control.budget import Budget
from umlauf.tasks.solve.search.annealing import Annealer, Attempt
from umlauf.tasks.solve.search.draft import Draft, empty_draft, seated, vehicles_of
from umlauf.tasks.solve.search.kernel.records import World
from umlauf.tasks.solve.start.chains import Chains, Joined
from umlauf.tasks.solve.start.connections import connect_units
from umlauf.tasks.solve.start.ends import with_ends
from umlauf.tasks.solve.start.fleet_split import split_fleets
from umlauf.tasks.solve.start.reference import booked_trains, booked_vehicles, draft_from_reference
from umlauf.tasks.solve.start.trains import Wishes, choose_lengths, choose_trains, fleets_by_price

SPLITS = (Joined.ALL, Joined.SURE, Joined.TIED)
SPLIT_SHARE = 0.25
"""Of the time that is left."""


def construct(part: Part, world: World, attempt: int, budget: Budget) -> Draft:
    """The first attempt is the most cautious. Later ones take the fleets in another order, and in
    turn allow longer trains, other trains on other days, and other trains than are booked."""
    fleets, wishes = fleets_by_price(part, world), _wishes(part, attempt % 2 == 1, attempt % 8 >= 6)
    usable = part.compositions["usable"].to_numpy()
    if attempt > 1:
        np.random.default_rng(attempt).shuffle(fleets)
    if attempt % 4 != 3 and len(usable) > len(world.trips):
        sizes, allowed = _allowed(part, world, wishes, budget)
        usable = Chains(part, world, sizes, allowed, Joined.SURE, regular=True).left_open()
    trains = choose_trains(part, world, fleets, usable, wishes, budget)
    return with_these_trains(part, world, in_order(part, world, trains), attempt, budget)


def within_rotations(part: Part, world: World, budget: Budget) -> Draft:
    """The reference, with its open ends joined rotation by rotation. A new trip goes to the
    rotation that leaves its origin most often, or else to its fleet's last."""
    usable, wishes = part.compositions["usable"].to_numpy(), _wishes(part, False, False)
    trains = wishes.trains
    if (trains == NONE).any():
        trains = choose_trains(part, world, fleets_by_price(part, world), usable, wishes, budget)
    draft = draft_from_reference(part, world, trains)
    used = seated(world, draft)
    units = pl.DataFrame(draft.runs[used]).select(
        "fleet",
        pl.col("rotation").replace(NONE, None),
        origin=world.trips["origin"][draft.runs["trip"][used]],
    )
    usual = pl.col("rotation").drop_nulls().mode().min().over("fleet", "origin")
    last = pl.lit(world.lists[world.fleets["rotation_to"] - 1]).gather(pl.col("fleet"))
    draft.runs["rotation"][used] = units.select(pl.coalesce("rotation", usual, last)).to_series()
    any_number = np.full(len(world.fleets), len(used))
    return connect_units(part, world, draft, any_number, 0, budget, apart=True)


def _wishes(part: Part, generous: bool, afresh: bool) -> Wishes:
    return Wishes(np.full(part.trips.height, NONE) if afresh else booked_trains(part), generous)


def _allowed(part: Part, world: World, wishes: Wishes, budget: Budget) -> tuple[Integers, Flags]:
    """The lengths that need the fewest units; and the compositions, of which a trip has only the
    wished one if that has its length."""
    sizes, compositions = choose_lengths(part, world, wishes, budget), part.compositions
    wished = wishes.trains
    kept = np.where(world.compositions["size"][wished] == sizes, wished, NONE)
    kept = kept[compositions["trip"].to_numpy()]
    return sizes, compositions["usable"].to_numpy() & (
        (np.arange(len(kept)) == kept) | (kept == NONE)
    )


def shared_among_fleets(
    part: Part, world: World, draft: Draft, attempt: int, budget: Budget
) -> Draft | None:
    """Later attempts leave SCIP more to choose: the quick turns, each day, the booked trains."""
    sizes, allowed = _allowed(
        part, world, _wishes(part, attempt % 7 == 6, attempt % 12 >= 6), budget
    )
    chains = Chains(
        part,
        world,
        sizes,
        allowed,
        SPLITS[attempt % len(SPLITS)],
        regular=attempt % 6 < 3,
    )
    trains = split_fleets(part, world, chains, draft, attempt, budget.share(SPLIT_SHARE))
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
    booked = (booked_trains(part) == trains)[part.compositions["trip"].to_numpy()]
    allowed &= ~booked | (np.arange(len(own)) == own)
    if allowed.sum() == (trains >= 0).sum():
        return trains
    sizes = np.where(trains >= 0, world.compositions["size"][trains], 0)
    chains = Chains(part, world, sizes, allowed, Joined.ALL, regular=False)
    return chains.trains({group: min(mixes) for group, mixes in chains.mixes.items()})


def within_available(world: World, vehicles: Integers) -> Integers:
    """For each fleet."""
    available = world.fleets["available"]
    return np.where(available >= 0, np.minimum(available, vehicles), vehicles)


def with_these_trains(
    part: Part, world: World, trains: Integers, seed: int, budget: Budget
) -> Draft:
    """With as many vehicles as are booked, if they are there and have room. Else with the fewest,
    and at last with every quick turn in place of the booked connections."""
    booked = within_available(world, booked_vehicles(part, world))
    tries = [(booked, False), (0 * booked, False), (0 * booked, True)]
    attempts: list[Attempt] = []
    trains = with_ends(world, trains)
    for vehicles, insisting in tries[: len(tries) if part.booked.height else 1]:
        draft = draft_from_reference(part, world, trains)
        draft = connect_units(part, world, draft, vehicles, seed, budget, insisting=insisting)
        attempts.append(Annealer(world, draft, part.railway.dearest).attempt)
        if not (attempts[-1].lacks_vehicles or attempts[-1].lacks_room) or budget.spent:
            break
    return min(attempts, key=lambda attempt: attempt.distance).draft


def with_fewer_vehicles(
    part: Part, world: World, draft: Draft, seed: int, budget: Budget
) -> Draft | None:
    """A draft with one vehicle fewer, or with no more than are available; None if there is none."""
    before = vehicles_of(world, draft)
    wanted = within_available(world, before)
    if (wanted == before).all() and before.any():
        wanted[np.random.default_rng(seed).choice(np.flatnonzero(before))] -= 1
    fewer = connect_units(
        part, world, Draft(*(array.copy() for array in draft)), wanted, seed, budget
    )
    after = vehicles_of(world, fewer)
    return fewer if (after <= before).all() and after.sum() < before.sum() else None


def without_trips(part: Part, world: World) -> Draft:
    """Every trip left out. In a horizon, the vehicles must still reach their lines."""
    if not part.railway.period.is_dated:
        return empty_draft(world)
    return with_these_trains(part, world, np.full(part.trips.height, NONE), 0, Budget())
