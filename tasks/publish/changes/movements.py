"""Empty runs and turnarounds that must be booked, or can be given up."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from umlauf.tasks.publish.changes.change import Change
from umlauf.tasks.publish.comparison import Comparison
from umlauf.validation.checker.activity import Activity, Connection


class Movement(NamedTuple):
    """Two plans make the same movement if it follows the same arrival, whatever its time."""

    after_reference_id: int | None
    kind: str
    origin: str
    destination: str

    def __str__(self) -> str:
        if self.kind == "turnaround":
            return f"turnaround at {self.origin}"
        return f"empty run from {self.origin} to {self.destination}"


def movement_changes(comparison: Comparison) -> Iterator[Change]:
    """Where a loose reference is silent, nothing is known to have changed."""
    booked, unknown = _booked_movements(comparison)
    stated = comparison.reference_states("deadhead")
    for connection in comparison.plan.connections:
        match = comparison.booked.match(connection.trip)
        if not connection.activities or match.arrival_reference_id in unknown:
            continue
        reference_id = None if match.arrival_tier == "other_day" else match.arrival_reference_id
        for movement, row in _movements(connection, reference_id):
            if booked[movement]:
                booked[movement].pop()
            elif stated or not bridges_a_gap(movement, comparison):
                cause = comparison.timetable.behind_connection(
                    [connection.trip], [connection.next_trip]
                )
                text = f"New {movement} after train {connection.trip.train}."
                yield Change(movement.kind, text, cause, rows=[row]).at(row)
    for movement, rows in booked.items():
        for row in rows:
            onward = comparison.booked.leaving[movement.after_reference_id]
            leaving = [unit.next_reference_id for unit in onward]
            cause = comparison.timetable.behind_connection([movement.after_reference_id], leaving)
            text = f"The {movement} after train {row.nearest_train} is no longer needed."
            yield Change(movement.kind, text, cause, reference_rows=[row]).at(row)


def _booked_movements(comparison: Comparison) -> tuple[dict[Movement, list[Activity]], set[int]]:
    """The reference's movements, and its trips after which a line ends openly."""
    booked: dict[Movement, list[Activity]] = defaultdict(list)
    unknown = set()
    for reference_id in range(len(comparison.booked.trips)):
        onward = [
            comparison.reference.after.get(u) for u in comparison.reference_units(reference_id)
        ]
        if None in onward:
            unknown.add(reference_id)
            continue
        for connection in filter(None, onward):
            for movement, row in _movements(connection, reference_id):
                booked[movement].append(row)
    return booked, unknown


def _movements(
    connection: Connection, reference_id: int | None
) -> Iterator[tuple[Movement, Activity]]:
    for row in connection.activities:
        if row.kind in ("deadhead", "turnaround"):
            yield Movement(reference_id, row.kind, row.origin, row.destination), row


def bridges_a_gap(movement: Movement, comparison: Comparison) -> bool:
    """Whether a reference without deadhead rows implies this run."""
    units = comparison.reference_units(movement.after_reference_id)
    onward = filter(None, map(comparison.reference.after.get, units))
    gaps = [("deadhead", each.trip.destination, each.next_trip.origin) for each in onward]
    return (movement.kind, movement.origin, movement.destination) in gaps
