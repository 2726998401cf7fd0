"""Fits the search into the time limit, which holds for all the stages together.

A run may pass its limit by a tenth and five seconds. The other stages use that allowance first.
"""

from math import ceil

import polars as pl

from umlauf.flows.shared.stopwatch import spent
from umlauf.tasks.solve.budget import Seconds
from umlauf.validation.errors import NoPlanError
from umlauf.validation.scenario import Scenario

ALLOWED_SHARE, ALLOWED_S = 1.1, 5.0
LONGEST_START_S = 15.0
"""Beyond this, a process has waited for something, which the time limit does not count."""

# Measured on the machine of docs/performance.md.
USUAL_START_S = 3.0
CLOSING_S = 1.8
"""To check and write the smallest plan, and to end the process."""
CLOSING_S_PER_ROW, CLOSING_S_PER_DEADHEAD = 7e-4, 2e-7
WASTE_S_PER_ROW = 7e-4
"""To take the waste out of the plan, after the search."""
FIRST_PLAN_S = 3.0
"""A slow start of the process does not leave a small scenario without a plan."""
FIRST_PLAN_S_PER_ROW, FIRST_PLAN_S_PER_DEADHEAD = 3e-4, 4e-7
ROWS_PER_UNIT = 1.15
"""A plan has deadheads and services beside its trips."""
SMALL_S = 2.0
"""A scenario whose size adds no more than this is always tried."""


def seconds_for_search(scenario: Scenario) -> Seconds:
    limit_s, (start_up_s, stages_s) = scenario.settings.solver.time_limit_seconds, spent()
    others_s = min(start_up_s, LONGEST_START_S) + stages_s + CLOSING_S + _closing_s(scenario)
    others_s += WASTE_S_PER_ROW * _rows(scenario)
    usual_s = min(limit_s, _allowed_s(limit_s) - others_s)
    return Seconds(usual_s, max(usual_s, min(limit_s, FIRST_PLAN_S + _first_plan_s(scenario))))


def refuse_if_too_large(scenario: Scenario) -> None:
    """Raises NoPlanError if even a first plan could not be found and written in time."""
    limits, (start_up_s, stages_s) = scenario.settings.solver, spent()
    by_size_s = _first_plan_s(scenario) + _closing_s(scenario)
    needed_s = min(start_up_s, USUAL_START_S) + stages_s + CLOSING_S + by_size_s
    too_long = needed_s > _allowed_s(limits.time_limit_seconds)
    if too_long and by_size_s > SMALL_S and not (limits.work_limit or _has_fallback(scenario)):
        cause = (
            f"{scenario.trips.height:,} trips between {scenario.locations.height:,} locations need "
            f"about {needed_s:.0f} s to read, plan, check and write, and the time limit is "
            f"{limits.time_limit_seconds:g} s. Give --time-limit {ceil(needed_s / 5) * 10} or "
            "more, or split the scenario."
        )
        raise NoPlanError([cause], proven=False)


def _has_fallback(scenario: Scenario) -> bool:
    """A booked horizon gets a plan without a search, so that is written even if it comes late."""
    return scenario.horizon is not None and scenario.reference is not None


def _allowed_s(limit_s: float) -> float:
    return ALLOWED_SHARE * limit_s + ALLOWED_S


def _first_plan_s(scenario: Scenario) -> float:
    runs = scenario.deadheads.height
    return FIRST_PLAN_S_PER_ROW * _rows(scenario) + FIRST_PLAN_S_PER_DEADHEAD * runs


def _closing_s(scenario: Scenario) -> float:
    return CLOSING_S_PER_ROW * _rows(scenario) + CLOSING_S_PER_DEADHEAD * scenario.deadheads.height


def _rows(scenario: Scenario) -> float:
    """About how many the plan will have."""
    joints = pl.element().str.count_matches("+", literal=True)
    units = scenario.trips.select((pl.col("compositions").list.eval(joints).list.min() + 1).sum())
    booked = 0 if scenario.reference is None else scenario.reference.height
    return float(max(ROWS_PER_UNIT * units.item(), min(booked, 3 * units.item())))
