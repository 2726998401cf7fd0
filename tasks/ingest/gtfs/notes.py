"""What an import tells the planner."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from umlauf.validation.errors import Fault


@dataclass
class Notes:
    """Choices made where the feed is silent, and faults of the feed that were worked round."""

    assumptions: list[str] = field(default_factory=list)
    warnings: list[Fault] = field(default_factory=list)

    def assume(self, text: str) -> None:
        self.assumptions.append(text)

    def warn(self, file: str, problem: str, remedy: str, row: int | None = None) -> None:
        self.warnings.append(Fault(file, problem, remedy, row))


def some(names: Iterable[object], most: int = 5) -> str:
    """The first few distinct names, and how many are left."""
    distinct = list(dict.fromkeys(map(str, names)))
    rest = f" and {len(distinct) - most:,} more" if len(distinct) > most else ""
    return ", ".join(distinct[:most]) + rest
