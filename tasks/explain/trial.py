"""The checker's verdict on an edit, from only what the edit touches."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from copy import copy
from dataclasses import replace
from itertools import chain, islice

from umlauf.tasks.explain.excerpt import Excerpt
from umlauf.tasks.explain.layout import Course, Edit, Layout, lines_of
from umlauf.tasks.explain.outcome import Breach, Outcome
from umlauf.tasks.explain.seats import Link
from umlauf.validation.checker import capacity, connections, cycles, locks, maintenance, rows
from umlauf.validation.checker.activity import Activity, Connection
from umlauf.validation.checker.booked import Booked
from umlauf.validation.checker.cost import Figures, price
from umlauf.validation.checker.dated import capacity as dated_capacity
from umlauf.validation.checker.dated import maintenance as dated_maintenance
from umlauf.validation.checker.dated import movements, vehicles
from umlauf.validation.checker.deviations import deviations
from umlauf.validation.checker.tables import Tables, Trip
from umlauf.validation.checker.verdict import Violation, tidy
from umlauf.validation.scenario import Matches, Scenario

MOST_BREACHES = 3
"""Of the rules that span more than a link, no more are looked for."""


class Judge:
    """The rules are tried from the nearest to the widest, until some are broken."""

    def __init__(
        self, scenario: Scenario, matches: Matches, booked: Booked, layout: Layout
    ) -> None:
        self._layout, self._trace, self._booked = layout, layout.trace, booked
        self._locks, self._pins = matches.locks, scenario.pins
        self._tables = tables = layout.trace.tables
        self._same_turn: dict[tuple[str, str], list[Trip]] = defaultdict(list)
        for trip in tables.trips:
            self._same_turn[trip.train, trip.destination].append(trip)
        self._earlier_legs: dict[Trip, list[Trip]] = defaultdict(list)
        for trip, legs in layout.trace.next_legs.items():
            for leg in legs:
                self._earlier_legs[leg].append(trip)
        self._limited = {name: _with_one_limit(tables, name) for name in _limited(tables)}
        self._has_tracks = any(p.service_tracks is not None for p in tables.locations.values())

    def nearby(self, edit: Edit) -> list[Breach]:
        """What the edit's own links and trips break, even if it leaves loose ends."""
        self._layout.link(edit)
        found = list(self._of_links(edit))
        self._layout.put_back()
        return found

    def outcome(self, edit: Edit) -> Outcome:
        layout = self._layout
        layout.link(edit)
        if not (breaches := list(self._of_links(edit))):
            old, new = layout.lay(edit)
            breaches = self._of_courses(edit, old, new)
        if breaches:
            layout.put_back()
            return Outcome(tuple(breaches))
        trips = list(layout.touched)
        after = self._price(trips, edit.links, new)
        layout.put_back()
        before = self._price(trips, edit.cut, old)
        return Outcome((), *(_less(*pair) for pair in zip(after, before, strict=True)))

    def wears_out(self, edit: Edit) -> bool:
        """A quick test of an edit that only changes what is done between the same seats."""
        cut, new = edit.cut[0], edit.links[0]
        course = self._layout.course_of[cut.tail]
        if course.way or edit.cut[1:]:
            return False
        first = cut.tail.row
        for row, offset_s in zip(new.rows, new.offsets_s, strict=True):
            row.start_s = first.end_s + offset_s
        every = course.chain.activities
        at = every.index(first)
        if every[at + 1 : at + 1 + len(cut.rows)] != cut.rows:
            return False
        spliced = [*every[: at + 1], *new.rows, *every[at + 1 + len(cut.rows) :]]
        part = Excerpt(self._trace, chains=[replace(course.chain, activities=spliced)])
        return any(maintenance.check_maintenance(part))

    def _of_links(self, edit: Edit) -> Iterator[Breach]:
        layout = self._layout
        for link in edit.links:
            stretch = layout.stretch(link)
            stretch.activities = stretch.activities[max(len(link.tail.arriving) - 1, 0) :]
            stretch.lines = stretch.lines or [""]
            part = Excerpt(self._trace, chains=[stretch], lines={"": stretch.activities})
            yield from (Breach(each, link) for each in connections.check_continuity(part))
        yield from self._of_trips(edit.links)

    def _of_trips(self, new: Sequence[Link]) -> Iterator[Breach]:
        trips, made = self._layout.touched, set(new)
        links = list(dict.fromkeys([*new, *self._layout.links_at(trips)]))
        leaving = {(trip.train, trip.departure_s): trip for trip in trips}
        for each in rows.check_cover(Excerpt(self._trace, trips)):
            yield Breach(each, trip=leaving[each.train or "", each.time_s or 0])
        part = Excerpt(self._trace, _ends(links), connections=self._connections(links))
        part.rows = [row for k in links if k.tail.trip in trips or k in made for row in k.rows]
        checks = connections.check_connection_times, rows.check_rows, rows.check_closures
        if found := [each for check in checks for each in check(part)]:
            at = {_place(row): k for k in links for row in (*k.tail.arriving[:1], *k.rows)}
            yield from (Breach(each, at[_place_of(each)]) for each in found)

    def _of_courses(self, edit: Edit, old: list[Course], new: list[Course]) -> list[Breach]:
        layout = self._layout
        for course in new:
            if link := layout.harmonise(course, edit):
                return [_change_of_unit(link)]
        ended = set(old)
        every = [course for course in layout.courses if course not in ended] + new
        stages = (
            self._of_trips(()),  # Again, since units may now face the other way.
            self._of_orientations(),
            map(Breach, self._of_ways(new, every) if layout.is_dated else self._of_cycles()),
            (breach for course in new for breach in self._of_wear(course)),
            map(Breach, self._of_whole(every)),
        )
        return next(filter(None, (list(islice(each, MOST_BREACHES)) for each in stages)), [])

    def _of_orientations(self) -> Iterator[Breach]:
        links = self._layout.links_at(self._layout.touched)
        for each in connections.check_orientations(Excerpt(self._trace, _ends(links))):
            link = next(
                (k for k in links if k.head and _place(k.head.row) == _place_of(each)), None
            )
            yield Breach(each, link, along=(link, *link.seats) if link else ())

    def _of_cycles(self) -> Iterator[Violation]:
        trips = list(self._layout.touched)
        part = Excerpt(self._trace, self._with_earlier_legs(trips))
        part.connections = self._connections(self._layout.links_at(trips))
        yield from connections.check_visits(part)
        yield from connections.check_legs(part)

    def _of_ways(self, new: list[Course], every: list[Course]) -> Iterator[Violation]:
        part, ends = self._excerpt(new), self._tables.ends
        assert ends is not None
        yield from movements.check_continuity(part, ends)
        yield from movements.check_absences(part, ends)
        yield from movements.check_visits(part)
        yield from movements.check_first_orientations(part)
        trips = [*self._layout.touched, *(s.trip for c in new for s in c.seats if s.trip)]
        whole = self._excerpt(every, self._with_earlier_legs(trips))
        yield from movements.check_legs(whole, ends)
        yield from vehicles.check_takeovers(whole, ends)

    def _of_wear(self, course: Course) -> Iterator[Breach]:
        """Service by service, so that the stretch between two of them is known."""
        part = self._excerpt([course])
        for name, tables in self._limited.items():
            part.tables = tables
            found = (
                dated_maintenance.check_maintenance(part, tables.ends)
                if tables.ends
                else maintenance.check_maintenance(part)
            )
            for each in found:
                yield Breach(each, along=self._between_services(course, name, each))

    def _between_services(self, course: Course, name: str, found: Violation) -> tuple[Link, ...]:
        after, service = self._layout.plan.after, self._tables.services
        links = [after[seat] for seat in course.seats if seat in after]
        wanted = service[name, links[0].tail.row.fleet]
        at_fault = _place_of(found)
        owned = [(k, row) for k in links for row in (k.tail.row, *k.rows)]
        at = next((i for i, (_, row) in enumerate(owned) if _place(row) == at_fault), len(owned))
        onward, back = owned[at:], owned[:at][::-1]
        if course.chain.closed:
            onward, back = onward + back[::-1], back + onward[::-1]
        stretch: dict[Link, None] = {}
        for side in (back, onward):
            for link, row in side:
                stretch[link] = None
                if maintenance.counts_as(row, wanted, self._tables):
                    break
        return tuple(stretch)

    def _of_whole(self, every: list[Course]) -> Iterator[Violation]:
        whole, tables = self._excerpt(every), self._tables
        if tables.ends and tables.horizon:
            yield from vehicles.check_fleet_sizes(whole, tables.ends)
            if self._has_tracks:
                yield from dated_capacity.check_service_tracks(whole)
            yield from dated_capacity.check_parking(whole, tables.horizon)
        else:
            yield from cycles.check_fleet_sizes(whole)
            if self._has_tracks:
                whole.rows = [row for course in every for row in course.chain.activities]
                yield from capacity.check_service_tracks(whole)
            yield from capacity.check_parking(whole)
        if not self._locks.is_empty():
            whole.connections = list(self._trace.after.values())
            yield from locks.check_locks(whole, self._locks)
        yield from locks.check_pins(whole, self._pins)

    def _price(
        self, trips: list[Trip], links: list[Link], courses: list[Course]
    ) -> tuple[Figures, Figures]:
        """Of the same trips before and after an edit, so that all else cancels out."""
        trace, part = self._trace, self._excerpt(courses, trips)
        units = [unit for trip in trips for unit in trace.units_on(trip)]
        part.connections = [trace.after[unit] for unit in units if unit in trace.after]
        found = list(deviations(part, self._booked))
        near = dict.fromkeys([*links, *self._layout.links_at(trips)])
        part.rows = [unit for unit in units if not unit.fixed] + [r for k in near for r in k.rows]
        turns = dict.fromkeys((trip.train, trip.destination) for trip in trips)
        alike = (u for turn in turns for t in self._same_turn[turn] for u in trace.units_on(t))
        part.connections = [trace.after[unit] for unit in alike if unit in trace.after]
        return price(part, found)

    def _excerpt(self, courses: list[Course], trips: Iterable[Trip] = ()) -> Excerpt:
        ways = [course.way for course in courses if course.way]
        return Excerpt(
            self._trace,
            trips,
            chains=[course.chain for course in courses],
            ways=ways,
            lines=lines_of(courses),
            next_line={way.name: way.line.line for way in ways if way.line},
        )

    def _connections(self, links: Iterable[Link]) -> list[Connection]:
        before = self._trace.before
        return [before[k.head.row] for k in links if k.head and k.head.row in before]

    def _with_earlier_legs(self, trips: list[Trip]) -> dict[Trip, None]:
        return dict.fromkeys(chain(trips, *(self._earlier_legs.get(trip, ()) for trip in trips)))


