"""What can be done for one subproblem. `strategy.py` says when.

Each step is a job for one thread. It learns of the others' plans only from its `Snapshot`, and of
their models only if the strategy has it wait for them.
"""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from math import inf
from typing import NamedTuple

import numpy as np

from umlauf.tasks.hypergraph.copies import TooLargeError, copy_per_fleet
from umlauf.tasks.hypergraph.graph import Subproblem
from umlauf.tasks.solve.bound.branching import counts_of, usable
from umlauf.tasks.solve.bound.busiest_moment import busiest_moment_bound
from umlauf.tasks.solve.bound.single_units import flow_of_units
from umlauf.tasks.solve.bounds import BOUND_SHARE, PROOF_SHARE, Bounds, Model
from umlauf.tasks.solve.budget import Budget, Effort
from umlauf.tasks.solve.incumbent import Incumbent
from umlauf.tasks.solve.lns.search import Improver
from umlauf.tasks.solve.paths.branches import Branches
from umlauf.tasks.solve.paths.dive import dive
from umlauf.tasks.solve.paths.generation import Generator
from umlauf.tasks.solve.paths.pricing import Pricer
from umlauf.tasks.solve.paths.to_solution import solution_from_paths
from umlauf.tasks.solve.prover import Prover
from umlauf.tasks.solve.rounding.compositions import CompositionModel
from umlauf.tasks.solve.rounding.likely_rotations import rotations_along
from umlauf.tasks.solve.rounding.rounder import Rounder
from umlauf.tasks.solve.rounding.to_solution import solution_from_units
from umlauf.tasks.solve.rounding.typical_day import typical_trains
from umlauf.tasks.solve.scope import LARGE, Scope
from umlauf.tasks.solve.search.annealing import Annealer, Attempt, Cooling, Priced
from umlauf.tasks.solve.search.arrays import has_slow_rules
from umlauf.tasks.solve.search.deadheads import DeadheadTable
from umlauf.tasks.solve.search.kernel.records import Instance
from umlauf.tasks.solve.search.solution import Solution, excess_vehicles, vehicles_of
from umlauf.tasks.solve.start.construction import (
    construct,
    in_order,
    shared_among_fleets,
    with_fewer_vehicles,
    with_these_trains,
    within_rotations,
)
from umlauf.tasks.solve.start.fallback import fallback
from umlauf.tasks.solve.start.from_plan import repaired
from umlauf.tasks.solve.start.warm_start import Start, WarmStart

HASTY_MOVES, FIRST_MOVES, LATER_MOVES = 250, 600, 3000
"""Per trip."""
SMALL = 40
"""In trips. Moves are counted as if a subproblem lay between this and `LARGE`."""
NEAR_MOVES = 3
"""A search near some changes has so many times the moves for each of its trips."""
HOT, COOL = (0.2, 0.1, 0.35), (0.02, 0.06, 0.2)
"""The temperatures to try in turn: with orientation, maintenance or capacities, and without."""


class Snapshot(NamedTuple):
    """How things stood when a job was made."""

    serial: int
    best: Priced | None
    attempt: Attempt | None

    @property
    def cutoff(self) -> float:
        return self.best.cost if self.best else inf


