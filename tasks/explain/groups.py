"""Groups of changes that stand or fall together, and what undoing each would do."""

from collections import defaultdict, deque
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field

from umlauf.tasks.explain.absences import with_absences
from umlauf.tasks.explain.components import by_cause, components, neighbours_of, places_of
from umlauf.tasks.explain.difference import Difference
from umlauf.tasks.explain.layout import Edit, together
from umlauf.tasks.explain.outcome import Breach, Outcome
from umlauf.tasks.explain.pieces import (
    Piece,
    Sets,
    alternating_cycles,
    is_loose,
    is_lost,
    joined,
    stretches,
    undoing,
)
from umlauf.tasks.explain.trial import Judge
from umlauf.validation.plan.links import Link, Position
from umlauf.validation.rules.violation import Violation

Pair = tuple[int | None, int | None]
GONE = Breach(Violation("1", "The booked way runs a trip that the timetable no longer has."))


@dataclass(slots=True, eq=False)
class Group:
    piece: Piece
    edit: Edit
    """What undoes it."""
    outcome: Outcome
    """Of undoing it. Empty if the plan itself is not valid."""
    is_whole: bool
    """False if undoing it would leave loose ends: it has a trip that has gone, or is one of
    several forced parts of a component."""
    follows: list["Group"] = field(default_factory=list)
    """The groups whose changes make its undoing break a rule."""
    own_breaches: list[Breach] = field(default_factory=list)
    """Those of its outcome that no other group has a part in."""
    meets: list[Link | Position] = field(default_factory=list)
    """If it is a part of a component, something of each part beside it."""

    @property
    def planned(self) -> list[Pair]:
        """The trip ids of the plan's connections."""
        return [_ids(link) for link in self.piece.links]

    @property
    def booked(self) -> list[Pair]:
        """Those of the connections that would replace them."""
        return [_ids(link) for link in self.edit.links]

    @property
    def positions(self) -> list[Position]:
        ends = (each for link in self.piece.links for each in link.positions)
        return list(dict.fromkeys([*ends, *self.piece.added, *self.piece.relabelled]))

    @property
    def rows(self) -> frozenset[int]:
        """The indices of the plan's trip rows that it touches."""
        return frozenset(each.row.row for each in self.positions if each.role == "trip")


def _ids(link: Link) -> Pair:
    first, second = link.trips
    return first.trip_id if first else None, second.trip_id if second else None


def find_groups(difference: Difference, judge: Judge | None) -> list[Group]:
    """With no judge, they are only told apart by their structure."""
    tied = alternating_cycles(difference)
    loose = {cycle: None for cycle in tied if is_loose(cycle, difference)}
    tied = [cycle for cycle in tied if cycle not in loose]
    groups = [_judged(cycle, difference, judge) for cycle in loose]
    for pieces in components([*tied, *stretches(difference, loose)], difference):
        groups += _by_cause(pieces, _judged(joined(pieces), difference, judge), difference)
    while merging := _to_merge(groups):
        gone = {group for own in merging for group in own}
        groups = [group for group in groups if group not in gone]
        groups += [_merged(own, difference, judge) for own in merging]
    return groups


def _by_cause(pieces: list[Piece], whole: Group, difference: Difference) -> list[Group]:
    """Pieces that are forced in several places are told as a group for each."""
    tails = {link: link.tail for link in whole.edit.links}
    faults: dict[Hashable, list[Breach]] = defaultdict(list)
    for breach in whole.outcome.breaches:
        if breach.absent and breach.link:
            faults[breach.link.tail].append(breach)
        elif not breach.along and (at := breach.trip or (breach.link and tails.get(breach.link))):
            faults[at].append(breach)
    parts = by_cause(pieces, faults, difference)
    if len(parts) < 2:
        return [whole]
    groups = []
    rebooked: dict[Position | None, Link] = {tail: link for link, tail in tails.items()}
    for part, others in neighbours_of(parts, difference).items():
        breaches = [
            each for at in dict.fromkeys(places_of(part, difference)) for each in faults.get(at, ())
        ]
        breaches += [each for each in _stood_in_for(part, whole) if each not in breaches]
        breaches += [GONE] * is_lost(part, difference)
        booked = (rebooked.get(difference.arrives.get(old.tail)) for old in part.replaced)
        edit = Edit(part.links, list(filter(None, booked)))
        meets = [other.parts[0] for other in dict.fromkeys(others)]
        groups.append(Group(part, edit, Outcome(tuple(breaches)), is_whole=False, meets=meets))
    return groups


