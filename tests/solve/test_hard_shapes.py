"""Small scenarios of the shapes that a solver is most likely to miss a plan in."""

import pytest

from tests.solve.paper_cases import deadheads, services, shuttle, trips
from tests.solve.stages import solved, written
from umlauf.tasks.solve.bounds import Bounds
from umlauf.validation.settings import Solver

SHORT = Solver(gap_percent=0, work_limit=0.3)


def assert_optimal(matched, cost, **counts):
    result, verdict = solved(matched)
    assert result.status == "optimal"
    assert (result.objective, result.lower_bound) == pytest.approx((cost, cost), rel=1e-7)
    assert {name: verdict.counts[name] for name in counts} == counts


@pytest.fixture
def no_models(monkeypatch):
    """As if every linear programme and every call of SCIP took longer than the limit."""
    monkeypatch.setattr(Bounds, "has_time_for", lambda *_: False)
    monkeypatch.setattr("umlauf.tasks.solve.prover.write_out", lambda *_: None)


def test_one_stay_holds_the_same_service_several_times(tmp_path):
    """Each exam buys 31 hours, so the week needs six, and all fall into one stay."""
    matched = written(tmp_path, trips=shuttle(), services=services("exam,X,60,A,,30"))
    assert_optimal(matched, 100_000 + 200 + 6 * 300, vehicles=1, services=6)


def test_a_service_starts_in_the_middle_of_a_stay(tmp_path):
    """Two exams 84 hours apart: the stay at B fixes one, and the other lies deep in that at A."""
    matched = written(
        tmp_path,
        trips=shuttle(),
        services=services("exam,X,60,A,,83,300", "overhaul,X,30,B,200,,0,exam"),
    )
    result, verdict = solved(matched, SHORT)
    assert verdict.counts["vehicles"] == 1
    assert result.lower_bound <= result.objective <= 100_000 + 200 + 2 * 300


def test_a_deadhead_is_under_way_at_the_parking_check(tmp_path):
    matched = written(
        tmp_path,
        trips=trips("1,daily,A,08:00,B,09:00,100,X"),
        deadheads=deadheads("B,A,60,10"),
        locations="location,parking_units\nA,0\nB,0",
    )
    assert_optimal(matched, 100_000 + 700 + 7 * 10 * 5, vehicles=1)


def test_a_limit_is_not_passed_by_a_solvers_tolerance(tmp_path):
    matched = written(
        tmp_path,
        trips=trips("1,Mon,A,08:00,B,20:00,15000.005,X", "2,Wed,B,08:00,A,20:00,15000.005,X"),
        services=services("exam,X,60,A|B,30000"),
    )
    assert_optimal(matched, 100_000 + 30_000.01 + 2 * 300, services=2)


@pytest.mark.slow
@pytest.mark.parametrize("scale", [1e-7, 1, 1e5])
def test_the_plan_is_the_same_at_any_scale_of_prices(tmp_path, scale):
    """The overhaul takes three days, so a spare must stand in."""
    prices = {"vehicle": 100_000, "unit_km": 1, "service": 300, "irregularity": 50, "coupling": 50}
    unused = "deadhead_km turnaround connection_deviation composition_deviation rotation_deviation"
    unused += " orientation_deviation position_deviation service_deviation"
    prices |= dict.fromkeys(unused.split(), 100)
    matched = written(
        tmp_path,
        trips=shuttle(days="daily"),
        services=services("overhaul,X,4000,A,1500"),
        settings="[costs]\n" + "".join(f"{name} = {n * scale}\n" for name, n in prices.items()),
    )
    result, verdict = solved(matched, SHORT)
    assert (verdict.counts["vehicles"], verdict.counts["services"]) == (2, 1)
    assert 100_000 * scale <= result.lower_bound <= result.objective


def test_a_spare_is_bought_however_dear_it_is(tmp_path, no_models):
    matched = written(
        tmp_path,
        trips=shuttle(days="daily"),
        services=services("overhaul,X,4000,A,1500"),
        settings="[costs]\nvehicle = 1e11",
    )
    assert solved(matched, SHORT)[1].counts["vehicles"] == 2


def test_a_plan_may_cost_nothing(tmp_path):
    prices = "[costs]\nvehicle = 0\nunit_km = 0\nirregularity = 0\ncoupling = 0"
    matched = written(tmp_path, trips=shuttle("X|X+X", "X|X+X", "daily"), settings=prices)
    assert_optimal(matched, 0)


def test_the_last_of_sixty_services_is_not_lost(tmp_path):
    spare = [f"unused{number},X,10,B" for number in range(58)]
    matched = written(
        tmp_path,
        trips=shuttle(),
        services=services("wash,X,10,A,500", *spare, "exam,X,10,A,500"),
    )
    result, _ = solved(matched, SHORT)
    assert sorted(result.plan["service"].drop_nulls()) == ["exam", "wash"]


@pytest.mark.slow
@pytest.mark.parametrize("settings", [None, "[costs]\nuncovered_trip = 1000000"])
def test_depots_decide_which_fleet_runs_a_line(tmp_path, no_models, settings):
    """The cheap fleet may run both lines, and can be serviced on only one."""
    matched = written(
        tmp_path,
        trips=shuttle("", "", "daily")
        + "\n3,daily,C,08:00,D,09:00,100,\n4,daily,D,10:00,C,11:00,100,",
        fleets="fleet,vehicle_cost\ncheap,1000\ndear,9000",
        services=services("exam,cheap,60,A,700", "exam,dear,60,C,700"),
        settings=settings,
    )
    result, verdict = solved(matched, SHORT)
    fleets = result.plan.filter(kind="trip").select("train", "fleet").unique().sort("train")
    assert fleets["fleet"].to_list() == ["cheap", "cheap", "dear", "dear"]
    assert verdict.counts["vehicles"] == 2


@pytest.mark.slow
def test_long_mixed_trains_get_a_plan_without_any_model(tmp_path, no_models):
    """Every order of five units, within fleets that have no vehicle to spare."""
    orders = ["+".join("XY"[mask >> n & 1] for n in range(5)) for mask in range(32)]
    trains = "|".join(order for order in orders if order.count("X") in (2, 3))
    matched = written(
        tmp_path, trips=shuttle(trains, trains, "daily"), fleets="fleet,available\nX,2\nY,3"
    )
    assert solved(matched, SHORT)[1].counts["vehicles"] == 5


def test_a_locked_trip_is_run_though_leaving_it_out_is_cheaper(tmp_path, no_models):
    matched = written(
        tmp_path,
        trips=shuttle(),
        locks="lock,train,next_train\nrequire,1,2",
        settings="[costs]\nuncovered_trip = 1",
    )
    assert solved(matched, SHORT)[1].cost == 100_200
