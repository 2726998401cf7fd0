"""Solves regions of a plan one after another, and keeps what is cheaper."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from math import ceil, inf

import polars as pl

from umlauf.tasks.hypergraph.graph import Subproblem
from umlauf.tasks.solve.budget import Budget
from umlauf.tasks.solve.lns.batch import Batch
from umlauf.tasks.solve.lns.failures import failure_region
from umlauf.tasks.solve.lns.regions import Region, regions_of
from umlauf.tasks.solve.search.annealing import Annealer, Cooling, Priced
from umlauf.tasks.solve.search.kernel.records import Instance
from umlauf.tasks.solve.search.kernel.trial import NOISE
from umlauf.tasks.solve.search.solution import Solution
from umlauf.tasks.solve.start.warm_start import WarmStart

REGIONS_AT_ONCE, REGIONS_PER_S = 16, 12
"""A model has no more than there is time to solve."""
BUILDING_S, BUILDING_S_PER_RUN = 0.2, 1e-4
"""For a model, which nothing can interrupt."""
REGION_S, FAILURE_S = 0.4, 1.0
"""Most take a quarter of this. One that takes longer seldom gains as much as the next few."""
MOST_FAILURES, FAILURE_SIZES = 4, (20, 40)
"""Each has a region of each size, in connections. The larger may be too much for SCIP."""
ROOM_MOVES, ROOM_TEMPERATURE = 5000, 0.02


@dataclass(frozen=True)
class Improver:
    subproblem: Subproblem
    instance: Instance
    warm_start: WarmStart | None
    seed: int

    def anywhere(self, plan: Priced, budget: Budget, most: int | None) -> Iterator[Priced]:
        """Ever cheaper plans, from the dearest regions: so many, or as many as time allows."""
        regions: Iterator[Region] | None = None
        while self._has_time(plan, budget):
            regions = regions or islice(
                regions_of(self.subproblem, self.instance, plan.solution), most
            )
            count = ceil(min(REGIONS_AT_ONCE, REGIONS_PER_S * budget.remaining))
            if not (some := list(islice(regions, count))):
                return
            if (batch := Batch(self.subproblem, self.instance, plan.solution, some)).values is None:
                return
            for plan in self._cheaper(batch, plan, budget, REGION_S):  # noqa: B020
                yield plan

    def round_failures(self, plan: Priced, budget: Budget) -> Iterator[Priced]:
        """Ever cheaper plans, from the regions that the longest absences reach."""
        longest = self.subproblem.absences.sort(pl.col("from_s") - pl.col("until_s"), "owner")
        regions = [
            failure_region(self.instance, plan.solution, **absence, size=size)
            for size in FAILURE_SIZES
            for absence in longest.head(MOST_FAILURES)
            .drop("owner", "excused_s")
            .iter_rows(named=True)
        ]
        if self._has_time(plan, budget):
            batch = Batch(self.subproblem, self.instance, plan.solution, regions)
            if batch.values is not None:
                yield from self._cheaper(batch, plan, budget, FAILURE_S)

    @staticmethod
    def _has_time(plan: Priced, budget: Budget) -> bool:
        runs = int(plan.solution.covers["size"].sum())
        return budget.remaining > BUILDING_S + BUILDING_S_PER_RUN * runs

    def _cheaper(
        self, batch: Batch, plan: Priced, budget: Budget, most_s: float
    ) -> Iterator[Priced]:
        """A budget without an end is a work limit's, under which no clock stops SCIP."""
        for number, region in enumerate(batch.regions):
            if budget.spent:
                return
            own = budget if budget.remaining == inf else budget.share(1.0, most_s)
            values = batch.cheaper(number, own, self.seed)
            solution = None if values is None else batch.solution(plan.solution, values)
            found = solution and self._priced(solution, region, budget)
            if found and found.rank < plan.rank - NOISE:
                plan, batch.values = found, values
                yield plan

    def _priced(self, solution: Solution, region: Region, budget: Budget) -> Priced | None:
        """By the search's own rules, which also find start times for the services."""
        warm_start = self.warm_start
        search = Annealer(warm_start.instance if warm_start else self.instance, solution)
        search.start_moves_at(region.trips)
        search.find_room(Cooling(ROOM_MOVES, ROOM_TEMPERATURE, self.seed), budget)
        best = search.best
        return warm_start.without_surcharge(best) if warm_start and best else best
