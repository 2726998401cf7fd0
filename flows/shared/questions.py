"""`umlauf why`: reads a scenario and a plan, and fits the question into its time."""

import datetime
import threading
from dataclasses import replace
from pathlib import Path
from typing import Any

from umlauf.flows.options import parse_options
from umlauf.flows.shared import stages
from umlauf.flows.shared.stopwatch import spent
from umlauf.flows.shared.time_limit import LONGEST_START_S
from umlauf.tasks.ingest import read_plan
from umlauf.tasks.ingest.start_plan import plan_file
from umlauf.tasks.why.answer import Answer
from umlauf.validation.checker import check_plan
from umlauf.validation.errors import Fault, InputError
from umlauf.validation.scenario import PLAN_COLUMNS, Scenario
from umlauf.validation.words import plural

OPTIONS = ("reference", "start", "days", "time_limit_seconds", "work_limit", "seed")
USUAL_S = 8.0
"""The time limit of the whole process, whatever the scenario's is."""
OTHERS_S, LEAST_S = 1.5, 2.0
"""To load the solver and to check its plan; and the least that is left for the search."""


def why(
    folder: Path,
    path: Path,
    train: str | None,
    day: str | None,
    date: datetime.date | str | None,
    fleet: str | None,
    options: dict[str, Any],
    stop: threading.Event | None = None,
) -> Answer:
    if (train is None) == (fleet is None) or (train is None and (day or date)):
        remedy = "Give a train with its day or date, or a fleet alone."
        raise InputError([Fault("why", "One question is needed.", remedy)])
    for name in options.keys() - OPTIONS:
        remedy = f"The options are {', '.join(OPTIONS)}."
        raise InputError([Fault(name, "A question has no such option.", remedy)])
    if options.get("time_limit_seconds") is None and options.get("work_limit") is None:
        options = options | {"time_limit_seconds": USUAL_S}
    scenario = stages.ingest(folder, parse_options(**options))
    plan = read_plan(path := plan_file(path), scenario).select(PLAN_COLUMNS.names())
    matches = stages.match(scenario)
    verdict = check_plan(scenario, matches, plan)
    if not verdict.valid:
        count = plural(len(verdict.violations), "violation")
        problem = f"The plan is not valid, with {count}. The first: {verdict.violations[0]}"
        remedy = "`umlauf check` lists all, and `umlauf solve --start-from` repairs it."
        raise InputError([Fault(path.name, problem, remedy)])

    from umlauf.tasks.hypergraph import build_hypergraph
    from umlauf.tasks.solve import WarmSolver
    from umlauf.tasks.why.asking import Asked, why_fleet, why_train

    asked = Asked(WarmSolver(build_hypergraph(scenario, matches)), plan, verdict)
    limit_s = scenario.settings.solver.time_limit_seconds
    start_up_s, stages_s = spent()
    left_s = limit_s - min(start_up_s, LONGEST_START_S) - stages_s - OTHERS_S
    seconds = max(left_s, min(limit_s, LEAST_S))
    if fleet is not None:
        return _as_tables(why_fleet(asked, fleet, seconds, stop), scenario)
    return _as_tables(why_train(asked, str(train), day, date, seconds, stop), scenario)


def _as_tables(answer: Answer, scenario: Scenario) -> Answer:
    """With its plans as `rotations.csv` has them."""
    from umlauf.tasks.publish.tables import rotations_table

    plan = answer.rotations
    return replace(
        answer,
        rotations=None if plan is None else rotations_table(plan, scenario.horizon),
        rest=answer.rest and _as_tables(answer.rest, scenario),
    )
