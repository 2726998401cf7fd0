"""The independent checker: is a plan valid, and what does it cost?

It reads the scenario, the matches and the plan's rows, and shares no code with the solver.
"""

import polars as pl

from umlauf.validation.checker.booked import Booked
from umlauf.validation.checker.incremental import Checker
from umlauf.validation.checker.verdict import Verdict
from umlauf.validation.errors import Fault
from umlauf.validation.plan.tables import Tables
from umlauf.validation.plan.trace import Trace
from umlauf.validation.rules.violation import Violation
from umlauf.validation.scenario import Matches, Scenario
from umlauf.validation.week import WEEK
from umlauf.validation.words import plural

__all__ = [
    "Checker",
    "Verdict",
    "Violation",
    "check_plan",
    "check_reference",
    "reference_warning",
    "warning_about",
]


def check_plan(scenario: Scenario, matches: Matches, plan: pl.DataFrame) -> Verdict:
    """Validate and price any plan."""
    return Checker(Trace(Tables(scenario, plan, matches), plan), Booked(matches)).verdict()


def check_reference(scenario: Scenario) -> Verdict | None:
    """Validate and price the reference on its own trips, if there is one.

    Neither a change of timetable nor what a loose reference leaves unsaid breaks a rule.
    """
    if scenario.reference is None:
        return None
    rows = scenario.reference
    if scenario.horizon is not None:  # Further back, it has only some units of each trip.
        rows = rows.filter(pl.col("departure_s") >= scenario.horizon.start_s - WEEK)
    return Checker(Trace(Tables(scenario, rows, loose=True), rows)).verdict()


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
