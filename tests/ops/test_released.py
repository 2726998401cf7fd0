"""What a release has offered to scripts and to stored deployments, no later one takes away."""

from inspect import signature

import pytest

from umlauf.flows import api
from umlauf.flows.cli import app
from umlauf.flows.options import Options

LIMITS = "reference time-limit work-limit gap seed"
SOLVING = f"{LIMITS} no-connection-templates no-rotation-templates"
FEED = "week out agency route mode train train-from force"
FLAGS = {
    "init": "",
    "validate": "reference",
    "solve": f"out {SOLVING}",
    "check": "reference json",
    "compare": f"out {LIMITS}",
    "report": "out reference",
    "run": f"workspace rolling force {SOLVING}",
    "serve": f"workspace rolling cron timezone name host port {SOLVING}",
    "notify": "",
    "batch": f"out workers dask {SOLVING}",
    "history": "workspace json",
    "approve": "workspace",
    "rollback": "workspace",
    "import-gtfs": FEED,
    "export-gtfs": FEED,
}


@pytest.mark.parametrize("command", FLAGS)
def test_a_command_keeps_its_flags(command):
    offered = {flag for parameter in app.commands[command].params for flag in parameter.opts}
    assert offered >= {f"--{flag}" for flag in FLAGS[command].split()}


def test_functions_and_flows_keep_their_arguments_and_need_no_others():
    from umlauf.flows.batch import batch
    from umlauf.flows.replan import replan

    for function, in_order, named in (
        (api.solve, "scenario out", "on_progress stop"),
        (api.check, "scenario plan", "reference"),
        (api.compare, "scenario out", "on_progress"),
        (replan.fn, "scenario workspace options rolling force", ""),
        (batch.fn, "scenarios out options workers dask_address", ""),
    ):
        offered, names = signature(function), in_order.split()
        assert offered.bind(*names).arguments == {name: name for name in names}
        assert set(offered.parameters) >= set(named.split())
    assert (replan.name, batch.name) == ("replan", "batch")


def test_the_api_keeps_its_names_and_options():
    names = "InputError NoPlanError Progress Result UmlaufError Verdict check compare solve"
    options = "reference time_limit_seconds work_limit gap_percent seed"
    options += " connection_templates rotation_templates"
    assert set(api.__all__) >= set(names.split())
    assert set(Options.model_fields) >= set(options.split())
