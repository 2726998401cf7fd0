"""Names for what the model knows by number."""

from collections.abc import Iterable

from umlauf.tasks.hypergraph.graph import LINE, TIMETABLED, Subproblem
from umlauf.validation.scenario import PINNED

MOST_LISTED = 4
THE_HOLD = 0
"""As a lock's `source_row`: it is not the planner's, but holds a train to the booked way."""
NO_ROWS = {THE_HOLD: "the booked way", PINNED: "the pins"}


def trip(subproblem: Subproblem, number: int) -> str:
    row, period = subproblem.trips.row(number, named=True), subproblem.railway.period
    if row["role"] == TIMETABLED:
        route = f"{place(subproblem, row['origin'])} to {place(subproblem, row['destination'])}"
        return f"train {row['name']} ({period.words(row['departure_s'])}, {route})"
    members = some(subproblem.end_positions.filter(trip=number)["member"].drop_nulls())
    if row["role"] == LINE:
        start = f"{period.words(row['departure_s'])}, from {place(subproblem, row['origin'])}"
        return f"line {members} (train {row['name']}, {start})"
    return f"vehicle {members}" if members else "a vehicle's first or last connection"


def place(subproblem: Subproblem, number: int) -> str:
    return str(subproblem.railway.places["location"][number] or "any place")


def fleet(subproblem: Subproblem, number: int) -> str:
    return str(subproblem.railway.fleets["name"][number])


def some(names: Iterable[str]) -> str:
    """The first few, and how many more."""
    distinct = list(dict.fromkeys(names))
    more = len(distinct) - MOST_LISTED
    return ", ".join(distinct[:MOST_LISTED]) + (f" and {more} more" if more > 0 else "")


def trips(subproblem: Subproblem, numbers: Iterable[int]) -> str:
    return some(trip(subproblem, number) for number in numbers)


def out_of_reach(subproblem: Subproblem, number: int, service: str, around: Iterable[int]) -> str:
    return (
        f"{fleet(subproblem, number)}: no {service} can be reached within its limit around "
        f"{trips(subproblem, around)}. Raise the limit or add a place in services.csv, or allow "
        "deadheads to one of its places."
    )


def lock_rows(rows: Iterable[int]) -> str:
    rows = set(rows)
    names = [name for row, name in NO_ROWS.items() if row in rows]
    *first, last = [str(row) for row in sorted(rows - NO_ROWS.keys())] or [""]
    if last:
        names.append(
            f"locks.csv rows {', '.join(first)} and {last}" if first else f"locks.csv row {last}"
        )
    return " and ".join(names).capitalize() if rows & NO_ROWS.keys() else names[0]
