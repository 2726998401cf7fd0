"""The paths and workshop slots that must be booked, moved or given up.

In a week that repeats, one that follows the same arrival is the same, whatever its time.
"""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator
from typing import NamedTuple

from umlauf.tasks.publish.changes.change import Change
from umlauf.tasks.publish.changes.units import arrival
from umlauf.tasks.publish.comparison import Comparison
from umlauf.validation.plan.activity import Activity
from umlauf.validation.plan.links import Link
from umlauf.validation.week import wrap


class Booking(NamedTuple):
    """A row that is no trip."""

    row: Activity
    link: Link
    after: Hashable
    """The plan's position that it follows, or else the reference's."""

    def slot(self) -> Hashable:
        row = self.row
        return str(self), row.fleet, row.departure_s, row.duration_s

    def __str__(self) -> str:
        row = self.row
        if row.kind == "deadhead":
            return f"empty run from {row.origin} to {row.destination}"
        return f"{f'service {row.service}' if row.service else row.kind} at {row.origin}"


def movement_changes(comparison: Comparison) -> Iterator[Change]:
    """The services after a trip are left out if their deviation is listed."""
    new, old = _bookings(comparison)
    _, new, old = _paired(new, old, lambda each: (each.after, each.slot()))
    kept, new, old = _paired(new, old, lambda each: (each.after, str(each)))
    handed_over, new, old = _paired(new, old, Booking.slot)
    for booking, was in kept:
        if comparison.horizon or comparison.difference.is_diverted(booking.row, was.row):
            yield _change(_moved(booking, was.row, comparison), booking, was)
    for booking, was in handed_over:
        now, before = (_whose(each, comparison) for each in (booking, was))
        yield _change(f"The {booking} {before} is now made {now}.", booking, was)
    for booking in new:
        yield _change(f"New {booking} {_whose(booking, comparison)}.", booking, None)
    for was in old:
        yield _change(f"The {was} {_whose(was, comparison)} is no longer needed.", None, was)


def _bookings(comparison: Comparison) -> tuple[list[Booking], list[Booking]]:
    difference = comparison.difference
    priced = {
        difference.plan.position_of(e.unit) for e in comparison.deviations if e.kind == "service"
    }
    new = [
        Booking(row, link, link.tail)
        for link in difference.changed
        for row in difference.stated(link, difference.old_after.get(link.tail))
    ]
    old = [
        Booking(row, link, difference.arrives.get(link.tail, link.tail))
        for link in difference.replaced()
        for row in link.rows
    ]
    new, old = ([b for b in own if not (b.row.service and b.after in priced)] for own in (new, old))
    return new, old


def _paired(
    new: list[Booking], old: list[Booking], key: Callable[[Booking], Hashable]
) -> tuple[list[tuple[Booking, Booking]], list[Booking], list[Booking]]:
    """The pairs with one key, and what is left of each list."""
    waiting = defaultdict(list)
    for booking in old:
        waiting[key(booking)].append(booking)
    pairs, unpaired = [], []
    for booking in new:
        if others := waiting[key(booking)]:
            pairs.append((booking, others.pop(0)))
        else:
            unpaired.append(booking)
    return pairs, unpaired, [booking for others in waiting.values() for booking in others]


def _change(text: str, new: Booking | None, old: Booking | None) -> Change:
    both = list(filter(None, [new, old]))
    added, removed = ([each.row] if each else [] for each in (new, old))
    change = Change(both[0].row.kind, text, rows=added, reference_rows=removed, part=both[0].link)
    change.added, change.removed = added, removed
    ends_s = (each.row.departure_s + each.row.duration_s for each in both)
    return change.at(both[0].row).until(max(ends_s))


def _whose(booking: Booking, comparison: Comparison) -> str:
    """The trip is named in full if another of its train has arrived since."""
    row, link, trip = booking.row, booking.link, booking.link.tail.trip
    if trip is None:
        return f"of vehicle {row.line}"
    since_s = link.tail.free_s + link.offsets_s[link.rows.index(row)] - trip.arrival_s
    later_s = (at_s - trip.arrival_s for at_s in comparison.arrivals_s[trip.train])
    since = [s for s in later_s if 0 <= (s if comparison.horizon else wrap(s)) <= since_s]
    return f"after train {arrival(link.tail, comparison, with_time=len(since) > 1)}"


def _moved(booking: Booking, was: Activity, comparison: Comparison) -> str:
    row, moments = booking.row, comparison.moments
    now, before = (
        f"{moments.words(each.departure_s)} to "
        f"{moments.clock(each.departure_s + each.duration_s, each.departure_s)}"
        for each in (row, was)
    )
    if now == before:
        now, before = f"for fleet {row.fleet}", was.fleet
    return f"The {booking} {_whose(booking, comparison)} is now {now}, instead of {before}."
