"""The change list is complete: applied to the reference, it gives the plan."""

from collections import Counter

import polars as pl
import pytest

from tests.explain.odd_plans import CASES, USUAL, odd_plans
from tests.helpers import SHARED, needs_shared, sampled
from tests.publish.applied import Applied, Units
from tests.solve.stages import read
from umlauf.tasks.ingest import read_plan
from umlauf.tasks.publish.changes import list_changes
from umlauf.tasks.publish.comparison import Comparison
from umlauf.tasks.publish.groups import tell_groups
from umlauf.tasks.publish.tables import changes_table
from umlauf.validation.checker import check_plan
from umlauf.validation.plan.tables import Tables
from umlauf.validation.plan.trace import Trace


def is_whole(scenario):
    """A loose reference leaves unsaid what no list of changes tells."""
    rows = scenario.reference
    made = Trace(Tables(scenario, rows, loose=True), rows).connections
    jumps = any(each.trip.destination != each.next_trip.origin for each in made)
    coupled = pl.struct("train", "origin", "departure_s").is_duplicated()
    return not (
        ("deadhead" not in rows["kind"] and jumps)
        or ("service" not in rows["kind"] and scenario.services.height)
        or rows.filter(coupled, kind="trip")["position"].has_nulls()
        or (scenario.horizon is None and rows["next_line"].has_nulls())
    )


def check(scenario, matches, plan):
    comparison = Comparison(scenario, matches, plan, verdict := check_plan(scenario, matches, plan))
    changes = list_changes(comparison)
    stories = tell_groups(comparison, changes)
    rows = changes_table(changes, comparison.moments).to_dicts()
    assert all(
        row["reason"].startswith(("forced:", "saves:", "follows from", "not needed:"))
        for row in rows
    )
    for name in (name for name in verdict.costs if name.endswith("_deviations")):
        told = sum(each.costs.get(name, 0) for story in stories for each in story.occurrences)
        assert told == pytest.approx(verdict.costs[name])
    together = Counter(link.trips for link in comparison.difference.changed)
    for story in stories:
        for each in (each for each in story.occurrences if each.group):
            at_fault = {
                b.link.tail for b in each.group.outcome.breaches if b.link in each.group.edit.links
            }
            instead = {comparison.difference.plan.after.get(tail) for tail in at_fault} - {None}
            alone = {link for link in instead if together[link.trips] == 1}
            assert alone <= set(each.group.piece.links), "a forced turn has its own reason"
    if scenario.reference is not None and is_whole(scenario):
        applied, planned = Applied(scenario, matches, rows), Units(scenario, plan)
        assert applied.compared() == planned.compared()
        assert applied.kinds.keys() == planned.kinds.keys()
        for unit, kind in applied.kinds.items():
            assert all(
                own in (None, "", real) or not real
                for own, real in zip(kind, planned.kinds[unit], strict=True)
            ), unit


@pytest.mark.parametrize(("kind", "seed"), sampled(CASES))
def test_on_random_plans(kind, seed):
    matched, plans = odd_plans(kind, seed)
    for plan in plans:
        check(*matched, plan)


@pytest.mark.slow
def test_the_usual_cases_have_references_that_can_be_applied():
    whole = {
        kind
        for kind, seeds in USUAL.items()
        for seed in seeds
        if is_whole(odd_plans(kind, seed)[0].scenario)
    }
    assert whole >= {"planted", "random", "dated"}


@needs_shared
@pytest.mark.parametrize(
    "plan", ["scenarios/ice-two-fleets/baseline", "dated/ice-unchanged/swapped"]
)
def test_on_real_timetables(plan):
    scenario, matches = read((SHARED / plan).parent)
    assert is_whole(scenario)
    check(scenario, matches, read_plan(SHARED / plan / "rotations.csv", scenario))
