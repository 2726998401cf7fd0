"""The absences that undoing a group would run into, whatever else it breaks."""

from collections.abc import Iterator
from copy import copy
from typing import NamedTuple

from umlauf.tasks.explain.difference import Difference
from umlauf.tasks.explain.excerpt import Excerpt
from umlauf.tasks.explain.layout import Edit
from umlauf.tasks.explain.outcome import Absent, Breach, Outcome
from umlauf.tasks.explain.seats import Link, Seat
from umlauf.validation.checker.dated.ends import Ends
from umlauf.validation.checker.dated.movements import check_absences
from umlauf.validation.checker.dated.ways import Way

BUSY = ", and cannot do "
ELSEWHERE = ", but the plan has it at "
"""In the checker's two messages on an absence, these come after the vehicle's place and times."""


class _Step(NamedTuple):
    link: Link
    is_edited: bool = True
    is_gap: bool = False
    """Whether it only passes over booked trips that have gone, with no way for the vehicle."""


def with_absences(outcome: Outcome, edit: Edit, difference: Difference) -> Outcome:
    """The judge stops at the nearest rules that are broken, and an absence is none of those."""
    ends = difference.tables.ends
    if outcome.valid or ends is None:
        return outcome
    made = {link.tail: link for link in edit.links}
    cut = {link.tail for link in edit.cut}
    vehicles = {tail.row.line for tail in cut if ends.absences.get(tail.row.line)}
    found = [
        breach
        for seat in (difference.plan.seats.values() if vehicles else ())
        if seat.role == "start" and seat.way and seat.way.name in vehicles
        for breach in _breaches(seat.way, _steps(seat, made, cut, difference), ends, difference)
    ]
    others = [each for each in outcome.breaches if each.violation.rule != "absence"]
    return Outcome((*others, *found)) if found else outcome


def _steps(
    start: Seat, made: dict[Seat, Link], cut: set[Seat], difference: Difference
) -> list[_Step]:
    """A vehicle's way after the edit."""
    steps: dict[Seat, _Step] = {}
    seat: Seat | None = start
    while seat and seat.role != "line" and seat not in steps:
        if seat in made:
            steps[seat] = _Step(made[seat])
        elif seat in difference.plan.after and seat not in cut:
            steps[seat] = _Step(difference.plan.after[seat], is_edited=False)
        else:
            steps[seat] = _Step(Link(seat, _resumed(seat, difference), [], [], None), is_gap=True)
        seat = steps[seat].link.head
    return list(steps.values())


def _resumed(seat: Seat, difference: Difference) -> Seat | None:
    """The next seat of the booked way that the timetable still has."""
    old = difference.old_after.get(seat)
    while old and old.head and old.head not in difference.departs:
        old = difference.reference.after.get(old.head)
    return difference.departs[old.head] if old and old.head else None


def _breaches(own: Way, steps: list[_Step], ends: Ends, difference: Difference) -> Iterator[Breach]:
    """Each is put down to the last link of the edit before it."""
    part = Excerpt(difference.plan.trace, ways=[_way(own, [step.link for step in steps])])
    for absence in ends.absences[own.name]:
        alone = copy(ends)
        alone.absences = {own.name: [absence]}
        for violation in check_absences(part, alone):
            is_busy = BUSY in violation.message
            time_s = (violation.time_s or 0) if is_busy else absence.from_s
            before = [steps[0], *(s for s in steps[1:] if s.link.tail.row.departure_s < time_s)]
            edited = [step.link for step in before if step.is_edited]
            if edited and (is_busy or not before[-1].is_gap):
                kept = (step.link for step in before if not step.is_edited)
                along = tuple(link for link in kept if not difference.keeps_ends(link))
                absent = Absent(own.name, steps[0].link.tail.row.fleet, absence)
                yield Breach(violation, edited[-1], along=along, absent=absent)


def _way(own: Way, links: list[Link]) -> Way:
    rows, future = [], []
    for link in links:
        rows += link.rows
        if link.head and link.head.way:
            future = link.head.way.future
        elif link.head:
            rows.append(link.head.row)
    return Way(own.name, rows or [links[0].tail.row], own.known, None, own.past, future)
