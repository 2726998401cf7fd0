"""What can be done for one part. `strategy.py` says when.

Each step is a job for one thread. It learns of the others' plans only from its `Turn`, and of
their models only if the strategy has it wait for them.
"""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from math import inf
from typing import NamedTuple

import numpy as np

from umlauf.tasks.hypergraph.copies import TooLargeError, copy_per_fleet
from umlauf.tasks.hypergraph.graph import Part
from umlauf.tasks.solve.bound.branching import counts_of, usable
from umlauf.tasks.solve.bound.busiest_moment import busiest_moment_bound
from umlauf.tasks.solve.bound.single_units import flow_of_units
from umlauf.tasks.solve.bounds import BOUND_SHARE, PROOF_SHARE, Bounds
from umlauf.tasks.solve.control.budget import Budget, Effort
from umlauf.tasks.solve.control.incumbent import Incumbent
from umlauf.tasks.solve.paths.branches import Branches
from umlauf.tasks.solve.paths.dive import dive
from umlauf.tasks.solve.paths.generation import Generator
from umlauf.tasks.solve.paths.pricing import Pricer
from umlauf.tasks.solve.prover import Prover
from umlauf.tasks.solve.scope import LARGE, Scope
from umlauf.tasks.solve.search.anchor import Anchor, Start
from umlauf.tasks.solve.search.annealing import Annealer, Attempt, Cooling, Priced
from umlauf.tasks.solve.search.arrays import build_world, has_slow_rules
from umlauf.tasks.solve.search.draft import Draft, excess_vehicles, vehicles_of
from umlauf.tasks.solve.search.ways import Ways
from umlauf.tasks.solve.start.construction import (
    construct,
    in_order,
    shared_among_fleets,
    with_fewer_vehicles,
    with_these_trains,
    within_rotations,
)
from umlauf.tasks.solve.start.from_paths import draft_from_paths
from umlauf.tasks.solve.start.from_plan import repaired
from umlauf.tasks.solve.start.from_timelines import draft_from_units
from umlauf.tasks.solve.start.likely_rotations import own_rotations, rotations_along
from umlauf.tasks.solve.start.rounding import Rounder
from umlauf.tasks.solve.start.typical_day import typical_trains

HASTY_MOVES, FIRST_MOVES, LATER_MOVES = 250, 600, 3000
"""Per trip."""
SMALL = 40
"""In trips. Moves are counted as if a part lay between this and `LARGE`."""
NEAR_MOVES = 3
"""A search near some changes has so many times the moves for each of its trips."""
HOT, COOL = (0.2, 0.1, 0.35), (0.02, 0.06, 0.2)
"""The heats to try in turn: with orientation, maintenance or capacities, and without."""


