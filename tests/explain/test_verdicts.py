"""The verdict on undoing a group is the whole checker's, though it reads only part of the plan."""

import pytest

from tests.explain.odd_plans import CASES, USUAL, odd_plans
from tests.helpers import SHARED, needs_shared, sampled
from tests.solve.plan_edits.frames import to_csv
from tests.solve.stages import read
from umlauf.tasks.explain import explain
from umlauf.tasks.ingest import read_plan
from umlauf.validation.checker import check_plan


def agrees(matched, plan):
    """Returns how many groups were compared."""
    found, verdict = explain(*matched, plan), check_plan(*matched, plan)
    whole = [group for group in found.groups if group.is_whole]
    for group in whole:
        undone = check_plan(*matched, frame := found.undone(group))
        told = f"{group.outcome.violations} {undone.violations}\n{to_csv(plan)}\n{to_csv(frame)}"
        assert group.outcome.valid == undone.valid, told
        absent = {each.absent.vehicle for each in group.outcome.breaches if each.absent}
        assert absent == {each.line for each in undone.violations if each.rule == "absence"}, told
        for name in ("counts", "costs") if undone.valid else ():
            old, new = getattr(verdict, name), getattr(undone, name)
            steps = {key: new[key] - old[key] for key in new if abs(new[key] - old[key]) > 1e-5}
            assert getattr(group.outcome, name) == pytest.approx(steps, abs=1e-4), told
    assert all(group.outcome.violations for group in found.groups if not group.is_whole)
    assert check_plan(*matched, found.rows(found.layout.courses)) == verdict, "it was put back"
    return len(whole)


@pytest.mark.parametrize(("kind", "seed"), sampled(CASES))
def test_on_random_plans(kind, seed):
    matched, plans = odd_plans(kind, seed)
    for plan in plans:
        agrees(matched, plan)


@pytest.mark.slow
def test_the_usual_cases_break_many_rules_and_none():
    cases = (odd_plans(kind, seed) for kind, seeds in USUAL.items() for seed in seeds)
    groups = (
        g for matched, plans in cases for plan in plans for g in explain(*matched, plan).groups
    )
    rules = {next((each.rule for each in g.outcome.violations), None) for g in groups if g.is_whole}
    assert rules >= {None, "2", "3", "4", "8", "9", "closure"}


@needs_shared
def test_on_a_real_week():
    folder = SHARED / "scenarios/ice-small"
    matched = read(folder)
    assert agrees(matched, read_plan(folder / "baseline/rotations.csv", matched.scenario)) > 5
