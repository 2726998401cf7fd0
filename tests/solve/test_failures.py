"""After a failure there is a plan however short the time, and SCIP re-plans what it reaches."""

from dataclasses import replace
from pathlib import Path

import pytest

from tests.dated.cases import HORIZON, trips
from tests.solve.paper_cases import deadheads, table
from tests.solve.stages import read, solved
from tests.solve.test_horizons import (
    ABSENCES,
    CLOSURES,
    PAIR,
    TWO_VEHICLES,
    VEHICLES,
    matched,
    moments,
)
from umlauf.flows.shared import time_limit
from umlauf.tasks.hypergraph import build_hypergraph
from umlauf.tasks.solve import warm_up
from umlauf.tasks.solve.budget import Budget
from umlauf.tasks.solve.lns.search import Improver
from umlauf.tasks.solve.search.arrays import build_instance
from umlauf.tasks.solve.start.fallback import fallback
from umlauf.validation.errors import NoPlanError
from umlauf.validation.settings import Solver

EXAMPLE = Path(__file__).parents[2] / "examples" / "weekend-works"
NO_TIME = Solver(time_limit_seconds=1e-3)
COUNTS = ("vehicles", "uncovered_trips", "open_lines", "deadhead_km")
PRICED = HORIZON + "[costs]\nuncovered_trip = 50000\nopen_line = 70000"


def absent(*rows):
    """Each is `VEHICLE PLACE DD HH:MM DD HH:MM`."""
    cells = (row.split() for row in rows)
    lines = (f"{v},{at}," + moments(f"{a} {b}", f"{c} {d}") for v, at, a, b, c, d in cells)
    return {"absences": table(ABSENCES, *lines)}


AT_NOON = absent("L1 B 03 12:00 04 12:00")
CASES = {
    "an extra vehicle takes over": ((1, 0, 0, 0), AT_NOON),
    "each of two gets one": (
        (2, 0, 0, 0),
        absent("L1 B 03 12:00 09 12:00", "L2 B 03 12:00 09 12:00"),
    ),
    "a spare does for nothing": ((0, 0, 0, 0), AT_NOON | {"vehicles": table(VEHICLES, "S,X,,B")}),
    "it runs empty to its absence": ((1, 0, 0, 50), absent("L1 C 03 12:00 04 12:00")),
    "a closure makes it leave its way earlier": (
        (1, 0, 0, 50),
        absent("L1 C 03 12:00 04 12:00")
        | {"closures": table(CLOSURES, "C,," + moments("03 07:00", "03 13:00"))},
    ),
    "it must run trips between two absences": (
        (1, 0, 0, 0),
        absent("L1 A 03 06:00 03 18:00", "L1 B 04 09:00 04 10:00") | {"deadheads": deadheads()},
    ),
    "it makes room for the extra one": (
        (1, 0, 0, 50),
        absent("L1 A 03 07:00 03 18:00") | {"locations": "location,parking_units\nA,2"},
    ),
    "the free end needs no line": (
        (1, 0, 0, 0),
        absent("L1 B 03 12:00 09 12:00") | {"settings": HORIZON + 'end = "free"'},
    ),
    "its trips are left out": (
        (0, 2, 0, 0),
        AT_NOON | {"settings": PRICED, "fleets": TWO_VEHICLES, "deadheads": deadheads()},
    ),
    "so they are if an extra vehicle would have nowhere to stand": (
        (0, 2, 0, 0),
        absent("L1 A 03 07:00 03 18:00")
        | {
            "settings": PRICED,
            "deadheads": deadheads(),
            "locations": "location,parking_units\nA,2",
        },
    ),
    "and its line is left open": (
        (0, 3, 1, 0),
        absent("L1 B 03 12:00 09 12:00")
        | {"settings": PRICED, "fleets": TWO_VEHICLES, "deadheads": deadheads()},
    ),
    "its partner has no time to uncouple, and needs one too": (
        (2, 0, 0, 0),
        PAIR | absent("L1 A 04 00:00 09 00:00") | {"fleets": "fleet\nX"},
    ),
    "a new train takes an extra vehicle": (
        (1, 0, 0, 0),
        {"trips": trips("9 C 08:30 A 10:30 2027-03-03")},
    ),
}


@pytest.mark.parametrize(("counts", "tables"), CASES.values(), ids=CASES)
def test_there_is_a_plan_with_no_time_to_search(tmp_path, counts, tables):
    _, verdict = solved(matched(tmp_path, **tables), NO_TIME)
    assert tuple(verdict.counts[name] for name in COUNTS) == counts


def test_a_booked_horizon_is_not_refused_for_its_size(tmp_path, monkeypatch):
    monkeypatch.setattr(time_limit, "FIRST_PLAN_S_PER_ROW", 1000)
    scenario = matched(tmp_path, **AT_NOON).scenario
    time_limit.refuse_if_too_large(scenario)
    with pytest.raises(NoPlanError, match="--time-limit"):
        time_limit.refuse_if_too_large(replace(scenario, reference=None))


def test_scip_does_without_the_extra_vehicle(tmp_path):
    """L2 has time to run train 2 in L1's place, if it then runs empty to fetch train 4."""
    late = trips("2 B 12:00 A 13:00 2027-03-03", without={"2": "2027-03-03"})
    scenario = matched(tmp_path, trips=late, **absent("L1 B 03 09:30 03 21:00"))
    (subproblem,) = build_hypergraph(*scenario).subproblems
    instance, unit = build_instance(subproblem), subproblem.railway.price_unit
    warm_up()
    first = fallback(subproblem, instance, Budget()).best
    *_, last = Improver(subproblem, instance, None, 0).round_failures(first, Budget())
    assert first.cost * unit > 100_000
    assert last.cost * unit == solved(scenario)[0].objective < 10_000


@pytest.mark.parametrize(
    "tables",
    [
        {"vehicles": table(VEHICLES, "S,X,,A,2099-12-31")},
        {
            "vehicles": table(VEHICLES, "S,X,,A,2099-12-31"),
            "absences": table(ABSENCES, "S,A,2027-03-03 12:00,2100-06-01"),
        },
        {
            "vehicles": table(VEHICLES, "S,X,,A"),
            "absences": table(ABSENCES, "S,A,2027-03-03 12:00,2099-12-31"),
        },
        {"closures": table(CLOSURES, "A,C,2027-03-03 12:00,2099-12-31")},
    ],
)
def test_a_far_off_moment_does_not_lengthen_the_period(tmp_path, tables):
    scenario = matched(tmp_path, **tables)
    assert build_hypergraph(*scenario).subproblems[0].railway.period.length_s <= 10 * 24 * 3600
    result, _ = solved(scenario)
    assert (result.status, result.objective) == ("optimal", 800)


@pytest.mark.slow
def test_the_demo_is_proven_to_one_percent():
    """Neither the path model nor the exact one gets there alone."""
    result, _ = solved(read(EXAMPLE), Solver(gap_percent=1, time_limit_seconds=100))
    assert (result.status, result.objective) == ("gap_reached", 37_278)
    assert result.raised["the paths with couplings"] > 0
