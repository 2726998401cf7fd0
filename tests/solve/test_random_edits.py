"""No plan that the checker passes beats a claim of the solver.

`UMLAUF_TEST_SEEDS=200` tries more scenarios, of every kind.
"""

import os
from collections import Counter
from functools import cache, partial
from math import inf
from typing import NamedTuple

import pytest

from tests.dated.cases import EARLY, HORIZON, LATE, rows
from tests.dated.cases import case as shuttle
from tests.helpers import sampled, write_scenario
from tests.solve.plan_edits.connections import route, service_at, settle
from tests.solve.plan_edits.dated_walk import DatedWalker
from tests.solve.plan_edits.frames import from_frame, to_csv, to_frame
from tests.solve.plan_edits.network import Network
from tests.solve.plan_edits.plan import Cycle, Duty
from tests.solve.plan_edits.planted import PlantedCase
from tests.solve.plan_edits.walk import EDITS, Walker
from tests.solve.random_cases import ClosedCase, RandomCase
from tests.solve.random_horizons import RandomHorizon
from tests.solve.random_rules import StatedCase, StatedHorizon
from tests.solve.stages import Matched, read, solved, written
from umlauf.tasks.hypergraph import build_hypergraph
from umlauf.tasks.solve import relaxation_bound
from umlauf.validation.checker import check_plan
from umlauf.validation.errors import NoPlanError
from umlauf.validation.settings import Solver
from umlauf.validation.week import DAY, WEEK

USUAL_SEEDS = {
    "planted": (0, 1, 2, 3, 6, 7, 16, 18, 24, 25),
    "random": [0],
    "closed": [4],
    "dated": range(3),
    "stated": [],
    "dated, stated": [],
}
"""16 lets a cycle change its fleet. 18, 24 and 25 catch a model with too few ways to connect."""
MORE_SEEDS = range(int(os.environ.get("UMLAUF_TEST_SEEDS", 0)))
SEEDS = {kind: sorted({*usual, *MORE_SEEDS}) for kind, usual in USUAL_SEEDS.items()}
LIMITS = Solver(gap_percent=0, work_limit=0.3)
STEPS, DATED_STEPS = 500, 150
"""Of all the walks in a scenario together."""
CASES = {
    "planted": PlantedCase,
    "random": RandomCase,
    "closed": ClosedCase,
    "dated": partial(RandomHorizon, large=True),
    "stated": StatedCase,
    "dated, stated": partial(StatedHorizon, large=True),
}
CENT = 0.01


class Trial(NamedTuple):
    where: str
    matched: Matched
    claims: dict[str, float]
    """What the solver says that no valid plan costs less than."""
    failure: NoPlanError | None
    walker: Walker


def claims_and_outcome(matched, rotation_templates):
    hypergraph = build_hypergraph(*matched, rotation_templates=rotation_templates)
    claims, reported = {"relaxation_bound": relaxation_bound(hypergraph)}, []
    result = failure = None
    try:
        result, _ = solved(
            matched, LIMITS, rotation_templates=rotation_templates, on_progress=reported.append
        )
    except NoPlanError as error:
        failure = error
        if error.proven:
            claims["proven impossible"] = inf
    else:
        reported += result.history
        claims["lower_bound"] = result.lower_bound
        if result.status == "optimal":
            claims["optimal"] = result.objective
    claims["a bound on the way"] = max((each.lower_bound for each in reported), default=0)
    return claims, result, failure


