"""Seats choose the train."""

from itertools import combinations, product
from random import Random

import pytest

from tests.helpers import write_scenario
from umlauf.flows import api
from umlauf.tasks.ingest import limits, load_scenario
from umlauf.tasks.ingest.findings import RowError
from umlauf.tasks.ingest.seats.choice import choose
from umlauf.tasks.ingest.seats.stock import Need, Stock, Unit
from umlauf.validation.errors import InputError

FLEETS = """\
fleet,vehicle_cost,seats,first_class_seats,length_m,couples_with
S,100,100,,50,
L,170,200,20,80,
"""
APART = FLEETS.replace("50,", "50,S")


def tables(need, fleets=FLEETS):
    """There and back, with `seats,first_class_seats,max_length_m,compositions`."""
    head = "train,days,origin,departure,destination,arrival,km"
    rows = f"1,Mon,A,08:00,B,09:00,0,{need}\n2,Mon,B,10:00,A,11:00,0,{need}"
    return {
        "trips": f"{head},seats,first_class_seats,max_length_m,compositions\n{rows}",
        "fleets": fleets,
    }


@pytest.fixture
def load(tmp_path):
    def load(need, fleets=FLEETS, **more):
        return load_scenario(write_scenario(tmp_path, **tables(need, fleets), **more))

    return load


@pytest.mark.slow
@pytest.mark.parametrize(
    ("need", "fleets", "cost"),
    [
        (",,,", FLEETS, 100),  # S
        (",10,200,", FLEETS, 170),  # L, for its first class
        ("300,,,", FLEETS, 270),  # S+L
        ("300,,,", APART, 300),  # S+S+S
        ("300,,,", APART.replace("L,170", "L,140"), 280),  # L+L
        ("300,,150,", APART.replace("L,170", "L,140"), 300),  # S+S+S, as L+L is too long
    ],
)
def test_each_rule_changes_the_cheapest_plan(tmp_path, need, fleets, cost):
    folder = write_scenario(tmp_path / "in", **tables(need, fleets))
    assert api.solve(folder, tmp_path / "out").summary["cost"] == cost


@pytest.mark.parametrize("settings", [None, "horizon.start = 2027-03-01"])
def test_every_order_of_every_train_that_fits(load, settings):
    scenario = load("250,,150,", settings=settings)
    assert scenario.trips["compositions"].to_list() == [["S+L", "L+S", "S+S+S"]] * 2
    assert scenario.warnings == ()


def test_listed_compositions_are_filtered(load):
    scenario = load("200,,150,S|L|S+L|L+L|S+S", APART)
    assert scenario.trips["compositions"][0].to_list() == ["L", "S+S"]
    (warning,) = scenario.warnings
    assert "S+L is left out, as S does not couple with L" in warning.problem


@pytest.mark.parametrize(
    ("need", "fleets", "column", "words"),
    [
        ("1300,,,", FLEETS, "seats", "at most 6 units that couple, the best has 1,200 seats"),
        ("350,,150,", FLEETS, "seats", "the best has 300 seats"),
        ("300,30,150,", FLEETS, "first_class_seats", "the best has 20 first-class seats"),
        (",,40,", FLEETS, "max_length_m", "shortest unit has 50 m"),
        ("250,,,", FLEETS.replace(",\n", ",none\n"), "seats", "the best has 200 seats"),
        ("300,,150,L|L+L", FLEETS, "compositions", "L has 200 seats; L+L has 160 m"),
        ("100,,,", FLEETS.replace("100,100", "100,"), "seats", "'S' might run this trip"),
    ],
)
def test_a_trip_that_no_train_can_run(load, need, fleets, column, words):
    with pytest.raises(InputError) as raised:
        load(need, fleets)
    assert [(fault.row, fault.column) for fault in raised.value.faults] == [
        (2, column),
        (3, column),
    ]
    assert words in raised.value.faults[0].problem


@pytest.mark.parametrize(
    ("need", "fleets", "words"),
    [
        ("100,,350,", FLEETS, "at most 6 units"),
        ("700,,,", FLEETS, "at most 6 units"),
        ("100,,,", FLEETS + "M,1,150,,60,", "up to 5 units"),
        ("100,,,", "fleet\nS", "No fleet has seats"),
    ],
)
def test_a_limit_that_bites_is_told(load, need, fleets, words):
    (warning,) = load(need, fleets).warnings
    assert words in warning.problem


def test_the_choice_is_that_of_trying_every_train(monkeypatch):
    monkeypatch.setattr(limits, "MAX_CHOSEN_COMPOSITIONS", 2_000)
    for dice in map(Random, range(30)):
        units = {n: Unit(n, *(dice.randint(1, 5) for _ in range(3))) for n in "XYZ"}
        apart = {frozenset(dice.choices("XYZ", k=2)) for _ in range(dice.randrange(3))}
        need = Need(dice.randint(1, 14), dice.randint(0, 9), dice.randint(3, 16))
        fitting = [
            "+".join(train)
            for size in range(1, 7)
            for train in product(units, repeat=size)
            if sum(units[n].seats for n in train) >= need.seats
            and sum(units[n].first_class_seats for n in train) >= need.first_class_seats
            and sum(units[n].length_m for n in train) <= need.max_length_m
            and apart.isdisjoint(map(frozenset, combinations(train, 2)))
        ]
        try:
            chosen, _ = choose(None, need, Stock("fleets.csv", units, apart))
        except RowError:
            chosen = []
        assert sorted(chosen) == sorted(fitting)
