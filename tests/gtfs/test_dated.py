"""Feeds on real dates: horizons, time zones and the nights on which the clocks change."""

from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from tests.gtfs.feeds import (
    CALENDAR,
    MONDAY,
    blocks_on,
    lines,
    read,
    routes,
    said,
    trips,
    write_feed,
)
from tests.helpers import write_scenario
from umlauf.flows import api
from umlauf.tasks.ingest import load_scenario
from umlauf.tasks.match import match_trips

LONDON = "agency_id,agency_name,agency_timezone\nN,North,Europe/London"
SHUTTLE = """A 06:00 B 07:00 train=1 block=x service=all
B 15:00 A 16:00 train=2 block=x service=all"""
WEEKEND = f"""{CALENDAR}
sat,0,0,0,0,0,1,0,20270101,20271231
sun,0,0,0,0,0,0,1,20270101,20271231"""
HOLIDAY = {
    "timetable": f"""{SHUTTLE}
A 09:00 C 10:00 train=3 block=y service=off
C 11:00 A 12:00 train=4 block=y service=off""",
    "calendar_dates": "service_id,date,exception_type\nall,20270310,2\noff,20270310,1",
}


@pytest.fixture
def imported(tmp_path):
    def call(timetable, start, days, week=None, **files):
        feed = write_feed(tmp_path / "feed.zip", timetable, **{"agency": LONDON} | files)
        return api.import_gtfs(feed, tmp_path / "s", start=start, days=days, week=week)

    return call


