"""Write locks that the witness keeps."""

from collections import defaultdict
from pathlib import Path
from random import Random

from benchmarks.generate.files import Cell, clock, day_name, write_table
from benchmarks.generate.railway import DAY, WEEK
from benchmarks.planted.cycle import Cycle, Trip


def write_locks(folder: Path, witness: list[Cycle], random: Random) -> None:
    """Require some of its connections, and forbid some of the quickest that it does not make."""
    successors = _successors(witness)
    leaving = defaultdict(list)
    for trip in successors:
        leaving[trip.leg.origin].append(trip)
    rows = []
    count = max(2, round(random.choice([0.02, 0.1, 0.25]) * len(successors)))
    for trip in random.sample(list(successors), count):
        others = [each for each in leaving[trip.leg.destination] if each not in successors[trip]]
        if others and random.random() < 0.5:
            rows.append(["forbid", *_cells(trip), *_cells(_soonest(trip, others))])
        else:
            rows.append(["require", *_cells(trip), *_cells(random.choice(successors[trip]))])
    header = "lock,train,days,origin,departure,next_train,next_day,next_origin,next_departure"
    write_table(folder / "locks.csv", header, rows)


def _successors(witness: list[Cycle]) -> dict[Trip, list[Trip]]:
    successors = defaultdict(list)
    for cycle in witness:
        trips = [activity.trip for activity in cycle.activities if activity.trip]
        for trip, following in zip(trips, trips[1:] + trips[:1], strict=True):
            successors[trip].append(following)
    return successors


def _soonest(trip: Trip, others: list[Trip]) -> Trip:
    return min(others, key=lambda other: (other.start - trip.start - trip.leg.minutes) % WEEK)


def _cells(trip: Trip) -> list[Cell]:
    return [trip.leg.train, day_name(trip.start), trip.leg.origin, clock(trip.start % DAY)]
