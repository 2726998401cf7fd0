"""What the vehicles have done before the horizon, and what the lines need after it."""

from datetime import datetime

import openpyxl
import pytest

from tests.dated.cases import HEADER, HORIZON, REFERENCE, TABLES, case, daily, faults, trips, week
from umlauf.tasks.ingest import load_scenario
from umlauf.validation.checker import reference_warning

SERVICES = "service,fleet,minutes,locations,max_km,max_hours\ncheck,X,60,A,3000,400"
SERVICED = REFERENCE + week("L1", "service Mon A 20:00 A 21:00 check", to="L2")
VEHICLES = "vehicle,fleet,line,location,ready,orientation,as_of\n"
WEAR = "vehicle,service,km,last_done,as_of\n"
ABSENCES = "vehicle,location,from,until\n"


def test_a_vehicle_has_done_all_that_began_before_the_start(tmp_path):
    loaded = case(tmp_path, {"start": "2027-03-03 08:30"})
    outside = loaded.horizon.outside_trips
    assert outside["trip_id", "train"].rows() == [(7, "4"), (8, "1"), (9, "1"), (10, "3")]
    columns = "vehicle", "trip_id", "location", "ready_s"
    assert loaded.horizon.vehicles[columns].rows() == [
        ("L1", 8, "B", loaded.at("03-03 09:00")),
        ("L2", 7, "A", loaded.at("03-03 08:30")),
    ]
    assert loaded.matches.trips["departure_tier"].to_list() == ["exact"] * 11
    assert loaded.warnings == "" and reference_warning(loaded.scenario) is None


@pytest.mark.parametrize(("days", "vehicles"), [(4, ["L1", "L2"]), (5, ["L2", "L1"])])
def test_lines_are_named_in_the_week_that_holds_the_end(tmp_path, days, vehicles):
    loaded = case(tmp_path, {"days": days})
    assert loaded.horizon.lines["line", "vehicle"].rows() == [
        *zip(("L1", "L2"), vehicles, strict=True)
    ]
    assert loaded.check().valid


def test_counters_come_from_the_past_and_reach_to_the_next_service(tmp_path):
    loaded = case(tmp_path, services=SERVICES, reference=SERVICED)
    assert loaded.horizon.wear.rows() == [
        ("L1", "check", 200, loaded.at("03-01 21:00")),
        ("L2", "check", 1600, loaded.at("02-22 21:00")),
    ]
    assert loaded.horizon.line_services.rows() == [
        ("L1", "check", 2200, loaded.at("03-15 20:00")),
        ("L2", "check", 800, loaded.at("03-08 20:00")),
    ]


def test_wear_replaces_counters_and_adds_what_was_run_since(tmp_path):
    wear = WEAR + "L1,check,,2027-03-01 06:00,\nL2,check,50,,2027-03-02 12:00"
    loaded = case(tmp_path, services=SERVICES, reference=SERVICED, wear=wear)
    assert loaded.horizon.wear["km", "done_s"].rows() == [
        (200, loaded.at("03-01 06:00")),
        (150, loaded.at("02-22 21:00")),
    ]


def test_unknown_counters_and_orientations_warn(tmp_path):
    loaded = case(tmp_path, services=SERVICES, fleets="fleet,oriented\nX,yes")
    assert loaded.horizon.wear["km", "done_s"].rows() == [(0, loaded.horizon.start_s)] * 2
    assert "counters start at zero" in loaded.warnings
    assert "orientation of vehicle L1 is unknown" in loaded.warnings


def test_a_line_that_breaks_a_limit_by_itself_only_warns(tmp_path):
    loaded = case(tmp_path, services=SERVICES.replace("3000", "2100"), reference=SERVICED)
    assert loaded.horizon.line_services["km"].to_list() == [None, 800]
    assert "line L1 passes the limit of check" in loaded.warnings


