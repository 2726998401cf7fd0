"""The commands and the API that need no Prefect."""

import inspect
import json
import os
import pty
import re
import signal
import subprocess
import sys
import threading
from contextlib import suppress

import polars as pl
import pytest

from tests.ops.support import (
    BIN,
    CHECKOUT,
    HEADER,
    MORNING,
    ONE_WAY,
    PATIENCE_S,
    TRIPS,
    contents,
    endless_scenario,
    run_in,
    shuttle,
    started,
    wait_for,
)
from umlauf.flows import api
from umlauf.flows.cli.app import app
from umlauf.flows.options import Options, override
from umlauf.tasks.publish.workspace import Workspace
from umlauf.validation.settings import Settings, Solver


def test_solve_and_check_agree_and_never_import_prefect(scenario, tmp_path):
    script = """
import sys
from umlauf.flows.cli import main
assert main(["solve", "shuttle", "--out", "out"]) == 0
print("---")
assert main(["check", "shuttle", "out/rotations.csv", "--json"]) == 0
assert "prefect" not in sys.modules
"""
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    said, verdict = done.stdout.split("---")
    summary = json.loads((tmp_path / "out/summary.json").read_text())
    assert "Vehicles: 1. Cost: 102,800." in said
    priced = {key: summary[key] for key in ("cost", "counts", "costs")}
    assert json.loads(verdict) == {"valid": True, "violations": [], **priced}
    assert set(summary["seconds"]) >= {"ingest", "match", "hypergraph", "solve", "check", "total"}


def test_check_loads_no_library_of_the_solver_or_the_report(scenario, tmp_path):
    plan = run_in(tmp_path / "ws", scenario).folder / "rotations.csv"
    script = "import sys; from umlauf.flows.cli import main; main(); print(*sys.modules)"
    command = [sys.executable, "-c", script, "check", scenario, plan]
    said = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert "The plan is valid." in said
    loaded = set(said.splitlines()[-1].split())
    assert "polars" in loaded
    solver, report = {"numba", "scipy", "highspy", "pyscipopt"}, {"jinja2", "xlsxwriter", "rich"}
    assert not loaded & {"prefect", "pandas", "openpyxl", *solver, *report}


def test_check_names_each_violation_and_exits_1(umlauf, scenario, tmp_path):
    api.solve(scenario, tmp_path / "out")
    shuttle(scenario, TRIPS + "9,Tue,A,22:00,A,23:00,10")
    code, out, _ = umlauf("check", scenario, tmp_path / "out/rotations.csv")
    assert code == 1
    assert re.search(r"Rule 1.*train 9, Tue", out)


@pytest.mark.parametrize(
    ("trips", "flags", "code", "words"),
    [
        (TRIPS.replace("16:00", "teatime"), [], 2, "trips.csv, row 4, column departure"),
        (TRIPS, ["--time-limit", "0"], 2, "--time-limit"),
        (TRIPS, ["--gap", "nan"], 2, "finite"),
        (TRIPS, ["--time-limit", "5", "--work-limit", "5"], 2, "not both"),
        (TRIPS, ["--reference", "nowhere.csv"], 2, "nowhere.csv"),
        (ONE_WAY, [], 3, "proven impossible"),
    ],
)
def test_a_failure_has_its_code_and_keeps_the_last_output(
    umlauf, scenario, tmp_path, trips, flags, code, words
):
    out = tmp_path / "out"
    out.mkdir()
    (out / "rotations.csv").write_text("yesterday's")
    before = contents(out)
    found, _, err = umlauf("solve", shuttle(scenario, trips), "--out", out, *flags)
    assert (found, contents(out)) == (code, before)
    assert words in err
    assert "Traceback" not in err


def test_an_output_folder_that_cannot_be_made_is_refused(umlauf, scenario):
    code, _, err = umlauf("solve", scenario, "--out", scenario / "trips.csv/out")
    assert code == 2
    assert "Nothing can be written" in err


def test_an_unexpected_failure_exits_4(umlauf, scenario, tmp_path, monkeypatch):
    monkeypatch.setattr(api.stages, "match_trips", lambda scenario: 1 / 0)
    code, _, err = umlauf("solve", scenario, "--out", tmp_path / "out")
    assert code == 4
    assert "ZeroDivisionError" in err


def test_every_flag_reaches_the_solve(umlauf, scenario, tmp_path, monkeypatch):
    calls = []

    def record(scenario, start_from, out, options, *_, **__):
        calls.append(options)
        raise api.UmlaufError

    monkeypatch.setattr("umlauf.flows.shared.what_if.solve", record)
    solve = ("solve", scenario, "--out", tmp_path)
    umlauf(*solve)
    umlauf(*solve, "--time-limit", 9, "--gap", 0, "--seed", 3, "--no-rotation-templates")
    umlauf(*solve, "--work-limit", 8, "--reference", tmp_path / "r", "--no-connection-templates")
    assert calls == [
        Options(),
        Options(time_limit_seconds=9, gap_percent=0, seed=3, rotation_templates=False),
        Options(work_limit=8, reference=tmp_path / "r", connection_templates=False),
    ]


