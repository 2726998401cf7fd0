"""What the checker says of a plan, in the terms of the solve."""

from collections.abc import Sequence
from typing import NamedTuple

import polars as pl

from umlauf.tasks.hypergraph.graph import Hypergraph
from umlauf.tasks.solve.plan.rows import build_plan
from umlauf.tasks.solve.search.draft import Draft
from umlauf.validation.checker import Violation, check_plan
from umlauf.validation.scenario import PLAN_COLUMNS


class Judged(NamedTuple):
    plan: pl.DataFrame
    objective: float
    """The checker's price, less what this solve takes to be free."""
    violations: tuple[Violation, ...]


def judged(hypergraph: Hypergraph, plan: pl.DataFrame) -> Judged:
    verdict = check_plan(hypergraph.scenario, hypergraph.matches, plan)
    free = () if hypergraph.rotation_templates else ("rotation_deviations", "position_deviations")
    objective = float(verdict.cost - sum(verdict.costs[name] for name in free))
    return Judged(plan, objective, verdict.violations)


def priced_plan(hypergraph: Hypergraph, drafts: Sequence[Draft]) -> Judged:
    """One draft for each part."""
    return judged(hypergraph, build_plan(hypergraph, drafts))


def valid_reference(hypergraph: Hypergraph) -> Judged | None:
    """The reference, if it is a valid plan for this timetable as it stands."""
    scenario, matches = hypergraph.scenario, hypergraph.matches
    if scenario.reference is None or matches.reference_trips.height > scenario.trips.height:
        return None
    if matches.trips["disturbed"].any() and scenario.settings.costs.uncovered_trip is None:
        return None
    reference = judged(hypergraph, scenario.reference.select(PLAN_COLUMNS.names()))
    return None if reference.violations else reference
