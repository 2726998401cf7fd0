"""Alternating cycles and stretches that meet form a component, which is cut between its causes."""

from collections import defaultdict, deque
from collections.abc import Collection, Hashable, Iterator

from umlauf.tasks.explain.difference import Difference
from umlauf.tasks.explain.pieces import Piece, Sets, is_lost, joined
from umlauf.validation.plan.links import Position

LARGEST_CYCLE = 4
"""An alternating cycle of more links is cut too."""


def components(pieces: list[Piece], difference: Difference) -> list[list[Piece]]:
    sets = Sets()
    for piece, others in neighbours_of(pieces, difference).items():
        sets.join(piece, *others)
    found = defaultdict(list)
    for piece in pieces:
        found[sets.find(piece)].append(piece)
    return list(found.values())


def by_cause(
    pieces: list[Piece], faults: Collection[Hashable], difference: Difference
) -> list[Piece]:
    """A part for each cause, with what lies nearest to it. A run of new trips is one cause, as
    is a run of trips that have gone.

    `faults` are the `places_of` at which the booked way breaks a rule.
    """
    if not faults and not any(is_lost(piece, difference) for piece in pieces):
        return []
    cut = [s for p in pieces for s in (_strands(p) if p.links[LARGEST_CYCLE:] else [p])]
    neighbours = neighbours_of(cut, difference)
    lost = {piece for piece in cut if is_lost(piece, difference)}
    places = {piece: [at for at in places_of(piece, difference) if at in faults] for piece in cut}
    owner = {piece: piece for piece in cut if piece in lost or places[piece]}
    if not owner:
        return []
    sets, waiting = Sets(), deque(owner)
    for piece, others in neighbours.items():
        sets.join(piece, *places[piece])
        if piece in lost:
            sets.join(piece, *(other for other in others if other in lost))
        if new := [other for other in others if other.added and other in owner and piece.links]:
            sets.join(*new)
    after = {link.tail: piece for piece in cut for link in piece.links}
    for cause in list(owner):  # What a unit does in place of a booked link has that link's cause.
        for tail in filter(None, (difference.arrives.get(old.tail) for old in cause.replaced)):
            if tail in after and after[tail] not in owner:
                owner[after[tail]] = cause
                waiting.append(after[tail])
    while waiting:
        for other in neighbours[piece := waiting.popleft()]:
            if other not in owner:
                owner[other] = owner[piece]
                waiting.append(other)
    parts = defaultdict(list)
    for piece in cut:
        parts[sets.find(owner[piece])].append(piece)
    return [joined(own) for own in parts.values()]


def places_of(piece: Piece, difference: Difference) -> Iterator[Hashable]:
    """The tails of the booked links that it would restore, and the trips whose units it changes."""
    yield from filter(None, (difference.arrives.get(old.tail) for old in piece.replaced))
    open_ends = (*(link.tail for link in piece.links), *piece.dropped)
    yield from (each for each in open_ends if difference.old_after.get(each, each) is None)
    yield from (each.trip for each in (*piece.added, *piece.dropped, *piece.relabelled))


def _strands(cycle: Piece) -> list[Piece]:
    """Its links and positions, apart but for those of the same trips."""
    strands: dict[Hashable, Piece] = defaultdict(Piece)
    for link in cycle.links:
        strands[link.trips if all(link.trips) else link].links.append(link)
    for old in cycle.replaced:
        strands["booked", old.trips if all(old.trips) else old].replaced.append(old)
    for position in cycle.added:
        strands[position.trip or position].added.append(position)
    for position in cycle.dropped:
        strands[position.trip or position].dropped.append(position)
    return list(strands.values())


def neighbours_of(pieces: list[Piece], difference: Difference) -> dict[Piece, list[Piece]]:
    at: dict[Hashable, dict[Piece, None]] = defaultdict(dict)
    ends = {piece: list(_ends(piece, difference)) for piece in pieces}
    for piece, own in ends.items():
        for end in own:
            at[end][piece] = None
    return {
        piece: [other for end in own for other in at[end] if other is not piece]
        for piece, own in ends.items()
    }


def _ends(piece: Piece, difference: Difference) -> Iterator[Hashable]:
    """Pieces meet where they share one of these. Later ones come first."""
    for link in piece.links:
        yield from (("before", link.head or link), ("after", link.tail))
    for old in piece.replaced:
        yield from difference.ends_of(old)
    for position in (*piece.added, *piece.dropped):
        yield from (("after", position), ("before", position), position.trip or position)
    for position in piece.relabelled:
        yield from (("after", position), ("before", position))
        if position.trip in difference.recomposed or _changes_fleet(position, difference):
            yield position.trip


def _changes_fleet(position: Position, difference: Difference) -> bool:
    """A composition is allowed or not as a whole."""
    return position.row.fleet != difference.booked_label(position).fleet
