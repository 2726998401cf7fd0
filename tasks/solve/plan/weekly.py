"""The search's cycles -> the lines of a weekly plan."""

from collections.abc import Iterator, Sequence

import polars as pl

from umlauf.tasks.hypergraph.graph import Hypergraph
from umlauf.tasks.solve.plan.naming import Cycle, name_cycles
from umlauf.tasks.solve.plan.rows import Row, Writer
from umlauf.tasks.solve.search.solution import Solution, cycles_of
from umlauf.validation.scenario import PLAN_COLUMNS
from umlauf.validation.week import WEEK, wrap


def build_weekly_plan(hypergraph: Hypergraph, solutions: Sequence[Solution]) -> pl.DataFrame:
    """One solution for each subproblem."""
    cycles = [
        cycle
        for subproblem, solution in zip(hypergraph.subproblems, solutions, strict=True)
        for cycle in _cycles(Writer(subproblem, solution), solution)
    ]
    rows = [
        {**row, "rotation": rotation, "fleet": cycle.fleet, "line": name, "next_line": onward}
        for cycle, (rotation, names) in zip(cycles, name_cycles(hypergraph, cycles), strict=True)
        for line, name, onward in zip(cycle.lines, names, [*names[1:], names[0]], strict=True)
        for row in line
    ]
    return pl.DataFrame(rows, schema=PLAN_COLUMNS).sort("rotation", "line", maintain_order=True)


def _cycles(writer: Writer, solution: Solution) -> Iterator[Cycle]:
    for numbers in cycles_of(solution.runs):
        first = writer.runs[numbers[0]]
        rows, seconds = writer.follow(numbers, writer.trips[first["trip"]]["departure_s"])
        fleet, rotation = writer.fleets[first["fleet"]], writer.rotations[first["rotation"]]
        yield Cycle(fleet["name"], rotation["name"], _split_into_lines(rows, seconds // WEEK))


def _split_into_lines(rows: list[Row], weeks: int) -> list[list[Row]]:
    """Rows on a clock that runs on round the cycle -> the rows of each of its weeks."""
    lines: list[list[Row]] = [[] for _ in range(weeks)]
    for row in sorted(rows, key=lambda row: row["departure_s"] % (weeks * WEEK)):
        week = row["departure_s"] // WEEK % weeks
        lines[week].append({**row, "departure_s": wrap(row["departure_s"])})
    for week, line in enumerate(lines):
        if not line:
            place = lines[week - 1][-1]["destination"]
            line.append({"kind": "idle", "origin": place, "destination": place})
    return lines
