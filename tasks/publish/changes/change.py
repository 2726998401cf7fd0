"""One difference between a plan and its reference."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import accumulate

from umlauf.validation.plan.activity import Activity
from umlauf.validation.plan.links import Link, Position

LONGEST_LIST = 80


@dataclass(eq=False)
class Change:
    kind: str
    text: str
    cause: str = ""
    """The timetable change that forces it."""
    cost: float = 0
    rotation: str = ""
    line: str = ""
    train: str = ""
    time_s: int | None = None
    location: str = ""
    rows: list[Activity] = field(default_factory=list)
    """The plan's rows that show it."""
    reference_rows: list[Activity] = field(default_factory=list)
    until_s: int | None = None
    """In a dated plan, when it is over."""
    part: Link | Position | None = None
    """What it tells of, and so which group it is in."""
    added: list[Activity] = field(default_factory=list)
    removed: list[Activity] = field(default_factory=list)
    """The empty runs, services and turnarounds that come and go with it."""
    how: str = ""
    """Of a composition: `as A+B instead of A`, which alike changes share."""
    group: int | None = None
    reason: str = ""

    def at(self, row: Activity, *, arrival: bool = False) -> "Change":
        """Place the change at a row's start, or at its end."""
        self.rotation, self.line, self.train = row.rotation, row.line, row.nearest_train
        self.time_s = row.departure_s + (row.duration_s if arrival else 0)
        self.location = row.destination if arrival else row.origin
        return self.until(row.departure_s + row.duration_s)

    def until(self, time_s: int | None) -> "Change":
        self.until_s = time_s
        return self


def listed(texts: Iterable[str | None], word: str = "and", most: int | None = None) -> str:
    """`A, B and C`, each once. Beyond `most`, or a line's length, the rest are counted."""
    names = list(dict.fromkeys(filter(None, texts)))
    if most and len(names) > 1:
        fitting = sum(total <= LONGEST_LIST for total in accumulate(map(len, names)))
        shown = max(1, min(most + (len(names) == most + 1), fitting))
        names = names[:shown] + [f"{len(names) - shown} more"] * (shown < len(names))
    *first, last = names or [""]
    return f"{', '.join(first)} {word} {last}" if first else last
