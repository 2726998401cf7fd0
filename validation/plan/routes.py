"""Links that a plan does not have yet: their empty runs, and when each row starts."""

from collections.abc import Sequence
from copy import copy
from itertools import count
from typing import NamedTuple

from umlauf.validation.plan.activity import Activity, new_row
from umlauf.validation.plan.links import Link, Position
from umlauf.validation.plan.tables import Deadhead, Tables
from umlauf.validation.week import forward, wrap


class Step(NamedTuple):
    """A row, and when it should start, counted from when the unit is free."""

    row: Activity
    offset_s: int


def steps_of(link: Link, later_s: int = 0) -> list[Step]:
    return [Step(row, at_s + later_s) for row, at_s in zip(link.rows, link.offsets_s, strict=True)]


def stay_of(steps: Sequence[Step]) -> list[Step]:
    return [step for step in steps if step.row.kind != "deadhead"]


def gaps(tail: Position, head: Position | None, rows: Sequence[Activity]) -> list[tuple[str, str]]:
    """From where to where the unit would have to jump."""
    ends = [tail.place, *(row.destination for row in rows)]
    starts = [*(row.origin for row in rows), head.row.origin if head else None]
    return [(a, b) for a, b in zip(ends, starts, strict=True) if a and b and a != b]


class Routes:
    def __init__(self, tables: Tables, first_row: int = 0) -> None:
        self._tables, self._numbers = tables, count(first_row)

    def copied(self, row: Activity) -> Activity:
        """With a number of its own, by which a violation names it."""
        own = copy(row)
        own.row = next(self._numbers)
        return own

    def literal(
        self, tail: Position, head: Position | None, steps: Sequence[Step], duration_s: int | None
    ) -> Link:
        """These very rows at these very times, whether they fit or not."""
        rows = []
        for row, offset_s in steps:
            own = self.copied(row)
            own.line, own.next_line, own.fixed = tail.row.line, tail.row.next_line, False
            own.departure_s = own.start_s = self._moment(tail, offset_s)
            own.nearest_train = tail.row.nearest_train
            if own.kind == "deadhead" and (run := self._run(own, own.departure_s)):
                own.km = own.stated_km = run.km
            rows.append(own)
        return Link(tail, head, rows, [step.offset_s for step in steps], duration_s)

    def fitted(
        self, tail: Position, head: Position | None, steps: Sequence[Step], duration_s: int | None
    ) -> Link:
        """The same visit, with the runs and durations that it takes now, moved only to fit."""
        timed, free_s = [], 0
        for row, offset_s in self._joined(tail, head, steps):
            own, offset_s = copy(row), max(offset_s, free_s)
            own.duration_s = self._duration_s(own, self._moment(tail, offset_s))
            timed.append(Step(own, offset_s))
            free_s = offset_s + own.duration_s
        if duration_s is not None and free_s > duration_s:
            due_s = max(duration_s, sum(step.row.duration_s for step in timed))
            for index, (row, offset_s) in reversed(list(enumerate(timed))):
                due_s = min(offset_s, due_s - row.duration_s)
                timed[index] = Step(row, due_s)
        return self.literal(tail, head, timed, duration_s)

    def soonest(self, tail: Position, head: Position, stay: Sequence[Step]) -> Link:
        """In a week that repeats, to the first departure for which the unit is in time."""
        link = self.fitted(tail, head, stay, None)
        busy_s = self._turn_s(tail) + sum(row.duration_s for row in link.rows)
        duration_s = busy_s + forward(tail.free_s + busy_s, head.row.departure_s)
        return self.fitted(tail, head, stay, duration_s)

    def _joined(self, tail: Position, head: Position | None, steps: Sequence[Step]) -> list[Step]:
        """The steps, with the empty runs that lead from the one position to the other."""
        here, there = tail.place, head.row.origin if head else None
        if not gaps(tail, head, [step.row for step in steps]):
            return list(steps)
        stay = stay_of(steps)
        runs = [step for step in steps if step.row.kind == "deadhead"]
        via = stay[0].row.origin if stay else runs[0].row.destination if runs[1:] else None
        there = there or (runs[-1].row.destination if runs else None)
        out_s = steps[0].offset_s if runs and runs[0] is steps[0] else self._turn_s(tail)
        back_s = steps[-1].offset_s if runs and runs[-1] is steps[-1] else 0
        if via is None:
            return self._leg(tail, here, there, out_s)
        return [*self._leg(tail, here, via, out_s), *stay, *self._leg(tail, via, there, back_s)]

    def _leg(self, tail: Position, origin: str | None, to: str | None, offset_s: int) -> list[Step]:
        if origin is None or to is None or origin == to:
            return []
        return [Step(new_row(tail.row, "deadhead", origin, to), offset_s)]

    def _duration_s(self, row: Activity, departure_s: int) -> int:
        """That of the tables, or the row's own where they have none."""
        if row.kind == "deadhead":
            known = self._run(row, departure_s)
            return known.duration_s if known else row.duration_s
        if row.kind == "turnaround":
            return self._tables.location(row.origin).turnaround_s or row.duration_s
        service = self._tables.service(row.service, row.fleet, row.origin)
        return service.duration_s if service else row.duration_s

    def _run(self, row: Activity, departure_s: int) -> Deadhead | None:
        """The usual run where a closure leaves none."""
        pair, tables = (row.origin, row.destination), self._tables
        return tables.deadhead(*pair, departure_s) or tables.usual_deadhead(*pair)

    def _turn_s(self, tail: Position) -> int:
        return self._tables.turn_s(tail.row.fleet, tail.place) if tail.place and tail.trip else 0

    def _moment(self, tail: Position, offset_s: int) -> int:
        time_s = tail.free_s + offset_s
        return time_s if self._tables.calendar else int(wrap(time_s))
