"""Starts that wait for no linear programme: the repaired reference, or else flows alone."""

import numpy as np
import polars as pl

from umlauf.tasks.hypergraph.graph import NONE, Subproblem
from umlauf.tasks.solve.backends.programme import Flags, Integers
from umlauf.tasks.solve.budget import Budget
from umlauf.tasks.solve.search.annealing import Annealer, Attempt
from umlauf.tasks.solve.search.kernel.records import Instance
from umlauf.tasks.solve.search.solution import Solution, empty_solution, used_runs, vehicles_of
from umlauf.tasks.solve.start.chains import Chains, Joined
from umlauf.tasks.solve.start.connections import connect_units
from umlauf.tasks.solve.start.ends import with_ends
from umlauf.tasks.solve.start.fleet_split import split_fleets
from umlauf.tasks.solve.start.reference import (
    booked_trains,
    booked_vehicles,
    solution_from_reference,
)
from umlauf.tasks.solve.start.trains import Wishes, choose_lengths, choose_trains, fleets_by_price

SPLITS = (Joined.ALL, Joined.SURE, Joined.TIED)
SPLIT_SHARE = 0.25
"""Of the time that is left."""


def construct(subproblem: Subproblem, instance: Instance, attempt: int, budget: Budget) -> Solution:
    """The first attempt is the most cautious. Later ones take the fleets in another order, and in
    turn allow longer trains, other trains on other days, and other trains than are booked."""
    fleets = fleets_by_price(subproblem, instance)
    wishes = _wishes(subproblem, attempt % 2 == 1, attempt % 8 >= 6)
    usable = subproblem.compositions["usable"].to_numpy()
    if attempt > 1:
        np.random.default_rng(attempt).shuffle(fleets)
    if attempt % 4 != 3 and len(usable) > len(instance.trips):
        sizes, allowed = _allowed(subproblem, instance, wishes, budget)
        usable = Chains(subproblem, instance, sizes, allowed, Joined.SURE, regular=True).left_open()
    trains = choose_trains(subproblem, instance, fleets, usable, wishes, budget)
    return with_these_trains(
        subproblem, instance, in_order(subproblem, instance, trains), attempt, budget
    )


def _still_booked(subproblem: Subproblem, instance: Instance, budget: Budget) -> Solution:
    """Every trip has a composition, but only the reference's connections are made."""
    usable, wishes = subproblem.compositions["usable"].to_numpy(), _wishes(subproblem, False, False)
    trains = with_ends(instance, wishes.trains)
    if (trains == NONE).any():
        trains = choose_trains(
            subproblem, instance, fleets_by_price(subproblem, instance), usable, wishes, budget
        )
    return solution_from_reference(subproblem, instance, with_ends(instance, trains))


def as_booked(subproblem: Subproblem, instance: Instance, budget: Budget) -> Solution:
    """With every booked connection that can still be made, however many vehicles that takes."""
    solution = _still_booked(subproblem, instance, budget)
    any_number = np.full(len(instance.fleets), len(solution.runs))
    return connect_units(subproblem, instance, solution, any_number, 0, budget)


def within_rotations(subproblem: Subproblem, instance: Instance, budget: Budget) -> Solution:
    """The reference, with its open ends joined rotation by rotation. A new trip goes to the
    rotation that leaves its origin most often, or else to its fleet's last."""
    solution = _still_booked(subproblem, instance, budget)
    used = used_runs(instance, solution)
    units = pl.DataFrame(solution.runs[used]).select(
        "fleet",
        pl.col("rotation").replace(NONE, None),
        origin=instance.trips["origin"][solution.runs["trip"][used]],
    )
    usual = pl.col("rotation").drop_nulls().mode().min().over("fleet", "origin")
    last = pl.lit(instance.lists[instance.fleets["rotation_to"] - 1]).gather(pl.col("fleet"))
    solution.runs["rotation"][used] = units.select(pl.coalesce("rotation", usual, last)).to_series()
    any_number = np.full(len(instance.fleets), len(used))
    return connect_units(subproblem, instance, solution, any_number, 0, budget, apart=True)


def _wishes(subproblem: Subproblem, generous: bool, afresh: bool) -> Wishes:
    return Wishes(
        np.full(subproblem.trips.height, NONE) if afresh else booked_trains(subproblem), generous
    )