class Turn(NamedTuple):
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
        part: Part,
        ways: Ways,
        budget: Budget,
        seed: int,
        effort: Effort,
        start: Start | None = None,
    ) -> None:
        self.part, self.world, self.found = part, build_world(part, ways), Incumbent(part)
        self.anchor = Anchor(start, self.world, budget) if start else None
        self.heats = HOT if has_slow_rules(self.world) else COOL
        self.fleets_compete = False
        """Whether the first start needed more of a fleet than there is, where others might do."""
        self._may_share_out = (
            part.compositions.height > part.trips.height and not part.railway.period.is_dated
        )
        self._budget, self.seed = budget, seed
        self._fleet_start: Draft | None = None
        self.found.raise_bound(busiest_moment_bound(part), "the busiest moment")

        self.scope = scope = Scope(part, self.world, ways, effort)
        if start and start.stays_near:  # With seconds only, the smaller model proves first.
            scope.counts_units |= scope.blocks_fit
        self.awaits_flow = scope.is_flow and not start
        """While the flow may yet spare every other step."""
        self._rounder = Rounder(part, self.world, budget, seed, scope.most_ports)
        self.bounds = Bounds(part, self.world, scope, self.found, budget, effort, seed)
        self.prover = Prover(self.bounds, budget, effort, seed)
        self._branches: Branches | None = None
        self._generator: Generator | None = None

    def moves(self, per_trip: float) -> int:
        return int(per_trip * np.clip(self.part.trips.height, SMALL, LARGE))

    # Plans that wait for no model.

    def begin(self, turn: Turn) -> None:
        try:
            start = self._plan_by_flow(turn) if self.awaits_flow else None
        finally:
            self.awaits_flow = False
        if self.found.solved:
            return
        if start and self.part.booked.is_empty():
            self._search(start.draft, FIRST_MOVES, self.heats[0], turn)
        else:
            self.construct(turn)

    def _plan_by_flow(self, turn: Turn) -> Priced | None:
        if not self.bounds.has_time_for(self.scope.size.block_arcs):
            return None
        part, world, timelines = self.part, self.world, copy_per_fleet(self.part)
        bound, trains, arcs = flow_of_units(part, timelines, self._budget.share(PROOF_SHARE))
        self.found.raise_bound(bound, "the flow of single units")
        start = None if trains is None else draft_from_units(part, world, timelines, trains, arcs)
        if plan := start and Annealer(world, start, part.railway.dearest).best:
            self.found.offer(plan, turn.serial)
        return plan

    def construct(self, turn: Turn, attempt: int = 0, per_trip: float = FIRST_MOVES) -> None:
        """The repaired reference, or the plan to start from; or else a flow."""
        part = self.anchor.start.planned if self.anchor else self.part
        start = construct(part, self.world, attempt, self._budget)
        if not attempt and self._may_share_out and excess_vehicles(self.world, start):
            self.fleets_compete, per_trip = True, 0
        self._search(start, per_trip, self.heats[0], turn, fresh=True, mending=not turn.best)

    def repair(self, turn: Turn) -> None:
        """The plan to start from: mended where it stands, and with flows where that may help."""
        assert self.anchor
        part, start = replace(self.part, booked=self.anchor.start.planned.booked), self.anchor.draft
        self.fleets_compete = self._may_share_out and excess_vehicles(self.world, start) > 0
        self.search_near(start, turn)
        if not self.anchor.priced(start):
            self.search_near(repaired(part, self.world, self._budget, turn.serial), turn)
        if not start.covers["size"].all():
            self.search_near(construct(part, self.world, 0, self._budget), turn)

    def search_near(self, start: Draft, turn: Turn) -> Draft:
        """With moves only near what differs from the plan to start from, or breaks a rule."""
        search = partial(self._search, per_trip=FIRST_MOVES, turn=turn, near=True)
        start = search(start, heat=COOL[1], fresh=True, mending=True)
        for heat in self.heats[:2]:
            start = search(start, heat=heat)
        return start

    def join_within_rotations(self, turn: Turn) -> None:
        self._search_from(
            [within_rotations(self.part, self.world, self._budget)], FIRST_MOVES, turn
        )

    def plan_by_typical_day(self, turn: Turn) -> None:
        part, world, budget = self.part, self.world, self._budget
        trains = typical_trains(part, self.seed, budget.share(PROOF_SHARE))
        if trains is not None:
            start = with_these_trains(part, world, in_order(part, world, trains), self.seed, budget)
            self._search_from([start], FIRST_MOVES, turn)

    def search(self, turn: Turn, per_trip: float, heat: float) -> None:
        """From the best plan, or else from the attempt that came nearest to one. A plan to start
        from is now and then repaired afresh."""
        if self.anchor and turn.serial % 4 == 2 and not self.anchor.priced(self.anchor.draft):
            self.repair(turn)
        elif start := turn.best or turn.attempt:
            self._search(
                start.draft, per_trip, heat, turn, mending=not turn.best and turn.serial % 3 > 0
            )

    def save_a_vehicle(self, turn: Turn, per_trip: float, heat: float) -> None:
        """A flow finds chains of exchanges that are too long for the search."""
        if start := turn.best or turn.attempt:
            fewer = with_fewer_vehicles(
                self.part, self.world, start.draft, turn.serial, self._budget
            )
            self._search(
                fewer or start.draft,
                per_trip,
                heat,
                turn,
                fresh=fewer is not None,
                mending=not turn.best,
            )

    def split_fleets(self, turn: Turn, attempt: int, per_trip: float) -> None:
        """Where the fleets are too small for the cheapest one to take all that it can."""
        if turn.attempt:
            start = shared_among_fleets(
                self.part, self.world, turn.attempt.draft, attempt, self._budget
            )
            if start:
                self._search(start, per_trip, self.heats[0], turn, fresh=True, mending=True)

    # The path model.

    def bound_by_paths(self, turn: Turn) -> None:
        """As far as it takes to solve the branch that looks cheapest."""
        finest = ["rotations"] if self.scope.solves_rotations else []
        models = map(self.bounds.models.get, (*finest, "fleets", "unit counts"))
        if not (model := next((m for m in models if m and usable(m.leaves)), None)):
            return
        linear, budget = usable(model.leaves), self._budget.share(PROOF_SHARE)
        assert linear
        try:
            pricer = Pricer(self.part, self.world, linear, turn.cutoff, budget)
        except TooLargeError:
            return
        self._branches = Branches(pricer, model.relaxation.programme, model.leaves, turn.cutoff)
        self._generator = self._branches.most_promising(budget)
        self.found.raise_bound(self._branches.bound, "the paths")

    def deepen_path_bound(self, turn: Turn) -> None:
        for bound in self._branches.deepen(turn.cutoff, self._budget) if self._branches else ():
            self.found.raise_bound(bound, "the paths")

    # Plans from the bounds' solutions.

    def plan_by_unit_counts(self, turn: Turn) -> None:
        self._plan_by("unit counts", turn)

    def plan_by_fleet(self, turn: Turn) -> None:
        stays_near = self.anchor is not None and self.anchor.start.stays_near
        if not (turn.best and (stays_near or self.scope.plans_by_rotation)):
            self._plan_by("fleets", turn)

    def _has_spare(self, plan: Draft) -> bool:
        """Whether it has more vehicles than the fleets' timelines, or those are not solved."""
        linear = self.bounds.solution("fleets")
        needed = counts_of(linear.programme, linear.values)[-1] if linear else -1
        return bool(vehicles_of(self.world, plan).sum() > needed + 0.5)

    def _plan_by(self, name: str, turn: Turn) -> None:
        if not (model := self.bounds.models.get(name)):
            return
        start = None
        for start in self._rounder.from_linear(model.relaxation, usable(model.leaves)):
            self._fleet_start = start
            self._search_from([start], FIRST_MOVES, turn)
        if (
            start is None
            and not turn.best
            and (values := self.bounds.any_solution(name)) is not None
        ):
            self._search_from(
                filter(None, [self._rounder.draft(model.relaxation, values)]), FIRST_MOVES, turn
            )

    def plan_within_rotations(self, turn: Turn) -> None:
        self._search_from(self._rounder.with_rotations(own_rotations(self.part)), FIRST_MOVES, turn)

    def plan_by_rotation(self, turn: Turn, hasty: bool = False) -> None:
        """This is the best start that there is, so with a plan in hand it may take its time. A
        `hasty` one has only the larger shares of the first few first-order steps."""
        if linear := self.bounds.solution("rotations"):
            relaxation = self.bounds.models["rotations"].relaxation
            rounder = replace(self._rounder, share=BOUND_SHARE) if turn.best else self._rounder
            for start in rounder.from_linear(relaxation, linear, hasty):
                # A search gains most as it ends, so a very short one may reach the gap sooner.
                for per_trip in (HASTY_MOVES, FIRST_MOVES) if hasty else (LATER_MOVES,):
                    start = self._search(start, per_trip, self.heats[0], turn, fresh=True)

    def plan_by_fleet_after_all(self, turn: Turn) -> None:
        if not turn.best or self._has_spare(turn.best.draft):
            self._plan_by("fleets", turn)

    def plan_by_paths(self, turn: Turn) -> None:
        """Without them, by the rotations' timelines."""
        if not (generator := self._generator):
            return self.plan_by_rotation(turn)
        self._generator, seats = None, generator.pricer.model.seats
        paths = dive(generator, self._budget.share(BOUND_SHARE))
        start = draft_from_paths(self.part, self.world, seats, paths, self._budget)
        self._search(start, LATER_MOVES, COOL[1], turn, fresh=True)

    def plan_by_likely_rotations(self, turn: Turn, reach: int) -> None:
        """Where the copies are too large, a unit may stay in another rotation for `reach` trips."""
        if self._fleet_start and (best := turn.best or turn.attempt):
            allowed = rotations_along(self.part, self._fleet_start, best.draft, reach)
            self._search_from(self._rounder.with_rotations(allowed), FIRST_MOVES, turn)

    # Proofs.

    def prove(self, turn: Turn) -> None:
        """The exact model if it fits; else the timelines, in integers."""
        budget = self.prover.time_for(turn.cutoff)
        if exact := self.prover.exact_model(turn.cutoff, budget):
            if start := self.prover.by_exact_model(exact, turn.cutoff, budget):
                annealer = Annealer(self.world, start, self.part.railway.dearest)
                annealer.find_room(
                    Cooling(self.moves(FIRST_MOVES), COOL[0], self.seed), self._budget
                )
                self._search(
                    annealer.best.draft if annealer.best else start, LATER_MOVES, COOL[0], turn
                )
        elif (solution := self.prover.by_timelines(turn.cutoff)) and not self._budget.spent:
            self._search_from(filter(None, [self._rounder.draft(*solution)]), LATER_MOVES, turn)

    def _search_from(self, starts: Iterable[Draft], per_trip: float, turn: Turn) -> None:
        for start in starts:
            self._search(start, per_trip, self.heats[0], turn, fresh=True)

    def _search(
        self,
        start: Draft,
        per_trip: float,
        heat: float,
        turn: Turn,
        fresh: bool = False,
        mending: bool = False,
        near: bool | None = None,
    ) -> Draft:
        """Every plan passes here, so none counts before the search's own pricing accepts it.

        With a plan to start from, most searches stay `near` the changes. Returns where it ended.
        """
        anchor, moves = self.anchor, self.moves(per_trip)
        annealer = Annealer(
            anchor.world if anchor else self.world, start, self.part.railway.dearest
        )
        if fresh:
            annealer.add_services()
        if anchor and (near or anchor.start.stays_near or turn.serial % 3):
            trips = anchor.near(annealer.current, annealer.faulty)
            annealer.start_moves_at(trips)
            if near or len(trips):
                moves = min(moves, int(NEAR_MOVES * per_trip * len(trips)) + 1)
        cooling = Cooling(moves, heat, self.seed << 20 | turn.serial)

        def offer(plan: Priced) -> None:
            self.found.offer(anchor.without_surcharge(plan) if anchor else plan, turn.serial)

        if mending:
            attempt = annealer.mend(cooling, self._budget)
        else:
            annealer.cool(cooling, self._budget, offer)
            attempt = annealer.attempt
        if not (best := annealer.best):
            self.found.note_attempt(attempt, turn.serial)
            return attempt.draft
        if anchor:
            best = anchor.taken_back(anchor.without_surcharge(best), self._budget)
        self.found.offer(best, turn.serial)
        return best.draft
