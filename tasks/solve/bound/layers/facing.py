"""Which way each unit faces, and at which position it runs.

A deadhead flips a unit once more than its reversals say; the rest of a connection's flips belong to
its two trips. To have the other number of flips costs what the cheapest such way does, in any time.
"""

from functools import cache
from math import inf

import numpy as np
import polars as pl

from umlauf.tasks.hypergraph.graph import NONE, Railway, Subproblem, TimeSpaceNetwork
from umlauf.tasks.solve.backends.programme import Floats
from umlauf.tasks.solve.bound.layers.network import KIND, Moves, unit_arcs, with_ties
from umlauf.tasks.solve.search.kernel.records import MOST_UNITS, NEVER, Instance

TACK, POSITION, NEXT_POSITION = pl.col("tack"), pl.col("position"), pl.col("next_position")
SIZE = pl.col("size")


def _state(node: pl.Expr, departs: pl.Expr | bool, position: pl.Expr, tack: pl.Expr) -> pl.Expr:
    return ((2 * node + departs) * MOST_UNITS + position) * 2 + tack


def facing_layer(
    instance: Instance,
    subproblem: Subproblem,
    network: TimeSpaceNetwork,
    compositions: pl.DataFrame,
    arcs: pl.DataFrame,
) -> Moves:
    """A whole train that takes an arc of its own keeps its order. Other units take any position."""
    fleets = subproblem.railway.fleets.filter("oriented")["fleet"]
    arcs = _with_flips(subproblem, instance, unit_arcs(subproblem, network, arcs, fleets))
    in_order = pl.col("whole") & ~pl.col("mixed")
    arcs = arcs.with_columns(size=pl.col("units") * in_order).with_columns(
        position=pl.int_ranges(SIZE.clip(1)), units=pl.when(in_order).then(1).otherwise("units")
    )
    alike = ["tail", "head", "size", "position", "flips", "start", "km"]
    ties, kinds = with_ties(arcs.explode("position"), alike)
    positions = pl.lit(subproblem.longest_trains["size"].append(pl.Series([1])))
    flips = (pl.col("flips") + pl.col("turned")) % 2
    kinds = (
        _with_turns(subproblem.railway, kinds)
        .with_columns(
            pl.when(SIZE > 0)
            .then(pl.concat_list(own))
            .otherwise(
                pl.int_ranges(positions.gather(pl.col(trip).replace(NONE, subproblem.trips.height)))
            )
            .alias(name)
            for name, trip, own in (
                ("position", "trip", POSITION),
                ("next_position", "next_trip", POSITION + flips * (SIZE - 1 - 2 * POSITION)),
            )
        )
        .explode("position")
        .explode("next_position")
        .join(pl.DataFrame({"tack": [0, 1]}), how="cross", maintain_order="left")
    )
    moves = kinds.select(
        "tie",
        tail=_state(pl.col("tail"), False, POSITION, TACK),
        head=_state(pl.col("head"), pl.col("next_trip") != NONE, NEXT_POSITION, (TACK + flips) % 2),
        cost="cost",
    )
    on_trips = _on_trips(subproblem, compositions, fleets, max(ties["tie"], default=0) + 1)
    return Moves("facing", pl.concat([ties, on_trips[0]]), pl.concat([moves, on_trips[1]]))


