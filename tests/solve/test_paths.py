"""What a horizon's path model sees, and the timelines do not."""

from math import inf

import numpy as np
import pytest

from tests.dated.cases import HEADER, case, daily, rows, trips, week
from tests.helpers import sampled
from tests.solve.paper_cases import TRIPS, deadheads, services, table
from tests.solve.stages import Matched, solved
from umlauf.tasks.hypergraph import build_hypergraph
from umlauf.tasks.hypergraph.copies import copy_per_fleet
from umlauf.tasks.solve import relaxation_bound
from umlauf.tasks.solve.bound.branching import usable, whole_losses, whole_vehicles
from umlauf.tasks.solve.bound.time_space_model import build_relaxation
from umlauf.tasks.solve.budget import Budget
from umlauf.tasks.solve.paths.branches import Branches
from umlauf.tasks.solve.paths.dive import dive
from umlauf.tasks.solve.paths.pricing import Pricer
from umlauf.tasks.solve.paths.to_solution import solution_from_paths
from umlauf.tasks.solve.search.annealing import Annealer
from umlauf.tasks.solve.search.arrays import build_instance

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

ABSENCES, WEAR = "vehicle,location,from,until", "vehicle,service,km,last_done"
ONE_TRIP = THERE_AND_BACK | {
    "trips": table(DATED_TRIPS, "1,2027-03-03,A,08:00,B,09:00,100,X"),
    "vehicles": table(VEHICLES, "V,X,,A"),
}
RARE_PLANS = {
    "two services lie on both sides of an absence": (
        100 + 2 * 300,
        rows("V", "service Wed A 00:00 A 01:00 wash", "service Wed A 07:00 A 08:00 exam", "1 Wed"),
        ONE_TRIP
        | {
            "services": services("wash,X,60,A,1000", "exam,X,60,A,1000"),
            "wear": table(WEAR, "V,wash,950", "V,exam,950"),
            "absences": table(ABSENCES, "V,A,2027-03-03 01:00,2027-03-03 07:00"),
        },
    ),
    "a diversion leads to the absence that ends a way": (
        100 + 2 * 250,
        rows("V", "1 Wed", "deadhead Wed B 10:00 C 10:30", "deadhead Wed C 14:00 D 15:00"),
        ONE_TRIP
        | {
            "deadheads": None,
            "sections": "origin,destination,minutes,km\n"
            "A,B,30,50\nB,C,30,50\nC,D,60,50\nC,E,15,10\nE,D,15,10",
            "closures": "origin,destination,from,until\nC,E,2027-03-03 12:00,2027-03-04 00:00",
            "absences": table(
                ABSENCES,
                "V,C,2027-03-03 12:00,2027-03-03 13:00",
                "V,D,2027-03-03 20:00,2027-03-03 22:00",
            ),
        },
    ),
    "an overdue vehicle's run to its service is longer than the limit": (
        100 + 250 + 300,
        rows("V", "deadhead Wed C 00:00 A 03:00", "service Wed A 07:00 A 08:00 exam", "1 Wed"),
        ONE_TRIP
        | {
            "fleets": "fleet,available\nX,1",
            "vehicles": table(VEHICLES, "V,X,,C"),
            "deadheads": deadheads("A,C,180,50,0"),
            "services": services("exam,X,60,A,,2"),
            "wear": table(WEAR, "V,exam,,2027-03-01 00:00"),
        },
    ),
    "the last run ends in time, but a free service would come too late": (
        100 + 250,
        rows("L1", "1 Wed A 00:00 A 00:30", "deadhead Wed A 00:30 B 01:30", to="L1"),
        {
            "settings": ONE_DAY,
            "trips": table(TRIPS, "1,Wed,A,00:00,A,00:30,100,X", "2,Thu,B,08:00,B,09:00,100,X"),
            "reference": HEADER
            + week("L1", "1 Wed A 00:00 A 00:30", "2 Thu B 08:00 B 09:00", to="L1"),
            "vehicles": table(VEHICLES, "L1,X,L1,A"),
            "deadheads": deadheads("A,B,60,50,0", "A,C,90,25,1", "C,B,30,25,0"),
            "services": services("exam,X,60,C,,24,0"),
            "wear": table(WEAR, "L1,exam,,2027-03-02 01:40"),
        },
    ),
    "a spare takes a new rotation, since a wrong position costs more": (
        200 + 2 * 1000 + 500 + 50,
        rows("L1", "idle A")
        + rows("L2", "1 Wed A 08:00 A 09:00 1", rotation="S", fleet="Y")
        + rows("V", "1 Wed A 08:00 A 09:00 2", rotation="new"),
        {
            "settings": ONE_DAY
            + 'end = "free"\n[costs]\nrotation_deviation = 0\nposition_deviation = 500',
            "trips": table(TRIPS, "1,daily,A,08:00,A,09:00,100,Y+X"),
            "reference": HEADER
            + week("L1", *daily("1 A 08:00 A 09:00 1"), to="L1")
            + week("L2", *daily("1 A 08:00 A 09:00 2"), to="L2", rotation="S", fleet="Y"),
            "fleets": "fleet,oriented\nX,no\nY,no",
            "vehicles": table(VEHICLES, "V,X,,A"),
            "deadheads": deadheads(),
        },
    ),
}


