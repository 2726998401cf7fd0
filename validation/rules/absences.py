"""An absent vehicle stands at the place of its absence, and does nothing for all that time."""

from collections.abc import Iterator
from functools import partial
from typing import Final

from umlauf.validation.plan.activity import Activity
from umlauf.validation.plan.boundary import Absence
from umlauf.validation.plan.chain import Chain
from umlauf.validation.plan.trace import Trace
from umlauf.validation.plan.ways import Way
from umlauf.validation.rules.violation import Violation, violation

ABSENT: Final = "{vehicle} is absent at {place} from {from_s:moment} until {until_s:moment}"


def check_absences(trace: Trace, chain: Chain) -> Iterator[Violation]:
    way, boundary = chain.way, trace.tables.boundary
    if not (way and way.rows and boundary):
        return
    for absence in boundary.absences[way.name]:
        place, from_s, until_s = absence
        breach = partial(violation, "absence", place=place, from_s=from_s, until_s=until_s)
        if busy := [row for row in way.onward if _during(row, absence)]:
            yield breach("busy", busy[0], ABSENT + ", and cannot do {work}")
        elif (is_at := _place(way, from_s)) not in (None, place):
            last = ([row for row in way.own if row.start_s < from_s] or way.rows[:1])[-1]
            yield breach(
                "elsewhere", last, ABSENT + ", but the plan has it at {is_at}", is_at=is_at
            )


def _during(row: Activity, absence: Absence) -> bool:
    """A line that is taken over goes on for good."""
    return row.start_s < absence.until_s and (row.fixed or row.end_s > absence.from_s)


def _place(way: Way, time_s: int) -> str | None:
    if earlier := [row for row in way.own if row.start_s < time_s]:
        return earlier[-1].destination
    if way.known and way.known.location:
        return way.known.location
    return way.onward[0].origin if way.onward else None