def _on_trips(
    subproblem: Subproblem, compositions: pl.DataFrame, fleets: pl.Series, first_tie: int
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The ties and the moves of each position in each composition."""
    trains = subproblem.compositions
    prices = [facing_prices(tuple(costs)) for costs in trains["variant_costs"].to_list()]
    positions = (
        trains.select(
            "trip",
            base="composition",
            fleet="fleets",
            position=pl.int_ranges("size"),
            cost=pl.Series(prices),
        )
        .explode("fleet", "position", "cost")
        .filter(pl.col("fleet").is_in(fleets.implode()))
        .with_columns(tie=first_tie + pl.int_range(pl.len()))
    )
    node = pl.col("fleet") * subproblem.trips.height + pl.col("trip")
    return (
        positions.join(compositions, on="base").select("tie", "column", units=pl.lit(1, pl.Int64)),
        positions.with_columns(tack=[0, 1])
        .explode("tack", "cost")
        .filter(pl.col("cost") < NEVER)
        .select(
            "tie",
            tail=_state(node, True, POSITION, TACK),
            head=_state(node, False, POSITION, TACK),
            cost="cost",
        ),
    )


def _with_flips(subproblem: Subproblem, instance: Instance, arcs: pl.DataFrame) -> pl.DataFrame:
    """flips: but for those of the way from `start` to the next place."""
    arrival, departure = (instance.trips[arcs[end].to_numpy()] for end in ("trip", "next_trip"))
    place, via = arcs["place"].to_numpy(), arcs["via"].to_numpy()
    start = np.where(via == NONE, place, via)
    flips = (arrival["reversals"] + arrival["arrival_side"]) * (arcs["trip"] != NONE).to_numpy()
    flips += (departure["departure_side"] + 1) * (arcs["next_trip"] != NONE).to_numpy()
    flips += (instance.deadheads["reversals"][place, start] + 1) * (start != place)
    staying = pl.col("flips") + pl.col("reversals")
    return (
        arcs.with_columns(start=start, moving=flips, reversals=arrival["reversals"].copy())
        .join(subproblem.legs, on=["trip", "next_trip"], how="left", maintain_order="left")
        .with_columns(
            flips=pl.when(KIND == "stay").then(staying).otherwise("moving") % 2,
            start=pl.when(KIND.is_in(["link", "turn"])).then("start").otherwise(NONE),
        )
    )


def _with_turns(railway: Railway, kinds: pl.DataFrame) -> pl.DataFrame:
    """turned, cost: each number of flips that the way from `start` can have."""
    fixed = kinds.filter(start=NONE).with_columns(turned=0, cost=0.0)
    ways = kinds.filter(pl.col("start") != NONE)
    starts, rows = np.unique(ways["start"], return_inverse=True)
    least = _least_costs(railway, starts.tolist())[:, rows, ways["next_place"].to_numpy()]
    beyond = (least - ways["km"].to_numpy() * railway.costs.deadhead_km).clip(0)
    choices = (ways.with_columns(turned=turned, cost=beyond[turned]) for turned in (0, 1))
    return pl.concat([fixed, *choices]).filter(pl.col("cost").is_finite())


def _least_costs(railway: Railway, starts: list[int]) -> Floats:
    """[flips, start, place]: by up to two deadheads, with a turnaround at the visit or without."""
    count, runs = railway.places.height, railway.deadheads
    one = np.full((2, count, count), inf)
    ends = (runs["reversals"] + 1) % 2, runs["origin"], runs["destination"]
    one[tuple(each.to_numpy() for each in ends)] = runs["km"] * railway.costs.deadhead_km
    one[0][np.diag_indices(count)] = 0
    turning = np.where(railway.places["turnaround_s"].is_null(), inf, railway.costs.turnaround)
    least = np.empty((2, len(starts), count))
    for row, start in enumerate(starts):
        there = np.minimum(one[:, start], one[::-1, start] + turning)[:, :, None]
        least[:, row] = [(there + onward).min(axis=(0, 1)) for onward in (one, one[::-1])]
    return least


@cache
def facing_prices(variant_costs: tuple[float, ...]) -> list[list[float]]:
    """Prices for each position and orientation that add up to no more than any variant costs above
    the cheapest. They add up exactly unless one unit's orientation depends on another's."""
    costs = np.array(variant_costs)
    best, positions = int(costs.argmin()), np.arange(len(costs).bit_length() - 1)
    costs -= costs[best]
    flipped = (np.arange(len(costs))[:, None] ^ best) >> positions & 1 > 0
    prices = costs[best ^ 1 << positions]
    if (np.where(flipped, prices, 0).sum(axis=1) > costs + 1e-9).any():
        shares = costs / flipped.sum(axis=1).clip(1)
        prices = np.where(flipped, shares[:, None], inf).min(axis=0)
    return [
        [min(price, NEVER), 0.0] if best >> position & 1 else [0.0, min(price, NEVER)]
        for position, price in zip(positions.tolist(), prices.tolist(), strict=True)
    ]
