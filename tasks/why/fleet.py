"""One vehicle fewer of a fleet."""

from dataclasses import replace

import polars as pl

from umlauf.tasks.hypergraph import build_hypergraph
from umlauf.tasks.hypergraph.graph import Hypergraph, Subproblem
from umlauf.tasks.solve.questions import Question, WarmSolver
from umlauf.validation.errors import Fault, InputError
from umlauf.validation.schemas.spelling import did_you_mean
from umlauf.validation.words import plural


def one_vehicle_fewer(solver: WarmSolver, plan: pl.DataFrame, fleet: str) -> Question:
    """In a horizon that is an extra vehicle; or with none, one that need run no trip."""
    scenario = solver.hypergraph.scenario
    names, horizon = scenario.fleets["fleet"].to_list(), scenario.horizon
    if fleet not in names:
        remedy = f"{did_you_mean(fleet, names)} The fleets are {', '.join(names)}.".strip()
        raise InputError([Fault("fleet", "The scenario has no such fleet.", remedy, value=fleet)])
    rows = plan.filter(fleet=fleet)
    known = set(horizon.vehicles.filter(fleet=fleet)["vehicle"] if horizon else ())
    extras = len(set(rows["line"]) - known)
    count = len(known) + extras if extras else rows.filter(kind="trip")["line"].n_unique()
    if not count:
        problem = "No vehicle of this fleet runs a trip in the plan."
        raise InputError([Fault("fleet", problem, "Ask about another.", value=fleet)])
    available = pl.when(fleet=pl.lit(fleet)).then(count - 1).otherwise("available")
    fewer = replace(scenario, fleets=scenario.fleets.with_columns(available=available))
    words = f"Fleet {fleet} with {count - 1} in place of {plural(count, 'vehicle')}"
    # Both need the plan's extra vehicles, or else a cap on the known ones.
    if not extras:
        solver = WarmSolver(build_hypergraph(fewer, solver.hypergraph.matches))
    graph = solver.hypergraph
    number, limit = names.index(fleet), (extras or count) - 1
    free, held = (_with_available(graph, number, most) for most in (limit + 1, limit))
    return Question(words, solver, replace(graph, scenario=fewer, subproblems=held), free)


def _with_available(graph: Hypergraph, fleet: int, most: int) -> tuple[Subproblem, ...]:
    railway = graph.subproblems[0].railway
    available = pl.when(fleet=fleet).then(most).otherwise("available")
    railway = replace(
        railway, fleets=railway.fleets.with_columns(available=available), cut_fleet=fleet
    )
    return tuple(
        replace(subproblem, railway=railway)
        if fleet in subproblem.compositions["fleets"].explode()
        else subproblem
        for subproblem in graph.subproblems
    )
