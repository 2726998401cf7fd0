"""A traced plan as seats and the links between them, so that two plans can be laid side by side."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from umlauf.validation.checker.activity import Activity
from umlauf.validation.checker.dated.ways import Way
from umlauf.validation.checker.tables import Trip
from umlauf.validation.checker.trace import Trace


class Label(NamedTuple):
    """Which kind of unit has a seat, and which way round."""

    fleet: str
    rotation: str
    orientation: str


@dataclass(slots=True, eq=False)
class Seat:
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
    """What a unit does between two seats. With no head, it ends anywhere."""

    tail: Seat
    head: Seat | None
    rows: list[Activity]
    offsets_s: list[int]
    """When each row starts, counted from the tail's `free_s`."""
    duration_s: int | None

    @property
    def seats(self) -> list[Seat]:
        return [self.tail, self.head] if self.head else [self.tail]

    @property
    def trips(self) -> tuple[Trip | None, Trip | None]:
        return self.tail.trip, self.head.trip if self.head else None


@dataclass(slots=True, eq=False)
class Seating:
    """At the open end of a loose reference's line, a seat has no link."""

    trace: Trace
    seats: dict[Activity, Seat] = field(default_factory=dict)
    after: dict[Seat, Link] = field(default_factory=dict)
    before: dict[Seat, Link] = field(default_factory=dict)
    starts: dict[Activity, Seat] = field(default_factory=dict)
    """By the last trip before each."""

    def seat_of(self, unit: Activity) -> Seat | None:
        return self.seats.get(unit) or self.starts.get(unit)

    def add(self, link: Link) -> None:
        self.after[link.tail] = link
        if link.head:
            self.before[link.head] = link


def seating(trace: Trace) -> Seating:
    made = Seating(trace)
    for trip, units in trace.compositions.items():
        made.seats.update((unit, trip_seat(unit, trip)) for unit in units)
    for each in () if trace.tables.calendar else trace.connections:
        tail, head = made.seats[each.arriving], made.seats[each.leaving]
        made.add(Link(tail, head, each.activities, each.offsets_s, each.duration_s))
    for way in trace.ways:
        _add_way(made, way)
    return made


def trip_seat(unit: Activity, trip: Trip) -> Seat:
    return Seat("trip", unit, trip, unit.departure_s + unit.duration_s)


def new_row(like: Activity, kind: str, origin: str, destination: str) -> Activity:
    """A row of the same unit, with no time yet."""
    names = like.rotation, like.line, like.next_line, like.fleet
    row = Activity(-1, *names, kind, "", origin, destination, "", "", 0, 0, True, None, None)
    row.calendar, row.nearest_train = like.calendar, like.nearest_train
    return row


def _add_way(made: Seating, way: Way) -> None:
    if not way.rows:
        return
    trace, first = made.trace, way.rows[0]
    place = (way.known and way.known.location) or first.origin
    idle = first if first.kind == "idle" else new_row(first, "idle", place, place)
    idle.timed = False
    start_s = trace.tables.ends.start_s if trace.tables.ends else 0
    tail = Seat("start", idle, None, way.known.ready_s if way.known else start_s, way)
    tail.trip = next((trace.trip_of.get(row) for row in tail.arriving), None)
    made.seats[idle] = tail
    made.starts.update(dict.fromkeys(tail.arriving[:1], tail))
    for row in way.future[:1]:
        made.seats[row] = Seat("line", row, trace.trip_of[row], row.end_s, way)
    rows: list[Activity] = []
    for row in way.onward:
        if row.kind == "trip":
            made.add(_dated_link(tail, made.seats[row], rows))
            tail, rows = made.seats[row], []
        else:
            rows.append(row)
    if tail.role != "line":
        made.add(_dated_link(tail, None, rows))


def _dated_link(tail: Seat, head: Seat | None, rows: list[Activity]) -> Link:
    offsets_s = [row.departure_s - tail.free_s for row in rows]
    return Link(tail, head, rows, offsets_s, head.row.departure_s - tail.free_s if head else None)
