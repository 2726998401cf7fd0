"""The stages around the solver, as the tests call them."""

import threading
from typing import NamedTuple

from tests.helpers import write_scenario
from tests.solve.paper_cases import NO_DEADHEADS
from umlauf.tasks.hypergraph import build_hypergraph
from umlauf.tasks.ingest import load_scenario
from umlauf.tasks.match import match_trips
from umlauf.tasks.solve import solve, warm_up
from umlauf.validation.checker import check_plan
from umlauf.validation.scenario import Matches, Scenario
from umlauf.validation.settings import Solver

TO_OPTIMALITY = Solver(gap_percent=0, work_limit=140)
"""Its models may be as large as in a minute, but no search fills the time that they take."""
RUNAWAY_SECONDS = 120
"""A solve that overruns its limits fails its test, and does not hold up all the others."""


class Matched(NamedTuple):
    scenario: Scenario
    matches: Matches


def read(folder):
    scenario = load_scenario(folder)
    return Matched(scenario, match_trips(scenario))


def written(folder, **tables):
    """A scenario from text. It allows no empty runs unless it lists some."""
    return read(write_scenario(folder, **{"deadheads": NO_DEADHEADS} | tables))


def solved(matched, limits=TO_OPTIMALITY, *, rotation_templates=True, on_progress=None):
    """The solution and the checker's verdict on it, which must be that it is valid."""
    hypergraph = build_hypergraph(*matched, rotation_templates=rotation_templates)
    warm_up()
    stop = threading.Event()
    guard = threading.Timer(RUNAWAY_SECONDS, stop.set)
    guard.start()
    try:
        result = solve(hypergraph, limits, on_progress=on_progress, stop=stop)
    finally:
        guard.cancel()
    assert not stop.is_set(), "the solve did not end by itself"
    assert result.warnings == (), f"the solver got round a bug of its own: {result.warnings}"
    verdict = check_plan(*matched, result.plan)
    assert verdict.valid, verdict.violations
    return result, verdict
