"""The ablation switches steps off and judges histories. No test here judges a speed."""

from pathlib import Path

import pytest

from benchmarks.ablation import Trial, main, measure, missed, targets
from benchmarks.run import Point
from tests.helpers import write_scenario
from tests.solve.paper_cases import shuttle


def trial(*states, scenario=Path("a"), without=""):
    history = [Point(seconds=s, objective=cost, lower_bound=bound) for s, cost, bound in states]
    limits = {"time_limit": 60, "gap": 0, "cpu_seconds": 30, "seed": 0}
    return Trial(scenario=scenario, without=without, history=history, seconds=30, **limits)


@pytest.mark.parametrize(
    ("states", "due_s"),
    [
        ([(3.9, 1200, 900), (15, 1000, 994.5)], None),
        ([(4.1, 1000, 1000)], 4),
        ([(1, 1200, 900), (17, 1000, 1000)], 16),
        ([(1, 1000, 993)], 16),
        ([(1, None, 1000)], 4),
    ],
)
def test_a_step_wins_if_a_plan_or_a_gap_comes_clearly_later_without_it(states, due_s):
    full = trial((0, None, 0), (2, 1200, 900), (10, 1000, 995))
    target = missed(trial(*states), targets(full))
    assert (target and target.seconds) == due_s


def test_steps_are_off_for_one_solve_only(tmp_path):
    scenario = write_scenario(tmp_path, trips=shuttle())
    without, full = (trial(scenario=scenario, without=off) for off in ("construction+proof", ""))
    for each in (without, full):
        measure(each, lambda _: False)
        assert each.history[-1].objective == pytest.approx(100_200)
    assert "fleet bound" in without.step_seconds
    assert {"construction", "proof"} & without.step_seconds.keys() == set()
    assert "construction" in full.step_seconds


def test_a_second_run_solves_nothing_again(tmp_path, capsys):
    scenario, file = write_scenario(tmp_path / "shuttle", trips=shuttle()), tmp_path / "trials"
    for _ in range(2):
        main([str(file), str(scenario), "--steps", "path plan"])
        assert "Wins nowhere: path plan" in capsys.readouterr().out
    assert len(file.read_text().splitlines()) == 1
