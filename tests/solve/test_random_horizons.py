"""The solver against brute force, on real dates. `UMLAUF_TEST_SEEDS=2000` tries more scenarios."""

import os
from functools import cache
from math import inf
from typing import NamedTuple

import pytest

from tests.helpers import sampled, write_scenario
from tests.solve.brute_force import Optimum, TooManyPlansError
from tests.solve.dated_brute_force import dated_brute_force
from tests.solve.random_horizons import FOCUS, RandomHorizon
from tests.solve.random_rules import StatedHorizon
from tests.solve.random_waits import WaitingHorizon
from tests.solve.stages import Matched, read, solved
from umlauf.tasks.hypergraph import Hypergraph, build_hypergraph
from umlauf.tasks.hypergraph.copies import has_pure_shares
from umlauf.tasks.solve import relaxation_bound, solve_in_full
from umlauf.tasks.solve.budget import Budget
from umlauf.tasks.solve.exact.proof import prove, write_out
from umlauf.tasks.solve.paths.couplings import bound_with_couplings
from umlauf.tasks.solve.search.arrays import build_instance
from umlauf.validation.errors import NoPlanError
from umlauf.validation.settings import Solver

USUAL_SEEDS = (8, 55, 84, 137, 146, 147, 148, 150, 151, 158, 160, 161, 162)
"""In 84 and 137 a vehicle finds room only beyond its last visit. 55 has an empty subproblem."""
MORE_SEEDS = range(int(os.environ.get("UMLAUF_TEST_SEEDS", 0)))
SEEDS = [
    (kind, seed)
    for kind, usual in (
        (RandomHorizon, USUAL_SEEDS),
        (StatedHorizon, (0, 4)),
        (WaitingHorizon, (16, 25, 30, 31, 329)),
    )
    for seed in sorted({*usual, *MORE_SEEDS})
]
LIMITS = Solver(gap_percent=0, work_limit=0.3)
CENT = 0.01


class Enumerated(NamedTuple):
    matched: Matched
    hypergraph: Hypergraph
    optimum: Optimum | None

    @property
    def ceiling(self):
        """No true bound is higher."""
        return self.optimum.objective + CENT if self.optimum else inf


def enumerate_case(kind, seed, folder):
    case = kind(seed)
    matched = read(write_scenario(folder, **case.tables))
    templates = {"rotation_templates": case.rotation_templates}
    try:
        optimum = dated_brute_force(*matched, **templates)
    except TooManyPlansError:
        if kind is RandomHorizon and seed in USUAL_SEEDS:
            raise
        pytest.skip("too many plans to enumerate")
    return Enumerated(matched, build_hypergraph(*matched, **templates), optimum)


@pytest.fixture(scope="module")
def enumerated(tmp_path_factory):
    return cache(
        lambda kind, seed: enumerate_case(kind, seed, tmp_path_factory.mktemp(f"horizon-{seed}-"))
    )


@pytest.mark.parametrize(("kind", "seed"), sampled(SEEDS))
def test_solver_agrees_with_brute_force(enumerated, kind, seed):
    matched, hypergraph, optimum = case = enumerated(kind, seed)
    reported, templates = [], hypergraph.rotation_templates
    try:
        result, _ = solved(
            matched, LIMITS, rotation_templates=templates, on_progress=reported.append
        )
    except NoPlanError as error:
        assert optimum is None
        assert error.causes
        return
    assert max(progress.lower_bound for progress in reported) <= case.ceiling
    assert result.objective <= case.ceiling
    if all(subproblem.is_ordered for subproblem in hypergraph.subproblems):
        searched, checked = reported[-2:]
        assert searched.objective == pytest.approx(checked.objective, abs=CENT)
    if not optimum or result.objective < optimum.objective - CENT:
        # The checker has passed it, so it has a start time or a repeat that brute force lacks.
        services, places = matched.scenario.services, matched.scenario.locations
        assert services["max_s"].count() or places["service_tracks"].count()


@pytest.mark.parametrize(("kind", "seed"), sampled(SEEDS))
def test_no_model_exceeds_the_optimum(enumerated, kind, seed):
    case = enumerated(kind, seed)
    assert relaxation_bound(case.hypergraph) <= case.ceiling
    try:
        result = solve_in_full(case.hypergraph, Solver(gap_percent=0))
    except NoPlanError as error:
        assert not (error.proven and case.optimum)
    else:
        assert result is None or result.lower_bound <= case.ceiling


@pytest.mark.parametrize(("kind", "seed"), sampled(SEEDS))
def test_what_a_dearer_plan_rules_out_is_not_the_optimum(enumerated, kind, seed):
    case = enumerated(kind, seed)
    subproblems = case.hypergraph.subproblems
    if not (case.optimum and all(each.is_faithful and each.is_ordered for each in subproblems)):
        pytest.skip("nothing to prove")
    total, unit = 0.0, subproblems[0].railway.price_unit
    for each in subproblems:
        instance, cutoff = build_instance(each), (case.ceiling + 10) / unit
        exact = write_out(each, instance, Budget(), 10**6, cutoff=cutoff)
        bounds = [prove(exact, instance, Budget(), cutoff=cutoff, gap=0, nodes=-1, seed=0).bound]
        if has_pure_shares(each):
            bounds.append(bound_with_couplings(each, instance, exact, cutoff, Budget()))
        total += max(bounds) * unit
    assert total <= case.ceiling


@pytest.mark.slow
def test_usual_seeds_meet_every_focus_and_nearly_every_cost(enumerated):
    planned = [seed for seed in USUAL_SEEDS if enumerated(RandomHorizon, seed).optimum]
    assert {focus for seed in planned for focus in RandomHorizon(seed).focus} == set(FOCUS)
    counts = [enumerated(RandomHorizon, seed).optimum.verdict.counts for seed in planned]
    unmet = {name for name in counts[0] if not any(count[name] for count in counts)}
    assert unmet <= {"turnarounds", "irregularities", "position_deviations"}
    assert len(planned) < len(USUAL_SEEDS)


@pytest.mark.slow
def test_the_last_resort_of_leaving_every_trip_out_still_has_the_services_that_are_due(tmp_path):
    matched = read(write_scenario(tmp_path, **StatedHorizon(64).tables))
    _, verdict = solved(matched, Solver(work_limit=0.01))
    assert verdict.counts["uncovered_trips"] and verdict.counts["services"]
