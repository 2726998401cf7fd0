"""What an edit of a valid plan's links would break first, or else what it would cost."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from copy import copy
from dataclasses import replace
from itertools import islice
from typing import Any

from umlauf.tasks.explain.layout import Course, Edit, Layout
from umlauf.tasks.explain.outcome import Breach, Outcome
from umlauf.validation.checker.booked import Booked
from umlauf.validation.checker.cost import Figures, price
from umlauf.validation.checker.verdict import steps
from umlauf.validation.plan.activity import Activity, Connection
from umlauf.validation.plan.links import Link
from umlauf.validation.plan.region import Region, touched
from umlauf.validation.plan.tables import Trip
from umlauf.validation.plan.trace import Trace
from umlauf.validation.rules import RULES
from umlauf.validation.rules.continuity import check_continuity
from umlauf.validation.rules.maintenance import check_maintenance, counts_as
from umlauf.validation.rules.parking import parked
from umlauf.validation.rules.violation import Violation, violation
from umlauf.validation.week import forward

MOST_BREACHES = 3
"""Of the rules that span more than a link, no more are looked for."""
RANKS = sorted({rule.rank for rule in RULES if rule.rank is not None})

Owners = dict[Activity | Connection, Link]


class Judge:
    """The rules are tried rank by rank, until some are broken."""

    def __init__(self, booked: Booked, layout: Layout) -> None:
        self._layout, self._trace, self._booked = layout, layout.trace, booked
        self._same_turn: dict[tuple[str, str], list[Trip]] = defaultdict(list)
        for trip in layout.trace.tables.trips:
            self._same_turn[trip.train, trip.destination].append(trip)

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
        return Outcome((), *map(steps, after, self._price(trips, edit.cut, old)))

    def wears_out(self, edit: Edit) -> bool:
        """A quick test of an edit that only changes what is done between the same positions."""
        cut, new = edit.cut[0], edit.links[0]
        chain = self._layout.course_of[cut.tail].chain
        if chain.way or edit.cut[1:]:
            return False
        first, every = cut.tail.row, chain.activities
        for row, offset_s in zip(new.rows, new.offsets_s, strict=True):
            row.start_s = first.end_s + offset_s
        at = every.index(first)
        if every[at + 1 : at + 1 + len(cut.rows)] != cut.rows:
            return False
        spliced = [*every[: at + 1], *new.rows, *every[at + 1 + len(cut.rows) :]]
        return any(check_maintenance(self._trace, replace(chain, activities=spliced)))

    def _of_links(self, edit: Edit) -> Iterator[Breach]:
        for link in edit.links:
            stretch = self._layout.stretch(link)
            rows = stretch.activities[max(len(link.tail.arriving) - 1, 0) :]
            alone = replace(stretch, lines=stretch.lines or [""], activities=rows, rows=rows)
            yield from (Breach(each, link) for each in check_continuity(self._trace, alone))
        yield from self._of_rank(0, self._trace, *self._near(edit.links))

    def _of_courses(self, edit: Edit, old: list[Course], new: list[Course]) -> list[Breach]:
        layout = self._layout
        for course in new:
            if link := layout.harmonise(course, edit):
                return [_change_of_unit(link)]
        ended = set(old)
        edited = self._with([course for course in layout.courses if course not in ended] + new)
        near, owners = self._near(())  # Again, since units may now face the other way.
        ends = dict.fromkeys(trip for link in owners.values() for trip in link.trips if trip)
        rows = [*near.activity, *(unit for trip in ends for unit in edited.units_on(trip))]
        # In a horizon, it matters for next legs which vehicle runs a trip.
        moved = (each.trip for c in new if c.chain.way for each in c.positions if each.trip)
        trips = dict.fromkeys([*layout.touched, *moved])
        region = touched(edited, trips, [c.chain for c in old], [c.chain for c in new])
        region = region._replace(activity=rows, connection=near.connection)
        ranks = (islice(self._of_rank(r, edited, region, owners), MOST_BREACHES) for r in RANKS)
        return [self._traced_back(each, new) for each in next(filter(None, map(list, ranks)), [])]

    def _near(self, new: Sequence[Link]) -> tuple[Region, Owners]:
        """The trips that are touched and the links at them, and the link that each thing is of."""
        trips, trace = self._layout.touched, self._trace
        links = dict.fromkeys([*new, *self._layout.links_at(trips)])
        rows = {row: k for k in links if k.tail.trip in trips or k in new for row in k.rows}
        made = {trace.before[k.head.row]: k for k in links if k.head and k.head.row in trace.before}
        run = [trip for trip in trips if trip in trace.compositions]
        return Region(rows, run, trips, made), dict([*rows.items(), *made.items()])

    def _of_rank(self, rank: int, trace: Trace, region: Region, owners: Owners) -> Iterator[Breach]:
        for rule in (rule for rule in RULES if rule.rank == rank):
            for subject in rule.subjects(region):
                for found in rule.violations(trace, subject):
                    if isinstance(subject, Trip) and rank == 0:
                        yield Breach(found, trip=subject)
                    elif found.rule == "6" and isinstance(subject, Activity):
                        link = owners.get(trace.before.get(subject, subject))
                        yield Breach(found, link, along=(link, *link.positions) if link else ())
                    else:
                        beside = tuple(self._beside(found, subject, trace))
                        yield Breach(found, owners.get(subject), beside=beside)

    def _beside(self, found: Violation, subject: Any, trace: Trace) -> Iterable[Link]:
        """The links on which a breach depends, though they may be none of the edit's."""
        plan, time_s = self._layout.plan, found.time_s or 0
        if found.kind == "next_leg":
            return self._layout.links_at([subject])
        if found.kind == "short_connection" and needs_shunting(found):
            return self._layout.links_at([subject.trip, subject.next_trip])
        if found.kind == "service_tracks":
            rows = (row for chain in trace.chains for row in chain.services.get(subject, ()))
            since = forward if trace.tables.calendar is None else lambda first, now: now - first
            busy = {row for row in rows if 0 <= since(row.departure_s, time_s) < row.duration_s}
            return (link for link in plan.after.values() if not busy.isdisjoint(link.rows))
        if found.kind == "parking":
            units = parked(trace, subject)[time_s]
            came = {stand.after or chain.lines[0] for chain, stand in units}
            return (
                link
                for link in plan.after.values()
                if not came.isdisjoint(
                    [link.tail.row.line if link.tail.way else link.tail.row, *link.rows]
                )
            )
        if found.kind == "fleet_size":
            extras = (way for way in trace.ways if way.known is None)
            names = {way.name for way in extras if way.rows[0].fleet == found.figures["fleet"]}
            starts = (link for link in plan.after.values() if link.tail.role == "start")
            return (link for link in starts if link.tail.row.line in names)
        return ()

    def _traced_back(self, breach: Breach, new: list[Course]) -> Breach:
        """A maintenance limit is passed by all that lies between two services."""
        found, after, tables = breach.violation, self._layout.plan.after, self._trace.tables
        for course in new if found.rule == "8" else ():
            links = [after[each] for each in course.positions if each in after]
            owned = [(k, row) for k in links for row in (k.tail.row, *k.rows)]
            names = [*(_name(row) for _, row in owned), _name(course.positions[-1].row)]
            at_fault = (found.line, found.time_s) if found.row is None else found.row
            if at_fault not in names:
                continue
            at = names.index(at_fault)
            onward, back = owned[at:], owned[:at][::-1]
            if course.chain.closed:
                onward, back = onward + back[::-1], back + onward[::-1]
            service = tables.services[found.figures["service"], links[0].tail.row.fleet]
            stretch: dict[Link, None] = {}
            for side in (back, onward):
                for link, row in side:
                    stretch[link] = None
                    if counts_as(row, service, tables):
                        break
            return Breach(found, along=tuple(stretch))
        return breach

    def _price(
        self, trips: list[Trip], links: list[Link], courses: list[Course]
    ) -> tuple[Figures, Figures]:
        """Of the same trips before and after an edit, so that all else cancels out."""
        trace = self._with(courses)
        near = dict.fromkeys([*links, *self._layout.links_at(trips)])
        rows = [u for trip in trips for u in trace.units_on(trip)] + [
            r for k in near for r in k.rows
        ]
        turns = dict.fromkeys((trip.train, trip.destination) for trip in trips)
        alike = (u for turn in turns for t in self._same_turn[turn] for u in trace.units_on(t))
        made = [trace.after[unit] for unit in alike if unit in trace.after]
        return price(trace, Region(rows, (), trips, made, trace.chains), self._booked)

    def _with(self, courses: Iterable[Course]) -> Trace:
        """The plan as it is linked now, with these for its vehicles."""
        trace = copy(self._trace)
        trace.chains = [course.chain for course in courses]
        trace.ways = [chain.way for chain in trace.chains if chain.way]
        trace.lines = {chain.lines[0]: chain.rows for chain in trace.chains}
        trace.next_line = {way.name: way.line.line for way in trace.ways if way.line}
        return trace


def needs_shunting(found: Violation) -> bool:
    """Whether a connection is only too short because units are coupled or uncoupled."""
    needs_s = found.figures["needs_s"]
    return bool(
        found.figures["duration_s"] >= needs_s.get("turning", 0) + needs_s.get("activities", 0)
    )


def _name(row: Activity) -> Hashable:
    """What a violation names a row by."""
    return (row.line, row.departure_s) if row.fixed else row.row


def _change_of_unit(link: Link) -> Breach:
    first, second = link.positions[0].row, link.positions[-1].row
    column = "fleet" if first.fleet != second.fleet else "rotation"
    template = "a unit of {column} {own} would come to {work}, which needs one of {due}"
    figures = {"column": column, "own": getattr(first, column), "due": getattr(second, column)}
    found = violation("2", "change_of_unit", second, template, **figures)
    return Breach(found, link, along=tuple(link.positions))
