"""The steps that bound a subproblem by its time-space models, from coarse to fine.

Each is given the cost of the best plan so far.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from enum import Enum
from itertools import islice
from math import inf

from umlauf.tasks.hypergraph.copies import copy_per_fleet, copy_per_rotation
from umlauf.tasks.hypergraph.graph import Subproblem
from umlauf.tasks.solve.backends.highs import Linear
from umlauf.tasks.solve.backends.programme import Floats, Programme
from umlauf.tasks.solve.backends.scip import solve_integer
from umlauf.tasks.solve.bound.branching import (
    Branch,
    root_of,
    usable,
    whole_losses,
    whole_vehicles,
)
from umlauf.tasks.solve.bound.layered_model import layered_relaxation
from umlauf.tasks.solve.bound.refinement import Refinement
from umlauf.tasks.solve.bound.single_units import solve_as_flow
from umlauf.tasks.solve.bound.time_space_model import Relaxation, build_relaxation
from umlauf.tasks.solve.budget import Budget, Effort
from umlauf.tasks.solve.causes.elastic import explain
from umlauf.tasks.solve.incumbent import Incumbent
from umlauf.tasks.solve.scope import MOVES_PER_ARC, Scope
from umlauf.tasks.solve.search.kernel.records import Instance
from umlauf.validation.errors import NoPlanError

BOUND_SHARE, PROOF_SHARE = 0.8, 0.6
"""Of the time that is left. A linear programme gives nothing if it is cut short."""
MOST_SOLVED_AT_ONCE, MOST_BRANCHED = 6000, 80_000
"""In columns. Larger models are refined, which neither ends at their optimum nor branches."""
QUICK_RISE, SETTLED_RISE, SLOW_RISE, PATIENCE = 6e-4, 3e-5, 1e-5, 3
"""Shares of the bound: two for one round, and one for so many."""
MOST_ROUNDS, ROUNDS_PER_JOB = 12, 3
"""Of a step, and between two searches. The bound of a model without a solution rises for ever."""
MOST_LOSS_STEPS, LOSS_SHARE, LOSS_NODES = 6, 0.15, 100
SECONDS_PER_ARC = 1e-5
"""To build a time-space model, which nothing can interrupt."""


class Model(Enum):
    """The time-space models, each with its name in summary.json."""

    UNITS = "the timelines of unit counts"
    FLEETS = "the timelines of fleets"
    ROTATIONS = "the timelines of rotations"
    SERVICES = "the timelines of services"
    LAYERS = "the timelines of layers"


@dataclass(frozen=True)
class Solved:
    """A time-space model, its first linear solution and its branches at the end."""

    relaxation: Relaxation
    root: Linear | None
    leaves: list[Branch]


class Bounds:
    def __init__(
        self,
        subproblem: Subproblem,
        instance: Instance,
        scope: Scope,
        found: Incumbent,
        budget: Budget,
        effort: Effort,
        seed: int,
    ) -> None:
        self.subproblem, self.instance, self.scope, self.found = subproblem, instance, scope, found
        self.models: dict[Model, Solved] = {}
        self.refining: tuple[Model, Refinement] | None = None
        """The model whose bound still rises."""
        self._copies: Relaxation | None = None
        self._budget, self._effort, self._seed = budget, effort, seed
        self._vehicle_cost: float = min(
            subproblem.railway.fleets["vehicle_cost"][subproblem.rotations["fleet"]]
        )

    def by_unit_counts(self, cutoff: float) -> None:
        if self.has_time_for(self.scope.size.unit_arcs):
            network = copy_per_fleet(self.subproblem, coupled=False)
            self._bound(Model.UNITS, build_relaxation(self.subproblem, network), [], is_whole=True)

    def by_fleet(self, cutoff: float) -> None:
        if self.has_time_for(self.scope.size.block_arcs):
            relaxation = build_relaxation(self.subproblem, copy_per_fleet(self.subproblem))
            if not (self.scope.is_network and self._by_flow(relaxation)):
                self._bound(Model.FLEETS, relaxation, self._leaves(Model.UNITS), is_whole=True)

    def _by_flow(self, relaxation: Relaxation) -> bool:
        """Whether the network simplex method has solved it, in a tenth of the time."""
        if linear := solve_as_flow(self.subproblem, relaxation, self._budget.share(BOUND_SHARE)):
            self.found.raise_bound(linear.bound, Model.FLEETS.value)
            self.models[Model.FLEETS] = Solved(
                relaxation, linear, [root_of(linear.programme).with_solution(linear)]
            )
        return linear is not None

    def copy_per_rotation(self, cutoff: float) -> None:
        size, coupled = self.scope.size, self.scope.rotation_blocks_fit
        if self.has_time_for(size.copies * (size.block_arcs if coupled else size.unit_arcs)):
            network = copy_per_rotation(self.subproblem, coupled=coupled)
            for_paths = self.scope.paths_fit and self.scope.solves_rotations
            self._copies = build_relaxation(self.subproblem, network, for_paths=for_paths)

    def by_rotation(self, cutoff: float) -> None:
        if self._copies:
            self._finer_bound(Model.ROTATIONS, self._copies, MOST_SOLVED_AT_ONCE)

    def solve_rotations(self, cutoff: float) -> None:
        if model := self.models.get(Model.ROTATIONS):
            self.refining = None
            self._bound(Model.ROTATIONS, model.relaxation, model.leaves)

    def by_services(self, cutoff: float) -> None:
        """Where a vehicle is in doubt: the time that they take may call for it."""
        if self.doubts_a_vehicle(cutoff) and self.has_time_for(
            MOVES_PER_ARC * self.scope.size.block_arcs
        ):
            relaxation = build_relaxation(
                self.subproblem, copy_per_fleet(self.subproblem, serviced=True)
            )
            if len(relaxation.programme.cost) <= MOST_BRANCHED:
                self._bound(Model.SERVICES, relaxation, self._leaves(Model.FLEETS))

    def doubts_a_vehicle(self, cutoff: float) -> bool:
        return cutoff - self.found.bound > 0.9 * self._vehicle_cost

    def by_layers(self, cutoff: float) -> None:
        if self.has_time_for(MOVES_PER_ARC * self.scope.size.block_arcs):
            relaxation = layered_relaxation(
                self.subproblem, self.instance, self.scope.layers_by_rotation
            )
            self._finer_bound(
                Model.LAYERS,
                relaxation,
                MOST_BRANCHED if self.doubts_a_vehicle(cutoff) else MOST_SOLVED_AT_ONCE,
            )

    def _finer_bound(self, kind: Model, relaxation: Relaxation, most_columns: int) -> None:
        """A large one only as far as it rises quickly; `refine` takes it further."""
        coarse = self.models.get(Model.FLEETS if relaxation.network.coupled else Model.UNITS)
        leaves = (
            self._leaves(Model.SERVICES) or self._leaves(Model.FLEETS) or self._leaves(Model.UNITS)
        )
        is_small = len(relaxation.programme.cost) <= most_columns
        if is_small or self.scope.solves_rotations or not (coarse and usable(leaves)):
            return self._bound(kind, relaxation, leaves)
        refinement = Refinement(
            relaxation, coarse.relaxation, leaves, self.subproblem.railway.dearest
        )
        self._follow(kind, refinement.rounds(self._budget, QUICK_RISE, 1), MOST_ROUNDS)
        self.models[kind] = Solved(relaxation, None, refinement.leaves)
        self.refining = kind, refinement

    def refine(self) -> None:
        """A few rounds more, of the finest model so far."""
        if refining := self.refining:
            kind, refinement = refining
            rounds = refinement.rounds(self._budget, SLOW_RISE, PATIENCE)
            if not self._follow(kind, rounds, ROUNDS_PER_JOB) and self.refining is refining:
                self.refining = None

    def _follow(self, kind: Model, rounds: Iterable[float], most: int) -> bool:
        """Takes the bounds of so many rounds. Returns whether there were that many."""
        done = 0
        for bound in islice(rounds, most):
            self.found.raise_bound(bound, kind.value)
            done += 1
        return done == most

    def linear(self, kind: Model) -> Linear | None:
        """Of a model's best branch, as it stands."""
        return usable(self._leaves(kind))

    def settle(self, cutoff: float) -> None:
        """The rotations' first-order steps, until they gain little."""
        if self.refining and (refinement := self.refining[1]):
            self._follow(
                Model.ROTATIONS, refinement.rounds(self._budget, SETTLED_RISE, 1), MOST_ROUNDS
            )
            self.models[Model.ROTATIONS] = replace(
                self.models[Model.ROTATIONS], leaves=refinement.leaves
            )

    def has_time_for(self, arcs: float) -> bool:
        return self._budget.remaining > arcs * SECONDS_PER_ARC

    def _leaves(self, kind: Model) -> list[Branch]:
        return self.models[kind].leaves if kind in self.models else []

    def _bound(
        self, kind: Model, relaxation: Relaxation, branches: list[Branch], is_whole: bool = False
    ) -> None:
        """A model `is_whole` if every plan is an integer solution of it."""
        steps: list[list[Branch]] = []
        programme, budget, further = relaxation.programme, self._budget.share(BOUND_SHARE), branches
        for _ in range(MOST_LOSS_STEPS):
            for leaves in whole_vehicles(programme, budget, further):
                self.found.raise_bound(leaves[0].bound, kind.value)
                steps = [*steps[:1], leaves]
            if not (is_whole and steps):
                break
            further = whole_losses(programme, steps[-1], budget.share(LOSS_SHARE), LOSS_NODES) or []
            if not further:
                break
        root = usable(steps[0]) if steps and len(branches) <= 1 else None
        self.models[kind] = Solved(relaxation, root, steps[-1] if steps else [])
        if steps and steps[-1][0].bound == inf and is_whole:
            self.any_solution(kind)

    def any_solution(self, kind: Model) -> Floats | None:
        """SCIP on the whole relaxation, which also settles whether it has one."""
        model = self.models[kind]
        programme, gap = model.relaxation.programme, 0.01 * model.root.bound if model.root else 0
        budget = self._budget.share(PROOF_SHARE)
        answer = solve_integer(
            programme, budget, gap=gap, nodes=self._effort.nodes, seed=self._seed
        )
        if answer.bound == inf:
            raise self.impossible(programme)
        self.found.raise_bound(answer.bound, kind.value)
        return answer.values

    def impossible(self, programme: Programme) -> NoPlanError:
        return NoPlanError(explain(self.subproblem, programme, self._budget), proven=True)
