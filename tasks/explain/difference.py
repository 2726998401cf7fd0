"""The reference laid over the plan's timetable: which links and labels differ."""

from collections.abc import Hashable, Iterator
from dataclasses import replace

from umlauf.tasks.explain.pairing import Pairing
from umlauf.validation.checker.booked import Booked
from umlauf.validation.checker.deviations import deviations
from umlauf.validation.plan.activity import Activity
from umlauf.validation.plan.links import Label, Link, Position
from umlauf.validation.plan.routes import Step, gaps, stay_of, steps_of
from umlauf.validation.plan.trace import Trace
from umlauf.validation.scenario import Scenario
from umlauf.validation.week import offset


class Difference(Pairing):
    """What a loose reference leaves unsaid is no difference."""

    def __init__(self, scenario: Scenario, booked: Booked, plan: Trace, reference: Trace) -> None:
        super().__init__(booked, plan, reference)
        self.deviations = list(deviations(plan, booked))
        kinds = set() if scenario.reference is None else set(scenario.reference["kind"])
        self.states_deadheads, self.states_services = "deadhead" in kinds, "service" in kinds
        between = {e.unit for e in self.deviations if e.kind in ("connection", "service")}
        on_trip = {e.unit for e in self.deviations if e.kind in ("rotation", "orientation")}
        has_reference = scenario.reference is not None
        self.changed = {
            link: None
            for link in (self.plan.after.values() if has_reference else ())
            if not self._is_as_booked(link) or between.intersection(link.tail.arriving[:1])
        }
        """The plan's links that differ."""
        self.relabelled = {
            each: None
            for each in self.plan.positions.values()
            if each in self.was and (each.row in on_trip or each.label != self.booked_label(each))
        }
        if not has_reference:
            self.added = {}
        self.recomposed = {each.trip for each in (*self.added, *self.dropped)}
        """The trips that have more or fewer units than were booked."""

    def booked_label(self, position: Position) -> Label:
        """The position's own where the reference is silent, or has a fleet that is no more."""
        own, old = position.label, self.was.get(position, position).label
        if position.role != "trip":
            return own
        fleet = self.tables.fleets.get(old.fleet)
        orientation = (old.orientation or own.orientation or "tick") if fleet else ""
        return Label(
            old.fleet or own.fleet,
            old.rotation or own.rotation,
            orientation if fleet and fleet.oriented else own.orientation * (old.fleet == own.fleet),
        )

    def replaced(self) -> Iterator[Link]:
        """The reference's links that the plan does not make as they are."""
        for old in self.reference.after.values():
            tail = self.arrives.get(old.tail)
            if tail not in self.plan.after or (tail and self.plan.after[tail] in self.changed):
                yield old

    def ends_of(self, old: Link) -> tuple[Hashable, Hashable]:
        """Where a reference's link meets the plan, or else its own trips that have gone."""
        tail, head = self.arrives.get(old.tail), self.departs.get(old.head) if old.head else None
        gone = [each.trip or each for each in old.positions]
        first = ("after", tail) if tail else gone[0]
        return first, ("before", head) if head else gone[-1] if old.head else old

    def is_lost(self, old: Link) -> bool:
        """Whether the timetable no longer has one of the ends of a reference's link."""
        return old.tail not in self.arrives or not (old.head is None or old.head in self.departs)

    def rebooked(self, old: Link) -> Link:
        """A reference's link for today's trips. If the plan has just that, then as it was."""
        tail, head, steps, duration_s = self._carried_over(old)
        own, link = self.plan.after.get(tail), self._fitted(old)
        if own and self.is_same(own, link):
            bare = self.routes.fitted(tail, head, steps, duration_s)
            is_same = self.is_same(own, bare)
            return self.routes.literal(tail, head, steps, duration_s) if is_same else bare
        twin = None if self.tables.calendar else self._twin(link)
        return self.routes.literal(tail, head, steps_of(twin), duration_s) if twin else link

    def is_adapted(self, link: Link) -> bool:
        """Whether a plan's link differs from the booked one only as today's trips demand."""
        old = self.old_after.get(link.tail)
        return old is not None and self.keeps_ends(link) and self.is_same(link, self._fitted(old))

    def _fitted(self, old: Link) -> Link:
        tail, head, steps, duration_s = self._carried_over(old)
        own = self.plan.after.get(tail)
        wanted = steps if self.states_services or not own else self._with_services(steps, own)
        return self.routes.fitted(tail, head, wanted, duration_s)

    def is_same(self, one: Link, other: Link) -> bool:
        same_ends = (one.head, one.duration_s) == (other.head, other.duration_s)
        return same_ends and self._work(steps_of(one)) == self._work(steps_of(other))

    def keeps_ends(self, link: Link) -> bool:
        """Whether a plan's link leads to the booked position, in the booked week."""
        old = self.old_after.get(link.tail)
        if old is None or self.is_lost(old):
            return False
        _, head, _, duration_s = self._carried_over(old)
        return (link.head, link.duration_s) == (head, duration_s)

    def _is_as_booked(self, link: Link) -> bool:
        if link.tail not in self.old_after:
            return False
        old = self.old_after[link.tail]
        if old is None:
            return self._joins_open_ends(link)
        if not self.keeps_ends(link):
            return False
        if not (old.rows or link.rows):
            return True
        steps = self._carried_over(old)[2]
        stated = self.stated(link, old)
        own = [step for step in steps_of(link) if step.row in stated]
        return self._work(own) == self._work(steps) and not any(
            self.is_diverted(row, was) for row in link.rows for was in old.rows
        )

    def _joins_open_ends(self, link: Link) -> bool:
        """Whether a link leads on to the start of a booked line, of the same rotation."""
        head = link.head
        if head is None or head not in self.old_before or self.old_before[head]:
            return False
        return self.booked_label(link.tail)[:2] == self.booked_label(head)[:2]

    def stated(self, link: Link, old: Link | None) -> list[Activity]:
        """A link's rows, less those that a loose reference's link implies or is silent on."""
        rows = [row for row in link.rows if self.states_services or row.kind != "service"]
        if self.states_deadheads or old is None or old.tail.trip is None:
            return rows
        implied = gaps(old.tail, old.head, old.rows)
        return [r for r in rows if r.kind != "deadhead" or (r.origin, r.destination) not in implied]

    def is_diverted(self, row: Activity, was: Activity) -> bool:
        """Whether a booked empty run now goes round a closure."""
        pair, tables = (row.origin, row.destination), self.tables
        return (
            row.kind == "deadhead"
            and pair == (was.origin, was.destination)
            and row.duration_s != was.duration_s
            and tables.deadhead(*pair, row.departure_s) != tables.usual_deadhead(*pair)
        )

    def _work(self, steps: list[Step]) -> Hashable:
        """On real dates, paths and workshop slots are booked for their times too."""
        dated = self.tables.calendar is not None
        return tuple(
            sorted(
                (row.kind, row.service, row.origin, row.destination)
                + ((offset_s, row.duration_s) if dated else ())
                for row, offset_s in steps
            )
        )

    def _carried_over(self, old: Link) -> tuple[Position, Position | None, list[Step], int | None]:
        tail, head = self.arrives[old.tail], self.departs[old.head] if old.head else None
        later_s, duration_s = self._shift_s(tail.free_s, old.tail.free_s), None
        if head and old.head and old.duration_s is not None:
            duration_s = old.duration_s - later_s
            duration_s += self._shift_s(head.row.departure_s, old.head.row.departure_s)
        return tail, head, steps_of(old, -later_s), duration_s

    def _shift_s(self, time_s: int, old_s: int) -> int:
        return time_s - old_s if self.tables.calendar else int(offset(time_s, old_s))

    @staticmethod
    def _with_services(steps: list[Step], own: Link) -> list[Step]:
        """A reference that says nothing of services keeps the plan's."""
        services = [step for step in steps_of(own) if step.row.kind == "service"]
        return services if services and not stay_of(steps) else steps

    def _twin(self, link: Link) -> Link | None:
        """The same way in the plan, of another unit of the train. Joints hold only at one time."""
        for unit in self.plan.trace.compositions.get(link.tail.trip, ()) if link.tail.trip else ():
            other = self.plan.after.get(self.plan.positions[unit])
            if other and other not in self.changed and other.trips == link.trips:
                same_unit = unit.fleet == self.booked_label(link.tail).fleet
                if same_unit and self.is_same(replace(other, head=link.head), link):
                    return other
        return None
