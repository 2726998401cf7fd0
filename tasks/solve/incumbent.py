"""What the jobs of one subproblem have found so far. They run in threads, and share only this."""

import threading
from collections import defaultdict
from math import ceil, inf

import numpy as np
import polars as pl

from umlauf.tasks.hypergraph.graph import Subproblem
from umlauf.tasks.solve.result import A_BUG, tolerance
from umlauf.tasks.solve.search.annealing import Attempt, Priced

ROUNDING = 1e-9
"""The share of a sum of prices that floating point may have lost."""


class Incumbent:
    """Ties go by the job's serial number, so the order in which jobs end changes nothing."""

    def __init__(self, subproblem: Subproblem) -> None:
        self.best: Priced | None = None
        self.best_serial = -1
        self.cheapest: Priced | None = None
        """Not the `best`, if it differs more from the plan to start from than it gains."""
        self.saved: dict[int, float] = defaultdict(float)
        """By how much each job, by its serial, made the best plan cheaper."""
        self.raised: dict[str, float] = defaultdict(float)
        """By how much each model raised the bound."""
        self.first: Priced | None = None
        self.attempt: Attempt | None = None
        """The one that breaks the fewest rules."""
        self.warnings: list[str] = []
        self.price_step = _price_step(subproblem)
        self._unit = subproblem.railway.price_unit
        self._bounds: dict[str, float] = {}
        self._refuted: set[str] = set()
        self._attempt_serial = -1
        self._cheapest_key = (inf, inf, 0)
        self._lock, self._is_open = threading.Lock(), True

    def close(self) -> None:
        """A job that outlives a stopped solve changes its result no more."""
        with self._lock:
            self._is_open = False

    @property
    def cost(self) -> float:
        return self.best.cost if self.best else inf

    @property
    def bound(self) -> float:
        with self._lock:
            return min(self._highest, self._least)

    @property
    def _highest(self) -> float:
        return max(self._bounds.values(), default=0.0)

    @property
    def _least(self) -> float:
        return self.cheapest.cost if self.cheapest else inf

    @property
    def gap(self) -> float:
        return self.cost - self.bound

    @property
    def solved(self) -> bool:
        """Whether the cheapest plan is proven to be."""
        return self._least - self.bound <= tolerance(self.bound)

    def offer(self, plan: Priced, serial: int) -> None:
        plan = Priced(plan.solution, round(plan.cost, 4), round(plan.surcharge, 4))
        with self._lock:
            if not self._is_open:
                return
            best, cheapest = self.best, self.cheapest
            if not best or (plan.rank, serial) < (best.rank, self.best_serial):
                self.saved[serial] += best.cost - plan.cost if best else 0
                self.best, self.best_serial = plan, serial
                self.first = self.first or plan
            if not cheapest or (plan.cost, plan.surcharge, serial) < self._cheapest_key:
                self.cheapest, self._cheapest_key = plan, (plan.cost, plan.surcharge, serial)
                self._drop_refuted()

    def note_attempt(self, attempt: Attempt, serial: int) -> None:
        with self._lock:
            if not self.attempt or (attempt.distance, -serial) <= (
                self.attempt.distance,
                -self._attempt_serial,
            ):
                self.attempt, self._attempt_serial = attempt, serial

    def raise_bound(self, bound: float, source: str) -> None:
        """`source` names the model, for the warning if a plan turns out to be cheaper."""
        if np.isfinite(bound):
            safe = bound - ROUNDING * abs(bound) - 1e-5
            if self.price_step:
                safe = ceil(safe / self.price_step - 1e-3) * self.price_step
            with self._lock:
                if self._is_open and source not in self._refuted:
                    self.raised[source] += max(0.0, safe - self._highest)
                    self._bounds[source] = max(self._bounds.get(source, 0.0), safe)
                    self._drop_refuted()

    def _drop_refuted(self) -> None:
        for source, bound in list(self._bounds.items()):
            if bound > self._least * (1 + 10 * ROUNDING) + tolerance(self._least):
                del self._bounds[source]
                self._refuted.add(source)
                self.warnings.append(
                    refutation(source, bound * self._unit, self._least * self._unit)
                )


def refutation(source: str, bound: float, cost: float) -> str:
    return (
        f"A plan that costs {cost:,.10g} refuted the bound of {bound:,.10g} from {source}, which "
        f"was dropped. {A_BUG}"
    )


def _price_step(subproblem: Subproblem) -> float:
    """1 of the scenario's money, if every plan costs a whole number of it; else 0."""
    railway = subproblem.railway
    flat = railway.costs.model_dump(exclude={"unit_km", "deadhead_km"}, exclude_none=True)
    prices = np.concatenate(
        [
            list(flat.values()),
            subproblem.compositions["variant_costs"].explode().replace(inf, 0),
            subproblem.trips["uncovered_cost"].drop_nulls(),
            pl.concat([railway.deadheads["km"].unique(), railway.openings["km"]])
            * railway.costs.deadhead_km,
            railway.fleets["vehicle_cost"],
            railway.workshops["cost"],
        ]
    )
    return float((prices * railway.price_unit % 1 == 0).all() / railway.price_unit)
