"""Why a group stands: what undoing it would break or cost, in a planner's words."""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from typing import NamedTuple

from umlauf.tasks.explain import Group
from umlauf.tasks.explain.groups import GONE
from umlauf.tasks.explain.outcome import Absent, Breach, Outcome
from umlauf.tasks.explain.trial import needs_shunting
from umlauf.tasks.publish.changes.change import listed
from umlauf.tasks.publish.comparison import Comparison
from umlauf.tasks.publish.groups.story import Reason
from umlauf.tasks.publish.groups.words import amount, trains
from umlauf.tasks.publish.timetable import Cause, shift
from umlauf.validation.plan.activity import Activity
from umlauf.validation.plan.boundary import Absence
from umlauf.validation.plan.links import Link, Position
from umlauf.validation.plan.routes import gaps
from umlauf.validation.plan.tables import KM_TOLERANCE, Trip
from umlauf.validation.rules.violation import Work, named
from umlauf.validation.words import durations, hours_or_minutes, minutes, plural

MOST_FACTS = 2
UNKNOWN = Reason("unknown", "only a valid plan's changes can be judged")


Causes = Sequence[Cause | None]


class Fact(NamedTuple):
    text: str
    causes: Causes
    key: Hashable
    """The same on each day, and for all trains that the same closure affects."""
    trips: Iterable[Trip | None] = ()


def reason_for(group: Group, comparison: Comparison) -> Reason:
    if not comparison.verdict.valid:
        return UNKNOWN
    if group.outcome.valid:
        return _priced(group.outcome)
    facts = list(_facts(group, comparison))
    if group.follows:
        return Reason("follows", facts[0].text, follows=tuple(group.follows), key=facts[0].key)
    distinct: dict[Hashable, str] = {}
    for fact in facts:
        distinct.setdefault(fact.key, fact.text)
    texts = list(distinct.values())
    text = ". Also, ".join(texts[:MOST_FACTS])
    if more := len({fact.text for fact in facts}) - len(texts[:MOST_FACTS]):
        text += f". The booked way fails in {plural(more, 'more place')}"
    causes = dict.fromkeys(cause for fact in facts for cause in fact.causes if cause)
    return Reason(
        "forced",
        text,
        tuple(causes),
        key=frozenset(distinct),
        trips=tuple(filter(None, facts[0].trips)),
    )


def _priced(outcome: Outcome) -> Reason:
    steps = sorted(outcome.costs, key=lambda key: -abs(outcome.costs[key]))
    more, less = (
        listed(
            amount(key, outcome.counts.get(key, 0), outcome.costs[key])
            for key in steps
            if outcome.costs[key] * sign > 0
        )
        for sign in (1, -1)
    )
    if outcome.cost > 0:
        against = f", against {less}" * bool(less)
        return Reason("saves", f"undoing it would cost {outcome.cost:,.0f} more: {more}{against}")
    saving = f"save {-outcome.cost:,.0f}: {less}" if outcome.cost else "cost nothing"
    against = f", against {more}" * bool(more and outcome.cost)
    return Reason("not needed", f"undoing it would {saving}{against}")


def _facts(group: Group, comparison: Comparison) -> Iterator[Fact]:
    """Absences come first. Then what is new and what has gone, each as one fact."""
    timetable = comparison.timetable
    told = group.own_breaches or group.outcome.breaches
    yield from (_absent(b, b.absent, group, comparison) for b in told if b.absent)
    breaches = [each for each in told if each is not GONE and not each.absent]
    new = [b.trip for b in breaches if b.trip and timetable.is_new(b.trip)]
    if new:
        text = f"new {trains(new, comparison)} would have no unit"
        yield Fact(text, [timetable.disturbed.get(trip) for trip in new], _key("new", new), new)
    if GONE in group.outcome.breaches:
        yield _gone(group, comparison)
    too_short = {b.link for b in breaches if b.violation.rule == "4"}
    for breach in sorted(breaches, key=lambda each: each.violation.time_s or 0):
        link, rule = breach.link, breach.violation.rule
        if breach.trip in new or (rule == "3" and link in too_short):
            continue
        if link and all(link.trips) and (rule == "4" or (link.duration_s or 0) < 0):
            yield _too_short(breach, link, comparison)
        elif link and rule == "3" and (jumps := gaps(link.tail, link.head, link.rows)):
            yield _elsewhere(link, jumps[0], comparison)
        else:
            yield _broken(breach, group, comparison)


