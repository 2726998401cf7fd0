"""Rule 2: no fleet has more vehicles than are available."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator

from umlauf.validation.plan.chain import Chain
from umlauf.validation.plan.trace import Trace
from umlauf.validation.rules.violation import Violation, violation
from umlauf.validation.week import overlaps


def vehicles(trace: Trace, chains: Iterable[Chain] | None = None) -> Counter[tuple[str, str]]:
    """Per rotation and fleet: a vehicle for each line, of the whole plan or of some chains.

    A reference's open lines may be single days' blocks that share vehicles. They count as the
    most that are under way at once, and diagrams as the most in a day. Of a dated plan, only the
    extra vehicles count.
    """
    chains, tables = trace.chains if chains is None else chains, trace.tables
    if tables.horizon:
        heads = [chain.rows[0] for chain in chains if chain.way and chain.way.known is None]
        return Counter((head.rotation, head.fleet) for head in heads)
    if tables.loose and tables.diagrams.are_reference:
        return tables.diagrams.vehicles()
    counted: Counter[tuple[str, str]] = Counter()
    spells = defaultdict(list)
    for chain in chains:
        if chain.closed or not chain.activities or not tables.loose:
            heads = [trace.lines[line][0] for line in chain.lines]
            counted.update((head.rotation, head.fleet) for head in heads)
        else:
            first, last = chain.activities[0], chain.activities[-1]
            spell = first.departure_s, max(last.end_s - first.start_s, 1)
            spells[first.rotation, first.fleet].append(spell)
    for owner, own in spells.items():
        counted[owner] += max(overlaps(own))
    return counted


def check_fleet_sizes(trace: Trace) -> Iterator[Violation]:
    """In a horizon more may be known than are available, if only so many run trips."""
    tables, boundary = trace.tables, trace.tables.boundary
    limited = [fleet for fleet in tables.fleets.values() if fleet.available is not None]
    if not limited or (tables.horizon and not boundary):
        return
    counted = Counter(fleet for _, fleet in vehicles(trace).elements())
    for name, _, available, *_ in limited:
        assert available is not None
        lines = [rows for rows in trace.lines.values() if rows[0].fleet == name]
        used, words, figures = counted[name], "{used:vehicle} used", {}
        if boundary:
            known = sum(vehicle.fleet == name for vehicle in boundary.vehicles.values())
            if used and known + used > available:
                lines = [rows for rows in lines if rows[0].line not in boundary.vehicles]
                words, figures = (
                    "{known:vehicle} known and {extra} extra",
                    {"known": known, "extra": used},
                )
                used += known
            else:
                lines = [rows for rows in lines if any(row.kind == "trip" for row in rows)]
                used, words = len(lines), "{used:vehicle} on trips"
        if used > available:
            template = "fleet {fleet}: " + words + ", {available} available"
            figures |= {"used": used, "available": available}
            yield violation("2", "fleet_size", lines[-1][0], template, fleet=name, **figures)
