"""What closures do to each empty run, by the time at which it departs."""

from collections.abc import Iterator
from functools import lru_cache
from itertools import pairwise

import numpy as np
import polars as pl

from umlauf.tasks.ingest.track.closures import Closure
from umlauf.tasks.ingest.track.sections import SECOND, Track, Weights, index_in
from umlauf.validation.scenario import DIVERSION_COLUMNS

Closed = frozenset[tuple[str, str | None]]


class _Runs:
    """Deadheads, and their weights while some stretches are closed."""

    def __init__(self, frame: pl.DataFrame, track: Track, rerouted: bool) -> None:
        self.frame, self._track, self._rerouted = frame, track, rerouted
        self._starts = index_in(track.places, frame["origin"])
        self._ends = index_in(track.places, frame["destination"])
        self._on_track = np.flatnonzero((self._starts >= 0) & (self._ends >= 0))
        self.usual: Weights = (
            track.open[self._starts, self._ends]
            if rerouted
            else frame["duration_s"].to_numpy() * SECOND
        )
        self.weights = lru_cache(maxsize=8)(self._weights)

    def _weights(self, closed: Closed) -> Weights:
        weights = self.usual.copy()
        if sections := frozenset().union(*(self._track.closed_by(*each) for each in closed)):
            ends = self._starts[self._on_track], self._ends[self._on_track]
            detours = self._track.without(sections)[ends]
            longer = detours != self._track.open[ends]
            weights[self._on_track[longer]] = detours[longer] if self._rerouted else np.inf
        for ends_closed in closed:
            named = pl.all_horizontal(
                (pl.col("origin") == end) | (pl.col("destination") == end)
                for end in filter(None, ends_closed)
            )
            weights[self.frame.select(named).to_series().to_numpy()] = np.inf
        return weights


def diversions(
    deadheads: pl.DataFrame,
    closures: list[Closure],
    track: Track,
    span_s: tuple[int, int],
    *,
    rerouted: bool,
) -> pl.DataFrame:
    """`Scenario.diversions` for departures in a span. The closures are in order of their start.

    Only runs that come from the sections are `rerouted`. The others keep their chain, or wait.
    """
    if not closures or deadheads.is_empty():
        return DIVERSION_COLUMNS.to_frame()
    every = _Runs(deadheads, track, rerouted)
    touched = every.weights(frozenset(closure[:2] for closure in closures)) != every.usual
    runs = _Runs(deadheads.filter(touched), track, rerouted)
    reopenings = {each.until_s for each in closures if span_s[0] < each.until_s < span_s[1]}
    pieces = [
        piece
        for from_s, until_s in pairwise(sorted({*span_s, *reopenings}))
        for piece in _pieces(
            runs, [each for each in closures if each.until_s > from_s], from_s, until_s
        )
    ]
    return _joined(pl.concat(pieces), runs.frame) if pieces else DIVERSION_COLUMNS.to_frame()


def _pieces(runs: _Runs, ahead: list[Closure], from_s: int, until_s: int) -> Iterator[pl.DataFrame]:
    """Departures between two reopenings.

    A run avoids the first few closures ahead: as few as let it arrive before the next begins.
    """
    earliest_s = np.full(runs.frame.height, float(from_s))
    for count in range(len(ahead) + 1):
        next_s = ahead[count].from_s if count < len(ahead) else np.inf
        if next_s <= from_s:
            continue
        weights = runs.weights(frozenset(closure[:2] for closure in ahead[:count]))
        possible = np.isfinite(weights)
        duration_s = np.where(possible, weights, 0) // SECOND
        latest_s = np.where(possible, np.minimum(next_s - duration_s + 1, until_s), until_s)
        changed = np.flatnonzero((latest_s > earliest_s) & (weights != runs.usual))
        if len(changed):
            yield pl.DataFrame(
                {
                    "run": changed,
                    "from_s": earliest_s[changed].astype(np.int64),
                    "until_s": latest_s[changed].astype(np.int64),
                    "weight": weights[changed],
                }
            )
        earliest_s = np.maximum(earliest_s, latest_s)
        if (earliest_s >= until_s).all():
            return


def _joined(pieces: pl.DataFrame, runs: pl.DataFrame) -> pl.DataFrame:
    """One row for pieces that follow one another and say the same."""
    goes_on = (
        (pl.col("run") == pl.col("run").shift(-1))
        & (pl.col("weight") == pl.col("weight").shift(-1))
        & (pl.col("until_s") == pl.col("from_s").shift(-1))
    ).fill_null(False)
    ordered = pieces.sort("run", "from_s")
    rows = ordered.select(
        pl.col("run", "from_s", "weight").filter(~goes_on.shift(fill_value=False)),
        pl.col("until_s").filter(~goes_on),
    )
    weight = pl.when(pl.col("weight").is_finite()).then("weight")
    return rows.select(
        origin=runs["origin"].gather(rows["run"]),
        destination=runs["destination"].gather(rows["run"]),
        from_s="from_s",
        until_s="until_s",
        duration_s=(weight // SECOND).cast(pl.Int64),
        km=(weight % SECOND / 1000).round(3),
    )
