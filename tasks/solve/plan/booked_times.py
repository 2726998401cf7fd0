"""What is done as before is done at the same time, wherever the rules allow: in a horizon as it
is booked, and always as in the plan to start from."""

import numpy as np
import polars as pl

from umlauf.tasks.hypergraph.graph import Part
from umlauf.tasks.solve.search.annealing import Annealer
from umlauf.tasks.solve.search.differences import differing
from umlauf.tasks.solve.search.draft import Draft
from umlauf.tasks.solve.search.kernel.records import START_TIMES, Table, World
from umlauf.tasks.solve.search.kernel.trial import NOISE
from umlauf.tasks.solve.start.reference import draft_from_reference

SAME = ["trip", "next_origin", "via", "services", "turnaround", "repeats"]
MOST_TRIES, MOST_TRIPS_PRICED = 100, 50_000
"""It comes after the time limit, and each try prices the whole plan."""


def with_booked_times(part: Part, world: World, plan: Draft) -> Draft:
    if not part.railway.period.is_dated:
        return plan
    booked = _connections(world, draft_from_reference(part, world, plan.covers["composition"]).runs)
    booked = booked.filter(bare=1).unique(SAME, keep="first")
    moved = _connections(world, plan.runs).select("run", *SAME).join(booked.drop("run"), on=SAME)
    return _with_times(part, world, plan, moved)


def with_times_of(part: Part, world: World, plan: Draft, other: Draft) -> Draft:
    is_same = ~differing(world, plan, other)[1] & (plan.runs["successor"] >= 0)
    moved = _connections(world, other.runs).filter(pl.lit(pl.Series(is_same)).gather("run"))
    return _with_times(part, world, plan, moved)


def _with_times(part: Part, world: World, plan: Draft, moved: pl.DataFrame) -> Draft:
    """All at once; if that breaks a rule or costs more, by halves."""
    dearest = part.railway.dearest
    if (before := Annealer(world, plan, dearest).best) is None:
        return plan
    groups = [moved["trip"].unique().sort()]
    for _ in range(min(MOST_TRIES, 1 + MOST_TRIPS_PRICED // part.trips.height)):
        if not groups or not len(trips := groups.pop(0)):
            break
        rows, trial = moved.filter(pl.col("trip").is_in(trips.implode())), plan.runs.copy()
        for name in START_TIMES:
            trial[name][rows["run"].to_numpy()] = rows[name].to_numpy()
        after = Annealer(world, Draft(trial, plan.covers), dearest).best
        if after and after.cost <= before.cost + NOISE:
            plan = after.draft
        elif len(trips) > 1:
            groups += [trips[: len(trips) // 2], trips[len(trips) // 2 :]]
    return plan


def _connections(world: World, runs: Table) -> pl.DataFrame:
    numbers = np.flatnonzero(runs["successor"] >= 0)
    return pl.DataFrame(runs[numbers]).select(
        *START_TIMES,
        *SAME[:1],
        *SAME[2:],
        run=numbers,
        next_origin=world.trips["origin"][runs["trip"][runs["successor"][numbers]]],
    )
