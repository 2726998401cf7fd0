"""`why`: what is asked of a plan, and how much time the search gets."""

import datetime
import threading
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

from umlauf.flows.shared.stopwatch import spent
from umlauf.flows.shared.time_limit import LONGEST_START_S
from umlauf.tasks.why.answer import Answer
from umlauf.validation.checker import Verdict
from umlauf.validation.errors import Fault, InputError
from umlauf.validation.scenario import Scenario
from umlauf.validation.words import plural

if TYPE_CHECKING:
    from umlauf.tasks.why.asking import Asked

USUAL_S = 8.0
"""The time limit of the whole process, whatever the scenario's is."""
OTHERS_S, LEAST_S = 1.5, 2.0
"""To load the solver and to check its plan; and the least that is left for the search."""


class Question(NamedTuple):
    train: str | None
    day: str | None
    date: datetime.date | str | None
    fleet: str | None

    def check(self, verdict: Verdict, plan_name: str) -> None:
        """Raises InputError unless it is one question about a valid plan."""
        train, day, date, fleet = self
        if (train is None) == (fleet is None) or (train is None and (day or date)):
            remedy = "Give a train with its day or date, or a fleet alone."
            raise InputError([Fault("why", "One question is needed.", remedy)])
        if not verdict.valid:
            count = plural(len(verdict.violations), "violation")
            problem = f"The plan is not valid, with {count}. The first: {verdict.violations[0]}"
            remedy = "`umlauf check` lists all, and `umlauf solve --start-from` repairs it."
            raise InputError([Fault(plan_name, problem, remedy)])

    def answer(self, asked: "Asked", stop: threading.Event | None) -> Answer:
        from umlauf.tasks.why.asking import why_fleet, why_train

        limit_s, (start_up_s, stages_s) = asked.limits.time_limit_seconds, spent()
        left_s = limit_s - min(start_up_s, LONGEST_START_S) - stages_s - OTHERS_S
        seconds = max(left_s, min(limit_s, LEAST_S))
        if self.fleet is not None:
            found = why_fleet(asked, self.fleet, seconds, stop)
        else:
            found = why_train(asked, str(self.train), self.day, self.date, seconds, stop)
        return _as_tables(found, asked.solver.hypergraph.scenario)


def _as_tables(answer: Answer, scenario: Scenario) -> Answer:
    """With its plans as `rotations.csv` has them."""
    from umlauf.tasks.publish.tables import rotations_table

    plan = answer.rotations
    return replace(
        answer,
        rotations=None if plan is None else rotations_table(plan, scenario.horizon),
        rest=answer.rest and _as_tables(answer.rest, scenario),
    )
