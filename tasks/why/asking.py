"""From a question about a valid plan to its answer."""

import datetime
import threading
from collections import Counter
from dataclasses import replace
from typing import NamedTuple

import polars as pl

from umlauf.tasks.solve.questions import Hold, Question, Resolver, StoppedError, WarmSolver
from umlauf.tasks.why.answer import Answer, Change, Outcome
from umlauf.tasks.why.fleet import one_vehicle_fewer
from umlauf.tasks.why.train import trips_of
from umlauf.validation.checker import Verdict, check_plan
from umlauf.validation.checker.verdict import steps, tidy
from umlauf.validation.errors import Fault, InputError, NoPlanError
from umlauf.validation.settings import Solver

FIRST_SHARE = 0.6
"""Of the time, for all of the booked way, where less of it could be tried next."""
NOT_OF_TRAINS = ("altered_trip", "line", "takeover", "vehicles")
STOPPED = "The search was stopped before it had an answer."


class Asked(NamedTuple):
    """A scenario's solver, and a plan with the checker's verdict that it is valid."""

    solver: WarmSolver
    plan: pl.DataFrame
    verdict: Verdict
    limits: Solver


def why_fleet(
    asked: Asked, fleet: str, seconds: float, stop: threading.Event | None = None
) -> Answer:
    """Raises InputError."""
    question = one_vehicle_fewer(asked.solver, asked.plan, fleet)
    try:
        resolver = Resolver(question, asked.plan, asked.verdict.cost, asked.limits, seconds, stop)
        return _answer(asked, resolver, question, 1.0)
    except StoppedError:
        return Answer(question.words, "not_found", False, (STOPPED,))


def why_train(
    asked: Asked,
    train: str,
    day: str | None,
    date: datetime.date | str | None,
    seconds: float,
    stop: threading.Event | None = None,
) -> Answer:
    """Raises InputError."""
    solver, graph = asked.solver, asked.solver.hypergraph
    scenario, matches = graph.scenario, graph.matches
    if scenario.reference is None:
        problem = "The scenario has no reference, so no train has a booked way."
        raise InputError([Fault("reference", problem, "Give one, or ask about a fleet.")])
    trip_ids, when = trips_of(scenario, train, day, date)
    name = f"Train {train} on {when}"
    holds = [Hold(each, matches, solver.deadheads, trip_ids) for each in graph.subproblems]
    if not any(hold.trips for hold in holds):
        problem = f"{name} is not recognised in the reference, so it has no booked way."
        raise InputError([Fault("train", problem, "matches.csv shows which trips are.")])
    obstacles = tuple(dict.fromkeys(cause for hold in holds for cause in hold.obstacles))
    otherwise = "otherwise " * bool(obstacles)
    questions = [
        Question(
            f"{name} {otherwise}{words}",
            solver,
            replace(graph, subproblems=tuple(hold.held(in_full) for hold in holds)),
            graph.subproblems,
        )
        for in_full, words in ((True, "as booked"), (False, "with its booked units and turns"))
    ]
    answers = [Answer(f"{name} as booked", "impossible", True, obstacles)] if obstacles else []
    question = questions[0]
    try:
        resolver = Resolver(question, asked.plan, asked.verdict.cost, asked.limits, seconds, stop)
        questions = [question for question in questions if not resolver.is_kept(question)]
        for question in questions:
            share = 1.0 if question is questions[-1] else FIRST_SHARE
            answers.append(_answer(asked, resolver, question, share))
            if answers[-1].outcome == "possible":
                break
    except StoppedError:
        answers.append(Answer(question.words, "not_found", False, (STOPPED,)))
    if not answers:
        return _kept(asked, name, trip_ids)
    return replace(answers[0], rest=answers[-1]) if len(answers) > 1 else answers[0]


def _kept(asked: Asked, name: str, trip_ids: list[int]) -> Answer:
    """The plan keeps all of the booked way that can be asked for. It tells what `changes.csv`
    lists for the train all the same, or else raises InputError."""
    from umlauf.tasks.publish.changes import list_changes
    from umlauf.tasks.publish.comparison import Comparison
    from umlauf.tasks.publish.groups import tell_groups

    graph = asked.solver.hypergraph
    comparison = Comparison(graph.scenario, graph.matches, asked.plan, asked.verdict)
    plan, trips = comparison.plan, [comparison.plan.tables.trip(each) for each in trip_ids]
    units = [unit for trip in trips for unit in plan.units_on(trip)]
    onward = (plan.after[unit].activities for unit in units if unit in plan.after)
    rows = {*units, *(row for own in onward for row in own)}
    tell_groups(comparison, changes := list_changes(comparison))
    own = [c for c in changes if c.kind not in NOT_OF_TRAINS and not rows.isdisjoint(c.rows)]
    if causes := [str(each) for each in map(comparison.timetable.disturbed.get, trips) if each]:
        follow = [change.text for change in own] or ["It keeps its booked units and turns."]
        return Answer(f"{name} as booked", "impossible", True, (*causes, *follow))
    problem = f"{name} already runs as booked in this plan."
    remedy = "changes.csv lists those that do not."
    if own:
        problem = f"{name} has its booked turns and services, so there is nothing to ask."
        remedy = " ".join(f"{each.text} See group {each.group}, {each.reason}" for each in own[:3])
    raise InputError([Fault("train", problem, remedy)])


def _answer(asked: Asked, resolver: Resolver, question: Question, share: float) -> Answer:
    try:
        found = resolver.resolve(question, share)
    except NoPlanError as error:
        outcome: Outcome = "impossible" if error.proven else "not_found"
        return Answer(question.words, outcome, error.proven, error.causes)
    graph = asked.solver.hypergraph
    old, new = asked.verdict, check_plan(graph.scenario, graph.matches, found.plan)
    unrelated = tidy(round(found.unrelated, 3))
    return Answer(
        question.words,
        "possible",
        found.is_proven,
        cost=tidy(round(new.cost - old.cost - unrelated, 3)),
        counts=steps(new.counts, old.counts),
        costs=steps(new.costs, old.costs),
        unrelated=unrelated,
        vehicles=_more_vehicles(asked, found.plan),
        changes=tuple(Change(*change) for change in found.changes),
        rotations=found.plan,
    )


def _more_vehicles(asked: Asked, plan: pl.DataFrame) -> dict[str, int]:
    """In a horizon, a known vehicle that only stands does not count."""
    counts = (pl.col("kind") == "trip") | (asked.solver.hypergraph.scenario.horizon is None)
    old, new = (Counter(rows.filter(counts).unique("line")["fleet"]) for rows in (asked.plan, plan))
    return {fleet: more for fleet in sorted(old | new) if (more := new[fleet] - old[fleet])}
