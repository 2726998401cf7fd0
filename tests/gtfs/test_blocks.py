"""Blocks as the reference, and the settings that they and the feed suggest."""

import pytest

from tests.gtfs.feeds import lines, routes, said, turns

SHUTTLE = "A 06:00 B 07:00 train=1 block=x\nB 07:04 A 08:00 train=2 block=x"


def test_each_day_of_a_block_is_a_line_with_open_ends(week):
    derived = week("B 08:00 A 09:00 train=2 block=x\nA 06:00 B 07:00 train=1 block=x service=two")
    assert lines(derived) == {"x-Mon": "1 2", "x-Tue": "1"}
    assert derived.tables["reference"]["next_line"].is_null().all()


def test_a_sunday_block_goes_on_in_the_next_week(week):
    derived = week("""
        A 23:00 B 23:50 train=1 block=x service=sun
        B 24:10 A 25:00 train=2 block=x service=sun
    """)
    assert derived.tables["reference"].select("line", "next_line", "day", "departure").rows() == [
        ("x-Sun", "x-Sun+1", "Sun", "23:00"),
        ("x-Sun+1", None, "Mon", "00:10"),
    ]


def test_routes_that_share_blocks_are_one_rotation_and_modes_are_fleets(week):
    timetable = """
        A 06:00 B 07:00 route=b block=x
        B 08:00 A 09:00 route=d block=x
        C 06:00 D 07:00 route=e block=y
        D 08:00 C 09:00 route=e block=y
        C 06:30 D 07:30 route=f block=z
    """
    derived = week(timetable, routes=routes("b,N,B,,1", "d,N,D,,1", "e,N,E,,0", "f,N,E,,1"))
    rotations = set(derived.tables["reference"].select("rotation", "fleet").rows())
    assert rotations == {("B / D", "metro"), ("E (tram)", "tram"), ("E (metro)", "metro")}
    assert sorted(derived.tables["trips"]["compositions"]) == ["metro"] * 3 + ["tram"] * 2


def test_modes_that_share_blocks_are_one_fleet(week):
    derived = week(f"{SHUTTLE} route=t", routes=routes("r,N,,Coast,2", "t,N,,Town,0"))
    assert derived.tables["fleets"]["fleet"].to_list() == ["rail-tram"]


def test_turn_times_allow_every_connection_but_ignore_through_legs(week):
    derived = week("""
        A 06:00 B 07:00 train=1 block=x
        B 07:00 C 08:00 train=1 block=x
        C 08:04 A 10:04 train=2 block=x
        B 10:50 A 11:50 train=3 block=x
    """)
    assert derived.settings.rules.deadhead_kmh == 20
    # From A to B, the trips take an hour and an empty train 48 minutes, or 38.4 at the least.
    assert turns(derived) == {"A": "7.6", "C": "4"}


def test_overlaps_are_reported_and_repaired(week):
    derived = week(f"""{SHUTTLE}
A 06:10 B 07:02 train=3 block=x
B 07:20 A 08:20 train=4 block=x
D 08:21 C 09:00 train=5 block=y
A 09:01 B 10:00 train=6 block=y""")
    assert lines(derived) == {"x-Mon": "1 2", "x-Mon.2": "3 4", "y-Mon": "5", "y-Mon.2": "6"}
    assert "trips.txt, row 4: Trips overlap" in said(derived)
    assert "2 blocks: x-Mon, y-Mon" in said(derived)


@pytest.mark.parametrize(
    ("timetable", "expected"),
    [
        ("A 06:00 B 07:00 train=1 block=1\nB 07:00 C 08:00 train=1 block=1", None),
        ("A 06:00 B 07:00 train=1 block=1\nB 08:00 A 09:00 train=2 block=2", None),
        ("\n".join(f"A 06:{n}0 B 07:00 train={n} block=line" for n in range(3)), None),
        ("A 06:00 B 07:00 train=1 block=1\nB 07:00 C 08:00 train=2 block=1", {"1-Mon": "1 2"}),
    ],
    ids=["legs", "single trips", "a whole line", "legs with two numbers"],
)
def test_blocks_that_are_not_workings(week, timetable, expected):
    derived = week(timetable)
    assert "not vehicle workings" in said(derived)
    assert (lines(derived) if "reference" in derived.tables else None) == expected


@pytest.mark.parametrize(("route_type", "turn", "neighbour_km"), [(1, 5, 0.5), (2, 15, 5.5)])
def test_settings_suit_the_mode_and_the_headway(week, route_type, turn, neighbour_km):
    settings = week(
        "A 00:00 B 00:20",
        routes=routes(f"r,N,,Coast,{route_type}"),
        frequencies="trip_id,start_time,end_time,headway_secs\nt1,6:00:00,9:00:00,600",
    ).settings
    assert (settings.rules.turn_minutes, settings.rules.deadhead_kmh) == (turn, 55)
    assert settings.templates.neighbour_km == neighbour_km
    assert settings.templates.window_minutes == (-20, 20)
