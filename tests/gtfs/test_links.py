"""Linked trips, and other connections on which a unit stays."""

import pytest

from tests.gtfs.feeds import (
    MONDAY,
    blocks_on,
    lines,
    routes,
    said,
    through,
    trips,
    turns,
    units,
    write_feed,
)
from tests.helpers import write_scenario
from umlauf.flows import api

SPLIT = "A 06:00 B 07:00 train=1\nB 07:05 C 08:00 train=2\nB 07:07 D 08:00 train=3"
DETACH = "A 06:00 B 07:00 C 08:00 train=1\nB 07:07 D 08:00 train=3"


def links(*rows):
    """A row is `t1 t2`, and may go on with the type and the two stops."""
    cells = (",".join([*row.split(), "4"][: max(len(row.split()), 3)]) for row in rows)
    return "\n".join(["from_trip_id,to_trip_id,transfer_type,from_stop_id,to_stop_id", *cells])


@pytest.mark.parametrize("kind", ["4", "5"])
def test_a_link_across_routes_and_agencies(week, kind):
    derived = week(
        "A 06:00 B 07:00 train=1 service=all\nB 07:02 C 08:00 train=2 route=s service=two",
        routes=routes("r,N,,Coast,2", "s,S,,Hills,2"),
        transfers=links(f"t1 t2 {kind}", "t2 t1 1"),
    )
    assert (through(derived), turns(derived)) == (["1 2 B Mon-Tue"], {})


def test_a_link_may_lead_into_the_next_service_day(week):
    derived = week(
        "A 23:00 B 24:05 train=1 service=sun\nB 00:10 C 01:00 train=2", transfers=links("t1 t2")
    )
    assert through(derived) == ["1 2 B Sun"]


def test_a_trunk_has_a_unit_for_each_portion(week):
    timetable = f"{SPLIT}\nD 05:00 A 05:55 train=0\nD 08:05 A 09:00 train=4"
    derived = week(timetable, transfers=links("t4 t1", "t1 t2", "t1 t3", "t3 t5"))
    assert units(derived) == dict.fromkeys("01", "rail+rail") | dict.fromkeys("234")
    assert through(derived) == ["0 1 A Mon", "1 2 B Mon", "1 3 B Mon", "3 4 D Mon"]


@pytest.mark.parametrize("stops", ["", "4 B B"])
def test_a_link_in_mid_trip_cuts_the_trip(week, stops):
    back = "C 09:00 B 10:00 A 11:00 train=2\nD 09:00 B 09:55 train=4"
    derived = week(f"{DETACH}\n{back}", transfers=links(f"t1 t2 {stops}", f"t4 t3 {stops}"))
    rows = derived.tables["trips"].select("train", "origin", "departure", "km", "compositions")
    assert rows.rows()[:4] == [
        ("1", "A", "06:00", "13.90", "rail+rail"),
        ("1", "B", "07:00", "13.90", None),
        ("2", "C", "09:00", "13.90", None),
        ("2", "B", "10:00", "13.90", "rail+rail"),
    ]
    assert through(derived) == ["1 3 B Mon", "4 2 B Mon"]


def test_a_trip_is_whole_on_days_without_its_portion(week):
    derived = week(DETACH.replace("train=1", "train=1 service=two"), transfers=links("t1 t2"))
    assert "1 Tue A 06:00 C 08:00" in trips(derived)


def test_portions_of_one_number_get_names_that_a_link_can_use(week):
    derived = week(SPLIT.replace("=2", "=1").replace("=3", "=1"), transfers=links("t1 t2", "t1 t3"))
    assert through(derived) == ["1 1 (B - D) B Mon"]


def test_the_reference_has_every_unit_of_a_trunk(week):
    timetable = """
        A 06:00 B 07:00 C 08:00 train=1 block=x
        B 07:07 D 08:00 train=3 block=y
        C 09:00 A 11:00 train=2 block=x
        D 09:00 B 10:00 train=4 block=y
    """
    derived = week(timetable, transfers=links("t1 t2"))
    assert lines(derived) == {"x-Mon": "1 1 2", "y-Mon": "1 3 4"}
    assert not derived.notes.warnings


