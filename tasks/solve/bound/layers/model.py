"""The timeline model with the layers that a week's rules call for."""

from functools import partial

import polars as pl

from umlauf.tasks.hypergraph.copies import copy_per_fleet, copy_per_rotation
from umlauf.tasks.hypergraph.graph import Part
from umlauf.tasks.hypergraph.tight_services import tight_stays
from umlauf.tasks.solve.bound.layers.facing import facing_layer
from umlauf.tasks.solve.bound.layers.network import Layer
from umlauf.tasks.solve.bound.layers.wear import has_useful_levels, wear_layer
from umlauf.tasks.solve.bound.timeline_model import Relaxation, build_relaxation
from umlauf.tasks.solve.search.kernel.records import World


def depots(part: Part) -> int:
    """The most places at which one of its fleets can have its tight service."""
    stays = tight_stays(part.railway).join(part.rotations, on="fleet", how="semi")
    return max(stays.group_by("fleet").len()["len"], default=0)


def is_oriented(part: Part) -> bool:
    oriented = pl.lit(part.railway.fleets["oriented"]).gather(pl.col("fleet"))
    return bool(part.rotations.select(oriented.any()).item())


def layered_relaxation(part: Part, world: World, by_rotation: bool) -> Relaxation:
    copies, serviced = copy_per_rotation if by_rotation else copy_per_fleet, depots(part) > 0
    wanted = ((wear_layer, serviced and has_useful_levels(part)), (facing_layer, is_oriented(part)))
    layers: list[Layer] = [partial(layer, world) for layer, is_wanted in wanted if is_wanted]
    return build_relaxation(part, copies(part, serviced=serviced), layers)