def run_trial(kind, seed, folder):
    case = CASES[kind](seed)
    matched = read(write_scenario(folder, **case.tables))
    rotation_templates = kind == "planted" or case.rotation_templates
    claims, result, failure = claims_and_outcome(matched, rotation_templates)
    starts = [case.witness] if kind == "planted" else []
    starts += [result.plan] if result else []
    free = () if rotation_templates else ("rotation_deviations", "position_deviations")
    make, steps = (DatedWalker, DATED_STEPS) if matched.scenario.horizon else (Walker, STEPS)
    walker = make(matched, seed, free)
    for start in starts or [None]:
        walker.walk(start, steps // max(len(starts), 1))
    where = f"{kind} seed {seed}, in {folder}" + ", without rotation templates" * bool(free)
    return Trial(where, matched, claims, failure, walker)


@pytest.fixture(scope="module")
def trial(tmp_path_factory):
    return cache(
        lambda kind, seed: run_trial(kind, seed, tmp_path_factory.mktemp(f"{kind}-{seed}-"))
    )


@pytest.mark.parametrize(
    ("kind", "seed"), sampled((kind, seed) for kind in SEEDS for seed in SEEDS[kind])
)
def test_no_valid_plan_beats_a_claim(trial, kind, seed):
    where, _, claims, _, walker = trial(kind, seed)
    beaten = {name: claim for name, claim in claims.items() if walker.cost < claim - CENT}
    assert not beaten, (
        f"{where}: {beaten}, but this plan is valid at {walker.cost}:\n{to_csv(walker.best.frame)}"
    )


@pytest.mark.parametrize("seed", sampled(zip(SEEDS["planted"])))
def test_solver_finds_a_plan_where_one_is_planted(trial, seed):
    where, _, _, failure, _ = trial("planted", seed)
    assert not failure, f"{where}: {failure}\nThis is valid:\n{to_csv(PlantedCase(seed).witness)}"


@pytest.mark.parametrize("seed", sampled(zip(SEEDS["planted"])))
def test_planted_plan_is_valid_and_survives_conversion(trial, seed):
    where, matched, *_ = trial("planted", seed)
    witness = PlantedCase(seed).witness
    verdict = check_plan(*matched, witness)
    assert verdict.valid, f"{where}: {verdict.violations[0]}\n{to_csv(witness)}"
    again = to_frame(from_frame(witness, Network.of(matched.scenario)))
    assert check_plan(*matched, again) == verdict
    assert Counter(again.drop("line", "next_line").rows()) == Counter(
        witness.drop("line", "next_line").rows()
    )


@pytest.mark.slow
def test_every_kind_of_edit_yields_a_valid_plan(trial):
    """Each valid result joins the plans to edit, so a trip that was left out can be put back."""
    valid = []
    for seed in USUAL_SEEDS["planted"]:
        walker = Walker(trial("planted", seed).matched, seed)
        valid.append((walker, walker.start(PlantedCase(seed).witness)))
    toothless = []
    for edit in EDITS:
        tries = ((walker, walker.apply([edit], plan)) for walker, plan in valid * 20)
        if passed := next(((w, plan) for w, plan in tries if plan and not plan.broken), None):
            valid.append(passed)
        else:
            toothless.append(edit.__name__)
    assert toothless == []


@pytest.mark.slow
def test_walk_improves_a_plan_that_was_made_dearer(tmp_path):
    matched = written(
        tmp_path,
        trips="""
            train,days,origin,departure,destination,arrival,km,compositions
            1,Mon,A,08:00,B,09:00,100,X|X+X
            2,Tue,B,08:00,A,09:00,100,X|X+X""",
        deadheads="origin,destination,minutes,km\nA,B,60,100\nA,C,30,20\nB,C,30,20",
        services="service,fleet,minutes,locations,max_hours\nexam,X,60,A,100",
    )
    network = Network.of(matched.scenario)
    plan = []
    for trip in network.compositions:
        duty = Duty(trip, wait_s=2 * WEEK - trip.duration_s)
        exams = [
            service_at("A", network.services[0])._replace(offset_s=day * DAY)
            for day in range(1, 14, 2)
        ]
        route(network, duty, trip, "A", exams)
        settle(duty)
        plan.append(Cycle("dear", "X", [duty]))
    dear = check_plan(*matched, to_frame(plan))
    assert dear.valid, dear.violations
    assert (dear.counts["vehicles"], dear.counts["services"]) == (4, 14)
    walker = Walker(matched, seed=0)
    walker.walk(to_frame(plan), 2 * STEPS)
    assert walker.cost == 100_000 + 200 + 2 * 300, "one vehicle, no deadhead and two exams"


def test_dated_walk_improves_a_plan_that_was_made_dearer(tmp_path):
    """An extra vehicle does the work of L2, which runs empty to nowhere and leaves its line."""
    made = shuttle(tmp_path, settings=HORIZON + "[costs]\nopen_line = 5000")
    late = rows("L2", "deadhead Wed A 06:00 C 06:30") + rows("E", *LATE)
    dear = made.read(rows("L1", *EARLY, to="L1") + late)
    walker = DatedWalker(Matched(made.scenario, made.matches), seed=0)
    start = walker.start(dear)
    assert (start.broken, start.cost) == ((), 800 + 100_000 + 5000 + 250)
    walker.walk(dear, DATED_STEPS)
    counts = check_plan(made.scenario, made.matches, walker.best.frame).counts
    assert (counts["vehicles"], counts["open_lines"]) == (0, 0)
