"""Solves a subproblem exactly, if its model is small enough."""

from dataclasses import dataclass, replace
from math import inf

import numpy as np
import polars as pl

from umlauf.tasks.hypergraph.graph import Subproblem
from umlauf.tasks.solve.backends.highs import Linear, solve_linear
from umlauf.tasks.solve.backends.scip import solve_integer
from umlauf.tasks.solve.bound.time_space_model import Relaxation
from umlauf.tasks.solve.budget import Budget
from umlauf.tasks.solve.exact.candidates import (
    block_pairs,
    choices,
    finishes,
    segments,
    trip_pairs,
    useful_services,
)
from umlauf.tasks.solve.exact.hyperarcs import unit_arcs
from umlauf.tasks.solve.exact.model import ExactModel, build_exact_model
from umlauf.tasks.solve.exact.to_solution import solution_from_exact
from umlauf.tasks.solve.search.kernel.records import Instance
from umlauf.tasks.solve.search.solution import Solution

TOLERANCE = 1e-8
"""SCIP's default would let 20,000.01 km pass for 20,000, and so fall short of a proof."""
MOST_PAIRS = 20_000_000
MOST_SERVICES_AT_A_PLACE = 8
CHOICES_PER_ARC = 20
"""How many candidates are worth laying out for each arc that the model has room for."""
PRUNED = 5
"""A horizon may have so many times the arcs before those that are too dear are left out."""
FLOW = (
    *("start", "take_over", "cover", "arrive", "depart", "vehicles", "available"),
    *("through", "require", "uncoupled", "coupled", "name"),
)


@dataclass(frozen=True)
class Proof:
    """A solution below the cutoff, if one was found, and a bound for the whole subproblem."""

    start: Solution | None
    bound: float


def write_out(
    subproblem: Subproblem,
    instance: Instance,
    budget: Budget,
    most_arcs: int,
    relaxed: tuple[Relaxation, Linear] | None = None,
    cutoff: float = inf,
) -> ExactModel | None:
    """None if it is too large, or time runs out.

    It leaves out what the duals of the time-space model prove to be in no plan below `cutoff`.
    """
    most_services = max(map(int.bit_count, useful_services(subproblem, instance)))
    if subproblem.trips.height**2 > MOST_PAIRS or most_services > MOST_SERVICES_AT_A_PLACE:
        return None
    candidates = trip_pairs(subproblem, instance, relaxed, cutoff)
    options = choices(subproblem, instance)
    if (
        candidates.height + subproblem.trips.height * finishes(subproblem)
    ) * options.height > most_arcs * CHOICES_PER_ARC:
        return None
    if (
        candidates.height * (segments(subproblem).height / subproblem.trips.height) ** 1.5
        > 2 * most_arcs
    ):
        return None
    pairs = block_pairs(subproblem, candidates)
    if (
        pairs.height > most_arcs
        or pairs["units"].sum() * options.height > most_arcs * CHOICES_PER_ARC
    ):
        return None
    prunes = subproblem.railway.period.is_dated and cutoff < inf
    chunks, size = [], 0
    for chunk in unit_arcs(subproblem, instance, pairs, options):
        chunks.append(chunk)
        size += chunk.height
        if size > most_arcs * (PRUNED if prunes else 1) or budget.spent:
            return None
    arcs = pl.concat(chunks)
    if prunes:
        arcs = _below(subproblem, instance, arcs, cutoff, budget)
    return build_exact_model(subproblem, instance, arcs) if arcs.height <= most_arcs else None


def _below(
    subproblem: Subproblem, instance: Instance, arcs: pl.DataFrame, cutoff: float, budget: Budget
) -> pl.DataFrame:
    """The arcs that a horizon's plan below the cutoff could use, by the duals of the `FLOW` rows.

    Those do not tell a block's choices of activities apart, so the cheapest stands for them all.
    """
    kind, hyperarc = ["pair", "stays"], ["pair", "option", "idles", "out_at_s", "back_at_s"]
    cheapest = arcs.filter(offset=0).sort("block_cost", *hyperarc).unique(kind, keep="first")
    model = build_exact_model(subproblem, instance, arcs.join(cheapest, on=hyperarc, how="semi"))
    whole = model.programme.restricted(model.programme.cost >= 0)  # No irregularity is counted.
    rows = np.concatenate([whole.rows_of(family) for family in FLOW])
    matrix, low, high = whole.matrix.tocsr()[rows].tocsc(), whole.low[rows], whole.high[rows]
    linear = solve_linear(replace(whole, matrix=matrix, low=low, high=high, families={}), budget)
    if not np.isfinite(linear.bound):
        return arcs
    reduced = pl.lit(pl.Series(linear.reduced_costs)).gather("column")
    gains = model.arcs.filter(offset=0).select(*kind, gain=pl.col("block_cost") - reduced)
    slack = cutoff - linear.bound + 0.01 + 1e-7 * cutoff
    arcs = arcs.join(gains, on=kind, maintain_order="left")
    return arcs.filter(pl.col("block_cost") - pl.col("gain") <= slack).drop("gain")


def prove(
    model: ExactModel,
    instance: Instance,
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
    return Proof(solution_from_exact(model, instance, answer.values), answer.bound)
