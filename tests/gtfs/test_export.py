"""`export-gtfs`: a plan as block_id."""

import csv
import zipfile

import pytest

from tests.gtfs.feeds import CALENDAR, MONDAY, blocks_on, lines, read, trips, write_feed
from tests.helpers import write_scenario

THERE, BACK = "A,06:00,B,07:00", "B,08:00,A,09:00"
ENDS = {"1": THERE, "2": BACK, "3": "A,06:10,B,07:10", "4": "B,08:10,A,09:10"}
ENDS |= {"8": "A,23:00,B,23:50", "9": "B,00:10,A,01:00"}
PAIR = "A 06:00 B 07:00 train=1\nB 08:00 A 09:00 train=2"
FOUR = f"{PAIR}\nA 06:10 B 07:10 train=3\nB 08:10 A 09:10 train=4"


@pytest.fixture
def export(tmp_path, umlauf):
    """A plan's row is `line next_line train day position`."""

    def call(timetable, *rows, flags=(), **files):
        plan = [
            "rotation,fleet,line,next_line,train,day,position,origin,departure,destination,arrival"
        ]
        plan += [f"R,rail,{row.replace(' ', ',')},{ENDS[row.split()[2]]}" for row in rows]
        (tmp_path / "plan.csv").write_text("\n".join(plan))
        feed = write_feed(tmp_path / "feed.zip", timetable, **files)
        out = ("--out", tmp_path / "new")
        return umlauf("export-gtfs", feed, tmp_path / "plan.csv", "--week", MONDAY, *out, *flags)

    return call


def column(folder, name, file="trips.txt"):
    return [row[name] for row in csv.DictReader((folder / file).read_text().splitlines())]


def workings(folder):
    return sorted(f"{line[-3:]} {names}" for line, names in lines(read(folder, MONDAY)).items())


def test_only_block_id_changes_where_the_days_agree(export, tmp_path):
    timetable = PAIR.replace("train", "service=two train") + "\nC 06:00 D 07:00 train=5 block=R-1"
    rows = [f"a a {train} {day} 1" for day in ("Mon", "Tue") for train in "12"]
    code, printed = export(timetable, *rows, shapes="shape_id\nkept")
    assert code == 0
    assert "left as they were: 1 trip" in printed
    assert column(tmp_path / "new", "block_id") == ["R-2", "R-2", "R-1"]
    with zipfile.ZipFile(tmp_path / "feed.zip") as feed:
        for name in set(feed.namelist()) - {"trips.txt"}:
            assert (tmp_path / "new" / name).read_bytes() == feed.read(name)


def test_trips_are_split_where_the_days_differ(export, tmp_path):
    monday = ["a a 1 Mon 1", "a a 2 Mon 1", "b b 3 Mon 1", "b b 4 Mon 1"]
    tuesday = ["a a 1 Tue 1", "a a 4 Tue 1", "b b 3 Tue 1", "b b 2 Tue 1"]
    code, printed = export(
        FOUR.replace("train", "service=two train"),
        *monday,
        *tuesday,
        calendar_dates="service_id,date,exception_type\ntwo,20270309,2\ntwo,20270311,1",
        transfers="from_stop_id,to_stop_id,from_trip_id,transfer_type\nB,B,t1,1",
    )
    assert code == 0
    assert "differs by day for 4 trips" in printed
    assert "Coupled units" not in printed
    assert workings(tmp_path / "new") == ["Mon 1 2", "Mon 3 4", "Tue 1 4", "Tue 3 2"]
    assert column(tmp_path / "new", "from_trip_id", "transfers.txt") == ["t1", "t1.2"]
    for week in (MONDAY, "2027-03-08"):
        new = read(tmp_path / "new", week)
        assert trips(new) == trips(read(tmp_path / "feed.zip", week))
        assert not new.notes.warnings


def test_blocks_can_be_run_on_the_other_dates(export, tmp_path):
    timetable = """
        A 06:00 B 07:00 train=1 block=k
        B 08:00 A 09:00 train=2 block=k service=old
        B 08:00 A 09:00 train=2 block=k service=new
        A 23:00 B 23:50 train=8 block=k
        B 07:10 C 07:50 train=5 block=k service=once
        C 10:00 A 11:00 train=6 block=k service=once
    """
    calendar = f"""{CALENDAR}
mon,1,0,0,0,0,0,0,20270101,20271231
old,1,0,0,0,0,0,0,20270101,20270307
new,1,0,0,0,0,0,0,20270308,20271231"""
    dates = "service_id,date,exception_type\nnew,20270315,2\nonce,20270315,1"
    rows = [f"a a {train} Mon 1" for train in "128"]
    assert export(timetable, *rows, calendar=calendar, calendar_dates=dates)[0] == 0
    new = tmp_path / "new"
    assert blocks_on(new, "2027-03-08") == blocks_on(new, MONDAY) == {"R-1": ["1", "2", "8"]}
    assert blocks_on(new, "2027-03-15") == {"R-1": ["1"], "R-1.2": ["8"], "k": ["5", "6"]}


