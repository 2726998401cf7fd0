"""The jobs that solve one part."""

import threading
from collections import deque
from collections.abc import Callable, Iterable
from functools import partial
from itertools import count
from math import inf
from typing import NamedTuple

import numpy as np
import polars as pl

from umlauf.tasks.hypergraph.copies import copy_per_rotation, has_pure_shares, possible_rotations
from umlauf.tasks.hypergraph.graph import Part, Timelines
from umlauf.tasks.solve.backends.highs import Linear
from umlauf.tasks.solve.backends.programme import Programme
from umlauf.tasks.solve.backends.scip import solve_integer
from umlauf.tasks.solve.bound.branching import Branch, usable, whole_vehicles
from umlauf.tasks.solve.bound.timeline_model import Relaxation, build_relaxation
from umlauf.tasks.solve.causes.elastic import explain
from umlauf.tasks.solve.control.budget import Budget, Effort
from umlauf.tasks.solve.control.incumbent import Incumbent
from umlauf.tasks.solve.exact.hyperarcs import Needs
from umlauf.tasks.solve.exact.proof import prove, write_out
from umlauf.tasks.solve.search.annealing import Annealer, Cooling
from umlauf.tasks.solve.search.arrays import build_world, has_slow_rules
from umlauf.tasks.solve.search.draft import Draft
from umlauf.tasks.solve.start.from_timelines import draft_from_flow
from umlauf.tasks.solve.start.likely_rotations import own_rotations, rotations_along
from umlauf.tasks.solve.start.rounding import Rounder
from umlauf.validation.errors import NoPlanError

Job = Callable[[], None]

FIRST_MOVES, LATER_MOVES, MOST_MOVES = 600, 3000, 60_000
"""Per trip. Searches grow longer as the solve goes on."""
SMALL, LARGE = 40, 2000
"""In trips. Moves are counted as if a part lay between these. A larger one gets an extra start."""
HOT, COOL = (0.2, 0.1, 0.35), (0.02, 0.06, 0.2)
"""The heats to try in turn: with orientation, maintenance or capacities, and without."""
REACHES = (4, 12)
"""How many trips a unit may stay in another rotation, where the copies are too large for that."""
MOST_ROTATION_ARCS = 700_000
MOST_TIGHTENED_COLUMNS = 40_000


class FleetBound(NamedTuple):
    relaxation: Relaxation
    root: Linear | None
    leaves: list[Branch]


class Proving(partial[None]):
    """A job that tries to prove optimality."""


