"""What the checker says about a plan. Plain values only, so that it can be stored and sent."""

from dataclasses import dataclass
from typing import Any

from umlauf.validation.rules.violation import Violation


@dataclass(frozen=True)
class Verdict:
    """Whether a plan is valid, and what it costs. An invalid plan is priced as it stands."""

    violations: tuple[Violation, ...]
    counts: dict[str, float]
    costs: dict[str, float]
    uncovered: tuple[int, ...]
    """The ids of the trips that no unit runs."""

    @property
    def valid(self) -> bool:
        return not self.violations

    @property
    def cost(self) -> float:
        return tidy(sum(self.costs.values()))

    def to_dict(self) -> dict[str, Any]:
        return {
            "valid": self.valid,
            "violations": [violation.to_dict() for violation in self.violations],
            "cost": self.cost,
            "counts": dict(self.counts),
            "costs": dict(self.costs),
        }


def tidy(number: float) -> float:
    """A sum without its floating-point dust, and an integer where it is whole."""
    rounded = round(float(number), 6)
    return int(rounded) if rounded.is_integer() else rounded


def steps(new: dict[str, float], old: dict[str, float]) -> dict[str, float]:
    """The new figures less the old ones, where they differ."""
    return {name: step for name in new if (step := tidy(new[name] - old.get(name, 0)))}
