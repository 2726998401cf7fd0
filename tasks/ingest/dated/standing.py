"""Where and how each known vehicle is, after everything that is fixed."""

from typing import Any

import polars as pl

from umlauf.tasks.ingest.dated.logbook import Row, as_plan, latest, reaching_back
from umlauf.tasks.ingest.dated.ways import Way
from umlauf.tasks.ingest.findings import Findings, and_others
from umlauf.validation.errors import Fault
from umlauf.validation.horizon import STANDING_SIDE, VEHICLE_COLUMNS
from umlauf.validation.scenario import TRIP_KEY, Scenario

_OPPOSITE = {"tick": "tack", "tack": "tick"}
_DEADHEAD_SIDE = _DEFAULT_SIDE = "A"


def last_trip(way: Way, start_s: int) -> Row | None:
    return next((row for row in reversed(way.log.past(start_s)) if row.kind == "trip"), None)


def vehicle_frame(
    ways: list[Way], outside: pl.DataFrame, scenario: Scenario, start_s: int
) -> pl.DataFrame:
    """`Horizon.vehicles`."""
    trips = {tuple(trip[name] for name in TRIP_KEY): trip for trip in outside.to_dicts()}
    tails = [reaching_back(way.log.past(start_s), start_s) for way in ways]
    moves = as_plan(("", "", tail) for tail in tails)
    runs = scenario.deadheads.join(moves, on=["origin", "destination"], how="semi")
    reversals = {
        (a, b): count for a, b, count in runs.select("origin", "destination", "reversals").rows()
    }
    oriented = set(scenario.fleets.filter("oriented")["fleet"])
    rows = []
    for way, tail in zip(ways, tails, strict=True):
        log, trip = way.log, last_trip(way, start_s)
        membership, stand = latest(log.memberships, start_s), latest(log.stands, start_s)
        row: dict[str, Any] = {
            "vehicle": log.vehicle,
            "fleet": log.fleet,
            "rotation": membership.rotation if membership else None,
            "line": way.line,
            "location": log.location(start_s),
            "ready_s": log.ready_s(start_s),
        }
        if trip is None:
            flips, side = _flips(tail, 0, STANDING_SIDE, reversals)
            facing = stand.orientation if stand else None
            if facing and (flips + (side != STANDING_SIDE)) % 2:
                facing = _OPPOSITE[facing]
            row |= {"orientation": facing, "flips": 0, "side": STANDING_SIDE}
        else:
            known = trips[trip.trip_key]
            came_in = known["arrival_side"] or _DEFAULT_SIDE
            flips, side = _flips(tail, known["reversals"], came_in, reversals)
            row |= {"trip_id": known["trip_id"], "position": trip.position}
            row |= {"orientation": trip.orientation, "flips": flips, "side": side}
        rows.append(row if log.fleet in oriented else row | {"orientation": None})
    return pl.DataFrame(rows, VEHICLE_COLUMNS)


def _flips(
    rows: list[Row], flips: int, side: str, reversals: dict[tuple[str, str], int]
) -> tuple[int, str]:
    for row in rows:
        if row.kind == "deadhead":
            flips += (side == _DEADHEAD_SIDE) + reversals.get((row.origin, row.destination), 0)
            side = _DEADHEAD_SIDE
        flips += row.kind == "turnaround"
    return flips, side


def warn_of_free_orientations(
    names: pl.Series, what: str, remedy: str, file: str, findings: Findings
) -> None:
    """One warning for the vehicles or the lines of oriented fleets that have no orientation."""
    if not names.is_empty():
        problem = (
            f"The orientation of {what} {names[0]} is unknown, so it is free.{and_others(names)}"
        )
        findings.add(Fault(file, problem, remedy), warning=True)
