"""One solver for many solves: what it keeps, what it reports, and how it stops."""

import threading
from dataclasses import replace
from pathlib import Path

import pytest

from tests.solve.stages import read
from tests.solve.two_lines import KINDS, plan, scenario, trains
from umlauf.tasks.hypergraph import build_hypergraph
from umlauf.tasks.ingest import read_plan
from umlauf.tasks.solve import WarmSolver, ending, steps
from umlauf.validation.checker import check_plan
from umlauf.validation.errors import NoPlanError
from umlauf.validation.scenario import PLAN_COLUMNS
from umlauf.validation.settings import Solver

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"
SHORT, ENDLESS = Solver(work_limit=0.05, gap_percent=1), Solver(gap_percent=0)
PATIENCE_S = 60
"""A stop that waits for a blocked thread fails its test after this."""


def figures(result):
    return result.plan.rows(), result.status, result.objective, result.lower_bound, result.saved


def swapped(folder, kind):
    """A solver, and a valid plan with two deviations that the optimum lacks."""
    matched = read(scenario(folder, kind))
    file = plan(folder, kind, L1=["1", "4"], L2=["3", "2"])
    return WarmSolver(build_hypergraph(*matched)), read_plan(file, matched.scenario)


@pytest.mark.slow
@pytest.mark.parametrize("example", ["construction-site", "weekend-works"])
def test_a_warm_solve_equals_a_cold_one_whatever_came_before(example):
    graph = build_hypergraph(*read(EXAMPLES / example))
    solver, stop = WarmSolver(graph), threading.Event()
    cold = solver.solve(SHORT)
    near = solver.solve(SHORT, start=cold.plan)
    solver.solve(ENDLESS, on_plan=lambda *_: stop.set(), stop=stop)
    assert figures(solver.solve(SHORT, on_plan=lambda *_: None)) == figures(cold)
    assert figures(WarmSolver(graph).solve(SHORT, start=cold.plan)) == figures(near)


@pytest.mark.parametrize("kind", KINDS)
def test_the_start_is_reported_first_and_the_result_last(tmp_path, kind):
    (solver, start), seen = swapped(tmp_path, kind), []
    graph = solver.hypergraph

    def note(rows, progress):
        verdict = check_plan(graph.scenario, graph.matches, rows)
        assert threading.current_thread() is threading.main_thread()
        assert (rows.schema, verdict.valid, verdict.cost) == (
            PLAN_COLUMNS,
            True,
            progress.objective,
        )
        seen.append((rows, progress.objective))

    result = solver.solve(SHORT, start=start, on_plan=note)
    assert seen[0][0].equals(start.select(PLAN_COLUMNS.names()))
    assert seen[-1][0].equals(result.plan)
    assert seen[-1][1] == result.objective < seen[0][1]


def test_a_better_plan_is_reported_while_the_solve_goes_on(tmp_path, monkeypatch):
    monkeypatch.setattr(steps.Incumbent, "raise_bound", lambda *_: None)
    (solver, start), seen, stop = swapped(tmp_path, "weekly"), [], threading.Event()

    def note(rows, progress):
        seen.append(rows)
        if len(seen) == 2:
            stop.set()

    result = solver.solve(ENDLESS, start=start, on_plan=note, stop=stop)
    assert (len(seen), result.stop_reason, result.explanation) == (2, "interrupted", None)
    assert result.plan is seen[1]
    assert sorted(trains(result.plan).values()) == ["1 2", "3 4"]


@pytest.mark.parametrize(
    ("owner", "name"), [(steps, "WarmStart"), (steps.Steps, "repair"), (ending, "without_waste")]
)
def test_a_stop_does_not_wait_for_what_cannot_be_interrupted(tmp_path, monkeypatch, owner, name):
    solver, start = swapped(tmp_path, "weekly")
    stop, returned, ended = (threading.Event() for _ in range(3))

    def blocked(*_, **__):
        stop.set()
        returned.wait(PATIENCE_S)
        ended.set()

    monkeypatch.setattr(owner, name, blocked)
    result = solver.solve(SHORT, start=start, stop=stop)
    assert (stop.is_set(), ended.is_set()) == (True, False)
    returned.set()
    graph = solver.hypergraph
    assert check_plan(graph.scenario, graph.matches, result.plan).cost == result.objective


@pytest.mark.parametrize("kind", KINDS)
def test_a_lock_that_is_added_later_holds(tmp_path, kind):
    solver, _ = swapped(tmp_path, kind)
    first, graph = solver.solve(SHORT), solver.hypergraph
    (tmp_path / "locked").mkdir()
    locked = read(scenario(tmp_path / "locked", kind, locks="lock,train,next_train\nforbid,1,2"))
    solver.update(graph.scenario, replace(graph.matches, locks=locked.matches.locks))
    second = solver.solve(SHORT, start=first.plan)
    lines = [sorted(trains(each.plan).values()) for each in (first, second)]
    assert lines == [["1 2", "3 4"], ["1 4", "3 2"]]


def test_a_stop_before_the_first_plan_says_so(tmp_path):
    (solver, start), stop = swapped(tmp_path, "weekly"), threading.Event()
    stop.set()
    with pytest.raises(NoPlanError, match="stopped before it had a plan"):
        solver.solve(SHORT, start=start.filter(line="L1"), stop=stop)
