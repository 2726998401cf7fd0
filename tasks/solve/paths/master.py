"""The path model's linear programme with only some of the paths.

Its duals could lie almost anywhere, and would jump about from one round to the next. So **walls**,
columns that fill or empty a row at a price, hold each within a box.
"""

from math import inf

import numpy as np
from scipy.sparse import csc_array, eye_array

from umlauf.tasks.hypergraph.graph import IS_SOURCE
from umlauf.tasks.solve.backends.programme import Flags, Floats, Programme
from umlauf.tasks.solve.backends.simplex import Simplex, Vertex
from umlauf.tasks.solve.paths.model import PathModel
from umlauf.tasks.solve.paths.network import Path

WIDTH, SOURCE_WIDTH = 0.15, 1.0
"""Of a box at its narrowest, as a share of the dearest deviation."""
WIDENING, NARROWING = 2.0, 0.7
MOMENTUM, FADING = 0.3, 0.9
"""A box reaches further in the direction in which it has been moving. Where a vehicle is lacking,
hundreds of duals must go far together, and only a few of their walls show it."""
MOST_PATHS = 1500
USED = 1e-6
"""A smaller value counts as zero."""

Used = list[tuple[float, Path]]
"""Paths with their shares, the largest first."""


class Master:
    def __init__(self, model: PathModel, programme: Programme, dearest: float) -> None:
        """`programme` is the model's, with the sides of a branch."""
        self.model = model
        self._features = np.concatenate([model.positions["column"], model.turns["column"]])
        self._matrix = programme.matrix[:, self._features]
        self._simplex = simplex = Simplex(programme.low, programme.high)
        self._own = own = np.flatnonzero(programme.upper > 0)
        simplex.add(programme.matrix[:, own], programme.cost[own], programme.upper[own])

        positions = programme.families["position"]
        sources = positions.filter(IS_SOURCE)["row"].to_numpy()
        others = np.concatenate(
            [
                positions.filter(~IS_SOURCE)["row"],
                *map(programme.rows_of, ("cover", "through", "locked")),
            ]
        )
        # A source's dual must be free to fall, to where none of its paths is worth more.
        self._rows = np.concatenate([sources, others, others])
        self._signs = np.repeat([1, -1], [len(sources) + len(others), len(others)])
        walls = eye_array(len(programme.low), format="csc")[:, self._rows] * self._signs
        self._walls = simplex.add(walls.tocsc(), 0.0)
        self._first_path = len(own) + len(self._walls)
        self._narrowest = dearest * np.where(np.isin(self._rows, sources), SOURCE_WIDTH, WIDTH)
        self.paths: list[Path] = []
        self.is_restricted = False
        """The duals' bound then says nothing of the programme's cost."""
        self.centre_on(np.zeros(len(programme.low)))

    def centre_on(self, duals: Floats) -> None:
        """With the narrowest box."""
        self._widths, self._drift = self._narrowest, np.zeros(len(self._rows))
        self._place_walls(duals)

    def move_to(self, duals: Floats, vertex: Vertex) -> None:
        """The box widens where that solution leans on a wall, and narrows elsewhere."""
        leans = vertex.values[self._walls] > USED
        moved = self._signs * (duals - self.centre)[self._rows]
        self._widths = np.maximum(
            self._narrowest, self._widths * np.where(leans, WIDENING, NARROWING)
        )
        self._drift = (FADING * self._drift + MOMENTUM * moved) * leans.any()
        self._place_walls(duals)

    def _place_walls(self, centre: Floats) -> None:
        self.centre = centre
        reach = self._widths + self._drift.clip(0)
        self._simplex.set_costs(self._walls, self._signs * centre[self._rows] + reach)

    def leaning(self, vertex: Vertex) -> float:
        """How much the walls fill or empty."""
        return float(vertex.values[self._walls].sum())

    def solve(self, seconds: float) -> Vertex | None:
        return self._simplex.solve(seconds)

    def add(self, paths: list[Path]) -> None:
        members = self._members(paths)
        costs = self.model.programme.cost[self._features] @ members
        self._simplex.add((self._matrix @ members).tocsc(), costs + [path.cost for path in paths])
        self.paths += paths

    def _members(self, paths: list[Path]) -> csc_array:
        """[position or turn, path]"""
        members = [
            np.append(path.positions, self.model.positions.height + path.turns) for path in paths
        ]
        every = np.concatenate([np.zeros(0, np.int64), *members])
        entries = np.ones(len(every)), every, np.cumsum([0, *map(len, members)])
        return csc_array(entries, shape=(len(self._features), len(paths)))

    def used(self, vertex: Vertex) -> Used:
        shares = vertex.values[self._first_path :]
        rows = np.argsort(-shares, kind="stable")[: (shares > USED).sum()]
        return [(shares[row], self.paths[row]) for row in rows.tolist()]

    def values(self, vertex: Vertex) -> Floats:
        """Of the model's own columns."""
        values = np.zeros(len(self.model.programme.cost))
        values[self._own] = vertex.values[: len(self._own)]
        return values

    def thin_out(self, vertex: Vertex) -> None:
        """If there are too many paths, drop the half that is of least use."""
        if len(self.paths) > MOST_PATHS:
            reduced, shares = (
                each[self._first_path :] for each in (vertex.reduced_costs, vertex.values)
            )
            reduced = np.where(reduced < -USED, inf, reduced)
            useless = (reduced >= max(USED, np.median(reduced))) & (shares < USED)
            self._simplex.drop(self._first_path + np.flatnonzero(useless))
            self.paths = [path for path, drop in zip(self.paths, useless, strict=True) if not drop]

    def restrict(
        self, lost: dict[int, bool], taken: list[Path], barred: Flags, allowed: Flags
    ) -> None:
        """These of the model's `losses` are decided, and these paths are run. Others have no
        `barred` position, and only `allowed` connections."""
        self.is_restricted, losses = True, self.model.losses.tolist()
        ranges = ([lost.get(column, side) for column in losses] for side in (False, True))
        self._simplex.set_ranges(np.searchsorted(self._own, losses), *ranges)
        self.add([path for path in taken if path not in self.paths])
        is_taken = np.array([path in taken for path in self.paths], bool)
        clashes = [
            barred[path.positions].any() or not allowed[path.trips[:-1], path.trips[1:]].all()
            for path in self.paths
        ]
        columns = self._first_path + np.arange(len(self.paths))
        self._simplex.set_ranges(
            columns, is_taken, np.where(np.array(clashes, bool), is_taken, inf)
        )
