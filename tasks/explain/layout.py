"""A valid plan that can be edited in place, and put back. Its trace is kept up to date."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import partial
from itertools import count
from typing import Any

from umlauf.tasks.explain.excerpt import Excerpt
from umlauf.tasks.explain.seats import Label, Link, Seat, Seating
from umlauf.validation.checker.activity import Activity
from umlauf.validation.checker.dated.ways import Way
from umlauf.validation.checker.tables import Trip
from umlauf.validation.checker.trace import Chain
from umlauf.validation.week import WEEK

ORIENTATIONS = ("tick", "tack")


@dataclass(slots=True)
class Edit:
    """The links in `cut` give way to `links`."""

    cut: list[Link] = field(default_factory=list)
    links: list[Link] = field(default_factory=list)
    leaving: list[Seat] = field(default_factory=list)
    joining: list[Seat] = field(default_factory=list)
    labels: dict[Seat, Label] = field(default_factory=dict)


def together(edits: Iterable[Edit]) -> Edit:
    """Edits that share no link, as one."""
    whole = Edit()
    for edit in edits:
        whole.cut += edit.cut
        whole.links += edit.links
        whole.leaving += edit.leaving
        whole.joining += edit.joining
        whole.labels |= edit.labels
    return whole


@dataclass(slots=True, eq=False)
class Course:
    """A cycle of a weekly plan, or a vehicle's way through a horizon."""

    seats: list[Seat]
    chain: Chain
    """A cycle's lines all bear one name, under which `lines_of` has all its rows."""
    way: Way | None = None
    is_edited: bool = True


def lines_of(courses: Iterable[Course]) -> dict[str, list[Activity]]:
    return {c.chain.lines[0]: c.way.rows if c.way else c.chain.activities for c in courses}


