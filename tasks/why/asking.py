"""From a question about a valid plan to its answer."""

import datetime
from collections import Counter
from dataclasses import replace
from typing import NamedTuple

import polars as pl

from umlauf.tasks.hypergraph import build_hypergraph
from umlauf.tasks.solve.questions import Hold, Question, Resolver, build_deadhead_table
from umlauf.tasks.why.answer import Answer, Change, Outcome
from umlauf.tasks.why.fleet import one_vehicle_fewer
from umlauf.tasks.why.train import trips_of
from umlauf.validation.checker import Verdict, check_plan
from umlauf.validation.checker.verdict import tidy
from umlauf.validation.errors import Fault, InputError, NoPlanError
from umlauf.validation.scenario import Matches, Scenario

FIRST_SHARE = 0.6
"""Of the time, for all of the booked way, where less of it could be tried next."""


class Asked(NamedTuple):
    """A scenario, and a plan with the checker's verdict that it is valid."""

    scenario: Scenario
    matches: Matches
    plan: pl.DataFrame
    verdict: Verdict


def why_fleet(asked: Asked, fleet: str, seconds: float) -> Answer:
    """Raises InputError."""
    question = one_vehicle_fewer(asked.scenario, asked.matches, asked.plan, fleet)
    deadheads = build_deadhead_table(question.free[0].railway)
    resolver = Resolver(question, asked.plan, asked.verdict.cost, deadheads, seconds)
    return _answer(asked, resolver, question, 1.0)


def why_train(
    asked: Asked, train: str, day: str | None, date: datetime.date | str | None, seconds: float
) -> Answer:
    """Raises InputError."""
    scenario, matches = asked.scenario, asked.matches
    if scenario.reference is None:
        problem = "The scenario has no reference, so no train has a booked way."
        raise InputError([Fault("reference", problem, "Give one, or ask about a fleet.")])
    trip_ids, when = trips_of(scenario, train, day, date)
    graph = build_hypergraph(scenario, matches)
    name, deadheads = f"Train {train} on {when}", build_deadhead_table(graph.subproblems[0].railway)
    holds = [Hold(subproblem, matches, deadheads, trip_ids) for subproblem in graph.subproblems]
    if not any(hold.trips for hold in holds):
        problem = f"{name} is not recognised in the reference, so it has no booked way."
        raise InputError([Fault("train", problem, "matches.csv shows which trips are.")])
    obstacles = tuple(dict.fromkeys(cause for hold in holds for cause in hold.obstacles))
    otherwise = "otherwise " * bool(obstacles)
    questions = [
        Question(
            f"{name} {otherwise}{words}",
            replace(graph, subproblems=tuple(hold.held(in_full) for hold in holds)),
            graph.subproblems,
        )
        for in_full, words in ((True, "as booked"), (False, "with its booked units and turns"))
    ]
    resolver = Resolver(questions[0], asked.plan, asked.verdict.cost, deadheads, seconds)
    questions = [question for question in questions if not resolver.is_kept(question)]
    if not (questions or obstacles):
        problem = f"{name} already runs as booked in this plan."
        raise InputError([Fault("train", problem, "changes.csv lists those that do not.")])
    answers = [Answer(f"{name} as booked", "impossible", True, obstacles)] if obstacles else []
    for question in questions:
        share = 1.0 if question is questions[-1] else FIRST_SHARE
        answers.append(_answer(asked, resolver, question, share))
        if answers[-1].outcome == "possible":
            break
    return replace(answers[0], rest=answers[-1]) if len(answers) > 1 else answers[0]


def _answer(asked: Asked, resolver: Resolver, question: Question, share: float) -> Answer:
    try:
        found = resolver.resolve(question, share)
    except NoPlanError as error:
        outcome: Outcome = "impossible" if error.proven else "not_found"
        return Answer(question.words, outcome, error.proven, error.causes)
    old, new = asked.verdict, check_plan(asked.scenario, asked.matches, found.plan)
    counts, costs = (
        {name: more for name in after if (more := tidy(after[name] - before[name]))}
        for before, after in ((old.counts, new.counts), (old.costs, new.costs))
    )
    unrelated = tidy(round(found.unrelated, 3))
    return Answer(
        question.words,
        "possible",
        found.is_proven,
        cost=tidy(round(new.cost - old.cost - unrelated, 3)),
        counts=counts,
        costs=costs,
        unrelated=unrelated,
        vehicles=_more_vehicles(asked, found.plan),
        changes=tuple(Change(*change) for change in found.changes),
        rotations=found.plan,
    )


def _more_vehicles(asked: Asked, plan: pl.DataFrame) -> dict[str, int]:
    """In a horizon, a known vehicle that only stands does not count."""
    counts = (pl.col("kind") == "trip") | (asked.scenario.horizon is None)
    old, new = (Counter(rows.filter(counts).unique("line")["fleet"]) for rows in (asked.plan, plan))
    return {fleet: more for fleet in sorted(old | new) if (more := new[fleet] - old[fleet])}
