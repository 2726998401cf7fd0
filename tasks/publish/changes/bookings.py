"""On real dates: the paths and workshop slots that must be booked, moved or given up."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator
from typing import NamedTuple

from umlauf.tasks.publish.changes.change import Change
from umlauf.tasks.publish.changes.movements import Movement, bridges_a_gap
from umlauf.tasks.publish.comparison import Comparison
from umlauf.validation.checker.activity import Activity
from umlauf.validation.checker.tables import Trip
from umlauf.validation.checker.trace import Trace


class Booking(NamedTuple):
    """An own row that is no trip."""

    row: Activity
    last: Activity | None
    """The vehicle's last trip before it, if it comes from one."""
    reference_id: int | None
    """The reference's trip that stands for that one."""

    @property
    def movement(self) -> Movement:
        return Movement(self.reference_id, self.row.kind, self.row.origin, self.row.destination)

    def slot(self) -> Hashable:
        row = self.row
        return str(self), row.fleet, row.departure_s, row.duration_s

    def purpose(self) -> Hashable:
        """What stays the same if it only moves in time."""
        return str(self), self.row.line if self.reference_id is None else self.reference_id

    @property
    def whose(self) -> str:
        return f"after train {self.last.train}" if self.last else f"of vehicle {self.row.line}"

    def __str__(self) -> str:
        row = self.row
        is_service = row.kind == "service"
        return f"service {row.service} at {row.origin}" if is_service else str(self.movement)


def booking_changes(comparison: Comparison) -> Iterator[Change]:
    """A service that comes or goes is left out if its deviation is listed."""
    timetable, plan = comparison.timetable, comparison.plan
    ids = {trip.key: index for index, trip in enumerate(comparison.booked.trips)}
    new = _bookings(plan, lambda trip: timetable.predecessor(trip, "arrival"))
    old = _bookings(comparison.reference, lambda trip: ids.get(trip.key))
    _, new, old = _paired(new, old, Booking.slot)
    moved, new, old = _paired(new, old, Booking.purpose)
    for booking, was in moved:
        yield _moved(booking, was.row, comparison)
    priced = {each.unit for each in comparison.deviations if each.kind == "service"}
    stated = {kind: comparison.reference_states(kind) for kind in ("deadhead", "service")}
    for booking in new:
        row = booking.row
        if row.kind == "service" and (booking.last in priced or not stated["service"]):
            continue
        if stated["deadhead"] or not bridges_a_gap(booking.movement, comparison):
            text = f"New {booking} {booking.whose}."
            yield Change(row.kind, text, _cause(booking, comparison), rows=[row]).at(row)
    priced_ids = {timetable.predecessor(plan.trip_of[unit], "arrival") for unit in priced} - {None}
    for booking in old:
        row, reference_id = booking.row, booking.reference_id
        if row.kind != "service" or reference_id not in priced_ids:
            onward = [unit.next_reference_id for unit in comparison.booked.leaving[reference_id]]
            cause = timetable.behind_connection([reference_id], onward)
            text = f"The {booking} {booking.whose} is no longer needed."
            yield Change(row.kind, text, cause, reference_rows=[row]).at(row)


def _bookings(trace: Trace, reference_id: Callable[[Trip], int | None]) -> list[Booking]:
    found = []
    for way in trace.ways:
        last = None
        for row in way.past + way.own:
            if row.kind == "trip":
                last = row
            elif not row.fixed:
                after_id = reference_id(trace.trip_of[last]) if last else None
                found.append(Booking(row, last, after_id))
    return found


def _paired(
    new: list[Booking], old: list[Booking], key: Callable[[Booking], Hashable]
) -> tuple[list[tuple[Booking, Booking]], list[Booking], list[Booking]]:
    """The pairs with one key, those of one vehicle first, and what is left of each list."""
    waiting = defaultdict(list)
    for booking in old:
        waiting[key(booking)].append(booking)
    pairs = {}
    for same_vehicle in (True, False):
        for booking in (each for each in new if each not in pairs):
            others = waiting[key(booking)]
            fitting = [o for o in others if not same_vehicle or o.row.line == booking.row.line]
            if fitting:
                others.remove(fitting[0])
                pairs[booking] = fitting[0]
    left = [booking for others in waiting.values() for booking in others]
    return list(pairs.items()), [booking for booking in new if booking not in pairs], left


def _moved(booking: Booking, was: Activity, comparison: Comparison) -> Change:
    row, moments = booking.row, comparison.moments
    now, before = (
        f"{moments.words(each.start_s)} to {moments.clock(each.end_s, each.start_s)}"
        for each in (row, was)
    )
    if now == before:
        now, before = f"for fleet {row.fleet}", was.fleet
    text = f"The {booking} {booking.whose} is now {now}, instead of {before}."
    change = Change(row.kind, text, _cause(booking, comparison), rows=[row], reference_rows=[was])
    return change.at(row).until(max(row.end_s, was.end_s))


def _cause(booking: Booking, comparison: Comparison) -> str:
    if booking.last is None:
        return ""
    made = comparison.plan.after.get(booking.last)
    return comparison.timetable.behind_connection(
        [comparison.plan.trip_of[booking.last]], [made.next_trip] if made else []
    )
