"""Rule 1: a trip is run by a composition that the timetable and the locks allow."""

from collections.abc import Iterator
from typing import Any

from umlauf.validation.plan.activity import Activity
from umlauf.validation.plan.tables import Trip
from umlauf.validation.plan.trace import Trace
from umlauf.validation.rules.violation import Violation, violation


def check_composition(trace: Trace, trip: Trip) -> Iterator[Violation]:
    units, loose = trace.compositions[trip], trace.tables.loose
    positions = [unit.position for unit in units]
    if positions != list(range(1, len(units) + 1)) and not (loose and None in positions):
        template = "{work} has positions {positions}; they must count from 1 to {units}"
        yield violation("1", "positions", units[0], template, positions=positions, units=len(units))
    elif not loose and trip.compositions and not any(fits(units, c) for c in trip.compositions):
        yield _not_allowed(units, trip.compositions, trace.tables.fleet_locks.get(trip.trip_id, []))


def _not_allowed(units: list[Activity], allowed: list[str], locks: list[Any]) -> Violation:
    """`allowed` is what the fleet locks leave."""
    run_by = "+".join(f"{unit.fleet}:{unit.orientation}".removesuffix(":") for unit in units)
    for wanted, row in locks:
        spelt = (c if "+" in c else "+".join([c] * len(units)) for c in wanted.split("|"))
        if not any(fits(units, each) for each in spelt):
            template = "{work} is run by {run_by}, but {lock:lock} asks for {wanted}"
            figures = {"run_by": run_by, "lock": row, "wanted": wanted}
            return violation("lock", "fleet_lock", units[0], template, **figures)
    who = "the timetable and the locks allow" if locks else "the timetable allows"
    template = "{work} is run by {run_by}; " + who + " {allowed:alternatives}"
    return violation("1", "composition", units[0], template, run_by=run_by, allowed=allowed)


def fits(units: list[Activity], composition: str) -> bool:
    wanted = composition.split("+")
    return len(wanted) == len(units) and all(
        each in (unit.fleet, f"{unit.fleet}:{unit.orientation}")
        for each, unit in zip(wanted, units, strict=True)
    )
