"""Dated scenarios that can be solved on paper. Most are the shuttle of `tests/dated/cases.py`."""

import pytest

from tests.dated.cases import HEADER, HORIZON, case, daily, trips, week
from tests.helpers import sampled
from tests.solve.dated_brute_force import dated_brute_force
from tests.solve.paper_cases import TRIPS, deadheads, services, table
from tests.solve.stages import Matched, solved
from umlauf.tasks.match import booked_plan
from umlauf.validation.settings import Solver

ABSENCES, CLOSURES = "vehicle,location,from,until", "origin,destination,from,until"
VEHICLES, WEAR = "vehicle,fleet,line,location,ready", "vehicle,service,km,last_done"
ONE_DAY = "[horizon]\nstart = 2027-03-03\ndays = 1\n"
TWO_VEHICLES = "fleet,available\nX,2"
ONE_TRIP = {
    "settings": ONE_DAY,
    "reference": None,
    "trips": "train,date,origin,departure,destination,arrival,km\n1,2027-03-03,A,08:00,B,09:00,100",
    "fleets": "fleet,available\nX,1",
}
PAIR = {
    "trips": table(
        "train,days,origin,departure,destination,arrival,km,compositions",
        "1,daily,A,00:05,B,01:05,100,X|X+X",
        "2,daily,B,22:50,A,23:50,100,X|X+X",
    ),
    "reference": HEADER
    + week("L1", *daily("1 A 00:05 B 01:05 1", "2 B 22:50 A 23:50 2"), to="L1")
    + week("L2", *daily("1 A 00:05 B 01:05 2", "2 B 22:50 A 23:50 1"), to="L2"),
    "fleets": TWO_VEHICLES,
    "deadheads": deadheads(),
}
"""Two coupled units, whose turn at midnight leaves no time to part them."""
THROUGH = {
    "settings": ONE_DAY + 'end = "free"',
    "trips": table(TRIPS, "5,Tue,A,23:00,B,00:10,100,X", "5,Wed,B,00:30,C,01:30,100,X"),
    "reference": HEADER + week("L1", "5 Tue A 23:00 B 24:10", "5 Wed B 00:30 C 01:30", to="L1"),
    "fleets": TWO_VEHICLES,
    "vehicles": table(VEHICLES, "L1,X,L1,,2027-03-03 02:00", "S,X,,B"),
}
"""A through train is under way at the start, and its unit is not ready for the next leg."""


def moments(start, until):
    return f"2027-03-{start},2027-03-{until}"


CASES = {
    "two deadheads lead to the absence that ends a way": (
        100 + 2 * 250,
        ONE_TRIP
        | {
            "vehicles": table(VEHICLES, "V,X,,A"),
            "deadheads": deadheads("B,C,30,50,0", "C,D,30,50,0"),
            "absences": table(ABSENCES, "V,D," + moments("03 12:00", "05 12:00")),
        },
    ),
    "two deadheads lead from the absence that begins a way": (
        100 + 2 * 250,
        ONE_TRIP
        | {
            "vehicles": table(VEHICLES, "V,X"),
            "deadheads": deadheads("D,C,30,50,0", "C,A,30,50,0"),
            "absences": table(ABSENCES, "V,D," + moments("03 00:10", "03 05:00")),
        },
    ),
    "an absence begins before the vehicle is ready": (
        100 + 250,
        ONE_TRIP
        | {
            "vehicles": table(VEHICLES, "V,X,,C,2027-03-03 02:00"),
            "absences": table(ABSENCES, "V,C," + moments("03 01:00", "03 07:00")),
        },
    ),
    "two absences at different places end before the vehicle is ready": (
        100 + 250,
        ONE_TRIP
        | {
            "vehicles": table(VEHICLES, "V,X,,C,2027-03-03 04:00"),
            "absences": table(
                ABSENCES,
                "V,A," + moments("03 00:00", "03 01:00"),
                "V,C," + moments("03 02:00", "03 03:00"),
            ),
        },
    ),
    "a through train's unit is absent until after it is ready": (
        100,
        THROUGH | {"absences": table(ABSENCES, "L1,B," + moments("03 00:10", "03 05:00"))},
    ),
    "a through train's unit is absent only before it is ready": (
        100,
        THROUGH | {"absences": table(ABSENCES, "L1,B," + moments("03 00:10", "03 01:00"))},
    ),
    "a vehicle comes back overdue and runs empty to its service": (
        100 + 250 + 300,
        ONE_TRIP
        | {
            "vehicles": table(VEHICLES, "V,X,,C"),
            "absences": table(ABSENCES, "V,C," + moments("03 00:00", "03 06:00")),
            "services": services("check,X,60,A,,24"),
            "wear": table(WEAR, "V,check,,2027-03-02 03:00"),
        },
    ),
    "hours run out in a fleet that has an absence": (
        100 + 300,
        ONE_TRIP
        | {
            "vehicles": table(VEHICLES, "V,X,,A"),
            "absences": table(ABSENCES, "V,B," + moments("03 20:00", "03 22:00")),
            "services": services("check,X,60,A,,24"),
            "wear": table(WEAR, "V,check,,2027-03-02 03:00"),
        },
    ),
    "nothing is uncoupled from a unit that is elsewhere, or coupled to an open line": (
        2 * (100 + 1000) + 5000,
        PAIR
        | {
            "settings": ONE_DAY + "[costs]\nopen_line = 5000",
            "vehicles": table(VEHICLES, "L2,X,L2,B"),
            "absences": table(ABSENCES, "L2,B," + moments("03 00:00", "09 00:00")),
        },
    ),
    "an overdue vehicle has its service, and goes on to where there is room": (
        100 + 300 + 250,
        ONE_TRIP
        | {
            "fleets": TWO_VEHICLES,
            "vehicles": table(VEHICLES, "V,X,,A", "W,X,,C"),
            "locations": "location,parking_units\nC,0",
            "deadheads": deadheads("C,D,30,50,0"),
            "services": services("check,X,60,C,1000"),
            "wear": table(WEAR, "V,check,0", "W,check,2000"),
        },
    ),
    "a spare strengthens one trip of a frozen rotation, under its name": (
        400 + 100 + 1000 + 50,
        {
            "settings": ONE_DAY + "[costs]\nposition_deviation = 0",
            "trips": trips(without={"1": "2027-03-03"})
            + "\n1,A,08:00,B,09:00,100,X+X,,2027-03-03,",
            "vehicles": table(VEHICLES, "S,X,,A"),
            "locks": "lock,rotation\nfreeze,R",
        },
    ),
    "a booked connection has had one of its two visits": (
        100 + 250 + 300,
        {
            "settings": ONE_DAY,
            "trips": table(TRIPS, "1,daily,A,08:00,A,09:00,100,X"),
            "reference": HEADER
            + week(
                "L1",
                "1 Tue A 08:00 A 09:00",
                "service Tue A 10:00 A 11:00 wash",
                "deadhead Tue A 12:00 C 12:30",
                "service Wed C 01:00 C 02:00 check",
                "deadhead Wed C 03:00 A 03:30",
                "1 Wed A 08:00 A 09:00",
                "1 Thu A 08:00 A 09:00",
                to="L1",
            ),
            "services": services("wash,X,60,A", "check,X,60,C"),
        },
    ),
    "a capped fleet runs trips with one vehicle": (
        200 + 1000 + 2 * 9000,
        {
            "settings": ONE_DAY + "[costs]\nuncovered_trip = 9000",
            "fleets": "fleet,available\nX,1",
            "deadheads": deadheads(),
        },
    ),
}