def test_a_link_holds_against_a_block(week):
    timetable = """
        A 06:00 B 07:00 train=1 block=x
        B 07:30 A 08:00 train=2 block=x
        B 07:20 C 08:00 train=3 block=y
    """
    derived = week(timetable, transfers=links("t1 t3"))
    assert sorted(lines(derived).values()) == ["1 3", "2"]
    assert "Links and blocks disagree, and the links hold: train 1" in said(derived)


@pytest.mark.parametrize(
    ("second", "row", "words"),
    [
        ("B 07:05 C 08:00", "t1 t9", "row 2: A link is ignored, as it does not name two trips"),
        ("B 06:55 C 08:00", "t1 t2", "leaves before the first is there: t1 to t2"),
        ("B 07:05 C 08:00 route=bus", "t1 t2", "the filters leave out one of its trips"),
        ("B 09:00 C 10:00", "t1 t2", "over an hour later"),
    ],
)
def test_links_that_bind_no_plan_are_reported(week, second, row, words):
    both = routes("r,N,,Coast,2", "bus,N,,Road,3")
    derived = week(f"A 06:00 B 07:00 train=1\n{second} train=2", routes=both, transfers=links(row))
    assert "through" not in derived.tables
    assert words in said(derived)


def test_staying_on_in_a_block_is_no_turn(week):
    derived = week("""
        A 06:00 B 07:00 train=1 block=x
        B 07:01 C 08:00 train=2 block=x
        C 08:06 B 09:00 train=3 block=x
        B 09:20 A 10:00 train=4 block=x
    """)
    assert (through(derived), turns(derived)) == (["1 2 B Mon"], {"C": "6"})


def test_a_trunk_listed_for_each_portion(week):
    derived = week(
        f"{SPLIT}\nA 06:00 B 07:00 train=1 block=y".replace("1\n", "1 block=x\n")
        .replace("=2", "=2 block=x")
        .replace("=3", "=3 block=y")
    )
    assert units(derived) == {"1": "rail+rail", "2": None, "3": None}
    assert through(derived) == ["1 2 B Mon", "1 3 B Mon"]


def test_the_through_trains_of_an_older_feed_are_removed(tmp_path):
    for files in ({"transfers": links("t1 t2")}, {}):
        feed = write_feed(tmp_path / "feed.zip", SPLIT, **files)
        api.import_gtfs(feed, tmp_path / "s", week=MONDAY)
        assert (tmp_path / "s/through.csv").exists() == bool(files)


@pytest.mark.parametrize(
    ("timetable", "rows", "expected"),
    [
        (f"{DETACH}\nC 09:00 A 11:00 train=2", ["t1 t2"], [["1", "2"], ["3"]]),
        (f"{SPLIT}\nA 06:00 B 07:00 train=1", ["t1 t3", "t4 t2"], [["1", "2"], ["1", "3"]]),
    ],
    ids=["in mid-trip", "a listing each"],
)
def test_an_export_follows_the_portions(tmp_path, timetable, rows, expected):
    onward = ["a,2,B,07:05,C,08:00"] if rows[1:] else ["a,1,B,07:00,C,08:00", "a,2,C,09:00,A,11:00"]
    plan = ["b,1,A,06:00,B,07:00", "b,3,B,07:07,D,08:00", "a,1,A,06:00,B,07:00", *onward]
    header = "line,train,origin,departure,destination,arrival,day,rotation,fleet"
    write_scenario(tmp_path, plan="\n".join([header, *(f"{row},Mon,R,rail" for row in plan)]))
    feed = write_feed(tmp_path / "feed.zip", timetable, transfers=links(*rows))
    exported = api.export_gtfs(feed, tmp_path / "plan.csv", tmp_path / "new", week=MONDAY)
    assert sorted(blocks_on(tmp_path / "new", MONDAY).values()) == expected
    assert "links of transfers.txt" not in str(exported.notes)
