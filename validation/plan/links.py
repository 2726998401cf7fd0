"""A traced plan as positions and the links between them, to compare it or to edit it."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from umlauf.validation.plan.activity import Activity, new_row
from umlauf.validation.plan.chain import Chain
from umlauf.validation.plan.tables import Trip
from umlauf.validation.plan.trace import Trace
from umlauf.validation.plan.ways import Way


class Label(NamedTuple):
    """Which kind of unit is in a position, and which way round."""

    fleet: str
    rotation: str
    orientation: str


@dataclass(slots=True, eq=False)
class Position:
    """One unit's place on a trip. In a horizon, also a vehicle's start, or a line to take over."""

    role: Literal["trip", "start", "line"]
    row: Activity
    """Of a start, the row that the vehicle would have if it were idle. Of a line, its first."""
    trip: Trip | None
    """Of a start, the last trip before it."""
    free_s: int
    """When the unit can move on."""
    way: Way | None = None
    """Of a start or a line, the way that holds its fixed rows."""

    @property
    def label(self) -> Label:
        return Label(self.row.fleet, self.row.rotation, self.row.orientation)

    @property
    def place(self) -> str | None:
        """Where the unit is afterwards. None if it may start anywhere."""
        if self.role == "start":
            return self.way.known.location if self.way and self.way.known else None
        return self.row.destination

    @property
    def arriving(self) -> list[Activity]:
        """The trip that the unit comes from, and the fixed rows after that."""
        if self.role != "start":
            return [self.row]
        past = self.way.past if self.way else []
        trips = [index for index, row in enumerate(past) if row.kind == "trip"]
        return past[trips[-1] :] if trips else []


@dataclass(slots=True, eq=False)
class Link:
    """What a unit does between two positions. With no head, it ends anywhere."""

    tail: Position
    head: Position | None
    rows: list[Activity]
    offsets_s: list[int]
    """When each row starts, counted from the tail's `free_s`."""
    duration_s: int | None

    @property
    def positions(self) -> list[Position]:
        return [self.tail, self.head] if self.head else [self.tail]

    @property
    def trips(self) -> tuple[Trip | None, Trip | None]:
        return self.tail.trip, self.head.trip if self.head else None


@dataclass(slots=True, eq=False)
class LinkedPlan:
    """At the open end of a loose reference's line, a position has no link."""

    trace: Trace
    positions: dict[Activity, Position] = field(default_factory=dict)
    after: dict[Position, Link] = field(default_factory=dict)
    before: dict[Position, Link] = field(default_factory=dict)
    starts: dict[Activity, Position] = field(default_factory=dict)
    """By the last trip before each."""

    def position_of(self, unit: Activity) -> Position | None:
        return self.positions.get(unit) or self.starts.get(unit)

    def add(self, link: Link) -> None:
        self.after[link.tail] = link
        if link.head:
            self.before[link.head] = link


def linked(trace: Trace, chains: list[Chain] | None = None) -> LinkedPlan:
    """Of the whole plan, or of some of its chains."""
    made, own = LinkedPlan(trace), None if chains is None else {r for c in chains for r in c.rows}
    for trip, units in trace.compositions.items():
        for unit in units:
            if own is None or unit in own:
                made.positions[unit] = trip_position(unit, trip)
    for chain in trace.chains if chains is None else chains:
        if chain.way:
            _add_way(made, chain.way)
        for each in () if chain.way else chain.connections:
            tail, head = made.positions[each.arriving], made.positions[each.leaving]
            made.add(Link(tail, head, each.activities, each.offsets_s, each.duration_s))
    return made


def trip_position(unit: Activity, trip: Trip) -> Position:
    return Position("trip", unit, trip, unit.departure_s + unit.duration_s)


def _add_way(made: LinkedPlan, way: Way) -> None:
    if not way.rows:
        return
    trace, first = made.trace, way.rows[0]
    place = (way.known and way.known.location) or first.origin
    idle = first if first.kind == "idle" else new_row(first, "idle", place, place)
    idle.nearest_train = first.nearest_train
    start_s = trace.tables.boundary.start_s if trace.tables.boundary else 0
    tail = Position("start", idle, None, way.known.ready_s if way.known else start_s, way)
    tail.trip = next((trace.trip_of.get(row) for row in tail.arriving), None)
    made.positions[idle] = tail
    made.starts.update(dict.fromkeys(tail.arriving[:1], tail))
    for row in way.future[:1]:
        made.positions[row] = Position("line", row, trace.trip_of[row], row.end_s, way)
    rows: list[Activity] = []
    for row in way.onward:
        if row.kind == "trip":
            made.add(_dated_link(tail, made.positions[row], rows))
            tail, rows = made.positions[row], []
        else:
            rows.append(row)
    if tail.role != "line":
        made.add(_dated_link(tail, None, rows))


def _dated_link(tail: Position, head: Position | None, rows: list[Activity]) -> Link:
    offsets_s = [row.departure_s - tail.free_s for row in rows]
    return Link(tail, head, rows, offsets_s, head.row.departure_s - tail.free_s if head else None)
