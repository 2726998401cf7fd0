"""Work that must fit round absences, opening hours and other units, in cases solved on paper."""

import pytest

from tests.dated.cases import HEADER, daily, week
from tests.helpers import sampled
from tests.solve.paper_cases import deadheads, table, trips
from tests.solve.stages import solved, written
from umlauf.tasks.hypergraph import build_hypergraph
from umlauf.tasks.solve import relaxation_bound
from umlauf.validation.errors import NoPlanError
from umlauf.validation.settings import Solver

LIMITS = Solver(gap_percent=0, work_limit=0.3)
SERVICES = "service,fleet,minutes,locations,max_km,max_hours,hours"
DAY = {
    "settings": '[horizon]\nstart = 2027-03-03\ndays = 1\nend = "free"',
    "trips": trips("1,Wed,A,05:00,B,06:00,100,X", "2,Wed,B,20:00,A,21:00,100,X"),
    "fleets": "fleet,available\nX,1",
    "vehicles": "vehicle,fleet,location\nV,X,A",
}
"""One vehicle stands at B from 06:00 to 20:00."""
PAIR = {
    "settings": '[horizon]\nstart = "2027-03-03 05:30"\ndays = 1\nend = "free"',
    "reference": HEADER
    + week("L1", *daily("1 A 05:00 B 06:00 1", "2 B 06:20 A 07:20 2"), to="L1")
    + week("L2", *daily("1 A 05:00 B 06:00 2", "2 B 06:20 A 07:20 1"), to="L2"),
    "trips": trips("1,daily,A,05:00,B,06:00,100,X+X", "2,daily,B,06:20,A,07:20,100,X+X"),
    "fleets": "fleet,available\nX,2",
}
"""Two coupled units are under way at the start, and have no time to be parted."""
THROUGH = PAIR | {
    "reference": HEADER
    + week("L1", *daily("1 A 05:00 B 06:00 1", "1 B 06:20 C 07:20 1"), to="L1")
    + week("L2", *daily("1 A 05:00 B 06:00 2", "1 B 06:20 C 07:20 2"), to="L2"),
    "trips": trips("1,daily,A,05:00,B,06:00,100,X+X", "1,daily,B,06:20,C,07:20,100,X|X+X"),
    "deadheads": deadheads("C,A,60,100,0"),
}


def absences(*rows):
    """Each like `V B 07:00 08:00`."""
    cells = (row.split() for row in rows)
    rows = (f"{who},{at},2027-03-03 {start},2027-03-03 {end}" for who, at, start, end in cells)
    return table("vehicle,location,from,until", *rows)


def ready(**times):
    rows = (f"{name},X,{name},2027-03-03 {time}" for name, time in times.items())
    return table("vehicle,fleet,line,ready", *rows)


def due(*rows):
    """Services that are each needed between the two trips of `DAY`, like `wash 60 07:00-09:00`."""
    cells = ((*row.split(), "")[:3] for row in rows)
    return table(SERVICES, *(f"{name},X,{minutes},B,150,,{at}" for name, minutes, at in cells))