def test_what_is_left_of_a_block_is_cut_where_it_would_jump(export, tmp_path):
    timetable = f"{PAIR}\nA 23:00 B 23:50 train=8".replace("train", "block=k train")
    assert "cut where trips left them: k" in export(timetable, "a a 2 Mon 1")[1]
    assert blocks_on(tmp_path / "new", MONDAY) == {"k": ["1"], "R-1": ["2"], "k.2": ["8"]}


def test_links_hold_against_the_plan(export, tmp_path):
    links = "from_trip_id,to_trip_id,transfer_type\nt1,t4,4\nt3,t2,5"
    rows = ["a a 1 Mon 1", "a a 2 Mon 1", "b b 3 Mon 1", "b b 4 Mon 1"]
    assert "where the plan goes from t1 to t2" in export(FOUR, *rows, transfers=links)[1]
    assert sorted(blocks_on(tmp_path / "new", MONDAY).values()) == [["1", "4"], ["2", "3"]]


def test_a_block_follows_one_of_coupled_units(export, tmp_path):
    rows = ["a a 1 Mon 1", "a a 2 Mon 2", "b b 1 Mon 2", "b b 2 Mon 1"]
    assert "Coupled units run 2 trips" in export(PAIR, *rows)[1]
    assert column(tmp_path / "new", "block_id") == ["R-1", "R-1"]


def test_a_sunday_block_follows_the_vehicle_into_the_next_line(export, tmp_path):
    timetable = f"{PAIR}\nA 23:00 B 23:50 train=8 service=sun\nB 24:10 A 25:00 train=9 service=sun"
    export(timetable, "a b 8 Sun 1", "b a 9 Mon 1", "b a 1 Mon 1", "b a 2 Mon 1")
    assert column(tmp_path / "new", "block_id") == ["R-1", "R-1", "R-2", "R-2"]


def test_frequencies_are_spelt_out(export, tmp_path):
    rows = "trip_id,start_time,end_time,headway_secs\nt1,6:00:00,6:20:00,600"
    timetable = "A 01:00 B 02:00\nB 08:00 A 09:00 train=2"
    assert export(timetable, "a a 3 Mon 1", "a a 2 Mon 1", frequencies=rows)[0] == 0
    assert column(tmp_path / "new", "block_id") == ["", "R-1", "R-1"]
    assert column(tmp_path / "new", "trip_id", "frequencies.txt") == []
    assert trips(read(tmp_path / "new")) == trips(read(tmp_path / "feed.zip"))


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        (["a a 1 Mon 1", "a a 2 Tue 1"], "row 3, column train, value '2': The feed has no such"),
        (["a a 1 Mon 1", "a a 3 Mon 1"], "row 3: The trip leaves before that of row 2 arrives"),
    ],
)
def test_a_plan_that_does_not_fit_writes_nothing(export, tmp_path, rows, words):
    code, printed = export(FOUR, *rows)
    assert (code, (tmp_path / "new").exists()) == (2, False)
    assert words in printed


def test_nothing_is_overwritten_unasked(export, tmp_path):
    codes = [
        export(PAIR, "a a 1 Mon 1", flags=flags)[0]
        for flags in ((), (), ["--force"], ["--force", "--out", tmp_path / "feed.zip"])
    ]
    assert codes == [0, 2, 0, 2]


def test_a_scenario_gives_its_feed_and_week(export, umlauf, tmp_path):
    export(PAIR, "a a 1 Mon 1", "a a 2 Mon 1")
    folder = write_scenario(tmp_path / "live", f"[gtfs]\nweek = {MONDAY}")
    write_feed(folder / "feed.zip", PAIR, trips="trip_id,route_id,service_id\nt1,r,mon\nt2,r,mon")
    assert umlauf("export-gtfs", folder, tmp_path / "plan.csv", "--out", tmp_path / "a.zip")[0] == 0
    assert workings(tmp_path / "a.zip") == ["Mon Coast 06:00 A Coast 08:00 B"]
