"""A question is a rule that the plan does not keep."""

from dataclasses import dataclass

from umlauf.tasks.hypergraph.graph import Hypergraph, Subproblem
from umlauf.tasks.solve.solver import WarmSolver


@dataclass(frozen=True)
class Question:
    words: str
    solver: WarmSolver
    """Of the hypergraph that `held` and `free` are variants of."""
    held: Hypergraph
    """With the rule. Its scenario is what the checker holds the answer to."""
    free: tuple[Subproblem, ...]
    """The same trips and compositions without it. An untouched subproblem is the same object."""

    @property
    def touched(self) -> list[int]:
        return [
            number
            for number, subproblem in enumerate(self.free)
            if subproblem is not self.held.subproblems[number]
        ]
