"""A valid plan that can be edited in place, and put back. Its trace is kept up to date."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import partial
from itertools import count
from typing import Any

from umlauf.validation.plan.activity import Activity
from umlauf.validation.plan.chain import Chain
from umlauf.validation.plan.flips import reoriented
from umlauf.validation.plan.links import Label, Link, LinkedPlan, Position
from umlauf.validation.plan.tables import Trip
from umlauf.validation.plan.ways import Way
from umlauf.validation.week import WEEK


@dataclass(slots=True)
class Edit:
    """The links in `cut` give way to `links`."""

    cut: list[Link] = field(default_factory=list)
    links: list[Link] = field(default_factory=list)
    leaving: list[Position] = field(default_factory=list)
    joining: list[Position] = field(default_factory=list)
    labels: dict[Position, Label] = field(default_factory=dict)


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

    positions: list[Position]
    chain: Chain
    """A cycle's lines all bear one name."""
    is_edited: bool = True


class Layout:
    def __init__(self, plan: LinkedPlan) -> None:
        self.plan, self.trace = plan, plan.trace
        self.is_dated = self.trace.tables.calendar is not None
        self.course_of = {each: course for course in self._courses() for each in course.positions}
        self.courses = dict.fromkeys(self.course_of.values())
        self.touched: dict[Trip, None] = {}
        """The trips whose units, or links to and from them, differ since the last `keep`."""
        self._undo: list[Callable[[], object]] = []
        self._names = count()

    def link(self, edit: Edit) -> None:
        """The first half of an edit: its own positions, links and labels."""
        for link in edit.cut:
            self._cut(link)
        for position in edit.leaving:
            self._position(position, is_taken=False)
        for position in edit.joining:
            self._position(position, is_taken=True)
        for position, label in edit.labels.items():
            self._label(position, label)
        for link in edit.links:
            self._join(link)
        self._renumber(edit)

    def lay(self, edit: Edit) -> tuple[list[Course], list[Course]]:
        """The second half: the courses that it ends, and those that it makes."""
        links = [*edit.cut, *edit.links]
        positions = [*(each for link in links for each in link.positions), *edit.labels]
        old = list(dict.fromkeys(self.course_of[s] for s in positions if s in self.course_of))
        self._save_starts([row for course in old for row in course.chain.activities])
        new: list[Course] = []
        laid = set(edit.leaving)
        for position in positions:
            if position not in laid:
                new.append(self._way(position) if self.is_dated else self._cycle(position))
                laid.update(new[-1].positions)
        return old, new

    def harmonise(self, course: Course, edit: Edit) -> Link | None:
        """Carry rotation and orientation along a course, round the labels that the edit has set.

        Returns the link at which a unit would have to change its fleet or rotation, if any.
        """
        positions = [each for each in course.positions if each.role != "line"]
        kinds = Counter([(each.row.fleet, each.row.rotation) for each in positions])
        if len(kinds) > 1:
            stated = {s.label[:2] for s in positions if s in edit.labels or s.role == "start"}
            if len(stated) > 1 or len({fleet for fleet, _ in kinds}) > 1:
                links = (self.plan.after[each] for each in positions)
                return next(k for k in links if k.head and k.head.label[:2] != k.tail.label[:2])
            _, rotation = stated.pop() if stated else kinds.most_common(1)[0][0]
            for position in positions:
                self._label(position, position.label._replace(rotation=rotation))
        fleet = self.trace.tables.fleets.get(positions[0].row.fleet)
        if fleet and fleet.oriented:
            given = {each.row for each in edit.labels}
            for row, facing in reoriented(course.chain, self.trace.after, given).items():
                position = self.plan.positions[row]
                self._label(position, position.label._replace(orientation=facing))
        return None

    def keep(self, old: list[Course], new: list[Course]) -> None:
        for course in old:
            del self.courses[course]
        for course in new:
            self.courses[course] = None
            self.course_of.update(dict.fromkeys(course.positions, course))
        self._undo, self.touched = [], {}

    def put_back(self) -> None:
        while self._undo:
            self._undo.pop()()
        self.touched = {}

    def links_at(self, trips: Iterable[Trip]) -> list[Link]:
        """Those that lead to or from the trips."""
        units = (unit for trip in trips for unit in self.trace.units_on(trip))
        positions = filter(None, map(self.plan.position_of, units))
        links = (
            links.get(each) for each in positions for links in (self.plan.before, self.plan.after)
        )
        return list(dict.fromkeys(filter(None, links)))

    def stretch(self, link: Link) -> Chain:
        """A link by itself, from one trip to the next, on a clock of its own."""
        tail, head = link.tail, link.head
        rows = [*tail.arriving, *link.rows, *([head.row] if head and head is not tail else [])]
        if self.is_dated:
            return Chain([], False, rows, rows)
        self._save_starts(rows)
        tail.row.start_s = tail.row.departure_s
        for row, offset_s in zip(rows[1:], [*link.offsets_s, link.duration_s or 0], strict=False):
            row.start_s = tail.free_s + offset_s
        weeks = (tail.row.duration_s + (link.duration_s or 0)) // WEEK if head is tail else 0
        return Chain([""] * weeks, head is tail, rows, rows)

    def _courses(self) -> Iterator[Course]:
        trace, positions = self.trace, self.plan.positions
        starts = {each.way: each for each in positions.values() if each.role == "start"}
        for chain in trace.chains:
            if chain.way:
                yield Course(self._onward(starts[chain.way]), chain, False)
            else:
                rows, names = chain.activities, chain.lines[:1] * len(chain.lines)
                own = [positions[row] for row in rows if row.kind == "trip"]
                yield Course(own, Chain(names, True, rows, rows), False)

    def _onward(self, first: Position) -> list[Position]:
        positions, after = [first], self.plan.after
        while (link := after.get(positions[-1])) and link.head and link.head is not first:
            positions.append(link.head)
        return positions

    def _cycle(self, first: Position) -> Course:
        positions, rows, time_s = self._onward(first), [], first.row.departure_s
        for position in positions:
            row, link = position.row, self.plan.after[position]
            row.start_s = time_s
            time_s += row.duration_s
            rows.append(row)
            if link.rows:
                for row, offset_s in zip(link.rows, link.offsets_s, strict=True):
                    row.start_s = time_s + offset_s
                rows += link.rows
            time_s += link.duration_s or 0
        weeks = max(1, (time_s - first.row.departure_s) // WEEK)
        return Course(positions, Chain([f"\0{next(self._names)}"] * weeks, True, rows, rows))

    def _way(self, position: Position) -> Course:
        while position in self.plan.before:
            position = self.plan.before[position].tail
        positions = self._onward(position)
        start, end = position.way, positions[-1].way if positions[-1].role == "line" else None
        assert start is not None
        own = []
        for each in positions:
            own += [each.row] * (each.role == "trip")
            own += self.plan.after[each].rows if each.role != "line" else []
        line, future = (end.line, end.future) if end else (None, [])
        if not own and position.place is None and future:
            self._set(position.row, origin=future[0].origin, destination=future[0].origin)
        for row in (*own, *future):
            self._set(row, line=start.name)
        way = Way(start.name, own or [position.row], start.known, line, start.past, future)
        return Course(positions, Chain([way.name], False, way.past + own + future, way.rows, way))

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
        for made in self.trace.connections_in(self.stretch(link)):
            self._put(self.trace.after, made.arriving, made)
            self._put(self.trace.before, made.leaving, made)
        self._touch(*link.trips)

    def _position(self, position: Position, *, is_taken: bool) -> None:
        trace = self.trace
        self._put(self.plan.positions, position.row, position if is_taken else None)
        on_trips = [(position.row, position.trip)] if position.role == "trip" else []
        if position.role == "line" and position.way:
            outside = {trip.key: trip for trip in trace.tables.outside_trips}
            on_trips = [
                (r, outside.get(r.trip_key)) for r in position.way.future if r.kind == "trip"
            ]
        compositions = trace.outside_compositions if position.row.fixed else trace.compositions
        for row, trip in on_trips:
            if trip:
                units = [unit for unit in compositions.get(trip, ()) if unit is not row]
                units = sorted(units + [row] * is_taken, key=lambda unit: unit.position or 0)
                self._put(compositions, trip, units or None)
                self._put(trace.trip_of, row, trip if is_taken else None)
                self._touch(trip)

    def _renumber(self, edit: Edit) -> None:
        for position in (*edit.leaving, *edit.joining):
            units = self.trace.compositions.get(position.trip, ()) if position.trip else ()
            for number, unit in enumerate(units, start=1):
                if unit.position != number:
                    self._set(unit, position=number)
                    self._touch(
                        *(t for k in self.links_at([self.trace.trip_of[unit]]) for t in k.trips)
                    )

    def _label(self, position: Position, label: Label) -> None:
        if position.label != label:
            self._set(position.row, **label._asdict())
            link = self.plan.after.get(position)
            for row in link.rows if link else ():
                self._set(row, fleet=label.fleet, rotation=label.rotation)
            self._touch(position.trip)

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
