"""Makes nearly right duals of a time-space model into ones that give a good bound.

Any duals give a bound, but each column that they price too high takes its excess off it, times the
most that the column could carry. So the excess is passed back along each connection, from the
departure to the trip before, where only the cheapest choice of all counts. A layer first passes its
own on to the arcs that it is tied to.

A horizon's extra vehicles, open lines and free ends may be used any number of times, so they can
take no excess. What would reach the first two is passed forward again, to the next trip.
"""

import numpy as np
import polars as pl

from umlauf.tasks.solve.backends.first_order import push
from umlauf.tasks.solve.backends.programme import Floats, Integers, Programme
from umlauf.tasks.solve.bound.layers.network import LAYERS
from umlauf.tasks.solve.bound.service_counts import SERVICE_FAMILIES
from umlauf.tasks.solve.bound.time_space_model import Relaxation

FAR = 1e4
"""Times the dearest price: what it costs to go where nothing leads on."""
LAPS = 6
UNUSED = 1e30
COVERS = ("start", "take_over", "cover")


class Repair:
    def __init__(self, relaxation: Relaxation, dearest: float) -> None:
        programme = relaxation.programme
        families, matrix = programme.families, programme.matrix.tocsr()
        self._matrix = matrix.indptr.astype(np.int64), matrix.indices.astype(np.int64), matrix.data
        self.far = max(FAR * dearest, 4 * max(relaxation.vehicles["vehicle_cost"]))
        nodes = families["timeline"].join(relaxation.network.nodes, on="node")
        nodes = nodes.sort("time_s", "node", descending=True)
        absences = families["timeline"].join(nodes, on="node", how="anti")
        self._timelines = [
            frame["row"].to_numpy()
            for frame in (nodes.filter("departs"), absences, nodes.filter(departs=False))
        ]
        covered = pl.concat(families[name]["trip"] for name in COVERS)
        splits = families["split"].with_columns(is_covered=pl.col("trip").is_in(covered.implode()))
        self._tails, self._heads, self._free_sources, self._free_sinks = (
            splits.filter(end=end, is_covered=is_covered)["row"].to_numpy()
            for is_covered in (True, False)
            for end in ("tail", "head")
        )
        layers = [name for name in LAYERS if f"{name}_tie" in families]
        self._states, self._ties = (
            np.concatenate(
                [np.zeros(0, np.int64), *(programme.rows_of(f"{name}_{kind}") for name in layers)]
            )
            for kind in ("state", "tie")
        )
        self.tie_entries = matrix[self._ties]
        self._is_tied = np.asarray(abs(self.tie_entries).sum(axis=0) > 0)
        self._services = np.concatenate([programme.rows_of(name) for name in SERVICE_FAMILIES])
        is_other = ~np.isin(np.arange(matrix.shape[0]), self._services)
        extras = abs(programme.matrix).T @ is_other == 0
        self._extras, self._prices = programme.matrix[:, extras].T, programme.cost[extras]

    def __call__(self, programme: Programme, duals: Floats) -> Floats:
        """`programme` is the relaxation's, with any sides."""
        duals = programme.signed(duals)
        # No service that can be bought at any place may be worth more than it costs.
        worth = self._extras @ duals
        duals[self._services] *= np.min(self._prices[worth > 0] / worth[worth > 0], initial=1.0)

        def move(rows: Integers, sign: float, most: float = self.far) -> float:
            return float(push(np.array(rows, np.int64), sign, most, *self._matrix, reduced, duals))

        if len(self._ties):
            reduced = np.where(self._is_tied, UNUSED, programme.cost - programme.matrix.T @ duals)
            move(self._states[::-1], 1.0, 0.0)
        reduced = np.where(programme.upper > 0, programme.cost - programme.matrix.T @ duals, UNUSED)
        move(self._ties, 1.0)
        move(programme.rows_of("vehicles"), -1.0)
        move(self._free_sinks, -1.0)
        move(programme.rows_of("depart"), -1.0)
        for nodes in self._timelines:
            move(nodes, -1.0)
            for _ in range(LAPS):
                if move(nodes, -1.0) < 1e-9:
                    break
        move(programme.rows_of("arrive"), 1.0)
        move(self._tails, 1.0)
        if len(self._free_sources):
            move(self._free_sources, -1.0)
            move(programme.rows_of("arrive"), -1.0, 0.0)
            for nodes in reversed(self._timelines):
                move(nodes[::-1], 1.0, 0.0)
            for rows in (programme.rows_of("depart"), self._heads):
                move(rows, 1.0, 0.0)
        for family in COVERS:
            move(programme.rows_of(family), 1.0)
        return duals
