"""Rule 2: after a horizon, each weekly line is taken over by one vehicle of its fleet."""

from collections.abc import Iterable, Iterator
from functools import partial

from umlauf.validation.plan.boundary import Boundary, Line
from umlauf.validation.plan.chain import Chain
from umlauf.validation.plan.trace import Trace
from umlauf.validation.rules.violation import Violation, violation


def open_lines(boundary: Boundary, chains: Iterable[Chain]) -> list[Line]:
    """The lines that need a vehicle and get none of these."""
    taken = {chain.way.line for chain in chains if chain.way}
    return [line for line in boundary.lines.values() if line.needed and line not in taken]


def check_takeovers(trace: Trace) -> Iterator[Violation]:
    if (boundary := trace.tables.boundary) is None:
        return
    takers = {way.line.line: way.name for way in trace.ways if way.line}
    for way in trace.ways:
        if not (name := trace.next_line.get(way.name)):
            continue
        last, breach = way.rows[-1], partial(violation, "2", next_line=name)
        if name not in boundary.lines:
            template = "there is no line {next_line} to take over after the horizon"
            yield breach("unknown_next_line", last, template)
        elif way.line is None:
            template = "line {next_line} is also taken over by {other}"
            yield breach("shared_next_line", last, template, other=takers[name])
        elif way.line.fleet != last.fleet:
            template = "line {next_line} is of fleet {due}, not {fleet}"
            yield breach("next_line_fleet", last, template, due=way.line.fleet, fleet=last.fleet)
    if trace.tables.settings.costs.open_line is None:
        for line in open_lines(boundary, trace.chains):
            trip = trace.tables.trip(line.trip_id)
            template = "no vehicle takes over line {next_line}, from {work} on"
            yield violation("2", "open_line", trip, template, next_line=line.line)
