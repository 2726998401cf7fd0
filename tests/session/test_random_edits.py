"""The check of an edit is the full check, on 1,000 random edits of weeks and horizons."""

from collections import Counter
from contextlib import suppress
from functools import cache
from random import Random

import pytest

from benchmarks.random_edits import RandomEdits
from tests.explain.odd_plans import MORE, USUAL, odd_case
from tests.helpers import write_scenario
from tests.solve.stages import read
from umlauf.flows import api
from umlauf.validation.checker import check_plan

EDITS = 100
SEEDS = USUAL | {"dated": (2, 7, 12, 15, 32)}
CASES = [(kind, seed) for kind, seeds in SEEDS.items() for seed in sorted({*seeds, *MORE})]


@cache
def walk(kind, seed, folder):
    """Returns how often each rule was broken, with None for a valid plan."""
    scenario = write_scenario(folder / f"{kind}-{seed}", **odd_case(kind, seed)[0])
    session, matched, random = api.Session(scenario), read(scenario), Random(seed)
    with suppress(api.NoPlanError):
        session.solve(work_limit=0.02, gap_percent=50)
    if "trip" not in (first := session.rotations)["kind"]:
        assert seed not in SEEDS[kind], "a usual case must have trips to edit"
        pytest.skip("no plan runs a trip")
    edits, earlier, broken = RandomEdits(first, seed), [], Counter()
    while broken.total() < EDITS:
        before, rows = session.verdict, session.rotations
        try:
            effect = session.apply(*(edits.draw(rows) for _ in range(random.choice((1, 1, 2)))))
        except api.InputError:
            assert session.rotations.equals(rows) and session.verdict == before
            continue
        earlier.append((before, rows))
        assert effect.verdict == check_plan(*matched, session._plan.frame())
        assert effect.cost == pytest.approx(effect.verdict.cost - before.cost)
        broken[frozenset(each.rule for each in effect.verdict.violations)] += 1
        while earlier and (random.random() < 0.45 or "trip" not in session.rotations["kind"]):
            before, rows = earlier.pop()
            assert session.undo().verdict == before
            assert session.rotations.equals(rows)
    session.rotations.write_csv(scenario / "edited.txt")
    assert api.check(scenario, scenario / "edited.txt") == session.verdict
    return broken


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("scenarios")


@pytest.mark.parametrize(("kind", "seed"), CASES)
def test_each_edit_and_its_undoing(kind, seed, folder):
    walk(kind, seed, folder)


def test_the_usual_edits_break_many_rules_and_none(folder):
    walks = (walk(kind, seed, folder) for kind, seeds in SEEDS.items() for seed in seeds)
    broken = sum(walks, Counter())
    assert broken.total() >= 1000
    assert broken[frozenset()] >= 50
    assert set().union(*broken) >= {"1", "2", "3", "4", "5", "6", "8", "9", "closure", "absence"}
