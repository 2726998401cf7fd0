"""A probable slip gives one warning with the likely value, and what is merely unusual none."""

import pytest

from tests.helpers import SHARED, needs_shared, write_scenario
from umlauf.tasks.ingest import load_scenario
from umlauf.tasks.ingest.plausibility.twins import _alike
from umlauf.validation.schemas.spelling import did_you_mean

TRIPS = """\
train,days,origin,departure,destination,arrival,km,compositions
RE 1,daily,Altwil,08:00,Bärgau,08:50,40,Flirt
RE 2,daily,Bärgau,09:02,Altwil,09:52,40,Flirt
RE 3,daily,Altwil,10:30,Bärgau,11:20,40,Flirt
RE 4,daily,Bärgau,11:40,Altwil,12:30,40,Flirt
"""
LOCKS = "lock,train,next_train,days,next_day\nrequire,"
SERVICES = "service,fleet,minutes,locations,max_km,max_hours,includes\n"


@pytest.fixture
def warnings(tmp_path):
    def load(old="", new="", **tables):
        folder = write_scenario(tmp_path, trips=TRIPS.replace(old, new), **tables)
        return load_scenario(folder).warnings

    return load


@pytest.mark.parametrize(
    ("old", "new", "column", "words"),
    [
        ("Bärgau,11:40", "Baergau,11:40", "origin", "Did you mean 'Bärgau'?"),
        ("Bärgau,11:40", "Dorf,11:40", "origin", "none ends here"),
        ("12:30,40,Flirt", "12:30,40,FLIRT+Flirt", "compositions", "Did you mean 'Flirt'?"),
        ("RE 4", "re3", "train", "Did you mean 'RE 3'?"),
        ("12:30", "11:30", "arrival", "40 km in 23 h 50 min"),
        ("12:30", "21:30", "arrival", "arrive at about 12:30"),
        ("12:30,40", "12:30,400", "km", "Did you mean 40?"),
        ("RE 4,daily", "RE 4,SO", "days", "Saturdays only"),
    ],
)
def test_a_slip_in_the_timetable(warnings, old, new, column, words):
    (warning,) = warnings(old, new)
    assert (warning.file, warning.row, warning.column) == ("trips.csv", 5, column)
    assert words in str(warning)


def test_a_place_that_is_misspelt_both_ways_is_doubted_until_both_are_listed(warnings):
    slip = "Bärgau,11:20,40,Flirt\nRE 4,daily,Bärgau", "Bergau,11:20,40,Flirt\nRE 4,daily,Bergau"
    (warning,) = warnings(*slip)
    assert (warning.row, warning.value) == (4, "Bergau")
    assert warnings(*slip, locations="location\nBärgau\nBergau") == ()


@pytest.mark.parametrize(
    ("one", "other", "alike"),
    [
        ("Zürich HB", "Zurich Hb", True),
        ("St. Gallen", "St Gallen", True),
        ("Altwil", "Atlwil", True),
        ("4113", "4l13", True),
        ("4113", "4113.0", True),
        ("ICE 1", "ICE1", True),
        ("ICE1", "ICE2", False),
        ("ICE3", "ICE3M", False),
        ("IC 12", "EC 12", False),
        ("12a", "12b", False),
        ("1-11", "11-1", False),
        ("Depot A", "Depot B", False),
        ("Köln", "Kiel", False),
    ],
)
def test_which_names_are_alike(one, other, alike):
    assert bool(list(_alike([one, other]))) == alike


@pytest.mark.parametrize(
    ("lock", "settings", "words"),
    [
        ("RE 1,RE 2,,", None, "12 min where 15 min are needed"),
        ("RE 1,RE 2,,", "horizon.start = 2027-03-01", "3 min missing, no plan can keep"),
        ("RE 1,RE 3,,", "rules.turn_minutes = 60", "empty run 50 min"),
        ("RE 3,RE 2,Mon,Mon", None, "153 min are missing"),
    ],
)
def test_a_lock_that_leaves_too_little_time(warnings, lock, settings, words):
    (warning,) = warnings(locks=LOCKS + lock, settings=settings)
    assert (warning.file, warning.row) == ("locks.csv", 2)
    assert words in warning.problem


def test_a_service_that_is_planned_much_too_often(warnings):
    rows = "Frist,Flirt,60,Altwil,30000,,\nwash,Flirt,60,Altwil,30000,48,wipe\n"
    rows += "wipe,Flirt,5,Altwil,30000,,"
    (warning,) = warnings(services=SERVICES + rows, settings="rules.turn_minutes = 10")
    assert warning.value == "Frist" and "every 27 weeks" in warning.problem


def test_what_can_be_meant_is_not_doubted(warnings):
    tables = {"locks": LOCKS + "RE 3,RE 4,,", "deadheads": "origin,destination,minutes,km"}
    tables["deadheads"] += "\nBärgau,Dorf,20,2"
    assert warnings("Bärgau,11:20,40", "Bärgau,11:25,40", **tables) == ()


@needs_shared
def test_a_real_timetable_is_not_doubted():
    assert load_scenario(SHARED / "scenarios" / "ice-five-fleets").warnings == ()


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        (
            {
                "through": "train,next_train\nRE 3,RE 4",
                "old": "12:30,40,Flirt",
                "new": "12:30,40,Y",
            },
            "No fleet may run both train RE 3 (Mon 10:30",
        ),
        (
            {
                "through": "train,next_train\nRE 1,RE 2",
                "old": "RE 4,daily,Bärgau,11:40,Altwil,12:30",
                "new": "RE 1,daily,Bärgau,09:00,C,09:50,40,Flirt\nRE 4,daily,C,11:40,Altwil,12:30",
            },
            "at most 1 unit, train RE 1 (Mon 08:00, Altwil to Bärgau) goes on as RE 1 and RE 2",
        ),
        (
            {
                "through": "train,next_train\nRE 1,RE 2",
                "locks": "lock,train,service\nservice,RE 1,wash",
                "services": SERVICES + "wash,Flirt,5,Bärgau,,,",
            },
            "one must stay on for RE 2",
        ),
        (
            {"services": SERVICES + "Frist,Flirt,5,Bärgau,,,\nfrist,Flirt,9,Altwil,,,"},
            "Did you mean 'Frist'?",
        ),
        (
            {"locks": LOCKS + "RE 3,RE 4,,", "fleets": "fleet,turn_minutes\nFlirt,21"},
            "20 min where 21 min are needed",
        ),
    ],
)
def test_a_stated_rule_that_is_probably_a_slip(warnings, tables, words):
    (warning,) = warnings(**tables)
    assert words in str(warning)


def test_a_lock_needs_no_turn_time_to_a_next_leg_and_its_fleets_own_elsewhere(warnings):
    lock = LOCKS + "RE 1,RE 2,,"
    assert warnings(locks=lock, through="train,next_train\nRE 1,RE 2") == ()
    assert warnings(locks=lock, fleets="fleet,turn_minutes\nFlirt,12") == ()


@pytest.mark.parametrize(
    ("name", "is_meant"), [("Esen Hbf", True), ("Essen", True), ("Oberhausen Hbf", False)]
)
def test_a_shared_word_is_no_likeness(name, is_meant):
    assert did_you_mean(name, ["Essen Hbf"]) == "Did you mean 'Essen Hbf'? " * is_meant
