"""Train names: found or derived, stable, and never shared by trains that must differ."""

import pytest

from tests.gtfs.feeds import routes, said, trains, trips

THERE_AND_BACK = "A 06:00 B 07:00 {}\nB 08:00 A 09:00 {}"


@pytest.mark.parametrize(
    ("keys", "rows", "expected"),
    [
        (("train=007", "train=008"), ["r,N,9,,2"], ["007", "008"]),
        (("headsign=61", "headsign=62"), ["r,N,,Coast,2"], ["61", "62"]),
        (("", "route=q"), ["r,N,EC6,,2", "q,N,EC7,,2"], ["EC6", "EC7"]),
        (("", "route=q"), ["r,N,,ICE 1,2", "q,N,,ICE 2,2"], ["ICE 1", "ICE 2"]),
        (("headsign=B", "headsign=A"), ["r,N,S1,,2"], ["S1 06:00 A", "S1 08:00 B"]),
    ],
)
def test_the_number_is_found_where_the_feed_keeps_it(week, keys, rows, expected):
    assert trains(week(THERE_AND_BACK.format(*keys), routes=routes(*rows))) == expected


def test_a_line_name_is_no_train_number(week):
    timetable = "\n".join(f"A {hour}:00 B {hour}:30 train=RE1" for hour in (10, 11, 12))
    assert trains(week(timetable)) == ["Coast 10:00 A", "Coast 11:00 A", "Coast 12:00 A"]


@pytest.mark.parametrize(("column", "name"), [("trip_id", "t1"), ("derived", "Coast 06:00 A")])
def test_the_column_can_be_chosen(week, column, name):
    assert trains(week("A 06:00 B 07:00 train=1", {"train_from": column})) == [name]


def test_a_derived_name_is_the_same_on_each_day_and_in_the_next_version(week):
    old = week("A 24:10 C 25:00\nA 00:10 C 01:00 service=sun", routes=routes("r,N,,Ring (Red),1"))
    new = week("B 05:00 A 06:00 route=q\nA 24:10 B 24:30 route=q", routes=routes("q,N,,Ring,1"))
    assert trips(old) == ["Ring 00:10 A Tue|Sun A 00:10 C 01:00"]
    assert trains(new) == ["Ring 00:10 A", "Ring 05:00 B"]


def test_a_train_listed_twice_runs_once(week):
    derived = week("""
        A 06:00 B 07:00 train=1 service=two
        A 06:00 B 07:00 train=1
        A 24:30 B 25:00 train=2 service=sun
        A 00:30 B 01:00 train=2
    """)
    assert trips(derived) == ["1 Mon-Tue A 06:00 B 07:00", "2 Mon A 00:30 B 01:00"]
    assert "Listed twice, and planned once: train 2, 1" in said(derived)


@pytest.mark.parametrize(
    ("timetable", "expected"),
    [
        ("A 06:00 B 07:00\nC 06:00 D 07:00", ["1", "1"]),
        ("A 06:00 B 07:00\nB 07:00 C 08:00", ["1", "1"]),
        ("B 06:00 A 07:00 service=two\nB 06:00 C 07:00", ["1 (B - A)", "1 (B - C)"]),
        ("A 06:00 B 07:00\nC 06:00 B 07:00\nB 07:10 D 08:00", ["1", "1", "1 (C - B)"]),
        ("A 06:00 B 07:00\nB 07:00 C 08:00 route=other", ["1", "1"]),
    ],
    ids=["apart", "legs", "same departure", "one leg for two", "two agencies"],
)
def test_one_number_on_two_trains(week, timetable, expected):
    numbered = "\n".join(f"{line} train=1" for line in timetable.splitlines())
    assert trains(week(numbered, routes=routes("r,N,,Coast,2", "other,S,,Hills,2"))) == expected


def test_a_leg_that_the_blocks_deny_is_no_leg(week):
    derived = week("""
        A 06:00 B 07:00 train=1 block=x
        B 08:00 A 09:00 train=2 block=x
        B 07:05 C 08:00 train=1 block=y
    """)
    assert trains(derived) == ["1", "1 (A - B)", "2"]


def test_buses_typed_as_rail_are_pointed_out(week):
    assert "like buses: Bus 4" in said(week("A 06:00 B 07:00", routes=routes("r,N,,Bus 4,2")))
