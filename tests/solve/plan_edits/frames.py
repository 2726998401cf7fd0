"""Cycles to and from the plan frame, and the frame as the text of `rotations.csv`."""

import polars as pl

from tests.solve.plan_edits.plan import Cycle, Duty, Step
from umlauf.validation.scenario import PLAN_COLUMNS
from umlauf.validation.week import DAY, WEEK, clock, day_name


def to_frame(plan):
    rows = [row for number, cycle in enumerate(plan, 1) for row in _rows(number, cycle)]
    return pl.DataFrame(
        {name: [row.get(name) for row in rows] for name in PLAN_COLUMNS}, PLAN_COLUMNS
    )


def _rows(number, cycle):
    weeks = cycle.weeks
    lines, places = [[] for _ in range(weeks)], {}
    for start_s, duty, activity in cycle.activities():
        row = activity._asdict() | {"departure_s": start_s % WEEK}
        if activity is duty.trip:
            row |= {"kind": "trip", "position": duty.position, "orientation": duty.orientation}
        lines[start_s // WEEK % weeks].append(row)
    for week, rows in enumerate(lines):
        rows.sort(key=lambda row: row["departure_s"])
        place = places[week] = rows[-1]["destination"] if rows else places[week - 1]
        head = {
            "rotation": cycle.rotation,
            "line": f"{number}.{week + 1}",
            "next_line": f"{number}.{(week + 1) % weeks + 1}",
            "fleet": cycle.fleet,
        }
        for row in rows or [{"kind": "idle", "origin": place, "destination": place}]:
            yield head | row


def from_frame(frame, network):
    """The frame's lines must form cycles, each with a trip."""
    trips = {(trip.train, trip.origin, trip.departure_s): trip for trip in network.compositions}
    lines = {}
    for row in frame.sort("departure_s").iter_rows(named=True):
        lines.setdefault(row["line"], []).append(row)
    plan = []
    while lines:
        line, weeks = min(lines), []
        while line in lines:
            weeks.append(lines.pop(line))
            line = weeks[-1][0]["next_line"]
        plan.append(_cycle(weeks, trips))
    return plan


def _cycle(weeks, trips):
    timed = [
        (week * WEEK + row["departure_s"], row)
        for week, rows in enumerate(weeks)
        for row in rows
        if row["kind"] != "idle"
    ]
    first = next(index for index, (_, row) in enumerate(timed) if row["kind"] == "trip")
    again = [(start_s + len(weeks) * WEEK, row) for start_s, row in timed[: first + 1]]
    found, arrival_s = [], 0
    for start_s, row in timed[first:] + again:
        if row["kind"] != "trip":
            found[-1].steps += (Step(*map(row.get, Step._fields[:-1]), start_s - arrival_s),)
            continue
        if found:
            found[-1].wait_s = start_s - arrival_s
        trip = trips[row["train"], row["origin"], row["departure_s"]]
        found.append(Duty(trip, row["position"], row["orientation"]))
        arrival_s = start_s + trip.duration_s
    return Cycle(weeks[0][0]["rotation"], weeks[0][0]["fleet"], found[:-1])


def times(departure_s, duration_s):
    """Day, departure and arrival, as the files have them."""
    if departure_s is None:
        return None, None, None
    return day_name(departure_s), clock(departure_s % DAY), clock(departure_s % DAY + duration_s)


def to_csv(frame):
    timing = ("departure_s", "duration_s")
    clocks = pl.DataFrame(
        [times(*row) for row in frame.select(timing).rows()],
        dict.fromkeys(("day", "departure", "arrival"), pl.String),
        orient="row",
    )
    return frame.drop(timing).hstack(clocks).write_csv()
