"""The duals of a coarse time-space model, for one with more copies. They give it the same bound."""

import numpy as np
import polars as pl

from umlauf.tasks.hypergraph.graph import TimeSpaceNetwork
from umlauf.tasks.solve.backends.highs import Linear
from umlauf.tasks.solve.backends.programme import Floats
from umlauf.tasks.solve.bound.time_space_model import Relaxation

KEYS = {
    "timeline": ["fleets", "departs", "place", "bound", "overlap_s", "fresh", "time_s"],
    "arrive": ["fleets", "trip", "partial"],
    "depart": ["fleets", "trip", "partial"],
    "split": ["base", "fleet", "end"],
}
"""What a row of these families has in common with the one that it is a copy of."""


def copied_duals(
    fine: Relaxation, coarse: Relaxation, linear: Linear, new_nodes: float = 0
) -> Floats:
    """`new_nodes` is the dual for a timeline that only the fine model has."""
    duals = np.zeros(len(fine.programme.low))
    duals[fine.programme.rows_of("timeline")] = new_nodes
    for family, rows in fine.programme.families.items():
        others = coarse.programme.families.get(family, rows.clear())
        if family in KEYS:
            rows, others = _described(fine.network, rows), _described(coarse.network, others)
            rows = rows.join(others.select(*KEYS[family], other="row"), on=KEYS[family])
            duals[rows["row"].to_numpy()] = linear.duals[rows["other"].to_numpy()]
        elif others.height == rows.height:
            duals[rows["row"].to_numpy()] = linear.duals[others["row"].to_numpy()]
    return duals


def _described(network: TimeSpaceNetwork, rows: pl.DataFrame) -> pl.DataFrame:
    """With their `KEYS`."""
    if "composition" in rows.columns:
        trains = network.compositions.select("composition", "base")
        return rows.join(trains, on="composition").join(network.copies, on="copy")
    members = pl.col("fleet").repeat_by("units").explode().sort().cast(pl.String).str.join("+")
    blocks = network.blocks.group_by("block").agg(fleets=members)
    if "port" in rows.columns:
        ports = network.pieces.select("port", "block", "partial").unique()
        return rows.join(ports, on="port").join(blocks, on="block")
    return rows.join(network.nodes, on="node").join(blocks, on="block")
