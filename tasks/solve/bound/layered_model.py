"""The time-space model with the layers that a week's rules call for."""

from functools import partial

import polars as pl

from umlauf.tasks.hypergraph.copies import copy_per_fleet, copy_per_rotation
from umlauf.tasks.hypergraph.graph import Subproblem
from umlauf.tasks.hypergraph.tight_services import tight_stays
from umlauf.tasks.solve.bound.layers.facing import facing_layer
from umlauf.tasks.solve.bound.layers.network import Layer
from umlauf.tasks.solve.bound.layers.wear import has_useful_levels, wear_layer
from umlauf.tasks.solve.bound.time_space_model import Relaxation, build_relaxation
from umlauf.tasks.solve.search.kernel.records import Instance


def depots(subproblem: Subproblem) -> int:
    """The most places at which one of its fleets can have its tight service."""
    stays = tight_stays(subproblem.railway).join(subproblem.rotations, on="fleet", how="semi")
    return max(stays.group_by("fleet").len()["len"], default=0)


def is_oriented(subproblem: Subproblem) -> bool:
    oriented = pl.lit(subproblem.railway.fleets["oriented"]).gather(pl.col("fleet"))
    return bool(subproblem.rotations.select(oriented.any()).item())


def layered_relaxation(subproblem: Subproblem, instance: Instance, by_rotation: bool) -> Relaxation:
    copies, serviced = copy_per_rotation if by_rotation else copy_per_fleet, depots(subproblem) > 0
    wanted = (
        (wear_layer, serviced and has_useful_levels(subproblem)),
        (facing_layer, is_oriented(subproblem)),
    )
    layers: list[Layer] = [partial(layer, instance) for layer, is_wanted in wanted if is_wanted]
    return build_relaxation(subproblem, copies(subproblem, serviced=serviced), layers)
