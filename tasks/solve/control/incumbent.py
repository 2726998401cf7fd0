"""What the jobs of one part have found so far. They run in threads, and share only this."""

import threading
from math import ceil, inf

import numpy as np

from umlauf.tasks.hypergraph.graph import Part
from umlauf.tasks.solve.search.annealing import Priced
from umlauf.tasks.solve.search.draft import Draft


class Incumbent:
    """Ties go by the job's serial number, so the order in which jobs end changes nothing."""

    def __init__(self, part: Part) -> None:
        self.best: Priced | None = None
        self.best_serial = -1
        self.attempt: Draft | None = None
        """Where the latest search ended. It may break rules."""
        self._bound = 0.0
        self._full_bound = 0.0
        self.whole_prices = _has_whole_prices(part)
        self._attempt_serial = -1
        self._lock = threading.Lock()

    @property
    def cost(self) -> float:
        return self.best.cost if self.best else inf

    @property
    def draft(self) -> Draft | None:
        """The best plan, or else the latest attempt."""
        return self.best.draft if self.best else self.attempt

    @property
    def bound(self) -> float:
        """A plan below the timelines' bound refutes it. One below the full model's may merely
        have start times that this model lacks."""
        refuted = self._bound > self.cost * (1 + 1e-7) + 0.01
        return 0.0 if refuted else min(max(self._bound, self._full_bound), self.cost)

    @property
    def gap(self) -> float:
        return self.cost - self.bound

    @property
    def solved(self) -> bool:
        """Up to the tolerances of the solvers."""
        return self.gap <= min(0.5, 1e-7 * self.bound) + 1e-4

    def offer(self, plan: Priced, serial: int) -> None:
        cost = round(plan.cost, 4)
        with self._lock:
            if (cost, serial) < (self.cost, self.best_serial):
                self.best, self.best_serial = Priced(plan.draft, cost), serial

    def note_attempt(self, draft: Draft, serial: int) -> None:
        with self._lock:
            if serial >= self._attempt_serial:
                self.attempt, self._attempt_serial = draft, serial

    def raise_bound(self, bound: float, *, full_model: bool = False) -> None:
        if np.isfinite(bound):
            safe = bound - 1e-9 * abs(bound) - 1e-5
            safe = ceil(safe - 1e-3) if self.whole_prices else safe
            with self._lock:
                if full_model:
                    self._full_bound = max(self._full_bound, safe)
                else:
                    self._bound = max(self._bound, safe)


def _has_whole_prices(part: Part) -> bool:
    """If so, every plan costs a whole number, and a bound may be rounded up."""
    railway = part.railway
    flat = railway.costs.model_dump(exclude={"unit_km", "deadhead_km"}, exclude_none=True)
    prices = np.concatenate(
        [
            list(flat.values()),
            part.compositions["variant_costs"].explode().replace(inf, 0),
            part.trips["uncovered_cost"].drop_nulls(),
            railway.deadheads["km"] * railway.costs.deadhead_km,
            railway.fleets["vehicle_cost"],
            railway.services["cost"],
        ]
    )
    return bool((prices % 1 == 0).all())