class Layout:
    def __init__(self, plan: Seating) -> None:
        self.plan, self.trace = plan, plan.trace
        self.is_dated = self.trace.tables.calendar is not None
        self.course_of = {seat: course for course in self._courses() for seat in course.seats}
        self.courses = dict.fromkeys(self.course_of.values())
        self.touched: dict[Trip, None] = {}
        """The trips whose units, or links to and from them, differ since the last `keep`."""
        self._undo: list[Callable[[], object]] = []
        self._names, self._tracer = count(), Excerpt(self.trace)

    def link(self, edit: Edit) -> None:
        """The first half of an edit: its own seats, links and labels."""
        for link in edit.cut:
            self._cut(link)
        for seat in edit.leaving:
            self._seat(seat, is_taken=False)
        for seat in edit.joining:
            self._seat(seat, is_taken=True)
        for seat, label in edit.labels.items():
            self._label(seat, label)
        for link in edit.links:
            self._join(link)
        self._renumber(edit)

    def lay(self, edit: Edit) -> tuple[list[Course], list[Course]]:
        """The second half: the courses that it ends, and those that it makes."""
        links = [*edit.cut, *edit.links]
        seats = [*(seat for link in links for seat in link.seats), *edit.labels]
        old = list(dict.fromkeys(self.course_of[s] for s in seats if s in self.course_of))
        self._save_starts([row for course in old for row in course.chain.activities])
        new: list[Course] = []
        laid = set(edit.leaving)
        for seat in seats:
            if seat not in laid:
                new.append(self._way(seat) if self.is_dated else self._cycle(seat))
                laid.update(new[-1].seats)
        return old, new

    def harmonise(self, course: Course, edit: Edit) -> Link | None:
        """Carry rotation and orientation along a course, round the labels that the edit has set.

        Returns the link at which a unit would have to change its fleet or rotation, if any.
        """
        seats = [seat for seat in course.seats if seat.role != "line"]
        kinds = Counter([(seat.row.fleet, seat.row.rotation) for seat in seats])
        if len(kinds) > 1:
            stated = {s.label[:2] for s in seats if s in edit.labels or s.role == "start"}
            if len(stated) > 1 or len({fleet for fleet, _ in kinds}) > 1:
                links = (self.plan.after[seat] for seat in seats)
                return next(k for k in links if k.head and k.head.label[:2] != k.tail.label[:2])
            _, rotation = stated.pop() if stated else kinds.most_common(1)[0][0]
            for seat in seats:
                self._label(seat, seat.label._replace(rotation=rotation))
        fleet = self.trace.tables.fleets.get(seats[0].row.fleet)
        if fleet and fleet.oriented:
            self._orient(course, edit)
        return None

    def keep(self, old: list[Course], new: list[Course]) -> None:
        for course in old:
            del self.courses[course]
        for course in new:
            self.courses[course] = None
            self.course_of.update(dict.fromkeys(course.seats, course))
        self._undo, self.touched = [], {}

    def put_back(self) -> None:
        while self._undo:
            self._undo.pop()()
        self.touched = {}

    def links_at(self, trips: Iterable[Trip]) -> list[Link]:
        """Those that lead to or from the trips."""
        units = (unit for trip in trips for unit in self.trace.units_on(trip))
        seats = filter(None, map(self.plan.seat_of, units))
        links = (links.get(seat) for seat in seats for links in (self.plan.before, self.plan.after))
        return list(dict.fromkeys(filter(None, links)))

    def stretch(self, link: Link) -> Chain:
        """A link by itself, from one trip to the next, on a clock of its own."""
        tail, head = link.tail, link.head
        rows = [*tail.arriving, *link.rows, *([head.row] if head and head is not tail else [])]
        if self.is_dated:
            return Chain([], False, rows, True)
        self._save_starts(rows)
        tail.row.start_s = tail.row.departure_s
        for row, offset_s in zip(rows[1:], [*link.offsets_s, link.duration_s or 0], strict=False):
            row.start_s = tail.free_s + offset_s
        weeks = (tail.row.duration_s + (link.duration_s or 0)) // WEEK if head is tail else 0
        return Chain([""] * weeks, head is tail, rows)

    def _courses(self) -> Iterator[Course]:
        trace, seats = self.trace, self.plan.seats
        starts = {seat.way: seat for seat in seats.values() if seat.role == "start"}
        for way, chain in zip(trace.ways, trace.chains, strict=False):
            yield Course(self._onward(starts[way]), chain, way, False)
        for chain in () if self.is_dated else trace.chains:
            own = [seats[row] for row in chain.activities if row.kind == "trip"]
            as_one = Chain(chain.lines[:1] * len(chain.lines), True, chain.activities)
            yield Course(own, as_one, None, False)

    def _onward(self, first: Seat) -> list[Seat]:
        seats, after = [first], self.plan.after
        while (link := after.get(seats[-1])) and link.head and link.head is not first:
            seats.append(link.head)
        return seats

    def _cycle(self, first: Seat) -> Course:
        seats, rows, time_s = self._onward(first), [], first.row.departure_s
        for seat in seats:
            row, link = seat.row, self.plan.after[seat]
            row.start_s = time_s
            time_s += row.duration_s
            rows.append(row)
            if link.rows:
                for row, offset_s in zip(link.rows, link.offsets_s, strict=True):
                    row.start_s = time_s + offset_s
                rows += link.rows
            time_s += link.duration_s or 0
        weeks = max(1, (time_s - first.row.departure_s) // WEEK)
        return Course(seats, Chain([f"\0{next(self._names)}"] * weeks, True, rows))

    def _way(self, seat: Seat) -> Course:
        while seat in self.plan.before:
            seat = self.plan.before[seat].tail
        seats = self._onward(seat)
        start, end = seat.way, seats[-1].way if seats[-1].role == "line" else None
        assert start is not None
        own = []
        for each in seats:
            own += [each.row] * (each.role == "trip")
            own += self.plan.after[each].rows if each.role != "line" else []
        line, future = (end.line, end.future) if end else (None, [])
        if not own and seat.place is None and future:
            self._set(seat.row, origin=future[0].origin, destination=future[0].origin)
        for row in (*own, *future):
            self._set(row, line=start.name)
        way = Way(start.name, own or [seat.row], start.known, line, start.past, future)
        return Course(seats, Chain([way.name], False, way.past + own + future, True), way)

    def _orient(self, course: Course, edit: Edit) -> None:
        """Of the two ways round that a unit can be, the one that changes less, if either fits."""
        rows = [row for seat in course.seats for row in seat.arriving[:1]]
        flips, votes, is_odd = [], [0, 0], False
        for row in rows:
            flips.append(is_odd)
            if row.orientation:
                votes[(row.orientation == ORIENTATIONS[1]) ^ is_odd] += 1
            made = self.trace.after.get(row)
            is_odd ^= bool(made and made.flipped)
        if not all(votes) or (course.chain.closed and is_odd):
            return
        known = course.way and course.way.known
        stands = rows[0] if known and known.trip_id is None and known.orientation else None
        stated = {
            (row.orientation == ORIENTATIONS[1]) ^ flip
            for row, flip in zip(rows, flips, strict=True)
            if row.orientation
            and (row.fixed or row is stands or self.plan.seats[row] in edit.labels)
        }
        if len(stated) < 2:
            first = stated.pop() if stated else votes[1] > votes[0]
            for row, flip in zip(rows, flips, strict=True):
                if not row.fixed and row.orientation != ORIENTATIONS[first ^ flip]:
                    seat = self.plan.seats[row]
                    self._label(seat, seat.label._replace(orientation=ORIENTATIONS[first ^ flip]))

    def _cut(self, link: Link) -> None:
        self._put(self.plan.after, link.tail, None)
        for row in link.tail.arriving[:1]:
            self._put(self.trace.after, row, None)
        if link.head:
            self._put(self.plan.before, link.head, None)
            self._put(self.trace.before, link.head.row, None)
        self._touch(*link.trips)

    def _join(self, link: Link) -> None:
        self._put(self.plan.after, link.tail, link)
        if link.head:
            self._put(self.plan.before, link.head, link)
        for row in link.rows:
            self._set(row, fleet=link.tail.row.fleet, rotation=link.tail.row.rotation)
        for made in self._tracer.connections_in(self.stretch(link)):
            self._put(self.trace.after, made.arriving, made)
            self._put(self.trace.before, made.leaving, made)
        self._touch(*link.trips)

    def _seat(self, seat: Seat, *, is_taken: bool) -> None:
        trace = self.trace
        self._put(self.plan.seats, seat.row, seat if is_taken else None)
        on_trips = [(seat.row, seat.trip)] if seat.role == "trip" else []
        if seat.role == "line" and seat.way:
            outside = {trip.key: trip for trip in trace.tables.outside_trips}
            keys = ((r, (r.train, r.origin, r.departure_s)) for r in seat.way.future)
            on_trips = [(row, outside.get(key)) for row, key in keys if row.kind == "trip"]
        compositions = trace.outside_compositions if seat.row.fixed else trace.compositions
        for row, trip in on_trips:
            if trip:
                units = [unit for unit in compositions.get(trip, ()) if unit is not row]
                units = sorted(units + [row] * is_taken, key=lambda unit: unit.position or 0)
                self._put(compositions, trip, units or None)
                self._put(trace.trip_of, row, trip if is_taken else None)
                self._touch(trip)

    def _renumber(self, edit: Edit) -> None:
        for seat in (*edit.leaving, *edit.joining):
            units = self.trace.compositions.get(seat.trip, ()) if seat.trip else ()
            for position, unit in enumerate(units, start=1):
                if unit.position != position:
                    self._set(unit, position=position)
                    self._touch(
                        *(t for k in self.links_at([self.trace.trip_of[unit]]) for t in k.trips)
                    )

    def _label(self, seat: Seat, label: Label) -> None:
        if seat.label != label:
            self._set(seat.row, **label._asdict())
            link = self.plan.after.get(seat)
            for row in link.rows if link else ():
                self._set(row, fleet=label.fleet, rotation=label.rotation)
            self._touch(seat.trip)

    def _touch(self, *trips: Trip | None) -> None:
        self.touched.update(dict.fromkeys(filter(None, trips)))

    def _set(self, row: Activity, **values: object) -> None:
        for name, value in values.items():
            if (old := getattr(row, name)) != value:
                self._undo.append(partial(setattr, row, name, old))
                setattr(row, name, value)

    def _put(self, table: dict[Any, Any], key: object, value: object | None) -> None:
        """None takes the key out."""
        self._undo.append(partial(_store, table, key, table.get(key)))
        _store(table, key, value)

    def _save_starts(self, rows: list[Activity]) -> None:
        if not self.is_dated:
            self._undo.append(partial(_restart, rows, [row.start_s for row in rows]))


def _store(table: dict[Any, Any], key: object, value: object | None) -> None:
    if value is None:
        table.pop(key, None)
    else:
        table[key] = value


def _restart(rows: list[Activity], starts_s: list[int]) -> None:
    for row, start_s in zip(rows, starts_s, strict=True):
        row.start_s = start_s
