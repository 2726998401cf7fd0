"""Each rule of `through`, workshops, fleets and locks changes the answer of a case on paper.

The trips run on Mondays. As a week, a missed connection costs a vehicle. As that one day, it costs
an extra vehicle, which starts anywhere with its services done.
"""

from typing import NamedTuple

import pytest

from tests.solve.brute_force import brute_force
from tests.solve.dated_brute_force import dated_brute_force
from tests.solve.paper_cases import shuttle, table, trips
from tests.solve.stages import solved, written

MONDAY = "[horizon]\nstart = 2027-03-01\ndays = 1"
SERVICES = "service,fleet,minutes,locations,max_km,cost,hours"
EITHER = shuttle("X|Y", "X|Y")


class Case(NamedTuple):
    tables: dict
    without: dict
    """The tables that take the rule away."""
    weekly: tuple[int, int]
    dated: tuple[int, int]
    """With the rule, and without."""


CASES = {
    # Two couplings and an irregularity. On one day, a unit that ends with train 1 has neither.
    "several next legs": Case(
        {
            "trips": trips(
                "1,Mon,A,08:00,B,09:00,100,X+X",
                "2,Mon,B,09:02,A,10:00,100,X",
                "3,Mon,B,09:04,A,10:04,100,X",
            ),
            "through": "train,next_train\n1,2\n1,3",
        },
        {"through": "train,next_train\n1,2"},
        (200_550, 300_550),
        (200_550, 300_450),
    ),
    "a shared next leg": Case(
        {
            "trips": trips(
                "2,Mon,A,08:00,B,08:58,100,X",
                "3,Mon,A,08:02,B,08:59,100,X",
                "1,Mon,B,09:02,A,10:00,100,X+X",
            ),
            "through": "train,next_train\n2,1\n3,1",
        },
        {"through": "train,next_train\n2,1"},
        (200_550, 300_550),
        (200_450, 300_450),
    ),
    # The exam is due after each trip. At B it would end a minute after train 2 has left.
    "hours": Case(
        {"trips": shuttle(), "services": table(SERVICES, "exam,X,30,A|B,150,,Mon 09:31-12:00")},
        {"services": table(SERVICES, "exam,X,30,A|B,150")},
        (200_800, 100_800),
        (200_200, 100_500),
    ),
    # At B, 50 minutes and the turn do not fit into the hour.
    "a row for each location": Case(
        {"trips": shuttle(), "services": table(SERVICES, "exam,X,10,A,150,40", "exam,X,50,B,,100")},
        {"services": table(SERVICES, "exam,X,10,A|B,150,40")},
        (200_340, 100_280),
        (200_200, 100_240),
    ),
    "a fleet's turn time": Case(
        {"trips": shuttle(leaves="09:10"), "fleets": "fleet,turn_minutes\nX,10"},
        {"fleets": "fleet\nX"},
        (100_200, 200_200),
        (100_200, 200_200),
    ),
    "a fleet's price of a km": Case(
        {"trips": EITHER, "fleets": "fleet,vehicle_cost,km_cost\nX,100000,3\nY,100100,"},
        {"fleets": "fleet,vehicle_cost\nX,100000\nY,100100"},
        (100_300, 100_200),
        (100_300, 100_200),
    ),
    "service lock": Case(
        {
            "trips": shuttle(),
            "services": table(SERVICES, "wash,X,30,A"),
            "locks": "lock,train,service\nservice,2,wash",
        },
        {"locks": None},
        (100_500, 100_200),
        (100_500, 100_200),
    ),
    "fleet lock": Case(
        {
            "trips": EITHER,
            "fleets": "fleet,vehicle_cost\nX,100000\nY,150000",
            "locks": "lock,train,fleet\nfleet,2,Y",
        },
        {"locks": None},
        (150_200, 100_200),
        (150_200, 100_200),
    ),
}


@pytest.mark.parametrize("removed", [False, pytest.param(True, marks=pytest.mark.slow)])
@pytest.mark.parametrize("dated", [False, pytest.param(True, marks=pytest.mark.slow)])
@pytest.mark.parametrize("case", CASES.values(), ids=CASES)
def test_brute_force_and_solver_find_the_cost(tmp_path, case, dated, removed):
    costs = case.dated if dated else case.weekly
    assert costs[0] != costs[1]
    tables = case.tables | (case.without if removed else {})
    matched = written(tmp_path, **tables, settings=MONDAY if dated else None)
    assert (dated_brute_force if dated else brute_force)(*matched).objective == costs[removed]
    result, verdict = solved(matched)
    assert (verdict.cost, result.status) == (costs[removed], "optimal")
