"""Cases that the random scenarios are too small to reach."""

import pytest

from tests.solve.stages import solved, written
from umlauf.tasks.hypergraph import build_hypergraph
from umlauf.tasks.solve import relaxation_bound
from umlauf.tasks.solve.causes import elastic
from umlauf.validation.errors import InputError, NoPlanError
from umlauf.validation.settings import Solver

TRIPS = "train,days,origin,departure,destination,arrival,km,compositions\n"
PLAN = (
    "rotation,line,next_line,fleet,kind,train,day,"
    "origin,departure,destination,arrival,km,position\n"
)


def shuttles(count, days="daily", fleet="X"):
    """Out and back at the same time, so each pair needs a vehicle."""
    return "".join(
        f"{n},{days},P,08:0{n},Q,09:00,10,{fleet}\n1{n},{days},Q,10:0{n},P,11:00,10,{fleet}\n"
        for n in range(count)
    )


@pytest.mark.slow
def test_bound_holds_for_a_mixed_train_with_two_rotations_of_one_fleet(tmp_path):
    matched = written(
        tmp_path,
        trips=TRIPS.replace("\n", ",arrival_side\n")
        + "1,Mon,P,08:00,Q,09:00,10,X+X+Y,B\n"
        + "2,Mon,Q,10:00,P,11:00,10,X,B\n"
        + "3,Mon,Q,12:00,P,13:00,10,X+Y,B\n",
        reference=PLAN
        + "A,a,a,X,trip,1,Mon,P,08:00,Q,09:00,10,1\nA,a,a,X,trip,2,Mon,Q,10:00,P,11:00,10,1\n"
        + "B,b,b,X,trip,1,Mon,P,08:00,Q,09:00,10,2\nB,b,b,X,trip,3,Mon,Q,12:00,P,13:00,10,1\n"
        + "C,c,c,Y,trip,1,Mon,P,08:00,Q,09:00,10,3\nC,c,c,Y,trip,3,Mon,Q,12:00,P,13:00,10,2\n",
    )
    assert solved(matched)[0].objective == 300_210
    assert relaxation_bound(build_hypergraph(*matched)) <= 300_210


def test_three_units_queue_for_one_service_track(tmp_path):
    matched = written(
        tmp_path,
        trips=TRIPS + "".join(f"{n},Mon,P,06:00,P,164:00,10,X\n" for n in range(3)),
        locations="location,service_tracks\nP,1",
        services="service,fleet,minutes,locations,max_km\nwash,X,150,P,15",
    )
    _, verdict = solved(matched)
    assert (verdict.counts["vehicles"], verdict.counts["services"]) == (3, 3)


def test_trips_are_left_out_rather_than_run_by_vehicles_that_are_not_there(tmp_path):
    matched = written(
        tmp_path,
        trips=TRIPS + shuttles(3),
        fleets="fleet,available\nX,1",
        services="service,fleet,minutes,locations,max_km\nwash,X,60,P,100",
        settings="[costs]\nuncovered_trip = 1000000",
    )
    _, verdict = solved(matched, Solver(gap_percent=1, time_limit_seconds=60))
    assert (verdict.counts["vehicles"], verdict.counts["uncovered_trips"]) == (1, 28)


def test_a_large_model_names_each_fleet_that_is_short(tmp_path, monkeypatch):
    monkeypatch.setattr(elastic, "MOST_INTEGER_COLUMNS", 0)
    matched = written(tmp_path, trips=TRIPS + shuttles(3), fleets="fleet,available\nX,1")
    with pytest.raises(NoPlanError, match="X: 3 vehicles needed, 1 available"):
        solved(matched)


def test_freezing_a_rotation_of_an_unknown_fleet_is_an_input_error(tmp_path):
    with pytest.raises(InputError, match=r"locks\.csv, row 2.*one fleet that the scenario has"):
        written(
            tmp_path,
            trips=TRIPS + shuttles(1, "Mon"),
            locks="lock,rotation\nfreeze,A",
            reference=PLAN
            + "A,a,a,Z,trip,0,Mon,P,08:00,Q,09:00,10,1\nA,a,a,Z,trip,10,Mon,Q,10:00,P,11:00,10,1\n",
        )


def test_a_week_of_work_does_not_take_the_name_of_one_day(tmp_path):
    rows = [
        f"A,block-{day},,X,trip,{train},{day},{route},10,1\n"
        for day in ("Mon", "Tue", "Wed")
        for train, route in (("0", "P,08:00,Q,09:00"), ("10", "Q,10:00,P,11:00"))
    ]
    matched = written(
        tmp_path, trips=TRIPS + shuttles(1, "Mon-Wed"), reference=PLAN + "".join(rows)
    )
    assert set(solved(matched)[0].plan["line"]) == {"A-01"}


def test_the_bound_knows_that_a_trip_beyond_a_limit_is_left_out(tmp_path):
    matched = written(
        tmp_path,
        trips=TRIPS + shuttles(1, "Mon"),
        services="service,fleet,minutes,locations,max_km\nwash,X,60,P,5",
        settings="[costs]\nuncovered_trip = 1000000",
    )
    assert relaxation_bound(build_hypergraph(*matched)) == pytest.approx(2_000_000)
