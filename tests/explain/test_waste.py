"""No plain waste is left. The oracle edits the plan's rows, and asks the whole checker."""

from itertools import pairwise

import polars as pl
import pytest

from tests.checker.cases import checked, line
from tests.explain.odd_plans import CASES, odd_plans
from tests.helpers import sampled
from tests.solve.plan_edits.frames import to_csv
from umlauf.tasks.explain import without_waste
from umlauf.validation.checker import check_plan
from umlauf.validation.scenario import PLAN_COLUMNS

FREE = ("rotation_deviations", "position_deviations")
OUT, BACK = "1 Mon A 08:00 B 09:00", "2 Mon B 16:00 A 17:00"


def deletions(scenario, plan):
    """The plan without each service, turnaround or empty run, or with each detour cut out."""
    rows = plan.to_dicts()
    runs = {(run["origin"], run["destination"]): run for run in scenario.deadheads.to_dicts()}
    for index, row in enumerate(rows):
        if row["kind"] in ("service", "turnaround", "deadhead"):
            yield rows[:index] + rows[index + 1 :]
    moves = [index for index, row in enumerate(rows) if row["kind"] in ("trip", "deadhead")]
    for first, last in pairwise(moves):
        out, back = rows[first], rows[last]
        if (out["kind"], back["kind"], out["line"]) == ("deadhead", "deadhead", back["line"]):
            run = runs.get((out["origin"], back["destination"]))
            direct = (
                [out | {key: run[key] for key in ("destination", "duration_s", "km")}]
                if run
                else []
            )
            yield rows[:first] + direct + rows[last + 1 :]


def cheaper_plans(found, free=()):
    def objective(plan):
        verdict = check_plan(found.scenario, found.matches, plan)
        return verdict.cost - sum(verdict.costs[key] for key in free) if verdict.valid else None

    edited = [pl.DataFrame(rows, PLAN_COLUMNS) for rows in deletions(found.scenario, found.plan)]
    edited += [found.undone(group) for group in found.groups if group.is_whole]
    own = objective(found.plan)
    return [p for p in edited if (other := objective(p)) is not None and other < own - 1e-3]


@pytest.mark.parametrize(("kind", "seed"), sampled(CASES))
def test_nothing_can_simply_be_deleted_or_undone(kind, seed, caplog):
    matched, plans = odd_plans(kind, seed)
    for plan, free in zip(plans, [(), FREE, ()], strict=False):
        found = without_waste(*matched, plan, free)
        before, after = (check_plan(*matched, each) for each in (plan, found.plan))
        assert after.valid and caplog.messages == []
        assert sum(after.costs[k] - before.costs[k] for k in after.costs if k not in free) < 1e-3
        assert [to_csv(each) for each in cheaper_plans(found, free)] == [], to_csv(found.plan)


def kinds_left(folder, *activities, **tables):
    case = checked(folder, line("L", *activities), **tables)
    assert case.verdict.violations == ()
    plan = without_waste(case.scenario, case.matches, case.plan).plan
    return [row["service"] or row["train"] or row["kind"] for row in plan.to_dicts()]


def test_a_run_there_and_back_goes_and_one_by_a_third_place_is_made_direct(tmp_path):
    there_and_back = "deadhead Mon B 10:00 C 10:30", "deadhead Mon C 11:00 B 11:30"
    assert kinds_left(tmp_path, OUT, *there_and_back, BACK) == ["1", "2"]
    roundabout = there_and_back[0], "deadhead Mon C 11:00 A 11:30"
    assert kinds_left(tmp_path, OUT, *roundabout) == ["1", "deadhead"]


def test_an_inspection_goes_before_the_overhaul_that_includes_it(tmp_path):
    services = """service,fleet,minutes,locations,max_km,includes
        inspection,X,60,A,500,
        overhaul,X,60,A,500,inspection"""
    visit = "service Tue A 10:00 A 11:00 inspection", "service Tue A 11:00 A 12:00 overhaul"
    assert kinds_left(tmp_path, OUT, BACK, *visit, services=services) == ["1", "2", "overhaul"]


def test_two_turnarounds_that_make_up_for_each_other_go(tmp_path):
    turned = f"{OUT} 1 tick", "turnaround Mon B 10:00 B 10:30", f"{BACK} 1 tick"
    assert kinds_left(
        tmp_path,
        *turned,
        "turnaround Tue A 10:00 A 10:30",
        fleets="fleet,oriented\nX,yes",
        locations="location,turnaround_minutes\nA,30\nB,30\nC,",
    ) == ["1", "2"]


def test_two_turnarounds_stay_where_the_trip_between_demands_that_side(tmp_path, caplog):
    turned = f"{OUT} 1 tick", "turnaround Mon B 10:00 B 10:30", f"{BACK} 1 tick"
    left = kinds_left(
        tmp_path,
        *turned,
        "turnaround Tue A 10:00 A 10:30",
        trips="""train,days,origin,departure,destination,arrival,km,compositions
            1,Mon,A,08:00,B,09:00,100,X:tick
            2,Mon,B,16:00,A,17:00,100,X:tick""",
        fleets="fleet,oriented\nX,yes",
        locations="location,turnaround_minutes\nA,30\nB,30\nC,",
    )
    assert (left.count("turnaround"), caplog.messages) == (2, [])


def test_a_swap_that_only_pays_to_undo_on_all_days_is_undone(tmp_path):
    def week(first, second):
        ways = (("L", "1 {} A 08:00 B 09:00", first), ("M", "3 {} A 08:30 B 09:30", second))
        days = ("Mon", "Tue")
        return [
            r for name, *own in ways for r in line(name, *(t.format(d) for d in days for t in own))
        ]

    early, late = "2 {} B 12:00 A 13:00", "4 {} B 14:00 A 15:00"
    prices = "[costs]\nirregularity = 5000"
    case = checked(tmp_path, week(late, early), reference=week(early, late), settings=prices)
    found = without_waste(case.scenario, case.matches, case.plan)
    assert case.deviations == {"connection": 8}
    assert found.groups == []


def test_a_plan_without_waste_is_handed_back_as_it_is(tmp_path):
    case = checked(tmp_path, line("L", OUT, BACK))
    assert without_waste(case.scenario, case.matches, case.plan).plan is case.plan
