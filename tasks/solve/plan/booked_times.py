"""What is done as before is done at the same time, wherever the rules allow: in a horizon as it
is booked, and always as in the plan to start from."""

import numpy as np
import polars as pl

from umlauf.tasks.hypergraph.graph import Subproblem
from umlauf.tasks.solve.search.annealing import Annealer
from umlauf.tasks.solve.search.differences import differing
from umlauf.tasks.solve.search.kernel.records import START_TIMES, Instance, Table
from umlauf.tasks.solve.search.kernel.trial import NOISE
from umlauf.tasks.solve.search.solution import Solution
from umlauf.tasks.solve.start.reference import solution_from_reference

SAME = ["trip", "next_origin", "via", "services", "turnaround", "repeats"]
MOST_TRIES, MOST_TRIPS_PRICED = 100, 50_000
"""It comes after the time limit, and each try prices the whole plan."""


def with_booked_times(subproblem: Subproblem, instance: Instance, plan: Solution) -> Solution:
    if not subproblem.railway.period.is_dated:
        return plan
    booked = _connections(
        instance, solution_from_reference(subproblem, instance, plan.covers["composition"]).runs
    )
    booked = booked.filter(bare=1).unique(SAME, keep="first")
    moved = _connections(instance, plan.runs).select("run", *SAME).join(booked.drop("run"), on=SAME)
    return _with_times(instance, plan, moved)


def with_times_of(instance: Instance, plan: Solution, other: Solution) -> Solution:
    is_same = ~differing(instance, plan, other)[1] & (plan.runs["successor"] >= 0)
    moved = _connections(instance, other.runs).filter(pl.lit(pl.Series(is_same)).gather("run"))
    return _with_times(instance, plan, moved)


def _with_times(instance: Instance, plan: Solution, moved: pl.DataFrame) -> Solution:
    """All at once; if that breaks a rule or costs more, by halves."""
    if (before := Annealer(instance, plan).best) is None:
        return plan
    groups = [moved["trip"].unique().sort()]
    for _ in range(min(MOST_TRIES, 1 + MOST_TRIPS_PRICED // len(instance.trips))):
        if not groups or not len(trips := groups.pop(0)):
            break
        rows, trial = moved.filter(pl.col("trip").is_in(trips.implode())), plan.runs.copy()
        for name in START_TIMES:
            trial[name][rows["run"].to_numpy()] = rows[name].to_numpy()
        after = Annealer(instance, Solution(trial, plan.covers)).best
        if after and after.cost <= before.cost + NOISE:
            plan = after.solution
        elif len(trips) > 1:
            groups += [trips[: len(trips) // 2], trips[len(trips) // 2 :]]
    return plan


def _connections(instance: Instance, runs: Table) -> pl.DataFrame:
    numbers = np.flatnonzero(runs["successor"] >= 0)
    return pl.DataFrame(runs[numbers]).select(
        *START_TIMES,
        *SAME[:1],
        *SAME[2:],
        run=numbers,
        next_origin=instance.trips["origin"][runs["trip"][runs["successor"][numbers]]],
    )