def test_a_time_limit_flag_displaces_the_scenarios_work_limit():
    settings = Settings(solver=Solver(work_limit=5, seed=4))
    assert override(settings, Options()) == settings
    expected = Solver(time_limit_seconds=9, gap_percent=0, seed=4)
    assert override(settings, Options(time_limit_seconds=9, gap_percent=0)).solver == expected


@pytest.mark.slow
def test_compare_prices_four_plans_alike_and_warns_once(umlauf, scenario, tmp_path):
    plan = api.solve(scenario).rotations
    pl.concat([plan, plan[:1]]).write_csv(scenario / "reference.csv")
    code, out, err = umlauf("compare", scenario, "--out", tmp_path / "out")
    table = pl.read_csv(tmp_path / "out/comparison.csv")
    assert code == 0
    assert err.count("The reference breaks the rules") == 1
    assert table.select("connection_templates", "rotation_templates").n_unique() == 4
    assert re.search("rotation deviations +cost +deviation cost.*seconds", out)
    verdict = api.check(scenario, tmp_path / "out/no-templates/rotations.csv")
    assert table["cost"][-1] == verdict.cost


def test_history_approve_and_rollback(umlauf, workspace, scenario):
    at = ("--workspace", workspace)
    assert umlauf("history", *at)[0] == umlauf("rollback", *at)[0] == umlauf("approve", *at)[0] == 2
    assert not workspace.exists()
    run_in(workspace, scenario)
    run_in(workspace, shuttle(scenario, HEADER + MORNING))
    assert re.search(r"2 +held.*\n +1 +live(.|\n)*28 to 14 trips", umlauf("history", *at)[1])
    assert umlauf("approve", *at)[:2] == (0, "Version 2 is live.\n")
    assert umlauf("rollback", 1, *at)[:2] == (0, "Version 1 is live.\n")
    listed = json.loads(umlauf("history", *at, "--json")[1])
    assert [(each["number"], each["state"]) for each in listed] == [(2, "published"), (1, "live")]


@pytest.mark.slow
def test_a_terminal_shows_progress_and_ctrl_c_stops_the_solve(tmp_path):
    scenario, flags = endless_scenario(tmp_path)
    screen, terminal = pty.openpty()
    command = [BIN / "umlauf", "solve", scenario, "--out", tmp_path / "out", *flags]
    env = os.environ | {"TERM": "xterm", "COLUMNS": "120"}
    with subprocess.Popen(command, stderr=terminal, env=env) as process:
        os.close(terminal)
        shown = b""
        while not re.search(rb"cost [\d,]+, bound [\d,]+, gap [\d.]+%", shown):
            shown += os.read(screen, 4096)
        process.send_signal(signal.SIGINT)
        with suppress(OSError):
            while chunk := os.read(screen, 4096):
                shown += chunk
    os.close(screen)
    assert process.returncode == 4
    assert b"Interrupted" in shown
    assert b"Traceback" not in shown
    assert not (tmp_path / "out").exists()


@pytest.mark.slow
def test_ctrl_c_ends_the_wait_for_another_run(workspace, scenario, tmp_path):
    run_in(workspace, scenario)
    command = ("umlauf", "rollback", "--workspace", workspace)
    with Workspace(workspace).locked(), started(tmp_path / "log", *command) as process:
        wait_for(lambda: "Waiting for another run" in process.log.read_text(), process)
        process.send_signal(signal.SIGINT)
        assert process.wait(PATIENCE_S) == 4


@pytest.mark.slow
def test_the_api_can_stop_early_with_the_best_plan(tmp_path):
    scenario, _ = endless_scenario(tmp_path)
    stop = threading.Event()

    def stop_at_first_plan(progress):
        if progress.objective is not None:
            stop.set()

    limits = {"gap_percent": 0, "time_limit_seconds": 3600}
    result = api.solve(
        scenario, tmp_path / "out", on_progress=stop_at_first_plan, stop=stop, **limits
    )
    assert api.check(scenario, tmp_path / "out/rotations.csv").cost == result.summary["cost"]


def test_the_api_refuses_a_misspelt_option(scenario):
    with pytest.raises(api.InputError, match="time_limit"):
        api.solve(scenario, time_limit=5)


def test_the_manual_has_every_command_and_flag():
    manual = (CHECKOUT / "docs/commands.md").read_text()
    flags = {flag for each in app.commands.values() for p in each.params for flag in p.opts}
    wanted = [f"umlauf {name}" for name in app.commands] + [f for f in flags if f.startswith("--")]
    assert [words for words in wanted if words not in manual] == []


def test_the_api_manual_has_every_name_and_its_examples_run(tmp_path, monkeypatch):
    manual = (CHECKOUT / "docs/api.md").read_text()
    names = [*api.__all__, *Options.model_fields, *inspect.signature(api.solve).parameters]
    assert [name for name in names if name not in manual] == []
    shuttle(tmp_path / "examples/construction-site")
    monkeypatch.chdir(tmp_path)
    exec("\n".join(re.findall(r"```python\n(.*?)```", manual, re.DOTALL)), {})
    assert (tmp_path / "out/rotations.csv").exists()
