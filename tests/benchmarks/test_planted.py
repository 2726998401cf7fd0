"""Planted scenarios have a valid witness that leaves no slack, and false claims are caught."""

import csv
import json
from pathlib import Path

import pytest

from benchmarks.planted import __main__ as runner
from benchmarks.planted import summary
from benchmarks.planted.generate import WITNESS, generate
from benchmarks.planted.outcome import Outcome
from benchmarks.planted.shape import LIMITS, pick_shape
from benchmarks.run import Point, Run
from umlauf.flows import api
from umlauf.tasks.ingest import load_scenario
from umlauf.tasks.match import booked_plan, match_trips
from umlauf.validation.checker import check_plan

SMALL_SEEDS = [seed for seed in range(100) if pick_shape(seed).trips <= 120][:6]
TIGHT = pick_shape(0).model_copy(
    update={"trips": 80, "fleets": ["X", "Y"], "services": 2, "tight": list(LIMITS)}
)


def outcome(status="time_limit", cost=1100, bounds=(900,), warnings=(), seconds=2, witness=1000):
    history = [Point(seconds=seconds, objective=cost, lower_bound=bound) for bound in bounds]
    run = Run(scenario=Path("a"), method="umlauf", seed=0, time_limit_seconds=30)
    run.status, run.cost, run.history, run.warnings = status, cost, history, list(warnings)
    return Outcome(shape=TIGHT, witness_cost=witness, run=run)


def test_seeds_span_the_sizes():
    sizes = [pick_shape(seed).trips for seed in range(100)]
    assert (min(sizes), max(sizes)) == (50, 2000)


@pytest.mark.slow
@pytest.mark.parametrize("seed", SMALL_SEEDS)
def test_witness_is_valid_and_runs_the_trips_picked(tmp_path, seed):
    shape = pick_shape(seed)
    verdict = api.check(generate(shape, tmp_path), tmp_path / WITNESS)
    assert (verdict.violations, verdict.uncovered) == ((), ())
    rows = csv.DictReader((tmp_path / WITNESS).read_text().splitlines())
    assert sum(row["position"] == "1" for row in rows) == shape.trips


@pytest.mark.slow
@pytest.mark.parametrize("reference", ["retimed", "older"])
def test_witness_is_valid_where_the_reference_is_not(tmp_path, reference):
    generate(TIGHT.model_copy(update={"reference": reference}), tmp_path)
    assert api.check(tmp_path, tmp_path / WITNESS).valid
    assert not api.check(tmp_path, tmp_path / "reference.csv").valid


@pytest.mark.slow
@pytest.mark.parametrize(
    ("table", "limit", "step", "rule"),
    [
        ("fleets", "available", 1, "2"),
        ("services", "max_km", 1, "8"),
        ("services", "max_hours", 1 / 60, "8"),
        ("locations", "service_tracks", 1, "9"),
        ("locations", "parking_units", 1, "9"),
    ],
)
def test_lowering_a_limit_breaks_the_witness(tmp_path, table, limit, step, rule):
    file = generate(TIGHT, tmp_path) / f"{table}.csv"
    rows = list(csv.DictReader(file.read_text().splitlines()))
    in_use = [row for row in rows if float(row[limit])]
    assert in_use
    for lowered in in_use[:2]:
        lower = {limit: f"{float(lowered[limit]) - step:.10g}"}
        changed = [(row | lower if row is lowered else row).values() for row in rows]
        file.write_text("\n".join(",".join(cells) for cells in [rows[0], *changed]))
        assert {each.rule for each in api.check(tmp_path, tmp_path / WITNESS).violations} == {rule}


def test_same_seed_gives_the_same_files(tmp_path):
    def files(seed, name):
        shape = TIGHT.model_copy(update={"seed": seed, "locks": True, "reference": "older"})
        return {f.name: f.read_bytes() for f in generate(shape, tmp_path / name).rglob("*.csv")}

    assert files(1, "first") == files(1, "again") != files(2, "other")


@pytest.mark.parametrize(
    ("run", "claims"),
    [
        ({}, []),
        ({"status": "optimal", "cost": 1000, "bounds": [1000.00001]}, []),
        ({"status": "no plan", "cost": None}, []),
        ({"bounds": [1001, 0]}, ["bound above the witness"]),
        ({"bounds": [0.1001], "witness": 0.1}, ["bound above the witness"]),
        ({"status": "optimal"}, ["optimal above the witness"]),
        ({"status": "impossible", "cost": None}, ["proven impossible"]),
        ({"warnings": ["A plan refuted the bound."]}, ["bound refuted"]),
    ],
)
def test_false_claims(run, claims):
    assert outcome(**run).false_claims == claims


def test_table_counts_only_plans_within_the_limit():
    runs = [outcome(), outcome("optimal", seconds=31), outcome("failed", None)]
    cells = [cell.strip() for cell in summary.table(runs).splitlines()[-1].split("|")[1:-1]]
    assert cells == ["all", "either", "3", "1", "16.5", "31.0", "+10.0", "1", "1"]


@pytest.mark.slow
@pytest.mark.parametrize(("status", "code"), [("no plan", 0), ("impossible", 1), ("failed", 1)])
def test_exit_code(tmp_path, monkeypatch, status, code):
    monkeypatch.setattr(runner, "compile_kernels", lambda: None)
    monkeypatch.setattr(runner, "in_fresh_process", lambda _: outcome(status, None, ()).run)
    seed, file = SMALL_SEEDS[0], tmp_path / "runs.json"
    assert runner.main(["--seeds", str(seed), str(seed + 1), "--json", str(file)]) == code
    assert [run["shape"]["seed"] for run in json.loads(file.read_text())] == [seed]


def test_kept_scenarios_are_not_overwritten(tmp_path, capsys):
    (tmp_path / "003").mkdir()
    with pytest.raises(SystemExit):
        runner.main(["--keep", str(tmp_path)])
    assert "already exists" in capsys.readouterr().err


@pytest.mark.slow
@pytest.mark.parametrize("seed", SMALL_SEEDS[:2])
def test_a_horizon_has_absences_that_only_its_witness_keeps(tmp_path, seed):
    generate(pick_shape(seed, "absences"), tmp_path)
    assert api.check(tmp_path, tmp_path / WITNESS).valid
    scenario = load_scenario(tmp_path)
    booked = check_plan(scenario, match_trips(scenario), booked_plan(scenario))
    assert "absence" in {violation.rule for violation in booked.violations}
