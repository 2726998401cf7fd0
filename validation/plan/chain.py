"""What one vehicle does: a cycle of weeks, or a way through a horizon."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise, takewhile
from typing import NamedTuple

from umlauf.validation.plan.activity import Activity, Connection
from umlauf.validation.plan.ways import Way
from umlauf.validation.week import WEEK


class Stand(NamedTuple):
    """A unit's time between two movements. In a horizon the first follows none, and the last
    has no end."""

    after: Activity | None
    from_s: int
    until_s: int | None


@dataclass(eq=False)
class Chain:
    """Lines that follow one another: a cycle if `closed`, else a run of weeks with open ends.

    It is never changed. An edit of the plan makes a new one.
    """

    lines: list[str]
    closed: bool
    activities: list[Activity]
    """In running order, without idle rows. With a horizon, the fixed ones too."""
    rows: list[Activity]
    """Its lines' rows, whatever they say."""
    way: Way | None = None
    connections: list[Connection] = field(default_factory=list)

    @property
    def period_s(self) -> int:
        return 0 if self.way else len(self.lines) * WEEK

    def pairs(self, activities: list[Activity]) -> Iterator[tuple[Activity, Activity, int]]:
        """Each of the activities with the next, and the time from its end to that one's start."""
        for first, second in pairwise(activities):
            yield first, second, second.start_s - first.start_s - first.duration_s
        if self.closed and activities:
            last, first = activities[-1], activities[0]
            yield last, first, first.start_s + self.period_s - last.end_s

    def stretches(self, marks: list[int]) -> Iterator[tuple[Activity, list[Activity], Activity]]:
        """Each marked activity, those that follow it, and the next marked one."""
        every = self.activities
        for first, second in pairwise(marks):
            yield every[first], every[first + 1 : second], every[second]
        if self.closed and marks:
            yield every[marks[-1]], every[marks[-1] + 1 :] + every[: marks[0]], every[marks[0]]

    def between_trips(self) -> Iterator[tuple[Activity, list[Activity], Activity]]:
        return self.stretches([at for at, row in enumerate(self.activities) if row.kind == "trip"])

    def wait_s(self, first: Activity, second: Activity) -> int:
        """The time from the end of `first` until the unit next starts `second`."""
        ahead = (second.start_s, second.row) > (first.start_s, first.row)
        return second.start_s - first.end_s + (0 if ahead else self.period_s)

    @cached_property
    def services(self) -> dict[str, list[Activity]]:
        """By location."""
        found = defaultdict(list)
        for row in self.activities:
            if row.kind == "service":
                found[row.origin].append(row)
        return dict(found)

    @cached_property
    def services_after(self) -> dict[Activity, list[Activity]]:
        """For each trip row, the plan's services until the next one or the end of the way."""
        first = takewhile(lambda row: row.kind != "trip", self.activities if self.closed else ())
        after: dict[Activity, list[Activity]] = {}
        since: list[Activity] = []
        for row in (*self.activities, *first):
            if row.kind == "trip":
                since = after[row] = []
            elif row.kind == "service" and not row.fixed:
                since.append(row)
        return after

    @cached_property
    def stands(self) -> dict[str, list[Stand]]:
        """By location. A vehicle of no known place counts from its first row."""
        found = defaultdict(list)
        if (way := self.way) is None:
            for run, following, wait_s in self.pairs([row for row in self.activities if row.moves]):
                if run.destination == following.origin:
                    found[run.destination].append(Stand(run, run.end_s, run.end_s + wait_s))
            return dict(found)
        place, last = way.known.location if way.known else None, None
        from_s = max((row.end_s for row in way.past if row.moves), default=-WEEK)
        for row in way.own + way.future:
            if place is None:
                place, from_s = row.origin, row.start_s
            if row.moves:
                found[place].append(Stand(last, from_s, row.start_s))
                place, last, from_s = row.destination, row, row.end_s
        if place is not None:
            found[place].append(Stand(last, from_s, None))
        return dict(found)
