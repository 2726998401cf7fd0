"""What the checker says about a plan. Plain values only, so that it can be stored and sent."""

import datetime
from dataclasses import dataclass
from typing import Any, Final

from umlauf.validation.week import DAY_NAMES, day_name

RULES: Final = {
    "1": "trips and rows",
    "2": "cycles and fleets",
    "3": "continuity",
    "4": "connection time",
    "5": "through trains",
    "6": "orientation",
    "8": "maintenance",
    "9": "capacity",
    "lock": "locks",
    "closure": "closures",
    "absence": "absences",
}
"""The rules that can be broken. Rule 7 only defines the couplings that rule 4 needs time for."""


@dataclass(frozen=True)
class Violation:
    """One breach of a rule. A trip that nobody runs has no line, and an idle line no train."""

    rule: str
    message: str
    line: str | None = None
    train: str | None = None
    time_s: int | None = None
    row: int | None = None
    """The index of the plan's row at fault."""
    date: datetime.date | None = None
    """Only in a dated scenario."""

    @property
    def day(self) -> str | None:
        if self.date is not None:
            return DAY_NAMES[self.date.weekday()]
        return None if self.time_s is None else day_name(self.time_s)

    def __str__(self) -> str:
        rule = (
            f"Rule {self.rule} ({RULES[self.rule]})" if self.rule.isdigit() else self.rule.title()
        )
        place = [rule, self.line and f"line {self.line}", self.train and f"train {self.train}"]
        day = self.day if self.date is None else f"{self.day} {self.date}"
        return f"{', '.join(filter(None, [*place, day]))}: {self.message}"

    def to_dict(self) -> dict[str, str | None]:
        told = {key: getattr(self, key) for key in ("rule", "line", "train", "day", "message")}
        return told if self.date is None else told | {"date": str(self.date)}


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
