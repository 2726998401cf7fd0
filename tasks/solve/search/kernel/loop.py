"""Simulated annealing: the loop, and the entry points that Python calls."""

import hashlib
import math
from pathlib import Path
from typing import Any

import numba

from umlauf.tasks.solve.search.kernel.dice import between, uniform
from umlauf.tasks.solve.search.kernel.moves.compositions import recompose, reorder
from umlauf.tasks.solve.search.kernel.moves.edits import mend
from umlauf.tasks.solve.search.kernel.moves.exchanges import (
    any_run,
    exchange_with_partner,
    rename_cycle,
)
from umlauf.tasks.solve.search.kernel.moves.shares import Move, draw_move
from umlauf.tasks.solve.search.kernel.moves.visits import (
    change_services,
    change_visit,
    turn_stretch,
)
from umlauf.tasks.solve.search.kernel.records import (
    CURRENT,
    FAULTY,
    PENDING,
    SEEN,
    TOUCHED,
    TRIAL,
    Table,
    World,
    compiled,
)
from umlauf.tasks.solve.search.kernel.rules.capacity import book
from umlauf.tasks.solve.search.kernel.rules.connections import lay_out
from umlauf.tasks.solve.search.kernel.rules.maintenance import interval_penalty
from umlauf.tasks.solve.search.kernel.rules.trips import irregularity_cost, settle
from umlauf.tasks.solve.search.kernel.trial import (
    NOISE,
    add_vehicle_time,
    end_trial,
    fleet_excess,
    judge,
    save_if_best,
    touch,
)

TIDY = -1


@compiled
def _finish(world: World, proposed: bool) -> None:
    """Choose the activities of every new connection."""
    row = 0
    while row < world.totals[0].touched:
        trip = world.trips[world.marks[TOUCHED, row]]
        for run in range(trip.run_from, trip.run_to):
            if proposed:
                mend(world, run)
            world.marks[PENDING, run] = 0
        row += 1


@compiled
def _note_fault(world: World, trip: int) -> None:
    totals = world.totals[0]
    if totals.faulty < world.marks.shape[1]:
        world.marks[FAULTY, totals.faulty] = trip
        totals.faulty += 1


@compiled
def _audit_maintenance(world: World) -> None:
    totals, runs = world.totals[0], world.runs[CURRENT]
    totals.maintenance_penalty = 0.0
    for bit in range(world.services.shape[1]):
        totals.stamp += 1
        for number in range(len(runs) - 1):
            if (
                runs[number].successor < 0
                or not world.fleets[runs[number].fleet].limited >> bit & 1
            ):
                continue
            if world.marks[SEEN, number] == totals.stamp:
                continue
            # Begin at the start of the stretch, so that all of it can be noted.
            first = number
            while runs[first].predecessor != number:
                if runs[runs[first].predecessor].resets >> bit & 1:
                    break
                first = runs[first].predecessor
            penalty = interval_penalty(world, CURRENT, first, bit)
            totals.maintenance_penalty += penalty
            run = first
            while penalty > 0:
                _note_fault(world, runs[run].trip)
                if runs[run].resets >> bit & 1 or runs[run].successor == first:
                    break
                run = runs[run].successor


@compiled
def _audit(world: World) -> None:
    """Price the whole plan afresh, and list the trips at which it breaks a rule."""
    totals = world.totals[0]
    totals.cost, totals.penalty, totals.capacity_excess, totals.faulty = 0.0, 0.0, 0.0, 0
    world.fleet_s[TRIAL].fill(0)
    world.parked.fill(0)
    world.in_service.fill(0)
    for index in range(len(world.trips)):
        touch(world, index)
    _finish(world, True)
    for index in range(len(world.trips)):
        trip, cover = world.trips[index], world.covers[TRIAL, index]
        settle(world, index)
        add_vehicle_time(world, TRIAL, index, 1)
        totals.cost += cover.cost
        totals.penalty += cover.penalty
        if world.lists[trip.group_from] == index:
            totals.cost += irregularity_cost(world, TRIAL, trip)
        if world.prices[0].has_capacities:
            totals.capacity_excess += book(world, TRIAL, index, 1)[0]
    totals.fleet_excess = fleet_excess(world)
    end_trial(world, True)
    for index in range(len(world.trips)):
        crowds = totals.capacity_excess > 0 and book(world, TRIAL, index, 0)[1]
        if crowds or world.covers[TRIAL, index].penalty > 0:
            _note_fault(world, index)
    _audit_maintenance(world)
    save_if_best(world)


