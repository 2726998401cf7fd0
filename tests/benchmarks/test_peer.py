"""The SciPy script and Umlauf solve the same problem."""

import random

import pytest

from benchmarks.peer import assignment, prepare
from benchmarks.run import Run, in_fresh_process
from tests.helpers import write_scenario
from tests.ops.support import CHECKOUT
from umlauf.flows import api

LOCATIONS = "location,lat,lon,turn_minutes\nA,50,8,\nB,50.4,8.9,40\nC,51.3,8.2,5"
THROUGH_OVER_THE_WEEKS_END = ["9,Sun,A,22:00,B,23:58,70", "9,Mon,B,00:03,C,25:10:30,80"]


def single_units(folder, settings="[costs]\nirregularity = 0", **tables):
    dice = random.Random(1)
    rows = ["train,days,origin,departure,destination,arrival,km", *THROUGH_OVER_THE_WEEKS_END]
    for train, days in enumerate(["daily", "Mon|Sat-Sun", "0110001", "Fri-Mon", "Sun"]):
        (origin, destination), hour = dice.sample("ABC", 2), dice.randrange(24)
        rows.append(
            f"{train},{days},{origin},{hour:02}:10,{destination},{(hour + 9) % 24:02}:00,90"
        )
    trips = "\n".join(rows)
    return write_scenario(folder, trips=trips, locations=LOCATIONS, settings=settings, **tables)


@pytest.mark.slow
def test_both_prove_the_same_cost(tmp_path):
    peer = in_fresh_process(Run(scenario=single_units(tmp_path), method="scipy", seed=0))
    own = api.solve(tmp_path, gap_percent=0).summary
    assert own["counts"]["deadhead_km"] > 0
    assert (peer.status, peer.trips, peer.cost) == (own["status"], 20, pytest.approx(own["cost"]))


@pytest.mark.parametrize(
    ("tables", "words"),
    [({"settings": "[costs]"}, "irregularity"), ({"deadheads": "origin,km"}, "deadheads.csv")],
)
def test_the_script_refuses_another_problem(tmp_path, capsys, tables, words):
    with pytest.raises(SystemExit):
        assignment.read(single_units(tmp_path, **tables))
    assert words in capsys.readouterr().err


def test_a_prepared_feed_is_such_a_problem(tmp_path):
    prepare.main(
        [str(CHECKOUT / "examples/estuary-line/feed-1"), "2027-03-01", str(tmp_path / "week")]
    )
    assert assignment.read(tmp_path / "week")[0]
