"""A vehicle more or fewer: at what time, and for which trains."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from umlauf.tasks.explain import Group
from umlauf.tasks.explain.seats import Link, Seat, Seating
from umlauf.tasks.publish.changes import Change
from umlauf.tasks.publish.changes.change import listed
from umlauf.tasks.publish.comparison import Comparison
from umlauf.tasks.publish.groups.story import Occurrence, Reason
from umlauf.tasks.publish.groups.words import MOST_NAMES
from umlauf.validation.checker.activity import Activity
from umlauf.validation.checker.vehicles import vehicles
from umlauf.validation.checker.words import plural
from umlauf.validation.week import WEEK


class Work(NamedTuple):
    """A trip with the turn after it, an empty run, a service or a turnaround."""

    row: Activity
    duration_s: int
    part: Seat | Link


def fleet_sizes(
    changes: list[Change], owner: dict[Link | Seat, Group], comparison: Comparison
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
    fleet: str, step: int, owner: dict[Link | Seat, Group], comparison: Comparison
) -> Reason:
    """The busiest moment of the larger plan at which it has that many more units at work."""
    difference = comparison.difference
    plan, reference = (_work(own, fleet) for own in (difference.plan, difference.reference))
    larger, smaller = (plan, reference) if step > 0 else (reference, plan)
    if not larger:
        return Reason("forced", "the reference's vehicles of this fleet run no trip")
    times_s = np.array([work.row.departure_s for work in larger])
    busy, others = (_at_work(own, times_s) for own in (larger, smaller))
    surplus = np.minimum(busy.sum(axis=0) - others.sum(axis=0), abs(step))
    best = int(np.lexsort((-times_s, busy.sum(axis=0), surplus))[-1])
    now, then = (
        [work for work, is_busy in zip(own, flags[:, best], strict=True) if is_busy]
        for own, flags in ((larger, busy), (smaller, others))
    )
    twins = difference.was | {old: new for new, old in difference.was.items()}
    shared = {work.part for work in then}
    beyond = [w for w in now if w.part in owner and w.row.kind != "trip"]
    beyond = [
        w for w in now if isinstance(w.part, Seat) and twins.get(w.part) not in shared
    ] + beyond
    counts = (len(now), len(then)) if step > 0 else (len(then), len(now))
    text = (
        f"on {comparison.moments.words(int(times_s[best]))} the plan has "
        f"{plural(counts[0], 'unit')} of {fleet} at work and the reference {counts[1]}"
    )
    if beyond:
        names = listed(map(_name, beyond), most=MOST_NAMES + 2)
        text += f"; only the {'plan' if step > 0 else 'reference'} then needs them for {names}"
    groups = (owner.get(part) for work in beyond for part in _parts(work, comparison) if part)
    return Reason("follows", text, follows=tuple(dict.fromkeys(filter(None, groups))))


def _work(seating: Seating, fleet: str) -> list[Work]:
    tables, found = seating.trace.tables, []
    for seat in seating.seats.values():
        if (row := seat.row).fleet == fleet:
            link, turn_s = seating.after.get(seat), tables.turn_s(fleet, row.destination)
            free_s = [*link.offsets_s, link.duration_s or 0][0] if link else turn_s
            found.append(Work(row, row.duration_s + max(min(turn_s, free_s), 0), seat))
            found += [Work(each, each.duration_s, link) for each in link.rows] if link else []
    return found


def _at_work(work: list[Work], times_s: NDArray[np.int64]) -> NDArray[np.bool_]:
    """For each piece of work and each moment, whether it is under way."""
    starts_s = np.array([each.row.departure_s for each in work], dtype=np.int32)[:, None]
    durations_s = np.array([each.duration_s for each in work], dtype=np.int32)[:, None]
    return (times_s.astype(np.int32) - starts_s) % WEEK < durations_s


def _parts(work: Work, comparison: Comparison) -> list[Seat | Link | None]:
    """A booked seat that has gone is in the group of its links."""
    was = comparison.difference.reference
    return [work.part, was.after.get(work.part) if isinstance(work.part, Seat) else None]


def _name(work: Work) -> str:
    row = work.row
    if row.kind == "trip":
        return f"train {row.train}"
    if row.kind == "deadhead":
        return f"the empty run after {row.nearest_train}"
    return f"the {row.service or row.kind} after {row.nearest_train}"
