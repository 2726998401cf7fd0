"""The exact model for some regions of a plan, with the plan's own hyperarcs everywhere else.

It takes some tenths of a second to build. A region's programme is a slice of it.
"""

from collections.abc import Sequence
from math import inf

import numpy as np
import polars as pl

from umlauf.tasks.hypergraph.graph import Subproblem
from umlauf.tasks.solve.backends.programme import Flags, Floats
from umlauf.tasks.solve.backends.scip import solve_integer
from umlauf.tasks.solve.backends.simplex import solve_once
from umlauf.tasks.solve.budget import Budget
from umlauf.tasks.solve.exact.model import build_exact_model
from umlauf.tasks.solve.exact.to_solution import solution_from_exact
from umlauf.tasks.solve.lns.offers import PAIR, arcs_on_offer, narrowed, turns_on_offer
from umlauf.tasks.solve.lns.regions import Region
from umlauf.tasks.solve.lns.slices import Slicer
from umlauf.tasks.solve.search.differences import mixed
from umlauf.tasks.solve.search.kernel.records import Instance
from umlauf.tasks.solve.search.solution import Solution

NODES, MOST_COLUMNS = 30, 7000
DEARER = 1.5
"""By so many times the dearest choice, a connection on offer may cost more than the plan's. Round
an absence any may, since a vehicle is at stake."""
LEAST_GAIN = 1e-3
"""As a share of the dearest choice."""


class Batch:
    """The exact model for some regions, and the plan as a solution of it."""

    def __init__(
        self, subproblem: Subproblem, instance: Instance, plan: Solution, regions: Sequence[Region]
    ) -> None:
        self._instance, self._least_gain = instance, LEAST_GAIN * subproblem.railway.dearest
        subproblem = narrowed(subproblem, plan, regions)
        turns = turns_on_offer(subproblem, instance, plan, regions)
        dearer = DEARER if regions[0].onward is None else inf
        self._model = model = build_exact_model(
            subproblem, instance, arcs_on_offer(subproblem, instance, plan, turns, dearer)
        )
        self.regions, self._runs = regions, plan.runs
        self._offers = model.arcs.select(*PAIR, "column").join(turns, on=PAIR)
        self._trip_of = np.full(len(model.programme.cost), -1)
        for frame in (model.nodes, model.arcs, model.names):
            self._trip_of[frame["column"].to_numpy()] = frame["trip"].to_numpy()
        self._slicer = Slicer(model.programme, self._trip_of >= 0)
        self.values = self._as_solution(plan)
        """None if the model does not have the plan."""

    def _as_solution(self, plan: Solution) -> Floats | None:
        model, first_runs = self._model, self._instance.trips["run_from"]

        def planned(name: str) -> pl.Expr:
            run = pl.lit(pl.Series(first_runs)).gather("trip") + pl.col("position")
            return pl.col(name) == pl.lit(pl.Series(plan.runs[name])).gather(run)

        is_run = pl.col("composition") == pl.lit(pl.Series(plan.covers["composition"])).gather(
            "trip"
        )
        values, free = np.zeros(len(self._trip_of)), np.zeros(len(self._trip_of), bool)
        for frame, is_planned in (
            (model.nodes, is_run & planned("tack").all().over("column")),
            (model.arcs, pl.col("is_own")),
            (model.names, is_run & planned("rotation")),
        ):
            values[frame.filter(is_planned)["column"].to_numpy()] = 1
        # The model has no new rotation where one of the reference can stand in for it.
        unnamed = model.names.filter(
            is_run, ~planned("rotation").any().over("composition", "position")
        )
        free[unnamed["column"].to_numpy()] = True
        rest = self._slicer.slice(values, free, reach=None)
        if (found := solve_once(rest.programme)) is None:
            return None
        values[rest.columns] = np.where(rest.programme.integer, np.ceil(found - 1e-6), found)
        return values

    def _free(self, number: int) -> Flags:
        region, free = self.regions[number], np.zeros(len(self._trip_of), bool)
        free[self._offers.filter(region=number)["column"].to_numpy()] = True
        free[self._model.nodes["column"].to_numpy()] = True
        free[self._model.names["column"].to_numpy()] = region.way is None and region.onward is None
        free &= np.isin(self._trip_of, region.trips)
        if region.onward is not None:
            runs = self._runs[region.onward]
            names = self._model.names.filter(
                pl.col("trip").is_in(np.union1d(runs["trip"], region.trips)),
                pl.col("rotation").is_in(np.unique(runs["rotation"])),
            )
            free[names["column"].to_numpy()] = True
        return free

    def cheaper(self, number: int, budget: Budget, seed: int) -> Floats | None:
        """A solution that differs only in the region, if SCIP finds a cheaper one."""
        assert self.values is not None
        programme, columns = self._slicer.slice(self.values, self._free(number))
        if len(columns) > MOST_COLUMNS and self.regions[number].onward is not None:
            return None
        cutoff = float(programme.cost @ self.values[columns]) - self._least_gain
        answer = solve_integer(
            programme, budget, nodes=NODES, seed=seed, cutoff=cutoff, cuts=False, brief=True
        )
        if answer.values is None or answer.objective >= cutoff:
            return None
        values = self.values.copy()
        values[columns] = np.where(programme.integer, np.rint(answer.values), answer.values)
        return values

    def solution(self, plan: Solution, values: Floats) -> Solution | None:
        """The plan, with the trips where a solution makes other choices."""
        trips = np.unique(self._trip_of[(values != self.values) & (self._trip_of >= 0)])
        other = solution_from_exact(self._model, self._instance, values, has_slots=True)
        return other and mixed(self._instance, plan, other, trips)
