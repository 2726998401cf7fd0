"""What a horizon's path model sees, and the timelines do not."""

from math import inf

import pytest

from tests.dated.cases import HEADER, case, daily, trips, week
from tests.solve.paper_cases import deadheads, services, table
from tests.solve.stages import Matched, solved
from umlauf.tasks.hypergraph import build_hypergraph
from umlauf.tasks.hypergraph.copies import copy_per_fleet
from umlauf.tasks.solve.bound.branching import usable, whole_losses, whole_vehicles
from umlauf.tasks.solve.bound.timeline_model import build_relaxation
from umlauf.tasks.solve.control.budget import Budget
from umlauf.tasks.solve.paths.branches import Branches
from umlauf.tasks.solve.paths.dive import dive
from umlauf.tasks.solve.paths.pricing import Pricer
from umlauf.tasks.solve.search.annealing import Annealer
from umlauf.tasks.solve.search.arrays import build_world
from umlauf.tasks.solve.start.from_paths import draft_from_paths

DATED_TRIPS = "train,date,origin,departure,destination,arrival,km,compositions"
VEHICLES = "vehicle,fleet,line,location"
ONE_DAY = "[horizon]\nstart = 2027-03-03\ndays = 1\n"
THERE_AND_BACK = {
    "settings": ONE_DAY,
    "reference": None,
    "trips": table(
        DATED_TRIPS, "1,2027-03-03,A,00:30,B,01:30,100,X", "2,2027-03-03,B,02:00,A,03:00,100,X"
    ),
    "fleets": "fleet\nX",
    "deadheads": deadheads("A,B,60,100,0"),
}
CASES = {
    "a worn vehicle has no time for its service, so an extra one runs": (
        200,
        100_200,
        THERE_AND_BACK
        | {
            "vehicles": table(VEHICLES, "V,X,,A", "far,X,,C"),
            "deadheads": deadheads("A,B,60,100,0", "C,D,60,100,0"),
            "services": services("exam,X,60,A,1000,,,"),
            "wear": "vehicle,service,km\nV,exam,950\nfar,exam,0",
        },
    ),
    "the vehicle that must be absent is not the one that is there": (
        200,
        200 + 500,
        THERE_AND_BACK
        | {
            "vehicles": table(VEHICLES, "V,X,,A", "W,X,,C"),
            "deadheads": deadheads("A,C,60,100,0"),
            "absences": "vehicle,location,from,until\nW,A,2027-03-03 10:00,2027-03-03 20:00",
        },
    ),
}


def only_part(folder, tables):
    made = case(folder, **tables)
    (part,) = build_hypergraph(made.scenario, made.matches).parts
    programme = build_relaxation(part, copy_per_fleet(part)).programme
    return part, programme, list(whole_vehicles(programme, Budget()))[-1]


@pytest.mark.parametrize("name", CASES)
def test_bound_and_dive_reach_the_optimum(tmp_path, name):
    by_timelines, optimum, tables = CASES[name]
    part, programme, leaves = only_part(tmp_path, tables)
    world, unit, budget = build_world(part), part.railway.price_unit, Budget()
    assert leaves[0].bound * unit == pytest.approx(by_timelines, abs=1)
    pricer = Pricer(part, world, usable(leaves), 2 * optimum / unit, budget)
    branches = Branches(pricer, programme, leaves, 2 * optimum / unit)
    paths = dive(branches.most_promising(budget), budget)
    start = draft_from_paths(part, world, pricer.model.seats, paths, budget)
    assert Annealer(world, start, part.railway.dearest).best.cost * unit == pytest.approx(optimum)
    list(branches.deepen(inf, budget))
    assert branches.bound * unit == pytest.approx(optimum, abs=1)


def test_half_a_train_is_not_half_a_trip(tmp_path):
    """One unit, for a trip there and one back that each need two."""
    tables = THERE_AND_BACK | {
        "trips": THERE_AND_BACK["trips"].replace(",X", ",X+X"),
        "fleets": "fleet,available\nX,1",
        "settings": ONE_DAY + "[costs]\nuncovered_trip = 1000000",
    }
    part, programme, leaves = only_part(tmp_path, tables)
    unit = part.railway.price_unit
    assert leaves[0].bound * unit < 1_200_000
    *_, leaves = whole_vehicles(programme, Budget(), whole_losses(programme, leaves, Budget(), 100))
    assert leaves[0].bound * unit == pytest.approx(2_000_000, abs=1)


def test_a_booked_empty_run_keeps_its_time_when_something_else_changes(tmp_path):
    """Train 2 runs on no day, so L1 goes back empty. On Wednesday there are two trips more."""
    reference = HEADER + week("L1", *daily("1", "deadhead B 13:07 A 13:37"), to="L1")
    more = "5 A 20:00 B 21:00 2027-03-03", "6 B 22:00 A 23:00 2027-03-03"
    made = case(
        tmp_path,
        reference=reference + week("L2", *daily("3", "4"), to="L2"),
        trips="\n".join(row for row in trips(*more).split("\n") if not row.startswith("2,")),
        deadheads=deadheads("A,B,30,50,0"),
    )
    solution, _ = solved(Matched(made.scenario, made.matches))
    runs = solution.plan.filter(kind="deadhead")["departure_s"].sort().to_list()
    assert runs == [made.at("03-03 13:07"), made.at("03-04 13:07")]
