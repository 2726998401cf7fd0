"""One fleet's network of positions and links, and the search for its cheapest paths."""

from copy import copy
from dataclasses import dataclass
from math import inf
from typing import NamedTuple

import numpy as np
import polars as pl

from umlauf.tasks.hypergraph.graph import IS_PUBLIC, IS_SINK, IS_SOURCE, NONE, Subproblem
from umlauf.tasks.hypergraph.turns import turn_s
from umlauf.tasks.solve.backends.programme import Flags, Floats, Integers
from umlauf.tasks.solve.budget import Budget
from umlauf.tasks.solve.paths.kernel import records
from umlauf.tasks.solve.paths.kernel.entry_points import cheapest_paths
from umlauf.tasks.solve.paths.kernel.records import Search
from umlauf.tasks.solve.paths.pairs import build_pairs, spans_absence
from umlauf.tasks.solve.paths.positions import fleet_limits, position_costs, position_wear
from umlauf.tasks.solve.search.arrays import set_ranges, table
from umlauf.tasks.solve.search.kernel.records import NEVER, Instance, Table

MOST_LABELS, PATHS_PER_SOURCE = 100, 3
"""A state keeps so many labels, and a search hands on so many paths."""
GUESS = 0.3
"""Times the coarseness and the dearest deviation: what a trip is taken to add in small change."""
LAST_RESORTS = (0.2, 0.5)
"""Shares of the limits that a search overlooks where a finer one is too much work."""


class Prices(NamedTuple):
    """What the duals add to a path's cost, for each position and each priced turn."""

    positions: Floats
    turns: Floats


@dataclass(frozen=True, eq=False)
class Path:
    """One vehicle's way from its source to its sink."""

    rotation: int
    positions: Integers
    trips: Integers
    tacks: Integers
    links: Table
    turns: Integers
    """The numbers of the turn prices that it pays."""
    cost: float


