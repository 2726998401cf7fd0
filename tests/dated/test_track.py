"""Sections, closures and what they do to empty runs, weekly and dated."""

import random
from itertools import pairwise, permutations

import polars as pl
import pytest

from tests.dated.cases import EARLY, LATE, case, daily, faults, rows, week
from umlauf.tasks.ingest.track.closures import Closure
from umlauf.tasks.ingest.track.diversions import diversions
from umlauf.tasks.ingest.track.sections import Track
from umlauf.validation.week import DAY, HOUR, MINUTE, WEEK

SECTIONS = "origin,destination,minutes,km\nA,M,10,20.5\nM,B,20,29.5\nM,N,20,30\nN,B,20,30\nY,Z,5,5"
CLOSURES = "origin,destination,from,until\n"
WEEKLY = {"settings": None, "deadheads": None, "sections": SECTIONS}


def diverted(loaded, origin, destination):
    found = loaded.scenario.diversions.filter(origin=origin, destination=destination)
    return found.drop("origin", "destination").rows()


def test_sections_replace_the_estimates(tmp_path):
    runs = case(tmp_path, **WEEKLY).scenario.deadheads
    assert runs.filter(origin="B").select("destination", "duration_s", "km").rows() == [
        ("A", 30 * MINUTE, 50),
        ("M", 20 * MINUTE, 29.5),
        ("N", 20 * MINUTE, 30),
    ]


def test_a_weekly_closure_wraps_and_runs_go_round_it(tmp_path):
    loaded = case(tmp_path, closures=CLOSURES + "B,M,Sun 22:00,Mon 04:00", **WEEKLY)
    closes_s = WEEK - 2 * HOUR
    assert loaded.scenario.closures.rows() == [("B", "M", closes_s, WEEK + 4 * HOUR)]
    assert diverted(loaded, "A", "B") == [
        (0, 4 * HOUR, 50 * MINUTE, 80.5),
        (closes_s - 30 * MINUTE + 1, WEEK, 50 * MINUTE, 80.5),
    ]
    assert diverted(loaded, "M", "B")[0] == (0, 4 * HOUR, None, None)
    assert diverted(loaded, "A", "N") == [] and loaded.warnings == ""


def test_a_closed_place_bars_runs_to_from_and_through_it(tmp_path):
    loaded = case(tmp_path, closures=CLOSURES + "M,,Tue 00:00,Tue 04:00", **WEEKLY)
    barred = loaded.scenario.diversions.filter(pl.col("origin") < pl.col("destination"))
    assert barred["duration_s"].null_count() == barred.height
    assert ["".join(row[:2]) for row in barred.rows()] == ["AB", "AM", "AN", "BM", "MN"]


def test_a_listed_run_keeps_its_chain_and_its_own_time(tmp_path):
    listed = "origin,destination,minutes,km\nA,B,45,50\nA,N,45,50"
    closures = CLOSURES + "M,B,Tue 00:00,Tue 04:00"
    loaded = case(tmp_path, closures=closures, **WEEKLY | {"deadheads": listed})
    assert diverted(loaded, "B", "A") == [(DAY - 45 * MINUTE + 1, DAY + 4 * HOUR, None, None)]
    assert diverted(loaded, "A", "N") == []


@pytest.mark.parametrize(
    ("run", "km", "rules"),
    [
        ("Mon A 23:30 B 24:00", 50, []),
        ("Mon A 23:31 B 24:01", 50, ["closure", "closure"]),
        ("Mon A 23:31 B 24:21", 80.5, []),
        ("Mon A 23:30 B 24:20", 80.5, ["1", "1"]),
    ],
)
def test_the_checker_holds_a_weekly_deadhead_to_its_diversion(tmp_path, run, km, rules):
    loaded = case(tmp_path, closures=CLOSURES + "M,B,Tue 00:00,Tue 04:00", **WEEKLY)
    out = week("L1", f"deadhead {run}", to="L1").replace(",50,", f",{km},")
    rest = week("L1", *daily("1", "2"), "deadhead Tue B 04:00 A 04:30", to="L1")
    plan = out + rest + week("L2", *daily("3", "4"), to="L2")
    assert loaded.broken(plan) == rules
    assert "open_lines" not in loaded.check(plan).counts


