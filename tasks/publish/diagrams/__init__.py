"""A weekly plan as day diagrams."""

import re
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator
from typing import Any

from umlauf.tasks.publish.diagrams.numbering import number_workings
from umlauf.tasks.publish.diagrams.workings import Working, workings_by_rotation
from umlauf.validation.diagrams import Diagrams, Step
from umlauf.validation.plan.trace import Trace
from umlauf.validation.schemas.days import days_in_words
from umlauf.validation.week import clock

__all__ = ["Diagram", "day_diagrams", "diagram_rows", "grouped"]

Diagram = list[Working]
"""The workings that have one number, from Monday on."""


def day_diagrams(plan: Trace, known: Diagrams) -> list[Diagram]:
    """Of a valid weekly plan, by rotation and number."""
    rotations = workings_by_rotation(plan, known)
    number_workings(rotations, known)
    return [
        diagram
        for workings in rotations.values()
        for diagram in grouped(sorted(workings, key=_order), lambda each: each.diagram)
    ]


def diagram_rows(diagrams: Iterable[Diagram]) -> Iterator[tuple[Any, ...]]:
    """The rows of `diagrams.csv`. Days with another follower have rows of their own."""
    for diagram in diagrams:
        for workings in grouped(diagram, lambda each: each.after.diagram):
            first = workings[0]
            head = first.rotation, first.diagram, first.after.diagram, first.fleet
            days: dict[Step, list[int]] = defaultdict(list)
            for working in workings:
                for step in working.steps:
                    days[step].append(working.day)
            for step in sorted(days, key=lambda step: step[:2]):
                times = clock(step.departure_s), clock(step.departure_s + step.duration_s)
                departure, arrival = (None, None) if step.kind == "idle" else times
                yield (
                    *(*head, step.kind, step.train, days_in_words(days[step])),
                    *(step.origin, departure, step.destination, arrival),
                    *(step.km, step.position, step.orientation, step.service),
                )


def grouped(workings: Iterable[Working], key: Callable[[Working], Hashable]) -> list[list[Working]]:
    groups = defaultdict(list)
    for working in workings:
        groups[key(working)].append(working)
    return list(groups.values())


def _order(working: Working) -> tuple[str, str, int]:
    """9 comes before 10."""
    padded = re.sub(r"[0-9]+", lambda digits: digits[0].zfill(20), working.diagram)
    return padded, working.diagram, working.day
