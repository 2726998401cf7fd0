"""Dates, clock times and the nights on which the clocks change."""

from datetime import date, datetime, timedelta

import pytest

from tests.dated.cases import HEADER, HORIZON, case, faults, trips
from umlauf.tasks.ingest import read_plan
from umlauf.validation.calendar import Calendar
from umlauf.validation.week import DAY, HOUR, MINUTE

RUNS = "train,origin,departure,destination,arrival,km,"
BERLIN = '[horizon]\ntimezone = "Europe/Berlin"\ndays = 2\nstart = '


def departures(loaded):
    text = loaded.horizon.calendar.text
    return [(train, text(s)) for train, s in loaded.scenario.trips["train", "departure_s"].rows()]


def test_moments_count_from_monday_in_the_week_of_the_start(tmp_path):
    loaded = case(tmp_path, settings="[horizon]\nstart = 2027-03-03T10:00:00\ndays = 1")
    assert (loaded.horizon.start_s, loaded.horizon.end_s) == (2 * DAY + 10 * HOUR, 3 * DAY)
    assert loaded.scenario.trips["train"].to_list() == ["3", "2", "4"]
    assert loaded.horizon.calendar.words(-HOUR) == "Sun 2027-02-28 23:00"


def test_flags_make_a_weekly_scenario_dated_and_override_the_settings(tmp_path):
    assert case(tmp_path, {"start": "2027-03-05"}, settings=None).scenario.trips.height == 28
    assert case(tmp_path, {"days": 3}).scenario.trips.height == 12
    assert faults(tmp_path, {"days": 3}, settings=None) == [("settings.toml", None, None)]
    assert faults(tmp_path, {"start": "soon", "days": 57}) == [
        ("--days", None, None),
        ("--start", None, None),
    ]


@pytest.mark.parametrize("word", ["tomorrow", "next week"])
def test_a_start_in_words_becomes_a_date(tmp_path, word):
    before = date.today()
    start = case(tmp_path, {"start": word}).scenario.settings.horizon.start
    ahead = [1 if word == "tomorrow" else 7 - day.weekday() for day in (before, date.today())]
    assert start.date() in (before + timedelta(ahead[0]), date.today() + timedelta(ahead[1]))


def test_dates_name_the_day_of_the_row(tmp_path):
    table = f"""
        {RUNS}days,date,first_date,last_date,except_dates
        night,A,25:10,B,26:00,1,,2027-03-02|04.03.2027,,,
        range,A,06:00,B,07:00,1,,2027-02-01..2027-03-03,,,
        from,A,07:00,B,08:00,1,daily,,2027-03-04,,
        until,A,08:00,B,09:00,1,daily,,,2027-03-03,
        except,A,09:00,B,10:00,1,Wed-Thu,,,,2027-03-01..2027-03-03
        """
    assert departures(case(tmp_path, trips=table, reference=None)) == [
        ("night", "2027-03-03 01:10"),
        ("range", "2027-03-03 06:00"),
        ("until", "2027-03-03 08:00"),
        ("from", "2027-03-04 07:00"),
        ("except", "2027-03-04 09:00"),
    ]


def test_faults_in_dates(tmp_path):
    table = f"""
        {RUNS}days,date,first_date,last_date
        1,A,06:00,B,07:00,1,,2027-02-30,,
        2,A,06:00,B,07:00,1,Mon,2027-03-03,,
        3,A,06:00,B,07:00,1,,,,
        4,A,06:00,B,07:00,1,Mon,,2027-03-03,2027-03-01
        5,A,06:00+01:00,B,07:00,1,Wed,,,
        6,A,06:00,B,07:00,1,,2027-03-04..2027-03-03,,
        """
    assert [fault[1:] for fault in faults(tmp_path, trips=table, reference=None)] == [
        (2, "date"),
        (3, "date"),
        (4, "days"),
        (5, "last_date"),
        (6, "departure"),
        (7, "date"),
    ]


