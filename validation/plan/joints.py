"""Rule 7: which joints hold, and so where units are coupled and uncoupled."""

from collections.abc import Hashable, Iterator, Sequence
from itertools import pairwise

from umlauf.validation.plan.activity import Activity, Connection
from umlauf.validation.plan.trace import Trace

Joint = tuple[Activity, Activity]


def couplings(trace: Trace, units: list[Activity]) -> int:
    """How many joints of a trip's units are made before it, or parted after it."""
    parted = [_connected(joint, trace.after) for joint in _broken(trace, units, trace.after)]
    made = [
        _connected(joint, trace.before) or not joint[0].fixed
        for joint in _broken(trace, units, trace.before)
    ]
    return sum(parted + made)


def is_shunted(trace: Trace, unit: Activity, connection_of: dict[Activity, Connection]) -> bool:
    """Whether a joint beside the unit does not hold in these connections, counted or not."""
    units = trace.units_on(trace.trip_of[unit])
    return any(unit in joint for joint in _broken(trace, units, connection_of))


def in_order(positions: Sequence[int | None]) -> bool:
    """Whether each unit of a composition has a position of its own."""
    return None not in positions and len(set(positions)) == len(positions)


def _connected(joint: Joint, connection_of: dict[Activity, Connection]) -> bool:
    return all(unit in connection_of for unit in joint)


def _broken(
    trace: Trace, units: list[Activity], connection_of: dict[Activity, Connection]
) -> Iterator[Joint]:
    """A joint at an open line end is left out: nobody knows what becomes of it.

    In a dated plan there is no such doubt. A joint holds only if the plan connects both units.
    """
    dated = trace.tables.boundary is not None
    if not (ordered := in_order([unit.position for unit in units])):
        others = [unit for unit in units if dated and unit not in connection_of]
        units = _together([u for u in units if u in connection_of], connection_of) + others
    for front, rear in pairwise(units):
        if ordered and front.fixed and _distance(trace, front, rear) != 1:
            continue
        one, other = connection_of.get(front), connection_of.get(rear)
        if not _holds(trace, one, other) if one and other else dated:
            yield front, rear


def _together(units: list[Activity], connection_of: dict[Activity, Connection]) -> list[Activity]:
    """Units without positions, in the order that keeps the most joints."""
    blocks: dict[Hashable, list[Activity]] = {}
    for unit in units:
        blocks.setdefault(_way(connection_of[unit]), []).append(unit)
    return [unit for block in blocks.values() for unit in block]


def _holds(trace: Trace, one: Connection, other: Connection) -> bool:
    if one.next_trip is not other.next_trip or _way(one) != _way(other):
        return False
    before = _distance(trace, one.arriving, other.arriving)
    after = _distance(trace, one.leaving, other.leaving)
    if before is None or after is None:
        return True
    if abs(before) != 1 or abs(after) != 1:
        return False
    return one.flipped is None or after == (-before if one.flipped else before)


def _distance(trace: Trace, one: Activity, other: Activity) -> int | None:
    """How many positions `other` runs behind `one`."""
    units = trace.units_on(trace.trip_of[one])
    if not in_order([unit.position for unit in units]):
        return None
    if one.fixed:
        return (other.position or 0) - (one.position or 0)
    return units.index(other) - units.index(one)


def _way(connection: Connection) -> Hashable:
    steps = tuple(
        (each.kind, each.service, each.origin, each.destination, each.duration_s, offset_s)
        for each, offset_s in zip(connection.activities, connection.offsets_s, strict=True)
    )
    return connection.trip, connection.next_trip, connection.duration_s, steps
