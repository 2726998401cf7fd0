"""Simulated annealing: proposing moves, and keeping or undoing them."""

import math

from umlauf.tasks.solve.search.kernel.audit import finish_trial
from umlauf.tasks.solve.search.kernel.dice import between, few, uniform
from umlauf.tasks.solve.search.kernel.moves.compositions import recompose, reorder
from umlauf.tasks.solve.search.kernel.moves.edits import LONGEST_FLIP
from umlauf.tasks.solve.search.kernel.moves.exchanges import (
    any_run,
    exchange_with_partner,
    rename_cycle,
)
from umlauf.tasks.solve.search.kernel.moves.servicing import service_when_due
from umlauf.tasks.solve.search.kernel.moves.shares import Move, draw_move
from umlauf.tasks.solve.search.kernel.moves.vehicles import add_stretch, change_fleet, drop_stretch
from umlauf.tasks.solve.search.kernel.moves.visits import (
    change_services,
    change_times,
    change_visit,
    turn_stretch,
)
from umlauf.tasks.solve.search.kernel.records import FAULTY, NEAR, TRIAL, World, compiled
from umlauf.tasks.solve.search.kernel.trial import end_trial, judge, save_if_best
from umlauf.validation.week import HOUR


@compiled
def _long_stay_near(world: World, run: int) -> int:
    """A fault often lies where there is no time to mend it, and the unit's next rest has some."""
    runs, dice = world.runs[TRIAL], world.random
    forward, passed = uniform(dice) < 0.5, few(dice, 0.8)
    for _ in range(LONGEST_FLIP):
        run = runs[run].successor if forward else runs[run].predecessor
        passed -= runs[run].span_s >= HOUR
        if passed < 0:
            break
    return run


@compiled
def _propose(world: World, allowance: float) -> bool:
    """Make one move in the trial. Returns False if it came to nothing."""
    dice, totals, prices = world.random, world.totals[0], world.prices[0]
    # An estimate leaves out orientation, services and regularity, which a move may gain on.
    allowance += 2 * (prices.turnaround + prices.irregularity + prices.coupling)
    if totals.faulty and uniform(dice) < totals.focus * min(1.0, 0.1 * totals.faulty):
        trip = world.marks[FAULTY, between(dice, 0, totals.faulty)]
        allowance += world.pressure[trip] + totals.capacity_penalty
        run = any_run(world, trip)
        if run >= 0 and uniform(dice) < 0.4:
            run = _long_stay_near(world, run)
            trip = world.runs[TRIAL, run].trip
    else:
        trip = between(dice, 0, len(world.trips))
        if totals.near:
            trip = world.marks[NEAR, between(dice, 0, totals.near)]
        run = any_run(world, trip)
    if totals.fleet_excess:
        allowance += 0.1 * totals.fleet_pressure
    move = draw_move(dice)
    if move == Move.ADD_STRETCH or (run < 0 and uniform(dice) < 0.3):
        return add_stretch(world, trip)
    if move == Move.RECOMPOSE or run < 0:
        onward = world.runs[TRIAL, world.runs[TRIAL, run].successor].trip if run >= 0 else -1
        if not recompose(world, trip):
            return False
        if onward >= 0 and uniform(dice) < 0.4:
            recompose(world, onward)
        return True
    if move == Move.DROP_STRETCH:
        return drop_stretch(world, run)
    if move == Move.CHANGE_FLEET:
        return change_fleet(world, run)
    if move == Move.REORDER:
        return reorder(world, run)
    if move == Move.TURN_STRETCH:
        return turn_stretch(world, run)
    if move == Move.CHANGE_VISIT:
        return change_visit(world, run)
    if move == Move.CHANGE_TIMES:
        return change_times(world, run)
    if move == Move.CHANGE_SERVICES:
        return change_services(world, run)
    if move == Move.SERVICE_WHEN_DUE:
        return service_when_due(world, run)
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
def try_moves(world: World, moves: int, temperature: float) -> None:
    for _ in range(moves):
        allowance = -temperature * math.log(uniform(world.random))
        proposed = int(_propose(world, allowance))
        if world.totals[0].touched:
            finish_trial(world, proposed)
            accepted = int(proposed and judge(world, allowance))
            end_trial(world, accepted)
            if accepted:
                save_if_best(world)
