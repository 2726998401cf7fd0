"""From the time-space model's linear solution to an integer one, by SCIP."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from math import inf

import numpy as np
import polars as pl

from umlauf.tasks.hypergraph.blocks import count_members
from umlauf.tasks.hypergraph.copies import TooLargeError, copy_per_fleet, restricted_copies
from umlauf.tasks.hypergraph.graph import Subproblem, TimeSpaceNetwork
from umlauf.tasks.solve.backends.highs import Linear, solve_linear
from umlauf.tasks.solve.backends.programme import Floats, Programme
from umlauf.tasks.solve.backends.scip import solve_integer
from umlauf.tasks.solve.bound.branching import best_branch
from umlauf.tasks.solve.bound.time_space_model import KIND, Relaxation, build_relaxation
from umlauf.tasks.solve.budget import Budget
from umlauf.tasks.solve.rounding.to_solution import solution_from_flow, trains_of
from umlauf.tasks.solve.search.kernel.records import Instance
from umlauf.tasks.solve.search.solution import Solution
from umlauf.tasks.solve.start.construction import with_these_trains

USED, SHARE = 1e-3, 0.02
"""A value that counts; and one that counts after only a few first-order steps."""
OFFERS = (0.0, 1.2, 5.0)
"""How many unused columns SCIP is offered, cheapest first, for each one that is used. Where a train
may mix rotations, the first is hardly ever enough."""
DUST = 1e-5
"""Times the dearest price: a reduced cost that counts as none."""
GOOD_ENOUGH, TOO_DEAR = 5e-4, 3e-3
"""Distances from the linear bound, as shares of it."""
RELUCTANCE = 1.0
"""Times the dearest price."""
NODES = 200
LONG_TRAIN = 3
MOST_CHOICES, FEW_SHARED = 3000, 20
DIVE = (0.1, 0.25, 0.4, 0.45, 1.0)


@dataclass(frozen=True)
class Rounder:
    """Makes starts for the search."""

    subproblem: Subproblem
    instance: Instance
    budget: Budget
    seed: int
    most_ports: float
    share: float = 0.3
    """Of the time that is left, for one call of a solver."""

    def _time(self) -> Budget:
        return self.budget.share(self.share)

    def solution(self, relaxation: Relaxation, values: Floats) -> Solution | None:
        """Where units were only counted and coupling takes time, a flow connects the trains."""
        if relaxation.network.coupled or not self.subproblem.railway.places["coupling_s"].sum():
            return solution_from_flow(self.subproblem, self.instance, relaxation, values)
        trains = trains_of(self.instance, relaxation, values)
        return with_these_trains(self.subproblem, self.instance, trains, self.seed, self.budget)

    def from_linear(
        self, relaxation: Relaxation, linear: Linear | None, hasty: bool = False
    ) -> Iterator[Solution]:
        """With only the compositions and rotations that a linear solution uses."""
        if linear is None or self.budget.spent:
            return
        by_rotation, coupled = relaxation.network.by_rotation, relaxation.network.coupled
        allowed = _leading(relaxation, linear, SHARE if hasty else USED)
        losses = linear.programme.low[linear.programme.rows_of("losses")[0]]
        if by_rotation:
            yield from self.with_rotations(allowed, coupled, _units_of(relaxation, linear), losses)
        elif allowed["base"].n_unique() == relaxation.compositions.height:
            yield from self._round(relaxation, linear)
        else:
            relaxation = build_relaxation(
                self.subproblem, copy_per_fleet(self.subproblem, allowed, coupled=coupled)
            )
            yield from self._round(
                relaxation, best_branch(relaxation.programme, self._time(), losses)
            )

    def with_rotations(
        self,
        allowed: pl.DataFrame,
        coupled: bool = True,
        units: pl.DataFrame | None = None,
        losses: float = 0,
    ) -> Iterator[Solution]:
        """While too many trips are shared among rotations for SCIP, drop the smallest shares."""
        for share in (*DIVE, None):
            if self.budget.spent:
                return
            try:
                network = restricted_copies(
                    self.subproblem, allowed, coupled=coupled, most_ports=self.most_ports
                )
            except TooLargeError:
                return
            if units is not None:
                network = _dearer_beyond(
                    network, units, RELUCTANCE * self.subproblem.railway.dearest
                )
            relaxation = build_relaxation(self.subproblem, network)
            if share is None or allowed.height < MOST_CHOICES:
                linear = best_branch(relaxation.programme, self._time(), losses)
                break
            linear = solve_linear(relaxation.programme, self._time())
            if not np.isfinite(linear.bound):
                return
            allowed = _leading(relaxation, linear, share)
            if (
                _leading(relaxation, linear, USED).height - _leading(relaxation, linear, 1).height
                < FEW_SHARED
            ):
                break
        yield from self._round(relaxation, linear)

    def _round(self, relaxation: Relaxation, linear: Linear | None) -> Iterator[Solution]:
        if linear is None or self.budget.spent:
            return
        long_trains = bool((relaxation.compositions["size"] >= LONG_TRAIN).any())
        roundings = (
            self._in_stages if long_trains and relaxation.network.coupled else self._widening
        )
        for values in roundings(relaxation, linear):
            if values is not None and (solution := self.solution(relaxation, values)):
                yield solution

    def _widening(self, relaxation: Relaxation, linear: Linear) -> Iterator[Floats | None]:
        """Offer SCIP ever more columns until it comes near the bound; at last, all of them."""
        used = linear.values > USED
        waits = relaxation.arcs.filter(KIND == "wait")["column"].to_numpy()
        cheapest = np.argsort(
            np.where(used | (linear.programme.upper == 0), inf, linear.reduced_costs), kind="stable"
        )
        cheapest = cheapest[~np.isin(cheapest, waits)]
        mixes_rotations = (
            relaxation.network.by_rotation and max(relaxation.compositions["size"]) > 1
        )
        for width in OFFERS[mixes_rotations:]:
            keep, count = used.copy(), int(width * used.sum())
            keep[cheapest[:count]] = keep[waits if width else []] = True
            values = self._scip(linear, linear.programme.restricted(keep), near=True)
            if values is not None:
                yield values
                return
        yield self._scip(linear, linear.programme, near=False)

    def _in_stages(self, relaxation: Relaxation, linear: Linear) -> Iterator[Floats | None]:
        """Long trains split in too many ways for SCIP to find a solution at once.

        So first let units wait only singly, which is a network flow. Then choose the compositions
        with the blocks left fractional, and last the blocks.
        """
        programme, everything = linear.programme, np.ones(len(linear.values), bool)
        sizes = relaxation.network.blocks.group_by("block").agg(pl.col("units").sum())
        coupled = relaxation.arcs.join(sizes.filter(pl.col("units") > 1), on="block")
        singly = everything.copy()
        singly[coupled.filter(KIND.is_in(["enter", "leave"]))["column"].to_numpy()] = False
        if flow := best_branch(programme.restricted(singly), self._time()):
            yield from self._widening(relaxation, flow)
        trains, integer = relaxation.compositions["column"].to_numpy(), ~everything
        integer[trains] = integer[relaxation.vehicles["column"].to_numpy()] = True
        values = self._scip(linear, replace(programme, integer=integer), near=True)
        if values is not None:
            everything[trains] = values[trains] > 0.5
            yield self._scip(linear, programme.restricted(everything), near=True)

    def _scip(self, linear: Linear, programme: Programme, near: bool) -> Floats | None:
        """With the reduced costs, SCIP's simplex method starts where the interior point one ended,
        and takes less than half the time."""
        dearest = self.subproblem.railway.dearest
        programme, constant = programme.at_reduced_costs(linear.duals, DUST * dearest)
        cutoff = (1 + TOO_DEAR) * linear.bound + dearest - constant if near else inf
        gap = GOOD_ENOUGH * linear.bound
        answer = solve_integer(
            programme, self._time(), gap=gap, nodes=NODES, seed=self.seed, cutoff=cutoff
        )
        return answer.values if answer.objective < cutoff else None


def _leading(relaxation: Relaxation, linear: Linear, share: float) -> pl.DataFrame:
    """base, rotation: of the trains with at least this share of their trip, or else the largest."""
    compositions, value = relaxation.compositions, pl.col("value")
    largest = pl.int_range(pl.len()).over("trip") == value.arg_max().over("trip")
    return (
        compositions.with_columns(value=linear.values[compositions["column"].to_numpy()])
        .filter(value > USED, (value >= share) | largest)
        .select("base", rotation="copies")
        .explode("rotation")
        .unique()
    )


def _units_of(relaxation: Relaxation, linear: Linear) -> pl.DataFrame:
    """base, copy, share: how many units of each rotation a composition has, where it is used."""
    trains, value = relaxation.compositions, pl.col("value")
    return (
        trains.with_columns(value=linear.values[trains["column"].to_numpy()])
        .filter(value > USED)
        .with_columns(value / value.sum().over("base"))
        .explode("copies")
        .group_by("base", copy="copies")
        .agg(share=value.sum())
    )


def _dearer_beyond(
    network: TimeSpaceNetwork, units: pl.DataFrame, price: float
) -> TimeSpaceNetwork:
    """Trains with more of a rotation than these `units` cost a little more.

    Else a mixed pair is again half of each of two pure ones, and SCIP takes long to be rid of that.
    """
    trains = network.compositions
    members = count_members(trains, network.copies, ["composition", "base"])
    beyond = members.join(units, on=["base", "copy"]).filter(
        pl.col("units") > (pl.col("share") - SHARE).ceil().clip(1)
    )
    is_beyond = pl.col("composition").is_in(beyond["composition"].implode())
    return replace(network, compositions=trains.with_columns(pl.col("cost") + price * is_beyond))