def _absent(breach: Breach, absent: Absent, group: Group, comparison: Comparison) -> Fact:
    """`as booked, vehicle 07 is absent at Ulm from ... until ..., and cannot do train 518`."""
    cause = _absence(absent.vehicle, absent.absence, comparison)
    figures = breach.violation.figures
    if breach.violation.kind == "busy":
        fault = f"and cannot do {named(figures['work'], comparison.moments.calendar, 'empty run')}"
    else:
        fault = f"but would be at {figures['is_at']}"
    text = f"vehicle {cause.name} {cause.predicate}, {fault}"
    return Fact(f"{_premise(breach, group, comparison)}, {text}", [cause], absent)


def _absence(vehicle: str, absence: Absence, comparison: Comparison) -> Cause:
    since, until = map(comparison.moments.words, (absence.from_s, absence.until_s))
    return Cause("Vehicle", vehicle, f"is absent at {absence.location} from {since} until {until}")


def _key(what: str, trips: Iterable[Trip]) -> Hashable:
    """A closure cancels or replaces all the trains between some places."""
    return what, frozenset(frozenset((trip.origin, trip.destination)) for trip in trips)


def _gone(group: Group, comparison: Comparison) -> Fact:
    """Trips are cancelled, or their two ends now belong to different trips."""
    difference, timetable = comparison.difference, comparison.timetable
    ends = [
        each
        for old in group.piece.replaced
        for each, heirs in zip(
            old.positions, (difference.arrives, difference.departs), strict=False
        )
        if each not in heirs
    ]
    cancelled, lost = timetable.cancelled_by_key, (each.trip for each in ends)
    gone = {trip: cancelled[trip.key] for trip in lost if trip and trip.key in cancelled}
    if gone:
        verb = "run" if len({trip.train for trip in gone}) > 1 else "runs"
        text = f"{trains(gone, comparison)} no longer {verb}"
        return Fact(text, list(gone.values()), _key("gone", gone), gone)
    heirs = [difference.arrives.get(each) or difference.departs.get(each) for each in ends]
    heirs += [
        each for each in (*group.positions, *group.piece.dropped) if _is_split(each, comparison)
    ]
    trips = list(dict.fromkeys(each.trip for each in heirs if each and each.trip))
    causes = [timetable.disturbed.get(trip) for trip in trips]
    text = f"a booked turn has lost its arrival or its departure{_behind(causes)}"
    return Fact(text, causes, _key("split", trips))


def _is_split(position: Position, comparison: Comparison) -> bool:
    difference = comparison.difference
    has_both = position in difference.old_after and position in difference.old_before
    return position.role == "trip" and position in difference.was and not has_both


def _too_short(breach: Breach, link: Link, comparison: Comparison) -> Fact:
    """`525 now arrives Tue 11:25 (18 min later), 3 min before 518 leaves; 20 min are needed`."""
    first, second = link.tail.arriving[0], link.positions[-1].row
    was, then = _as_booked(link, comparison)
    moments, arrives_s = comparison.moments, first.departure_s + first.duration_s
    wait_s = (link.duration_s or 0) + link.tail.free_s - arrives_s
    when, apart = moments.words(arrives_s), first.destination != second.origin
    if first.destination != was.destination:
        arrives = f"now ends at {first.destination} instead of {was.destination}, on {when}"
    else:
        moved = _moved(moments.shift_s(arrives_s, was.departure_s + was.duration_s))
        arrives = f"{'now ' * bool(moved)}arrives{f' at {first.destination}' * apart} {when}{moved}"
    if second.origin != then.origin:
        leaves = f"leaves, now from {second.origin} instead of {then.origin}"
    else:
        moved = _moved(moments.shift_s(second.departure_s, then.departure_s))
        leaves = f"leaves{f' {second.origin}' * apart}{moved}"
    gap = f"{hours_or_minutes(abs(wait_s))} {'after' if wait_s < 0 else 'before'}"
    text = f"{first.train} {arrives}, {gap} {second.train} {leaves}"
    if needs_s := breach.violation.figures.get("needs_s"):
        if not needs_shunting(breach.violation):  # Whether it is coupled may not be as booked.
            needs_s = {name: needs_s[name] for name in ("turning", "activities") if name in needs_s}
        text += f"; {minutes(sum(needs_s.values()))} are needed"
        text += f" ({durations(needs_s)})" * (len(needs_s) > 1)
    return Fact(text, _at_ends(link, comparison), _link_key(link, comparison), link.trips[:1])


def _moved(shift_s: int) -> str:
    return f" ({shift(shift_s)})" if shift_s else ""


