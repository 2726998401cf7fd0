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
    plan = usable_start(read_plan(path, scenario), path.name, scenario)
    strangers = plan.filter(~_has_known_fleet(scenario), kind="trip")
    firsts = strangers.unique("fleet", keep="first", maintain_order=True)
    words = "The scenario has no such fleet.", "Its trips are planned afresh."
    return plan.select(PLAN_COLUMNS.names()), [
        Fault(path.name, *words, row, "fleet", fleet or "")
        for fleet, row in firsts.select("fleet", "source_row").iter_rows()
    ]


def usable_start(plan: pl.DataFrame, name: str, scenario: Scenario) -> pl.DataFrame:
    """What of a plan lies in the scenario's time. Raises `InputError` if nothing can be used."""
    if scenario.fleets.height == 1:
        plan = plan.with_columns(pl.col("fleet").fill_null(scenario.fleets["fleet"][0]))
    if horizon := scenario.horizon:
        inside = pl.col("departure_s").is_between(horizon.start_s, horizon.end_s, closed="left")
        plan = plan.filter((pl.col("departure_s") >= horizon.start_s).fill_null(True))
        plan = plan.filter(inside | (pl.col("kind") != "trip"))
    is_timetabled = pl.col("train").is_in(scenario.trips["train"].implode())
    usable = plan.filter(_has_known_fleet(scenario), is_timetabled, kind="trip")
    if usable.is_empty() and not scenario.trips.is_empty():
        dates = " on its dates" if horizon else ""
        problem = f"The plan runs none of the scenario's trains{dates} with one of its fleets."
        remedy = "Start from a plan of a scenario like this one, or from none."
        raise InputError([Fault(name, problem, remedy)])
    return plan


def _has_known_fleet(scenario: Scenario) -> pl.Expr:
    return pl.col("fleet").is_in(scenario.fleets["fleet"].implode()).fill_null(False)
