"""The bounds that know rotations, wear and orientation, each against a cost worked out on paper."""

import numpy as np
import pytest

from tests.solve.paper_cases import trips
from tests.solve.stages import solved, written
from umlauf.tasks.hypergraph import build_hypergraph
from umlauf.tasks.hypergraph.copies import copy_per_fleet, copy_per_rotation
from umlauf.tasks.solve import prover, warm_up
from umlauf.tasks.solve.backends.highs import solve_linear
from umlauf.tasks.solve.bound.branching import whole_vehicles
from umlauf.tasks.solve.bound.layered_model import layered_relaxation
from umlauf.tasks.solve.bound.refinement import Refinement
from umlauf.tasks.solve.bound.repair import Repair
from umlauf.tasks.solve.bound.single_units import solve_as_flow
from umlauf.tasks.solve.bound.time_space_model import build_relaxation
from umlauf.tasks.solve.budget import Budget
from umlauf.tasks.solve.search.annealing import Annealer
from umlauf.tasks.solve.search.arrays import build_instance
from umlauf.tasks.solve.start.construction import within_rotations
from umlauf.validation.settings import Solver

VEHICLE = 100_000
ROUND_TRIPS = [
    row
    for hour in (6, 8, 10)
    for row in (
        f"{hour},Mon,A,{hour:02}:00,B,{hour:02}:40,100,X",
        f"{hour + 1},Mon,B,{hour + 1:02}:00,A,{hour + 1:02}:40,100,X",
    )
]


def only_subproblem(folder, **tables):
    warm_up()
    (subproblem,) = build_hypergraph(*written(folder, **tables)).subproblems
    return subproblem


def branched(relaxation):
    return list(whole_vehicles(relaxation.programme, Budget()))[-1]


def layered(subproblem):
    return layered_relaxation(subproblem, build_instance(subproblem), by_rotation=True)


def refined(subproblem, fine):
    coarse = build_relaxation(subproblem, copy_per_fleet(subproblem))
    leaves = branched(coarse)
    refinement = Refinement(fine, coarse, leaves, subproblem.railway.dearest)
    return [leaves[0].bound, *refinement.rounds(Budget(), 1e-7, 3)]


def fuel(minutes, max_km):
    return f"service,fleet,minutes,locations,max_km\nfuel,X,{minutes},A,{max_km}"


def test_a_limit_that_the_trips_do_not_fill_takes_more_services_than_their_km(tmp_path):
    """600 km are 2 times 300, but only one round trip of 200 fits between two services."""
    subproblem = only_subproblem(tmp_path, trips=trips(*ROUND_TRIPS), services=fuel(5, 300))
    bounds = refined(subproblem, layered(subproblem))
    assert bounds[0] == pytest.approx(VEHICLE + 600 + 2 * 300, abs=0.01)
    assert bounds == sorted(bounds)
    assert VEHICLE + 600 + 3 * 300 - 5 < bounds[-1] <= VEHICLE + 600 + 3 * 300 + 1e-6


def test_a_service_that_fits_into_no_turn_takes_a_second_vehicle(tmp_path):
    subproblem = only_subproblem(tmp_path, trips=trips(*ROUND_TRIPS), services=fuel(30, 400))
    assert branched(build_relaxation(subproblem, copy_per_fleet(subproblem)))[0].bound < 2 * VEHICLE
    assert branched(layered(subproblem))[0].bound == pytest.approx(
        2 * VEHICLE + 600 + 2 * 300, abs=151
    )


def test_a_service_that_is_longer_than_any_stay_is_proven_to_take_a_vehicle(tmp_path, monkeypatch):
    """Its limit lasts for months, so only its time can show that."""
    monkeypatch.setattr(prover, "write_out", lambda *arguments: None)
    rows = [row.replace("Mon", "daily") for row in ROUND_TRIPS]
    matched = written(tmp_path, trips=trips(*rows), services=fuel(1500, 50_000))
    result, verdict = solved(matched, Solver(gap_percent=2, work_limit=0.1))
    assert verdict.counts["vehicles"] == 2
    assert result.lower_bound > 2 * VEHICLE


