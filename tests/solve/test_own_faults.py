"""A fault in one of the solver's jobs costs no plan, and is never passed over in silence."""

from dataclasses import replace

import pytest
from pyscipopt import SCIP_STAGE

from tests.solve.paper_cases import services, shuttle
from tests.solve.stages import written
from umlauf.tasks.hypergraph import build_hypergraph
from umlauf.tasks.solve import prover, solve, steps
from umlauf.tasks.solve.backends import scip
from umlauf.tasks.solve.search.solution import empty_solution
from umlauf.validation.checker import check_plan
from umlauf.validation.settings import Solver

SHORT = Solver(gap_percent=0, work_limit=0.1)
COST = 100_000 + 200 + 300


@pytest.fixture
def matched(tmp_path):
    return written(tmp_path, trips=shuttle(), services=services("exam,X,60,A,1000"))


def solution_of(matched):
    result = solve(build_hypergraph(*matched), SHORT)
    assert check_plan(*matched, result.plan).valid
    return result


def fail(*_, **__):
    raise MemoryError("out of luck")


@pytest.mark.parametrize(
    "broken", ["steps.construct", "bounds.build_relaxation", "prover.write_out"]
)
def test_a_job_that_fails_is_reported_and_the_plan_is_kept(matched, monkeypatch, broken):
    monkeypatch.setattr(f"umlauf.tasks.solve.{broken}", fail)
    result = solution_of(matched)
    assert result.objective == COST
    assert result.warnings
    assert all("MemoryError: out of luck" in warning for warning in result.warnings)


def test_a_bound_that_a_plan_refutes_is_dropped_with_a_warning(matched, monkeypatch):
    monkeypatch.setattr(steps, "busiest_moment_bound", lambda subproblem: 2 * COST)
    result = solution_of(matched)
    (warning,) = result.warnings
    assert "costs 100,500 refuted the bound of 201,000 from the busiest moment" in warning
    assert all(point.lower_bound <= COST for point in result.history)


def test_a_solution_from_scip_counts_only_once_the_search_accepts_it(matched, monkeypatch):
    prove = prover.prove

    def careless(model, instance, *arguments, **keywords):
        return replace(
            prove(model, instance, *arguments, **keywords), start=empty_solution(instance)
        )

    monkeypatch.setattr(prover, "prove", careless)
    result = solution_of(matched)
    assert (result.objective, result.warnings) == (COST, ())


def test_every_trip_is_left_out_if_no_job_gives_a_plan(tmp_path, monkeypatch):
    matched = written(tmp_path, trips=shuttle(), settings="[costs]\nuncovered_trip = 1000000")
    monkeypatch.setattr(steps.Steps, "_search", fail)
    monkeypatch.setattr(steps.Steps, "_plan_by_flow", fail)
    result = solution_of(matched)
    assert (result.objective, result.status) == (2_000_000, "time_limit")


class Refusing:
    """SCIP, which went on to initialise its solve between the two calls."""

    asked = 0

    def getStage(self):
        return SCIP_STAGE.PRESOLVING

    def interruptSolve(self):
        self.asked += 1
        raise Exception("SCIP: method cannot be called at this time in solution process!")


def test_an_interrupt_that_scip_refuses_does_not_raise():
    model = Refusing()
    scip._interrupt(model)
    assert model.asked == 1
