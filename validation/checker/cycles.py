"""Rule 2: lines form cycles, cycles form rotations, and fleets are large enough."""

from collections import Counter, defaultdict
from collections.abc import Iterator

import polars as pl

from umlauf.validation.checker.activity import Activity
from umlauf.validation.checker.trace import Trace
from umlauf.validation.checker.vehicles import vehicles
from umlauf.validation.checker.verdict import Violation
from umlauf.validation.checker.words import plural


def check_lines(trace: Trace) -> Iterator[Violation]:
    loose, dated = trace.tables.loose, trace.tables.horizon is not None
    predecessor: dict[str, str] = {}
    for line, rows in trace.lines.items():
        first, following = rows[0], trace.next_line[line]
        for column in ("line", "rotation", "fleet", "next_line"):
            values = {getattr(row, column) for row in rows} - ({""} if loose else set())
            if len(values) > 1 and not (loose and dated):
                stated = ", ".join(value or "blank" for value in sorted(values))
                yield first.breaks("2", f"The line's rows disagree on {column}: {stated}.")
            elif values == {""} and not (dated and column == "next_line"):
                yield first.breaks("2", f"The line has no value in column {column}.")
        if first.fleet and first.fleet not in trace.tables.fleets and not loose:
            yield first.breaks("2", f"The scenario has no fleet {first.fleet}.")
        if dated:
            continue
        if following and following not in trace.lines:
            yield rows[-1].breaks("2", f"Its next line, {following}, is not in the plan.")
        elif following and predecessor.setdefault(following, line) != line:
            message = f"Line {following} follows both this line and {predecessor[following]}."
            yield rows[-1].breaks("2", message)


def check_cycles(trace: Trace) -> Iterator[Violation]:
    for chain in trace.chains:
        first = trace.lines[chain.lines[0]][0]
        if chain.closed and not any(row.kind == "trip" for row in chain.activities):
            yield first.breaks("2", "The line's cycle runs no trip.")
        heads = (trace.lines[line][0] for line in chain.lines)
        if stranger := next((head for head in heads if head.rotation != first.rotation), None):
            message = f"One cycle lies in two rotations, {first.rotation} and {stranger.rotation}."
            yield stranger.breaks("2", message)


def check_rotations(trace: Trace, reference: pl.DataFrame | None) -> Iterator[Violation]:
    """Where the reference gives a rotation several fleets, the first one counts."""
    booked: dict[str, str] = {}
    if reference is not None:
        for rotation, fleet in reference.select("rotation", "fleet").drop_nulls().iter_rows():
            booked.setdefault(rotation, fleet)
    fleets: dict[str, dict[str, Activity]] = defaultdict(dict)
    for first, *_ in trace.lines.values():
        if first.rotation and first.fleet:
            fleets[first.rotation].setdefault(first.fleet, first)
    for rotation, heads in fleets.items():
        first, *others = heads.values()
        if others:
            message = f"Rotation {rotation} mixes fleets: {', '.join(heads)}."
            yield others[0].breaks("2", message)
        elif (owner := booked.get(rotation, first.fleet)) != first.fleet:
            message = (
                f"Rotation {rotation} is of fleet {owner} in the reference, not {first.fleet}."
            )
            yield first.breaks("2", message)


def check_fleet_sizes(trace: Trace) -> Iterator[Violation]:
    used = Counter(fleet for _, fleet in vehicles(trace).elements())
    for name, _, available, *_ in trace.tables.fleets.values():
        if available is not None and used[name] > available:
            heads = [rows[0] for rows in trace.lines.values() if rows[0].fleet == name]
            message = f"Fleet {name}: {plural(used[name], 'vehicle')} used, {available} available."
            yield heads[-1].breaks("2", message)
