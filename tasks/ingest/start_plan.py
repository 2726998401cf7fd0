"""Reading the plan that a solve starts from, or that a question is about."""

from pathlib import Path

import polars as pl

from umlauf.tasks.ingest import read_plan
from umlauf.validation.errors import Fault, InputError
from umlauf.validation.scenario import PLAN_COLUMNS, Scenario

PLAN_FILE = "rotations.csv"


def plan_file(path: Path) -> Path:
    """An output folder stands for its plan."""
    return path / PLAN_FILE if path.is_dir() else path


def read_start_plan(path: Path, scenario: Scenario) -> tuple[pl.DataFrame, list[Fault]]:
    """The plan, and warnings of what in it cannot be used. Raises `InputError` if nothing can."""
    path = plan_file(path)
    plan = read_plan(path, scenario)
    names = scenario.fleets["fleet"]
    if len(names) == 1:
        plan = plan.with_columns(pl.col("fleet").fill_null(names[0]))
    trips, warnings = plan.filter(kind="trip"), []
    if horizon := scenario.horizon:
        inside = pl.col("departure_s").is_between(horizon.start_s, horizon.end_s, closed="left")
        plan = plan.filter((pl.col("departure_s") >= horizon.start_s).fill_null(True))
        plan, trips = plan.filter(inside | (pl.col("kind") != "trip")), trips.filter(inside)
    is_known = pl.col("fleet").is_in(names.implode()).fill_null(False)
    usable = trips.filter(is_known, pl.col("train").is_in(scenario.trips["train"].implode()))
    if usable.is_empty() and not scenario.trips.is_empty():
        dates = " on its dates" if horizon else ""
        problem = f"The plan runs none of the scenario's trains{dates} with one of its fleets."
        remedy = "Start from a plan of a scenario like this one, or from none."
        raise InputError([Fault(path.name, problem, remedy)])
    strangers = trips.filter(~is_known).unique("fleet", keep="first", maintain_order=True)
    for fleet, row in strangers.select("fleet", "source_row").iter_rows():
        problem = "The scenario has no such fleet."
        remedy = "Its trips are planned afresh."
        warnings.append(Fault(path.name, problem, remedy, row, "fleet", fleet or ""))
    return plan.select(PLAN_COLUMNS.names()), warnings
