"""The step that may prove a subproblem's optimum: SCIP, on what a cheaper plan could still use.

Its `cutoff` is the cost of the best plan so far.
"""

from math import inf

from umlauf.tasks.solve.backends.programme import Floats
from umlauf.tasks.solve.backends.scip import solve_integer
from umlauf.tasks.solve.bound.time_space_model import Relaxation
from umlauf.tasks.solve.bounds import PROOF_SHARE, Bounds, Model
from umlauf.tasks.solve.budget import Budget, Effort
from umlauf.tasks.solve.exact.model import ExactModel
from umlauf.tasks.solve.exact.proof import prove, write_out
from umlauf.tasks.solve.paths.couplings import bound_with_couplings
from umlauf.tasks.solve.search.solution import Solution

MOST_TIGHTENED_COLUMNS = 40_000


class Prover:
    def __init__(self, bounds: Bounds, budget: Budget, effort: Effort, seed: int) -> None:
        self.was_tried = False
        """False while each model was too large, which a smaller gap may change."""
        self._bounds, self._budget, self._effort, self._seed = bounds, budget, effort, seed
        self._gap = 0.99 * bounds.found.price_step

    def time_for(self, cutoff: float) -> Budget:
        return self._budget.share(PROOF_SHARE, self._effort.proof_s if cutoff < inf else inf)

    def exact_model(self, cutoff: float, budget: Budget) -> ExactModel | None:
        """None if it does not fit."""
        bounds = self._bounds
        if not bounds.scope.may_be_exact:
            return None
        model = bounds.models.get(self._coarse)
        duals = (model.relaxation, model.root) if model and model.root else None
        return write_out(
            bounds.subproblem, bounds.instance, budget, self._effort.arcs, duals, cutoff
        )

    def by_exact_model(self, exact: ExactModel, cutoff: float, budget: Budget) -> Solution | None:
        """Returns a cheaper solution, which may still lack its start times."""
        self.was_tried, bounds, nodes = True, self._bounds, self._effort.nodes
        if bounds.scope.couplings_fit and cutoff < inf:
            bound = bound_with_couplings(
                bounds.subproblem, bounds.instance, exact, cutoff, budget.share(PROOF_SHARE)
            )
            bounds.found.raise_bound(bound, "the paths with couplings")
        proof = prove(
            exact,
            bounds.instance,
            budget,
            cutoff=cutoff,
            gap=self._gap,
            nodes=nodes,
            seed=self._seed,
        )
        if proof.bound == inf:
            raise bounds.impossible(exact.programme)
        bounds.found.raise_bound(proof.bound, "the exact model")
        return proof.start

    def by_network(self, cutoff: float) -> tuple[Relaxation, Floats] | None:
        """No plan below the cutoff uses an integer column whose reduced cost exceeds the gap."""
        bounds, kind = self._bounds, self._coarse
        model = bounds.models.get(kind)
        if not (model and (root := model.root)) or bounds.scope.has_rivals or cutoff == inf:
            return None
        programme = model.relaxation.programme
        keep = (root.reduced_costs <= cutoff * (1 + 1e-7) - root.bound + 0.01) | ~programme.integer
        if keep.sum() > min(MOST_TIGHTENED_COLUMNS, self._effort.arcs):
            return None
        self.was_tried = True
        answer = solve_integer(
            programme.restricted(keep),
            self.time_for(cutoff),
            gap=self._gap,
            nodes=self._effort.nodes,
            seed=self._seed,
            cutoff=cutoff,
        )
        bounds.found.raise_bound(answer.bound, f"{kind.value}, in integers")
        return None if answer.values is None else (model.relaxation, answer.values)

    @property
    def _coarse(self) -> Model:
        return Model.FLEETS if Model.FLEETS in self._bounds.models else Model.UNITS
