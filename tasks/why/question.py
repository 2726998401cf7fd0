"""A question is a rule that the plan does not keep."""

from dataclasses import dataclass

from umlauf.tasks.hypergraph.graph import Hypergraph, Part


@dataclass(frozen=True)
class Question:
    words: str
    held: Hypergraph
    """With the rule. Its scenario is what the checker holds the answer to."""
    free: tuple[Part, ...]
    """The same trips and compositions without it. A part it leaves alone is the same object."""

    @property
    def touched(self) -> list[int]:
        return [
            number for number, part in enumerate(self.free) if part is not self.held.parts[number]
        ]
