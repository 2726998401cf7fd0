"""A question is a rule that the plan does not keep."""

from dataclasses import dataclass

from umlauf.tasks.hypergraph.graph import Hypergraph, Subproblem


@dataclass(frozen=True)
class Question:
    words: str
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