def test_vehicles_get_names_and_places_and_spares_join_them(tmp_path):
    vehicles = VEHICLES + "401,X,L1,,,,\n402,X,L2,C,2027-03-03 06:00,,\n403,X,,B,,,"
    idle = week("L3", "idle C", to="L3")
    loaded = case(tmp_path, vehicles=vehicles, reference=REFERENCE + idle)
    start_s = loaded.horizon.start_s
    assert loaded.horizon.vehicles[
        "vehicle", "rotation", "trip_id", "location", "ready_s"
    ].rows() == [
        ("401", "R", 8, "A", start_s),
        ("402", "R", None, "C", loaded.at("03-03 06:00")),
        ("L3", None, None, "C", start_s),
        ("403", None, None, "B", start_s),
    ]
    assert loaded.horizon.lines["line", "vehicle"].rows() == [("L1", "401"), ("L2", "402")]


def test_a_row_holds_at_its_as_of(tmp_path):
    vehicles = VEHICLES + (
        "401,X,L1,A,,,2027-02-28 20:00\n402,X,L1,C,,,2027-03-02 20:00\n403,X,,B,,,2027-03-04"
    )
    loaded = case(tmp_path, vehicles=vehicles)
    assert loaded.horizon.vehicles["vehicle", "line", "trip_id", "location"].rows() == [
        ("402", "L1", None, "C"),
        ("401", "L2", 8, "A"),
    ]
    assert [(w.row, w.column) for w in loaded.scenario.warnings] == [(4, "as_of")]


@pytest.mark.parametrize(
    ("table", "text", "column"),
    [
        ("vehicles", VEHICLES + "401,X,L9,,,,", "line"),
        ("vehicles", VEHICLES + "401,Y,L1,,,,", "fleet"),
        ("vehicles", VEHICLES + "L2,X,L1,,,,", "vehicle"),
        ("vehicles", VEHICLES + "401,X,L1,,,,\n402,X,L1,,,,", "line"),
        ("vehicles", VEHICLES + "401,X,,Z,,,", "location"),
        ("vehicles", VEHICLES + "401,X,,A,Wed 06:00,,", "ready"),
        ("wear", WEAR + "L9,check,1,,", "vehicle"),
        ("wear", WEAR + "L1,wash,1,,", "service"),
        ("wear", WEAR + "L1,check,,,", "km"),
        ("wear", WEAR + "L1,check,,2027-03-04,", "last_done"),
        ("absences", ABSENCES + "L9,A,2027-03-03,2027-03-04", "vehicle"),
        ("absences", ABSENCES + "L1,A,2027-03-04,2027-03-03", "until"),
        ("absences", ABSENCES + "L1,A,2027-03-03,2027-03-05\nL1,B,2027-03-04,2027-03-06", "from"),
    ],
)
def test_faults_name_their_cell(tmp_path, table, text, column):
    found = faults(tmp_path, services=SERVICES, fleets="fleet\nX\nY", **{table: text})
    assert found == [(f"{table}.csv", text.count("\n") + 1, column)]


def test_an_absence_binds_once_the_activity_under_way_has_ended(tmp_path):
    absences = ABSENCES + (
        "L1,B,2027-03-03 08:10,2027-03-04 00:00\nL2,C,2027-03-01,2027-03-04 00:00\n"
        "L2,A,2027-03-09,2027-03-10 00:00"
    )
    loaded = case(tmp_path, {"start": "2027-03-03 08:30"}, absences=absences)
    assert loaded.horizon.absences["vehicle", "from_s"].rows() == [
        ("L1", loaded.at("03-03 09:00")),
        ("L2", loaded.at("03-03 08:30")),
    ]
    assert loaded.vehicle("L2")["location"] == "C"
    assert [(w.row, w.column) for w in loaded.scenario.warnings] == [(3, "location"), (4, "from")]


def test_a_workbook_gives_dates_and_moments_as_cells(tmp_path):
    folder = case(tmp_path).folder
    book = openpyxl.Workbook()
    book.active.title = "Absences"
    book.active.append(["Vehicle", "Location", "From", "Until"])
    book.active.append(["L1", "A", datetime(2027, 3, 3, 6, 30), datetime(2027, 3, 4)])
    book.save(folder / "more.xlsx")
    assert load_scenario(folder).horizon.absences.rows() == [("L1", "A", 196_200, 259_200)]


