"""Names for rotations and lines: the reference's own wherever they fit."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import count
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import min_weight_full_bipartite_matching

from umlauf.tasks.hypergraph.graph import Hypergraph

Line = list[dict[str, Any]]
Ran = dict[int, list[tuple[str, str, int | None]]]
"""The rotation, line and position of each unit on a reference trip."""


class Cycle(NamedTuple):
    fleet: str
    rotation: str | None
    """None for a new rotation."""
    lines: list[Line]


def name_cycles(hypergraph: Hypergraph, cycles: Sequence[Cycle]) -> list[tuple[str, list[str]]]:
    """Each cycle's rotation, and the names of its lines."""
    ran: Ran = defaultdict(list)
    units = hypergraph.matches.reference_units
    for trip, *unit in units.select("reference_id", "rotation", "line", "position").iter_rows():
        ran[trip].append((unit[0], unit[1], unit[2]))
    reference = hypergraph.scenario.reference
    known = [] if reference is None else reference.select("rotation", "fleet", "line").rows()
    rotations = _rotations(hypergraph, cycles, ran, [row[:2] for row in known])
    lines_of: dict[str, list[Line]] = defaultdict(list)
    earlier_of: dict[str, list[str]] = defaultdict(list)
    for rotation, cycle in zip(rotations, cycles, strict=True):
        lines_of[rotation] += cycle.lines
    for line, rotation in {line: rotation for rotation, _, line in known}.items():
        earlier_of[rotation].append(line)
    taken = {line for _, _, line in known}
    closed = reference is not None and reference["next_line"].count() > 0
    names = {
        rotation: _line_names(rotation, lines, earlier_of[rotation], ran, taken, closed)
        for rotation, lines in lines_of.items()
    }
    return [
        (rotation, [next(names[rotation]) for _ in cycle.lines])
        for rotation, cycle in zip(rotations, cycles, strict=True)
    ]


def _rotations(
    hypergraph: Hypergraph, cycles: Sequence[Cycle], ran: Ran, known: list[tuple[str, str]]
) -> list[str]:
    frozen = set(hypergraph.matches.locks["rotation"].drop_nulls())
    fleet_of = dict(reversed(known))
    taken, new, names = set(fleet_of), {}, []
    for cycle in cycles:
        name = cycle.rotation
        if name is None and not hypergraph.rotation_templates:
            overlap = Counter(
                rotation
                for line in cycle.lines
                for row in line
                for rotation in sorted(
                    {unit[0] for unit in ran.get(row.get("reference_id", -1), ())}
                )
                if fleet_of.get(rotation) == cycle.fleet and rotation not in frozen
            )
            name = max(overlap, key=overlap.__getitem__, default=None)
        if name is None and cycle.fleet not in new:
            stem = f"{cycle.fleet}-new" if known else cycle.fleet
            new[cycle.fleet] = unused((f"{stem}-{n}" if n > 1 else stem for n in count(1)), taken)
        names.append(name or new[cycle.fleet])
    return names


def _line_names(
    rotation: str, lines: list[Line], earlier: list[str], ran: Ran, taken: set[str], closed: bool
) -> Iterator[str]:
    """The assignment that keeps the most trips on their line; the position breaks ties."""
    columns = {name: column for column, name in enumerate(earlier)}
    overlap = np.zeros((len(lines), len(earlier)))
    for index, line in enumerate(lines):
        for row in line:
            for _, name, position in ran.get(row.get("reference_id", -1), ()):
                if name in columns:
                    overlap[index, columns[name]] += 1 + 1e-3 * (position == row["position"])
    pairs = best_pairs(overlap)
    # A line with open ends may be one day's work, whose name would mislead on a whole week's.
    kept = {
        index: column
        for index, column in pairs
        if closed or overlap[index, column] >= len(lines[index]) / 2
    }
    fresh = (f"{rotation}-{number:0{max(2, len(str(len(lines))))}d}" for number in count(1))
    for index in range(len(lines)):
        yield earlier[kept[index]] if index in kept else unused(fresh, taken)


def best_pairs(overlap: NDArray[np.float64]) -> list[tuple[int, int]]:
    """The rows and columns of the assignment with the greatest sum, to three places."""
    if not overlap.size:
        return []
    # A zero would forbid a pair. The dense method is in scipy.optimize, which is slow to import.
    weights = csr_array(np.rint(overlap * 1000) + 1)
    return list(zip(*min_weight_full_bipartite_matching(weights, maximize=True), strict=True))


def unused(names: Iterator[str], taken: set[str]) -> str:
    name = next(name for name in names if name not in taken)
    taken.add(name)
    return name