def _stood_in_for(part: Piece, whole: Group) -> list[Breach]:
    """An extra vehicle goes only with its component, so with each absence there of its fleet."""
    fleets = {each.row.fleet for each in part.added if each.role == "start"}
    return [each for each in whole.outcome.breaches if each.absent and each.absent.fleet in fleets]


def _merged(groups: list[Group], difference: Difference, judge: Judge | None) -> Group:
    piece = joined(group.piece for group in groups)
    if all(group.is_whole for group in groups):
        return _judged(piece, difference, judge)
    breaches = (each for g in groups if not g.is_whole for each in g.outcome.breaches)
    edit = together(group.edit for group in groups)
    meets = [part for group in groups for part in group.meets]
    return Group(piece, edit, Outcome(tuple(breaches)), is_whole=False, meets=meets)


def _judged(piece: Piece, difference: Difference, judge: Judge | None) -> Group:
    lost = is_lost(piece, difference)
    if judge is None:
        return Group(piece, Edit(), Outcome(), not lost)
    edit = undoing(piece, difference)
    outcome = Outcome((*judge.nearby(edit), GONE)) if lost else judge.outcome(edit)
    return Group(piece, edit, with_absences(outcome, edit, difference), not lost)


def _to_merge(groups: Sequence[Group]) -> list[list[Group]]:
    """Sets what each group follows from, and returns those that turn out to be one.

    A service or a turnaround that one other group of its unit makes necessary hangs on that
    group. So do groups that only follow from one another.
    """
    owner = {part: group for group in groups for part in group.piece.parts}
    for group in groups:
        group.follows = _blamed(group, owner)
    grounded = _grounded(groups)
    sets = Sets()
    for group in groups:
        is_own_way = not any(breach.beside for breach in group.outcome.breaches)
        hangs = len(group.follows) == 1 and is_own_way and not reconnects(group.piece, group.edit)
        if hangs or group not in grounded:
            sets.join(group, *group.follows)
        else:
            nearer = grounded[group] - 1
            group.follows = [other for other in group.follows if grounded.get(other) == nearer]
    found: dict[Hashable, list[Group]] = defaultdict(list)
    for group in groups:
        found[sets.find(group)].append(group)
    return [own for own in found.values() if own[1:]]


def reconnects(piece: Piece, edit: Edit) -> bool:
    """Whether any unit runs other trips than were booked for it."""
    return {(k.tail, k.head) for k in piece.links} != {(k.tail, k.head) for k in edit.links}


def _blamed(group: Group, owner: dict[Link | Position, Group]) -> list[Group]:
    """Nobody, if any breach lies wholly in what was booked. Then only those are its reason."""
    blamed: dict[Group, None] = {}
    group.own_breaches = []
    for breach in group.outcome.breaches:
        parts = (*breach.along, *breach.beside)
        others = [owner[part] for part in parts if owner.get(part, group) is not group]
        blamed |= dict.fromkeys(others)
        group.own_breaches += [breach] * (not others)
    return [] if group.own_breaches else list(blamed)


def _grounded(groups: Sequence[Group]) -> dict[Group, int]:
    """In how many steps each group follows from one with a reason of its own, if it does."""
    followers = defaultdict(list)
    for group in groups:
        for other in group.follows:
            followers[other].append(group)
    steps = {group: 0 for group in groups if not group.follows}
    waiting = deque(steps)
    while waiting:
        for follower in followers[group := waiting.popleft()]:
            if follower not in steps:
                steps[follower] = steps[group] + 1
                waiting.append(follower)
    return steps
