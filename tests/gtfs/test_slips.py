"""Feeds that say something else than they seem to, and whether an import is believable."""

import pytest

from tests.gtfs.feeds import (
    FILES,
    MONDAY,
    blocks_on,
    routes,
    said,
    through,
    trains,
    trips,
    write_feed,
)
from tests.helpers import SHARED, needs_shared, write_scenario
from umlauf.flows import api
from umlauf.tasks.ingest import load_scenario

TWO = routes("r,N,,Coast,2", "s,S,,Hills,2")
LINE = "A 06:00 B 06:10 C 06:20 D 06:30"


def named(timetable, *names):
    """Files for trips whose names hold spaces."""
    rows = (f"t{number},r,mon,{name}" for number, name in enumerate(names, 1))
    return {
        "timetable": timetable,
        "trips": "\n".join(["trip_id,route_id,service_id,trip_short_name", *rows]),
    }


def minutes(derived):
    return {one + other: float(time) for one, other, time, _ in derived.tables["sections"].rows()}


@pytest.mark.parametrize(
    ("second", "names", "expected"),
    [
        ("A 06:02 B 06:30 C 07:00", ("IC 7", "IC 7"), ["IC 7"]),
        ("A 06:00 B 06:30 C 07:00", ("IC 7 Old Heron", "IC7"), ["IC7"]),
        ("A 06:01 C 07:00", ("7 (Heron)", "IC 007"), ["7 (Heron)"]),
        ("B 06:30 C 07:00", ("IC 7", "IC 7 Heron"), ["IC 7"]),
        ("A 06:00 B 06:30", ("IC 7/9", "IC 7"), ["IC 7/9"]),
        ("A 06:10 B 06:40 C 07:10", ("IC 7", "IC 7"), ["IC 7", "IC 7"]),
        ("A 06:00 B 06:30 C 07:00", ("7A", "7B"), ["7A", "7B"]),
        ("A 06:00 B 06:30 C 07:00", ("1/70", "1/71"), ["1/70", "1/71"]),
        ("A 06:00 B 06:30 C 07:00", ("S1 70", "S1 71"), ["S1 70", "S1 71"]),
    ],
)
def test_which_names_and_times_are_one_train(week, second, names, expected):
    assert trains(week(**named(f"A 06:00 B 06:30 C 07:00\n{second}", *names))) == expected


def test_twins_are_found_round_the_week(week):
    derived = week("A 23:59 B 24:30 train=1 service=sun\nA 00:00 B 00:30 train=1")
    assert trips(derived) == ["1 Sun A 23:59 B 24:30"]


def test_a_listing_under_two_numbers_links_its_trains(week):
    timetable = "A 06:00 B 06:30 C 07:00 D 07:30\nA 06:00 B 06:30\nB 06:32 C 07:00 D 07:30"
    derived = week(**named(timetable, "R 4+6", "R 4", "R 6"))
    assert (trains(derived), through(derived)) == (["R 4", "R 6"], ["R 4 R 6 B Mon"])
    assert "is left out: train R 4+6" in said(derived)


@pytest.mark.parametrize(
    ("second", "expected", "links"),
    [
        ("C 07:25 D 08:00 train=EC5", "EC5 Mon C 07:25 D 08:00", None),
        ("C 07:02 D 08:00 train=IC5", "IC5 Mon C 07:02 D 08:00", ["EC5 IC5 C Mon"]),
        ("C 07:50 D 08:00 train=S5", "S5 Mon C 07:50 D 08:00", None),
        ("B 06:30 C 07:03 D 08:00 train=EC5", "EC5 Mon C 07:03 D 08:00", None),
        ("B 06:29 C 06:58 D 08:00 train=5", "5 Mon C 07:00 D 08:00", ["EC5 5 C Mon"]),
        ("C 06:59 D 08:00 train=EC5", "EC5 Mon C 07:00 D 08:00", None),
    ],
    ids=[
        "meet",
        "another category",
        "another line",
        "overlap",
        "overlap and differ",
        "a minute early",
    ],
)
def test_halves_from_two_agencies_are_one_train(week, second, expected, links):
    derived = week(f"A 06:00 B 06:30 C 07:00 train=EC5\n{second} route=s", routes=TWO)
    assert set(trips(derived)) == {"EC5 Mon A 06:00 C 07:00", expected}
    assert (through(derived) if "through" in derived.tables else None) == links


def test_a_block_keeps_halves_apart(week):
    timetable = """
        A 06:00 B 07:00 train=1 block=x
        B 07:30 A 08:30 train=2 block=x
        B 07:05 C 08:00 train=1 route=s
    """
    assert trains(week(timetable, routes=TWO)) == ["1", "1 (A - B)", "2"]


@pytest.mark.slow
def test_overlapping_halves_are_exported_as_two_blocks_and_read_as_one(tmp_path):
    timetable = "A 06:00 B 06:30 C 07:00 train=5\nB 06:30 C 07:00 D 08:00 train=5 route=s"
    feed = write_feed(tmp_path / "feed.zip", f"{timetable}\nD 09:00 A 10:00 train=6", routes=TWO)
    api.import_gtfs(feed, tmp_path / "in", week=MONDAY)
    api.solve(tmp_path / "in", tmp_path / "plan", work_limit=1)
    api.export_gtfs(feed, tmp_path / "plan/rotations.csv", tmp_path / "new", week=MONDAY)
    assert list(blocks_on(tmp_path / "new", MONDAY).values()) == [["5"], ["5", "6"]]
    assert (
        api.import_gtfs(tmp_path / "new", tmp_path / "again", week=MONDAY)
        .scenario.reference["line"]
        .n_unique()
        == 1
    )


