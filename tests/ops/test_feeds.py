"""Scenarios that are not a folder of CSV files: a GTFS feed, a workbook, a link."""

import zipfile

import openpyxl
import pytest

from tests.helpers import write_scenario
from tests.ops.support import TRIPS, assert_live_plan_is_whole, run_in, shuttle, with_km
from umlauf.tasks.publish.workspace.snapshot import signature
from umlauf.validation.errors import InputError

WEEKDAYS = "monday,tuesday,wednesday,thursday,friday,saturday,sunday"


def write_feed(path, back="08:00"):
    tables = {
        "agency": "agency_id,agency_name,agency_url,agency_timezone\nr,Rail,,Europe/Berlin",
        "stops": "stop_id,stop_name,stop_lat,stop_lon\na,Aston,50,8\nb,Barby,50.5,8",
        "routes": "route_id,agency_id,route_short_name,route_type\nr,r,R,2",
        "calendar": f"service_id,{WEEKDAYS},start_date,end_date\ns,1,1,1,1,1,1,1,20270101,20271231",
        "trips": "route_id,service_id,trip_id,trip_short_name,block_id\nr,s,x,1,k\nr,s,y,2,k",
        "stop_times": "trip_id,arrival_time,departure_time,stop_id,stop_sequence\n"
        "x,06:00:00,06:00:00,a,1\nx,07:00:00,07:00:00,b,2\n"
        f"y,{back}:00,{back}:00,b,1\ny,09:00:00,09:00:00,a,2",
    }
    with zipfile.ZipFile(path, "w") as feed:
        for name, text in tables.items():
            feed.writestr(f"{name}.txt", text + "\n")


@pytest.fixture
def fed(tmp_path, set_clock):
    text = '[gtfs]\nfeed = "feed-*.zip"\nweek = "next week"\n[workspace]\nsettle_seconds = 0'
    write_feed(write_scenario(tmp_path / "fed", settings=text) / "feed-1.zip")
    set_clock("2027-03-03 12:00")
    return tmp_path / "fed"


def test_a_new_feed_is_noticed_and_planned_and_a_broken_one_is_not(fed, workspace):
    run_in(workspace, fed)
    watched = signature(fed, None)
    write_feed(fed / "feed-2.zip", back="08:05")
    assert signature(fed, None) != watched
    kept = run_in(workspace, fed).folder
    assert "08:05" in (kept / "rotations.csv").read_text()
    assert (kept / "inputs/scenario/feed-2.zip").exists()
    (fed / "feed-3.zip").write_bytes((fed / "feed-2.zip").read_bytes()[:500])
    with pytest.raises(InputError, match="feed-3"):
        run_in(workspace, fed)
    assert_live_plan_is_whole(workspace)


@pytest.mark.slow
def test_next_week_changes_when_the_week_turns(fed, workspace, set_clock):
    assert run_in(workspace, fed).version.settings["gtfs"]["week"] == "2027-03-08"
    set_clock("2027-03-07 12:00")
    assert run_in(workspace, fed).kind == "unchanged"
    set_clock("2027-03-08 12:00")
    assert run_in(workspace, fed).version.settings["gtfs"]["week"] == "2027-03-15"


def test_a_workbook_is_a_scenario(workspace, tmp_path):
    book = openpyxl.Workbook()
    book.active.title = "trips"
    for row in TRIPS.splitlines():
        book.active.append(row.split(","))
    book.save(tmp_path / "week.xlsx")
    assert (run_in(workspace, tmp_path / "week.xlsx").folder / "inputs/scenario/week.xlsx").exists()


def test_a_link_is_followed_afresh(workspace, scenario, tmp_path):
    (link := tmp_path / "current").symlink_to(scenario)
    run_in(workspace, link)
    watched = signature(link, None)
    link.unlink()
    link.symlink_to(shuttle(tmp_path / "next", with_km(101)))
    assert signature(link, None) != watched
    assert run_in(workspace, link).version.cost == 102_828
