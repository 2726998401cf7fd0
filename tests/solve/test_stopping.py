"""When a solve without a time limit stops, and what it says. No test here looks at a clock."""

from math import inf
from types import SimpleNamespace

import pytest

from tests.helpers import write_scenario
from tests.solve.paper_cases import NO_DEADHEADS, shuttle
from umlauf.flows import api
from umlauf.flows.options import Options
from umlauf.flows.shared import stages, terminal
from umlauf.tasks.solve import strategy
from umlauf.tasks.solve.budget import Budget, Effort
from umlauf.tasks.solve.control import stall
from umlauf.tasks.solve.incumbent import Incumbent
from umlauf.tasks.solve.result import Progress

COST = 1_000_000


def stops_at(bound=lambda s: 900_000, plan_from=0, waiting_until=0, running=(None, 0, 0)):
    """The second at which a made-up solve of 120 s is stopped."""
    subproblem = SimpleNamespace(found=SimpleNamespace(solved=False))
    watch, (step, first, last) = stall.Stall([subproblem]), running
    for second in range(120):
        subproblem.found.best = second >= plan_from
        subproblem.waiting_steps = {strategy.PROOF} if second < waiting_until else set()
        subproblem.running_steps = {step} if first <= second < last else set()
        if watch.note(Progress(second, COST if subproblem.found.best else None, bound(second))):
            return second
    return None


@pytest.mark.parametrize(
    ("solve", "second"),
    [
        ({}, 20),
        ({"plan_from": 70}, 90),
        ({"plan_from": inf}, None),
        ({"bound": lambda s: 900_000 + 101 * min(s, 50)}, 70),
        ({"bound": lambda s: 900_000 + 4 * s}, 20),
        ({"bound": lambda s: 900_000 + 6 * s}, None),
        ({"bound": lambda s: 999_800 + s}, None),
        ({"waiting_until": 55}, 55),
        ({"running": (strategy.FLEET_BOUND, 1, 95)}, 95),
        ({"waiting_until": 10, "running": (strategy.PROOF, 10, 95)}, 40),
    ],
)
def test_it_stops_once_nothing_moves_and_each_model_has_had_its_chance(solve, second):
    assert stops_at(**solve) == second


@pytest.mark.parametrize(
    ("settings", "options", "may_stop"),
    [
        ("", {}, True),
        ("seed = 1", {"gap_percent": 1}, True),
        ("time_limit_seconds = 120", {"seed": 1}, False),
        ("", {"time_limit_seconds": 120}, False),
        ("work_limit = 1", {}, False),
        ("", {"work_limit": 1}, False),
    ],
)
def test_a_limit_is_given_wherever_it_is_stated(tmp_path, settings, options, may_stop):
    folder = write_scenario(tmp_path, trips=shuttle(), settings=f"[solver]\n{settings}")
    limits = stages.ingest(folder, Options(**options)).settings.solver
    assert limits.may_stop_early == may_stop
    assert (Budget().share(0.5, Effort.within(limits).proof_s).remaining < inf) == may_stop


@pytest.mark.parametrize(
    ("options", "reason", "words"),
    [({}, "no_progress", "neither plan nor bound"), ({"work_limit": 0.1}, "work_limit", "limit")],
)
def test_the_outputs_say_why_it_stopped(tmp_path, monkeypatch, options, reason, words):
    monkeypatch.setattr(stall, "PATIENCE_S", 0)
    monkeypatch.setattr(Incumbent, "raise_bound", lambda *_: None)
    folder = write_scenario(tmp_path / "in", trips=shuttle(), deadheads=NO_DEADHEADS)
    summary = api.solve(folder, tmp_path / "out", **options).summary
    assert (summary["status"], summary["stop_reason"]) == ("time_limit", reason)
    assert words in terminal.summary_lines(summary)[2]
    report = (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert ("neither plan nor bound" in report) == (reason == "no_progress")