@pytest.mark.parametrize(
    ("moved", "expected"),
    [
        ({"B,50.1,8": "B,50.1,-8"}, "B"),
        ({"A,50.0,8": "A,8,50.0"}, "A"),
        ({"C,50.2,8": "C,50.2,8.5"}, "C"),
        ({"B,50.1,8": "B,8,50.1", "C,50.2,8": "C,8,50.2"}, "BC"),
        ({}, ""),
    ],
    ids=["sign", "terminus", "a spike", "two alike", "none"],
)
def test_a_misplaced_stop_is_named_and_not_used(week, moved, expected):
    stops = FILES["stops"] + "\nE,E,50.4,8\nF,F,50.5,8"
    for old, new in moved.items():
        stops = stops.replace(old, new)
    derived = week(f"{LINE} E 06:40 F 06:50", stops=stops)
    assert "".join(warning.problem[0] for warning in derived.notes.warnings) == expected
    assert float(derived.tables["trips"]["km"][0]) == (55.6 if expected == "A" else 69.5)


def test_no_section_is_over_a_fifth_quicker_than_its_trains(week):
    assert minutes(week(f"{LINE}\nA 08:00 D 08:15")) == {"AB": 8, "BC": 8, "CD": 8}
    slow = week("A 06:00 B 06:10 C 07:50\nA 08:00 C 08:40")
    assert minutes(slow) == {"AB": 10, "AC": 40, "BC": 80}


def test_a_stop_without_a_time_gets_the_speed_of_its_own_trip(week):
    derived = week("A 06:00 B - C 07:40\nC 08:00 D 08:05\nD 09:00 C 09:05")
    assert minutes(derived) == {"AB": 40, "BC": 40, "CD": 5}


def test_a_trips_own_route_type_decides_its_mode(week):
    files = {
        "routes": routes("r,N,,Coast,2", "b,N,,Road,3"),
        "trips": """trip_id,route_id,service_id,trip_short_name,trip_route_type
            t1,r,mon,1,\nt2,r,mon,2,714\nt3,b,mon,3,2\nt4,b,mon,4,""",
    }
    timetable = "\n".join(f"A {hour}:00 B {hour}:30" for hour in range(10, 14))
    assert trains(week(timetable, **files)) == ["1", "3"]
    assert trains(week(timetable, {"mode": ["bus"]}, **files)) == ["2", "4"]


def test_a_link_holds_on_the_days_of_its_service(week):
    timetable = "A 06:00 B 07:00 train=1 service=all\nB 07:05 C 08:00 train=2 service=all"
    links = "from_trip_id,to_trip_id,transfer_type,service_id,is_school_day\nt1,t2,4,"
    derived = week(timetable, transfers=f"{links}two,1\nt1,t2,4,never,")
    assert through(derived) == ["1 2 B Mon-Tue"]
    assert "service_id is in no calendar" in said(derived)
    assert "may change what the feed means: column is_school_day" in said(derived)


@pytest.mark.parametrize(("first", "last"), [(13, 14), (1, 31)])
def test_dates_on_which_all_is_cancelled_are_a_horizon(tmp_path, first, last):
    timetable = "A 06:00 B 07:00 block=x service=all\nB 08:00 A 09:00 block=x service=all"
    removed = "".join(f"\nall,202703{day:02d},2" for day in range(first, last + 1))
    feed = write_feed(
        tmp_path / "f", timetable, calendar_dates=f"service_id,date,exception_type{removed}"
    )
    dates = {"start": "2027-03-13", "days": 2}
    if first == 1:
        with pytest.raises(api.InputError, match="a regular --week"):
            api.import_gtfs(feed, tmp_path / "in", **dates)
    api.import_gtfs(feed, tmp_path / "in", week="2027-02-01", **dates)
    scenario = load_scenario(tmp_path / "in")
    assert (len(scenario.trips), len(scenario.horizon.vehicles)) == (0, 1)


@pytest.mark.parametrize(
    ("timetable", "expected"),
    [
        ("A 06:00 B 07:00 train=1\nB 08:00 A 09:00 train=2", []),
        ("A 06:00 B 07:00 train=1\nB 08:00 A 18:00 train=2", ["takes 10 h for the 14 km"]),
        ("A 06:00 B 07:00 train=1", ["at least 14 km empty"]),
        (
            "A 06:00 B 07:00 train=1\nA 06:20 B 07:20 train=1\nB 08:00 A 09:00\nB 09:00 A 10:00",
            ["leaves A on Mon 06:20, while it is still on its way"],
        ),
    ],
    ids=["sound", "speed", "empty km", "overlap"],
)
def test_what_is_hard_to_believe(tmp_path, timetable, expected):
    feed = write_feed(tmp_path / "own/feed.zip", timetable)
    imported = api.import_gtfs(feed, tmp_path / "in", week=MONDAY)
    direct = load_scenario(write_scenario(feed.parent, f"[gtfs]\nweek = {MONDAY}"))
    for warnings in (imported.notes.warnings, direct.warnings):
        doubts = [each.problem for each in warnings if "Hard to believe" in each.problem]
        assert all(words in doubt for words, doubt in zip(expected, doubts, strict=True))


@needs_shared
@pytest.mark.parametrize(
    ("feed", "monday"), [("db-fv-2019", "2019-07-01"), ("via-rail-2025", "2025-06-09")]
)
def test_a_sound_feed_is_believed(tmp_path, feed, monday):
    imported = api.import_gtfs(SHARED / f"data/{feed}.zip", tmp_path, week=monday)
    assert not [w for w in imported.notes.warnings if "believe" in str(w) or "misplaced" in str(w)]
