"""Weeks with closures: on paper, and the planner's cases that may lie beside the checkout."""

import polars as pl
import pytest

from tests.helpers import SHARED, needs_shared
from tests.solve.brute_force import brute_force
from tests.solve.paper_cases import table, trips
from tests.solve.stages import read, solved, written
from umlauf.validation.settings import Solver
from umlauf.validation.week import DAY

TRIANGLE = table("origin,destination,minutes,km", "A,B,30,10", "B,C,60,40", "C,A,60,40")
CASES = {
    "the run waits until the line opens": (100_100 + 50, "A,B,Mon 06:00,Fri 06:00"),
    "it goes round a line that is never open in time": (100_100 + 400, "A,B,Mon 08:30,Mon 08:00"),
    "behind a closed place, it misses its train": (200_100 + 50, "B,,Mon 08:40,Mon 08:00"),
}


@pytest.mark.parametrize(("cost", "closure"), CASES.values(), ids=CASES)
def test_solver_proves_the_cost(tmp_path, cost, closure):
    matched = written(
        tmp_path,
        trips=trips("1,Mon,A,08:00,B,09:00,100,X"),
        deadheads=None,
        sections=TRIANGLE,
        closures=table("origin,destination,from,until", closure),
    )
    assert brute_force(*matched).objective == cost
    result, _ = solved(matched)
    assert (result.status, result.objective) == ("optimal", cost)


@needs_shared
def test_one_run_goes_back_over_three_sections():
    result, verdict = solved(read(SHARED / "cases" / "planner" / "three-sections"))
    assert verdict.counts["vehicles"] == 1
    assert set(result.plan.filter(kind="deadhead")["km"]) == {165}


@needs_shared
def test_no_unit_runs_empty_through_the_works_at_the_weekend():
    matched = read(SHARED / "cases" / "planner" / "weekend-closure")
    result, verdict = solved(matched, Solver(gap_percent=0.5, work_limit=1))
    weekend = result.plan.filter(pl.col("departure_s") >= 5 * DAY)
    assert verdict.counts["vehicles"] == 5
    assert "Dürrberg" not in {*weekend["origin"], *weekend["destination"]}
