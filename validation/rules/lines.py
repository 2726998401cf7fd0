"""Rule 2: a line's rows agree, and in a week the lines form cycles, each of one rotation."""

from collections.abc import Iterator
from functools import partial
from typing import Final

from umlauf.validation.plan.chain import Chain
from umlauf.validation.plan.trace import Trace
from umlauf.validation.rules.violation import Violation, violation

COLUMNS: Final = ("line", "rotation", "fleet", "next_line")

_breach = partial(violation, "2")


def check_lines(trace: Trace) -> Iterator[Violation]:
    loose, dated = trace.tables.loose, trace.tables.horizon is not None
    predecessor: dict[str, str] = {}
    for line, rows in trace.lines.items():
        first, following = rows[0], trace.next_line[line]
        stated = {(row.line, row.rotation, row.fleet, row.next_line) for row in rows}
        for column, cells in zip(COLUMNS, zip(*stated, strict=True), strict=True):
            values = set(cells) - ({""} if loose else set())
            if len(values) > 1 and not (loose and dated):
                template = "the line's rows disagree on {column}: {values}"
                yield _breach("mixed_line", first, template, column=column, values=sorted(values))
            elif values == {""} and not (dated and column == "next_line"):
                template = "the line has no value in column {column}"
                yield _breach("blank_column", first, template, column=column)
        if first.fleet and first.fleet not in trace.tables.fleets and not loose:
            yield _breach(
                "unknown_fleet", first, "the scenario has no fleet {fleet}", fleet=first.fleet
            )
        if dated or not following:
            continue
        if following not in trace.lines:
            template = "its next line, {next_line}, is not in the plan"
            yield _breach("unknown_next_line", rows[-1], template, next_line=following)
        elif (other := predecessor.setdefault(following, line)) != line:
            template = "line {next_line} follows both this line and {other}"
            yield _breach("shared_next_line", rows[-1], template, next_line=following, other=other)


def check_cycle(trace: Trace, chain: Chain) -> Iterator[Violation]:
    if chain.way:
        return
    first, *others = (trace.lines[line][0] for line in chain.lines)
    if chain.closed and not any(row.kind == "trip" for row in chain.activities):
        yield _breach("no_trip", first, "the line's cycle runs no trip")
    if other := next((head for head in others if head.rotation != first.rotation), None):
        template = "one cycle lies in two rotations, {first} and {second}"
        yield _breach("mixed_cycle", other, template, first=first.rotation, second=other.rotation)
