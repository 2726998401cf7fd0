"""The km since the tight service, as levels. They are rounded down, so no valid way is lost.

A trip's levels are shifted so that nothing is rounded along the reference's connections.
"""

from math import gcd

import numpy as np
import polars as pl

from umlauf.tasks.hypergraph.graph import NONE, Subproblem, TimeSpaceNetwork
from umlauf.tasks.hypergraph.tight_services import tight_services
from umlauf.tasks.solve.backends.programme import Floats
from umlauf.tasks.solve.bound.layers.network import Moves, unit_arcs, with_ties
from umlauf.tasks.solve.search.kernel.records import Instance
from umlauf.tasks.solve.start.reference import booked_trains, solution_from_reference

FEWEST_LEVELS, MOST_LEVELS, MOST_MOVES = 12, 64, 300_000
DUST = 1e-4
"""In km."""
LEVEL, STEP, LIMIT = pl.col("level"), pl.col("step"), pl.col("max_km") + DUST


def has_useful_levels(subproblem: Subproblem) -> bool:
    """Without booked connections, a trip that is shorter than a level adds nothing."""
    limits = tight_services(subproblem.railway).join(subproblem.rotations, on="fleet", how="semi")[
        "max_km"
    ]
    return (
        not subproblem.kept.is_empty()
        or min(limits) <= MOST_LEVELS * subproblem.trips["km"].to_numpy().mean()
    )


def wear_layer(
    instance: Instance,
    subproblem: Subproblem,
    network: TimeSpaceNetwork,
    _: pl.DataFrame,
    arcs: pl.DataFrame,
) -> Moves:
    """A block of several fleets has no arcs for unbooked services, so it counts as serviced."""
    tight, mixed = tight_services(subproblem.railway), pl.col("mixed")
    arcs = unit_arcs(subproblem, network, arcs, tight["fleet"]).join(
        tight, on="fleet", maintain_order="left"
    )
    may_stop = mixed & pl.col("kind").is_in(["enter", "turn"])
    arcs = arcs.with_columns(
        pl.col("out_km", "km") * ~mixed,
        resets=may_stop | (pl.col("services") & pl.col("resets") != 0),
    )
    ties, kinds = with_ties(arcs, ["tail", "head", "out_km", "km", "resets"])
    kinds = _with_levels(subproblem, kinds, _booked_km(subproblem, instance, tight))

    def state(node: str, level: pl.Expr) -> pl.Expr:
        return pl.col(node) * (MOST_LEVELS + 2) + level.cast(pl.Int64)

    def highest(room: pl.Expr) -> pl.Expr:
        return pl.when(room >= 0).then(((room - pl.col("shift")) / STEP).floor())

    resets, before = pl.col("resets"), pl.col("trip_km") + pl.col("out_km")
    top = highest(LIMIT - before).cast(pl.Int64) * ~pl.col("fresh")
    used = pl.when(resets).then(0).otherwise((pl.col("shift") + LEVEL * STEP).clip(0) + before)
    used += pl.col("km")
    moves = (
        kinds.with_columns(level=pl.int_ranges(top * resets, top + 1))
        .explode("level")
        .filter(LEVEL.is_not_null(), used + pl.col("next_trip_km") <= LIMIT)
        .select(
            "tie",
            tail=state("tail", LEVEL),
            head=state("head", ((used - pl.col("next_shift")) / STEP + 1e-9).floor()),
        )
    )
    # A unit may pass for a more worn one, so a service needs a move from only one level.
    chains = (
        kinds.filter(resets)
        .group_by("tail")
        .agg(top=top.max())
        .select("tail", level=pl.int_ranges("top"))
        .explode("level")
        .drop_nulls()
        .select(tail=state("tail", LEVEL), head=state("tail", LEVEL + 1))
    )
    moves = pl.concat([moves, chains], how="diagonal").with_columns(cost=0.0)
    return Moves("wear", ties, moves.sort("tail", "head", "tie"))


def _with_levels(subproblem: Subproblem, kinds: pl.DataFrame, booked_km: Floats) -> pl.DataFrame:
    """step, and for each end: trip_km, and shift, the km of level 0 when the trip departs."""
    spread = kinds.filter(~pl.col("resets") & ~pl.col("fresh")).height
    levels = int(np.clip(MOST_MOVES // max(1, spread), FEWEST_LEVELS, MOST_LEVELS))
    distances = np.concatenate([subproblem.trips["km"], kinds["out_km"], kinds["km"]])
    exact = gcd(*np.unique(distances).astype(int).tolist()) * (distances % 1 == 0).all()
    kinds = kinds.with_columns(step=pl.max_horizontal(pl.col("max_km") / levels, exact))
    trip_km, since_km = (pl.lit(np.append(km, 0.0)) for km in (subproblem.trips["km"], booked_km))
    for prefix in ("", "next_"):
        trip = pl.col(f"{prefix}trip").replace(NONE, subproblem.trips.height)
        kinds = kinds.with_columns(
            trip_km.gather(trip).alias(f"{prefix}trip_km"),
            (-(-since_km.gather(trip) % STEP)).alias(f"{prefix}shift"),
        )
    return kinds


def _booked_km(subproblem: Subproblem, instance: Instance, tight: pl.DataFrame) -> Floats:
    """For each trip, what one of the reference's units has run since the service."""
    runs = solution_from_reference(subproblem, instance, booked_trains(subproblem)).runs
    bits = np.zeros(len(instance.fleets), np.int64)
    bits[tight["fleet"]] = tight["bit"]
    is_linked = runs["successor"] >= 0
    resets = is_linked & (runs["resets"] >> bits[runs["fleet"]] & 1 > 0)
    is_first = np.where(runs["predecessor"] >= 0, resets[runs["predecessor"]], is_linked)
    since_km = np.zeros(len(instance.trips))
    for number in np.flatnonzero(is_first)[::-1].tolist():
        before = runs["predecessor"][number]
        km = runs["back_km"][before] if before >= 0 else 0.0
        while number >= 0:
            run = runs[number]
            since_km[run["trip"]] = km
            km += instance.trips["km"][run["trip"]] + run["out_km"] + run["back_km"]
            number = NONE if resets[number] else run["successor"]
    return since_km
