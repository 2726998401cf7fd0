"""Runs the compiled search: the cooling, and the rising price of each rule that stays broken."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from umlauf.tasks.solve.control.budget import Budget
from umlauf.tasks.solve.search.draft import Draft, cycles_of
from umlauf.tasks.solve.search.kernel.entry_points import SERVICE, TIDY, anneal
from umlauf.tasks.solve.search.kernel.records import (
    BEST,
    CURRENT,
    FAULTY,
    NEVER,
    PENDING,
    TRIAL,
    UNDECIDED,
    World,
)
from umlauf.validation.week import WEEK

STEPS = 200
LONGEST_BATCH = 50_000
"""Moves between two looks at the clock."""
COLD = 0.01
"""The last temperature, as a share of the dearest price."""
RISE, FALL = 1.1, 0.98
STEPS_TO_THE_TOP = 55
"""Late in a search, a rule that stays broken gets dearer than anything else within these."""
NO_CYCLES = np.zeros(0, np.int64)
BROKEN = ("impossible", "faults", "overdue", "capacity_excess", "fleet_excess")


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

    def __init__(self, world: World, start: Draft, dearest: float) -> None:
        own = World._fields[World._fields.index("runs") :]
        self.world = world = world._replace(**{name: getattr(world, name).copy() for name in own})
        world.runs[:], world.covers[:] = start.runs, start.covers
        self._dearest = dearest
        losses = world.trips["uncovered_cost"]
        largest = max(
            world.fleets["cost_per_s"].max() * WEEK, losses[losses < NEVER].max(initial=0)
        )
        self._highest = 1000 * max(largest, 100 * dearest)
        self._totals = totals = world.totals[0]
        totals["best_cost"] = NEVER
        world.pressure[:] = totals["fleet_pressure"] = dearest
        totals["capacity_pressure"] = dearest / 60
        runs = world.runs[TRIAL]
        world.marks[PENDING] = (runs["via"] == UNDECIDED) & (runs["successor"] >= 0)
        np.maximum(runs["via"], -1, out=runs["via"])
        self._run(0)
        world.marks[PENDING] = runs["impossible"] & (runs["successor"] >= 0)
        if world.marks[PENDING].any():
            self._run(0)

    def _run(self, moves: int, temperature: float = 0.0) -> None:
        anneal(self.world, moves, temperature, NO_CYCLES)

    @property
    def best(self) -> Priced | None:
        """The cheapest valid plan so far."""
        cost = float(self._totals["best_cost"])
        return Priced(self._version(BEST), cost) if cost < NEVER else None

    @property
    def current(self) -> Draft:
        """It may break rules."""
        return self._version(CURRENT)

    @property
    def broken(self) -> dict[str, int]:
        """How often the current plan breaks each kind of rule."""
        return {name: int(self._totals[name]) for name in BROKEN if self._totals[name]}

    @property
    def distance(self) -> float:
        """How far the current plan is from a valid one, roughly in moves."""
        weights = {"impossible": 10, "fleet_excess": 30, "capacity_excess": 1 / 60}
        return sum(weights.get(name, 1) * count for name, count in self.broken.items())

    @property
    def lacks_vehicles(self) -> bool:
        """Whether what is wrong concerns which fleet runs what, and with how many."""
        return any(self._totals[name] for name in ("impossible", "misfits", "fleet_excess"))

    def _version(self, version: int) -> Draft:
        return Draft(self.world.runs[version].copy(), self.world.covers[version].copy())

    def add_services(self) -> None:
        """Wherever they are overdue, as a planner would: each at a cheap stop before it is due."""
        if self._totals["overdue"]:
            starts = [cycle[0] for cycle in cycles_of(self.world.runs[CURRENT])]
            anneal(self.world, SERVICE, 0.0, np.array(starts, np.int64))

    def tidied(self) -> Draft:
        """The plan with the start times that a planner would choose, wherever they are valid."""
        self.world.pressure[:] = self._totals["capacity_pressure"] = self._highest
        self._run(TIDY)
        return self.current

    def cool(self, cooling: Cooling, budget: Budget, on_best: Callable[[Priced], None]) -> None:
        """If the moves do not fit into the time that is left, it cools faster."""
        world, totals = self.world, self._totals
        world.random[0] = cooling.seed
        batch = max(1, min(cooling.moves // STEPS, LONGEST_BATCH), 10 * len(world.trips))
        batch = min(batch, 4 * LONGEST_BATCH)
        start_s, allowed_s = budget.elapsed, 0.97 * budget.remaining
        moves, progress, reported = 0, 0.0, np.inf
        hot = cooling.heat * self._dearest
        cold = min(hot / 4, COLD * self._dearest)
        while True:
            if totals["best_cost"] < reported and (best := self.best):
                reported = best.cost
                on_best(best)
            if progress >= 1 or budget.spent or not cooling.moves:
                return
            self._run(batch, hot * (cold / hot) ** progress)
            moves += batch
            before = progress
            progress = max(moves / cooling.moves, (budget.elapsed - start_s) / allowed_s)
            self._press(min(10, STEPS * (progress - before)), progress)

    def _press(self, pace: float, progress: float) -> None:
        """Dearer where a rule is broken, and cheaper elsewhere until the search must settle.

        Not before the second half can that buy a vehicle.
        """
        world, totals, dearest = self.world, self._totals, self._dearest
        ceiling, rise = 10 * dearest, RISE
        if progress > 0.5:
            rise = max(RISE**2, (self._highest / ceiling) ** (1 / STEPS_TO_THE_TOP))
            ceiling = self._highest
        rise, fall = rise**pace, FALL**pace if progress < 0.7 else 1.0
        factors = np.full(len(world.pressure), fall)
        factors[world.marks[FAULTY, : totals["faulty"]]] = rise
        np.clip(world.pressure * factors, dearest, ceiling, out=world.pressure)
        crowding = totals["capacity_pressure"] * (rise if totals["capacity_excess"] > 0 else fall)
        totals["capacity_pressure"] = np.clip(crowding, dearest / 60, ceiling)
        totals["fleet_pressure"] = min(totals["fleet_pressure"] * RISE ** (2 * pace), self._highest)
