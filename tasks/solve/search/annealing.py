"""Runs the compiled search: the cooling, and the rising price of each rule that stays broken."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from umlauf.tasks.solve.control.budget import Budget
from umlauf.tasks.solve.search.arrays import dearest_price
from umlauf.tasks.solve.search.draft import Draft
from umlauf.tasks.solve.search.kernel.loop import TIDY, anneal
from umlauf.tasks.solve.search.kernel.records import (
    BEST,
    CURRENT,
    FAULTY,
    NEVER,
    PENDING,
    TRIAL,
    World,
)

STEPS = 200
LONGEST_BATCH = 50_000
"""Moves between two looks at the clock."""
COLD = 0.01
"""The last temperature, as a share of the dearest price."""
RISE, FALL = 1.1, 0.98
HIGHEST_PRESSURE = 1e8


@dataclass(frozen=True)
class Priced:
    """A plan with its cost."""

    draft: Draft
    cost: float


@dataclass(frozen=True)
class Cooling:
    """How many moves, and from what temperature, as a share of the dearest deviation."""

    moves: int
    heat: float
    seed: int


class Annealer:
    """One search, with arrays of its own, so that several can run side by side."""

    def __init__(self, world: World, start: Draft) -> None:
        own = World._fields[World._fields.index("runs") :]
        self.world = world = world._replace(**{name: getattr(world, name).copy() for name in own})
        world.runs[:], world.covers[:] = start.runs, start.covers
        self._dearest = dearest_price(world)
        self._totals = totals = world.totals[0]
        totals["best_cost"] = NEVER / 2
        world.pressure[:] = self._dearest
        totals["capacity_pressure"] = self._dearest / 60
        anneal(world, 0, 0.0)
        impossible = world.runs[TRIAL]["cost"] >= NEVER
        world.marks[PENDING, impossible & (world.runs[TRIAL]["successor"] >= 0)] = 1
        anneal(world, 0, 0.0)

    @property
    def best(self) -> Priced | None:
        """The cheapest valid plan so far."""
        cost = float(self._totals["best_cost"])
        return Priced(self._version(BEST), cost) if cost < NEVER / 2 else None

    @property
    def current(self) -> Priced:
        """It may break rules."""
        return Priced(self._version(CURRENT), float(self._totals["cost"]))

    def _version(self, version: int) -> Draft:
        return Draft(self.world.runs[version].copy(), self.world.covers[version].copy())

    def tidied(self) -> Draft:
        """The plan with the start times that a planner would choose, wherever they are valid."""
        self.world.pressure[:] = self._totals["capacity_pressure"] = HIGHEST_PRESSURE
        anneal(self.world, TIDY, 0.0)
        return self.current.draft

    def cool(self, cooling: Cooling, budget: Budget, on_best: Callable[[Priced], None]) -> None:
        """If the moves do not fit into the time that is left, it cools faster."""
        world, totals = self.world, self._totals
        world.random[0] = cooling.seed
        batch = max(1, min(cooling.moves // STEPS, LONGEST_BATCH), 10 * len(world.trips))
        start_s, allowed_s = budget.elapsed, 0.97 * budget.remaining
        moves, progress, reported = 0, 0.0, np.inf
        hot = cooling.heat * self._dearest
        cold = min(hot / 4, COLD * self._dearest)
        while True:
            if totals["best_cost"] < reported and (best := self.best):
                reported = best.cost
                on_best(best)
            if progress >= 1 or budget.spent:
                return
            anneal(world, batch, hot * (cold / hot) ** progress)
            moves += batch
            before = progress
            progress = max(moves / cooling.moves, (budget.elapsed - start_s) / allowed_s)
            self._press(min(10, STEPS * (progress - before)), progress)

    def _press(self, pace: float, progress: float) -> None:
        """Dearer where a rule is broken, and cheaper elsewhere until the search must settle.

        Not before the second half can that buy a vehicle.
        """
        late = progress > 0.5
        world, totals = self.world, self._totals
        ceiling = HIGHEST_PRESSURE if late else 10 * self._dearest
        rise, fall = (RISE ** (1 + late)) ** pace, FALL**pace if progress < 0.7 else 1.0
        factors = np.full(len(world.pressure), fall)
        factors[world.marks[FAULTY, : totals["faulty"]]] = rise
        np.clip(world.pressure * factors, self._dearest, ceiling, out=world.pressure)
        crowding = totals["capacity_pressure"] * (rise if totals["capacity_excess"] > 0 else fall)
        totals["capacity_pressure"] = np.clip(crowding, self._dearest / 60, ceiling)
