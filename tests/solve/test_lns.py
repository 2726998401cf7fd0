"""The end of a solve: SCIP on small regions, and then the removal of plain waste."""

import pytest

from tests.explain.odd_plans import odd_plans
from tests.explain.test_waste import cheaper_plans
from tests.solve.stages import read
from tests.solve.two_lines import KINDS, plan, scenario
from umlauf.tasks.explain import explain
from umlauf.tasks.hypergraph import build_hypergraph
from umlauf.tasks.ingest import read_plan
from umlauf.tasks.solve import solve, strategy
from umlauf.tasks.solve.budget import Budget
from umlauf.tasks.solve.plan.pricing import judged
from umlauf.tasks.solve.search.annealing import Annealer
from umlauf.tasks.solve.start.from_plan import booked_as_planned, repaired
from umlauf.tasks.solve.steps import Steps
from umlauf.validation.checker import check_plan
from umlauf.validation.settings import Solver

ENDINGS = {
    "gap_reached": Solver(gap_percent=100, work_limit=5),
    "time_limit": Solver(gap_percent=0, work_limit=5),
}


def ended(monkeypatch, matched, rows, limits):
    """A solve whose search finds nothing but this plan."""
    graph = build_hypergraph(*matched)
    planned = dict(zip(map(id, graph.subproblems), booked_as_planned(graph, rows), strict=True))

    def offer(steps, turn, *_):
        solution = repaired(planned[id(steps.subproblem)], steps.instance, Budget())
        steps.found.offer(Annealer(steps.instance, solution).best, turn.serial)

    monkeypatch.setattr(Steps, "begin", offer)
    monkeypatch.setattr(strategy.Strategy, "search", lambda self: None)
    monkeypatch.setattr(strategy, "STRATEGY", strategy.STRATEGY[:1])
    monkeypatch.setattr("umlauf.tasks.solve.solver.valid_reference", lambda graph: None)
    result = solve(graph, limits)
    assert result.warnings == ()
    return result, judged(graph, rows).objective


@pytest.mark.parametrize("kind", KINDS)
def test_scip_undoes_a_group_of_changes(tmp_path, monkeypatch, kind):
    matched = read(scenario(tmp_path, kind))
    rows = read_plan(plan(tmp_path, kind, L1=["1", "4"], L2=["3", "2"]), matched.scenario)
    result, before = ended(monkeypatch, matched, rows, ENDINGS["gap_reached"])
    assert result.saved["regions"] == before - result.objective
    assert result.objective == 400 + 200_000 * (kind == "weekly")


def test_scip_moves_a_service_to_where_the_unit_stands_anyway(tmp_path, monkeypatch):
    services = "service,fleet,minutes,locations,max_km\nexam,X,60,A|C,1000"
    matched = read(scenario(tmp_path, "weekly", reference=None, services=services))
    exam = "service C 12:00 C 13:00 exam"
    detour = ["deadhead B 11:20 C 11:50", exam, "deadhead C 14:00 B 14:30"]
    file = plan(tmp_path, "weekly", L1=["1", *detour, "2"], L2=["3", *detour, "4"])
    result, before = ended(monkeypatch, matched, read_plan(file), ENDINGS["time_limit"])
    assert result.saved["regions"] == 2 * 100 * 5 <= before - result.objective
    assert set(result.plan.filter(kind="service")["origin"]) == {"A"}


@pytest.mark.parametrize("ending", ENDINGS)
@pytest.mark.parametrize(("kind", "seed"), [("planted", 1), ("dated", 2)])
def test_however_a_solve_ends_nothing_can_simply_be_deleted_or_undone(kind, seed, ending):
    """It starts from a wasteful plan, and has no time to search."""
    matched, plans = odd_plans(kind, seed)
    limits = Solver(gap_percent=100 * (ending == "gap_reached"), time_limit_seconds=1e-3)
    result = solve(build_hypergraph(*matched), limits, start=plans[-1])
    assert (result.status, result.warnings) in ((ending, ()), ("optimal", ()))
    assert cheaper_plans(explain(*matched, result.plan)) == []
    assert result.objective < check_plan(*matched, plans[-1]).cost
