"""The solver against brute force. `UMLAUF_TEST_SEEDS=2000` tries more scenarios."""

import math
import os
from functools import cache
from typing import NamedTuple

import pytest

from tests.helpers import sampled
from tests.solve.brute_force import Optimum, TooManyPlansError, brute_force, objective
from tests.solve.random_cases import ClosedCase, RandomCase
from tests.solve.random_rules import StatedCase
from tests.solve.stages import Matched, solved, written
from umlauf.tasks.hypergraph import build_hypergraph
from umlauf.tasks.match import without_connection_templates
from umlauf.tasks.solve import relaxation_bound
from umlauf.validation.errors import NoPlanError
from umlauf.validation.settings import Solver

USUAL_SEEDS = {
    RandomCase: (0, 1, 2, 3, 4, 5, 7, 8, 16, 18, 20, 21, 26, 38),
    ClosedCase: (0, 1, 2, 3),
    StatedCase: (2, 8),
}
MORE_SEEDS = range(int(os.environ.get("UMLAUF_TEST_SEEDS", 0)))
SEEDS = [
    (kind, seed) for kind, usual in USUAL_SEEDS.items() for seed in sorted({*usual, *MORE_SEEDS})
]
BY_THE_CLOCK = Solver(gap_percent=0, time_limit_seconds=60)
"""As in use, the searches race the models."""
CENT = 0.01


class Enumerated(NamedTuple):
    matched: Matched
    rotation_templates: bool
    optimum: Optimum | None


def enumerate_case(kind, seed, folder):
    case = kind(seed)
    scenario, matches = written(folder, **case.tables)
    if not case.connection_templates:
        matches = without_connection_templates(matches)
    try:
        optimum = brute_force(scenario, matches, rotation_templates=case.rotation_templates)
    except TooManyPlansError:
        if seed in USUAL_SEEDS[kind]:
            raise
        pytest.skip("too many plans to enumerate")
    return Enumerated(Matched(scenario, matches), case.rotation_templates, optimum)


@pytest.fixture(scope="module")
def enumerated(tmp_path_factory):
    return cache(
        lambda kind, seed: enumerate_case(kind, seed, tmp_path_factory.mktemp(f"seed-{seed}-"))
    )


@pytest.mark.parametrize(("kind", "seed"), sampled(SEEDS))
def test_solver_agrees_with_brute_force(enumerated, kind, seed):
    matched, rotation_templates, optimum = enumerated(kind, seed)
    services, places = matched.scenario.services, matched.scenario.locations
    capacities = places["service_tracks"].count() + places["parking_units"].count()
    times_matter = services["max_s"].count() or capacities
    # The exact model knows only the first moment at which a closed line opens.
    is_exact = not (times_matter and kind is ClosedCase)
    # Nor is a plan always proven where workshops have hours, differ, or are asked for by a lock.
    is_exact &= kind is not StatedCase or services.is_empty()
    reported = []
    try:
        result, verdict = solved(
            matched,
            BY_THE_CLOCK if is_exact else Solver(gap_percent=0, work_limit=0.3),
            rotation_templates=rotation_templates,
            on_progress=reported.append,
        )
    except NoPlanError as error:
        assert optimum is None
        assert error.proven or not is_exact
        assert error.causes
        return
    if optimum is None or result.objective < optimum.objective - CENT:
        # The checker has passed it, so it has a start time or a wait that brute force lacks.
        assert times_matter
        return
    best = pytest.approx(optimum.objective, abs=CENT)
    assert objective(verdict, rotation_templates) == best
    assert result.objective == best
    assert (result.status, result.lower_bound) == ("optimal", best) or not is_exact
    for progress in (*reported, *result.history):
        assert progress.lower_bound <= optimum.objective + CENT
        assert progress.objective is None or progress.objective >= optimum.objective - CENT


@pytest.mark.parametrize(("kind", "seed"), sampled(SEEDS))
def test_relaxation_never_exceeds_the_optimum(enumerated, kind, seed):
    matched, rotation_templates, optimum = enumerated(kind, seed)
    bound = relaxation_bound(build_hypergraph(*matched, rotation_templates=rotation_templates))
    assert bound <= (optimum.objective + CENT if optimum else math.inf)


@pytest.mark.slow
def test_usual_seeds_meet_every_cost_and_lock_and_some_have_no_plan(enumerated):
    cases = [enumerated(RandomCase, seed) for seed in USUAL_SEEDS[RandomCase]]
    planned = [case for case in cases if case.optimum]
    counts = [case.optimum.verdict.counts for case in planned]
    assert [name for name in counts[0] if not any(count[name] for count in counts)] == []
    locks = {lock for case in planned for lock in case.matched.matches.locks["lock"]}
    assert locks == {"require", "forbid", "freeze"}
    assert len(cases) / 2 < len(planned) < len(cases)
