"""A solve that starts from a plan changes what it must, and what is really cheaper."""

import pytest

from tests.explain.odd_plans import odd_plans
from tests.solve.two_lines import BY_C, FOUR, KINDS, ONE, QUICK, plan, scenario, timetable, trains
from umlauf.flows import api
from umlauf.tasks.hypergraph import build_hypergraph
from umlauf.tasks.solve.budget import Budget
from umlauf.tasks.solve.plan.pricing import judged, priced_plan
from umlauf.tasks.solve.search.arrays import build_instance
from umlauf.tasks.solve.start.from_plan import booked_as_planned
from umlauf.tasks.solve.start.warm_start import Start, WarmStart

SWAPPED = {"L1": ["1", "4"], "L2": ["3", "2"]}
FREE = "connection_deviation = 0"


def solved(folder, start, **options):
    result = api.solve(folder, start_from=start, **QUICK | options)
    assert [warning for warning in result.summary["warnings"] if "bug" in warning] == []
    return result


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "price", "gap", "first_line"),
    [
        ("weekly", 0, 0, "1 2"),
        ("dated", 0.01, 1, "1 2"),
        ("weekly", 0.01, 0, "1 4"),
        ("dated", 5, 0.1, "1 4"),
    ],
    ids=["equal", "negligible", "only the optimum will do", "really cheaper"],
)
def test_the_plan_stays_unless_another_is_really_cheaper(tmp_path, kind, price, gap, first_line):
    folder = scenario(tmp_path, kind, f"{FREE}\ndeadhead_km = {price}", **BY_C)
    over, back = "deadhead C 12:00 B 12:30", "deadhead B 12:00 C 12:30"
    start = plan(tmp_path, kind, L1=[ONE, over, "2"], L2=["3", back, FOUR])
    result = solved(folder, start, gap_percent=gap)
    assert first_line in trains(result.rotations).values()
    assert bool(result.summary["counts"]["connection_deviations"]) == (first_line == "1 4")


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
def test_a_retimed_train_is_recognised_and_the_rest_keeps_its_names_and_times(tmp_path, kind):
    trips = timetable(t4="B 18:20 A 19:20", t2="C 16:00 A 17:00")
    folder = scenario(tmp_path, kind, FREE, trips=trips)
    lines = SWAPPED | {"L2": ["3", "deadhead B 13:07 C 13:37", "2 C 16:00 A 17:00"]}
    rotations = solved(folder, plan(tmp_path, kind, **lines)).rotations
    assert trains(rotations) == {"L1": "1 4", "L2": "3 2"}
    assert rotations.filter(kind="deadhead")["departure"].to_list() == ["13:07"]


@pytest.mark.parametrize(
    ("kind", "change"),
    [
        ("weekly", {"trips": timetable(t2="B 10:00 A 11:00")}),
        ("dated", {"locks": "lock,train,next_train\nforbid,1,4"}),
    ],
    ids=["a turn that is too short", "a lock"],
)
def test_a_plan_that_no_longer_fits_is_repaired(tmp_path, kind, change):
    result = solved(scenario(tmp_path, kind, FREE, **change), plan(tmp_path, kind, **SWAPPED))
    assert sorted(trains(result.rotations).values()) == ["1 2", "3 4"]


def test_with_one_vehicle_fewer_the_other_line_stays(tmp_path):
    fleets = "fleet,vehicle_cost,available\nX,0,2"
    folder = scenario(tmp_path, "weekly", reference=None, fleets=fleets)
    there, back = "deadhead B 12:00 A 13:30", "deadhead A 12:00 B 13:30"
    start = plan(tmp_path, "weekly", mine=["1", "4"], out=["3", there], home=[back, "2"])
    lines = trains(solved(folder, start).rotations)
    assert (lines.pop("mine"), list(lines.values())) == ("1 4", ["3 2"])


@pytest.mark.parametrize(("kind", "seed"), [("planted", 1), ("dated", 2)])
def test_an_odd_plan_is_read_back_at_no_more_than_its_cost(kind, seed):
    matched, (rows, *_) = odd_plans(kind, seed)
    graph = build_hypergraph(*matched)
    subproblems = booked_as_planned(graph, rows)
    again = priced_plan(
        graph, [WarmStart(Start(p), build_instance(p), Budget()).solution for p in subproblems]
    )
    assert again.objective <= judged(graph, rows).objective + 1e-3
    key = ["train", "departure_s", "position", "fleet", "orientation"]
    trips = [set(each.filter(kind="trip").select(key).rows()) for each in (again.plan, rows)]
    assert trips[0] == trips[1] != set()


def test_a_plan_that_cannot_be_used_is_refused_and_one_that_partly_can_warns(tmp_path):
    folder, start = scenario(tmp_path, "weekly"), plan(tmp_path, "weekly", **SWAPPED)
    text = start.read_text()
    start.write_text(text.replace("L2,X", "L2,Y"))
    (warning,) = solved(folder, start).summary["warnings"]
    assert "plan.csv, row 4, column fleet, value 'Y': The scenario has no such fleet" in warning
    for content, message in (
        (text.replace(",X,", ",Y,"), "runs none of the scenario's trains"),
        (text.replace("08:00", "8 o'clock"), "row 2, column departure"),
        (plan(tmp_path, "dated", **SWAPPED).read_text(), "The plan has dates"),
    ):
        start.write_text(content)
        with pytest.raises(api.InputError, match=message):
            solved(folder, start)
    with pytest.raises(api.InputError, match=r"rotations\.csv"):
        solved(folder, tmp_path)
