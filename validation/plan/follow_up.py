"""What follows from an edit: empty runs, idle weeks, rotations and orientations."""

from collections import Counter
from collections.abc import Hashable, Iterator

from umlauf.validation.plan.activity import Activity, new_row
from umlauf.validation.plan.chain import Chain
from umlauf.validation.plan.editable import Plan, copied
from umlauf.validation.plan.flips import reoriented
from umlauf.validation.plan.links import Link, linked
from umlauf.validation.plan.routes import Routes, Step, gaps, stay_of, steps_of
from umlauf.validation.week import WEEK


class Before:
    """The plan before an edit. What the edit leaves alone stays as it is, even if it is wrong."""

    def __init__(self, plan: Plan) -> None:
        self._lines, self._chains = plan.lines, plan.chains

    def edited(self, plan: Plan) -> list[Chain]:
        return [
            chain
            for chain in plan.chains
            if any(plan.lines.get(line) is not self._lines.get(line) for line in chain.lines)
        ]

    def links(self, plan: Plan) -> set[Hashable]:
        """Those of the chains that have gone since."""
        now = set(plan.chains)
        return {key for chain in self._chains if chain not in now for key in _link_keys(chain)}


def follow_up(plan: Plan, before: Before) -> None:
    known = before.links(plan)
    gone: list[Activity] = []
    new: list[Activity] = []
    for chain in before.edited(plan):
        if _is_spare(chain):
            gone += chain.rows
            continue
        links = [link for link in linked(plan, [chain]).after.values() if _key(link) not in known]
        for link in links:
            if routed := _routed(plan, link, known):
                gone += link.rows
                new += place_rows(plan, chain, routed)
        idle = [row for row in chain.rows if row.kind == "idle"]
        gone += idle
        new += _idle_rows(plan, chain, [row for row in chain.activities if row not in gone], new)
    plan.change(dict.fromkeys(gone), new)
    plan.change({old: row for chain in before.edited(plan) for old, row in _aligned(plan, chain)})


def place_rows(plan: Plan, chain: Chain, link: Link) -> list[Activity]:
    """A new link's rows, each in the line of the week in which it starts. An empty run that could
    only start after the next trip is not made."""
    rows = []
    for row, offset_s in steps_of(link):
        if row.kind != "deadhead" or link.duration_s is None or offset_s < link.duration_s:
            week = 0 if chain.way else (link.tail.row.end_s + offset_s) // WEEK
            rows.append(copied(row, plan.lines[chain.lines[week % len(chain.lines)]][0]))
    return rows


def _is_spare(chain: Chain) -> bool:
    """A cycle with no trip, or an extra vehicle with no trip and no line, is no longer needed."""
    if chain.way and (chain.way.known or chain.way.line):
        return False
    return not any(row.kind == "trip" for row in chain.rows)


def _routed(plan: Plan, link: Link, known: set[Hashable]) -> Link | None:
    """With the empty runs that it needs now. None if it has just those."""
    steps, tail, head, routes = steps_of(link), link.tail, link.head, Routes(plan.tables)
    stay = stay_of(steps)
    if not stay and (run := _shared_run(plan, link, known)):
        return routes.literal(tail, head, run, link.duration_s)
    is_direct = not steps or (len(steps) == 1 and head and tail.place)
    if not gaps(tail, head, link.rows) and (stay or is_direct):
        return None
    return routes.fitted(tail, head, stay, link.duration_s)


def _shared_run(plan: Plan, link: Link, known: set[Hashable]) -> list[Step]:
    """That of a unit between the same two trips, best an older one: a joint holds only if both
    units run at the same time."""
    first, second = link.trips
    units = plan.units_on(first) if first and link.tail.role == "trip" else []
    alike = [
        each
        for each in filter(None, map(plan.after.get, units))
        if each.next_trip is second
        and [row.kind for row in each.activities] == ["deadhead"]
        and not gaps(link.tail, link.head, each.activities)
    ]
    alike.sort(key=lambda c: _names(c.arriving, *c.activities, c.leaving) not in known)
    return [Step(each.activities[0], each.offsets_s[0]) for each in alike[:1]]


def _idle_rows(
    plan: Plan, chain: Chain, kept: list[Activity], new: list[Activity]
) -> Iterator[Activity]:
    """For the lines that are left with nothing to do, at the place where the unit then is."""
    last = {row.line: row for row in sorted(kept + new, key=_departure) if not row.fixed}
    known = chain.way and chain.way.known
    place = (known and known.location) or next((r.origin for r in kept if r.fixed), None)
    for line in chain.lines if chain.closed else ():
        place = last[line].destination if line in last else place
    for line in chain.lines:
        head = plan.lines[line][0]
        place = last[line].destination if line in last else place or head.origin
        if line not in last:
            yield new_row(head, "idle", place, place)


def _aligned(plan: Plan, chain: Chain) -> Iterator[tuple[Activity, Activity]]:
    """A cycle of one fleet takes the rotation that most of its rows have."""
    facing, rotation = reoriented(chain, plan.after), None
    if not chain.way and len({row.fleet for row in chain.rows}) == 1:
        rotation = Counter(row.rotation for row in chain.rows).most_common(1)[0][0]
    for row in chain.rows:
        if row in facing or rotation not in (None, row.rotation):
            values = {"orientation": facing.get(row, row.orientation)}
            yield row, copied(row, None, rotation=rotation or row.rotation, **values)


def _departure(row: Activity) -> int:
    return row.departure_s


def _names(*rows: Activity) -> tuple[Hashable, ...]:
    """What tells a link from others, whichever line it is in."""
    return tuple(row.line if row.kind == "idle" else row.trip_key for row in rows)


def _key(link: Link) -> Hashable:
    return _names(link.tail.row, *link.rows, *(each.row for each in link.positions[1:]))


def _link_keys(chain: Chain) -> Iterator[Hashable]:
    """The same for a chain that is no longer traced."""
    if chain.way is None:
        yield from (_names(first, *rows, last) for first, rows, last in chain.between_trips())
        return
    names: tuple[Hashable, ...] = (chain.way.name,)
    for row in chain.way.onward:
        names += _names(row)
        if row.kind == "trip":
            yield names
            names = _names(row)
    yield names