class PartSolver:
    """A job depends on others only through what it is given when it is made."""

    def __init__(
        self, part: Part, timelines: Timelines, budget: Budget, seed: int, effort: Effort
    ) -> None:
        self.part, self.world, self.found = part, build_world(part), Incumbent(part)
        self.moves = 0
        """In the searches that follow the opening."""
        self._timelines, self._budget, self._seed = timelines, budget, seed
        self._effort = effort
        self._rounder = Rounder(part, self.world, budget, seed)
        self._heats = deque(HOT if has_slow_rules(self.world) else COOL)
        self._serials = count(3)
        self._searches: list[int] = []
        self._fleet: FleetBound | None = None
        self._fleet_lock = threading.Lock()
        self._opened = False
        self._fleet_start: Draft | None = None
        self._gap_at_proof: float | None = None
        choices = possible_rotations(part).height
        copies = choices / part.compositions["fleets"].list.n_unique().sum()
        self._rivals = copies > 1 and part.railway.costs.rotation_deviation > 0
        small = copies * timelines.arcs.height <= MOST_ROTATION_ARCS
        self._copies_fit = small and has_pure_shares(part)
        self._reaches = deque(REACHES if self._rivals and not self._copies_fit else ())

    def opening(self) -> list[Job | None]:
        """The jobs that need no other's result, the most urgent first."""
        large = self.part.trips.height > LARGE
        finer = self._rivals or not (large or self.part.kept.is_empty())
        return [
            self._plan_by_fleet,
            self._plan_within_rotations if self._rivals and (large or self._reaches) else None,
            self._plan_by_rotation if finer and self._copies_fit else None,
        ]

    def next_job(self, may_prove: bool) -> Job | None:
        """None if the part is solved, or has no start yet."""
        found, serial = self.found, next(self._serials)
        start = found.draft
        if start is None or found.solved:
            return None
        if self._reaches and self._fleet_start:
            hints = rotations_along(self.part, self._fleet_start, start, self._reaches.popleft())
            return partial(self._plan_with, hints, serial)
        fresh = self._gap_at_proof is None or found.gap < self._gap_at_proof / 2
        if may_prove and fresh and self._opened:
            self._gap_at_proof = found.gap
            return Proving(self._prove, found.cost, serial)
        if self._searches and found.best_serial not in self._searches[-2:]:
            self._heats.rotate(-1)
        self._searches.append(serial)
        moves = self._moves(min(MOST_MOVES, LATER_MOVES * 1.4 ** min(20, len(self._searches) - 1)))
        self.moves += moves
        return partial(self._search, start, moves, self._heats[0], serial)

    def _plan_by_fleet(self) -> None:
        """Timelines with a copy per fleet: a bound, and a start that is quick to get."""
        relaxation, _, leaves = self._fleet_bound()
        for start in self._rounder.from_linear(relaxation, usable(leaves)):
            self._fleet_start = start
            self._search_from([start], FIRST_MOVES, serial=0)
        if self._fleet_start is None:
            self._search_from(self._any_start(relaxation), FIRST_MOVES, serial=0)
        self._opened = True

    def _any_start(self, relaxation: Relaxation) -> Iterable[Draft]:
        """SCIP on the whole relaxation, which also settles whether it has a solution."""
        root = self._fleet_bound().root
        gap, nodes = 0.01 * root.bound if root else 0, self._effort.nodes
        answer = solve_integer(
            relaxation.programme, self._budget, gap=gap, nodes=nodes, seed=self._seed
        )
        if answer.bound == inf:
            raise self._impossible(relaxation.programme)
        self.found.raise_bound(answer.bound)
        if answer.values is not None:
            yield draft_from_flow(self.part, self.world, relaxation, answer.values)

    def _plan_within_rotations(self) -> None:
        self._plan_with(own_rotations(self.part), serial=1)

    def _plan_with(self, allowed: pl.DataFrame, serial: int) -> None:
        self._search_from(self._rounder.with_rotations(allowed), FIRST_MOVES, serial)

    def _plan_by_rotation(self) -> None:
        """Timelines with a copy per rotation: a better bound, and a better start."""
        relaxation = build_relaxation(self.part, copy_per_rotation(self.part))
        _, leaves = self._bound(relaxation, self._fleet_bound().leaves)
        starts = self._rounder.from_linear(relaxation, usable(leaves))
        self._search_from(starts, LATER_MOVES, serial=2)

    def _moves(self, per_trip: float) -> int:
        return int(per_trip * np.clip(self.part.trips.height, SMALL, LARGE))

    def _search_from(self, starts: Iterable[Draft], per_trip: int, serial: int) -> None:
        heat = (HOT if has_slow_rules(self.world) else COOL)[0]
        for start in starts:
            self._search(start, self._moves(per_trip), heat, serial)

    def _search(self, start: Draft, moves: int, heat: float, serial: int) -> None:
        annealer = Annealer(self.world, start)
        cooling = Cooling(moves, heat, self._seed << 20 | serial)
        annealer.cool(cooling, self._budget, partial(self.found.offer, serial=serial))
        self.found.note_attempt(annealer.current.draft, serial)

    def _prove(self, cutoff: float, serial: int) -> None:
        """The full model if it fits; else the fleet timelines, in integers."""
        duals = self._fleet_bound().root
        model = write_out(self.part, self.world, self._budget, self._effort.arcs, duals, cutoff)
        step = 0.99 if self.found.whole_prices else 0
        if model is None:
            if duals and not self._rivals:
                self._tighten(duals, cutoff, step, serial)
            return
        self._gap_at_proof = 0
        proof = prove(
            model,
            self.world,
            self._budget,
            cutoff=cutoff,
            gap=step,
            nodes=self._effort.nodes,
            seed=self._seed,
        )
        needs = Needs.of(self.part)
        if proof.bound == inf and (needs.tracks or needs.hours):
            # The search has start times that the full model lacks, so it has the last word.
            self._search_from(filter(None, [self.found.attempt]), MOST_MOVES // 4, serial)
        if proof.bound == inf and not self.found.best:
            raise self._impossible(model.programme)
        if proof.best:
            self.found.offer(proof.best, serial)
        self.found.raise_bound(proof.bound, full_model=True)

    def _tighten(self, root: Linear, cutoff: float, gap: float, serial: int) -> None:
        """No plan below the cutoff uses an integer column whose reduced cost exceeds the gap."""
        programme = root.programme
        keep = (root.reduced_costs <= cutoff - root.bound + 0.01) | ~programme.integer
        if keep.sum() > min(MOST_TIGHTENED_COLUMNS, self._effort.arcs) or cutoff == inf:
            return
        self._gap_at_proof = 0
        answer = solve_integer(
            programme.restricted(keep),
            self._budget,
            gap=gap,
            nodes=self._effort.nodes,
            seed=self._seed,
            cutoff=cutoff,
        )
        self.found.raise_bound(answer.bound)
        if answer.values is not None and not self._budget.spent:
            relaxation = self._fleet_bound().relaxation
            start = draft_from_flow(self.part, self.world, relaxation, answer.values)
            self._search_from([start], LATER_MOVES, serial)

    def _fleet_bound(self) -> FleetBound:
        """Worked out by whichever job needs it first."""
        with self._fleet_lock:
            if self._fleet is None:
                relaxation = build_relaxation(self.part, self._timelines)
                self._fleet = FleetBound(relaxation, *self._bound(relaxation, []))
            return self._fleet

    def _bound(
        self, relaxation: Relaxation, branches: list[Branch]
    ) -> tuple[Linear | None, list[Branch]]:
        """The first linear solution, and the branches at the end."""
        steps: list[list[Branch]] = []
        for leaves in whole_vehicles(relaxation.programme, self._budget, branches):
            self.found.raise_bound(leaves[0].bound)
            steps = [*steps[:1], leaves]
        return (usable(steps[0]), steps[-1]) if steps else (None, [])

    def _impossible(self, programme: Programme) -> NoPlanError:
        return NoPlanError(explain(self.part, programme, self._budget), proven=True)