class Steps:
    def __init__(
        self,
        subproblem: Subproblem,
        instance: Instance,
        deadheads: DeadheadTable,
        budget: Budget,
        seed: int,
        effort: Effort,
        start: Start | None = None,
    ) -> None:
        self.subproblem, self.instance, self.found = subproblem, instance, Incumbent(subproblem)
        self.warm_start = WarmStart(start, self.instance, budget) if start else None
        self.temperatures = HOT if has_slow_rules(self.instance) else COOL
        self.fleets_compete = False
        """Whether the first start needed more of a fleet than there is, where others might do."""
        self._may_share_out = (
            subproblem.compositions.height > subproblem.trips.height
            and not subproblem.railway.period.is_dated
        )
        self.may_fall_back = subproblem.railway.period.is_dated
        """Until that has been tried."""
        self._budget, self._effort, self.seed = budget, effort, seed
        self._fleet_start: Solution | None = None
        self.found.raise_bound(busiest_moment_bound(subproblem), "the busiest moment")

        self.scope = scope = Scope(subproblem, self.instance, deadheads, effort)
        if start and start.stays_near:  # With seconds only, the smaller model proves first.
            scope.counts_units |= scope.blocks_fit
        self.awaits_flow = scope.is_flow and not start
        """While the flow may yet spare every other step."""
        self._rounder = Rounder(subproblem, self.instance, budget, seed, scope.most_ports)
        self.bounds = Bounds(subproblem, self.instance, scope, self.found, budget, effort, seed)
        self.prover = Prover(self.bounds, budget, effort, seed)
        self.improver = Improver(subproblem, instance, self.warm_start, seed)
        self._branches: Branches | None = None
        self._generator: Generator | None = None

    def moves(self, per_trip: float) -> int:
        return int(per_trip * np.clip(self.subproblem.trips.height, SMALL, LARGE))

    # Plans that wait for no model.

    def fall_back(self, now: Snapshot) -> None:
        """The booked plan, or the one to start from, with stand-ins. No time limit stops this."""
        self.may_fall_back, warm_start = False, self.warm_start
        planned = warm_start.start.planned if warm_start else self.subproblem
        search = fallback(planned, self.instance, self._budget.anew(inf))
        plan = search.best
        if plan := warm_start.priced(plan.solution) if plan and warm_start else plan:
            self.found.offer(plan, now.serial)
        else:
            self.found.note_attempt(search.attempt, now.serial)

    def begin(self, now: Snapshot) -> None:
        try:
            start = self._plan_by_flow(now) if self.awaits_flow else None
        finally:
            self.awaits_flow = False
        if self.found.solved:
            return
        if start and self.subproblem.booked.is_empty():
            self._search(start.solution, FIRST_MOVES, self.temperatures[0], now)
        else:
            self.construct(now)

    def _plan_by_flow(self, now: Snapshot) -> Priced | None:
        if not self.bounds.has_time_for(self.scope.size.block_arcs):
            return None
        subproblem, instance = self.subproblem, self.instance
        network = copy_per_fleet(self.subproblem)
        bound, trains, arcs = flow_of_units(subproblem, network, self._budget.share(PROOF_SHARE))
        self.found.raise_bound(bound, "the flow of single units")
        start = (
            None
            if trains is None
            else solution_from_units(subproblem, instance, network, trains, arcs)
        )
        if plan := start and Annealer(instance, start).best:
            self.found.offer(plan, now.serial)
        return plan

    def construct(self, now: Snapshot, attempt: int = 0, per_trip: float = FIRST_MOVES) -> None:
        """The repaired reference, or the plan to start from; or else a flow."""
        subproblem = self.warm_start.start.planned if self.warm_start else self.subproblem
        start = construct(subproblem, self.instance, attempt, self._budget)
        if not attempt and self._may_share_out and excess_vehicles(self.instance, start):
            self.fleets_compete, per_trip = True, 0
        self._search(start, per_trip, self.temperatures[0], now, fresh=True, mending=not now.best)

    def repair(self, now: Snapshot) -> None:
        """The plan to start from: mended where it stands, and with flows where that may help."""
        assert self.warm_start
        subproblem = replace(self.subproblem, booked=self.warm_start.start.planned.booked)
        start = self.warm_start.solution
        self.fleets_compete = self._may_share_out and excess_vehicles(self.instance, start) > 0
        self.search_near(start, now)
        if not self.warm_start.priced(start):
            self.search_near(repaired(subproblem, self.instance, self._budget, now.serial), now)
        if not start.covers["size"].all():
            self.search_near(construct(subproblem, self.instance, 0, self._budget), now)

    def search_near(self, start: Solution, now: Snapshot) -> Solution:
        """With moves only near what differs from the plan to start from, or breaks a rule."""
        search = partial(self._search, per_trip=FIRST_MOVES, now=now, near=True)
        start = search(start, temperature=COOL[1], fresh=True, mending=True)
        for temperature in self.temperatures[:2]:
            start = search(start, temperature=temperature)
        return start

    def join_within_rotations(self, now: Snapshot) -> None:
        self._search_from(
            [within_rotations(self.subproblem, self.instance, self._budget)], FIRST_MOVES, now
        )

    def plan_by_typical_day(self, now: Snapshot) -> None:
        subproblem, instance, budget = self.subproblem, self.instance, self._budget
        trains = typical_trains(subproblem, self.seed, budget.share(PROOF_SHARE))
        if trains is not None:
            start = with_these_trains(
                subproblem, instance, in_order(subproblem, instance, trains), self.seed, budget
            )
            self._search_from([start], FIRST_MOVES, now)

    def plan_by_compositions(self, now: Snapshot) -> None:
        if not self.bounds.has_time_for(self.scope.size.unit_arcs):
            return
        model, budget = CompositionModel(self.subproblem, self.seed), self._budget
        model.dive(budget.share(PROOF_SHARE))
        if self.scope.blocks_fit and self.scope.lengths_vary:
            model = model.with_blocks(budget)
        for values in model.solutions(budget, self._effort.nodes):
            starts = filter(None, [self._rounder.solution(model.relaxation, values)])
            self._search_from(starts, 1, now)

    def search(self, now: Snapshot, per_trip: float, temperature: float) -> None:
        """From the best plan, or else from the attempt that came nearest to one. A plan to start
        from is now and then repaired afresh."""
        if (
            self.warm_start
            and now.serial % 4 == 2
            and not self.warm_start.priced(self.warm_start.solution)
        ):
            self.repair(now)
        elif start := now.best or now.attempt:
            self._search(
                start.solution,
                per_trip,
                temperature,
                now,
                mending=not now.best and now.serial % 3 > 0,
            )

    def save_a_vehicle(self, now: Snapshot, per_trip: float, temperature: float) -> None:
        """A flow finds chains of exchanges that are too long for the search."""
        if start := now.best or now.attempt:
            fewer = with_fewer_vehicles(
                self.subproblem, self.instance, start.solution, now.serial, self._budget
            )
            self._search(
                fewer or start.solution,
                per_trip,
                temperature,
                now,
                fresh=fewer is not None,
                mending=not now.best,
            )

    def split_fleets(self, now: Snapshot, attempt: int, per_trip: float) -> None:
        """Where the fleets are too small for the cheapest one to take all that it can."""
        if now.attempt:
            start = shared_among_fleets(
                self.subproblem, self.instance, now.attempt.solution, attempt, self._budget
            )
            if start:
                self._search(start, per_trip, self.temperatures[0], now, fresh=True, mending=True)

    def replan_failures(self, now: Snapshot) -> None:
        """SCIP on the regions that the absences reach."""
        for plan in self.improver.round_failures(now.best, self._budget) if now.best else ():
            self.found.offer(plan, now.serial)

    # The path model.

    def bound_by_paths(self, now: Snapshot) -> None:
        """As far as it takes to solve the branch that looks cheapest."""
        finest = [Model.ROTATIONS] if self.scope.solves_rotations else []
        models = map(self.bounds.models.get, (*finest, Model.FLEETS, Model.UNITS))
        if not (model := next((m for m in models if m and usable(m.leaves)), None)):
            return
        linear, budget = usable(model.leaves), self._budget.share(PROOF_SHARE)
        assert linear
        try:
            pricer = Pricer(self.subproblem, self.instance, linear, now.cutoff, budget)
        except TooLargeError:
            return
        self._branches = Branches(pricer, model.relaxation.programme, model.leaves, now.cutoff)
        self._generator = self._branches.most_promising(budget)
        self.found.raise_bound(self._branches.bound, "the paths")

    def deepen_path_bound(self, now: Snapshot) -> None:
        for bound in self._branches.deepen(now.cutoff, self._budget) if self._branches else ():
            self.found.raise_bound(bound, "the paths")

    # Plans from the bounds' solutions.

    def plan_by_unit_counts(self, now: Snapshot) -> None:
        self._plan_by(Model.UNITS, now)

    def plan_by_fleet(self, now: Snapshot) -> None:
        stays_near = self.warm_start is not None and self.warm_start.start.stays_near
        if not (now.best and (stays_near or self.scope.plans_by_rotation)):
            self._plan_by(Model.FLEETS, now)

    def _has_spare(self, plan: Solution) -> bool:
        """Whether it has more vehicles than the fleets' time-space model, or that is not solved."""
        linear = self.bounds.linear(Model.FLEETS)
        needed = counts_of(linear.programme, linear.values)[-1] if linear else -1
        return bool(vehicles_of(self.instance, plan).sum() > needed + 0.5)

    def _plan_by(self, kind: Model, now: Snapshot) -> None:
        if not (model := self.bounds.models.get(kind)):
            return
        start = None
        for start in self._rounder.from_linear(model.relaxation, usable(model.leaves)):
            self._fleet_start = start
            self._search_from([start], FIRST_MOVES, now)
        if (
            start is None
            and not now.best
            and (values := self.bounds.any_solution(kind)) is not None
        ):
            self._search_from(
                filter(None, [self._rounder.solution(model.relaxation, values)]),
                FIRST_MOVES,
                now,
            )

    def plan_by_rotation(self, now: Snapshot, hasty: bool = False) -> None:
        """This is the best start that there is, so with a plan in hand it may take its time. A
        `hasty` one has only the larger shares of the first few first-order steps."""
        if linear := self.bounds.linear(Model.ROTATIONS):
            relaxation = self.bounds.models[Model.ROTATIONS].relaxation
            rounder = replace(self._rounder, share=BOUND_SHARE) if now.best else self._rounder
            for start in rounder.from_linear(relaxation, linear, hasty):
                # A search gains most as it ends, so a very short one may reach the gap sooner.
                for per_trip in (HASTY_MOVES, FIRST_MOVES) if hasty else (LATER_MOVES,):
                    start = self._search(start, per_trip, self.temperatures[0], now, fresh=True)

    def plan_by_fleet_after_all(self, now: Snapshot) -> None:
        if not now.best or self._has_spare(now.best.solution):
            self._plan_by(Model.FLEETS, now)

    def plan_by_paths(self, now: Snapshot) -> None:
        """Without a path model, by the rotations' time-space model."""
        if not (generator := self._generator):
            return self.plan_by_rotation(now)
        self._generator, positions = None, generator.pricer.model.positions
        paths = dive(generator, self._budget.share(BOUND_SHARE))
        start = solution_from_paths(self.subproblem, self.instance, positions, paths, self._budget)
        self._search(start, LATER_MOVES, COOL[1], now, fresh=True)

    def plan_by_likely_rotations(self, now: Snapshot) -> None:
        """Where a copy of every trip for every rotation is too large."""
        if self._fleet_start and (best := now.best or now.attempt):
            allowed = rotations_along(self.subproblem, self._fleet_start, best.solution)
            self._search_from(self._rounder.with_rotations(allowed), FIRST_MOVES, now)

    # Proofs.

    def prove(self, now: Snapshot) -> None:
        """The exact model if it fits; else the time-space model, in integers."""
        budget = self.prover.time_for(now.cutoff)
        if exact := self.prover.exact_model(now.cutoff, budget):
            if start := self.prover.by_exact_model(exact, now.cutoff, budget):
                annealer = Annealer(self.instance, start)
                annealer.find_room(
                    Cooling(self.moves(FIRST_MOVES), COOL[0], self.seed), self._budget
                )
                self._search(
                    annealer.best.solution if annealer.best else start,
                    LATER_MOVES,
                    COOL[0],
                    now,
                )
        elif (integer := self.prover.by_network(now.cutoff)) and not self._budget.spent:
            self._search_from(filter(None, [self._rounder.solution(*integer)]), LATER_MOVES, now)

    def _search_from(self, starts: Iterable[Solution], per_trip: float, now: Snapshot) -> None:
        for start in starts:
            self._search(start, per_trip, self.temperatures[0], now, fresh=True)

    def _search(
        self,
        start: Solution,
        per_trip: float,
        temperature: float,
        now: Snapshot,
        fresh: bool = False,
        mending: bool = False,
        near: bool | None = None,
    ) -> Solution:
        """Every plan passes here, so none counts before the search's own pricing accepts it.

        With a plan to start from, most searches stay `near` the changes. Returns where it ended.
        """
        warm_start, moves = self.warm_start, self.moves(per_trip)
        annealer = Annealer(warm_start.instance if warm_start else self.instance, start)
        if fresh:
            annealer.add_services()
        if warm_start and (near or warm_start.start.stays_near or now.serial % 3):
            trips = warm_start.near(annealer.current, annealer.faulty)
            annealer.start_moves_at(trips)
            if near or len(trips):
                moves = min(moves, int(NEAR_MOVES * per_trip * len(trips)) + 1)
        cooling = Cooling(moves, temperature, self.seed << 20 | now.serial)

        def offer(plan: Priced) -> None:
            self.found.offer(warm_start.without_surcharge(plan) if warm_start else plan, now.serial)

        if mending:
            attempt = annealer.mend(cooling, self._budget)
        else:
            annealer.cool(cooling, self._budget, offer)
            attempt = annealer.attempt
        if not (best := annealer.best):
            self.found.note_attempt(attempt, now.serial)
            return attempt.solution
        if warm_start:
            best = warm_start.taken_back(warm_start.without_surcharge(best), self._budget)
        self.found.offer(best, now.serial)
        return best.solution
