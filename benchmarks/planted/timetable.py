"""Write the trips that the witness runs, with the compositions allowed on each."""

from collections import defaultdict
from pathlib import Path
from random import Random

from benchmarks.generate.files import Cell, clock, day_spans, write_table
from benchmarks.generate.railway import DAY
from benchmarks.planted.circuit import Leg
from benchmarks.planted.cycle import Cycle, Trip
from benchmarks.planted.shape import Shape

DEMANDED_SHARE = 0.05
Unit = tuple[int, str, str | None]
"""Position, fleet and orientation."""


def write_timetable(folder: Path, shape: Shape, witness: list[Cycle], random: Random) -> None:
    trains: dict[Trip, list[Unit]] = defaultdict(list)
    for cycle in witness:
        for each in cycle.activities:
            if each.trip and each.position:
                trains[each.trip].append((each.position, cycle.fleet, each.orientation))
    alternatives: dict[Leg, list[str]] = {}
    days = defaultdict(list)
    for trip, units in trains.items():
        if trip.leg not in alternatives:
            alternatives[trip.leg] = _alternatives(len(units), shape, random)
        demands = shape.orientation_demands and random.random() < DEMANDED_SHARE
        allowed = _compositions(sorted(units), alternatives[trip.leg], demands)
        days[trip.leg, allowed].append(trip.start // DAY)
    write_table(
        folder / "trips.csv",
        "train,days,origin,departure,destination,arrival,km,compositions,reversals",
        [_row(leg, days[leg, allowed], allowed) for leg, allowed in days],
    )


def _alternatives(length: int, shape: Shape, random: Random) -> list[str]:
    if shape.alternatives == "none":
        return []
    trains = [[fleet] * length for fleet in shape.fleets]
    if shape.alternatives == "many":
        longest = max(2, shape.longest_train)
        for units in (length, min(length + 1, longest), random.randint(length, longest)):
            trains.append([random.choice(shape.fleets)] * units)
            trains.append(sorted(random.choices(shape.fleets, k=units)))
    return ["+".join(train) for train in trains]


def _compositions(units: list[Unit], alternatives: list[str], demands: bool) -> str:
    """In alphabetical order, which does not give the witness's away."""
    if demands and any(facing for _, _, facing in units):
        return "+".join(f"{fleet}:{facing}" if facing else fleet for _, fleet, facing in units)
    return "|".join(sorted({"+".join(fleet for _, fleet, _ in units), *alternatives}))


def _row(leg: Leg, days: list[int], compositions: str) -> list[Cell]:
    departure = leg.departure % DAY
    return [
        *(leg.train, day_spans(days), leg.origin, clock(departure), leg.destination),
        *(clock(departure + leg.minutes), leg.km, compositions, leg.reversals),
    ]