def moments(scenario):
    text = scenario.horizon.calendar.text
    runs = scenario.trips.select("departure_s", "duration_s").rows()
    return [(text(departure_s), duration_s // 60) for departure_s, duration_s in runs]


def test_a_horizon_holds_what_leaves_in_it_whatever_the_service_day(imported, tmp_path):
    imported(f"{SHUTTLE}\nA 49:30 B 50:00 train=3", "2027-03-02 14:00", 2)
    scenario = load_scenario(tmp_path / "s")
    assert scenario.settings.horizon.timezone == "Europe/London"
    assert [text[5:] for text, _ in moments(scenario)] == [
        "03-02 15:00",
        "03-03 01:30",
        "03-03 06:00",
        "03-03 15:00",
    ]
    assert scenario.horizon.vehicles["location"].to_list() == ["B"]


def test_the_spring_night_is_an_hour_shorter(imported, tmp_path):
    night = "A 24:45 B 25:30 train=1 service=sat\nB 02:05 A 02:50 train=2 service=sun"
    scenario = imported(night, "2027-03-22", 7, calendar=WEEKEND).scenario
    assert moments(scenario) == [("2027-03-28 00:45", 45), ("2027-03-28 02:05", 45)]
    assert not scenario.warnings
    assert api.solve(tmp_path / "s").summary["counts"]["vehicles"] == 2


def test_times_count_from_noon_less_twelve_hours(imported):
    scenario = imported("A 00:30 B 02:30 service=sun", "2027-03-27", 1).scenario
    assert moments(scenario) == [("2027-03-27 23:30", 120)]


def test_the_autumn_hour_comes_twice(imported, tmp_path):
    night = """
        A 25:50 B 26:10 service=sat
        A 26:50 B 27:10 service=sat
        A 02:50 B 03:10 service=sun
    """
    scenario = imported(night, "2027-10-31", 1, calendar=WEEKEND).scenario
    times = ["01:50+01:00", "01:50+00:00", "02:50"]
    assert moments(scenario) == [(f"2027-10-31 {time}", 20) for time in times]
    assert not scenario.warnings
    weekly = read(tmp_path / "feed.zip", "2027-10-25")
    assert len(trips(weekly)) == 3
    assert "clocks go back in the night to 2027-10-31" in said(weekly)
    assert "clocks go forward" in said(read(tmp_path / "feed.zip", "2027-03-22"))
    assert "clocks" not in said(read(tmp_path / "feed.zip", "2027-11-01"))


@pytest.mark.parametrize(
    ("zone", "departure", "words"),
    [
        ("Europe/Paris", "09:15", "agencies use Europe/Paris. Their times are converted"),
        ("Europe/Dublin", "10:15", "Their clocks agree"),
        ("Mars/Olympus", "10:15", "'Mars/Olympus' is unknown"),
    ],
)
def test_agencies_in_other_time_zones(week, zone, departure, words):
    derived = week(
        "A 09:00 B 09:45 train=1\nB 10:15 A 11:00 train=2 route=s",
        agency=f"{LONDON}\nS,South,{zone}",
        routes=routes("r,N,,Coast,2", "s,S,,Hills,2"),
    )
    assert derived.tables["trips"]["departure"].to_list() == ["09:00", departure]
    assert words in said(derived)


def test_a_holiday_keeps_its_own_blocks_unless_a_week_is_stated(imported):
    own = imported(start="2027-03-09", days=3, **HOLIDAY).scenario
    assert not match_trips(own).trips["disturbed"].any()
    assert ["open" in warning.problem for warning in own.warnings] == [True]
    regular = imported(start="2027-03-09", days=3, week=MONDAY, **HOLIDAY)
    assert match_trips(regular.scenario).trips["disturbed"].sum() == 2
    assert "blocks of 2027-03-10 differ from the reference" in said(regular)


def test_a_long_horizon_takes_the_commonest_blocks(imported):
    result = imported(start="2027-03-10", days=15, **HOLIDAY)
    assert set(result.scenario.reference["train"]) == {"1", "2"}


def test_blocks_past_sunday_midnight_share_vehicles(imported):
    late = f"{SHUTTLE}\nA 24:10 B 24:40 train=3 block=x service=all"
    assert len(imported(late, MONDAY, 3).scenario.horizon.vehicles) == 1


def test_a_feed_in_the_folder_follows_the_horizon(tmp_path):
    write_feed(tmp_path / "feed.zip", agency=LONDON, **HOLIDAY)
    assert load_scenario(tmp_path, start="2027-03-10", days=1).trips["train"].to_list() == [
        "3",
        "4",
    ]
    write_scenario(tmp_path, "[gtfs]\nweek = 2026-01-05\n[horizon]\nstart = 2027-03-11\ndays = 1")
    scenario = load_scenario(tmp_path)
    assert scenario.trips["train"].to_list() == ["1", "2"]
    assert "No block runs in the week of 2026-01-05" in str(scenario.warnings)


@pytest.mark.parametrize("zone", ["Pacific/Kiritimati", "Pacific/Pago_Pago"])
def test_tomorrow_is_the_feeds(tmp_path, zone):
    calendar = f"{CALENDAR}\nall,1,1,1,1,1,1,1,20000101,29991231"
    agency = LONDON.replace("Europe/London", zone)
    write_feed(tmp_path / "feed.zip", SHUTTLE, agency=agency, calendar=calendar)
    before = datetime.now(ZoneInfo(zone)).date()
    start = load_scenario(tmp_path, start="tomorrow").settings.horizon.start
    assert before <= start.date() - timedelta(1) <= datetime.now(ZoneInfo(zone)).date()


@pytest.mark.slow
def test_each_night_goes_on_from_the_plan_before(tmp_path):
    folder = write_scenario(tmp_path / "s", "[horizon]\ndays = 2")
    write_feed(folder / "feed.zip", agency=LONDON, **HOLIDAY)
    reference = None
    for day in (8, 9, 10):
        out = tmp_path / str(day)
        result = api.solve(folder, out, start=f"2027-03-{day:02d}", reference=reference)
        assert (len(result.rotations), result.summary["counts"]["vehicles"]) == (4, 0)
        reference = out / "rotations.csv"


def test_a_dated_plan_changes_the_blocks_of_its_dates_only(imported, umlauf, tmp_path):
    imported(SHUTTLE, "2027-03-02 14:00", 2)
    api.solve(tmp_path / "s", tmp_path / "plan")
    feed, plan, new = tmp_path / "feed.zip", tmp_path / "plan/rotations.csv", tmp_path / "new"
    assert umlauf("export-gtfs", feed, plan, "--out", new)[0] == 0
    ids = ["x", "Coast-1", "Coast-1", "x"]
    for day, block_id in enumerate(ids, 1):
        assert blocks_on(new, f"2027-03-0{day}") == {block_id: ["1", "2"]}
    assert len(lines(read(new, "2027-06-07"))) == 7

    (tmp_path / "plan/horizon.json").unlink()
    export = ("export-gtfs", feed, plan, "--out", new, "--force")
    assert "Give its horizon with --start" in umlauf(*export)[1]
    assert (
        "no such trip from A on Wed 2027-03-03"
        in umlauf(*export, "--start", MONDAY, "--days", 2)[1]
    )
    assert umlauf(*export, "--start", "2027-03-02 14:00", "--days", 2)[0] == 0
    assert blocks_on(new, "2027-03-02") == {"x": ["1"], "Coast-1": ["2"]}


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ((), "Missing option '--week' or '--start'"),
        (("--week", MONDAY, "--days", 3), "needs a start"),
        (("--start", "soon"), "Must be a date"),
        (("--start", MONDAY, "--days", 99), "56"),
        (("--start", "2028-01-02"), "from 2028-01-02 to 2028-01-08. The feed covers 2027-01-01"),
    ],
)
def test_bad_horizons(umlauf, tmp_path, flags, words):
    feed = write_feed(tmp_path / "feed.zip", SHUTTLE)
    code, printed = umlauf("import-gtfs", feed, "--out", tmp_path / "s", *flags)
    assert (code, (tmp_path / "s").exists()) == (2, False)
    assert words in printed