def only_subproblem(folder, tables):
    made = case(folder, **tables)
    (subproblem,) = build_hypergraph(made.scenario, made.matches).subproblems
    programme = build_relaxation(subproblem, copy_per_fleet(subproblem)).programme
    return subproblem, programme, list(whole_vehicles(programme, Budget()))[-1]


@pytest.mark.parametrize("name", CASES)
def test_bound_and_dive_reach_the_optimum(tmp_path, name):
    by_network, optimum, tables = CASES[name]
    subproblem, programme, leaves = only_subproblem(tmp_path, tables)
    instance, unit, budget = build_instance(subproblem), subproblem.railway.price_unit, Budget()
    assert leaves[0].bound * unit == pytest.approx(by_network, abs=1)
    pricer = Pricer(subproblem, instance, usable(leaves), 2 * optimum / unit, budget)
    branches = Branches(pricer, programme, leaves, 2 * optimum / unit)
    paths = dive(branches.most_promising(budget), budget)
    start = solution_from_paths(subproblem, instance, pricer.model.positions, paths, budget)
    assert Annealer(instance, start).best.cost * unit == pytest.approx(optimum)
    list(branches.deepen(inf, budget))
    assert branches.bound * unit == pytest.approx(optimum, abs=1)


@pytest.mark.parametrize(("cost", "plan", "tables"), sampled(RARE_PLANS.values()), ids=RARE_PLANS)
def test_bounds_hold_for_a_rare_plan(tmp_path, cost, plan, tables):
    made = case(tmp_path, **tables)
    verdict = made.check(plan)
    assert (verdict.violations, verdict.cost) == ((), cost)
    hypergraph = build_hypergraph(made.scenario, made.matches)
    assert relaxation_bound(hypergraph) <= cost + 0.01


def test_a_branch_may_ask_for_vehicles_of_a_capped_fleet(tmp_path):
    """The timelines count those that run a trip, though none of them is extra."""
    tables = ONE_TRIP | {
        "fleets": "fleet,available\nX,1",
        "vehicles": table(VEHICLES, "V,X,,A", "far,X,,C"),
        "deadheads": deadheads("C,D,60,100,0"),
        "services": services("exam,X,60,A,1000"),
        "wear": table(WEAR, "V,exam,950", "far,exam,0"),
    }
    subproblem, programme, (root,) = only_subproblem(tmp_path, tables)
    *_, leaves = whole_vehicles(programme, budget := Budget(), root.split(0, 0))
    pricer = Pricer(subproblem, build_instance(subproblem), usable(leaves), inf, budget)
    *_, bound = Branches(pricer, programme, leaves, inf).deepen(inf, budget)
    assert bound * subproblem.railway.price_unit == pytest.approx(100 + 300, abs=1)


def test_no_path_is_sought_once_the_solve_is_over(tmp_path):
    subproblem, _, leaves = only_subproblem(tmp_path, ONE_TRIP)
    pricer = Pricer(subproblem, build_instance(subproblem), usable(leaves), inf, budget := Budget())
    question = pricer.model.programme, np.zeros(len(pricer.model.programme.low)), 1e6, 0.0
    assert pricer.price(*question).paths
    budget.halt()
    late = pricer.price(*question)
    assert (late.paths, late.bound) == ([], -inf)


def test_half_a_train_is_not_half_a_trip(tmp_path):
    """One unit, for a trip there and one back that each need two."""
    tables = THERE_AND_BACK | {
        "trips": THERE_AND_BACK["trips"].replace(",X", ",X+X"),
        "fleets": "fleet,available\nX,1",
        "settings": ONE_DAY + "[costs]\nuncovered_trip = 1000000",
    }
    subproblem, programme, leaves = only_subproblem(tmp_path, tables)
    unit = subproblem.railway.price_unit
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
    result, _ = solved(Matched(made.scenario, made.matches))
    runs = result.plan.filter(kind="deadhead")["departure_s"].sort().to_list()
    assert runs == [made.at("03-03 13:07"), made.at("03-04 13:07")]
