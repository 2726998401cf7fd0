"""Units in words. One is told from the others of its train by its position."""

from umlauf.tasks.publish.comparison import Comparison
from umlauf.validation.plan.links import Link, Position
from umlauf.validation.week import WEEK
from umlauf.validation.words import plural


def unit_of(position: Position, comparison: Comparison) -> str:
    """`unit 2`, or nothing if it is alone or the reference does not say."""
    is_planned = position.row in comparison.difference.plan.positions
    trace, rows = comparison.plan if is_planned else comparison.reference, position.arriving
    coupled = position.trip and (
        trace.units_on(position.trip)[1:] or (rows and rows[0].position != 1)
    )
    return f"unit {rows[0].position}" if coupled and rows and rows[0].position else ""


def arrival(position: Position, comparison: Comparison, *, with_time: bool = False) -> str:
    """`633`, `633 (unit 2)` or `633 (Tue 17:15 from Bremen, unit 2)`."""
    row = position.arriving[0]
    leaves = f"{comparison.moments.words(row.departure_s)} from {row.origin}"
    details = ", ".join(filter(None, [leaves * with_time, unit_of(position, comparison)]))
    return f"{row.train} ({details})" if details else row.train


def departure(link: Link, comparison: Comparison) -> str:
    """The link's next trip. In a week that repeats, the unit may let some weeks pass."""
    weeks = 0 if comparison.horizon else (link.duration_s or 0) // WEEK
    later = f" {plural(weeks, 'week')} later" if weeks > 0 else ""
    return arrival(link.positions[-1], comparison, with_time=True) + later
