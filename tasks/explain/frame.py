"""An edited plan as rows again. The weeks of a new cycle take the names that fit them best."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import count
from typing import Any

import polars as pl

from umlauf.tasks.explain.layout import Course
from umlauf.validation.plan.activity import Activity, new_row
from umlauf.validation.plan.trace import Trace
from umlauf.validation.scenario import PLAN_COLUMNS
from umlauf.validation.week import WEEK

Row = tuple[Any, ...]
Week = list[Activity]


def as_frame(
    trace: Trace, courses: Sequence[Course], booked: Mapping[Activity, Activity]
) -> pl.DataFrame:
    """`booked` has the reference's row for a trip row, where that names a whole week's line."""
    rows: list[Row] = []
    for way in (course.chain.way for course in courses if course.chain.way):
        following = way.line.line if way.line else None
        rows += [row.cells(way.name, following) for row in way.rows]
    cycles = [course for course in courses if course.chain.way is None]
    kept = {course.chain.lines[0] for course in cycles if not course.is_edited}
    lines = [line for chain in trace.chains if chain.lines[0] in kept for line in chain.lines]
    rows += [row.cells(line, row.next_line) for line in lines for row in trace.lines[line]]
    weeks = [_weeks(course) for course in cycles if course.is_edited]
    names = iter(_names([week for own in weeks for week in own], trace, set(lines), booked))
    for own in weeks:
        cycle = [next(names) for _ in own]
        for week, line, following in zip(own, cycle, cycle[1:] + cycle[:1], strict=True):
            rows += [row.cells(line, following) for row in week]
    frame = pl.DataFrame(rows, PLAN_COLUMNS, orient="row")
    return frame.sort("rotation", "line", maintain_order=True)


def _weeks(course: Course) -> list[Week]:
    rows, length = course.chain.activities, len(course.chain.lines)
    weeks: list[Week] = [[] for _ in range(length)]
    for row in sorted(rows, key=lambda row: row.start_s // WEEK < length):
        weeks[row.start_s // WEEK % length].append(row)
    for index, week in enumerate(weeks):
        if not week:
            last = [row for row in rows if row.start_s < index * WEEK][-1]
            week.append(idle := new_row(last, "idle", last.destination, last.destination))
            idle.line = ""
    return weeks


def _names(
    weeks: list[Week], trace: Trace, taken: set[str], booked: Mapping[Activity, Activity]
) -> Iterator[str]:
    """First the reference's line with the most of its trips, then the plan's own, or a new one."""
    votes: Counter[tuple[int, str]] = Counter()
    for index, week in enumerate(weeks):
        for row in week:
            if row in booked and booked[row].rotation == row.rotation:
                votes[index, booked[row].line] += len(week)
            if any(own.rotation == row.rotation for own in trace.lines.get(row.line, ())[:1]):
                votes[index, row.line] += 1
    names: dict[int, str] = {}
    for (index, name), _ in votes.most_common():
        if index not in names and name not in taken:
            names[index] = name
            taken.add(name)
    others = {row.line: row.rotation for row in booked.values()}
    for index, (first, *_) in enumerate(weeks):
        if index not in names:
            unused = (line for line, rotation in others.items() if rotation == first.rotation)
            fresh = (f"{first.rotation}-{number:02d}" for number in count(1))
            free = (n for own in (unused, (n for n in fresh if n not in others)) for n in own)
            names[index] = next(name for name in free if name not in taken)
            taken.add(names[index])
        yield names[index]
