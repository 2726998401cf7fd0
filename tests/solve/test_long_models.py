"""The models that stand in for one that is too large: a single day, and first-order steps."""

import numpy as np
import pytest

from tests.dated.cases import HEADER, case, daily, week
from tests.solve.paper_cases import trips
from tests.solve.stages import solved, written
from umlauf.tasks.hypergraph import build_hypergraph
from umlauf.tasks.hypergraph.copies import copy_per_fleet, copy_per_rotation
from umlauf.tasks.solve import WarmSolver, bounds, prover, scope
from umlauf.tasks.solve.bound.branching import best_branch, whole_vehicles
from umlauf.tasks.solve.bound.refinement import Refinement
from umlauf.tasks.solve.bound.repair import Repair
from umlauf.tasks.solve.bound.size import Size
from umlauf.tasks.solve.bound.time_space_model import build_relaxation
from umlauf.tasks.solve.budget import Budget, Effort
from umlauf.tasks.solve.rounding.typical_day import typical_trains
from umlauf.tasks.solve.search.arrays import build_instance
from umlauf.tasks.solve.search.deadheads import build_deadhead_table
from umlauf.tasks.solve.strategy import Strategy
from umlauf.validation.settings import Solver


def test_one_day_chooses_the_trains_of_all_seven(tmp_path):
    """Only X+Y+Y can run both ways."""
    there, back = "1,daily,A,08:00,B,09:00,0,X+X+X|X+Y+Y", "2,daily,B,12:00,A,13:00,0,Y+Y|X+Y+Y"
    (subproblem,) = build_hypergraph(*written(tmp_path, trips=trips(there, back))).subproblems
    assert (
        subproblem.compositions["fleets"][typical_trains(subproblem, 0, Budget())].to_list()
        == [[0, 1, 1]] * 14
    )


@pytest.fixture
def late_train(tmp_path):
    """Train 2 leaves too early for L1 on every day, so a vehicle of the other rotation runs it."""
    reference = HEADER + week("L1", *daily("1", "2"), to="L1")
    reference += week("L2", *daily("3 A 06:00 B 07:00", "4"), to="L2", rotation="S")
    return case(
        tmp_path,
        reference=reference,
        trips=trips(
            "1,daily,A,08:00,B,09:50,100,X",
            "2,daily,B,09:55,A,17:00,100,X",
            "3,daily,A,06:00,B,07:00,100,X",
            "4,daily,B,18:00,A,19:00,100,X",
        ),
        settings="[horizon]\nstart = 2027-03-03\ndays = 8\n"
        "[templates]\nwindow_minutes = [-600, 600]",
    )


@pytest.fixture
def horizon(late_train):
    (subproblem,) = build_hypergraph(late_train.scenario, late_train.matches).subproblems
    return subproblem


def test_first_order_steps_raise_a_horizons_bound_to_that_of_all_rotations(horizon):
    coarse, fine = (
        build_relaxation(horizon, f(horizon)) for f in (copy_per_fleet, copy_per_rotation)
    )
    *_, leaves = whole_vehicles(coarse.programme, Budget())
    optimum = best_branch(fine.programme, Budget()).bound
    *_, bound = Refinement(fine, coarse, leaves, horizon.railway.dearest).rounds(Budget(), 1e-7, 3)
    assert leaves[0].bound + 1000 < optimum - 5 < bound <= optimum + 1e-3


def test_repaired_duals_leave_no_excess_on_what_a_horizon_may_use_at_will(horizon):
    fine = build_relaxation(horizon, copy_per_rotation(horizon))
    programme, linear = fine.programme, best_branch(fine.programme, Budget())
    noisy = linear.duals + np.random.default_rng(0).uniform(-1, 1, len(linear.duals))
    reduced, bound = programme.reduced_costs(
        Repair(fine, horizon.railway.dearest)(programme, noisy)
    )
    columns = np.append(fine.compositions["column"], fine.arcs["column"])
    assert reduced[columns].min() > -1e-6
    assert linear.bound - 200 < bound <= linear.bound + 1e-3


@pytest.mark.slow
def test_highs_solves_what_the_first_order_steps_leave(late_train, horizon, monkeypatch):
    monkeypatch.setattr(scope, "QUICKLY_SOLVED_ARCS", 0)
    monkeypatch.setattr(bounds, "MOST_SOLVED_AT_ONCE", 0)
    monkeypatch.setattr(bounds, "MOST_ROUNDS", 0)
    monkeypatch.setattr(bounds.Bounds, "refine", lambda self: None)
    monkeypatch.setattr(prover, "write_out", lambda *arguments: None)
    result, _ = solved((late_train.scenario, late_train.matches), Solver(work_limit=0.05))
    fine = build_relaxation(horizon, copy_per_rotation(horizon))
    assert result.lower_bound == pytest.approx(best_branch(fine.programme, Budget()).bound)


def test_with_paths_too_the_late_plan_from_the_fleets_waits_for_their_model(
    late_train, horizon, monkeypatch
):
    monkeypatch.setattr(scope, "MOST_SOLVED_ARCS", 0)
    monkeypatch.setattr(scope, "has_slow_rules", lambda instance: True)
    own = WarmSolver(build_hypergraph(late_train.scenario, late_train.matches)).steps(
        horizon, Budget(), Solver()
    )
    strategy, done = Strategy(own), []
    while ready := strategy.ready_steps(may_search=False):
        strategy.finish(strategy.take(ready[-1]), failed=False)
        done.append(ready[-1].name)
    assert done.index("fleet bound") < done.index("hasty plan") < done.index("late fleet plan")
    assert "path plan" in done
    assert not strategy.waiting_steps


def test_a_horizon_of_long_trains_keeps_its_couplings_if_highs_can_solve_them_late(
    tmp_path, monkeypatch
):
    made = case(
        tmp_path,
        reference=HEADER + week("L1", *daily("1", "2"), to="L1"),
        trips=trips("1,daily,A,08:00,B,09:00,100,X|X+X+X", "2,daily,B,10:00,A,11:00,100,X|X+X+X"),
        settings="[horizon]\nstart = 2027-03-03\ndays = 2",
    )
    (subproblem,) = build_hypergraph(made.scenario, made.matches).subproblems
    deadheads = build_deadhead_table(subproblem.railway)
    instance = build_instance(subproblem, deadheads)
    size = Size.of(subproblem, instance)
    monkeypatch.setattr(scope, "QUICKLY_SOLVED_ARCS", size.copies * size.unit_arcs + 1)
    models = scope.Scope(subproblem, instance, deadheads, Effort.within(Solver()))
    assert (models.rotation_blocks_fit, models.solves_rotations_late) == (True, True)
