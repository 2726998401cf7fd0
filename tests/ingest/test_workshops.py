"""Opening hours, a service's row for each location, and locks on services and fleets."""

import pytest

from tests.helpers import write_scenario
from umlauf.tasks.ingest import load_scenario
from umlauf.validation.errors import InputError
from umlauf.validation.schemas.cells import Habits, UnreadableError
from umlauf.validation.schemas.hours import read_hours, weekly_openings
from umlauf.validation.week import HOUR

TABLES = {
    "trips": """
        train,days,origin,departure,destination,arrival,km,compositions
        1,Mon|Tue,A,06:00,B,07:00,50,X|Y|X+X|X+Y:tack
        1,Mon|Tue,B,07:05,C,08:00,50,X|Y|X+X|X+Y
        2,Mon|Tue,C,09:00,A,10:00,50,X
    """,
    "fleets": "fleet,oriented,turn_minutes,km_cost\nX,,20,\nY,yes,,2.5",
    "locations": "location,turn_minutes\nA,7",
    "services": """
        service,fleet,minutes,locations,max_km,cost,hours
        exam,X,120,A|B,,200,Sun 01:00-05:00
        wash,Y,30,A,,,
        exam,X,90,C,5000,,
    """,
}


def load(folder, locks=None, settings=None, **tables):
    header = "lock,train,days,origin,service,location,fleet\n"
    locks = locks and header + locks
    return load_scenario(write_scenario(folder, settings, locks=locks, **TABLES | tables))


def faults(folder, **tables):
    with pytest.raises(InputError) as error:
        load(folder, **tables)
    return [str(fault) for fault in error.value.faults]


@pytest.mark.parametrize(
    ("text", "hours"),
    [
        ("Mon-Tue 07:00-16:00|Sat 08:00-12:00", [(7, 16), (31, 40), (128, 132)]),
        ("Mon|Wed 7.00 bis 16.00 Uhr", [(7, 16), (55, 64)]),
        ("1-2 22:00-06:00", [(22, 30), (46, 54)]),
        ("Mo 07:00-12:00, 13:00-16:00; Di. 08:00-09:00", [(7, 12), (13, 16), (32, 33)]),
        ("Mon 00:00-06:00|Sun 20:00-24:00|Mon 05:00-08:00", [(164, 176)]),
        ("Mon-Fri 00:00-24:00", [(0, 120)]),
        ("23:00-01:00", [(23 + 24 * day, 25 + 24 * day) for day in range(7)]),
        ("06:00-06:00", None),
    ],
)
def test_hours(text, hours):
    openings = weekly_openings(read_hours(text, Habits()))
    assert openings == (hours and [(start * HOUR, end * HOUR) for start, end in hours])


@pytest.mark.parametrize(
    "text", ["48", "Mon-Fri", "7-16", "07:00-16:00 Mon", "Sat 08:00-12:00|13:00-16:00", "Mon 07:00"]
)
def test_hours_that_are_not_guessed(text):
    with pytest.raises(UnreadableError):
        read_hours(text, Habits())


def test_a_service_keeps_one_row_and_each_location_has_its_own(tmp_path):
    scenario = load(tmp_path)
    assert scenario.services.row(0) == ("exam", "X", 5400, ["A", "B", "C"], 5000, None, 200, [])
    sunday = [{"from_s": 145 * HOUR, "until_s": 149 * HOUR}]
    assert scenario.workshops.filter(fleet="X").drop("service", "fleet").rows() == [
        ("A", 7200, 200, sunday),
        ("B", 7200, 200, sunday),
        ("C", 5400, 300, None),
    ]
    assert scenario.fleets.select("turn_s", "km_cost").rows() == [(1200, 1), (None, 2.5)]
    assert scenario.locations["stated_turn_s"].to_list() == [420, 0, 0]


def test_openings_follow_the_clocks(tmp_path):
    settings = '[horizon]\nstart = 2027-03-22\ndays = 7\ntimezone = "Europe/Berlin"'
    openings = load(tmp_path, settings=settings).workshops["openings"][0]
    hours = [(each["from_s"] / HOUR, each["until_s"] / HOUR) for each in openings]
    assert hours[1:5] == [(-23, -19), (145, 148), (312, 316), (480, 484)]


def test_rows_of_a_service_that_disagree(tmp_path):
    more = "    exam,X,90,C,6000,,\n        wash,Y,241,B,,,01:00-05:00"
    found = faults(tmp_path, services=TABLES["services"] + more)
    assert "row 5, column max_km, value '6000': Row 4 has 5000" in found[0]
    assert "Row 4 has the same service and fleet at C" in found[1]
    assert "wash takes 241 min, but the longest opening has 240 min" in found[2]


def test_a_fleet_lock_narrows_every_leg_and_a_service_follows_the_last(tmp_path):
    scenario = load(tmp_path, "service,1,Tue,,exam,A,\nfleet,1,Mon,,,,X\nfleet,1,Tue,A,,,X+Y")
    assert scenario.trips.filter(train="1")["compositions"].to_list() == [
        ["X", "X+X"],
        ["X", "X+X"],
        ["X+Y:tack"],
        ["X", "Y", "X+X", "X+Y"],
    ]
    assert scenario.pins.rows() == [(4, "exam", "A", None, 2, "locks.csv")]
    assert scenario.locks.is_empty()


@pytest.mark.parametrize(
    ("locks", "words"),
    [
        ("fleet,2,,,,,Y", "Train 2 (Mon 09:00, from C) may only be run by X."),
        ("fleet,1,,,,,Y\nfleet,1,Tue,,,,X", "may only be run by Y, with row 2"),
        ("fleet,1,,,,,X+Y:tick", "may only be run by X or Y or X+X or X+Y:tack"),
        ("fleet,1,,,,,X:tick", "not oriented"),
        ("fleet,1,,,,,Z", "'Z' is unknown"),
        ("fleet,1,,,exam,,X", "A fleet lock has no service"),
        ("service,1,,,,,X", "A service lock needs a value here"),
        ("service,1,,,exma,,", "Did you mean 'exam'?"),
        ("service,1,,,exam,,Y", "This fleet has no service exam"),
        ("service,1,,,wash,B,", "wash is not done here. Name A"),
        ("service,1,,,wash,,\nfleet,1,,,,,X", "with row 3. No unit of those can get this service"),
    ],
)
def test_a_lock_that_cannot_be_met(tmp_path, locks, words):
    (fault,) = faults(tmp_path, locks=locks)
    assert words in fault
