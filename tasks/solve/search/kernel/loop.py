"""Simulated annealing: proposing moves, and keeping or undoing them."""

import math

from umlauf.tasks.solve.search.kernel.audit import finish_trial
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
from umlauf.tasks.solve.search.kernel.records import FAULTY, NEAR, TRIAL, Instance, compiled
from umlauf.tasks.solve.search.kernel.rng import between, few, uniform
from umlauf.tasks.solve.search.kernel.trial import end_trial, judge, save_if_best
from umlauf.validation.week import HOUR


@compiled
def _long_stay_near(instance: Instance, run: int) -> int:
    """A fault often lies where there is no time to mend it, and the unit's next rest has some."""
    runs, rng = instance.runs[TRIAL], instance.random
    forward, passed = uniform(rng) < 0.5, few(rng, 0.8)
    for _ in range(LONGEST_FLIP):
        run = runs[run].successor if forward else runs[run].predecessor
        passed -= runs[run].span_s >= HOUR
        if passed < 0:
            break
    return run


@compiled
def _propose(instance: Instance, allowance: float) -> bool:
    """Make one move in the trial. Returns False if it came to nothing."""
    rng, totals, prices = instance.random, instance.totals[0], instance.prices[0]
    # An estimate leaves out orientation, services and regularity, which a move may gain on.
    allowance += 2 * (prices.turnaround + prices.irregularity + prices.coupling)
    if totals.faulty and uniform(rng) < totals.focus * min(1.0, 0.1 * totals.faulty):
        trip = instance.marks[FAULTY, between(rng, 0, totals.faulty)]
        allowance += instance.trip_weights[trip] + totals.capacity_penalty
        run = any_run(instance, trip)
        if run >= 0 and uniform(rng) < 0.4:
            run = _long_stay_near(instance, run)
            trip = instance.runs[TRIAL, run].trip
    else:
        trip = between(rng, 0, len(instance.trips))
        if totals.near:
            trip = instance.marks[NEAR, between(rng, 0, totals.near)]
        run = any_run(instance, trip)
    if totals.fleet_excess:
        allowance += 0.1 * totals.fleet_weight
    move = draw_move(rng)
    if move == Move.ADD_STRETCH or (run < 0 and uniform(rng) < 0.3):
        return add_stretch(instance, trip)
    if move == Move.RECOMPOSE or run < 0:
        onward = instance.runs[TRIAL, instance.runs[TRIAL, run].successor].trip if run >= 0 else -1
        if not recompose(instance, trip):
            return False
        if onward >= 0 and uniform(rng) < 0.4:
            recompose(instance, onward)
        return True
    if move == Move.DROP_STRETCH:
        return drop_stretch(instance, run)
    if move == Move.CHANGE_FLEET:
        return change_fleet(instance, run)
    if move == Move.REORDER:
        return reorder(instance, run)
    if move == Move.TURN_STRETCH:
        return turn_stretch(instance, run)
    if move == Move.CHANGE_VISIT:
        return change_visit(instance, run)
    if move == Move.CHANGE_TIMES:
        return change_times(instance, run)
    if move == Move.CHANGE_SERVICES:
        return change_services(instance, run)
    if move == Move.SERVICE_WHEN_DUE:
        return service_when_due(instance, run)
    if move == Move.RENAME_CYCLE:
        # The exchange may cut off a cycle that suits another rotation.
        exchange_with_partner(instance, run, allowance + 2 * prices.connection_deviation)
        return rename_cycle(instance, run, allowance)
    if not exchange_with_partner(instance, run, allowance):
        return False
    if move == Move.EXCHANGE_TWICE:
        exchange_with_partner(instance, run, allowance)
    return True


@compiled
def try_moves(instance: Instance, moves: int, temperature: float) -> None:
    for _ in range(moves):
        allowance = -temperature * math.log(uniform(instance.random))
        proposed = int(_propose(instance, allowance))
        if instance.totals[0].touched:
            finish_trial(instance, proposed)
            accepted = int(proposed and judge(instance, allowance))
            end_trial(instance, accepted)
            if accepted:
                save_if_best(instance)