def matched(folder, options=None, **tables):
    made = case(folder, options, **tables)
    return Matched(made.scenario, made.matches)


@pytest.mark.parametrize(("cost", "tables"), sampled(CASES.values()), ids=CASES)
def test_solver_proves_the_cost(tmp_path, cost, tables):
    scenario = matched(tmp_path, **tables)
    assert dated_brute_force(*scenario).objective == cost
    result, _ = solved(scenario)
    assert (result.status, result.objective) == ("optimal", cost)


@pytest.mark.slow
def test_units_behind_a_closure_stay_there(tmp_path):
    """The spare at C would save 199,750 by running empty to A."""
    tables = {
        "deadheads": None,
        "sections": "origin,destination,minutes,km\nA,B,30,50\nA,C,30,50",
        "vehicles": table(VEHICLES, "S,X,,C"),
        "absences": table(ABSENCES, "L2,A," + moments("03 00:00", "09 00:00")),
        "fleets": "fleet,available\nX,3",
        "settings": HORIZON + "[costs]\nopen_line = 200000",
    }
    _, verdict = solved(matched(tmp_path, **tables))
    assert verdict.counts["open_lines"] == 0
    closures = table(CLOSURES, "A,C," + moments("02 00:00", "09 00:00"))
    result, verdict = solved(matched(tmp_path, closures=closures, **tables))
    assert (result.status, verdict.counts["open_lines"]) == ("optimal", 1)
    assert result.plan.filter(line="S").select("kind", "origin").rows() == [("idle", "C")]


@pytest.mark.slow
def test_replanning_from_midday_leaves_the_past_alone(tmp_path):
    """L1 fails at B after its morning trip, so L2 works both lines until it is back."""
    absences = table(ABSENCES, "L1,B," + moments("03 14:00", "04 12:00"))
    tables = {"absences": absences, "fleets": TWO_VEHICLES}
    made = case(tmp_path, {"start": "2027-03-03 14:00"}, **tables)
    result, verdict = solved(Matched(made.scenario, made.matches))
    assert made.horizon.past.equals(case(tmp_path, {"start": "2027-03-03 14:00"}).horizon.past)
    assert result.plan["departure_s"].min() >= made.at("03-03 14:00")
    assert result.plan.filter(line="L1")["departure_s"].min() >= made.at("03-04 12:00")
    assert (result.status, verdict.counts["deadhead_km"]) == ("optimal", 100)


def test_booked_plan_comes_back_unless_one_is_cheaper(tmp_path):
    """With deviations free, the two vehicles could swap their work at no cost."""
    free = HORIZON + "[costs]\nconnection_deviation = 0\nirregularity = 0"
    scenario = matched(tmp_path, settings=free)
    assert solved(scenario)[0].plan.equals(booked_plan(scenario.scenario))
    wasteful = HEADER + week("L1", *daily("1", "2"), to="L1")
    round_trip = "deadhead B 12:00 C 12:30", "deadhead C 13:00 B 13:30"
    wasteful += week("L2", *daily("3", *round_trip, "4"), to="L2")
    result, verdict = solved(matched(tmp_path, reference=wasteful, trips=trips()))
    assert (result.objective, verdict.counts["deadhead_km"]) == (800, 0)


def test_an_absent_spare_of_no_known_place_makes_no_room_for_another(tmp_path):
    tables = ONE_TRIP | {
        "fleets": TWO_VEHICLES,
        "vehicles": table(VEHICLES, "V,X,,A", "S,X"),
        "locations": "location,parking_units\nB,0",
        "absences": table(ABSENCES, "S,B," + moments("03 01:00", "05 00:00")),
        "settings": ONE_DAY + '[rules]\nparking_check = "23:00"',
    }
    result, _ = solved(matched(tmp_path, **tables), Solver(gap_percent=0, work_limit=0.1))
    assert result.objective == 100 + 250