def _ends(links: Iterable[Link]) -> dict[Trip, None]:
    return dict.fromkeys(trip for link in links for trip in link.trips if trip)


def _place(row: Activity) -> Hashable:
    """What a violation names a row by."""
    return (row.line, row.departure_s) if row.fixed else row.row


def _place_of(violation: Violation) -> Hashable:
    return (violation.line, violation.time_s) if violation.row is None else violation.row


def _change_of_unit(link: Link) -> Breach:
    first, second = link.seats[0].row, link.seats[-1].row
    column = "fleet" if first.fleet != second.fleet else "rotation"
    own, wanted = getattr(first, column), getattr(second, column)
    message = f"A unit of {column} {own} would come to {second}, which needs one of {wanted}."
    return Breach(second.breaks("2", message), link, along=tuple(link.seats))


def _less(after: Figures, before: Figures) -> Figures:
    return {key: step for key in after if (step := tidy(after[key] - before[key]))}


def _limited(tables: Tables) -> dict[str, None]:
    services = (maintenance.limited_services(tables, fleet) for fleet in tables.fleets)
    return dict.fromkeys(each.service for own in services for each in own)


def _with_one_limit(tables: Tables, name: str) -> Tables:
    own = copy(tables)
    own.services = {
        key: each if each.service == name else each._replace(max_km=None, max_s=None)
        for key, each in tables.services.items()
    }
    return own
