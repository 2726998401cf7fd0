"""The rows of `through` become pairs of trips, or a warning that says why not."""

import pytest

from tests.helpers import write_scenario
from umlauf.tasks.ingest import load_scenario

TRIPS = """
    train,days,origin,departure,destination,arrival,km,compositions
    10,Mon|Sun,A,23:00,J,23:55,60,X+X
    20,Tue|Mon,J,00:05,B,01:00,30,X+X
    20,Tue,J,00:35,B,01:30,30,X+X
    30,Tue|Mon,J,00:55,A,01:55,60,X+X
    40,Tue,J,01:02,C,02:00,60,X+X
    50,Tue,C,00:10,B,02:00,60,X+X
    60,Mon,J,23:50,C,23:59,6,X+X
    70,Tue,J,00:20,C,01:00,30,X+X
    70,Mon,J,01:20,C,02:00,30,X+X
"""


def load(folder, rows, **more):
    through = "train,next_train,location,days\n" + rows
    scenario = load_scenario(write_scenario(folder, trips=TRIPS, through=through), **more)
    trips = scenario.trips.select("train", "departure_s").rows()
    pairs = [(trips[a], trips[b], row) for a, b, row in scenario.through.rows()]
    links = [(a[1] // 86400, b[0], b[1] % 86400 // 60, row) for a, b, row in pairs]
    return links, [str(each) for each in scenario.warnings if each.file == "through.csv"]


def test_the_earliest_trip_within_an_hour_is_a_next_leg_even_back_or_round_the_week(tmp_path):
    links, warnings = load(tmp_path, "10,20,,\n10,30,J,Sun\n10,20,J,Mon")
    assert links == [(0, "20", 5, 2), (6, "20", 5, 2), (6, "30", 55, 3)]
    assert warnings == []


def test_a_horizon_does_not_wrap(tmp_path):
    assert load(tmp_path, "10,20,,", start="2027-03-01", days=7) == ([(0, "20", 5, 2)], [])


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("10,200,,", "no such train, so the row links nothing. Did you mean '20'?"),
        ("10,20,B,", "No trip of train 10 ends here, so the row links nothing. Name J."),
        ("10,20,,Tue", "Train 10 departs on Mon|Sun"),
        ("10,40,,", "40 leaves 67 min later: 7 min more than the 60"),
        ("10,50,,", "reaches J on Mon 23:55, and 50 leaves from C, on Tue 00:10"),
        ("10,60,,", "60 leaves 5 min before that"),
        ("50,50,,", "no other trip"),
    ],
)
def test_a_row_that_links_nothing_says_why(tmp_path, row, words):
    links, (warning,) = load(tmp_path, row)
    assert links == []
    assert "row 2" in warning
    assert words in warning


def test_a_day_that_just_misses_is_told(tmp_path):
    links, (warning,) = load(tmp_path, "10,70,,")
    assert links == [(0, "70", 20, 2)]
    assert "on Sun 23:55, and 70 leaves 85 min later" in warning
