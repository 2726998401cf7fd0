"""One train or two: by calls, times and blocks."""

import pytest

from tests.gtfs.feeds import lines, routes, said, trains, trips, units

TWO_ROUTES = routes("r,N,,Coast,2", "s,S,,Hills,2")
WHOLE = "A 06:00 B 07:00 C 08:00 train=1"


@pytest.mark.parametrize(
    ("timetable", "expected"),
    [
        ("A 06:00 B 07:00 train=61\nA 06:00 B 07:00 train=061 route=s", ["61"]),
        ("A 06:00 B 07:00 train=RB61\nA 06:00 B 07:01 train=61 route=s", ["61"]),
        (f"{WHOLE}\nA 06:00 C 08:00 train=1", ["1"]),
        (f"A 06:00 B 07:00 C 08:00 route=s\n{WHOLE}", ["1"]),
        ("A 06:00 B 07:00\nA 06:00 B 07:00 route=s", ["Coast 06:00 A"]),
    ],
    ids=["padded", "category", "fewer stops", "one unnumbered", "two routes"],
)
def test_one_train_listed_twice(week, timetable, expected):
    derived = week(timetable, routes=TWO_ROUTES)
    assert trains(derived) == expected
    assert "Listed twice, and planned once" in said(derived)


@pytest.mark.parametrize(
    ("timetable", "expected"),
    [
        (
            "A 06:00 B 06:20 C 06:40 A 07:00\nA 06:00 C 06:20 B 06:40 A 07:00",
            ["Coast 06:00 A via B", "Coast 06:00 A via C"],
        ),
        (
            "A 06:00 B 06:30 D 07:00 train=1\nA 06:00 C 06:30 D 07:00 train=1",
            ["1 via B", "1 via C"],
        ),
        ("A 06:00 B 06:30 C 07:00\nA 06:00 C 06:40", ["Coast 06:00 A", "Coast 06:00 A via B"]),
        (f"{WHOLE}\nA 06:00 B 07:00 C 08:00 train=2", ["1", "2"]),
        (f"{WHOLE}\nB 07:20 C 08:20 train=1", ["1", "1"]),
        (f"{WHOLE}\nB 07:00 C 08:00 train=2", ["1", "2"]),
    ],
    ids=["ring", "two ways", "express", "two numbers", "relief", "part of another number"],
)
def test_two_trains(week, timetable, expected):
    assert trains(week(timetable)) == expected


@pytest.mark.parametrize("part", ["A 06:00 B 07:00", "B 07:02 C 08:00", "B 07:00 D 09:00"])
def test_a_part_of_a_trip_is_that_train(week, part):
    derived = week(f"{part} train=01\nA 06:00 B 07:00 C 08:00 D 09:00 train=1")
    assert trips(derived) == ["1 Mon A 06:00 D 09:00"]
    assert "Part of a longer trip of its number, and planned as that: 1 trip" in said(derived)


def test_a_part_is_found_round_the_week_and_runs_alone_on_other_days(week):
    derived = week(
        "A 23:00 B 24:10 C 25:00 train=1 service=sun\nB 00:10 C 01:00 train=1 service=two"
    )
    assert trips(derived) == ["1 Tue B 00:10 C 01:00", "1 Sun A 23:00 C 25:00"]


def test_legs_listed_beside_the_whole_are_no_portion(week):
    legs = "A 06:00 B 07:00 train=1 block=x\nB 07:00 C 08:00 train=1 block=x"
    assert trips(week(f"{WHOLE}\n{legs}")) == ["1 Mon A 06:00 C 08:00"]


def test_a_block_or_a_link_shows_a_portion(week):
    timetable = f"{WHOLE}\nA 06:00 B 07:00 train=1 block=x\nB 07:30 A 08:30 train=2 block=x"
    links = "from_trip_id,to_trip_id,transfer_type\nt2,t3,5"
    for derived in (week(timetable), week(timetable.replace("block=x", ""), transfers=links)):
        assert trains(derived) == ["1 (A - B)", "1 (A - C)", "2"]
        assert "a portion with its own unit" in said(derived)


def test_a_trunk_in_two_blocks_has_two_units_unless_they_are_copies(week):
    first = "A 06:00 B 07:00 train=1 block=x\nB 08:00 A 09:00 train=2 block=x"
    copy = first.replace("=x", "=y")
    assert units(week(f"{first}\n{copy}")) == {"1": None, "2": None}
    derived = week(f"{first}\n{copy}\nA 09:18 B 10:00 train=3 block=y")
    assert units(derived) == {"1": "rail+rail", "2": "rail+rail", "3": None}
    assert lines(derived) == {"x-Mon": "1 2", "y-Mon": "1 2 3"}
    assert derived.tables["locations"]["coupling_minutes"].to_list() == ["3", None]
