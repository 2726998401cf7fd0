"""The lines of a week that start otherwise than was booked, or have another follower."""

from collections.abc import Iterator

from umlauf.tasks.publish.changes.change import Change, listed
from umlauf.tasks.publish.changes.units import arrival
from umlauf.tasks.publish.comparison import Comparison
from umlauf.validation.plan.activity import Activity
from umlauf.validation.plan.links import Link


def line_changes(comparison: Comparison) -> Iterator[Change]:
    """A reference with open ends may have a line for each day, so only stated followers count."""
    plan, reference = comparison.plan, comparison.reference
    if comparison.scenario.diagrams.are_reference:
        return
    is_closed = all(chain.closed for chain in reference.chains)
    earlier = {following: line for line, following in plan.next_line.items()}
    for line, rows in plan.lines.items():
        following, was = plan.next_line[line], reference.next_line.get(line)
        if not (is_closed or was):
            continue
        start = _start(line, comparison) if is_closed else ""
        facts = ["is new"] * (was is None) + [start] * bool(start)
        if following != was:
            facts.append(f"is followed by {following}{f' instead of {was}' * bool(was)}")
        if facts:
            change = Change("line", f"Line {line} {listed(facts)}.", rows=rows[-1:])
            change.rotation, change.line = rows[0].rotation, line
            change.reference_rows = reference.lines.get(line, [])[-1:]
            # How a line starts is settled in the week before, and what follows it in its own.
            own, before = rows[::-1], plan.lines.get(earlier.get(line, ""), [])[::-1]
            near = [*before, *own] if start else [*own, *before]
            change.part = _reconnected([*near, *plan.lines.get(following, [])], comparison)
            yield change
    for line, rows in reference.lines.items():
        if is_closed and line not in plan.lines:
            change = Change("line", f"Line {line} is dropped.", reference_rows=rows[-1:])
            change.rotation, change.line = rows[0].rotation, line
            change.part = _given_up(rows, comparison)
            yield change


def _start(line: str, comparison: Comparison) -> str:
    """How the line starts, unless that is as booked."""
    difference = comparison.difference
    first, was = (
        next(
            (own.positions[row] for row in own.trace.lines.get(line, ()) if row in own.positions),
            None,
        )
        for own in (difference.plan, difference.reference)
    )
    if first is None:
        return "runs no trip" * (was is not None)
    if was and difference.departs.get(was) is first:
        return ""
    return f"starts with train {arrival(first, comparison, with_time=True)}"


def _given_up(rows: list[Activity], comparison: Comparison) -> Link | None:
    """The first link after these rows of the reference that no unit makes."""
    difference = comparison.difference
    for position in filter(None, map(difference.reference.positions.get, rows)):
        heir = difference.arrives.get(position)
        link = difference.plan.after.get(heir) if heir else None
        if not (link and difference.keeps_ends(link)):
            return difference.reference.after.get(position)
    return None


def _reconnected(rows: list[Activity], comparison: Comparison) -> Link | None:
    """The first link after these rows that leads to another trip than was booked."""
    difference = comparison.difference
    links = (
        difference.plan.after.get(each) for each in map(difference.plan.positions.get, rows) if each
    )
    return next(
        (k for k in links if k and k in difference.changed and not difference.keeps_ends(k)), None
    )
