"""Runs the compiled search: the cooling, and the rising price of each rule that stays broken."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from umlauf.tasks.solve.backends.programme import Integers
from umlauf.tasks.solve.budget import Budget
from umlauf.tasks.solve.search.kernel.entry_points import RETIME, SERVICE, anneal
from umlauf.tasks.solve.search.kernel.records import (
    BEST,
    CURRENT,
    FAULTY,
    NEAR,
    NEVER,
    PENDING,
    TRACKS,
    TRIAL,
    UNDECIDED,
    Instance,
)
from umlauf.tasks.solve.search.solution import Solution, cycles_of

STEPS = 200
LONGEST_BATCH = 50_000
"""Moves between two looks at the clock."""
COLD = 0.01
"""The last temperature, as a share of the dearest price."""
RISE, FALL = 1.1, 0.98
STEPS_TO_THE_TOP = 55
"""Late in a search, a rule that stays broken gets dearer than anything else within these."""
COOLING_FOCUS, MENDING_FOCUS = 0.3, 0.6
"""The share of moves that start where a rule is broken."""
MENDING_RISE, MENDING_FALL = 1.25, 0.97
PATIENCE = 0.35
"""Mending gives up after this share of its moves without coming nearer."""
TIE_BREAKING_STEPS = 12
NO_CYCLES = np.zeros(0, np.int64)
BROKEN = {
    "impossible": 10,
    "faults": 1,
    "overdue": 1,
    "capacity_excess": 1 / 60,
    "fleet_excess": 30,
}
"""What can be wrong with a plan, each with how hard it is to mend."""


@dataclass(frozen=True)
class Priced:
    """A plan with its cost."""

    solution: Solution
    cost: float
    surcharge: float = 0.0
    """For its differences from the plan that the solve starts from."""

    @property
    def rank(self) -> float:
        return self.cost + self.surcharge


@dataclass(frozen=True)
class Attempt:
    """A plan that may break rules."""

    solution: Solution
    distance: float
    """From a valid one."""
    lacks_vehicles: bool
    """Whether what is wrong concerns which fleet runs what, and with how many."""
    lacks_room: bool
    """Whether more units stand somewhere than may, on every night of the week."""


@dataclass(frozen=True)
class Cooling:
    """How many moves, and from what temperature, as a share of the dearest deviation."""

    moves: int
    temperature: float
    seed: int


class Annealer:
    """One search, with arrays of its own, so that several can run side by side."""

    def __init__(self, instance: Instance, start: Solution) -> None:
        own = Instance._fields[Instance._fields.index("runs") :]
        self.instance = instance = instance._replace(
            **{name: getattr(instance, name).copy() for name in own}
        )
        instance.runs[:], instance.covers[:] = start.runs, start.covers
        self._dearest = dearest = float(instance.prices["dearest"][0])
        losses = np.append(instance.trips["uncovered_cost"], instance.trips["open_cost"])
        vehicle = instance.fleets["cost_per_s"].max() * instance.prices["period_s"][0]
        largest = max(vehicle, losses[losses < NEVER].max(initial=0))
        self._highest = 1000 * max(largest, 100 * dearest)
        self._totals = totals = instance.totals[0]
        totals["best_cost"] = NEVER
        instance.trip_weights[:] = instance.capacity_weights[:] = totals["fleet_weight"] = dearest
        runs = instance.runs[TRIAL]
        instance.marks[PENDING] = (runs["via"] == UNDECIDED) & (runs["successor"] >= 0)
        np.maximum(runs["via"], -1, out=runs["via"])
        self._run(0)
        instance.marks[PENDING] = runs["impossible"] & (runs["successor"] >= 0)
        if instance.marks[PENDING].any():
            self._run(0)

    def _run(self, moves: int, temperature: float = 0.0) -> None:
        anneal(self.instance, moves, temperature, NO_CYCLES)

    @property
    def best(self) -> Priced | None:
        """The cheapest valid plan so far."""
        cost = float(self._totals["best_cost"])
        return Priced(self._version(BEST), cost) if cost < NEVER else None

    @property
    def current(self) -> Solution:
        """It may break rules."""
        return self._version(CURRENT)

    @property
    def broken(self) -> dict[str, int]:
        """How often the current plan breaks each kind of rule."""
        return {name: int(self._totals[name]) for name in BROKEN if self._totals[name]}

    @property
    def attempt(self) -> Attempt:
        kinds = ("impossible", "misfits", "fleet_excess")
        room = self.instance.places["parking_units"]
        overfull = (self.instance.parked.min(axis=1, initial=1 << 30) > room) & (room >= 0)
        overfull &= len(self.instance.checks) > 0
        short = any(self._totals[name] for name in kinds)
        return Attempt(self.current, self._distance, short, bool(overfull.any()))

    @property
    def _distance(self) -> float:
        return float(sum(weight * self._totals[name] for name, weight in BROKEN.items()))

    def _version(self, version: int) -> Solution:
        return Solution(self.instance.runs[version].copy(), self.instance.covers[version].copy())

    @property
    def faulty(self) -> Integers:
        """The trips at which the current plan breaks a rule."""
        return self.instance.marks[FAULTY, : self._totals["faulty"]].copy()

    def start_moves_at(self, trips: Integers) -> None:
        """And where a rule is broken. With no trips, anywhere."""
        self.instance.marks[NEAR, : len(trips)], self._totals["near"] = trips, len(trips)

    def add_services(self) -> None:
        """Wherever they are overdue, as a planner would: each at a cheap stop before it is due."""
        if self._totals["overdue"]:
            starts = [cycle[0] for cycle in cycles_of(self.instance.runs[CURRENT])]
            anneal(self.instance, SERVICE, 0.0, np.array(starts, np.int64))

    def find_room(self, cooling: Cooling, budget: Budget) -> None:
        """Start times at which tracks and sidings suffice, without breaking any other rule."""
        self.instance.random[0], self._totals["focus"] = cooling.seed, MENDING_FOCUS
        if self._totals["capacity_excess"] and not budget.spent:
            self.instance.trip_weights[:] = self._highest
            self._run(min(cooling.moves, LONGEST_BATCH), cooling.temperature * self._dearest)
            self.instance.trip_weights[:] = self._dearest

    def retimed(self) -> Solution:
        """The plan with the start times that a planner would choose, wherever they are valid."""
        self.instance.trip_weights[:] = self.instance.capacity_weights[:] = self._highest
        self._run(RETIME)
        return self.current

    def break_ties(self, cooling: Cooling, price: float, budget: Budget) -> Priced | None:
        """The least disorder at no greater cost. Its `price` is a share of the dearest, like the
        temperature, which falls to nothing."""
        instance, totals = self.instance, self._totals
        instance.random[0], totals["disorder_price"] = cooling.seed, price * self._dearest
        instance.trip_weights[:] = instance.capacity_weights[:] = self._highest
        for step in range(TIE_BREAKING_STEPS):
            if not budget.spent:
                temperature = cooling.temperature * max(0.0, 1 - 1.5 * step / TIE_BREAKING_STEPS)
                self._run(cooling.moves // TIE_BREAKING_STEPS, temperature * self._dearest)
        return self.best

    def cool(self, cooling: Cooling, budget: Budget, on_best: Callable[[Priced], None]) -> None:
        """If the moves do not fit into the time that is left, it cools faster."""
        instance, totals = self.instance, self._totals
        instance.random[0], totals["focus"] = cooling.seed, COOLING_FOCUS
        batch = max(1, min(cooling.moves // STEPS, LONGEST_BATCH), 10 * len(instance.trips))
        batch = min(batch, 4 * LONGEST_BATCH)
        start_s, allowed_s = budget.elapsed, 0.97 * budget.remaining
        moves, progress, reported = 0, 0.0, np.inf
        hot = cooling.temperature * self._dearest
        cold = min(hot / 4, COLD * self._dearest)
        while True:
            if totals["best_cost"] < reported and (best := self.best):
                reported = best.cost
                on_best(best)
            if progress >= 1 or budget.spent:
                return
            self._run(batch, hot * (cold / hot) ** progress)
            moves += batch
            before = progress
            progress = max(moves / cooling.moves, (budget.elapsed - start_s) / allowed_s)
            self._reweigh_as_due(min(10, STEPS * (progress - before)), progress)

    def _reweigh_as_due(self, pace: float, progress: float) -> None:
        """Not before the second half can a broken rule buy a vehicle; and at last nothing gets
        cheaper, since the search must settle."""
        ceiling, rise = 10 * self._dearest, RISE
        if progress > 0.5:
            rise = max(RISE**2, (self._highest / ceiling) ** (1 / STEPS_TO_THE_TOP))
            ceiling = self._highest
        self._reweigh(rise**pace, FALL**pace if progress < 0.7 else 1.0, ceiling)

    def mend(self, cooling: Cooling, budget: Budget) -> Attempt:
        """Until the plan is valid, at one temperature. Returns the nearest that it came.

        What stays broken gets ever dearer and all else cheaper, so the search is never stuck.
        """
        instance, totals = self.instance, self._totals
        instance.random[0], totals["focus"] = cooling.seed, MENDING_FOCUS
        batch = int(np.clip(5 * len(instance.trips), 1000, LONGEST_BATCH))
        # Where vehicles are very dear, it takes no longer until one may be bought.
        rise = max(MENDING_RISE, (self._highest / self._dearest) ** (1 / STEPS_TO_THE_TOP))
        nearest, nearer_at = self.attempt, 0
        for moves in range(0, cooling.moves, batch):
            if (
                totals["best_cost"] < NEVER
                or budget.spent
                or moves - nearer_at > PATIENCE * cooling.moves
            ):
                break
            self._run(batch, cooling.temperature * self._dearest)
            if self._distance <= nearest.distance:
                nearer_at = moves if self._distance < nearest.distance else nearer_at
                nearest = self.attempt
            self._reweigh(rise, MENDING_FALL, self._highest)
            if max(instance.trip_weights.max(), instance.capacity_weights.max()) >= self._highest:
                for prices in (instance.trip_weights, instance.capacity_weights):
                    np.maximum(prices / 10, self._dearest, out=prices)
        return nearest

    def _reweigh(self, rise: float, fall: float, ceiling: float) -> None:
        """Dearer where a rule is broken, and cheaper elsewhere."""
        instance, totals, places = self.instance, self._totals, self.instance.places
        broken = np.zeros(len(instance.trip_weights), bool)
        broken[self.faulty] = True
        crowded = np.zeros(instance.capacity_weights.shape, bool)
        if totals["capacity_excess"]:
            room, tracked = places["parking_units"][:, None], places["service_tracks"] >= 0
            crowded[:, :TRACKS] = (instance.parked > room) & (room >= 0)
            crowded[tracked, TRACKS] = (
                instance.in_service.max(axis=1) > places["service_tracks"][tracked]
            )
        for prices, rises in (
            (instance.trip_weights, broken),
            (instance.capacity_weights, crowded),
        ):
            np.clip(prices * np.where(rises, rise, fall), self._dearest, ceiling, out=prices)
        totals["fleet_weight"] = min(totals["fleet_weight"] * rise, self._highest)
