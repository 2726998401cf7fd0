"""The absences that undoing a group would run into, whatever else it breaks."""

from collections.abc import Iterator
from typing import NamedTuple

from umlauf.tasks.explain.difference import Difference
from umlauf.tasks.explain.layout import Edit
from umlauf.tasks.explain.outcome import Absent, Breach, Outcome
from umlauf.validation.plan.boundary import Absence
from umlauf.validation.plan.chain import Chain
from umlauf.validation.plan.links import Link, Position
from umlauf.validation.plan.ways import Way
from umlauf.validation.rules.absences import check_absences


class _Step(NamedTuple):
    link: Link
    is_edited: bool = True
    is_gap: bool = False
    """Whether it only passes over booked trips that have gone, with no way for the vehicle."""


def with_absences(outcome: Outcome, edit: Edit, difference: Difference) -> Outcome:
    """The judge stops at the nearest rules that are broken, and an absence is none of those."""
    boundary = difference.tables.boundary
    if outcome.valid or boundary is None:
        return outcome
    made = {link.tail: link for link in edit.links}
    cut = {link.tail for link in edit.cut}
    vehicles = {tail.row.line for tail in cut if boundary.absences.get(tail.row.line)}
    found = [
        breach
        for each in (difference.plan.positions.values() if vehicles else ())
        if each.role == "start" and each.way and each.way.name in vehicles
        for breach in _breaches(each.way, _steps(each, made, cut, difference), difference)
    ]
    others = [each for each in outcome.breaches if each.violation.rule != "absence"]
    return Outcome((*others, *found)) if found else outcome


def _steps(
    start: Position, made: dict[Position, Link], cut: set[Position], difference: Difference
) -> list[_Step]:
    """A vehicle's way after the edit."""
    steps: dict[Position, _Step] = {}
    position: Position | None = start
    while position and position.role != "line" and position not in steps:
        if position in made:
            steps[position] = _Step(made[position])
        elif position in difference.plan.after and position not in cut:
            steps[position] = _Step(difference.plan.after[position], is_edited=False)
        else:
            steps[position] = _Step(
                Link(position, _resumed(position, difference), [], [], None), is_gap=True
            )
        position = steps[position].link.head
    return list(steps.values())


def _resumed(position: Position, difference: Difference) -> Position | None:
    """The next position of the booked way that the timetable still has."""
    old = difference.old_after.get(position)
    while old and old.head and old.head not in difference.departs:
        old = difference.reference.after.get(old.head)
    return difference.departs[old.head] if old and old.head else None


def _breaches(own: Way, steps: list[_Step], difference: Difference) -> Iterator[Breach]:
    """Each is put down to the last link of the edit before it."""
    way = _way(own, [step.link for step in steps])
    for found in check_absences(difference.plan.trace, Chain([way.name], False, [], way.rows, way)):
        is_busy = found.kind == "busy"
        time_s = (found.time_s or 0) if is_busy else found.figures["from_s"]
        before = [steps[0], *(s for s in steps[1:] if s.link.tail.row.departure_s < time_s)]
        edited = [step.link for step in before if step.is_edited]
        if edited and (is_busy or not before[-1].is_gap):
            kept = (step.link for step in before if not step.is_edited)
            along = tuple(link for link in kept if not difference.keeps_ends(link))
            absence = Absence(*(found.figures[name] for name in ("place", "from_s", "until_s")))
            absent = Absent(own.name, steps[0].link.tail.row.fleet, absence)
            yield Breach(found, edited[-1], along=along, absent=absent)


def _way(own: Way, links: list[Link]) -> Way:
    rows, future = [], []
    for link in links:
        rows += link.rows
        if link.head and link.head.way:
            future = link.head.way.future
        elif link.head:
            rows.append(link.head.row)
    return Way(own.name, rows or [links[0].tail.row], own.known, None, own.past, future)