CASES = {
    "absent where it stands, then elsewhere, then there again": (
        200 + 2 * 50,
        DAY
        | {
            "deadheads": deadheads("B,C,30,10,0"),
            "absences": absences("V B 09:00 10:00", "V C 12:00 13:00", "V B 15:00 16:00"),
        },
    ),
    "a unit that is ready late stays coupled": (200, PAIR | {"vehicles": ready(L2="06:15")}),
    "a unit that is not ready leaves a through train": (
        100 + 1000,
        THROUGH | {"vehicles": ready(L1="09:00")},
    ),
    "a pair waits for its absent unit, and runs empty as one": (
        400 + 2 * 50,
        DAY
        | {
            "trips": trips("1,Wed,A,05:00,B,06:00,100,X+X", "2,Wed,C,20:00,A,21:00,100,X+X"),
            "fleets": "fleet,available\nX,2",
            "vehicles": "vehicle,fleet,location\nV,X,A\nW,X,A",
            "deadheads": deadheads("B,C,30,10,0"),
            "absences": absences("W B 06:00 12:00"),
            "settings": DAY["settings"]
            + "\n[costs]\ncoupling = 0\n[rules]\ncoupling_minutes = 500",
        },
    ),
    "the service whose workshop closes first goes first": (
        200 + 3 * 300,
        DAY | {"services": due("a 240 07:00-20:00", "b 120 07:00-12:00", "c 60 07:00-08:30")},
    ),
    "each service finds its own gap between absences": (
        200 + 3 * 300,
        DAY
        | {
            "services": due("a 180", "b 120", "c 60"),
            "absences": absences("V B 07:00 10:00", "V B 12:00 17:00"),
        },
    ),
    "a unit is turned round while it waits for the workshop": (
        200 + 300 + 500,
        DAY
        | {
            "trips": trips("1,Wed,A,05:00,B,06:00,100,X:tick", "2,Wed,B,20:00,A,21:00,100,X:tick"),
            "fleets": "fleet,available,oriented\nX,1,yes",
            "locations": "location,turnaround_minutes\nB,45",
            "services": due("check 60 18:30-22:00"),
        },
    ),
    "one service is due early in a stay, and another must last": (
        200 + 2 * 300,
        DAY
        | {
            "trips": trips("1,Wed,A,05:00,B,06:00,100,X", "2,Wed,B,20:00,A,45:00,100,X"),
            "services": table(SERVICES, "short,X,30,B,,26,", "long,X,30,B,,60,"),
            "wear": table(
                "vehicle,service,km,last_done",
                "V,short,0,2027-03-03 00:00",
                "V,long,0,2027-02-28 19:00",
            ),
        },
    ),
    "repeats skip the days on which the workshop is shut": (
        100_200 + 3 * 300,
        {
            "trips": trips("1,Tue,A,06:00,B,07:00,100,X", "2,Tue,B,08:00,A,09:00,100,X"),
            "services": table(SERVICES, "check,X,30,A,,70,Tue|Thu|Sun 10:00-14:00"),
        },
    ),
}


@pytest.mark.parametrize(("cost", "tables"), sampled(CASES.values()), ids=CASES)
def test_solver_proves_the_cost(tmp_path, cost, tables):
    matched = written(tmp_path, **tables)
    result, _ = solved(matched, LIMITS)
    assert (result.status, result.objective) == ("optimal", cost)
    assert relaxation_bound(build_hypergraph(*matched)) <= cost + 0.01


@pytest.mark.slow
def test_a_unit_that_is_not_ready_does_not_waive_a_through_train(tmp_path):
    """The spare could run the next leg only if both units were absent."""
    tables = THROUGH | {
        "fleets": "fleet,available\nX,3",
        "absences": absences("L2 B 06:00 09:00"),
    }
    with pytest.raises(NoPlanError):
        solved(written(tmp_path, **tables, vehicles=ready(L1="09:00")), LIMITS)
    tables["absences"] = absences("L1 B 06:00 09:00", "L2 B 06:00 09:00")
    _, verdict = solved(written(tmp_path / "absent", **tables), LIMITS)
    assert verdict.counts["vehicles"] == 1


def test_no_proof_where_either_unit_may_make_a_frozen_connection(tmp_path):
    """L1 has begun a service, so the two are no train any more. They may still swap."""
    first = daily("1 A 05:00 B 06:00 1", "service B 06:30 B 07:30 wash", "2 B 10:00 A 11:00")
    tables = {
        "settings": '[horizon]\nstart = "2027-03-03 07:00"\ndays = 1\nend = "free"',
        "reference": HEADER
        + week("L1", *first, to="L1")
        + week("L2", *daily("1 A 05:00 B 06:00 2", "3 B 14:00 A 15:00"), to="L2"),
        "trips": trips(
            "1,daily,A,05:00,B,06:00,100,X+X",
            "2,daily,B,10:00,A,11:00,100,X",
            "3,daily,B,14:00,A,15:00,100,X",
        ),
        "services": table(SERVICES, "wash,X,60,B"),
        "absences": absences("L1 B 08:00 12:00"),
        "locks": "lock,rotation\nfreeze,R",
    }
    assert relaxation_bound(build_hypergraph(*written(tmp_path, **tables))) <= 200
