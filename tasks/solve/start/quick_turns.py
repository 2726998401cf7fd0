"""Turns that a whole train can make only because it needs no coupling time.

A flow of single units cannot see them, and missing one costs a vehicle for each unit.
"""

import numpy as np
import polars as pl

from umlauf.tasks.hypergraph.graph import NONE, Subproblem
from umlauf.tasks.solve.backends.programme import Integers
from umlauf.tasks.solve.search.kernel import records
from umlauf.tasks.solve.search.kernel.entry_points import lay_out_all
from umlauf.tasks.solve.search.kernel.records import Instance
from umlauf.tasks.solve.start.ends import is_sink
from umlauf.tasks.solve.start.turns import are_legs

Pair = tuple[int, int]
DEPARTURES_TRIED = 24


def tied_pairs(subproblem: Subproblem) -> Integers:
    """Rows of trip and next trip that a through train or a lock makes some unit run in a row."""
    legs = subproblem.legs.select("trip", "next_trip")
    locks = subproblem.locks.filter(pl.col("lock") != "forbid").select("trip", "next_trip")
    return pl.concat([legs, locks]).unique(maintain_order=True).to_numpy()


def forbidden_pairs(subproblem: Subproblem) -> set[Pair]:
    return set(
        subproblem.locks.filter(pl.col("lock") == "forbid").select("trip", "next_trip").rows()
    )


def flips_of(instance: Instance, pairs: list[Pair], vias: list[int] | int = NONE) -> list[int]:
    rows, ends = np.zeros(len(pairs), records.RUN), np.zeros((len(pairs), 3), np.int64)
    rows["trip"], ends[:, 0] = np.array(pairs, np.int64).reshape(-1, 2).T
    rows["via"] = vias
    lay_out_all(instance, rows, ends)
    return list(rows["flips"].tolist())


def quick_turns(
    subproblem: Subproblem, instance: Instance, sizes: Integers, within_s: int = 0
) -> list[tuple[int, int, int]]:
    """Trip, next trip and flips between trains of one length, in the order in which to take them:
    through trains and locks, then the shortest first, since an earlier arrival can do all that a
    later one can. Turns `within_s` count as quick too."""
    trips, places = instance.trips, instance.places
    window_s = np.maximum(2 * trips["uncouple_s"] * (sizes > 1), within_s) * ~is_sink(instance)
    ready_s, period_s = trips["arrival_s"] + trips["turn_s"].clip(0), instance.prices["period_s"][0]
    ties = tied_pairs(subproblem)
    tails, heads = ties.T
    is_quick = (trips["departure_s"][heads] - ready_s[tails]) % period_s < window_s[tails]
    is_whole = (sizes[tails] == sizes[heads]) & (sizes[tails] > 0)
    is_whole &= are_legs(instance, tails, heads) | is_quick | (sizes[tails] == 1)
    is_whole &= trips["destination"][tails] == trips["origin"][heads]
    is_whole &= (np.bincount(tails)[tails] == 1) & (np.bincount(heads)[heads] == 1)

    arrivals = np.setdiff1d(np.flatnonzero((sizes > 0) & (window_s > 0)), tails)
    arrivals = arrivals[:, None]
    here = places[trips["destination"][arrivals]]
    count = here["departure_to"] - here["departure_from"]
    ranks = trips["first_onward"][arrivals] - here["departure_from"] + np.arange(DEPARTURES_TRIED)
    rows = here["departure_from"] + ranks % np.maximum(count, 1)
    onward = instance.lists[rows.clip(0, len(instance.lists) - 1)] * (count > 0)
    fits = (np.arange(DEPARTURES_TRIED) < count) & (sizes[onward] == sizes[arrivals])
    wait_s = (trips["departure_s"][onward] - ready_s[arrivals]) % period_s
    fits &= wait_s < window_s[arrivals]
    fits &= ~np.isin(onward, heads)
    others = np.column_stack([np.broadcast_to(arrivals, onward.shape)[fits], onward[fits]])
    others = others[np.argsort(wait_s[fits], kind="stable")]
    forbidden = forbidden_pairs(subproblem)
    pairs = [
        (a, b)
        for a, b in np.concatenate([ties[is_whole], others]).tolist()
        if (a, b) not in forbidden
    ]
    return [(*pair, flips) for pair, flips in zip(pairs, flips_of(instance, pairs), strict=True)]
