"""What a release has offered to scripts and to stored deployments, no later one takes away."""

from importlib import import_module, util
from inspect import signature

import pytest

from umlauf.flows import api
from umlauf.flows.cli import app
from umlauf.flows.options import Options

HORIZON = "start days"
SEARCH = f"reference {HORIZON} time-limit work-limit seed"
SOLVING = f"{SEARCH} gap no-connection-templates no-rotation-templates"
FEED = f"week {HORIZON} out agency route mode train train-from force"
FLAGS = {
    "init": "",
    "validate": f"reference {HORIZON}",
    "solve": f"out start-from {SOLVING}",
    "check": f"reference {HORIZON} json",
    "compare": f"out {SEARCH} gap",
    "why": f"train day date fleet {SEARCH} json",
    "report": f"out reference {HORIZON}",
    "run": f"workspace rolling force {SOLVING}",
    "serve": f"workspace rolling cron timezone name host port {SOLVING}",
    "notify": "",
    "batch": f"out workers dask worker-wait {SOLVING}",
    "history": "workspace json",
    "status": "workspace max-age json",
    "approve": "workspace reason by force",
    "rollback": "workspace reason by force",
    "import-gtfs": FEED,
    "export-gtfs": FEED,
}
ARGUMENTS = {
    "api.solve": ("scenario out", "start_from on_progress stop"),
    "api.check": ("scenario plan", "reference start days"),
    "api.compare": ("scenario out", "on_progress"),
    "api.why": ("scenario plan", "train day date fleet"),
    "api.import_gtfs": ("feed out", "start days force"),
    "api.export_gtfs": ("feed plan out", "start days force"),
    "replan.replan": ("scenario workspace options rolling force", ""),
    "batch.batch": ("scenarios out options workers dask_address worker_wait_seconds", ""),
    "deployments.prepare": ("deployment scenario workspace name", ""),
    "cli.main": ("arguments", ""),
    # What is pickled for a Dask worker names these.
    "batch.plan": ("scenario out options", ""),
    "batch_job.solve_in_child": ("scenario out options", ""),
    "batch_job.JobError": ("message exit_code", ""),
}
"""Below `umlauf.flows`: the arguments that may be given in order, and those that have a name."""


@pytest.mark.parametrize("command", FLAGS)
def test_a_command_keeps_its_flags(command):
    offered = {flag for parameter in app.commands[command].params for flag in parameter.opts}
    assert offered >= {f"--{flag}" for flag in FLAGS[command].split()}


@pytest.mark.parametrize("entry_point", ARGUMENTS)
def test_a_function_keeps_its_place_and_arguments_and_needs_no_others(entry_point):
    module, name = entry_point.split(".")
    function = getattr(import_module(f"umlauf.flows.{module}"), name)
    in_order, named = map(str.split, ARGUMENTS[entry_point])
    offered = signature(getattr(function, "fn", function))
    assert offered.bind(*in_order).arguments == {each: each for each in in_order}
    assert set(offered.parameters) >= set(named)
    assert getattr(function, "name", name) == name, "Prefect knows a flow by its name."


@pytest.mark.parametrize("module", ["batch_job", "server_process"])
def test_a_command_that_runs_through_an_upgrade_finds_its_child_process(module):
    assert util.find_spec(f"umlauf.flows.{module}.__main__")


def test_the_api_keeps_its_names_and_options():
    names = "Answer InputError NoPlanError Progress Result UmlaufError Verdict"
    names += " check compare export_gtfs import_gtfs solve why"
    options = "reference time_limit_seconds work_limit gap_percent seed"
    options += " connection_templates rotation_templates start days"
    assert set(api.__all__) >= set(names.split())
    assert set(Options.model_fields) >= set(options.split())
