"""Places, the track between them, and what differs by mode."""

import pytest

from tests.gtfs.feeds import FILES, MONDAY, lines, routes, said, through, turns, write_feed
from tests.helpers import write_scenario
from umlauf.tasks.ingest import load_scenario
from umlauf.tasks.ingest.gtfs import place_rows

LOCAL = "A 06:00 B 06:10 C 06:20 D 06:30"
MODES = routes("r,N,,Coast,2", "t,N,,Town,0")


def stops(*rows):
    return "\n".join([FILES["stops"], *rows])


def sections(derived):
    return [" ".join(row[:3]) for row in derived.tables["sections"].rows()]


def places(derived):
    return derived.tables["locations"]["location"].to_list()


def test_an_express_only_makes_the_sections_quicker(week):
    assert sections(week(LOCAL)) == ["A B 10", "B C 10", "C D 10"]
    derived = week(f"{LOCAL}\nD 07:00 B 07:16 A 07:26")
    assert sections(derived) == ["A B 10", "B C 8", "C D 8"]
    assert places(derived) == ["A", "D", "B", "C"]


@pytest.mark.parametrize(
    ("timetable", "expected"),
    [
        ("A 06:00 E 06:20 B 06:40\nA 07:00 B 07:32", ["A E", "B E"]),
        ("A 06:00 E 06:20 B 06:40\nA 07:00 B 07:10", ["A B", "A E", "B E"]),
        ("A 06:00 E 06:20 B 06:40 A 07:10", ["A B", "A E", "B E"]),
        ("A 06:00 X 06:20 Y 06:40\nA 07:00 Y 07:32", ["A X", "X Y"]),
    ],
    ids=["round a bend", "a line of its own", "a ring", "no coordinates"],
)
def test_which_hops_are_track(week, timetable, expected):
    derived = week(timetable, stops=stops("E,E,50.05,8.15"))
    assert [section[:3] for section in sections(derived)] == expected


def test_a_stop_without_a_time_gets_the_speed_of_its_mode(week):
    derived = week(
        "A 06:00 B - C 06:20\nD 06:00 E - F 07:00 route=t",
        routes=MODES,
        stops=stops("E,E,50.4,8", "F,F,50.5,8"),
    )
    assert sections(derived) == ["A B 10", "B C 10", "D E 24", "E F 24"]


def test_networks_stay_apart_and_a_depot_gets_a_spur(tmp_path):
    write_feed(tmp_path / "feed.zip", "A 06:00 B 07:00\nC 12:00 D 13:00")
    depot = "location,lat,lon\nDepot,50.31,8"
    scenario = load_scenario(write_scenario(tmp_path, f"[gtfs]\nweek = {MONDAY}", locations=depot))
    pairs = {
        "-".join(sorted(ends)) for ends in scenario.deadheads.select("origin", "destination").rows()
    }
    assert pairs == {"A-B", "C-D", "C-Depot", "D-Depot"}


def test_a_closure_can_name_any_two_stations(tmp_path):
    write_feed(tmp_path / "feed.zip", f"{LOCAL}\nD 07:00 C 07:10 B 07:20 A 07:30")
    closures = "origin,destination,from,until\nB,C,Sat 00:00,Sun 00:00"
    settings = f"[gtfs]\nweek = {MONDAY}\n[rules]\ndeadhead_kmh = 139"
    scenario = load_scenario(write_scenario(tmp_path, settings, closures=closures))
    assert (len(scenario.closures), scenario.warnings) == (1, ())
    assert scenario.deadheads.filter(origin="D", destination="A")["duration_s"].item() == 18 * 60


def test_stations_past_the_limit_are_left_out(week, monkeypatch):
    monkeypatch.setattr(place_rows, "MOST_PLACES", 3)
    derived = week(LOCAL)
    assert sections(derived) == ["A C 20", "C D 10"]
    assert "leave out 1 station" in said(derived)


def test_each_mode_has_its_turn_time_and_its_side_of_a_station(week):
    derived = week(
        "A 06:00 B 07:00\nB 06:00 C 06:30 route=t\nC 07:00 D 07:30 route=t", routes=MODES
    )
    assert derived.settings.rules.turn_minutes == 5
    assert turns(derived) == {"A": "15", "B": "15"}
    assert sections(derived) == ["A B 48", "B (tram) C 24", "C D 24"]


@pytest.mark.parametrize(
    ("timetable", "lat", "expected"),
    [
        ("A 06:00 P 07:00\nQ 08:00 A 09:00", "50.1503", ["A", "Mill"]),
        ("A 06:00 P 07:00\nQ 08:00 A 09:00", "50.1536", ["A", "Mill - NB", "Mill - SB"]),
        ("A 06:00 P 07:00 block=x\nQ 08:00 A 09:00 block=x", "50.1536", ["A", "Mill"]),
        ("A 06:00 P 07:00 block=x\nQ 07:01 A 09:00 block=x", "50.1580", ["A", "Mill"]),
        ("A 06:00 P 07:00 Q 07:01", "50.1503", ["A", "Mill - SB", "Mill - NB"]),
        ("A 06:00 X 07:00 block=x\nY 07:20 A 08:00 block=x", "51", ["A", "X"]),
        ("A 06:00 X 07:00 block=x\nA 07:50 X 08:50 block=x", "51", ["A", "X"]),
    ],
    ids=["33 m", "400 m", "a block", "no time", "two calls", "missing", "missing and far"],
)
def test_platforms_that_are_one_place(week, timetable, lat, expected):
    derived = week(timetable, stops=stops("P,Mill - NB,50.15,8", f"Q,Mill - SB,{lat},8"))
    assert places(derived) == expected


def test_a_block_goes_on_at_once_from_a_stop_nearby(week):
    derived = week(
        """
        A 06:00 B 06:30 train=1 block=x
        Q 06:30 C 07:00 train=2 block=x
        C 07:20 A 08:00 train=3 block=x
        """,
        stops=stops("Q,Q,50.1036,8"),
    )
    assert (lines(derived), through(derived), turns(derived)) == (
        {"x-Mon": "1 2 3"},
        ["1 2 B Mon"],
        {},
    )


def test_an_empty_run_of_a_block_shows_track(week):
    derived = week("A 06:00 B 06:20 block=x\nC 07:00 D 07:20 block=x")
    assert sections(derived) == ["A B 16", "B C 20", "C D 16"]
    assert "empty runs where no trip does, so track: B - C" in said(derived)


@pytest.mark.parametrize(
    ("second", "expected"),
    [("B 07:20 A 08:00", {"k-Mon": "1 2"}), ("C 17:00 D 18:00", {"k-Mon": "1", "k-Mon.2": "2"})],
    ids=["handed over", "each its own"],
)
def test_one_block_id_under_two_agencies(week, second, expected):
    ring = "A 09:00 B 09:30 A 10:00 train=3 block=z"
    derived = week(
        f"A 06:00 B 07:00 train=1 block=k\n{second} train=2 block=k route=s\n{ring}",
        routes=routes("r,N,,Coast,2", "s,S,,Hills,2"),
    )
    assert lines(derived) == expected | {"z-Mon": "3"}
    assert not derived.notes.warnings
