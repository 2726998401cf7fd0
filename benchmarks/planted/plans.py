"""Write the witness, and the reference that is made from it."""

from dataclasses import replace
from pathlib import Path
from random import Random

from benchmarks.generate.files import PLAN_HEADER, Cell, clock, day_name, write_table
from benchmarks.generate.railway import DAY, WEEK
from benchmarks.planted.circuit import Circuit, Leg
from benchmarks.planted.cycle import Activity, Cycle

CHANGED_SHARE, MISSING_SHARE = 0.05, 0.12
SHIFTS = (-12, -5, -2, 2, 5, 12)
"""Shorter than any trip, so that a line's rows keep their order."""


def write_plan(file: Path, cycles: list[Cycle]) -> None:
    rows = [
        _row(cycle, activity)
        for cycle in cycles
        for activity in sorted(cycle.activities, key=lambda each: each.start % cycle.minutes)
    ]
    file.parent.mkdir(exist_ok=True)
    write_table(file, PLAN_HEADER, rows)


def retimed(witness: list[Cycle], random: Random) -> list[Cycle]:
    """A few trains had another time or another number."""
    trips = (each.trip for cycle in witness for each in cycle.activities if each.trip)
    trains = list(dict.fromkeys(trip.leg.train for trip in trips))
    changed = random.sample(trains, max(1, round(CHANGED_SHARE * len(trains))))
    shifts = {train: random.choice(SHIFTS) if random.random() < 0.7 else 0 for train in changed}

    def before(activity: Activity) -> Activity:
        trip = activity.trip
        if trip is None or trip.leg.train not in shifts:
            return activity
        if shift := shifts[trip.leg.train]:
            return replace(activity, start=activity.start + shift)
        renumbered = replace(trip.leg, train=f"old {trip.leg.train}")
        return replace(activity, trip=trip._replace(leg=renumbered))

    return [replace(cycle, activities=list(map(before, cycle.activities))) for cycle in witness]


def older(witness: list[Cycle], circuits: list[Circuit], random: Random) -> list[Cycle]:
    """Some excursions did not run yet, and a few of the other trains have changed."""
    optional = [each for circuit in circuits for each in circuit.excursions]
    count = min(len(optional), max(1, round(MISSING_SHARE * len(optional))))
    new: set[Leg] = {leg for excursion in random.sample(optional, count) for leg in excursion}

    def ran(activity: Activity) -> bool:
        return activity.trip is None or activity.trip.leg not in new

    cycles = [replace(cycle, activities=list(filter(ran, cycle.activities))) for cycle in witness]
    return retimed(cycles, random)


def _row(cycle: Cycle, activity: Activity) -> list[Cell]:
    week, departure = activity.start // WEEK, activity.start % DAY
    lines = (f"{cycle.name}-{each % cycle.weeks + 1}" for each in (week, week + 1))
    return [
        *(cycle.rotation, *lines, cycle.fleet, activity.kind),
        *(activity.trip.leg.train if activity.trip else None, day_name(activity.start)),
        *(activity.origin, clock(departure)),
        *(activity.destination, clock(departure + activity.minutes), activity.km or None),
        *(activity.position, activity.orientation, activity.service),
    ]
