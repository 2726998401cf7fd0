"""What the exact model is offered: pairs of trips, their blocks, and choices of activities."""

from itertools import product
from math import inf

import numpy as np
import polars as pl

from umlauf.tasks.hypergraph.graph import EXTRA, FREE, IS_SINK, IS_SOURCE, NONE, OPEN, Subproblem
from umlauf.tasks.hypergraph.numbers import numbered
from umlauf.tasks.solve.backends.highs import Linear
from umlauf.tasks.solve.backends.programme import Floats
from umlauf.tasks.solve.bound.time_space_model import Relaxation
from umlauf.tasks.solve.search.kernel import records
from umlauf.tasks.solve.search.kernel.records import NEVER, Instance

CHOICES = ["via", "services", "turnaround", "least_weeks", "detours"]


def trip_pairs(
    subproblem: Subproblem,
    instance: Instance,
    relaxed: tuple[Relaxation, Linear] | None,
    cutoff: float,
) -> pl.DataFrame:
    """trip, next_trip: the pairs that a unit might run in a row."""
    trips, period, found = instance.trips, subproblem.railway.period, [np.zeros((0, 2), np.int64)]
    # A horizon's network gives some prices back, so its duals rule out nothing here.
    relaxed = None if period.is_dated else relaxed
    leaving, entering, per_week = _unit_duals(subproblem, relaxed)
    slack = cutoff - relaxed[1].bound + 0.01 + 1e-7 * cutoff if relaxed else inf
    modelled = subproblem.trips.filter(pl.col("most") > 0)
    may_follow = np.isin(np.arange(len(trips)), modelled.filter(~IS_SOURCE)["trip"].to_numpy())
    for index in modelled.filter(~IS_SINK)["trip"]:
        trip = trips[index]
        ways = instance.deadheads[trip["destination"]][trips["origin"]]
        ready_s = trip["arrival_s"] + max(0, trip["turn_s"]) + ways["fastest_s"]
        weeks = -((trips["departure_s"] - ready_s) // period.length_s)
        reduced = weeks * per_week + ways["shortest_km"] * subproblem.railway.costs.deadhead_km
        reduced -= leaving[index] + entering
        possible = may_follow & (ways["shortest_km"] < NEVER) & (reduced <= slack)
        possible &= (weeks <= 0) | (not period.is_dated)
        possible &= (trips["role"] != FREE) | (trip["role"] not in (EXTRA, OPEN))
        heads = np.flatnonzero(possible)
        found.append(np.column_stack([np.full(len(heads), index), heads]))
    pair = ["trip", "next_trip"]
    priced = pl.DataFrame(np.concatenate(found), schema=pair, orient="row")
    return pl.concat([priced, subproblem.legs.select(pair), subproblem.locks.select(pair)]).unique()


def _unit_duals(
    subproblem: Subproblem, relaxed: tuple[Relaxation, Linear] | None
) -> tuple[Floats, Floats, float]:
    """The most that a unit earns at each arrival and departure, and the least a vehicle costs."""
    if relaxed is None:
        return np.zeros(subproblem.trips.height), np.zeros(subproblem.trips.height), 0.0
    relaxation, linear = relaxed
    coupling = subproblem.railway.costs.coupling * relaxation.network.coupled

    def earned(family: str) -> Floats:
        ports = linear.programme.families[family]
        duals = linear.duals[ports["row"].to_numpy()] - coupling
        most = np.full(subproblem.trips.height, -inf)
        np.maximum.at(most, ports["trip"].to_numpy(), duals / ports["units"].to_numpy())
        return most

    vehicles = linear.duals[linear.programme.rows_of("vehicles")]
    return earned("arrive"), earned("depart"), float(-vehicles.max())


def segments(subproblem: Subproblem) -> pl.DataFrame:
    """composition, trip, first, units, fleets, joints: each run of neighbours in a composition.

    `joints` is 1 if the train goes on in front of it, plus 2 if it does behind.
    """
    first, units, outer = pl.col("first"), pl.col("units"), pl.col("outer")
    return (
        subproblem.modelled.filter(pl.col("variant_costs").list.min().is_finite())
        .select("composition", "trip", "fleets", "size")
        .join(subproblem.trips.select("trip", "outer"), on="trip", maintain_order="left")
        .with_columns(first=pl.int_ranges("size"))
        .explode("first")
        .with_columns(units=pl.int_ranges(1, pl.col("size") - first + 1))
        .explode("units")
        .select(
            "composition",
            "trip",
            "first",
            "units",
            fleets=pl.col("fleets").list.slice(first, units),
            joints=((first > 0).cast(pl.Int64) + 2 * (first + units < pl.col("size"))) | outer,
        )
    )


def block_pairs(subproblem: Subproblem, candidates: pl.DataFrame) -> pl.DataFrame:
    """Each way in which a block can go from a composition to a next one, in order or reversed.

    `candidates` has trip and next_trip.
    """
    tails = segments(subproblem)
    heads = tails.rename(lambda name: name if name in ("fleets", "units") else f"next_{name}")
    joints = pl.col("next_joints")
    reversed_heads = heads.filter(pl.col("units") > 1).with_columns(
        pl.col("fleets").list.reverse(),
        pl.col("next_first") + pl.col("units") - 1,
        next_joints=joints // 2 + 2 * (joints % 2),
    )
    heads = pl.concat([heads.with_columns(step=1), reversed_heads.with_columns(step=-1)])
    forbidden = subproblem.locks.filter(pl.col("lock") == "forbid")
    pairs = (
        candidates.join(tails, on="trip")
        .join(heads, on=["next_trip", "fleets", "units"])
        .join(forbidden, on=["trip", "next_trip"], how="anti")
    )
    order = ["composition", "first", "units", "next_composition", "next_first", "step"]
    return numbered(pairs.sort(order), "pair")


def useful_services(subproblem: Subproblem, instance: Instance) -> list[int]:
    """For each place, a mask. One that meets no limit or lock and was never booked is mere cost;
    except between the legs of a train, where any activity changes the unit's flips."""
    fleets = subproblem.rotations["fleet"].unique().to_numpy()
    offered = np.bitwise_or.reduce(instance.offered[fleets])
    if subproblem.legs.is_empty():
        meets = (instance.services["covers"] & instance.fleets["limited"][:, None]).any(axis=0)
        booked = np.bitwise_or.reduce(
            np.append(instance.visits["services"].clip(0), 1 << instance.pins["bit"])
        )
        offered &= booked | int(meets @ (1 << np.arange(len(meets))))
    return list(offered.tolist())


def choices(subproblem: Subproblem, instance: Instance) -> pl.DataFrame:
    """`CHOICES`: all that a unit might do between two trips. To wait a week matters at once
    between the legs of a train, since the unit then does not stay on."""
    fleets = subproblem.rotations["fleet"].unique().to_numpy()
    turning = bool(
        instance.fleets["oriented"][fleets].any() or (instance.compositions["size"] > 1).any()
    )
    has_runs = subproblem.railway.deadheads.height > 0
    rows = [(NONE, 0, 0, weeks) for weeks in range(2 - subproblem.railway.period.is_dated)]
    named = subproblem.railway.places["location"].count()
    for place, offered in enumerate(useful_services(subproblem, instance)[:named]):
        subsets = [0]
        for bit in range(offered.bit_length()):
            subsets += [subset | 1 << bit for subset in subsets if offered >> bit & 1]
        turnarounds = range(1 + int(turning and instance.places["turnaround_s"][place] >= 0))
        rows += [
            row
            for row in product([place], subsets, turnarounds, [0])
            if has_runs or row[1] or row[2]
        ]
    variants = range(max(1, int(instance.deadheads["variants"].max())))
    rows_with_detours = [
        (*row, out | back << records.VARIANT_BITS)
        for row, out, back in product(rows, variants, variants)
    ]
    return pl.DataFrame(rows_with_detours, schema=dict.fromkeys(CHOICES, pl.Int64), orient="row")


def finishes(subproblem: Subproblem) -> int:
    """From how many places a unit that takes over no line must choose its last, after a visit."""
    places = subproblem.railway.places
    matters = subproblem.railway.period.is_dated and places["parking_units"].count()
    return places["location"].count() if matters else 0
