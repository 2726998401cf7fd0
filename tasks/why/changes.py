"""The differences between two drafts, in words."""

from collections.abc import Iterator

import numpy as np

from umlauf.tasks.hypergraph.compositions import ORIENTATIONS
from umlauf.tasks.hypergraph.graph import EXTRA, FREE, LINE, OPEN, TIMETABLED, Part
from umlauf.tasks.solve.causes import words
from umlauf.tasks.solve.search.differences import differing
from umlauf.tasks.solve.search.draft import Draft
from umlauf.tasks.solve.search.kernel.records import Table, World
from umlauf.tasks.why.answer import Change
from umlauf.validation.week import WEEK

STAND_INS = {EXTRA: "an extra vehicle", OPEN: "no vehicle"}


def changes(part: Part, world: World, before: Draft, after: Draft) -> Iterator[tuple[int, Change]]:
    """Each with its moment."""
    unit, connection = differing(world, before, after)
    for trip in np.unique(before.runs["trip"][unit | connection]).tolist():
        row, first = world.trips[trip], world.trips["run_from"][trip]
        name = STAND_INS.get(int(row["role"])) or words.trip(part, trip)
        for kind, say, time_s, applies in (
            ("units", _units, row["departure_s"], row["role"] in (TIMETABLED, LINE)),
            ("next", _connections, row["arrival_s"], row["role"] < LINE),
        ):
            old, new = (
                say(part, draft, draft.runs[first : first + draft.covers["size"][trip]])
                for draft in (before, after)
            )
            if applies and old != new:
                yield int(time_s), Change(name, kind, old, new)


def _units(part: Part, draft: Draft, runs: Table) -> str:
    fleets = part.railway.fleets
    train = "+".join(
        words.fleet(part, fleet) + f":{ORIENTATIONS[tack]}" * fleets["oriented"][fleet]
        for fleet, tack in runs[["fleet", "tack"]].tolist()
    )
    names = part.rotations["name"][runs["rotation"].copy()].fill_null("a new rotation")
    return f"{train} ({', '.join(dict.fromkeys(names))})" if train else "left out"


def _connections(part: Part, draft: Draft, runs: Table) -> str:
    each = [_connection(part, run, int(draft.runs["trip"][run["successor"]])) for run in runs]
    return " and ".join(each[:1] if len(set(each)) == 1 else each) or "nothing"


def _connection(part: Part, run: np.void, onward: int) -> str:
    row, period = part.trips.row(onward, named=True), part.railway.period
    if row["role"] == TIMETABLED:
        goal = f"{row['name']} ({period.words(row['departure_s'])})"
    else:
        goal = "no further trip" if row["role"] == FREE else words.trip(part, onward)
    services = part.railway.services.filter(fleet=int(run["fleet"])).select("name", "bit")
    done = [name for name, bit in services.iter_rows() if run["services"] >> bit & 1]
    done += ["turnaround"] * bool(run["turnaround"])
    place, km = int(run["via"]), run["out_km"] + run["back_km"]
    steps = (
        [f"{' and '.join(done) or 'a stay'} at {words.place(part, place)}"] if place >= 0 else []
    )
    steps += [f"{km:,.0f} empty km"] if km else []
    steps += ["a week's wait"] if run["span_s"] >= WEEK and not period.is_dated else []
    return goal + (f" after {', '.join(steps)}" if steps else "")
