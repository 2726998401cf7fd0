"""The trains of a timetable whose days are alike, chosen for one day that repeats.

With long trains of several fleets, SCIP finds no solution for a week of them in useful time.
"""

from dataclasses import replace

import numpy as np
import polars as pl

from umlauf.tasks.hypergraph.copies import copy_per_fleet
from umlauf.tasks.hypergraph.graph import NONE, Period, Subproblem
from umlauf.tasks.hypergraph.numbers import numbered
from umlauf.tasks.solve.backends.programme import Floats, Integers
from umlauf.tasks.solve.backends.scip import solve_integer
from umlauf.tasks.solve.bound.time_space_model import (
    LEAVES_TRIP,
    REACHES_TRIP,
    Relaxation,
    build_relaxation,
)
from umlauf.tasks.solve.budget import Budget
from umlauf.validation.week import DAY

MOST_TRIPS = 200
"""Of a day."""
NODES, GOOD_ENOUGH = 2000, 0.5
"""The gap is in vehicles."""


def _twins(subproblem: Subproblem) -> pl.Series:
    """For each trip, the number of its kind: the same train, way and choice of compositions."""
    fleets = pl.col("fleets").cast(pl.List(pl.String)).list.join("+").str.join("|")
    choices = subproblem.compositions.group_by("trip").agg(choices=fleets)
    trips = subproblem.trips.join(choices, on="trip", maintain_order="left")
    first = pl.col("trip").min().over("group", "origin", "choices", pl.col("departure_s") % DAY)
    return trips.select(first.rank("dense").cast(pl.Int64) - 1).to_series()


def typical_trains(subproblem: Subproblem, seed: int, budget: Budget) -> Integers | None:
    """A composition for each trip. None unless the week is one day's trips, on most of its days,
    and SCIP finds one. Units are only counted."""
    twins = _twins(subproblem)
    is_plain = not subproblem.railway.period.is_dated and subproblem.railway.openings.is_empty()
    if not is_plain or twins.n_unique() > min(MOST_TRIPS, subproblem.trips.height / 4):
        return None
    day = _one_day(subproblem, twins)
    relaxation = build_relaxation(day, copy_per_fleet(day, coupled=False))
    # SCIP branches far better on the number of units than on the compositions.
    whole = relaxation.arcs.filter(LEAVES_TRIP | REACHES_TRIP), relaxation.vehicles
    integer = np.zeros(len(relaxation.programme.cost), bool)
    integer[np.concatenate([frame["column"] for frame in whole])] = True
    programme = replace(relaxation.programme, integer=integer)
    gap = GOOD_ENOUGH * min(relaxation.vehicles["vehicle_cost"])
    answer = solve_integer(programme, budget, gap=gap, nodes=NODES, seed=seed)
    if answer.values is None:
        return None
    picked = day.compositions[_nearest_trains(relaxation, answer.values)]
    rows = subproblem.compositions.with_columns(twin=twins[subproblem.compositions["trip"]]).join(
        picked.select("fleets", twin="trip"), on=["twin", "fleets"]
    )
    trains = np.full(subproblem.trips.height, NONE)
    trains[rows["trip"].to_numpy()] = rows["composition"].to_numpy()
    return trains


def _nearest_trains(relaxation: Relaxation, values: Floats) -> pl.Series:
    """The `base` of each trip's composition that is nearest to the units which the solution has."""
    trains, fleets = relaxation.compositions, relaxation.network.copies["copy"]
    share = pl.lit(values[trains["column"].to_numpy()])
    units = [pl.col("copies").list.count_matches(fleet) for fleet in fleets]
    misses = pl.sum_horizontal(
        (each - (each * pl.col("share")).sum().over("trip")).abs() for each in units
    )
    trains = trains.with_columns(share=share).filter(pl.col("share").sum().over("trip") > 0.5)
    return trains.sort(misses, "base").unique("trip", keep="first")["base"]


def _one_day(subproblem: Subproblem, twins: pl.Series) -> Subproblem:
    """A trip of each kind, with no reference, locks or services."""
    is_first = twins.is_first_distinct()
    trips = subproblem.trips.with_columns(
        pl.col("departure_s", "arrival_s") % DAY,
        trip=twins,
        weeks=(pl.col("departure_s") % DAY + pl.col("duration_s")) // DAY,
        has_reference=False,
        binds_arrival=False,
    )
    own = subproblem.compositions["trip"]
    compositions = subproblem.compositions.with_columns(trip=twins[own]).filter(is_first[own])
    railway = replace(
        subproblem.railway, period=Period(DAY, ()), services=subproblem.railway.services.clear()
    )
    unused = {
        name: getattr(subproblem, name).clear() for name in ("kept", "visits", "locks", "pins")
    }
    legs = subproblem.legs.filter(is_first[subproblem.legs["trip"]])
    return replace(
        subproblem,
        railway=railway,
        trips=trips.filter(is_first),
        legs=legs.with_columns(twins[legs[end]].alias(end) for end in ("trip", "next_trip")),
        compositions=numbered(compositions.drop("composition"), "composition"),
        **unused,
    )
