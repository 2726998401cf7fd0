"""Units in words. One is told from the others of its train by its position."""

from umlauf.tasks.explain.seats import Link, Seat
from umlauf.tasks.publish.comparison import Comparison
from umlauf.validation.checker.words import plural
from umlauf.validation.week import WEEK


def unit_of(seat: Seat, comparison: Comparison) -> str:
    """`unit 2`, or nothing if it is alone or the reference does not say."""
    is_planned = seat.row in comparison.difference.plan.seats
    trace, rows = comparison.plan if is_planned else comparison.reference, seat.arriving
    coupled = seat.trip and (trace.units_on(seat.trip)[1:] or (rows and rows[0].position != 1))
    return f"unit {rows[0].position}" if coupled and rows and rows[0].position else ""


def arrival(seat: Seat, comparison: Comparison, *, with_time: bool = False) -> str:
    """`633`, `633 (unit 2)` or `633 (Tue 17:15 from Bremen, unit 2)`."""
    row = seat.arriving[0]
    leaves = f"{comparison.moments.words(row.departure_s)} from {row.origin}"
    details = ", ".join(filter(None, [leaves * with_time, unit_of(seat, comparison)]))
    return f"{row.train} ({details})" if details else row.train


def departure(link: Link, comparison: Comparison) -> str:
    """The link's next trip. In a week that repeats, the unit may let some weeks pass."""
    weeks = 0 if comparison.horizon else (link.duration_s or 0) // WEEK
    later = f" {plural(weeks, 'week')} later" if weeks > 0 else ""
    return arrival(link.seats[-1], comparison, with_time=True) + later
