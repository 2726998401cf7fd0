"""The choice among fleets and compositions in the time-space model."""

import numpy as np
import pytest

from benchmarks.planted.generate import generate, witness_cost
from benchmarks.planted.shape import pick_shape
from tests.solve.paper_cases import trips
from tests.solve.stages import read, solved, written
from umlauf.tasks.hypergraph import build_hypergraph
from umlauf.tasks.hypergraph.copies import copy_per_fleet
from umlauf.tasks.solve.backends.contraction import contracted
from umlauf.tasks.solve.backends.highs import solve_linear
from umlauf.tasks.solve.backends.scip import solve_integer
from umlauf.tasks.solve.bound.time_space_model import build_relaxation
from umlauf.tasks.solve.budget import Budget
from umlauf.tasks.solve.rounding.compositions import CompositionModel
from umlauf.validation.settings import Solver


def planted(folder, seed, size):
    return generate(pick_shape(seed, "seats").model_copy(update={"trips": size}), folder)


def only_subproblem(matched):
    (subproblem,) = build_hypergraph(*matched).subproblems
    return subproblem


def assert_solves(programme, values):
    sums = programme.matrix @ values
    assert (programme.low - 1e-5 <= sums).all()
    assert (sums <= programme.high + 1e-5).all()
    assert (values >= -1e-5).all()


@pytest.mark.parametrize("coupled", [False, True])
def test_half_a_pair_cannot_stay_on_for_a_whole_leg(tmp_path, coupled):
    """Only X goes beyond B, so the cheaper Y cannot run train 1. Two X run 420 km at 3."""
    timetable = trips(
        "1,Mon,A,08:00,B,09:00,100,X+X|Y+Y",
        "1,Mon,B,09:05,C,09:30,10,X",
        "2,Mon,C,11:00,B,11:30,10,X",
        "3,Mon,B,14:00,A,15:00,100,X+X|Y+Y",
    )
    tables = {"fleets": "fleet,km_cost\nX,3\nY,1", "settings": "[costs]\ncoupling = 0"}
    subproblem = only_subproblem(written(tmp_path, trips=timetable, **tables))
    relaxation = build_relaxation(subproblem, copy_per_fleet(subproblem, coupled=coupled))
    bound = solve_linear(relaxation.programme, Budget()).bound * subproblem.railway.price_unit
    assert bound == pytest.approx(201_260, abs=0.1)


def test_contraction_keeps_the_optimum(tmp_path):
    subproblem = only_subproblem(read(planted(tmp_path, 1, 30)))
    whole = build_relaxation(subproblem, copy_per_fleet(subproblem, coupled=False)).programme
    kept = np.arange(len(whole.cost)) < 50
    smaller, columns, expansion = contracted(whole, kept)
    assert len(smaller.low) < len(whole.low) / 2
    assert columns[:50].tolist() == list(range(50))
    values = expansion @ solve_linear(smaller, Budget()).values
    assert_solves(whole, values)
    assert whole.cost @ values == pytest.approx(solve_linear(whole, Budget()).bound)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_neighbourhoods_reach_the_models_optimum(tmp_path, seed):
    model = CompositionModel(only_subproblem(read(planted(tmp_path, seed, 40))), seed)
    model.dive(Budget())
    *_, values = model.solutions(Budget(), 100)
    programme = model.relaxation.programme
    assert_solves(programme, values)
    assert values == pytest.approx(np.rint(values), abs=1e-4)
    assert programme.cost @ values <= 1.001 * solve_integer(programme, Budget()).objective


def test_fleets_that_cannot_balance_give_no_solution(tmp_path):
    timetable = trips("1,Mon,A,08:00,B,09:00,10,X|Y+Y+Y", "2,Mon,B,12:00,A,13:00,10,X+X|Y+Y")
    model = CompositionModel(only_subproblem(written(tmp_path, trips=timetable)), 0)
    model.dive(Budget())
    assert list(model.solutions(Budget(), 20)) == []


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(2))
def test_through_trains_by_seats_get_a_plan_below_the_witness(tmp_path, seed):
    result, _ = solved(read(planted(tmp_path, seed, 60)), Solver(gap_percent=2, work_limit=1))
    assert result.lower_bound <= result.objective <= witness_cost(tmp_path)
    assert result.objective <= 1.06 * result.lower_bound
