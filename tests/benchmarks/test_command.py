"""The benchmark commands report what the runs did. No test here judges a speed."""

import json
from pathlib import Path

import pytest

from benchmarks import scaling, tables
from benchmarks.__main__ import main
from benchmarks.run import Point, Run
from tests.helpers import write_scenario
from tests.solve.paper_cases import shuttle


def rows(markdown):
    header, _, *body = (
        [c.strip() for c in line.split("|")[1:-1]] for line in markdown.splitlines()
    )
    return [dict(zip(header, cells, strict=True)) for cells in body]


def test_times_are_read_from_the_history():
    states = [(1, None, 0), (2, 1200, 900), (4, 1000, 980), (8, 1000, 990), (9, 995, 990)]
    history = [Point(seconds=s, objective=cost, lower_bound=bound) for s, cost, bound in states]
    run = Run(scenario=Path("a"), method="umlauf", seed=0, baseline_cost=1000, cost=995)
    (row,) = rows(tables.results([run.model_copy(update={"history": history})], 1))
    assert (row["first plan s"], row["to 1% s"], row["below baseline s"]) == ("2.0", "8.0", "9.0")
    assert (row["vs baseline %"], row["bound"], row["gap %"]) == ("-0.50", "990", "0.50")


@pytest.mark.slow
def test_both_methods_run_and_are_compared_with_the_baseline(tmp_path, capsys):
    scenario = write_scenario(tmp_path / "all" / "shuttle", trips=shuttle())
    (scenario / "baseline").mkdir()
    (scenario / "baseline" / "summary.json").write_text('{"cost": 200400}')
    file = tmp_path / "runs.json"
    assert main([str(scenario.parent), "--seeds", "5", "--json", str(file)]) == 0
    _, results, stages, gains = capsys.readouterr().out.strip().split("\n\n")
    assert "SCIP, regions" in gains
    assert [(row["method"], row["cost"], row["vs baseline %"]) for row in rows(results)] == [
        ("umlauf", "100,200", "-50.00"),
        ("full model", "100,200", "-50.00"),
    ]
    assert {"start-up s", "ingest s", "solve s", "publish s"} < rows(stages)[0].keys()
    for run in map(Run.model_validate, json.loads(file.read_text())["runs"]):
        assert run.stage_seconds["start-up"] < run.seconds_to_gap(1) < run.seconds
        assert run.peak_megabytes > 0


def test_folder_without_a_scenario_is_refused(tmp_path, capsys):
    with pytest.raises(SystemExit):
        main([str(tmp_path)])
    assert f"no scenario in {tmp_path}" in capsys.readouterr().err


def test_plot_names_each_scenario(tmp_path):
    pytest.importorskip("matplotlib")
    from benchmarks.plot import plot_gaps

    history = [Point(seconds=1, objective=100, lower_bound=90)]
    run = Run(scenario=Path("shuttle"), method="full model", seed=0, history=history, seconds=2)
    plot_gaps([run], 1, tmp_path / "gap.svg")
    assert "shuttle, full model" in (tmp_path / "gap.svg").read_text()


@pytest.mark.slow
def test_scaling_has_a_row_per_size(capsys):
    scaling.main(["--trips", "50", "150", "--repeats", "1"])
    measured = rows(capsys.readouterr().out)
    assert [row["scenario"] for row in measured] == ["intercity-50", "intercity-150"]
    assert {"ingest s", "match s", "hypergraph s", "total s"} < measured[0].keys()