def test_a_line_needs_nobody_only_if_the_timetable_covers_its_lost_trip(tmp_path):
    lost = case(tmp_path, trips=trips(without={"1": "2027-03-05"}))
    assert lost.horizon.lines["needed"].to_list() == [False, True]
    assert 'start = "2027-03-03", days = 3' in lost.warnings
    short = TABLES["trips"].replace("daily,", ",2027-03-03..2027-03-04")
    assert case(tmp_path, trips=short).horizon.lines["needed"].to_list() == [True, True]


def test_lasting_changes_have_no_horizon_that_would_do(tmp_path):
    loaded = case(tmp_path, trips=trips().replace("08:00", "08:05"))
    assert "No horizon of 56 days would do" in loaded.warnings
    assert "already changed it before the start" in loaded.warnings


def test_a_trip_that_moved_across_the_start_warns(tmp_path):
    moved = trips("1 A 08:40 B 09:40 2027-03-03", without={"1": "2027-03-03"})
    loaded = case(tmp_path, {"start": "2027-03-03 08:30"}, trips=moved)
    assert "moved across the start" in loaded.warnings
    assert 'start = "2027-03-03", days = 2' in loaded.warnings
    assert loaded.matches.trips["departure_tier"][0] == "other_day"


def test_a_trip_that_moved_across_the_end_warns(tmp_path):
    moved = trips("4 B 24:00 A 25:00 2027-03-04", without={"4": "2027-03-04"})
    warning = next(w for w in case(tmp_path, trips=moved).scenario.warnings if w.row == 6)
    assert "moved across the end" in warning.problem and "days = 3" in warning.remedy


def test_a_reference_without_km_and_positions_gives_a_valid_booked_plan(tmp_path):
    loaded = case(tmp_path, services=SERVICES, reference=SERVICED.replace(",100,1,", ",,,"))
    assert loaded.horizon.wear["km"].to_list() == [200, 1600]
    assert loaded.check().valid and loaded.check().cost == 800


def test_matching_does_not_wrap_round_the_week(tmp_path):
    moved = trips("1 A 08:20 B 09:20 2027-03-10", without={"1": "2027-03-03|2027-03-10"})
    loaded = case(tmp_path, {"days": 9}, trips=moved)
    match = loaded.matches.trips.filter("disturbed").row(0, named=True)
    booked_s = loaded.matches.reference_trips["departure_s"][match["reference_id"]]
    assert (match["departure_tier"], booked_s) == ("same_train", loaded.at("03-10 08:00"))


def test_open_line_ends_are_joined_where_they_meet(tmp_path):
    out = week("Out", *daily("1", "2")[:-1])
    back = week("Back", *daily("3", "4")[1:])
    loaded = case(tmp_path, {"days": 5}, reference=HEADER + out + back)
    assert loaded.horizon.lines["line", "vehicle"].rows() == [("Out", "Back"), ("Back", "Out")]
    assert "joined as cheaply as can be" in loaded.warnings


def test_workings_of_one_day_share_vehicles(tmp_path):
    days = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
    blocks = [week(f"{a}-{d}", *daily(a, b, days=[d])) for a, b in ("12", "34") for d in days]
    loaded = case(tmp_path, reference=HEADER + "".join(blocks))
    assert loaded.horizon.vehicles["vehicle"].to_list() == ["1-Mon", "3-Mon"]
    assert loaded.check().valid


def test_with_a_free_end_or_no_reference_there_are_no_lines(tmp_path):
    free = case(tmp_path, settings=HORIZON + 'end = "free"')
    assert (free.horizon.rejoin, free.horizon.lines.height, free.check().valid) == (False, 0, True)
    bare = case(tmp_path, reference=None)
    assert (bare.horizon.rejoin, bare.horizon.vehicles.height) == (False, 0)
