"""The reference as a solution: all of it that still fits the timetable."""

from collections import defaultdict

import numpy as np
import polars as pl

from umlauf.tasks.hypergraph.graph import NONE, Subproblem
from umlauf.tasks.solve.backends.programme import Integers
from umlauf.tasks.solve.search.kernel.records import Instance
from umlauf.tasks.solve.search.solution import Solution, used_runs, with_trains
from umlauf.tasks.solve.start.links import lay_out_links, unlink
from umlauf.validation.week import WEEK

COPIED = ("via", "services", "repeats", "turnaround", "out_at_s", "stay_at_s", "back_at_s")


def booked_trains(subproblem: Subproblem) -> Integers:
    """For each trip, the composition with the reference's units, in its order if allowed; or -1."""
    booked = subproblem.booked.group_by("trip").agg(booked="fleet")
    fitting = (
        subproblem.compositions.filter("usable")
        .join(booked, on="trip")
        .filter(pl.col("fleets").list.sort() == pl.col("booked").list.sort())
        .sort(pl.col("fleets") != pl.col("booked"), "composition")
        .unique("trip", keep="first")
    )
    trains = np.full(subproblem.trips.height, NONE)
    trains[fitting["trip"].to_numpy()] = fitting["composition"].to_numpy()
    return trains


def booked_vehicles(subproblem: Subproblem, instance: Instance) -> Integers:
    """For each fleet, about as many as the reference has: the weeks that its units are busy.

    In a horizon, only extra ones count.
    """
    if subproblem.railway.period.is_dated:
        return np.zeros(len(instance.fleets), np.int64)
    booked = subproblem.booked
    busy_s = booked["span_s"].to_numpy() + instance.trips["duration_s"][booked["trip"].to_numpy()]
    known = booked["fleet"].to_numpy() >= 0
    seconds = np.bincount(booked["fleet"].to_numpy()[known], busy_s[known], len(instance.fleets))
    return np.ceil(seconds / WEEK - 0.1).astype(np.int64)


def solution_from_reference(
    subproblem: Subproblem, instance: Instance, trains: Integers
) -> Solution:
    """These trains, with the reference's connections that can still be made in their week."""
    runs, _ = solution = with_trains(instance, trains)
    free = defaultdict(list)
    used = used_runs(instance, solution)[::-1]
    for number, *key in zip(
        used.tolist(), runs["trip"][used].tolist(), runs["fleet"][used].tolist(), strict=True
    ):
        free[tuple(key)].append(number)
    taken = [
        free[key].pop() if free[key] else NONE
        for key in subproblem.booked.select("trip", "fleet").rows()
    ]
    units = subproblem.booked.with_columns(run=pl.Series(taken, dtype=pl.Int64)).filter(
        pl.col("run") >= 0
    )
    numbers, rotations = units["run"].to_numpy(), units["rotation"].to_numpy()
    fits = instance.rotations["fleet"][rotations] == runs["fleet"][numbers]
    runs["rotation"][numbers] = np.where(fits & (rotations >= 0), rotations, NONE)
    runs["tack"][numbers] = units["tack"].to_numpy()

    onward = units.filter(pl.col("unit") >= 0).select("fleet", next_unit="unit", successor="run")
    links = (
        units.join(onward, on=["next_unit", "fleet"])
        .sort("run", "successor")
        .unique("run", keep="first", maintain_order=True)
        .unique("successor", keep="first", maintain_order=True)
    )
    numbers, successors = links["run"].to_numpy(), links["successor"].to_numpy()
    runs["successor"][numbers], runs["predecessor"][successors] = successors, numbers
    for name in (*COPIED, *{"detours"}.intersection(links.columns)):
        runs[name][numbers] = links[name].to_numpy()
    _drop_idle_times(instance, solution, numbers)
    lay_out_links(instance, solution)
    if subproblem.railway.period.is_dated:
        return solution
    longer_s = runs["span_s"][numbers] - links["span_s"].to_numpy()
    # A unit that stood by for a week or more is a spare, which the rules may need.
    runs["weeks"][numbers] = np.where(longer_s < -WEEK // 2, links["span_s"].to_numpy() // WEEK, 0)
    unlink(runs, numbers[longer_s > WEEK // 2])
    return solution


def _drop_idle_times(instance: Instance, solution: Solution, numbers: Integers) -> None:
    """A lone deadhead is the way out or the way back, and not both."""
    runs = solution.runs
    start = instance.trips["destination"][runs["trip"][numbers]]
    end = instance.trips["origin"][runs["trip"][runs["successor"][numbers]]]
    runs["services"][numbers] &= instance.fleets["offered"][runs["fleet"][numbers]]
    stays = (runs["services"][numbers] > 0) | (runs["turnaround"][numbers] > 0)
    via = runs["via"][numbers]
    runs["via"][numbers] = via = np.where(~stays & ((via == start) | (via == end)), NONE, via)
    middle = np.where(via < 0, end, via)
    runs["out_at_s"][numbers] *= middle != start
    runs["back_at_s"][numbers] *= middle != end
    runs["stay_at_s"][numbers] *= stays
    runs["services"][numbers] *= via >= 0
    runs["turnaround"][numbers] *= via >= 0
    runs["bare"][numbers] = (via >= 0) | (start != end)
