"""The stages as the flow, the commands and the Python API all call them.

A stage loads its own libraries, so that checking a plan does not wait for the solver's.
"""

import logging
import os
import threading
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from shlex import quote
from typing import TYPE_CHECKING, Any

import polars as pl

from umlauf.flows.options import Options, override
from umlauf.flows.shared.stopwatch import timed
from umlauf.flows.shared.time_limit import refuse_if_too_large, seconds_for_search
from umlauf.tasks.ingest import load_scenario
from umlauf.tasks.ingest.dated.saved import state_path
from umlauf.tasks.ingest.gtfs.dated_plan import DatedPlan
from umlauf.tasks.ingest.settings_file import merged
from umlauf.tasks.ingest.start_plan import read_start_plan
from umlauf.tasks.match import match_trips, without_connection_templates
from umlauf.tasks.solve.result import Progress, SolveResult
from umlauf.validation.checker import Verdict, check_plan, reference_warning
from umlauf.validation.errors import Fault, InputError, UmlaufError
from umlauf.validation.scenario import Matches, Scenario

if TYPE_CHECKING:
    from umlauf.tasks.hypergraph import Hypergraph

log = logging.getLogger(__name__)


@timed
def ingest(
    folder: Path | None,
    options: Options,
    *,
    to_solve: bool = False,
    rolling: bool = False,
    given: Mapping[str, Any] | None = None,
) -> Scenario:
    scenario = load_scenario(
        folder,
        options.reference,
        start=options.start,
        days=options.days,
        rolling=rolling,
        given=given,
    )
    scenario = replace(scenario, settings=override(scenario.settings, options))
    if to_solve:
        refuse_if_too_large(scenario)
    warnings = tuple(dict.fromkeys(filter(None, [*scenario.warnings, reference_warning(scenario)])))
    for warning in warnings:
        log.warning("%s", warning)
    return replace(scenario, warnings=warnings)


def with_horizon_of(
    plan: Path, folder: Path | None, options: Options, given: Mapping[str, Any] | None = None
) -> dict[str, Any]:
    """What is `given` to `ingest`, with the start and days that are saved beside a dated plan."""
    given, saved = dict(given or {}), state_path(plan) if plan.is_file() else None
    settings = given.get("settings") or {}
    if saved is None or not isinstance(settings, Mapping):
        return given
    is_references = (
        folder and saved.parent.resolve() == folder.resolve() and plan.stem != "rotations"
    )
    if is_references or not (dated := DatedPlan.read(plan)):
        return given
    dates = zip(("start", "days"), dated.horizon(), strict=True)
    if taken := {name: value for name, value in dates if getattr(options, name) is None}:
        flags = " ".join(f"--{name} {quote(str(value))}" for name, value in taken.items())
        log.info("The plan's horizon is taken from %s: %s.", saved, flags)
    return given | {"settings": merged(settings, {"horizon": taken})} if taken else given


def start_plan(path: Path, scenario: Scenario) -> tuple[Scenario, pl.DataFrame]:
    """The plan to start from, and the scenario with what there is to say of it."""
    plan, warnings = read_start_plan(path, scenario)
    for warning in warnings:
        log.warning("%s", warning)
    return replace(scenario, warnings=(*scenario.warnings, *warnings)), plan


def refuse_if_unwritable(out: Path) -> None:
    """Before the solve, and not after it."""
    nearest = next(path for path in (out, *out.absolute().parents) if path.exists())
    if not (nearest.is_dir() and os.access(nearest, os.W_OK)):
        fault = Fault(str(out), "Nothing can be written here.", "Choose another folder.")
        raise InputError([fault])


@timed
def match(scenario: Scenario) -> Matches:
    return match_trips(scenario)


@timed
def hypergraph(scenario: Scenario, matches: Matches, options: Options) -> "Hypergraph":
    from umlauf.tasks.hypergraph import build_hypergraph

    optimised = matches if options.connection_templates else without_connection_templates(matches)
    return build_hypergraph(scenario, optimised, rotation_templates=options.rotation_templates)


@timed
def solve(
    scenario: Scenario,
    graph: "Hypergraph",
    on_progress: Callable[[Progress], None] | None,
    stop: threading.Event | None = None,
    start: pl.DataFrame | None = None,
) -> SolveResult:
    from umlauf.tasks.solve import solve as solve_hypergraph

    limits, seconds = scenario.settings.solver, seconds_for_search(scenario)
    return solve_hypergraph(
        graph, limits, on_progress=on_progress, stop=stop, seconds=seconds, start=start
    )


@timed
def check(scenario: Scenario, matches: Matches, solution: SolveResult) -> Verdict:
    return passed(check_plan(scenario, matches, solution.plan))


def passed(verdict: Verdict) -> Verdict:
    """On a plan of the solver's, which must be valid."""
    if not verdict.valid:
        heading = "The checker rejected the solver's plan, so it was not written. This is a bug."
        raise UmlaufError("\n".join([heading, *map(str, verdict.violations[:10])]))
    return verdict
