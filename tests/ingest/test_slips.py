"""Tables that are easily misread, and forms that are ordinary on some railways."""

from datetime import date, datetime

import pytest
from openpyxl import Workbook

from tests.helpers import write_scenario
from tests.ingest.test_remedies import ABSENT, BLOCKS, DATES, HEADER, PLAN, SERVICE, TRIPS, WEEK
from umlauf.flows import api
from umlauf.flows.cli import main
from umlauf.tasks.ingest import load_scenario
from umlauf.validation.week import clock

CHANGE = """\
train,days,origin,departure,destination,arrival,km,compositions
7,Mon,Elm,06:00,Oak,07:00,60,Wire
7,Mon,Oak,07:05,Yew,08:00,60,Oil
8,Mon,Yew,10:00,Oak,11:00,60,Oil
9,Mon,Oak,12:00,Elm,13:00,60,Wire
"""


def save(path, rows, *merged):
    book = Workbook()
    for row in rows:
        book.active.append(row)
    for cells in merged:
        book.active.merge_cells(cells)
    book.save(path)


def test_a_merged_cell_holds_for_its_rows_but_fills_no_empty_one(tmp_path):
    rows = [
        ["Summer"],
        ["train", "days", "origin", "departure", "destination", "arrival", "km"],
        [],
        [1, "Mon-Tue", "Elm", "06:00", "Oak", "07:00", 60],
        [],
        [2, None, "Oak", "08:00", "Elm", "09:00"],
        [3, "Sun", "Elm", "10:00", "Elm", "11:00", 50],
    ]
    save(tmp_path / "trips.xlsx", rows, "A1:G1", "A2:A3", "B4:B6", "G4:G6")
    scenario = load_scenario(tmp_path)
    assert scenario.trips.select("train", "km").rows() == [("1", 60), ("2", 60)] * 2 + [("3", 50)]
    assert [(each.row, each.column, each.problem) for each in scenario.warnings] == [
        (4, column, "The cell is merged, and holds for rows 4 to 6.") for column in ("days", "km")
    ]


@pytest.mark.parametrize(("until", "count"), [(date(2027, 6, 9), 1), (datetime(2027, 6, 9), 0)])
def test_a_date_cell_shows_whether_it_has_a_time(tmp_path, until, count):
    write_scenario(tmp_path, DATES, trips=TRIPS, reference=WEEK)
    save(tmp_path / "absences.xlsx", [ABSENT.strip().split(","), ["v", "Elm", "8.6.27", until]])
    assert str(load_scenario(tmp_path).warnings).count("2027-06-09 itself is left out") == count


@pytest.mark.parametrize(
    ("times", "expected"),
    [
        (("0605H", "0700"), "06:05:30"),
        (("1605½", "2510"), "16:05:30"),
        (("605", "0700"), "06:05"),
        (("06:05½", "07:00"), "06:05:30"),
        (("605", "700"), None),
        (("1020", "1085"), None),
    ],
)
def test_times_without_a_colon(tmp_path, times, expected):
    write_scenario(tmp_path, trips=HEADER + "1,Mon,Elm,{},Oak,{},60,X,,".format(*times))
    if expected:
        assert clock(load_scenario(tmp_path).trips["departure_s"][0]) == expected
    else:
        with pytest.raises(api.InputError, match=r"column departure.*ambiguous as a time"):
            load_scenario(tmp_path)


@pytest.mark.parametrize(
    "tables",
    [
        {"services": SERVICE + "22:00-06:00|Sat 18:00-07:00|Sun 06:00-00:00|Mon 7:00 am-4:00 pm"},
        {
            "trips": TRIPS
            + "1,,Oak,07:10,Yew,07:30,20,X,2027-06-08,\n2,,Yew,07:35,Oak,07:55,20,X,2027-06-08,"
        },
        {
            "trips": TRIPS
            + "".join(f"1,,Elm,{h}:00,Oak,{h}:50,60,X,2027-06-08,\n" for h in (10, 12, 14))
        },
        {"absences": ABSENT + "v,Elm,2027-04-01,2027-04-03", "reference": WEEK},
    ],
    ids=["night hours", "an extension", "a line's name", "a past absence"],
)
def test_what_is_merely_unusual_gives_no_warning(tmp_path, tables):
    assert (
        load_scenario(write_scenario(tmp_path, DATES, **{"trips": TRIPS} | tables)).warnings == ()
    )


@pytest.mark.parametrize("name", ["b-Tue", "b", "b-Mon", "403"])
def test_a_vehicle_goes_by_its_name_its_line_or_its_block(tmp_path, name):
    tables = {
        "vehicles": "vehicle,fleet,line\n403,X,b-Sat",
        "absences": f"{ABSENT}{name},Elm,2027-06-08 10:00,2027-06-08 12:00",
    }
    write_scenario(tmp_path, DATES, trips=TRIPS, reference=BLOCKS, **tables)
    assert load_scenario(tmp_path).horizon.absences["vehicle"].to_list() == ["403"]


