"""Stated next legs, workshops, a fleet's own turn time and price, and locks on trips."""

import pytest

from tests.checker.cases import checked, line, timetable
from umlauf.validation.checker import check_reference

TRUNK, BACK = "1 Mon A 08:00 B 09:00", "9 Tue B 08:00 A 09:00"
LEFT, RIGHT = "2 Mon B 09:02 C 10:00", "3 Mon B 09:04 A 10:00"
HOME = "deadhead Tue C 08:00 A 08:30"
SPLIT = "train,next_train\n1,2\n1,3"
SERVICES = """
    service,fleet,minutes,locations,cost,hours,includes
    exam,X,60,A,100,Mon 10:00-12:00|Sun 23:00-01:00,
    exam,X,30,B,700,,
    overhaul,X,30,B,0,,exam
"""


def messages(case):
    return " ".join(violation.message for violation in case.verdict.violations)


def test_each_next_leg_needs_a_unit_and_no_time_but_the_uncoupling_counts(tmp_path):
    wing = line("L", TRUNK, LEFT, HOME) + line("M", f"{TRUNK} 2", RIGHT)
    case = checked(tmp_path, wing, through=SPLIT)
    assert (case.rules, case.verdict.counts["couplings"]) == ([], 2)
    assert checked(tmp_path, wing, through="train,next_train\n1,2").rules == ["4"]
    other = line("N", RIGHT, "deadhead Tue A 08:00 B 08:30")
    case = checked(tmp_path, line("L", TRUNK, LEFT, HOME) + other, through=SPLIT)
    assert case.rules == ["5"]
    assert "next leg, train 3 (Mon 09:04, B to A). The trip has 2 next legs" in messages(case)
    assert "With at most" not in str(case.scenario.warnings)


def test_each_trip_that_shares_a_next_leg_gives_it_a_unit(tmp_path):
    tables = {"through": "train,next_train\n1,2\n4,2"}
    first, second = line("L", TRUNK, LEFT, HOME), "4 Mon C 08:00 B 08:59"
    assert checked(tmp_path, first + line("M", second, f"{LEFT} 2"), **tables).rules == []
    alone = line("M", second, "deadhead Tue B 08:00 C 08:30")
    assert checked(tmp_path, first + alone, **tables).rules == ["5"]


def test_a_reference_stays_on_by_its_own_times(tmp_path):
    old = line("L", TRUNK, "3 Mon B 09:01 A 10:00")
    case = checked(tmp_path, line("L", TRUNK, RIGHT), through=SPLIT, reference=old)
    assert check_reference(case.scenario).valid


@pytest.mark.parametrize(
    ("service", "cost", "fault"),
    [
        ("Mon A 11:00 A 12:00", 100, ""),
        ("Mon A 00:00 A 01:00", 100, ""),
        ("Sun A 23:30 A 24:30", 100, ""),
        ("Mon A 11:01 A 12:01", 100, "ends 1 min too late for the workshop's hours, Mon 10:00 to"),
        ("Sun A 22:00 A 23:00", 100, "starts 60 min too early for the workshop's hours, Sun 23:00"),
        ("Mon A 11:00 A 11:30", 100, "must last 60 min"),
        ("Mon B 09:00 B 09:30", 700, ""),
    ],
)
def test_a_service_has_the_hours_duration_and_price_of_its_place(tmp_path, service, cost, fault):
    rows = line("L", TRUNK, "3 Mon B 09:45 A 10:00", f"service {service} exam")
    case = checked(tmp_path, rows, services=SERVICES)
    assert (case.rules, case.verdict.costs["services"]) == (["1"] * bool(fault), cost)
    assert fault in messages(case)


@pytest.mark.parametrize(
    ("fleet", "place", "rules"),
    [("", "", ["4"]), ("", 4, []), (4, "", []), (4, 5, ["4"]), (5, 4, ["4"]), (0, 4, [])],
)
def test_the_longer_of_the_stated_turn_times_holds(tmp_path, fleet, place, rules):
    fleets, places = f"fleet,turn_minutes\nX,{fleet}\nY,90", f"location,turn_minutes\nB,{place}"
    assert (
        checked(tmp_path, line("L", TRUNK, RIGHT), fleets=fleets, locations=places).rules == rules
    )


def test_each_unit_has_the_turn_time_and_km_price_of_its_own_fleet(tmp_path):
    rows = line("L", TRUNK, f"{RIGHT} 2") + line("M", f"{TRUNK} 2", RIGHT, rotation="S", fleet="Y")
    fleets = "fleet,turn_minutes,km_cost\nX,4,\nY,5,2.5"
    case = checked(tmp_path, rows, trips=timetable(rows, "X+Y|Y+X"), fleets=fleets)
    assert [violation.line for violation in case.verdict.violations] == ["M"]
    assert (case.verdict.counts["unit_km"], case.verdict.costs["unit_km"]) == (400, 700)


@pytest.mark.parametrize(
    ("lock", "service", "kept"),
    [
        ("1,exam,", "Mon B 10:00 B 10:30 exam", True),
        ("1,exam,", "Mon B 10:00 B 10:30 overhaul", False),
        ("1,exam,A", "Mon B 10:00 B 10:30 exam", False),
        ("1,exam,", "Mon A 00:00 A 01:00 exam", False),
        ("9,exam,A", "Mon A 00:00 A 01:00 exam", True),
    ],
)
def test_a_pinned_service_follows_its_trip(tmp_path, lock, service, kept):
    rows = line("L", TRUNK, BACK, f"service {service}")
    locks = f"lock,train,service,location\nservice,{lock}"
    case = checked(tmp_path, rows, services=SERVICES, locks=locks)
    assert case.rules == ["lock"] * (not kept)
    assert kept or "after train 1 (Mon 08:00, A to B), as row 2 of the locks" in messages(case)


def test_a_broken_fleet_lock_is_named(tmp_path):
    rows = line("L", TRUNK, BACK)
    case = checked(tmp_path, rows, locks="lock,train,fleet\nfleet,9,X\nfleet,1,X+X")
    assert case.rules == ["lock"]
    assert "is run by X, but row 3 of the locks asks for X+X" in messages(case)
