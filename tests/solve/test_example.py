"""The bundled example does what its README says, and a work limit makes a run repeatable."""

from pathlib import Path

import pytest
from polars.testing import assert_frame_equal

from tests.solve.stages import read, solved
from umlauf.validation.checker import check_reference
from umlauf.validation.settings import Solver

EXAMPLE = Path(__file__).resolve().parents[2] / "examples" / "construction-site"
SOME_WORK = Solver(gap_percent=0, work_limit=0.5, seed=7)


@pytest.fixture(scope="module")
def example():
    return read(EXAMPLE)


def test_reference_is_valid_and_only_the_added_trips_are_not_recognised(example):
    trips = example.scenario.trips.join(example.matches.trips, on="trip_id")
    assert (len(trips), example.scenario.warnings) == (150, ())
    assert check_reference(example.scenario).valid
    assert sorted(trips.filter("disturbed", recognised=False)["train"]) == ["1209", "1210"]
    assert set(trips["departure_tier"]) == {"exact", "same_train", "similar_train", None}


@pytest.mark.slow
def test_rotation_templates_keep_lake_and_moor_apart(example):
    limits = example.scenario.settings.solver
    _, with_templates = solved(example, limits)
    _, without = solved(example, limits, rotation_templates=False)
    assert with_templates.counts["rotation_deviations"] < without.counts["rotation_deviations"]
    assert with_templates.cost < without.cost


@pytest.mark.slow
def test_same_seed_and_work_limit_give_the_same_plan(example):
    first, _ = solved(example, SOME_WORK)
    again, _ = solved(example, SOME_WORK)
    assert_frame_equal(first.plan, again.plan)
    assert (first.status, first.lower_bound) == (again.status, again.lower_bound)
