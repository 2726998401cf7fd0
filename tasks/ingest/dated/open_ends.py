"""Joining the open line ends of a weekly reference, as cheaply as can be."""

from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from umlauf.tasks.ingest.dated.logbook import Row
from umlauf.validation.scenario import Scenario
from umlauf.validation.week import HOUR, MINUTE, WEEK

LONGEST_WORKING_S = 30 * HOUR
"""Open lines that are all this short are one day's work each, and share vehicles."""
_NO_WAY_WEEKS = 10
"""What a join counts as when no deadhead links its two places."""


@dataclass(frozen=True)
class Line:
    """One vehicle's week. Its rows count from its Monday, and may run on past Sunday."""

    name: str
    rotation: str
    fleet: str
    next_line: str | None
    rows: list[Row]
    place: str
    """Where it starts."""
    days: range | None = None
    """If it is made of diagrams: the days that it takes up in full."""
    parts: tuple[tuple[str, int], ...] = ()
    """If it is joined from several, such as a feed's blocks: the name and the start of each."""


def open_chains(lines: dict[str, Line]) -> list[list[Line]]:
    """The runs of lines that do not close. Of two lines with one successor, the first has it."""
    before: dict[str, str] = {}
    for line in lines.values():
        if line.next_line in lines:
            before.setdefault(str(line.next_line), line.name)
    chains = [[line] for line in lines.values() if line.name not in before]
    for chain in chains:
        while before.get(chain[-1].next_line or "") == chain[-1].name:
            chain.append(lines[str(chain[-1].next_line)])
    return chains


def joined(lines: dict[str, Line], scenario: Scenario) -> dict[str, Line]:
    """Lines whose `next_line` is a permutation. Workings of one week become one line."""
    lines = dict(lines)
    fleets: dict[str, list[list[Line]]] = {}
    for chain in open_chains(lines):
        if chain[0].days or any(row.kind == "trip" for line in chain for row in line.rows):
            fleets.setdefault(chain[0].fleet, []).append(chain)
        else:
            lines[chain[-1].name] = replace(chain[-1], next_line=chain[0].name)
    same_week: set[str] = set()
    for chains in fleets.values():
        for chain, following, weeks in _cheapest(chains, scenario):
            lines[chain[-1].name] = replace(chain[-1], next_line=following[0].name)
            same_week.update([following[0].name] * (weeks == 0))
    return {
        name: _whole_week(line, lines, same_week)
        for name, line in lines.items()
        if name not in same_week
    }


def _whole_week(line: Line, lines: dict[str, Line], same_week: set[str]) -> Line:
    while line.next_line in same_week:
        part = lines[str(line.next_line)]
        parts = (line.parts or _start(line)) + _start(part)
        line = replace(line, rows=line.rows + part.rows, next_line=part.next_line, parts=parts)
    return line


def _start(line: Line) -> tuple[tuple[str, int], ...]:
    return tuple((line.name, row.departure_s) for row in line.rows[:1])


def _cheapest(
    chains: list[list[Line]], scenario: Scenario
) -> list[tuple[list[Line], list[Line], int]]:
    """Each chain, the one that follows it, and how many weeks later."""
    from scipy.optimize import linear_sum_assignment

    prices = scenario.settings.costs
    heads, tails = [_head(chain) for chain in chains], [_tail(chain) for chain in chains]
    start_s = np.array([row.departure_s for row in heads])
    end_s = np.array([row.end_s for row in tails])
    turns = _turn_times(scenario, chains[0][0].fleet, [row.destination for row in tails])
    ready_s = end_s + np.maximum(turns, 1)
    run_s, km = _empty_runs(tails, heads, scenario.deadheads)
    sundays = np.array([len(chain) - 1 for chain in chains])
    workings = (sundays * WEEK + end_s - start_s).max() <= LONGEST_WORKING_S
    weeks = np.maximum(np.ceil((ready_s[:, None] + run_s - start_s) / WEEK), 0 if workings else 1)
    if chains[0][0].days:
        first = np.array([min(chain[0].days or ()) for chain in chains])
        last = np.array([max(chain[-1].days or ()) for chain in chains])
        weeks = np.maximum(
            np.ceil((ready_s[:, None] + run_s - start_s) / WEEK), last[:, None] >= first
        )
    codes = np.unique([row.rotation for row in (*tails, *heads)], return_inverse=True)[1]
    strange = codes[: len(tails), None] != codes[len(tails) :]
    own_price = scenario.fleets.filter(fleet=chains[0][0].fleet)["vehicle_cost"]
    week_price = max(prices.vehicle, *own_price, 1.0)
    cost = weeks * week_price + km * prices.deadhead_km + strange * prices.rotation_deviation
    # Of equally cheap joins, take those that share the waiting out: first in, first out.
    cost += ((start_s + weeks * WEEK - end_s[:, None]) / WEEK) ** 2 * 1e-3
    return [
        (chains[tail], chains[head], int(weeks[tail, head]))
        for tail, head in zip(*linear_sum_assignment(cost), strict=True)
    ]


def _turn_times(scenario: Scenario, fleet: str, places: list[str]) -> list[float]:
    own_s = dict(scenario.fleets.select("fleet", "turn_s").iter_rows()).get(fleet)
    if own_s is None:
        usual_s, turn_s = scenario.settings.rules.turn_minutes * MINUTE, pl.col("turn_s")
    else:
        usual_s, turn_s = own_s, pl.col("stated_turn_s").clip(lower_bound=own_s)
    turns = dict(scenario.locations.select("location", turn_s).iter_rows())
    return [turns.get(place, usual_s) for place in places]


def _head(chain: list[Line]) -> Row:
    """The first activity, timed from the week of the first line."""
    firsts = ((week, line.rows[0]) for week, line in enumerate(chain) if line.rows)
    week, row = next(firsts, (0, _standing(chain[0], WEEK)))
    return row._replace(departure_s=row.departure_s + week * WEEK)


def _tail(chain: list[Line]) -> Row:
    """The last activity, timed from the week of the last line."""
    lasts = ((week, line.rows[-1]) for week, line in enumerate(chain[::-1]) if line.rows)
    week, row = next(lasts, (0, _standing(chain[-1], -WEEK)))
    return row._replace(departure_s=row.departure_s - week * WEEK)


def _standing(line: Line, time_s: int) -> Row:
    """Stands in for the activities of idle diagrams, at a time that bars no join."""
    return Row(
        line.rotation, "idle", None, line.place, line.place, time_s, 0, None, None, None, None
    )


def _empty_runs(tails: list[Row], heads: list[Row], deadheads: pl.DataFrame) -> list[np.ndarray]:
    """The seconds and the km from each tail to each head."""
    places = sorted({row.destination for row in tails} | {row.origin for row in heads})
    index = {place: number for number, place in enumerate(places)}
    run_s = (1 - np.eye(len(places))) * _NO_WAY_WEEKS * WEEK
    km = np.zeros_like(run_s)
    ends = pl.col("origin", "destination")
    runs = deadheads.filter(pl.all_horizontal(ends.is_in(places))).with_columns(
        ends.replace_strict(index, return_dtype=pl.Int64)
    )
    pairs = runs["origin"].to_numpy(), runs["destination"].to_numpy()
    run_s[pairs], km[pairs] = runs["duration_s"].to_numpy(), runs["km"].to_numpy()
    grid = np.ix_([index[row.destination] for row in tails], [index[row.origin] for row in heads])
    return [run_s[grid], km[grid]]