def test_a_block_of_next_week_is_run_by_the_vehicle_of_that_week(tmp_path):
    """Each block ends where the other starts, so two vehicles swap lines from week to week."""
    days = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
    rows = "r,a-{0},,X,1,{0},Elm,06:00,Oak,07:00\nr,b-{0},,X,2,{0},Oak,06:00,Elm,07:00\n"
    tables = {
        "trips": TRIPS.replace("08:00,Elm,09:00", "06:00,Elm,07:00"),
        "reference": PLAN + "".join(map(rows.format, days)),
        "absences": ABSENT
        + "".join(f"a-Tue,Oak,2027-06-{day} 08:00,2027-06-{day} 09:00\n" for day in ("08", "15")),
    }
    horizon = load_scenario(write_scenario(tmp_path, DATES, **tables), days=10).horizon
    assert horizon.absences.sort("from_s")["vehicle"].to_list() == ["b-Mon", "a-Mon"]


@pytest.mark.parametrize(
    "tables",
    [
        {},
        {"settings": DATES},
        {"trips": CHANGE.replace("7,Mon,Oak", "70,Mon,Oak"), "through": "train,next_train\n7,70"},
    ],
    ids=["weekly", "dated", "stated"],
)
def test_legs_that_no_fleet_can_both_run_are_no_through_train(tmp_path, tables):
    summary = api.solve(
        write_scenario(tmp_path, **{"trips": CHANGE} | tables), work_limit=1
    ).summary
    assert (summary["counts"]["vehicles"], summary["counts"]["deadhead_km"]) == (2, 0)
    assert "So they are no through train" in str(summary["warnings"])


def test_a_fleet_lock_dissolves_no_through_train(tmp_path):
    locks = "lock,train,origin,fleet\nfleet,7,Elm,Wire"
    write_scenario(tmp_path, trips=CHANGE.replace("60,Wire", "60,Wire|Oil", 1), locks=locks)
    assert "So no unit can stay on" in str(load_scenario(tmp_path).warnings)
    with pytest.raises(api.NoPlanError):
        api.solve(tmp_path, work_limit=1)


def test_a_dated_plan_brings_its_horizon(tmp_path, capsys):
    folder = write_scenario(tmp_path / "in", DATES, trips=TRIPS, reference=WEEK)
    api.solve(folder, tmp_path / "out", start="2027-06-08 07:30", days=2, work_limit=1)
    plan = tmp_path / "out/rotations.csv"
    assert main(["check", str(folder), str(plan)]) == 0
    assert "--start '2027-06-08 07:30' --days 2" in capsys.readouterr().err
    assert main(["report", str(folder), str(plan), "--out", str(tmp_path / "r.html")]) == 0
    assert "The plan is valid" in capsys.readouterr().out
    assert not api.check(folder, plan, days=3).valid
    session = api.Session(folder, plan.parent)
    assert session.verdict.valid
    assert not session.update(settings={"horizon": {"days": 3}}).verdict.valid


def test_each_of_two_replacements_on_one_date_is_doubted(tmp_path):
    rows = (
        "1,,Elm,06:10,Oak,07:10,60,X,2027-06-07..2027-06-08,\n1,,Elm,06:15,Oak,07:15,60,X,8.6.27,"
    )
    warnings = load_scenario(write_scenario(tmp_path, DATES, trips=TRIPS + rows)).warnings
    assert [(each.row, each.remedy[:27]) for each in warnings] == [
        (4, "If this row replaces row 2,"),
        (5, "If this row replaces row 4,"),
    ]


@pytest.mark.parametrize(
    ("columns", "cells", "warns"),
    [
        ("first_date,last_date", "2026-03-13,2026-03-15", True),
        ("first_date,last_date", "2025-12-14,2026-12-12", False),
        ("except_dates", "2027-03-13|2026-03-14", True),
        ("except_dates", "2026-03-13|2027-03-13", False),
    ],
)
def test_a_year_is_doubted_in_any_column_of_dates(tmp_path, columns, cells, warns):
    rows = "1,daily,A,06:00,B,07:00,80,{}\n2,daily,B,08:00,A,09:00,80,{}"
    trips = f"train,days,origin,departure,destination,arrival,km,{columns}\n{rows}"
    trips = trips.format(cells, "," * cells.count(","))
    folder = write_scenario(tmp_path, "[horizon]\nstart = 2027-03-12", trips=trips)
    assert any("about a year" in str(each) for each in load_scenario(folder).warnings) == warns