def test_a_weekly_scenario_takes_no_dates(tmp_path):
    dated = trips("9 A 12:00 B 13:00 2027-03-03")
    assert faults(tmp_path, settings=None, trips=dated) == [("trips.csv", 6, "date")]
    tables = {"trips": trips(without={"1": "2027-03-03"}), "vehicles": "vehicle,fleet\nS,X"}
    loaded = case(tmp_path, settings=None, **tables)
    assert [(w.file, w.column) for w in loaded.scenario.warnings] == [
        ("trips.csv", "except_dates"),
        ("vehicles.csv", None),
    ]
    assert loaded.horizon is None and loaded.scenario.trips.height == 28


def test_a_timetable_for_other_dates(tmp_path):
    table = f"{RUNS}date\n1,A,06:00,B,07:00,1,"
    assert faults(tmp_path, trips=table + "2026-03-03") == [("trips.csv", None, None)]
    assert "first on 2027-03-04" in case(tmp_path, trips=table + "2027-03-03").warnings


def test_the_parking_check_follows_the_clocks():
    calendar = Calendar(date(2027, 3, 22), "Europe/Berlin")
    saturday, sunday, monday = calendar.daily(4 * HOUR, 5 * DAY, 8 * DAY)
    assert (sunday - saturday, monday - sunday) == (23 * HOUR, DAY)
    assert calendar.moment_of(datetime(2027, 3, 28, 4)) == sunday


def test_the_spring_night_is_an_hour_shorter(tmp_path):
    table = f"{RUNS}date\n1,A,01:30,B,03:30,1,2027-03-28\n2,A,02:30,B,04:00,1,2027-03-28"
    loaded = case(tmp_path, settings=BERLIN + "2027-03-27", trips=table, reference=None)
    assert loaded.horizon.end_s - loaded.horizon.start_s == 47 * HOUR
    assert loaded.scenario.trips["duration_s"].to_list() == [HOUR, 90 * MINUTE]
    assert "read as Sun 2027-03-28 03:30" in loaded.warnings


def test_the_autumn_hour_comes_twice_and_survives_a_round_trip(tmp_path):
    runs = ("A,02:05+02:00,B,02:20+02:00", "B,02:50+02:00,A,02:10+01:00", "A,02:05+01:00,B,02:40")
    table = f"{RUNS}date\n" + "".join(f"1,{run},1,2027-10-31\n" for run in runs)
    loaded = case(tmp_path, settings=BERLIN + "2027-10-30", trips=table, reference=None)
    times = loaded.scenario.trips["departure_s", "duration_s"]
    first_s = 6 * DAY + 125 * MINUTE
    assert times.rows() == [(first_s, 900), (first_s + 2700, 1200), (first_s + HOUR, 2100)]
    plan = "".join(f"R,V,,X,trip,1,2027-10-31,Sun,{run},1,1,,\n" for run in runs)
    path = loaded.publish(plan)
    assert path.read_text() == HEADER + plan.replace("02:40", "02:40+01:00")
    assert read_plan(path, loaded.scenario)["departure_s", "duration_s"].equals(times)


def test_an_offset_must_be_that_of_the_zone(tmp_path):
    table = f"{RUNS}date\n1,A,06:00+02:00,B,07:00,1,2027-03-03"
    settings = HORIZON + 'timezone = "Europe/Berlin"'
    assert faults(tmp_path, settings=settings, trips=table) == [("trips.csv", 2, "departure")]


def test_the_reference_keeps_its_clock_times_when_the_clocks_change(tmp_path):
    more = trips("1 A 21:00 B 22:00 2027-03-27", "1 A 09:00 B 10:00 2027-03-28")
    loaded = case(tmp_path, settings=BERLIN + "2027-03-27", trips=more)
    tiers = loaded.matches.trips.head(10)["departure_tier"].to_list()
    assert (tiers.count("exact"), tiers.count("other_day"), tiers.count(None)) == (8, 1, 1)