def test_an_odd_number_of_flips_takes_a_turnaround(tmp_path):
    tables = {
        "trips": "train,days,origin,departure,destination,arrival,km,compositions,reversals\n"
        "1,Mon,A,08:00,B,09:00,100,X:tick,1\n2,Mon,B,12:00,A,13:00,100,X,0",
        "fleets": "fleet,oriented\nX,yes",
        "locations": "location,turnaround_minutes\nA,30\nB,",
    }
    subproblem = only_subproblem(tmp_path, **tables)
    bounds = refined(subproblem, layered(subproblem))
    assert bounds[0] == pytest.approx(VEHICLE + 200, abs=0.01)
    assert VEHICLE + 200 + 500 - 5 < bounds[-1] <= VEHICLE + 200 + 500 + 1e-6


@pytest.fixture
def merging(tmp_path):
    """One vehicle can do the work of two rotations, which only their copies can price."""
    reference = (
        "rotation,line,next_line,fleet,train,day,origin,departure,destination,arrival\n"
        "early,1,1,X,6,Mon,A,06:00,B,06:40\nearly,1,1,X,7,Mon,B,07:00,A,07:40\n"
        "late,2,2,X,8,Mon,A,08:00,B,08:40\nlate,2,2,X,9,Mon,B,09:00,A,09:40"
    )
    return only_subproblem(tmp_path, trips=trips(*ROUND_TRIPS[:4]), reference=reference)


def test_first_order_steps_come_near_the_rotations_optimum_and_never_pass_it(merging):
    fine = build_relaxation(merging, copy_per_rotation(merging))
    bounds, optimum = refined(merging, fine), VEHICLE + 400 + 2 * 1000 + 2 * 1000
    assert bounds[0] == pytest.approx(optimum - 2 * 1000, abs=0.01)
    assert optimum - 5 < max(bounds) <= optimum + 1e-6


def test_repaired_duals_lose_about_as_much_as_they_were_off(merging):
    fine = build_relaxation(merging, copy_per_rotation(merging))
    programme, linear = fine.programme, solve_linear(fine.programme, Budget())
    noisy = linear.duals + np.random.default_rng(0).uniform(-1, 1, len(linear.duals))
    repaired = Repair(fine, merging.railway.dearest)(programme, noisy)
    assert programme.reduced_costs(noisy)[1] < linear.bound - 20
    assert linear.bound - 20 < programme.reduced_costs(repaired)[1] <= linear.bound + 1e-3


def test_a_flow_gives_the_duals_and_the_solution_of_the_fleets_programme(merging):
    relaxation = build_relaxation(merging, copy_per_fleet(merging))
    linear = solve_as_flow(merging, relaxation, Budget())
    assert linear.bound == pytest.approx(VEHICLE + 400 + 2 * 1000)
    assert relaxation.programme.cost @ linear.values == pytest.approx(linear.bound)
    assert linear.reduced_costs.min() > -1e-6


def test_a_flow_that_lacks_the_services_is_not_taken_for_the_programme(tmp_path):
    subproblem = only_subproblem(tmp_path, trips=trips(*ROUND_TRIPS), services=fuel(5, 300))
    assert (
        solve_as_flow(
            subproblem, build_relaxation(subproblem, copy_per_fleet(subproblem)), Budget()
        )
        is None
    )


def test_open_lines_are_joined_within_their_rotations(tmp_path):
    """First in, first out would swap the two units every night."""
    runs = {"east": ("1", "07:00", "18:00"), "west": ("2", "06:00", "19:00")}
    rows = [
        (rotation, day, train + end, *leg)
        for rotation, (train, out, back) in runs.items()
        for day in ("Mon", "Tue", "Wed")
        for end, leg in (
            ("0", ("A", out, rotation, out[:3] + "30")),
            ("1", (rotation, back, "A", back[:3] + "30")),
        )
    ]
    reference = "rotation,line,fleet,train,day,origin,departure,destination,arrival\n" + "\n".join(
        ",".join((name, name + day, "X", train, day, *leg)) for name, day, train, *leg in rows
    )
    timetable = [",".join((train, day, *leg, "10", "X")) for _, day, train, *leg in rows]
    subproblem = only_subproblem(tmp_path, trips=trips(*timetable), reference=reference)
    instance = build_instance(subproblem)
    plan = Annealer(instance, within_rotations(subproblem, instance, Budget())).best
    assert plan.cost == pytest.approx(2 * VEHICLE + 120)


