"""Which differences belong together, by the plan's structure alone.

Round an alternating cycle, the plan's links and the booked ones take turns, so that they can only
be exchanged together. A stretch is a unit's run of trips with another label than was booked.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass, field

from umlauf.tasks.explain.difference import Difference
from umlauf.tasks.explain.layout import Edit
from umlauf.validation.plan.links import Link, Position
from umlauf.validation.plan.routes import stay_of, steps_of


@dataclass(slots=True, eq=False)
class Piece:
    """An alternating cycle, a stretch, or several of them."""

    links: list[Link] = field(default_factory=list)
    """The plan's."""
    replaced: list[Link] = field(default_factory=list)
    """The reference's, between its own positions."""
    added: list[Position] = field(default_factory=list)
    dropped: list[Position] = field(default_factory=list)
    relabelled: list[Position] = field(default_factory=list)

    @property
    def parts(self) -> list[Link | Position]:
        return [*self.links, *self.replaced, *self.added, *self.dropped, *self.relabelled]


def joined(pieces: Iterable[Piece]) -> Piece:
    whole = Piece()
    for piece in pieces:
        for name in Piece.__slots__:
            getattr(whole, name).extend(getattr(piece, name))
    return whole


class Sets:
    """Things that are joined into sets."""

    def __init__(self) -> None:
        self._parent: dict[Hashable, Hashable] = {}

    def find(self, thing: Hashable) -> Hashable:
        while (parent := self._parent.setdefault(thing, thing)) != thing:
            self._parent[thing] = grandparent = self._parent[parent]
            thing = grandparent
        return thing

    def join(self, first: Hashable, *others: Hashable) -> None:
        for other in others:
            self._parent[self.find(other)] = self.find(first)


def alternating_cycles(difference: Difference) -> list[Piece]:
    sets, replaced = Sets(), list(difference.replaced())
    for link in difference.changed:
        sets.join(link, ("after", link.tail), ("before", link.head or link))
        if all(link.trips):  # Units that stay coupled go together.
            sets.join(link, ("planned", link.trips))
    for old in replaced:
        sets.join(old, *difference.ends_of(old))
        if all(old.trips):
            sets.join(old, ("booked", old.trips))
    for position in (*difference.added, *difference.dropped):
        sets.join(position, ("after", position), ("before", position), position.trip or position)
    pieces: dict[Hashable, Piece] = defaultdict(Piece)
    for link in difference.changed:
        pieces[sets.find(link)].links.append(link)
    for old in replaced:
        pieces[sets.find(old)].replaced.append(old)
    for position in difference.added:
        pieces[sets.find(position)].added.append(position)
    for position in difference.dropped:
        pieces[sets.find(position)].dropped.append(position)
    return list(pieces.values())


def stretches(difference: Difference, loose_cycles: Iterable[Piece]) -> list[Piece]:
    """They run on through the cycles that do not bear on any label."""
    sets, through = Sets(), {link for cycle in loose_cycles for link in cycle.links}
    for position in difference.relabelled:
        link = difference.plan.after.get(position)
        goes_on = link not in difference.changed or link in through
        if link and goes_on and link.head in difference.relabelled:
            sets.join(position, link.head)
    pieces: dict[Hashable, Piece] = defaultdict(Piece)
    for position in difference.relabelled:
        pieces[sets.find(position)].relabelled.append(position)
    return list(pieces.values())


def is_loose(cycle: Piece, difference: Difference) -> bool:
    """Whether all its positions differ from what is booked in the same way, or it only adapts."""
    if cycle.added or cycle.dropped or any(map(difference.is_lost, cycle.replaced)):
        return False
    if all(map(difference.is_adapted, cycle.links)):
        return True
    ways = set()
    for position in (each for link in cycle.links for each in link.positions):
        own, old = position.label, difference.booked_label(position)
        ways.add((own[:2], old[:2], own.orientation == old.orientation))
    return len(ways) == 1


def is_lost(piece: Piece, difference: Difference) -> bool:
    """Whether the booked way cannot be told for today's trips, as some have gone or are split."""
    tails = (link.tail for link in piece.links)
    heads = (link.head for link in piece.links if link.head)
    return (
        any(map(difference.is_lost, piece.replaced))
        or any(each not in difference.old_after for each in tails if each in difference.was)
        or any(each not in difference.old_before for each in heads if each in difference.was)
        or not all(
            each in difference.old_before and (each.role == "line" or each in difference.old_after)
            for each in piece.dropped
        )
    )


def undoing(piece: Piece, difference: Difference) -> Edit:
    """If the piece `is_lost`, this leaves loose ends."""
    links = [difference.rebooked(old) for old in piece.replaced if not difference.is_lost(old)]
    if not is_lost(piece, difference):
        links += _over_open_ends(piece, difference)
    labels = {each: difference.booked_label(each) for each in (*piece.relabelled, *piece.dropped)}
    return Edit(piece.links, links, piece.added, piece.dropped, labels)


def _over_open_ends(piece: Piece, difference: Difference) -> Iterator[Link]:
    """Where a loose reference's lines end, the units take the first of its lines that they can."""
    tails = [link.tail for link in piece.links] + piece.dropped
    heads = [link.head for link in piece.links if link.head] + piece.dropped
    heads = [each for each in heads if difference.old_before.get(each, True) is None]
    for tail in (each for each in tails if difference.old_after.get(each, True) is None):
        own = difference.plan.after.get(tail)
        stay, kind = stay_of(steps_of(own)) if own else [], difference.booked_label(tail)[:2]
        link = min(
            (difference.routes.soonest(tail, head, stay) for head in heads),
            key=lambda k: (difference.booked_label(k.positions[-1])[:2] != kind, k.duration_s),
        )
        if (
            own and not piece.links[1:] and difference.is_same(own, link)
        ):  # It is the visit that deviates.
            link = difference.routes.soonest(tail, link.positions[-1], [])
        heads.remove(link.positions[-1])
        yield link
