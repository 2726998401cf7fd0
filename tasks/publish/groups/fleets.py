"""A vehicle more or fewer: at what time, and for which trains."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from umlauf.tasks.explain import Group
from umlauf.tasks.publish.changes import Change
from umlauf.tasks.publish.changes.change import listed
from umlauf.tasks.publish.comparison import Comparison
from umlauf.tasks.publish.groups.story import Occurrence, Reason
from umlauf.tasks.publish.groups.words import MOST_NAMES
from umlauf.validation.plan.activity import Activity
from umlauf.validation.plan.links import Link, LinkedPlan, Position
from umlauf.validation.rules.fleet_sizes import vehicles
from umlauf.validation.week import WEEK, forward, wrap
from umlauf.validation.words import plural


class Work(NamedTuple):
    """A trip with the turn after it, or another activity that comes or goes with a group."""

    row: Activity
    duration_s: int
    position: Position | None
    groups: list[Group]
    """Those that change it, or the way to or from it."""


def fleet_sizes(
    changes: list[Change], owner: dict[Link | Position, Group], comparison: Comparison
) -> Iterator[Occurrence]:
    """For each fleet of a week that has grown or shrunk, the changes in its rotations' sizes."""
    traces = comparison.plan, comparison.reference
    fleet_of = {r.rotation: r.fleet for trace in traces[::-1] for r, *_ in trace.lines.values()}
    new, old = (Counter(fleet for _, fleet in vehicles(trace).elements()) for trace in traces)
    for fleet in dict.fromkeys(fleet_of.get(change.rotation, "") for change in changes):
        if step := new[fleet] - old[fleet]:
            own = [change for change in changes if fleet_of.get(change.rotation, "") == fleet]
            text = f"Fleet {fleet} needs {plural(new[fleet], 'vehicle')} instead of {old[fleet]}."
            known = comparison.plan.tables.fleets.get(fleet)
            price = known.vehicle_cost if known else comparison.scenario.settings.costs.vehicle
            reason = _tightest(fleet, step, owner, comparison)
            yield Occurrence(own, reason, None, text, {"vehicles": step * price})


def _tightest(
    fleet: str, step: int, owner: dict[Link | Position, Group], comparison: Comparison
) -> Reason:
    """The busiest moment at which the groups give the larger plan that many more units at work."""
    difference = comparison.difference
    plan, reference = (_work(own, fleet, owner) for own in (difference.plan, difference.reference))
    larger, smaller = (plan, reference) if step > 0 else (reference, plan)
    if not larger:
        return Reason("forced", "the reference's vehicles of this fleet run no trip")
    times_s = np.array([work.row.departure_s for work in larger])
    busy, others = (_at_work(own, times_s) for own in (larger, smaller))
    changed, replaced = (
        _at_work([w for w in own if w.groups], times_s) for own in (larger, smaller)
    )
    surplus = np.minimum(np.minimum(busy - others, changed - replaced), abs(step))
    time_s = int(times_s[np.lexsort((-times_s, busy, surplus))[-1]])
    now, then = (
        [work for work in own if forward(work.row.departure_s, time_s) < work.duration_s]
        for own in (larger, smaller)
    )
    twins = difference.was | {old: new for new, old in difference.was.items()}
    shared = {work.position for work in then if work.position}
    beyond = [work for work in now if not (work.position and twins.get(work.position) in shared)]
    beyond.sort(key=lambda work: (not work.groups, work.position is None))
    counts = (len(now), len(then)) if step > 0 else (len(then), len(now))
    text = (
        f"on {comparison.moments.words(time_s)} the plan has "
        f"{plural(counts[0], 'unit')} of {fleet} at work and the reference {counts[1]}"
    )
    if beyond:
        names = listed(map(_name, beyond), most=MOST_NAMES + 2)
        text += f"; only the {'plan' if step > 0 else 'reference'} then needs them for {names}"
    else:
        text += f", among them {listed(map(_name, now), most=MOST_NAMES)}"
    follows = _by_undoing(fleet, step, comparison) or [g for work in beyond for g in work.groups]
    return Reason("follows", text, follows=tuple(follows))


def _by_undoing(fleet: str, step: int, comparison: Comparison) -> list[Group]:
    """The groups whose undoing would take the fleet back towards its booked size."""
    return [
        group
        for group in comparison.explanation.groups
        if group.outcome.counts.get("vehicles", 0) * step < 0
        and any(each.row.fleet == fleet for each in group.positions)
    ]


def _work(linked: LinkedPlan, fleet: str, owner: dict[Link | Position, Group]) -> list[Work]:
    tables, found = linked.trace.tables, []
    for position in linked.positions.values():
        if (row := position.row).fleet == fleet:
            link, turn_s = linked.after.get(position), tables.turn_s(fleet, row.destination)
            free_s = [*link.offsets_s, link.duration_s or 0][0] if link else turn_s
            groups = [
                owner[part]
                for part in (position, link, linked.before.get(position))
                if part and part in owner
            ]
            found.append(Work(row, row.duration_s + max(min(turn_s, free_s), 0), position, groups))
            if link and link in owner:
                found += [Work(each, each.duration_s, None, [owner[link]]) for each in link.rows]
    return found


def _at_work(work: list[Work], times_s: NDArray[np.int64]) -> NDArray[np.int64]:
    """How much of the work is under way at each moment."""
    starts_s = np.array([each.row.departure_s for each in work], dtype=np.int64)
    ends_s = starts_s + np.array([each.duration_s for each in work], dtype=np.int64)
    begun, ended = (np.searchsorted(np.sort(wrap(s)), times_s, "right") for s in (starts_s, ends_s))
    return np.asarray(begun - ended + (ends_s // WEEK).sum(), dtype=np.int64)


def _name(work: Work) -> str:
    row = work.row
    if row.kind == "trip":
        return f"train {row.train}"
    if row.kind == "deadhead":
        return f"the empty run after {row.nearest_train}"
    return f"the {row.service or row.kind} after {row.nearest_train}"
