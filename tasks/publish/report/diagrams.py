"""The day diagrams, as `page/diagrams.js` draws them."""

from collections.abc import Iterator
from operator import attrgetter
from typing import Any

from umlauf.tasks.publish.comparison import Comparison
from umlauf.tasks.publish.diagrams import Diagram, grouped
from umlauf.validation.diagrams import Step
from umlauf.validation.schemas.days import days_in_words

_LOOK = attrgetter(*(name for name in Step._fields if name != "orientation"))


def diagram_pictures(comparison: Comparison) -> Iterator[list[Any]]:
    """One for the days of a diagram that look the same, with the plan's rows of the first."""
    for diagram in comparison.diagrams:
        for days in grouped(diagram, lambda working: tuple(map(_LOOK, working.steps))):
            first = days[0]
            yield [
                *(first.rotation, first.fleet, first.diagram, _days(days), _followers(days)),
                round(sum(row.km for row in first.rows)),
                first.steps[0].origin,
                [[r.row, s.departure_s] for r, s in zip(first.rows, first.steps, strict=False)],
            ]


def _days(workings: Diagram) -> str:
    return days_in_words(each.day for each in workings).replace("|", ", ")


def _followers(workings: Diagram) -> str:
    """`13`, or `13 (Fri: 61)`."""
    usual, *others = sorted(grouped(workings, lambda w: w.after.diagram), key=len, reverse=True)
    exceptions = (f"({_days(own)}: {own[0].after.diagram})" for own in others)
    return " ".join([usual[0].after.diagram, *exceptions])