def test_the_booked_stay_does_not_pay_for_the_way_that_only_a_quicker_one_allows(tmp_path):
    """After the exam there would be time for the short way by D, which flips the unit once more."""
    subproblem = only_subproblem(
        tmp_path,
        trips=trips(
            "1,Mon,A,08:00,B,09:00,100,X:tick,0",
            "2,Mon,C,11:00,A,12:00,100,X:tick,1",
            more=",reversals",
        ),
        fleets="fleet,oriented\nX,yes",
        locations="location\nA\nB\nC\nD",
        deadheads="origin,destination,minutes,km\nB,C,30,100\nB,D,35,10\nD,C,35,10",
        services="service,fleet,minutes,locations,max_km,cost,includes\n"
        "fuel,X,60,B,300,100,\nexam,X,10,B,,5000,fuel",
        reference="rotation,line,next_line,fleet,kind,train,day,origin,departure,destination,"
        "arrival,service\nr,1,1,X,trip,1,Mon,A,08:00,B,09:00,\n"
        "r,1,1,X,service,,Mon,B,09:10,B,10:10,fuel\nr,1,1,X,deadhead,,Mon,B,10:10,C,10:40,\n"
        "r,1,1,X,trip,2,Mon,C,11:00,A,12:00,",
    )
    bound = branched(layered(subproblem))[0].bound
    assert bound == pytest.approx(VEHICLE + 200 + 100 + 5 * 100, abs=0.01)


def test_half_a_split_of_a_pair_yields_no_whole_unit(tmp_path):
    """Two pairs each give a unit to a third and to a single train. So all three are split and
    coupled, though half of each could seem to go on in one piece."""
    legs = {
        "1": "Mon,A,08:00,B,09:00",
        "2": "Mon,A,08:30,B,09:30",
        "3": "Mon,B,12:00,A,13:00",
        "4": "Mon,B,14:00,A,15:00",
        "5": "Mon,B,16:00,A,17:00",
    }
    rows = [f"{train},{leg},100,{'X+X' if train < '4' else 'X'}" for train, leg in legs.items()]
    reference = "rotation,line,next_line,fleet,train,day,origin,departure,destination,arrival\n"
    reference += "\n".join(
        f"r,{line},{line},X,{train},{legs[train]}"
        for line in ("13", "14", "23", "25")
        for train in line
    )
    subproblem = only_subproblem(tmp_path, trips=trips(*rows), reference=reference)
    coarse, fine = (
        branched(build_relaxation(subproblem, copies(subproblem)))[0].bound - 4 * VEHICLE - 800
        for copies in (copy_per_fleet, copy_per_rotation)
    )
    assert coarse == pytest.approx(2 * 50, abs=0.01)
    assert 6 * 50 - 0.01 < fine <= 6 * 50 + 3 * 50, "the last three are irregularities"


@pytest.mark.parametrize(("arrival", "deviations"), [("11:30", 2), ("10:30", 0)])
def test_after_a_new_trip_the_next_departure_decides_a_service_deviation(
    tmp_path, arrival, deviations
):
    """If train 9 leaves no time for the service at B, it is missed there and added at A."""
    subproblem = only_subproblem(
        tmp_path,
        trips=trips(f"9,Mon,A,10:00,B,{arrival},100,X", "2,Mon,B,12:00,A,13:00,100,X"),
        services="service,fleet,minutes,locations,max_km\nfuel,X,60,A|B,200",
        reference="rotation,line,next_line,fleet,kind,train,day,origin,departure,destination,"
        "arrival,service\nr,1,1,X,trip,1,Mon,A,05:00,B,06:00,\n"
        "r,1,1,X,service,,Mon,B,07:00,B,08:00,fuel\nr,1,1,X,trip,2,Mon,B,12:00,A,13:00,",
    )
    bound = branched(layered(subproblem))[0].bound
    assert bound == pytest.approx(VEHICLE + 200 + 300 + deviations * 500, abs=0.01)
