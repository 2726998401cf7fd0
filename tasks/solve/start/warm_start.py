"""Keeps a solve near the plan that it starts from: each difference has a small price."""

from dataclasses import dataclass, replace

import numpy as np

from umlauf.tasks.hypergraph.graph import NONE, TIMETABLED, Subproblem
from umlauf.tasks.solve.backends.programme import Integers
from umlauf.tasks.solve.budget import Budget
from umlauf.tasks.solve.search.annealing import Annealer, Priced
from umlauf.tasks.solve.search.differences import differences, differing, in_use, mixed, next_runs
from umlauf.tasks.solve.search.kernel.records import WARM_RUN, Instance
from umlauf.tasks.solve.search.kernel.trial import NOISE
from umlauf.tasks.solve.search.solution import Solution
from umlauf.tasks.solve.start.from_plan import as_planned, repaired

PRICE = 0.05
"""As a share of the dearest choice: for each unit that goes on to another trip, does something
else on the way, or has another rotation or orientation on a trip."""
UNLIKE_ANY = -3
REACH = 3
"""How many trips along a unit's way count as near a change."""
MOST_TRIPS_PRICED = 100_000
"""In taking differences back, since each try prices the whole plan."""


@dataclass(frozen=True)
class Start:
    """The plan to start from, for one subproblem."""

    planned: Subproblem
    """The subproblem, `booked_as_planned`."""
    price: float = PRICE
    stays_near: bool = False
    """Whether only what must change is of interest, and no gain elsewhere."""


class WarmStart:
    def __init__(self, start: Start, instance: Instance, budget: Budget) -> None:
        planned = start.planned
        self.start, self._plain = start, instance
        unlimited = instance.fleets.copy()
        unlimited["available"] = NONE
        whole = repaired(
            replace(planned, locks=planned.locks.clear(), legs=planned.legs.clear()),
            instance._replace(fleets=unlimited),
            budget,
        )
        self.solution = Annealer(instance, whole).current
        """The plan with every connection made, whatever locks, legs and fleet sizes ask."""
        kept, prices = as_planned(planned, instance), instance.prices.copy()
        prices["difference"] = start.price * planned.railway.dearest
        self.instance = instance._replace(
            warm_runs=_warm_runs(instance, kept, self.solution), prices=prices
        )
        is_timetabled = instance.trips["role"][kept.runs["trip"]] == TIMETABLED
        unmade = in_use(instance, self.solution) & (kept.runs["successor"] < 0) & is_timetabled
        self._repairs = unmade | (
            (kept.runs["successor"] >= 0)
            & (next_runs(instance, kept) != next_runs(instance, self.solution))
        )

    def priced(self, solution: Solution) -> Priced | None:
        """None if it breaks a rule."""
        found = Annealer(self.instance, solution).best
        return found and self.without_surcharge(found)

    def without_surcharge(self, found: Priced) -> Priced:
        """A plan of the search, with the price of its differences set apart."""
        plain = Annealer(self._plain, found.solution).best
        assert plain
        return replace(plain, surcharge=found.cost - plain.cost)

    def near(self, solution: Solution, faulty: Integers) -> Integers:
        """The trips round those where a solution differs from the plan or breaks a rule."""
        runs = solution.runs
        unit, connection = differing(self._plain, solution, self.solution)
        near = unit | connection | self._repairs | np.isin(runs["trip"], faulty)
        for _ in range(REACH):
            linked = runs[near & (runs["successor"] >= 0)]
            near[linked["successor"]] = near[linked["predecessor"]] = True
        return np.unique(runs["trip"][:-1][near[:-1]])

    def taken_back(self, plan: Priced, budget: Budget, most_loss: float = np.inf) -> Priced:
        """Without the differences that gain less than their price, and than `most_loss`."""
        tries = MOST_TRIPS_PRICED // len(self.instance.trips) + 1
        for trips in sorted(differences(self.instance, plan.solution, self.solution), key=len)[
            ::-1
        ][:tries]:
            if budget.spent:
                break
            solution = mixed(self.instance, plan.solution, self.solution, trips)
            back = Annealer(self.instance, solution).best if solution else None
            if back and back.cost <= plan.rank + NOISE:
                back = self.without_surcharge(back)
                plan = back if back.cost <= plan.cost + most_loss else plan
        return plan


def _warm_runs(instance: Instance, kept: Solution, whole: Solution) -> np.ndarray:
    """Where the plan's connection cannot be kept, every other one costs the same."""
    runs, used = whole.runs, in_use(instance, kept)
    warm_runs = np.zeros(len(runs), WARM_RUN)
    is_made = (kept.runs["successor"] >= 0) & used
    is_lost = ~is_made & (instance.trips["role"][runs["trip"]] == TIMETABLED)
    onward = np.where(is_made, next_runs(instance, kept), next_runs(instance, whole))
    warm_runs["next_trip"] = np.where(onward >= 0, runs["trip"][onward], NONE)
    warm_runs["next_trip"][is_lost] = UNLIKE_ANY
    for name in ("via", "services", "turnaround"):
        warm_runs[name] = np.where(is_made, kept.runs[name], runs[name])
    warm_runs["via"][is_lost] = UNLIKE_ANY
    # A vehicle with absences has its own copy of its rotation.
    rotations, parents = kept.runs["rotation"], instance.rotations["parent"]
    is_own = (rotations < 0) | (parents[rotations] == parents[runs["rotation"]])
    warm_runs["rotation"] = np.where(used, np.where(is_own, runs["rotation"], rotations), NONE)
    is_stated = (kept.runs["tack"] >= 0) & (instance.trips["role"][runs["trip"]] == TIMETABLED)
    warm_runs["tack"] = np.where(is_stated, kept.runs["tack"], runs["tack"])
    return warm_runs
