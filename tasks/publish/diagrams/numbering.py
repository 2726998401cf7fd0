"""Which workings are one diagram, and its number."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import count

from umlauf.tasks.publish.diagrams.workings import Working
from umlauf.validation.diagrams import Diagrams, Step

Marks = set[tuple[object, ...]]


def number_workings(rotations: dict[str, list[Working]], known: Diagrams) -> None:
    """Set each `diagram`. New numbers follow the highest that is known."""
    numerals = [each.diagram for each in known.days if each.diagram.isdecimal()]
    fresh = map(str, count(1 + max((int(n) for n in numerals if len(n) < 10), default=0)))
    by_day = defaultdict(list)
    steps = {(each.line, each.day): each.steps for each in known.days}
    for each in known.days:
        marks = _marks(each.steps, steps.get((each.line, each.day + 1), ()))
        by_day[each.rotation, each.day].append((each.diagram, marks))
    for rotation, workings in rotations.items():
        days = [[each for each in workings if each.day == day] for day in range(7)]
        for day, own in enumerate(days):
            if numbered := by_day.get((rotation, day)):
                _keep_numbers(own, numbered)
        _share_numbers(days, fresh)


def _keep_numbers(workings: list[Working], known: Sequence[tuple[str, Marks]]) -> None:
    """Each number goes to the working of its day that has the most in common with it."""
    holders = defaultdict(list)
    for diagram, marks in known:
        for mark in marks:
            holders[mark].append(diagram)
    pairs = []
    for index, working in enumerate(workings):
        marks = _marks(working.steps, working.after.steps)
        shared = Counter(diagram for mark in marks for diagram in holders[mark])
        work = str(working.steps)
        pairs += [(-times, diagram, work, index) for diagram, times in shared.items()]
    taken = set()
    for _, diagram, _, index in sorted(pairs):
        if diagram not in taken and not workings[index].diagram:
            workings[index].diagram = diagram
            taken.add(diagram)


def _marks(steps: tuple[Step, ...], next_steps: tuple[Step, ...]) -> Marks:
    """A trip that has another time or another number still shares a mark with what it was.

    The next day tells apart two that do the same.
    """
    trips = [step for step in steps if step.kind == "trip"]
    marks: Marks = {steps, (steps, next_steps)}
    for step in trips or steps:
        marks.add((step.kind, step.train, step.origin))
        marks.add((step.kind, step.origin, step.departure_s, step.destination))
        marks.add((step.kind, step.train, step.origin, step.position, step.service))
    return marks


def _share_numbers(days: list[list[Working]], fresh: Iterator[str]) -> None:
    """The others join a diagram with their work that is free on their day, or start one."""
    by_steps: dict[object, dict[str, None]] = defaultdict(dict)
    by_work: dict[object, dict[str, None]] = defaultdict(dict)

    def record(workings: Iterable[Working]) -> None:
        for each in workings:
            if each.diagram:
                by_steps[each.steps][each.diagram] = by_work[each.work][each.diagram] = None

    record(each for own in days for each in own)
    for own in days:
        taken = {each.diagram for each in own}
        for exactly in (True, False):
            for each in (each for each in own if not each.diagram):
                fitting = by_steps[each.steps] if exactly else by_work[each.work]
                free = next((diagram for diagram in fitting if diagram not in taken), "")
                each.diagram = free if free or exactly else next(fresh)
                taken.add(each.diagram)
        record(own)
