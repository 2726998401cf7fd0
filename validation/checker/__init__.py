"""The independent checker: is a plan valid, and what does it cost?

It reads the scenario, the matches and the plan's rows, and shares no code with the solver.
"""

from collections.abc import Iterator

import polars as pl

from umlauf.validation.checker import capacity, connections, cycles, maintenance, rows
from umlauf.validation.checker.booked import Booked
from umlauf.validation.checker.cost import price
from umlauf.validation.checker.dated import capacity as dated_capacity
from umlauf.validation.checker.dated import maintenance as dated_maintenance
from umlauf.validation.checker.dated import movements, vehicles
from umlauf.validation.checker.dated.ends import Ends
from umlauf.validation.checker.deviations import deviations
from umlauf.validation.checker.locks import check_locks, check_pins
from umlauf.validation.checker.tables import Tables
from umlauf.validation.checker.trace import Trace
from umlauf.validation.checker.verdict import Verdict, Violation
from umlauf.validation.checker.words import plural
from umlauf.validation.errors import Fault
from umlauf.validation.scenario import Matches, Scenario
from umlauf.validation.week import WEEK

__all__ = [
    "Verdict",
    "Violation",
    "check_plan",
    "check_reference",
    "judge_reference",
    "reference_warning",
    "warning_about",
]


def check_plan(scenario: Scenario, matches: Matches, plan: pl.DataFrame) -> Verdict:
    """Validate and price any plan."""
    trace = Trace(Tables(scenario, plan), plan)
    violations = (
        *_violations(trace, scenario.reference),
        *check_locks(trace, matches.locks),
        *check_pins(trace, scenario.pins),
    )
    counts, costs = price(trace, deviations(trace, Booked(matches)))
    uncovered = tuple(trip.trip_id for trip in trace.uncovered if trip.trip_id is not None)
    return Verdict(violations, counts, costs, uncovered)


def check_reference(scenario: Scenario) -> Verdict | None:
    """Validate and price the reference on its own trips, if there is one.

    Neither a change of timetable nor what a loose reference leaves unsaid breaks a rule.
    """
    if scenario.reference is None:
        return None
    rows = scenario.reference
    if scenario.horizon is not None:  # Further back, it has only some units of each trip.
        rows = rows.filter(pl.col("departure_s") >= scenario.horizon.start_s - WEEK)
    return judge_reference(Trace(Tables(scenario, rows, loose=True), rows))


def judge_reference(trace: Trace) -> Verdict:
    """The same verdict, for a reference that is already traced."""
    return Verdict(tuple(_violations(trace, None)), *price(trace, ()), uncovered=())


def reference_warning(scenario: Scenario) -> Fault | None:
    """One warning, with a count, if the reference breaks the rules."""
    return warning_about(check_reference(scenario))


def warning_about(verdict: Verdict | None) -> Fault | None:
    """The same warning, from the verdict on the reference."""
    if verdict is None or verdict.valid:
        return None
    count = plural(len(verdict.violations), "time") if verdict.violations[1:] else "once"
    problem = f"The reference breaks the rules {count}. The first: {verdict.violations[0]}"
    return Fault("reference", problem, "It is still used; the new plan keeps every rule.")


def _violations(trace: Trace, reference: pl.DataFrame | None) -> Iterator[Violation]:
    yield from rows.check_cover(trace)
    yield from rows.check_rows(trace)
    yield from rows.check_closures(trace)
    yield from cycles.check_lines(trace)
    horizon, ends = trace.tables.horizon, trace.tables.ends
    if horizon is None:
        yield from _weekly_violations(trace, reference)
        return
    yield from _dated_violations(trace, ends, reference) if ends else _unrolled_violations(trace)
    yield from dated_capacity.check_service_tracks(trace)
    yield from dated_capacity.check_parking(trace, horizon)


def _weekly_violations(trace: Trace, reference: pl.DataFrame | None) -> Iterator[Violation]:
    yield from cycles.check_cycles(trace)
    yield from cycles.check_rotations(trace, reference)
    yield from cycles.check_fleet_sizes(trace)
    yield from connections.check_continuity(trace)
    yield from connections.check_visits(trace)
    yield from connections.check_connection_times(trace)
    yield from connections.check_legs(trace)
    yield from connections.check_orientations(trace)
    yield from maintenance.check_maintenance(trace)
    yield from capacity.check_service_tracks(trace)
    yield from capacity.check_parking(trace)


def _dated_violations(
    trace: Trace, ends: Ends, reference: pl.DataFrame | None
) -> Iterator[Violation]:
    yield from vehicles.check_vehicles(trace, ends, reference)
    yield from vehicles.check_takeovers(trace, ends)
    yield from vehicles.check_fleet_sizes(trace, ends)
    yield from movements.check_continuity(trace, ends)
    yield from movements.check_visits(trace)
    yield from movements.check_absences(trace, ends)
    yield from connections.check_connection_times(trace)
    yield from movements.check_legs(trace, ends)
    yield from connections.check_orientations(trace)
    yield from movements.check_first_orientations(trace)
    yield from dated_maintenance.check_maintenance(trace, ends)


def _unrolled_violations(trace: Trace) -> Iterator[Violation]:
    """A dated scenario's reference. It may be made of several plans, each with its own visit."""
    yield from connections.check_continuity(trace)
    yield from connections.check_connection_times(trace)
    yield from connections.check_legs(trace)
    yield from connections.check_orientations(trace)
    yield from maintenance.check_maintenance(trace)