def _as_booked(link: Link, comparison: Comparison) -> tuple[Activity, Activity]:
    """The reference's rows at the link's two ends, or else its own."""
    difference, head = comparison.difference, link.positions[-1]
    first, second = difference.old_after.get(link.tail), difference.old_before.get(head)
    tail = first.tail if first else link.tail
    return [*tail.arriving, tail.row][0], (second.positions[-1] if second else head).row


def _link_key(link: Link, comparison: Comparison) -> Hashable:
    first, second = link.trips
    was, then = _as_booked(link, comparison)
    if first and first.destination != was.destination:
        return "moved", was.destination, first.destination
    if second and second.origin != then.origin:
        return "moved", then.origin, second.origin
    return first.train if first else link.tail.row.line, second and second.train


def _elsewhere(link: Link, jump: tuple[str, str], comparison: Comparison) -> Fact:
    causes = [*_put_there(link, comparison), *_at_ends(link, comparison)]
    text = f"as booked, the unit would be at {jump[0]} when it is needed at {jump[1]}"
    return Fact(text + _behind(causes), causes, _link_key(link, comparison), link.trips[:1])


def _put_there(link: Link, comparison: Comparison) -> Iterator[Cause]:
    """An absence from the outset puts a vehicle at its place, wherever the booked way starts."""
    way, boundary = link.tail.way, comparison.plan.tables.boundary
    old = comparison.difference.old_after.get(link.tail)
    if way and boundary and old:
        booked = [*old.rows, *(each.row for each in old.positions[1:])]
        for absence in boundary.absences[way.name][:1]:
            is_there = absence.from_s <= link.tail.free_s and absence.location == link.tail.place
            if is_there and booked and booked[0].origin != absence.location:
                yield _absence(way.name, absence, comparison)


def _broken(breach: Breach, group: Group, comparison: Comparison) -> Fact:
    """In the checker's own words."""
    violation, timetable = breach.violation, comparison.timetable
    key: Hashable = violation.rule, violation.train
    behind = ""
    if breach.link:
        causes, key = _at_ends(breach.link, comparison), _link_key(breach.link, comparison)
        behind = _behind(causes)
    elif breach.trip:
        causes = [_composition_cause(breach.trip, comparison)]
    else:
        tails = (part.tail for part in breach.along if isinstance(part, Link))
        longer = (each.trip for each in tails if _is_longer(each, comparison))
        causes = [timetable.disturbed.get(trip) for trip in longer if trip]
        behind = _behind(causes)
    if violation.rule == "closure":
        key = violation.rule
    calendar = comparison.moments.calendar
    message = violation.clause(calendar)
    if violation.kind == "unknown_deadhead":
        message = f"{named(violation.figures['work'], calendar, 'empty run')} is not allowed"
    if group.follows:
        return Fact(
            f"without it, {message}", [], (violation.rule, violation.figures.get("service"))
        )
    return Fact(
        f"{_premise(breach, group, comparison)}, {message}{behind}",
        causes,
        key,
        [breach.link.tail.trip if breach.link else breach.trip],
    )


def _premise(breach: Breach, group: Group, comparison: Comparison) -> str:
    """A group is undone in the new plan, and booked visits are moved to fit today's trips. So only
    some breaches are the reference's own: those whose empty runs and services it has."""
    violation = breach.violation
    rows = [row for link in breach.beside for row in link.rows]
    work = [each for each in violation.figures.values() if isinstance(each, Work)]
    named_and_beside: list[Activity | Work] = [*rows, *work]
    times = [
        (each.kind, each.origin, each.destination, each.departure_s)
        for each in named_and_beside
        if each.kind not in ("trip", "idle")
    ]
    is_booked = (
        not group.follows and violation.rule != "2" and comparison.booked_times >= set(times)
    )
    return "as booked" if is_booked else "without it"


def _composition_cause(trip: Trip, comparison: Comparison) -> Cause | None:
    olds = comparison.booked.units[comparison.booked.match(trip).reference_id]
    booked = "+".join(unit.fleet or "?" for unit in olds)
    return Cause("Train", trip.train, f"may not run as {booked}") if booked else None


def _is_longer(position: Position, comparison: Comparison) -> bool:
    was = comparison.difference.was.get(position)
    return was is not None and position.row.km > was.row.km + KM_TOLERANCE


def _at_ends(link: Link, comparison: Comparison) -> Causes:
    first, second = link.trips
    timetable = comparison.timetable
    return [timetable.at_end(first, "arrival"), timetable.at_end(second, "departure")]


def _behind(causes: Causes) -> str:
    told = [f"{cause.name} {cause.predicate}" for cause in causes if cause]
    return f", since {listed(told, most=MOST_FACTS)}" if told else ""
