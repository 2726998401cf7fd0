"""The search's ways -> the vehicles of a dated plan."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import count

import polars as pl

from umlauf.tasks.hypergraph.graph import FREE, KNOWN, LINE, OPEN, Hypergraph, Subproblem
from umlauf.tasks.solve.plan.naming import unused
from umlauf.tasks.solve.plan.rows import Row, Writer
from umlauf.tasks.solve.search.solution import Solution
from umlauf.validation.scenario import PLAN_COLUMNS


def build_dated_plan(hypergraph: Hypergraph, solutions: Sequence[Solution]) -> pl.DataFrame:
    """One solution for each subproblem."""
    names = _Names(hypergraph)
    rows = [
        row
        for subproblem, solution in zip(hypergraph.subproblems, solutions, strict=True)
        for row in _vehicles(subproblem, solution, names)
    ]
    return pl.DataFrame(rows, schema=PLAN_COLUMNS).sort("rotation", "line", maintain_order=True)


def _vehicles(subproblem: Subproblem, solution: Solution, names: "_Names") -> Iterator[Row]:
    writer = Writer(subproblem, solution)
    first_runs = (
        subproblem.longest_trains["size"].cum_sum() - subproblem.longest_trains["size"]
    ).to_list()
    positions = {
        first_runs[position["trip"]] + position["position"]: position
        for position in subproblem.end_positions.iter_rows(named=True)
    }
    for start, source in positions.items():
        if source["role"] == OPEN or source["role"] >= LINE:
            continue
        numbers = [start]
        while (number := writer.runs[numbers[-1]]["successor"]) not in positions:
            numbers.append(number)
        sink, fleet = positions[number], writer.fleets[source["fleet"]]["name"]
        if source["role"] != KNOWN and sink["role"] == FREE and len(numbers) == 1:
            continue
        rows, _ = writer.follow(numbers, subproblem.railway.period.origin_s)
        places = (
            writer.trips[source["trip"]]["destination"],
            writer.trips[sink["trip"]]["origin"],
            0,
        )
        place = next(filter(None, (writer.places[each]["location"] for each in places)))
        rotation = source["name"] or writer.rotations[writer.runs[start]["rotation"]]["name"]
        own = {
            "rotation": rotation or names.rotation(fleet, rows, sink["name"]),
            "line": source["member"] or names.extra(fleet),
            "next_line": sink["member"] if sink["role"] == LINE else None,
            "fleet": fleet,
        }
        for row in rows or [{"kind": "idle", "origin": place, "destination": place}]:
            yield row | own


class _Names:
    """For extra vehicles and new rotations."""

    def __init__(self, hypergraph: Hypergraph) -> None:
        horizon, self._hypergraph = hypergraph.scenario.horizon, hypergraph
        frames = [horizon.vehicles, horizon.lines] if horizon else []
        frames.append(hypergraph.matches.reference_units.with_columns(vehicle="line"))
        self._rotations = {name for frame in frames for name in frame["rotation"].drop_nulls()}
        self._vehicles = {
            name for frame in frames for key in ("vehicle", "line") for name in frame[key]
        }
        self._new: dict[str, str] = {}
        self._is_first = not self._rotations

    def extra(self, fleet: str) -> str:
        stem = fleet if self._is_first else f"{fleet}-extra"
        return unused((f"{stem}-{number:02d}" for number in count(1)), self._vehicles)

    def rotation(self, fleet: str, rows: list[Row], of_line: str | None) -> str:
        """Without rotation templates, the one that the vehicle overlaps most."""
        if not self._hypergraph.rotation_templates:
            matches = self._hypergraph.matches
            trips = pl.Series([row.get("reference_id") for row in rows], dtype=pl.Int64)
            ran = matches.reference_units.filter(
                pl.col("reference_id").is_in(trips.implode()), fleet=fleet
            )
            frozen = set(matches.locks["rotation"].drop_nulls())
            overlap = Counter(
                name for name in (*ran["rotation"], of_line) if name and name not in frozen
            )
            if overlap:
                return str(max(sorted(overlap), key=overlap.__getitem__))
        if fleet not in self._new:
            stem = fleet if self._is_first else f"{fleet}-new"
            names = (f"{stem}-{number}" if number > 1 else stem for number in count(1))
            self._new[fleet] = unused(names, self._rotations)
        return self._new[fleet]
