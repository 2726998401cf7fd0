"""Solves a part exactly, if its model is small enough."""

from dataclasses import dataclass
from math import inf

import numpy as np
import polars as pl

from umlauf.tasks.hypergraph.graph import EXTRA, FREE, IS_SINK, IS_SOURCE, OPEN, Part
from umlauf.tasks.solve.backends.highs import Linear
from umlauf.tasks.solve.backends.programme import Floats
from umlauf.tasks.solve.backends.scip import solve_integer
from umlauf.tasks.solve.bound.timeline_model import Relaxation
from umlauf.tasks.solve.control.budget import Budget
from umlauf.tasks.solve.exact.hyperarcs import (
    block_pairs,
    choices,
    finishes,
    segments,
    unit_arcs,
    useful_services,
)
from umlauf.tasks.solve.exact.model import ExactModel, build_exact_model
from umlauf.tasks.solve.search.draft import Draft
from umlauf.tasks.solve.search.kernel.records import NEVER, World

TOLERANCE = 1e-8
"""SCIP's default would let 20,000.01 km pass for 20,000, and so fall short of a proof."""
MOST_PAIRS = 20_000_000
MOST_SERVICES_AT_A_PLACE = 8
CHOICES_PER_ARC = 20
"""How many candidates are worth laying out for each arc that the model has room for."""


@dataclass(frozen=True)
class Proof:
    """A solution below the cutoff, if one was found, and a bound for the whole part."""

    start: Draft | None
    bound: float


def write_out(
    part: Part,
    world: World,
    budget: Budget,
    most_arcs: int,
    timelines: tuple[Relaxation, Linear] | None = None,
    cutoff: float = inf,
) -> ExactModel | None:
    """None if it is too large, or time runs out.

    It leaves out what the duals of the fleet timelines prove to be in no plan below `cutoff`.
    """
    most_services = max(map(int.bit_count, useful_services(part, world)))
    if part.trips.height**2 > MOST_PAIRS or most_services > MOST_SERVICES_AT_A_PLACE:
        return None
    candidates = _candidates(part, world, timelines, cutoff)
    options = choices(part, world)
    if (
        candidates.height + part.trips.height * finishes(part)
    ) * options.height > most_arcs * CHOICES_PER_ARC:
        return None
    if candidates.height * (segments(part).height / part.trips.height) ** 1.5 > 2 * most_arcs:
        return None
    pairs = block_pairs(part, candidates)
    if (
        pairs.height > most_arcs
        or pairs["units"].sum() * options.height > most_arcs * CHOICES_PER_ARC
    ):
        return None
    chunks, size = [], 0
    for chunk in unit_arcs(part, world, pairs, options):
        chunks.append(chunk)
        size += chunk.height
        if size > most_arcs or budget.spent:
            return None
    return build_exact_model(part, world, pl.concat(chunks))


def prove(
    model: ExactModel,
    world: World,
    budget: Budget,
    *,
    cutoff: float,
    gap: float,
    nodes: int,
    seed: int,
) -> Proof:
    """Cutting planes cost more here than the nodes that they save."""
    answer = solve_integer(
        model.programme,
        budget,
        gap=gap,
        nodes=nodes,
        seed=seed,
        cutoff=cutoff,
        cuts=False,
        tolerance=TOLERANCE,
    )
    if answer.values is None or answer.objective >= cutoff:
        return Proof(None, answer.bound)
    return Proof(model.draft(world, answer.values), answer.bound)


def _candidates(
    part: Part, world: World, timelines: tuple[Relaxation, Linear] | None, cutoff: float
) -> pl.DataFrame:
    """trip, next_trip: the pairs that a unit might run in a row."""
    trips, period, found = world.trips, part.railway.period, [np.zeros((0, 2), np.int64)]
    # A horizon's timelines give some prices back, so their duals rule out nothing here.
    timelines = None if period.is_dated else timelines
    leaving, entering, per_week = _unit_duals(part, timelines)
    slack = cutoff - timelines[1].bound + 0.01 + 1e-7 * cutoff if timelines else inf
    modelled = part.trips.filter(pl.col("most") > 0)
    may_follow = np.isin(np.arange(len(trips)), modelled.filter(~IS_SOURCE)["trip"].to_numpy())
    for index in modelled.filter(~IS_SINK)["trip"]:
        trip = trips[index]
        ways = world.ways[trip["destination"]][trips["origin"]]
        ready_s = trip["arrival_s"] + max(0, trip["turn_s"]) + ways["fastest_s"]
        weeks = -((trips["departure_s"] - ready_s) // period.length_s)
        reduced = weeks * per_week + ways["shortest_km"] * part.railway.costs.deadhead_km
        reduced -= leaving[index] + entering
        possible = may_follow & (ways["shortest_km"] < NEVER) & (reduced <= slack)
        possible &= (weeks <= 0) | (not period.is_dated)
        possible &= (trips["role"] != FREE) | (trip["role"] not in (EXTRA, OPEN))
        heads = np.flatnonzero(possible)
        found.append(np.column_stack([np.full(len(heads), index), heads]))
    pair = ["trip", "next_trip"]
    priced = pl.DataFrame(np.concatenate(found), schema=pair, orient="row")
    return pl.concat([priced, part.legs.select(pair), part.locks.select(pair)]).unique()


def _unit_duals(
    part: Part, timelines: tuple[Relaxation, Linear] | None
) -> tuple[Floats, Floats, float]:
    """The most that a unit earns at each arrival and departure, and the least a vehicle costs."""
    if timelines is None:
        return np.zeros(part.trips.height), np.zeros(part.trips.height), 0.0
    relaxation, linear = timelines
    coupling = part.railway.costs.coupling * relaxation.timelines.coupled

    def earned(family: str) -> Floats:
        ports = linear.programme.families[family]
        duals = linear.duals[ports["row"].to_numpy()] - coupling
        most = np.full(part.trips.height, -inf)
        np.maximum.at(most, ports["trip"].to_numpy(), duals / ports["units"].to_numpy())
        return most

    vehicles = linear.duals[linear.programme.rows_of("vehicles")]
    return earned("arrive"), earned("depart"), float(-vehicles.max())
