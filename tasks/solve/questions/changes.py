"""The differences between two solutions, in words."""

from collections.abc import Iterator

import numpy as np

from umlauf.tasks.hypergraph.compositions import ORIENTATIONS
from umlauf.tasks.hypergraph.graph import EXTRA, FREE, LINE, OPEN, TIMETABLED, Subproblem
from umlauf.tasks.solve.causes import words
from umlauf.tasks.solve.search.differences import differing
from umlauf.tasks.solve.search.kernel.records import Instance, Table
from umlauf.tasks.solve.search.solution import Solution
from umlauf.validation.week import WEEK

Change = tuple[str, str, str, str]
"""The trip, what changes (`units` or `next`), and how that was and is."""
STAND_INS = {EXTRA: "an extra vehicle", OPEN: "no vehicle"}


def changes(
    subproblem: Subproblem, instance: Instance, before: Solution, after: Solution
) -> Iterator[tuple[int, Change]]:
    """Each with its moment."""
    unit, connection = differing(instance, before, after)
    for trip in np.unique(before.runs["trip"][unit | connection]).tolist():
        row, first = instance.trips[trip], instance.trips["run_from"][trip]
        name = STAND_INS.get(int(row["role"])) or words.trip(subproblem, trip)
        for kind, say, time_s, applies in (
            ("units", _units, row["departure_s"], row["role"] in (TIMETABLED, LINE)),
            ("next", _connections, row["arrival_s"], row["role"] < LINE),
        ):
            old, new = (
                say(
                    subproblem,
                    solution,
                    solution.runs[first : first + solution.covers["size"][trip]],
                )
                for solution in (before, after)
            )
            if applies and old != new:
                yield int(time_s), (name, kind, old, new)


def _units(subproblem: Subproblem, _: Solution, runs: Table) -> str:
    fleets = subproblem.railway.fleets
    train = "+".join(
        words.fleet(subproblem, fleet) + f":{ORIENTATIONS[tack]}" * fleets["oriented"][fleet]
        for fleet, tack in runs[["fleet", "tack"]].tolist()
    )
    names = subproblem.rotations["name"][runs["rotation"].copy()].fill_null("a new rotation")
    return f"{train} ({', '.join(dict.fromkeys(names))})" if train else "left out"


def _connections(subproblem: Subproblem, solution: Solution, runs: Table) -> str:
    each = [
        _connection(subproblem, run, int(solution.runs["trip"][run["successor"]])) for run in runs
    ]
    return " and ".join(each[:1] if len(set(each)) == 1 else each) or "nothing"


def _connection(subproblem: Subproblem, run: np.void, onward: int) -> str:
    row, period = subproblem.trips.row(onward, named=True), subproblem.railway.period
    if row["role"] == TIMETABLED:
        goal = f"{row['name']} ({period.words(row['departure_s'])})"
    else:
        goal = "no further trip" if row["role"] == FREE else words.trip(subproblem, onward)
    services = subproblem.railway.services.filter(fleet=int(run["fleet"])).select("name", "bit")
    done = [name for name, bit in services.iter_rows() if run["services"] >> bit & 1]
    done += ["turnaround"] * bool(run["turnaround"])
    place, km = int(run["via"]), run["out_km"] + run["back_km"]
    steps = (
        [f"{' and '.join(done) or 'a stay'} at {words.place(subproblem, place)}"]
        if place >= 0
        else []
    )
    steps += [f"{km:,.0f} empty km"] if km else []
    steps += ["a week's wait"] if run["span_s"] >= WEEK and not period.is_dated else []
    return goal + (f" after {', '.join(steps)}" if steps else "")
