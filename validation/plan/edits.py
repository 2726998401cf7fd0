"""A planner's edits. They name lines, trains and moments as `rotations.csv` shows them."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest

from umlauf.validation.plan.activity import Activity, new_row
from umlauf.validation.plan.editable import Plan, copied
from umlauf.validation.plan.follow_up import Before, follow_up, place_rows
from umlauf.validation.plan.links import Link, linked
from umlauf.validation.plan.names import Moment, find_line, find_moment, find_trip, refusal
from umlauf.validation.plan.routes import Routes, Step
from umlauf.validation.week import WEEK


@dataclass(frozen=True)
class Assign:
    """These lines run the trip, front to rear, and no others. With none it is left out."""

    train: str
    departure: Moment
    lines: Sequence[str]
    origin: str | None = None
    """Only needed where a train leaves two places at once."""

    def _make(self, plan: Plan) -> None:
        trip = find_trip(plan, self.train, self.departure, self.origin)
        names = _names(self.lines)
        if len(set(names)) < len(names):
            raise refusal("lines", names, "A line is named twice.", "Name each unit once.")
        units = list(plan.compositions.get(trip, ()))
        heads = [find_line(plan, name) for name in names]
        new = []
        for position, (head, old) in enumerate(zip_longest(heads, units[: len(heads)]), start=1):
            assert head is not None
            row = new_row(head, "trip", trip.origin, trip.destination)
            row.train, row.position, row.stated_km = trip.train, position, trip.km
            row.departure_s = row.start_s = trip.departure_s
            row.duration_s = trip.duration_s
            row.orientation = _facing(
                plan, row, next((u for u in units if u.line == row.line), old)
            )
            new.append(row)
        plan.change(dict.fromkeys(units), [*new, *_placeholders(plan, units)])


@dataclass(frozen=True)
class Swap:
    """Two lines exchange what they begin from `since` on and before `until`. With no `until`, they
    also exchange the lines that they go on to."""

    line: str
    other: str
    since: Moment
    until: Moment | None = None

    def _make(self, plan: Plan) -> None:
        heads = [find_line(plan, name) for name in (self.line, self.other)]
        since_s = find_moment(plan, "since", self.since)
        until_s = None if self.until is None else find_moment(plan, "until", self.until)
        if self.line == self.other:
            raise refusal("other", self.other, "This is the same line.", "Name two lines.")
        last_s = since_s if until_s is None else until_s
        if (until_s is not None and last_s <= since_s) or (last_s > WEEK and not plan.ways):
            remedy = "To swap over Sunday night, swap twice with no until."
            problem = "Since must come before until, and in a week both by Sun 24:00."
            raise refusal("until", self.until or self.since, problem, remedy)
        if until_s is None:
            following = [plan.next_line[head.line] for head in reversed(heads)]
            heads = [copied(head, next_line=n) for head, n in zip(heads, following, strict=True)]
        rows = {}
        for own, other in (heads, heads[::-1]):
            for row in plan.lines[own.line]:
                is_due = row.departure_s >= since_s and (
                    until_s is None or row.departure_s < until_s
                )
                rows[row] = moved = copied(row, other if row.is_activity and is_due else own)
                moved.orientation = _facing(plan, moved, row) if row.kind == "trip" else ""
        plan.change(rows, [new_row(head, "idle", head.origin, head.origin) for head in heads])


@dataclass(frozen=True)
class Visit:
    """What a line does between the two trips round the moment `at`: these services and then a
    turnaround, from `at` on or as near to it as they fit. With neither, it makes no visit there."""

    line: str
    at: Moment
    location: str | None = None
    services: Sequence[str] = ()
    turnaround: bool = False

    def _make(self, plan: Plan) -> None:
        head, at_s = find_line(plan, self.line), find_moment(plan, "at", self.at)
        stay = self._rows(plan, head)
        chain = plan.chain_of(self.line)
        at_s += chain.lines.index(self.line) * WEEK
        links = linked(plan, [chain]).after.values()
        begun = [(link, at_s - _free_s(link)) for link in links]
        if chain.closed:
            begun += [
                (k, free_s + weeks * chain.period_s) for k, free_s in begun for weeks in (1, -1)
            ]
        around = (
            (link, offset_s)
            for link, offset_s in begun
            if offset_s >= -link.tail.row.duration_s
            and (link.duration_s is None or offset_s < link.duration_s)
        )
        if (found := next(around, None)) is None:
            problem = f"Line {self.line} is then between no two trips that the plan connects."
            raise refusal("at", self.at, problem, "Give another moment, or the line a trip.")
        link, offset_s = found
        steps = [Step(row, offset_s) for row in stay]
        new = Routes(plan.tables).fitted(link.tail, link.head, steps, link.duration_s)
        rows = place_rows(plan, chain, new)
        plan.change(dict.fromkeys(link.rows), [*rows, *_placeholders(plan, link.rows)])

    def _rows(self, plan: Plan, head: Activity) -> list[Activity]:
        place, tables, services = self.location, plan.tables, _names(self.services)
        if place is None and not (services or self.turnaround):
            return []
        if place is None or not (services or self.turnaround):
            problem = "A visit needs a location, and a service or a turnaround."
            raise refusal("location", place, problem, "Give both, or neither to remove a visit.")
        if place not in tables.locations:
            raise refusal("location", place, "There is no such place.", known=tables.locations)
        known = [name for name, fleet in tables.services if fleet == head.fleet and name]
        for name in (name for name in services if name not in known):
            raise refusal("services", name, f"Fleet {head.fleet} has no such service.", known=known)
        rows = [copied(new_row(head, "service", place, place), service=name) for name in services]
        return rows + [new_row(head, "turnaround", place, place)] * bool(self.turnaround)


Edit = Assign | Swap | Visit


def apply(plan: Plan, edits: Sequence[Edit]) -> None:
    """As one step, with the empty runs and orientations that follow. Raises InputError where an
    edit names what does not exist. One that breaks a rule is made all the same."""
    with plan.step():
        before = Before(plan)
        for edit in edits:
            edit._make(plan)
        follow_up(plan, before)


def _names(names: Sequence[str]) -> list[str]:
    """One name may stand for itself."""
    return [names] if isinstance(names, str) else list(names or ())


def _free_s(link: Link) -> int:
    """On its chain's clock."""
    return link.tail.row.end_s if link.tail.role == "trip" else link.tail.free_s


def _facing(plan: Plan, row: Activity, like: Activity | None) -> str:
    """A first guess, until the unit's way is known."""
    fleet = plan.tables.fleets.get(row.fleet)
    return ((like and like.orientation) or "tick") if fleet and fleet.oriented else ""


def _placeholders(plan: Plan, rows: list[Activity]) -> list[Activity]:
    """Idle rows, which keep the lines in being while they may have no other."""
    return [new_row(row, "idle", row.origin, row.origin) for row in rows]
