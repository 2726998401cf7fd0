"""The track as a graph, and the quickest chains of its sections."""

from functools import cached_property
from itertools import pairwise
from typing import Final

import numpy as np
import polars as pl
from numpy.typing import NDArray

from umlauf.validation.week import MINUTE

SECOND: Final = float(2**29)
"""A weight is one exact float of seconds and metres, so the shorter of two equal ways wins."""

Weights = NDArray[np.float64]
Indices = NDArray[np.intp]


def index_in(places: pl.Series, names: pl.Series) -> Indices:
    """Where each name is among the places, or -1."""
    codes = names.cast(pl.Enum(places), strict=False).to_physical().cast(pl.Int64)
    return codes.fill_null(-1).to_numpy().astype(np.intp)


class Track:
    """The sections, one per direction. A row holds both ways unless the reverse is listed."""

    def __init__(self, rows: pl.DataFrame) -> None:
        seconds = (pl.col("minutes") * MINUTE).round().clip(lower_bound=1)
        weight = seconds * SECOND + (pl.col("km") * 1000).round()
        listed = rows.select("origin", "destination", weight=weight).drop_nulls()
        listed = listed.filter(pl.col("origin") != pl.col("destination"), pl.col("weight") > 0)
        back = listed.select(origin="destination", destination="origin", weight="weight")
        both = pl.concat([listed, back]).unique(
            ["origin", "destination"], keep="first", maintain_order=True
        )
        self.places = both["origin"].unique().sort()
        self._index = {place: index for index, place in enumerate(self.places)}
        self._starts = index_in(self.places, both["origin"])
        self._ends = index_in(self.places, both["destination"])
        self._weights = both["weight"].to_numpy()

    def __contains__(self, place: str | None) -> bool:
        return place in self._index

    @cached_property
    def open(self) -> Weights:
        """The weight from each place to each, when nothing is closed."""
        return self.without(frozenset())

    def without(self, closed: frozenset[int]) -> Weights:
        """The weight of the quickest chain that avoids these sections: infinite if none does."""
        from scipy.sparse.csgraph import dijkstra

        if self.places.is_empty():
            return np.zeros((0, 0))
        weights: Weights = dijkstra(self._graph(closed))
        return weights

    def runs(self) -> pl.DataFrame:
        """A deadhead between every two places that a chain links."""
        origins, destinations = np.nonzero(np.isfinite(self.open) & (self.open > 0))
        seconds, metres = np.divmod(self.open[origins, destinations], SECOND)
        return pl.DataFrame(
            {
                "origin": self.places.gather(origins),
                "destination": self.places.gather(destinations),
                "duration_s": seconds.astype(np.int64),
                "km": metres / 1000,
                "reversals": np.zeros(len(origins), dtype=np.int64),
            }
        )

    def chain(self, origin: str, destination: str) -> list[str]:
        """The places along the section between two, or else along the quickest chain, if any."""
        from scipy.sparse.csgraph import dijkstra

        if origin not in self or destination not in self:
            return []
        first, last = self._index[origin], self._index[destination]
        if self._between(first, last):
            return [origin, destination]
        _, before = dijkstra(self._graph(frozenset()), indices=first, return_predecessors=True)
        back = [last]
        while before[back[-1]] >= 0:
            back.append(int(before[back[-1]]))
        return [self.places[index] for index in reversed(back)] if back[-1] == first else []

    def closed_by(self, origin: str, destination: str | None) -> frozenset[int]:
        """The sections between two places, or all those at one."""
        if destination is None:
            place = self._index.get(origin, -1)
            at_place = (self._starts == place) | (self._ends == place)
            return frozenset(np.flatnonzero(at_place).tolist())
        steps = pairwise(self._index[place] for place in self.chain(origin, destination))
        return frozenset(section for step in steps for section in self._between(*step))

    def passing(self, runs: pl.DataFrame, sections: frozenset[int]) -> NDArray[np.bool_]:
        """For each run, whether one of the sections lies on a quickest chain between its ends."""
        starts, ends = (index_in(self.places, runs[end]) for end in ("origin", "destination"))
        found = np.zeros(runs.height, dtype=np.bool_)
        for section in sections:
            via = self.open[starts, self._starts[section]] + self.open[self._ends[section], ends]
            found |= np.isfinite(via) & (via + self._weights[section] == self.open[starts, ends])
        return found & (starts >= 0) & (ends >= 0)

    def _between(self, one: int, other: int) -> list[int]:
        there = (self._starts == one) & (self._ends == other)
        back = (self._starts == other) & (self._ends == one)
        return [int(section) for section in np.flatnonzero(there | back)]

    def _graph(self, closed: frozenset[int]) -> object:
        from scipy.sparse import csr_array

        kept = ~np.isin(np.arange(len(self._weights)), list(closed))
        ends = self._starts[kept].astype(np.int32), self._ends[kept].astype(np.int32)
        return csr_array((self._weights[kept], ends), shape=(len(self.places),) * 2)
