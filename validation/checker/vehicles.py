"""How many vehicles a plan needs, and the count of stretches of time that overlap."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from umlauf.validation.checker.trace import Trace
from umlauf.validation.week import WEEK, wrap


def vehicles(trace: Trace) -> Counter[tuple[str, str]]:
    """Per rotation and fleet: a vehicle for each line.

    A reference's open lines may be single days' blocks that share vehicles. They count as the
    most that are under way at once, and diagrams as the most in a day. Of a dated plan, only the
    extra vehicles count.
    """
    if trace.tables.horizon:
        heads = [way.rows[0] for way in trace.ways if way.known is None]
        return Counter((head.rotation, head.fleet) for head in heads)
    if trace.tables.loose and trace.tables.diagrams.are_reference:
        return trace.tables.diagrams.vehicles()
    counted: Counter[tuple[str, str]] = Counter()
    spells = defaultdict(list)
    for chain in trace.chains:
        heads = [trace.lines[line][0] for line in chain.lines]
        if chain.closed or not chain.activities or not trace.tables.loose:
            counted.update((head.rotation, head.fleet) for head in heads)
        else:
            first, last = chain.activities[0], chain.activities[-1]
            spell = first.departure_s, max(last.end_s - first.start_s, 1)
            spells[first.rotation, first.fleet].append(spell)
    for owner, own in spells.items():
        counted[owner] += max(busy for _, busy in overlaps(own))
    return counted


def overlaps(spells: Sequence[tuple[int, int]]) -> Iterator[tuple[int, int]]:
    """For spells of (start, duration) round the week: each index, and how many then run."""
    busy = sum((start_s + duration_s) // WEEK for start_s, duration_s in spells)
    ends = [(wrap(start_s + duration_s), -1, 0) for start_s, duration_s in spells]
    starts = [(start_s, 1, index) for index, (start_s, _) in enumerate(spells)]
    for _, step, index in sorted(ends + starts):
        busy += step
        if step > 0:
            yield index, busy
