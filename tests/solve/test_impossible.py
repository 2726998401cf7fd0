"""Where no plan exists, the solver proves it and names the cause."""

import re

import pytest

from tests.solve.brute_force import brute_force
from tests.solve.paper_cases import LOCKS, services, shuttle, table, trips, two_round_trips
from tests.solve.stages import solved, written
from umlauf.validation.errors import NoPlanError

IMPOSSIBLE = {
    "too few vehicles": (
        {
            "trips": shuttle("ICE2+ICE2+ICE2", "ICE2+ICE2+ICE2"),
            "fleets": "fleet,available\nICE2,2",
        },
        ["ICE2", "3 vehicles needed", "2 available"],
    ),
    "a lock that takes up a vehicle": (
        {
            "trips": trips(
                "1,Mon,A,08:00,B,09:00,60,X",
                "2,Mon,B,10:00,A,11:00,60,X",
                "3,Tue,A,08:00,B,09:00,60,X",
                "4,Tue,B,10:00,A,11:00,60,X",
            ),
            "fleets": "fleet,available\nX,1",
            "locks": table(LOCKS, "require,3,2"),
        },
        ["2 vehicles needed", "locks.csv row 2"],
    ),
    "a place that units never leave": (
        {"trips": shuttle() + "\n3,Tue,A,08:00,Landsend,09:00,100,X"},
        ["Landsend"],
    ),
    "a trip too long for a service limit": (
        {
            "trips": trips("4711,Mon,A,08:00,B,16:00,900,X", "2,Tue,B,10:00,A,11:00,100,X"),
            "services": services("inspection,X,60,A|B,800"),
        },
        ["4711", "inspection", "900", "800"],
    ),
    "an orientation that cannot be restored": (
        {
            "trips": shuttle("Talgo,1", "Talgo", more=",reversals"),
            "fleets": "fleet,oriented\nTalgo,yes",
        },
        ["Talgo", "orientation", "turnaround(_minutes|s)?"],
    ),
    "a connection both required and forbidden": (
        {
            "trips": two_round_trips(),
            "locks": table(LOCKS, "require,3,4", "require,1,2", "forbid,1,4", "forbid,1,2"),
        },
        [r"rows? 3\b.*\b5"],
    ),
    "two connections required of one unit": (
        {"trips": two_round_trips(), "locks": table(LOCKS, "require,1,2", "require,1,4")},
        [r"rows? 2\b.*\b3"],
    ),
}


@pytest.mark.parametrize(("tables", "names"), IMPOSSIBLE.values(), ids=IMPOSSIBLE)
def test_cause_is_proven_and_named(tmp_path, tables, names):
    matched = written(tmp_path, **tables)
    assert brute_force(*matched) is None
    with pytest.raises(NoPlanError) as raised:
        solved(matched)
    assert raised.value.proven
    causes = " ".join(raised.value.causes)
    assert [name for name in names if not re.search(rf"\b{name}\b", causes)] == [], causes