@compiled
def _propose(world: World, allowance: float) -> bool:
    """Make one move in the trial. Returns False if it came to nothing."""
    dice, totals, prices = world.random, world.totals[0], world.prices[0]
    trip = between(dice, 0, len(world.trips))
    # An estimate leaves out orientation, services and regularity, which a move may gain on.
    allowance += 2 * (prices.turnaround + prices.irregularity + prices.coupling)
    if totals.faulty and uniform(dice) < min(0.3, 0.03 * totals.faulty):
        trip = world.marks[FAULTY, between(dice, 0, totals.faulty)]
        allowance += world.pressure[trip] + totals.capacity_excess * totals.capacity_pressure
    run, move = any_run(world, trip), draw_move(dice)
    if run < 0 or move == Move.RECOMPOSE:
        onward = world.runs[TRIAL, world.runs[TRIAL, run].successor].trip if run >= 0 else -1
        if not recompose(world, trip):
            return False
        if onward >= 0 and uniform(dice) < 0.4:
            recompose(world, onward)
        return True
    if move == Move.REORDER:
        return reorder(world, run)
    if move == Move.TURN_STRETCH:
        return turn_stretch(world, run)
    if move == Move.CHANGE_VISIT:
        return change_visit(world, run)
    if move == Move.CHANGE_SERVICES:
        return change_services(world, run)
    if move == Move.RENAME_CYCLE:
        # The exchange may cut off a cycle that suits another rotation.
        exchange_with_partner(world, run, allowance + 2 * prices.connection_deviation)
        return rename_cycle(world, run, allowance)
    if not exchange_with_partner(world, run, allowance):
        return False
    if move == Move.EXCHANGE_TWICE:
        exchange_with_partner(world, run, allowance)
    return True


@compiled
def _anneal(world: World, moves: int, temperature: float) -> None:
    for _ in range(moves):
        allowance = -temperature * math.log(uniform(world.random))
        proposed = _propose(world, allowance)
        if world.totals[0].touched:
            _finish(world, proposed)
            accepted = proposed and judge(world, allowance)
            end_trial(world, accepted)
            if accepted:
                save_if_best(world)


@compiled
def _tidy(world: World) -> None:
    """Give each block the earliest start times with margins that cost nothing and break nothing."""
    runs = world.runs[TRIAL]
    for number in range(len(runs) - 1):
        for timing in range(runs[number].timing if runs[number].successor >= 0 else 0):
            trip, was = world.trips[runs[number].trip], runs[number].timing
            touch(world, runs[number].trip)
            for mate in range(number, trip.run_to):
                together = runs[runs[mate].successor].trip == runs[runs[number].successor].trip
                if together and runs[mate].timing == was:
                    runs[mate].timing = timing
            accepted = judge(world, NOISE)
            end_trial(world, accepted)
            if accepted:
                break


def _entry_points(sources: str) -> tuple[Any, Any]:
    """Numba's cache sees changes to this file alone, but it does key on what a closure holds."""

    def anneal(world: World, moves: int, temperature: float) -> None:
        """Audit the plan, then try that many moves. `TIDY` moves tidy its start times."""
        if sources:
            _audit(world)
            _anneal(world, moves, temperature)
            if moves == TIDY:
                _tidy(world)

    def lay_out_all(world: World, runs: Table, ends: Table) -> None:
        """Lay out runs on their own. `ends` has rows of next trip, uncoupling and coupling time."""
        if sources:
            for row in range(len(runs)):
                lay_out(world, runs[row], ends[row, 0], ends[row, 1], ends[row, 2])

    cached = numba.njit(cache=True, nogil=True, _nrt=False)
    return cached(anneal), cached(lay_out_all)


_SOURCES = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.rglob("*.py")))
anneal, lay_out_all = _entry_points(hashlib.sha256(_SOURCES).hexdigest())
