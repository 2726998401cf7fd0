"""What `umlauf why` says. Plain values, but for the plan."""

from dataclasses import asdict, dataclass, field
from typing import Any, Literal

import polars as pl

Outcome = Literal["possible", "impossible", "not_found"]


@dataclass(frozen=True)
class Change:
    trip: str
    kind: str
    """`units` for those that run it, or `next` for what they do until their next trips."""
    before: str
    after: str


@dataclass(frozen=True)
class Answer:
    question: str
    outcome: Outcome
    proven: bool
    """Over every valid plan: that none is possible, or that none costs less."""
    causes: tuple[str, ...] = ()
    """Why it is impossible, or what the last attempt still broke."""
    cost: float | None = None
    """The sum of `costs`, less `unrelated`."""
    counts: dict[str, float] = field(default_factory=dict)
    costs: dict[str, float] = field(default_factory=dict)
    """Like `counts`: the new plan's less the old one's, where that is not 0."""
    unrelated: float = 0
    """The part of `costs` that is not due to the question. A gain is below 0."""
    vehicles: dict[str, int] = field(default_factory=dict)
    """How many more are used, for each fleet where that is not 0."""
    changes: tuple[Change, ...] = ()
    rotations: pl.DataFrame | None = None
    """The new plan, which the checker has passed."""
    rest: "Answer | None" = None
    """For as much of a train's booked way as was found possible, if all of it was not."""

    def to_dict(self) -> dict[str, Any]:
        """Without the plan."""
        plain = {name: value for name, value in vars(self).items() if name != "rotations"}
        return plain | {
            "causes": list(self.causes),
            "changes": [asdict(change) for change in self.changes],
            "rest": self.rest and self.rest.to_dict(),
        }
