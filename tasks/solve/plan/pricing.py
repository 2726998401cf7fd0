"""What the checker says of a plan, in the terms of the solve."""

from collections.abc import Sequence
from typing import NamedTuple

import polars as pl

from umlauf.tasks.hypergraph.graph import Hypergraph
from umlauf.tasks.match import booked_plan
from umlauf.tasks.solve.plan.dated import build_dated_plan
from umlauf.tasks.solve.plan.weekly import build_weekly_plan
from umlauf.tasks.solve.search.solution import Solution
from umlauf.validation.checker import Verdict, Violation, check_plan
from umlauf.validation.scenario import PLAN_COLUMNS


class Judged(NamedTuple):
    plan: pl.DataFrame
    objective: float
    """The checker's price, less what this solve takes to be free."""
    violations: tuple[Violation, ...]


def free_costs(hypergraph: Hypergraph) -> tuple[str, ...]:
    return () if hypergraph.rotation_templates else ("rotation_deviations", "position_deviations")


def judged(hypergraph: Hypergraph, plan: pl.DataFrame, verdict: Verdict | None = None) -> Judged:
    """`verdict` is the checker's on this plan, if that is known."""
    verdict = verdict or check_plan(hypergraph.scenario, hypergraph.matches, plan)
    objective = float(verdict.cost - sum(verdict.costs[name] for name in free_costs(hypergraph)))
    return Judged(plan, objective, verdict.violations)


def plan_rows(hypergraph: Hypergraph, solutions: Sequence[Solution]) -> pl.DataFrame:
    """One solution for each subproblem."""
    build = build_dated_plan if hypergraph.scenario.horizon else build_weekly_plan
    return build(hypergraph, solutions)


def priced_plan(hypergraph: Hypergraph, solutions: Sequence[Solution]) -> Judged:
    return judged(hypergraph, plan_rows(hypergraph, solutions))


def valid_reference(hypergraph: Hypergraph) -> Judged | None:
    """The reference, if it is a valid plan for this timetable as it stands."""
    scenario, matches = hypergraph.scenario, hypergraph.matches
    if scenario.horizon is not None:
        booked = booked_plan(scenario)
        reference = None if booked is None else judged(hypergraph, booked)
        return None if reference is None or reference.violations else reference
    if scenario.reference is None or matches.reference_trips.height > scenario.trips.height:
        return None
    if matches.trips["disturbed"].any() and scenario.settings.costs.uncovered_trip is None:
        return None
    reference = judged(hypergraph, scenario.reference.select(PLAN_COLUMNS.names()))
    return None if reference.violations else reference
