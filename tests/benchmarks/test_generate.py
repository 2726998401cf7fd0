"""Generated scenarios are what they claim to be."""

from dataclasses import replace
from random import Random

import polars as pl
import pytest

from benchmarks.generate import KINDS, generate
from benchmarks.generate.files import write_scenario
from benchmarks.generate.line import line
from benchmarks.generate.reference import build_reference
from umlauf.tasks.ingest import load_scenario
from umlauf.tasks.match import match_trips
from umlauf.validation.checker import check_plan, check_reference


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.parametrize("kind", KINDS)
def test_seed_decides_the_files(tmp_path, kind):
    first, again, other = (
        contents(generate(kind, 300, tmp_path / str(number), seed))
        for number, seed in enumerate((1, 1, 2))
    )
    assert first == again != other


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["network", "intercity"])
@pytest.mark.parametrize("seed", [2, 3])
def test_reference_is_a_valid_plan_of_the_undisturbed_week(tmp_path, kind, seed):
    scenario = load_scenario(generate(kind, 800, tmp_path, seed, disturbed=0))
    verdict = check_plan(scenario, match_trips(scenario), scenario.reference)
    assert (verdict.violations, scenario.warnings) == ((), ())
    assert scenario.reference["rotation"].n_unique() > (kind == "intercity")
    assert verdict.counts["deadhead_km"] > 0
    if kind == "intercity":
        assert all(verdict.counts[name] for name in ("services", "turnarounds", "couplings"))


def test_size_and_share_of_disturbed_trips_are_as_asked(tmp_path):
    scenario = load_scenario(generate("network", 3000, tmp_path, disturbed=0.1))
    trips = match_trips(scenario).trips
    assert len(trips) == pytest.approx(3000, rel=0.02)
    assert trips["disturbed"].mean() == pytest.approx(0.1, abs=0.005)
    assert {"same_train", "similar_train"} < set(trips["departure_tier"])
    assert check_reference(scenario).valid


def test_line_needs_from_one_to_five_units_and_has_no_deadheads(tmp_path):
    scenario = load_scenario(generate("line", 700, tmp_path))
    fewest = pl.col("compositions").list.first().str.count_matches("+", literal=True) + 1
    assert set(scenario.trips.select(fewest).to_series()) == {1, 2, 3, 4, 5}
    assert len(scenario.trips) == pytest.approx(700, rel=0.03)
    assert scenario.deadheads.is_empty()


def test_line_can_be_run_with_five_units_on_every_train(tmp_path):
    railway, longest = line(200, Random(0)), line(200, Random(0))
    longest.trips = [replace(trip, compositions=trip.compositions[-1:]) for trip in longest.trips]
    scenario = load_scenario(write_scenario(tmp_path, railway, build_reference(longest)))
    assert check_plan(scenario, match_trips(scenario), scenario.reference).violations == ()
