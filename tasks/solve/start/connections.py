"""Makes the connections that a solution lacks, by a flow for each fleet.

It gives up as few of the solution's own as it can, and still gets by with so many vehicles.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator

import numpy as np
import polars as pl

from umlauf.tasks.hypergraph.graph import EXTRA, NONE, Subproblem
from umlauf.tasks.solve.backends.programme import Floats, Integers
from umlauf.tasks.solve.budget import Budget
from umlauf.tasks.solve.search.kernel.records import MOST_UNITS, Instance
from umlauf.tasks.solve.search.solution import Solution, used_runs
from umlauf.tasks.solve.start.ends import is_sink, is_source
from umlauf.tasks.solve.start.labels import name_and_orient
from umlauf.tasks.solve.start.links import lay_out_links, link_pairs, link_quick_turns, unlink
from umlauf.tasks.solve.start.network import Network, Terminals, vehicle_price
from umlauf.tasks.solve.start.quick_turns import Pair, forbidden_pairs
from umlauf.tasks.solve.start.turns import as_fleet_turns
from umlauf.validation.week import HOUR

TIED = 100
"""In vehicles: what a flow gives for a connection that a through train or a lock needs."""
FIRM, HALVINGS = 3.0, 7
"""In vehicles: the most that it gives to keep a connection, and how finely less is tried."""
MANY_LINKS, FEW_HALVINGS = 2000, 2
MANY_RUNS = 6000
"""Beyond these, short turns are made at once and kept, which leaves the flow far less to do."""


def connect_units(
    subproblem: Subproblem,
    instance: Instance,
    solution: Solution,
    vehicles: Integers,
    seed: int,
    budget: Budget,
    *,
    insisting: bool = False,
    apart: bool = False,
) -> Solution:
    """`vehicles` is the number to aim for in each fleet. The solution's own arrays are changed.

    If `insisting`, every quick turn is made, whatever connection it displaces. If `apart`, each
    rotation has a flow of its own, and every run must have one.
    """
    runs, used = solution.runs, used_runs(instance, solution)
    forbidden, period = forbidden_pairs(subproblem), subproblem.railway.period
    sources, sinks = is_source(instance)[runs["trip"]], is_sink(instance)[runs["trip"]]
    unlink(runs, used[sinks[used] & (runs["successor"][used] >= 0)])
    settled_s = 2 * HOUR if len(used) > MANY_RUNS else 0
    link_quick_turns(subproblem, instance, solution, settled_s, insisting)
    lay_out_links(instance, solution)
    linked = used[runs["successor"][used] >= 0]
    pairs = zip(
        runs["trip"][linked].tolist(), runs["trip"][runs["successor"][linked]].tolist(), strict=True
    )
    barred = np.array([pair in forbidden for pair in pairs], bool)
    kinds = runs["rotation" if apart else "fleet"]
    barred |= kinds[linked] != kinds[runs["successor"][linked]]
    unlink(runs, linked[barred | (runs["impossible"][linked] > 0)])
    settled = (runs["successor"] >= 0) & (runs["span_s"] < settled_s)
    ties, random = _ties(subproblem, solution, used), np.random.default_rng(seed)
    for kind in np.unique(kinds[used]).tolist():
        own = used[kinds[used] == kind]
        fleet = int(runs["fleet"][own[0]])
        tails = own[~settled[own] & ~sinks[own]]
        heads = own[(runs["predecessor"][own] < 0) | ~settled[runs["predecessor"][own]]]
        heads = heads[~sources[heads]]
        spare_s = vehicles[fleet] * period.length_s - runs["busy_s"][own[settled[own]]].sum()
        spare_s -= instance.trips["duration_s"][runs["trip"][tails]].sum() * (not period.is_dated)
        if not len(tails):
            continue
        width = 1
        while True:
            flow = _Flow(subproblem, instance, solution, (tails, heads), ties[fleet], width, random)
            flow.fit(spare_s, budget)
            if flow.network.is_complete or not flow.stranded or budget.spent:
                break
            width *= 4
        unlink(runs, flow.given_up())
        link_pairs(instance, solution, tails, heads, list(flow.new_pairs(forbidden)))
    lay_out_links(instance, solution)
    name_and_orient(instance, solution)
    return solution


def _ties(subproblem: Subproblem, solution: Solution, used: Integers) -> dict[int, list[Pair]]:
    """For each fleet, the connections that a unit of it is to make, an entry for each unit."""
    runs = solution.runs[used]
    units = pl.DataFrame({"trip": runs["trip"], "fleet": runs["fleet"]})
    onward = np.where(runs["successor"] >= 0, solution.runs["trip"][runs["successor"]], NONE)
    made = units.with_columns(next_trip=onward, made=True).unique()
    pair = ["trip", "next_trip"]
    frozen = subproblem.locks.join(subproblem.rotations, on="rotation").select(
        *pair, "fleet", "units"
    )
    wanted = pl.concat(
        [
            subproblem.legs.select(pair),
            subproblem.locks.filter(pl.col("lock") == "require").select(pair),
        ]
    )
    by_any = (
        wanted.join(frozen, on=pair, how="anti")
        .join(units.unique(), on="trip")
        .join(units.unique().rename({"trip": "next_trip"}), on=["next_trip", "fleet"])
        .join(made, on=[*pair, "fleet"], how="left")
        .sort("made", "fleet", nulls_last=True)
        .unique(pair, keep="first")
        .select(*pair, "fleet", units=pl.lit(1, pl.Int64))
    )
    ties: dict[int, list[Pair]] = defaultdict(list)
    for trip, next_trip, fleet, count in pl.concat([frozen, by_any]).sort(pl.all()).iter_rows():
        ties[fleet] += [(trip, next_trip)] * count
    return ties


class _Flow:
    """Of one fleet, from the runs in `tails` to those in `heads`."""

    def __init__(
        self,
        subproblem: Subproblem,
        instance: Instance,
        solution: Solution,
        ends: tuple[Integers, Integers],
        ties: list[Pair],
        width: int,
        random: np.random.Generator,
    ) -> None:
        runs, trips, count = solution.runs, instance.trips, len(instance.trips)
        tails = ends[0]
        fleet = int(runs["fleet"][tails[0]])
        self._price = price = vehicle_price(instance, fleet)
        arrive, leave = (np.bincount(runs["trip"][end], minlength=count) for end in ends)
        self._supply = np.concatenate([arrive, -leave, np.zeros(count, np.int64)])
        uncouple_s, couple_s = (
            trips[name] * (solution.covers["size"] > 1) for name in ("uncouple_s", "couple_s")
        )
        arriving, leaving = np.flatnonzero(arrive), np.flatnonzero(leave)
        self.network = network = Network(
            as_fleet_turns(instance, fleet),
            price,
            Terminals(arriving, uncouple_s[arriving]),
            Terminals(leaving, couple_s[leaving]),
            width,
        )
        self._linked = tails[runs["successor"][tails] >= 0]
        kept = runs[self._linked]
        onward = runs["trip"][kept["successor"]]
        cost = kept["cost"] - kept["busy_s"] * instance.fleets["cost_per_s"][fleet]
        # A tie that the solution has already made is kept with all that the unit does in it.
        unmade = Counter(ties)
        for row, pair in enumerate(zip(kept["trip"].tolist(), onward.tolist(), strict=True)):
            if unmade[pair]:
                unmade[pair] -= 1
                cost[row] -= TIED * price
        self._kept = network.add(
            kept["trip"],
            count + onward,
            1,
            cost,
            kept["span_s"],
            (kept["busy_s"] > 0) & (trips["role"][kept["trip"]] == EXTRA),
        )
        self._weights = random.uniform(0.7, 1.3, len(kept))
        legs = subproblem.legs.select("trip", "next_trip").to_numpy()
        self._turns = []
        for pairs, capacity, worth in (
            (np.array(list(unmade.elements()), np.int64).reshape(-1, 2), 1, TIED * price),
            (np.concatenate([legs, subproblem.kept.to_numpy()]), MOST_UNITS, 0),
        ):
            pairs = pairs[(arrive[pairs[:, 0]] > 0) & (leave[pairs[:, 1]] > 0)]
            needed_s = uncouple_s[pairs[:, 0]] + couple_s[pairs[:, 1]]
            rows = network.add_turns(pairs[:, 0], pairs[:, 1], capacity, -worth, needed_s)
            self._turns.append((pairs, rows))

    def _solve(self, keeping: float, budget: Budget) -> tuple[Integers, Integers, int]:
        rebates: Floats = np.zeros(len(self.network))
        rebates[self._kept] = keeping * self._price * self._weights
        return self.network.solve(self._supply, budget, rebates)

    def fit(self, spare_s: int, budget: Budget) -> None:
        """Find the most that a connection may be worth for the units to wait `spare_s` at most, or
        as little as they can."""
        self._flow, left, waiting_s = self._solve(FIRM, budget)
        self.stranded = bool(left.any())
        if waiting_s <= spare_s or not len(self._linked) or self.stranded:
            return
        low, high = 0.005, FIRM
        flow, left, least_s = self._solve(low, budget)
        if least_s < waiting_s and not left.any():
            self._flow = flow
            for _ in range(HALVINGS if len(self._linked) < MANY_LINKS else FEW_HALVINGS):
                middle = (low * high) ** 0.5
                flow, left, waiting_s = self._solve(middle, budget)
                if waiting_s <= max(spare_s, least_s) and not left.any():
                    self._flow, low = flow, middle
                else:
                    high = middle

    def given_up(self) -> Integers:
        return np.asarray(self._linked[self._flow[self._kept] == 0])

    def new_pairs(self, forbidden: set[Pair]) -> Iterator[Pair]:
        for pairs, rows in self._turns:
            yield from map(tuple, np.repeat(pairs, self._flow[rows], axis=0).tolist())
        yield from self.network.pairs(self._flow, forbidden)
