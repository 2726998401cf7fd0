"""A dated plan as the reference of the next."""

import pytest

from tests.dated.cases import EARLY, HORIZON, LATE, REFERENCE, case, daily, rows, week
from tests.helpers import SHARED, needs_shared
from umlauf.tasks.ingest import load_scenario, reference_files
from umlauf.tasks.match import booked_plan
from umlauf.tasks.publish.tables import as_csv, rotations_table
from umlauf.validation.errors import InputError

SERVICES = "service,fleet,minutes,locations,max_km\ncheck,X,60,A,9000"
SERVICED = REFERENCE + week("L1", "service Mon A 20:00 A 21:00 check", to="L2")
NAMES = "vehicle,fleet,line,location,as_of\n401,X,L1,,2027-03-03\n402,X,L2,,2027-03-03\n"
SWAPPED = rows("401", *EARLY, to="L2") + rows("402", *LATE, to="L1")


def last_trains(loaded):
    last = loaded.horizon.vehicles.join(loaded.horizon.outside_trips, on="trip_id")
    return dict(last["vehicle", "train"].rows())


@pytest.fixture
def first(tmp_path):
    return case(tmp_path, vehicles=NAMES, services=SERVICES, reference=SERVICED)


@pytest.mark.parametrize(
    ("start", "trains", "km"),
    [
        ("2027-03-04", {"401": "2", "402": "4"}, [400, 1800]),
        ("2027-03-07", {"401": "4", "402": "2"}, [1000, 2400]),
        ("2027-03-10", {"401": "2", "402": "4"}, [200, 3000]),
    ],
)
def test_vehicles_keep_names_and_counters_even_after_its_end(first, start, trains, km):
    second = first.again(first.publish(SWAPPED), start=start, rolling=True)
    assert last_trains(second) == trains
    assert second.horizon.wear["km"].to_list() == km
    verdict = second.check()
    assert verdict.valid and verdict.counts["connection_deviations"] == 0
    assert second.warnings == ""


def test_before_its_start_the_earlier_version_applies(first):
    second = first.again(first.publish(SWAPPED), start="2027-03-06")
    earlier = first.again(second.publish(), start="2027-03-04 12:00", days=4)
    assert last_trains(earlier) == {"401": "1", "402": "3"}
    assert earlier.horizon.wear["km"].to_list() == [500, 1900]
    assert earlier.check().valid
    with pytest.raises(InputError, match="published before it"):
        first.again(second.publish(), start="2027-02-20")


def test_a_row_is_applied_once_and_a_late_one_still_is(first):
    wear = "vehicle,service,km,as_of\n401,check,1000,2027-03-03\n"
    (first.folder / "wear.csv").write_text(wear)
    stated = first.again(None)
    visit = rows("401", "service Wed A 01:00 A 02:00 check", to="L2")
    (first.folder / "wear.csv").write_text(wear + "402,check,0,2027-03-02 12:00")
    second = first.again(stated.publish(visit + SWAPPED), start="2027-03-04", rolling=True)
    assert second.horizon.wear["km"].to_list() == [200, 300]


def test_a_rolling_run_needs_as_of(first):
    (first.folder / "vehicles.csv").write_text("vehicle,fleet,location\nS,X,A")
    with pytest.raises(InputError, match="row 2, column as_of"):
        first.again(None, rolling=True)


def test_an_extra_vehicle_becomes_known_and_one_with_no_line_stands(tmp_path):
    first = case(tmp_path, services=SERVICES)
    plan = rows("L1", "idle A") + rows("L2", *LATE, to="L2") + rows("new", *EARLY, to="L1")
    second = first.again(first.publish(plan), start="2027-03-20")
    assert second.horizon.wear["vehicle", "km"].rows() == [("L1", 0), ("L2", 3400), ("new", 3400)]
    assert second.horizon.lines["vehicle"].to_list() == ["L2", "new"]
    assert second.check().valid and second.check().counts["vehicles"] == 0


def test_a_line_that_was_left_open_is_still_the_reference_of_its_trips(tmp_path):
    first = case(tmp_path, settings=HORIZON + "[costs]\nopen_line = 1")
    second = first.again(
        first.publish(rows("L1", *EARLY) + rows("L2", *LATE, to="L2")), start="2027-03-05"
    )
    assert not second.matches.trips["disturbed"].any()
    assert second.horizon.lines["vehicle"].to_list() == [None, "L2"]


def test_a_vehicle_joins_the_rotation_of_its_line(tmp_path):
    other = week("L1", *daily("1", "2"), to="L1") + week(
        "L2", *daily("3", "4"), to="L2", rotation="S"
    )
    first = case(tmp_path, reference=REFERENCE.splitlines(keepends=True)[0] + other)
    path = first.publish(rows("L1", *EARLY, to="L2") + rows("L2", *LATE, to="L1", rotation="S"))
    assert first.again(path, start="2027-03-04").vehicle("L1")["rotation"] == "R"
    assert first.again(path, start="2027-03-05").vehicle("L1")["rotation"] == "S"


def test_without_its_state_the_plan_is_used_with_a_warning(first):
    path = first.publish(SWAPPED)
    reference_files(path)[1].unlink()
    second = first.again(path, start="2027-03-04")
    assert last_trains(second) == {"401": "2", "402": "4"}
    assert "no horizon.json beside it" in second.warnings


def test_a_damaged_state_is_a_fault(first):
    path = first.publish(SWAPPED)
    reference_files(path)[1].write_text("{}")
    with pytest.raises(InputError, match=r"horizon\.json"):
        first.again(path)


@needs_shared
def test_rolling_the_booked_plan_gives_the_state_of_the_weekly_reference(tmp_path):
    folder, path = SHARED / "dated/ice-breakdown", tmp_path / "rotations.csv"
    scenario = load_scenario(folder, start="2017-11-25")
    for start in ("2017-11-25 14:00", "2017-11-26", "2017-11-26 09:30"):
        path.write_bytes(as_csv(rotations_table(booked_plan(scenario), scenario.horizon)))
        path.with_name("horizon.json").write_text(scenario.horizon.starting_state, "utf-8")
        scenario, direct = (load_scenario(folder, each, start=start) for each in (path, None))
        for frame in ("outside_trips", "vehicles", "wear", "lines", "line_services"):
            assert getattr(scenario.horizon, frame).equals(getattr(direct.horizon, frame))
