"""What a solve reports while it runs, and when it ends."""

from dataclasses import dataclass, field
from typing import Literal

import polars as pl

from umlauf.tasks.explain import Explanation

Status = Literal["optimal", "gap_reached", "time_limit"]
StopReason = Status | Literal["work_limit", "no_progress", "interrupted"]
A_BUG = "This is a bug in Umlauf. The plan has passed the checker all the same."


def gap_percent(objective: float, lower_bound: float) -> float:
    """How far a plan may be from the optimum."""
    return 100 * (objective - lower_bound) / objective if objective else 0.0


def tolerance(cost: float, unit: float = 1.0) -> float:
    """Two costs this near are equal, as far as the solvers can tell. `unit` is their money's."""
    return min(0.5 * unit, 1e-7 * abs(cost)) + 1e-3 * unit


def status_of(objective: float, bound: float, wanted_percent: float, unit: float) -> Status:
    if objective - bound <= tolerance(objective, unit):
        return "optimal"
    return "gap_reached" if gap_percent(objective, bound) <= wanted_percent else "time_limit"


@dataclass(frozen=True)
class Progress:
    """The state of a solve. `objective` is None until a valid plan is known."""

    seconds: float
    objective: float | None
    lower_bound: float

    @property
    def gap_percent(self) -> float | None:
        return None if self.objective is None else gap_percent(self.objective, self.lower_bound)


@dataclass(frozen=True)
class SolveResult:
    """The best plan found, with the proof of how good it is."""

    plan: pl.DataFrame
    status: Status
    objective: float
    lower_bound: float
    history: tuple[Progress, ...]
    """Each change of objective or bound."""
    cut_short_by: StopReason = field(default="time_limit", kw_only=True)
    """What ended the solve, unless it was the gap."""
    warnings: tuple[str, ...] = ()
    """Faults of the solver that it got round: a job that failed, or a bound that a plan refuted."""
    explanation: Explanation | None = None
    """The plan's groups of changes, if the solve has already judged them."""
    saved: dict[str, float] = field(default_factory=dict)
    """By how much each step made the best plan cheaper, from the first valid plan on."""
    raised: dict[str, float] = field(default_factory=dict)
    """By how much each model raised the bound."""

    @property
    def gap_percent(self) -> float:
        return gap_percent(self.objective, self.lower_bound)

    @property
    def stop_reason(self) -> StopReason:
        return self.cut_short_by if self.status == "time_limit" else self.status
