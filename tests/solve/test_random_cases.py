"""The solver against brute force. `UMLAUF_TEST_SEEDS=2000` tries more scenarios."""

import math
import os
from functools import cache
from typing import NamedTuple

import pytest

from tests.solve.brute_force import Optimum, TooManyPlansError, brute_force, objective
from tests.solve.random_cases import RandomCase
from tests.solve.stages import Matched, solved, written
from umlauf.tasks.hypergraph import build_hypergraph
from umlauf.tasks.match import without_connection_templates
from umlauf.tasks.solve import relaxation_bound
from umlauf.validation.errors import NoPlanError

USUAL_SEEDS = 56
SEEDS = range(int(os.environ.get("UMLAUF_TEST_SEEDS", USUAL_SEEDS)))
CENT = 0.01

pytestmark = pytest.mark.xdist_group("random cases")


class Enumerated(NamedTuple):
    matched: Matched
    rotation_templates: bool
    optimum: Optimum | None


def enumerate_case(seed, folder):
    case = RandomCase(seed)
    scenario, matches = written(folder, **case.tables)
    if not case.connection_templates:
        matches = without_connection_templates(matches)
    try:
        optimum = brute_force(scenario, matches, rotation_templates=case.rotation_templates)
    except TooManyPlansError:
        if seed < USUAL_SEEDS:
            raise
        pytest.skip("too many plans to enumerate")
    return Enumerated(Matched(scenario, matches), case.rotation_templates, optimum)


@pytest.fixture(scope="module")
def enumerated(tmp_path_factory):
    return cache(lambda seed: enumerate_case(seed, tmp_path_factory.mktemp(f"seed-{seed}-")))


@pytest.mark.parametrize("seed", SEEDS)
def test_solver_agrees_with_brute_force(enumerated, seed):
    matched, rotation_templates, optimum = enumerated(seed)
    reported = []
    try:
        solution, verdict = solved(
            matched, rotation_templates=rotation_templates, on_progress=reported.append
        )
    except NoPlanError as error:
        assert optimum is None
        assert error.proven
        assert error.causes
        return
    if optimum is None or solution.objective < optimum.objective - CENT:
        # The checker has passed it, so it has a start time or a wait that brute force lacks.
        services, places = matched.scenario.services, matched.scenario.locations
        capacities = places["service_tracks"].count() + places["parking_units"].count()
        assert services["max_s"].count() or capacities
        return
    best = pytest.approx(optimum.objective, abs=CENT)
    assert objective(verdict, rotation_templates) == best
    assert (solution.status, solution.objective, solution.lower_bound) == ("optimal", best, best)
    for progress in (*reported, *solution.history):
        assert progress.lower_bound <= optimum.objective + CENT
        assert progress.objective is None or progress.objective >= optimum.objective - CENT


@pytest.mark.parametrize("seed", SEEDS)
def test_relaxation_never_exceeds_the_optimum(enumerated, seed):
    matched, rotation_templates, optimum = enumerated(seed)
    bound = relaxation_bound(build_hypergraph(*matched, rotation_templates=rotation_templates))
    assert bound <= (optimum.objective + CENT if optimum else math.inf)


def test_usual_seeds_meet_every_cost_and_lock_and_some_have_no_plan(enumerated):
    cases = [enumerated(seed) for seed in range(USUAL_SEEDS)]
    planned = [case for case in cases if case.optimum]
    counts = [case.optimum.verdict.counts for case in planned]
    assert [name for name in counts[0] if not any(count[name] for count in counts)] == []
    locks = {lock for case in planned for lock in case.matched.matches.locks["lock"]}
    assert locks == {"require", "forbid", "freeze"}
    assert len(cases) / 2 < len(planned) < len(cases)