def test_a_dated_closure_holds_after_the_end_too_and_warns(tmp_path):
    loaded = case(tmp_path, closures=CLOSURES + "A,B,2027-03-04 18:30,2027-03-06 05:00")
    visit = "deadhead Fri A 01:00 {0} 01:30", "deadhead Fri {0} 02:00 A 02:30"
    for place, rules in (("B", ["closure", "closure"]), ("C", [])):
        away = rows("L1", *EARLY, *(each.format(place) for each in visit), to="L1")
        assert loaded.broken(away + rows("L2", *LATE, to="L2")) == rules
    for words in ("No sections lie here", "Train 4 (Thu 2027-03-04 18:00) seems", "days = 4"):
        assert words in loaded.warnings


def test_a_weekly_closure_repeats_in_a_horizon(tmp_path):
    loaded = case(tmp_path, {"days": 9}, closures=CLOSURES + "A,B,Thu 00:00,Thu 04:00")
    assert loaded.scenario.closures["from_s"].to_list() == [3 * DAY, 10 * DAY, 17 * DAY]


@pytest.mark.parametrize(
    ("closure", "column"),
    [
        ("A,Q,Mon 01:00,Mon 02:00", "destination"),
        ("A,A,Mon 01:00,Mon 02:00", "destination"),
        ("A,B,Mon,Tue 02:00", "from"),
        ("A,B,Mon 01:00,2027-03-03 02:00", "until"),
        ("A,B,2027-03-03 01:00,2027-03-03 02:00", "from"),
    ],
)
def test_faults_in_weekly_closures(tmp_path, closure, column):
    assert faults(tmp_path, closures=CLOSURES + closure, **WEEKLY) == [("closures.csv", 2, column)]


@pytest.mark.parametrize("seed", range(10))
def test_diversions_agree_with_trying_every_chain(seed):
    dice = random.Random(seed)
    pairs = dice.sample([pair for pair in permutations("ABCDE", 2) if pair[0] < pair[1]], 7)
    minutes = {pair: dice.randint(1, 9) for pair in pairs}
    table = [(*pair, length, 1.0) for pair, length in minutes.items()]
    track = Track(pl.DataFrame(table, ["origin", "destination", "minutes", "km"], orient="row"))
    closures = []
    for start in sorted(dice.sample(range(50), 4)):
        ends = dice.choice([*pairs, (dice.choice("ABCDE"), None)])
        closures.append(Closure(*ends, start * MINUTE, (start + dice.randint(1, 20)) * MINUTE, 0))
    found = diversions(track.runs(), closures, track, (0, HOUR), rerouted=True).rows()

    def chains(origin, destination, time_s):
        others = sorted(set("ABCDE") - {origin, destination})
        for way in ((origin, *v, destination) for n in range(4) for v in permutations(others, n)):
            steps = [tuple(sorted(step)) for step in pairwise(way)]
            length_s = sum(minutes.get(step, 999) for step in steps) * MINUTE
            touched = {*steps, tuple(sorted((origin, destination))), *((p, None) for p in way)}
            met = (c for c in closures if c.from_s < time_s + length_s and time_s < c.until_s)
            if length_s < 999 * MINUTE and not any(closure[:2] in touched for closure in met):
                yield length_s

    for *ends, usual_s, _, _ in track.runs().rows():
        for time_s in range(0, HOUR, 30):
            holding = [r[4] for r in found if [*r[:2]] == ends and r[2] <= time_s < r[3]]
            assert (holding or [usual_s]) == [min(chains(*ends, time_s), default=None)]