def _allowed(
    subproblem: Subproblem, instance: Instance, wishes: Wishes, budget: Budget
) -> tuple[Integers, Flags]:
    """The lengths that need the fewest units; and the compositions, of which a trip has only the
    wished one if that has its length."""
    sizes = choose_lengths(subproblem, instance, wishes, budget)
    compositions = subproblem.compositions
    wished = wishes.trains
    kept = np.where(instance.compositions["size"][wished] == sizes, wished, NONE)
    kept = kept[compositions["trip"].to_numpy()]
    return sizes, compositions["usable"].to_numpy() & (
        (np.arange(len(kept)) == kept) | (kept == NONE)
    )


def shared_among_fleets(
    subproblem: Subproblem, instance: Instance, solution: Solution, attempt: int, budget: Budget
) -> Solution | None:
    """Later attempts leave SCIP more to choose: the quick turns, each day, the booked trains."""
    sizes, allowed = _allowed(
        subproblem, instance, _wishes(subproblem, attempt % 7 == 6, attempt % 12 >= 6), budget
    )
    chains = Chains(
        subproblem,
        instance,
        sizes,
        allowed,
        SPLITS[attempt % len(SPLITS)],
        regular=attempt % 6 < 3,
    )
    trains = split_fleets(
        subproblem, instance, chains, solution, attempt, budget.share(SPLIT_SHARE)
    )
    return (
        None
        if trains is None
        else with_these_trains(
            subproblem, instance, in_order(subproblem, instance, trains), attempt, budget
        )
    )


def in_order(subproblem: Subproblem, instance: Instance, trains: Integers) -> Integers:
    """The same units on each trip, in an order that the quick turns keep."""
    mixes = subproblem.compositions["fleets"].list.sort()
    own = trains[subproblem.compositions["trip"].to_numpy()]
    allowed = (mixes == mixes[own.clip(0)]).to_numpy() & (own >= 0)
    booked = (booked_trains(subproblem) == trains)[subproblem.compositions["trip"].to_numpy()]
    allowed &= ~booked | (np.arange(len(own)) == own)
    if allowed.sum() == (trains >= 0).sum():
        return trains
    sizes = np.where(trains >= 0, instance.compositions["size"][trains], 0)
    chains = Chains(subproblem, instance, sizes, allowed, Joined.ALL, regular=False)
    return chains.trains({group: min(mixes) for group, mixes in chains.mixes.items()})


def within_available(instance: Instance, vehicles: Integers) -> Integers:
    """For each fleet."""
    available = instance.fleets["available"]
    return np.where(available >= 0, np.minimum(available, vehicles), vehicles)


def with_these_trains(
    subproblem: Subproblem, instance: Instance, trains: Integers, seed: int, budget: Budget
) -> Solution:
    """With as many vehicles as are booked, if they are there and have room. Else with the fewest,
    and at last with every quick turn in place of the booked connections."""
    booked = within_available(instance, booked_vehicles(subproblem, instance))
    tries = [(booked, False), (0 * booked, False), (0 * booked, True)]
    attempts: list[Attempt] = []
    trains = with_ends(instance, trains)
    for vehicles, insisting in tries[: len(tries) if subproblem.booked.height else 1]:
        solution = solution_from_reference(subproblem, instance, trains)
        solution = connect_units(
            subproblem, instance, solution, vehicles, seed, budget, insisting=insisting
        )
        attempts.append(Annealer(instance, solution).attempt)
        if not (attempts[-1].lacks_vehicles or attempts[-1].lacks_room) or budget.spent:
            break
    return min(attempts, key=lambda attempt: attempt.distance).solution


def with_fewer_vehicles(
    subproblem: Subproblem, instance: Instance, solution: Solution, seed: int, budget: Budget
) -> Solution | None:
    """With one vehicle fewer, or with no more than are available; None if that cannot be."""
    before = vehicles_of(instance, solution)
    wanted = within_available(instance, before)
    if (wanted == before).all() and before.any():
        wanted[np.random.default_rng(seed).choice(np.flatnonzero(before))] -= 1
    fewer = connect_units(
        subproblem, instance, Solution(*(array.copy() for array in solution)), wanted, seed, budget
    )
    after = vehicles_of(instance, fewer)
    return fewer if (after <= before).all() and after.sum() < before.sum() else None


def without_trips(subproblem: Subproblem, instance: Instance) -> Solution:
    """Every trip left out. In a horizon, the vehicles must still reach their lines."""
    if not subproblem.railway.period.is_dated:
        return empty_solution(instance)
    return with_these_trains(
        subproblem, instance, np.full(subproblem.trips.height, NONE), 0, Budget()
    )
