"""Names for what the model knows by number."""

from collections.abc import Iterable

from umlauf.tasks.hypergraph.graph import LINE, TIMETABLED, Part

MOST_LISTED = 4
THE_HOLD = 0
"""As a lock's `source_row`: it is not the planner's, but holds a train to the booked way."""


def trip(part: Part, number: int) -> str:
    row, period = part.trips.row(number, named=True), part.railway.period
    if row["role"] == TIMETABLED:
        route = f"{place(part, row['origin'])} to {place(part, row['destination'])}"
        return f"train {row['name']} ({period.words(row['departure_s'])}, {route})"
    members = some(part.seats.filter(trip=number)["member"].drop_nulls())
    if row["role"] == LINE:
        start = f"{period.words(row['departure_s'])}, from {place(part, row['origin'])}"
        return f"line {members} (train {row['name']}, {start})"
    return f"vehicle {members}" if members else "a vehicle's first or last connection"


def place(part: Part, number: int) -> str:
    return str(part.railway.places["location"][number] or "any place")


def fleet(part: Part, number: int) -> str:
    return str(part.railway.fleets["name"][number])


def some(names: Iterable[str]) -> str:
    """The first few, and how many more."""
    distinct = list(dict.fromkeys(names))
    more = len(distinct) - MOST_LISTED
    return ", ".join(distinct[:MOST_LISTED]) + (f" and {more} more" if more > 0 else "")


def trips(part: Part, numbers: Iterable[int]) -> str:
    return some(trip(part, number) for number in numbers)


def out_of_reach(part: Part, number: int, service: str, around: Iterable[int]) -> str:
    return (
        f"{fleet(part, number)}: no {service} can be reached within its limit around "
        f"{trips(part, around)}. Raise the limit or add a place in services.csv, or allow "
        "deadheads to one of its places."
    )


def lock_rows(rows: Iterable[int]) -> str:
    if THE_HOLD in (rows := set(rows)):
        others = rows - {THE_HOLD}
        return f"The booked way and {lock_rows(others)}" if others else "The booked way"
    numbers = [str(row) for row in sorted(rows)]
    if len(numbers) == 1:
        return f"locks.csv row {numbers[0]}"
    return f"locks.csv rows {', '.join(numbers[:-1])} and {numbers[-1]}"
