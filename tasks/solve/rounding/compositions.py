"""Chooses compositions in the time-space model: by a dive, and then a neighbourhood at a time.

Where a trip has many to choose from, the linear solution mixes them, and SCIP finds no whole one.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, cycle, islice
from math import inf

import numpy as np
import polars as pl
from scipy.sparse import eye_array, hstack

from umlauf.tasks.hypergraph.blocks import pure_blocks
from umlauf.tasks.hypergraph.copies import copy_per_fleet
from umlauf.tasks.hypergraph.graph import TIMETABLED, Subproblem
from umlauf.tasks.hypergraph.time_space import TIMELINE
from umlauf.tasks.solve.backends.contraction import contracted
from umlauf.tasks.solve.backends.highs import solve_at_root
from umlauf.tasks.solve.backends.programme import Flags, Floats, Integers, Programme
from umlauf.tasks.solve.backends.simplex import Simplex, Vertex
from umlauf.tasks.solve.bound.time_space_model import (
    KIND,
    LEAVES_TRIP,
    REACHES_TRIP,
    Relaxation,
    build_relaxation,
)
from umlauf.tasks.solve.budget import Budget

WHOLE = 1e-4
BATCH = 0.1
"""The share of the fractional trips that each step of the dive settles."""
RISE, LEFT = 6, 0.125
"""With through trains: what a step may cost, times the dearest price; and the share of the
fractional trips at which the dive ends, since its last steps would cost whole vehicles."""
FLEETS = (2, 0, 2, 3)
"""How many may change in a neighbourhood, in turn; 0 is all."""
FIRST_CHOICES, GROWTH = 1200, 1.2
"""A neighbourhood's compositions. There are more after one that gained little, and fewer after
one that was too hard."""
GAP, GAP_SHARE = 0.02, 0.01
"""A neighbourhood is solved to within the larger: times the dearest price, and times the distance
from the linear solution."""
FAR = 10
"""Times the dearest price. Slack stands in for dearer empty runs, which halves the model."""
DUE = 0.2
"""While gains go on, a solution is handed out once it has gained this share of what is left."""
PATIENCE = 40
"""The search ends after so many neighbourhoods without a gain."""
SLACK = 4.0
"""Times the dearest column."""
SHARE, LONGEST_S = 0.1, 4.0
"""For one neighbourhood: of the time that is left, and at most if there is a clock."""


class CompositionModel:
    """The model with a copy per fleet, and its best solution so far, which may take slack."""

    def __init__(self, subproblem: Subproblem, seed: int, coupled: bool = False) -> None:
        self.relaxation = relaxation = build_relaxation(
            subproblem, copy_per_fleet(subproblem, coupled=coupled)
        )
        self._subproblem, self._seed, self._random = subproblem, seed, np.random.default_rng(seed)
        is_timetabled = subproblem.trips["role"][relaxation.compositions["trip"]] == TIMETABLED
        usable = subproblem.compositions["usable"][relaxation.compositions["base"]]
        trains = relaxation.compositions.filter(is_timetabled & usable)
        programme, railway = relaxation.programme, subproblem.railway
        is_far = (KIND == "link") & (
            pl.col("km") * railway.costs.deadhead_km > FAR * railway.dearest
        )
        must_run = subproblem.trips["uncovered_cost"][trains["trip"]].has_nulls()
        far = relaxation.arcs.filter(is_far, must_run and not railway.period.is_dated)
        if must_run:
            price = np.median(far["cost"]) / 2 if far.height else SLACK * programme.cost.max()
            programme = _with_slack(relaxation, float(price))
        self._has_far_links = far.height > 0
        left_out = [far["column"], _unsure_blocks(relaxation), _needless_waits(relaxation, far)]
        numbers = np.arange(len(programme.cost))
        kept = np.isin(numbers, pl.concat([trains["column"], relaxation.vehicles["column"]]))
        kept[relaxation.own_columns :] = True
        self._programme, columns, self._expansion = contracted(
            programme.restricted(~np.isin(numbers, pl.concat(left_out))), kept
        )
        self._kept, self._is_slack = kept[columns], columns >= relaxation.own_columns
        self._columns = np.searchsorted(columns, trains["column"])
        self._trip = trains["trip"].to_numpy()
        counts = map(trains["copies"].list.count_matches, relaxation.vehicles["fleet"])
        self._units = np.column_stack(list(counts))
        self._values = np.zeros(len(columns))
        self._cost, self._linear_cost, self._dearest = inf, 0.0, subproblem.railway.dearest

    @property
    def _is_balanced(self) -> bool:
        """Whether there is a solution, and it takes no slack."""
        return bool(self._cost < inf and self._values[self._is_slack].sum() < WHOLE)

    def dive(self, budget: Budget) -> None:
        """Settles the largest shares, a few trips at a time, while that costs little, and rounds
        the rest. The legs of through trains must suit each other, so they cannot be rounded."""
        programme = self._programme
        simplex = Simplex(programme.low, programme.high, presolve=True)
        simplex.add(
            programme.matrix,
            programme.cost,
            programme.upper * ~(self._is_slack & (not self._has_far_links)),
        )
        vertex = simplex.start_from_interior(budget)
        if not vertex:
            return
        self._linear_cost, diving = vertex.objective, budget.share(0.5)
        if not self._subproblem.legs.is_empty():
            offered = self._likely(self._backtracking_dive(simplex, vertex, diving))
            self._solve(offered, budget.share(0.5), self._dearest)
            if self._cost < inf:
                return
        else:
            while not diving.spent and len(largest := self._largest_shares(vertex)):
                settled = self._columns[largest[: 1 + int(BATCH * len(largest))]]
                tried = _fixed(simplex, settled, 1, diving)
                if not tried or tried.objective > self._linear_cost + self._dearest:
                    break
                vertex = tried
            offered = vertex.values[self._columns] > 1 - WHOLE
            offered[self._largest_shares(vertex)] = True
        self._solve(offered, budget, inf)

    def _largest_shares(self, vertex: Vertex) -> Integers:
        """One composition of each trip that has several, the largest share first."""
        shares = vertex.values[self._columns]
        split = np.flatnonzero((shares > WHOLE) & (shares < 1 - WHOLE))
        split = split[np.argsort(-shares[split], kind="stable")]
        return split[np.sort(np.unique(self._trip[split], return_index=True)[1])]

    def _backtracking_dive(self, simplex: Simplex, vertex: Vertex, budget: Budget) -> Vertex:
        """A step that costs much is tried again with fewer trips, and a single one is forbidden."""
        share, few = BATCH, LEFT * len(self._largest_shares(vertex))
        while not budget.spent and len(largest := self._largest_shares(vertex)) > few:
            settled = self._columns[largest[: 1 + int(share * len(largest))]]
            tried = _fixed(simplex, settled, 1, budget)
            if tried and tried.objective <= vertex.objective + RISE * self._dearest:
                vertex, share = tried, min(2 * BATCH, 1.5 * share)
            elif len(settled) > 1:
                simplex.set_ranges(settled, np.zeros(len(settled)), np.ones(len(settled)))
                share /= 4
            else:
                tried = _fixed(simplex, settled, 0, budget)
                if not tried or tried.objective > vertex.objective + RISE * self._dearest:
                    break
                vertex = tried
        return vertex

    def _likely(self, vertex: Vertex) -> Flags:
        """The compositions in use, all of the trips that are split, and those of least reduced
        cost. Without the last, a whole solution often needs slack."""
        programme, split = self._programme, self._trip[self._largest_shares(vertex)]
        reduced = abs(programme.cost - programme.matrix.T @ vertex.duals)[self._columns]
        offered: Flags = (vertex.values[self._columns] > WHOLE) | np.isin(self._trip, split)
        offered[np.argsort(reduced, kind="stable")[: 4 * FIRST_CHOICES]] = True
        return offered

    def with_blocks(self, budget: Budget) -> "CompositionModel":
        """With the same units on each trip, in the model that knows what coupling takes."""
        if self._cost == inf:
            return self
        finer = CompositionModel(self._subproblem, self._seed, coupled=True)
        finer._linear_cost = self._linear_cost
        is_same = (finer._units == self._units_of_trips()[finer._trip]).all(axis=1)
        finer._solve(is_same, budget.share(SHARE), self._dearest)
        return finer if finer._cost < inf else self

    def solutions(self, budget: Budget, most: int) -> Iterator[Floats]:
        """Ever cheaper ones of the relaxation, from at most so many neighbourhoods."""
        given = inf
        for has_gained in chain([False], islice(self._improve(budget), most), [False]):
            is_due = given - self._cost > has_gained * DUE * (self._cost - self._linear_cost)
            if is_due and (self._is_balanced or self._has_far_links):
                given, values = self._cost, self._whole_solution(budget.share(SHARE))
                yield from () if values is None else (values,)

    def _whole_solution(self, budget: Budget) -> Floats | None:
        """With the same compositions, and empty runs in place of slack."""
        values: Floats = (self._expansion @ self._values)[: self.relaxation.own_columns]
        if self._is_balanced and abs(values - np.rint(values)).max() < WHOLE:
            return values
        keep, trains = np.ones(len(values), bool), self.relaxation.compositions["column"].to_numpy()
        keep[trains] = values[trains] > 0.5
        return solve_at_root(self.relaxation.programme.restricted(keep), budget, None, 0)[0]

    def _improve(self, budget: Budget) -> Iterator[bool]:
        """For each neighbourhood, whether it gained."""
        sizes, failures = dict.fromkeys(FLEETS, float(FIRST_CHOICES)), 0
        most_s = LONGEST_S if budget.remaining < inf else inf
        for fleets in cycle(FLEETS):
            before, least_gap = self._cost, GAP * self._dearest
            if budget.spent or failures == PATIENCE:
                return
            if not self._linear_cost + least_gap < before < inf:
                return
            offered = self._neighbourhood(fleets, sizes[fleets])
            gap = max(least_gap, GAP_SHARE * (before - self._linear_cost))
            is_solved = self._solve(offered, budget.share(SHARE, most_s), gap)
            if not is_solved:
                sizes[fleets] = min(int(offered.sum()), sizes[fleets]) / GROWTH**2
            elif self._cost > before - gap:
                sizes[fleets] = min(len(offered), sizes[fleets] * GROWTH)
            failures = 0 if self._cost < before else failures + 1
            yield not failures
            if offered.all() and is_solved and gap == least_gap:
                return

    def _units_of_trips(self) -> Integers:
        """For each trip and fleet."""
        in_use = self._values[self._columns] > 0.5
        units = np.zeros((self._subproblem.trips.height, self._units.shape[1]), np.int64)
        units[self._trip[in_use]] = self._units[in_use]
        return units

    def _neighbourhood(self, fleets: int, size: float) -> Flags:
        """The compositions in use, and about `size` that differ from them in so many fleets."""
        own, in_use = self._units_of_trips(), self._values[self._columns] > 0.5
        # Fleets are drawn by how many trips they run, and one that runs none still has a chance.
        weights = np.sqrt(1 + (own > 0).sum(axis=0))
        order = np.argsort(self._random.exponential(1 / weights))
        others = order[fleets or len(order) :]
        offered: Flags = (self._units == own[self._trip])[:, others].all(axis=1) & ~in_use
        trips = self._near_to_far()
        counts = np.bincount(self._trip[offered], minlength=len(trips))[trips]
        return in_use | (offered & np.isin(self._trip, trips[counts.cumsum() - counts < size]))

    def _near_to_far(self) -> Integers:
        """The trips, from a random moment; more often, from a random place along the lines."""
        trips, random = self._subproblem.trips, self._random
        ends = trips.select("origin", "destination").to_numpy()
        times_s = trips["departure_s"].to_numpy()
        first = random.choice(self._trip)
        ranks = np.full(ends.max() + 1, len(ends))
        lines = ends[np.unique(self._trip)]
        ranks[ends[first]] = 0
        for rank in range(1, len(ranks) * (random.random() < 0.75)):
            leads_out = (ranks[lines] < rank).sum(axis=1) == 1
            if not leads_out.any():
                break
            line = random.choice(lines[leads_out])
            ranks[line] = np.minimum(ranks[line], rank)
        return np.lexsort((abs(times_s - times_s[first]), ranks[ends].max(axis=1)))

    def _solve(self, offered: Flags, budget: Budget, gap: float) -> bool:
        """With only these compositions. Returns whether that was solved to within the gap."""
        keep = ~(self._is_slack & (self._is_balanced and not self._has_far_links))
        keep[self._columns] = offered
        programme, columns, expansion = contracted(self._programme.restricted(keep), self._kept)
        start = self._values[columns] if self._cost < inf else None
        values, is_solved = solve_at_root(programme, budget, start, gap)
        if values is not None and (cost := float(programme.cost @ values)) < self._cost - WHOLE:
            self._values, self._cost = expansion @ values, cost
        return is_solved


def _fixed(simplex: Simplex, columns: Integers, value: float, budget: Budget) -> Vertex | None:
    values = np.full(len(columns), value)
    simplex.set_ranges(columns, values, values)
    return simplex.solve(budget.remaining)


def _with_slack(relaxation: Relaxation, price: float) -> Programme:
    """At this price, a unit may appear at the start of a timeline, or vanish at its end. So any
    choice of compositions has a solution, and the neighbourhoods make them balance."""
    programme, node = relaxation.programme, pl.col("node")
    singles = relaxation.network.blocks.filter(pl.col("units").sum().over("block") == 1)
    nodes = relaxation.network.nodes.join(singles, on="block", how="semi")
    nodes = nodes.join(programme.families["timeline"], on="node").sort("node")
    first, last = (
        nodes.filter(node == end.over(*TIMELINE, "departs"))["row"].to_numpy()
        for end in (node.min(), node.max())
    )
    rows = eye_array(len(programme.low), format="csc")
    ones = np.ones(len(first) + len(last))
    return replace(
        programme,
        cost=np.append(programme.cost, ones * price),
        upper=np.append(programme.upper, ones * programme.upper.max()),
        integer=np.append(programme.integer, ones < 0),
        matrix=hstack([programme.matrix, rows[:, first], -rows[:, last]], format="csc"),
    )


def _unsure_blocks(relaxation: Relaxation) -> pl.Series:
    """The columns for units that turn together, other than as a whole train of one fleet.

    The model ignores their order, so they might need a coupling time that it does not see.
    """
    network = relaxation.network
    is_part = pl.lit(network.ports["partial"] & (network.ports["units"] > 1))
    ends = (("tail", LEAVES_TRIP), ("head", REACHES_TRIP))
    parts = (at & is_part.gather(pl.col(end) * at) for end, at in ends)
    is_mixed = ~pl.col("block").is_in(pure_blocks(network.blocks)["block"].implode())
    return relaxation.arcs.filter(KIND != "stay", pl.any_horizontal(is_mixed, *parts))["column"]


def _needless_waits(relaxation: Relaxation, far: pl.DataFrame) -> pl.Series:
    """The columns for waiting on after an arrival from which every near link can be taken."""
    arcs, timeline = relaxation.arcs, pl.col("node").min().over(*TIMELINE, "departs")
    nodes = relaxation.network.nodes.select("node", timeline=timeline)
    links = (
        arcs.filter(KIND.is_in(["link", "stop"]))
        .join(far, on="column", how="anti")
        .join(nodes, left_on="tail", right_on="node")
        .join(nodes.rename({"timeline": "target"}), left_on="head", right_on="node", how="left")
    )
    ways = pl.struct("target", "km").n_unique()
    links = links.filter(ways.over("tail") == ways.over("timeline"))
    return arcs.filter(KIND == "wait").join(links, on="tail", how="semi")["column"]
