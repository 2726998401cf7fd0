"""The trains of a timetable whose days are alike, chosen for one day that repeats.

With long trains of several fleets, SCIP finds no solution for a week of them in useful time.
"""

from dataclasses import replace

import numpy as np
import polars as pl

from umlauf.tasks.hypergraph.copies import copy_per_fleet
from umlauf.tasks.hypergraph.graph import NONE, Part, Period
from umlauf.tasks.hypergraph.numbers import numbered
from umlauf.tasks.solve.backends.programme import Floats, Integers
from umlauf.tasks.solve.backends.scip import solve_integer
from umlauf.tasks.solve.bound.timeline_model import (
    LEAVES_TRIP,
    REACHES_TRIP,
    Relaxation,
    build_relaxation,
)
from umlauf.tasks.solve.control.budget import Budget
from umlauf.validation.week import DAY

MOST_TRIPS = 200
"""Of a day."""
NODES, GOOD_ENOUGH = 2000, 0.5
"""The gap is in vehicles."""


def _twins(part: Part) -> pl.Series:
    """For each trip, the number of its kind: the same train, way and choice of compositions."""
    fleets = pl.col("fleets").cast(pl.List(pl.String)).list.join("+").str.join("|")
    choices = part.compositions.group_by("trip").agg(choices=fleets)
    trips = part.trips.join(choices, on="trip", maintain_order="left")
    first = pl.col("trip").min().over("group", "origin", "choices", pl.col("departure_s") % DAY)
    return trips.select(first.rank("dense").cast(pl.Int64) - 1).to_series()


def typical_trains(part: Part, seed: int, budget: Budget) -> Integers | None:
    """A composition for each trip. None unless the week is one day's trips, on most of its days,
    and SCIP finds one. Units are only counted."""
    twins = _twins(part)
    is_plain = not part.railway.period.is_dated and part.railway.openings.is_empty()
    if not is_plain or twins.n_unique() > min(MOST_TRIPS, part.trips.height / 4):
        return None
    day = _one_day(part, twins)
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
    rows = part.compositions.with_columns(twin=twins[part.compositions["trip"]]).join(
        picked.select("fleets", twin="trip"), on=["twin", "fleets"]
    )
    trains = np.full(part.trips.height, NONE)
    trains[rows["trip"].to_numpy()] = rows["composition"].to_numpy()
    return trains


def _nearest_trains(relaxation: Relaxation, values: Floats) -> pl.Series:
    """The `base` of each trip's composition that is nearest to the units which the solution has."""
    trains, fleets = relaxation.compositions, relaxation.timelines.copies["copy"]
    share = pl.lit(values[trains["column"].to_numpy()])
    units = [pl.col("copies").list.count_matches(fleet) for fleet in fleets]
    misses = pl.sum_horizontal(
        (each - (each * pl.col("share")).sum().over("trip")).abs() for each in units
    )
    trains = trains.with_columns(share=share).filter(pl.col("share").sum().over("trip") > 0.5)
    return trains.sort(misses, "base").unique("trip", keep="first")["base"]


def _one_day(part: Part, twins: pl.Series) -> Part:
    """A trip of each kind, with no reference, locks or services."""
    is_first = twins.is_first_distinct()
    trips = part.trips.with_columns(
        pl.col("departure_s", "arrival_s") % DAY,
        trip=twins,
        weeks=(pl.col("departure_s") % DAY + pl.col("duration_s")) // DAY,
        has_reference=False,
        binds_arrival=False,
    )
    own = part.compositions["trip"]
    compositions = part.compositions.with_columns(trip=twins[own]).filter(is_first[own])
    railway = replace(part.railway, period=Period(DAY, ()), services=part.railway.services.clear())
    unused = {name: getattr(part, name).clear() for name in ("kept", "visits", "locks", "pins")}
    legs = part.legs.filter(is_first[part.legs["trip"]])
    return replace(
        part,
        railway=railway,
        trips=trips.filter(is_first),
        legs=legs.with_columns(twins[legs[end]].alias(end) for end in ("trip", "next_trip")),
        compositions=numbered(compositions.drop("composition"), "composition"),
        **unused,
    )
