"""Write a finished choice as a plan."""

import polars as pl

from umlauf.validation.scenario import PLAN_COLUMNS


def write_plan(problem, duties, rotations, ways):
    rows = []
    for vehicle, seats in duties.items():
        own = []
        for link, seat in zip(ways[vehicle].links, (*seats, None), strict=False):
            own += [step._asdict() for step in link.steps]
            if seat and not seat.line:
                seated = {"kind": "trip", "position": seat.position, "orientation": link.facing}
                own.append(vars(problem.trips[seat.trip_id]) | seated)
        head = {
            "rotation": rotations[vehicle],
            "line": vehicle.vehicle,
            "next_line": seats[-1].line if seats else None,
            "fleet": vehicle.fleet,
        }
        place = vehicle.location or next(iter(problem.places))
        idle = {"kind": "idle", "origin": place, "destination": place}
        rows += [row | head for row in own or [idle]]
    columns = {name: [row.get(name) for row in rows] for name in PLAN_COLUMNS}
    return pl.DataFrame(columns, PLAN_COLUMNS)
