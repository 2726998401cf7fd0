"""Rule 3: each activity starts where, and after, the one before it ends."""

from collections.abc import Iterator
from functools import partial
from itertools import pairwise

from umlauf.validation.plan.activity import Activity
from umlauf.validation.plan.boundary import Boundary
from umlauf.validation.plan.chain import Chain
from umlauf.validation.plan.trace import Trace
from umlauf.validation.plan.ways import Way
from umlauf.validation.rules.violation import Violation, violation

_breach = partial(violation, "3")


def check_continuity(trace: Trace, chain: Chain) -> list[Violation]:
    """Of a horizon's fixed rows, only the first trip of the line taken over is judged."""
    boundary = trace.tables.boundary
    if chain.way and boundary:
        faults = list(_at_start(chain.way, boundary))
        for pair in map(list, pairwise(chain.way.onward)):
            faults += *_overlaps(chain, pair), *_jumps(chain, pair)
        return faults
    jumps = () if "deadhead" in trace.unsaid else _jumps(chain, chain.rows)
    return [*_overlaps(chain, chain.activities), *jumps]


def _overlaps(chain: Chain, rows: list[Activity]) -> Iterator[Violation]:
    for first, second, wait_s in chain.pairs(rows):
        if wait_s < 0:
            template = "{work} starts {by_s:minutes} before {earlier} ends"
            yield _breach("overlap", second, template, by_s=-wait_s, earlier=first)


def _jumps(chain: Chain, rows: list[Activity]) -> Iterator[Violation]:
    for first, second, _ in chain.pairs(rows):
        if (place := first.origin if first.kind == "idle" else first.destination) != second.origin:
            yield _jump(second, place)


def _jump(row: Activity, place: str | None, predicate: str = "cannot start") -> Violation:
    return _breach("jump", row, "{work} " + predicate + ": the unit is at {is_at}", is_at=place)


def _at_start(way: Way, boundary: Boundary) -> Iterator[Violation]:
    place = way.known.location if way.known else None
    ready_s = way.known.ready_s if way.known else boundary.start_s
    for first in way.onward[:1]:
        if first.start_s < ready_s:
            limit = "the horizon starts" if ready_s == boundary.start_s else "{vehicle} is ready"
            template = "{work} starts before " + limit + ", {ready_s:moment}"
            yield _breach("not_ready", first, template, ready_s=ready_s)
        if place not in (None, first.origin):
            yield _jump(first, place)
    for row in way.rows:
        if row.kind == "idle" and place not in (None, row.origin):
            yield _jump(row, place, "is elsewhere")