class Network:
    """Raises TooLargeError if the links do not fit, or time runs out."""

    def __init__(
        self,
        subproblem: Subproblem,
        instance: Instance,
        positions: pl.DataFrame,
        turns: pl.DataFrame,
        budget: Budget,
    ) -> None:
        """`positions` are those of one fleet. `turns` has trip, next_trip, turn? and shared?."""
        self._positions, fleet = positions["position_id"].to_numpy(), positions["fleet"][0]
        self._guess, self._budget = GUESS * subproblem.railway.dearest, budget
        self._oriented = int(instance.fleets["oriented"][fleet])
        self._sources = np.flatnonzero(positions.select(IS_SOURCE).to_series())
        costs = {
            each: position_costs(subproblem, instance, positions, each)
            for each in _rotations(subproblem, fleet)
        }
        self._costs = {r: each for r, each in costs.items() if (each[self._sources] < NEVER).any()}

        limits = fleet_limits(instance, fleet)
        self._trips, self._pairs, links = build_pairs(
            subproblem, instance, positions, limits, budget
        )
        ends = np.column_stack([self._trips, self._pairs["next_trip"]])
        priced = pl.DataFrame(ends, ["trip", "next_trip"], orient="row").join(
            turns, on=["trip", "next_trip"], how="left", maintain_order="left"
        )
        self._pairs["turn"] = priced["turn"].fill_null(NONE)
        self._pairs["shared"] = priced["shared"].fill_null(0)
        self._is_open = {
            each: self._pairs["owner"] == np.where(spans_absence(instance, ends, each), each, NONE)
            for each in self._costs
        }
        nodes, states = table(records.NODE, positions), 2 * positions.height
        nodes["wear"] = position_wear(instance, positions, fleet)
        self._search = Search(
            stops=_stops(subproblem, fleet, nodes, self._trips),
            nodes=nodes,
            pairs=self._pairs,
            links=links,
            limits=limits,
            is_open=np.zeros(0, bool),
            prices=np.zeros(0),
            turn_prices=np.zeros(0),
            labels=np.zeros((states + 1, MOST_LABELS), records.LABEL),
            counts=np.zeros(states, np.int64),
            reach=np.zeros((subproblem.trips.height + 1, records.WEAR_STEPS, 2)),
        )

    def cheapest(
        self, prices: Prices, below: float, coarse: float, allowed: Flags
    ) -> tuple[list[Path], Floats]:
        """A few paths for each source and rotation. And for each source's position, a price that
        none of its paths is below; with a `coarse` share of the limits, only a guess at one."""
        paths, least = [], np.full(len(self._sources), below)
        is_allowed = allowed[self._trips, self._pairs["next_trip"]]
        for rotation, costs in self._costs.items():
            costs = costs + prices.positions[self._positions, None]
            if costs[self._sources].min() >= NEVER / 2:
                continue
            search = self._search._replace(
                is_open=self._is_open[rotation] & is_allowed,
                prices=costs.ravel(),
                turn_prices=prices.turns,
            )
            if not self._find(search, below, coarse):
                least[costs[self._sources].min(axis=1) < NEVER / 2] = -inf
                if not any(self._find(search, below, coarser) for coarser in LAST_RESORTS):
                    continue
            for row, node in enumerate(self._sources.tolist()):
                found = sorted(
                    (search.labels["cost"][state, rank], state, rank)
                    for state in (2 * node, 2 * node + 1)
                    for rank in range(min(PATHS_PER_SOURCE, search.counts[state]))
                )
                for cost, state, rank in found[:PATHS_PER_SOURCE]:
                    least[row] = min(least[row], cost)
                    paths.append(self._traced(search, rotation, state, rank, prices))
        return paths, least

    def twin(self) -> "Network":
        """For another thread."""
        twin, written = copy(self), ("stops", "labels", "counts", "reach")
        arrays = {name: getattr(self._search, name).copy() for name in written}
        twin._search = self._search._replace(**arrays)
        return twin

    @property
    def sources(self) -> Integers:
        """Their positions."""
        return np.asarray(self._positions[self._sources])

    def _find(self, search: Search, below: float, coarse: float) -> bool:
        """False if it is too much work, or the whole solve is over."""
        if self._budget.is_halted:
            return False
        return bool(cheapest_paths(search, self._oriented, below, coarse, coarse * self._guess))

    def _traced(self, search: Search, rotation: int, state: int, rank: int, prices: Prices) -> Path:
        cost, states, pairs, links = search.labels["cost"][state, rank], [], [], []
        while state >= 0:
            states.append(state)
            *_, pair, link, state, rank = search.labels[state, rank].item()
            pairs.append(pair)
            links.append(link)
        nodes, tacks = np.divmod(states, 2)
        turns = self._pairs["turn"][pairs[:-1]]
        positions, turns = self._positions[nodes], turns[turns >= 0]
        cost -= prices.positions[positions].sum() + prices.turns[turns].sum()
        return Path(
            rotation,
            positions,
            search.nodes["trip"][nodes],
            tacks,
            search.links[links[:-1]],
            turns,
            float(cost),
        )


def _rotations(subproblem: Subproblem, fleet: int) -> list[int]:
    """Those of single vehicles, those that are needed, and those of vehicles with no choice."""
    choices = subproblem.end_positions.filter(IS_SOURCE, fleet=fleet)["rotations"]
    own = subproblem.rotations.drop_nulls("owner").filter(fleet=fleet)["rotation"]
    # A new rotation has no position to keep, so it may be cheaper than any of the reference.
    may_pay = (
        subproblem.railway.costs.position_deviation > subproblem.railway.costs.rotation_deviation
    )
    public = subproblem.rotations.filter(IS_PUBLIC) if may_pay else subproblem.needed_rotations
    needed = public.filter(fleet=fleet)["rotation"]
    return sorted({*own, *needed, *choices.filter(choices.list.len() == 1).list.first()})


def _stops(subproblem: Subproblem, fleet: int, nodes: Table, first_trips: Integers) -> Table:
    """`first_trips` are those of the pairs."""
    trips = subproblem.trips.with_columns(
        is_source=IS_SOURCE,
        is_sink=IS_SINK,
        couple_s="least_couple_s",
        turn_s=turn_s(subproblem.railway, pl.repeat(fleet, pl.len())),
    )
    stops = table(records.STOP, trips)
    set_ranges(stops, "node", nodes["trip"])
    set_ranges(stops, "pair", first_trips)
    np.maximum.at(stops["refund"], nodes["trip"], nodes["refund"])
    return stops
