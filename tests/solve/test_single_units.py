"""Weeks of single units, whose flow must give a true bound, and the optimum where it is exact."""

import os
from itertools import pairwise
from random import Random

import pytest

from tests.solve.brute_force import brute_force
from tests.solve.paper_cases import TRIPS, table
from tests.solve.random_cases import RandomCase, line
from tests.solve.stages import solved, written
from umlauf.tasks.hypergraph import build_hypergraph
from umlauf.tasks.hypergraph.copies import copy_per_fleet
from umlauf.tasks.solve.bound.single_units import flow_of_units
from umlauf.tasks.solve.bounds import Bounds
from umlauf.tasks.solve.budget import Budget
from umlauf.tasks.solve.steps import Steps

SEEDS = range(int(os.environ.get("UMLAUF_TEST_SEEDS", 6)))


class SingleUnits(RandomCase):
    def _detailed(self, trip, longest):
        return super()._detailed(trip, 1)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_bound_never_exceeds_the_optimum(tmp_path, seed):
    matched = written(tmp_path, **SingleUnits(seed).tables)
    subproblems, optimum = build_hypergraph(*matched).subproblems, brute_force(*matched)
    bound = sum(
        flow_of_units(subproblem, copy_per_fleet(subproblem), Budget()).bound
        for subproblem in subproblems
    )
    assert not optimum or bound * subproblems[0].railway.price_unit <= optimum.objective + 0.01


def plain_week(seed):
    """With through trains, waits of no time, and ways that are shorter by a third place."""
    random, rows = Random(seed), []
    for train in range(12):
        hour, stops = random.randrange(22), random.sample("ABCDE", random.choice((2, 3)))
        days = random.choice(("daily", "Sun", "Mon-Fri"))
        for leg, (origin, destination) in enumerate(pairwise(stops)):
            times = f"{origin},{hour + leg}:00,{destination},{hour + leg + 1}:00"
            rows.append(f"{train},{days},{times},50.5,")
    runs = (
        line(a, b, random.choice((20, 60, 200)), random.choice((10.25, 30, 100)))
        for a in "ABCDE"
        for b in "ABCDE".replace(a, "")
    )
    turn = (0, 15, 10_080)[seed % 3]
    fleets = ("X,90000,50", "Y,80000,5") if seed % 2 else ("X,90000,",)
    return {
        "trips": table(TRIPS, *rows),
        "deadheads": table("origin,destination,minutes,km", *runs),
        "fleets": table("fleet,vehicle_cost,turn_minutes", *fleets),
        "settings": f"[rules]\nturn_minutes = {turn}\n[costs]\nirregularity = 0",
    }


@pytest.mark.parametrize("seed", range(4))
def test_a_week_with_no_other_rule_needs_no_other_step(tmp_path, monkeypatch, seed):
    for owner, step in ((Bounds, "_bound"), (Steps, "_search"), (Steps, "prove")):
        monkeypatch.delattr(owner, step)
    result, verdict = solved(written(tmp_path, **plain_week(seed)))
    assert (result.status, result.objective) == ("optimal", verdict.cost)
