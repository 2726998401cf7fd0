"""Lets units leave a station in the order of their arrival, wherever that costs nothing.

The search seldom gets there: the two turns must change on all like days at once, and the two units
must get their own nights back, or else their services fall overdue.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from umlauf.tasks.hypergraph.graph import TIMETABLED
from umlauf.tasks.solve.backends.programme import Integers
from umlauf.tasks.solve.budget import Budget
from umlauf.tasks.solve.search.annealing import Annealer
from umlauf.tasks.solve.search.kernel.records import UNDECIDED, Instance, Table
from umlauf.tasks.solve.search.kernel.trial import NOISE
from umlauf.tasks.solve.search.solution import Solution
from umlauf.validation.week import DAY

MOST_TRIPS_PRICED = 100_000
"""Each try prices the whole plan."""

Pair = tuple[int, int]


def in_order_of_arrival(instance: Instance, plan: Solution, budget: Budget) -> Solution:
    """Never dearer, and with no more kinds of work on like days."""
    tries, tried = MOST_TRIPS_PRICED // max(1, len(instance.trips)), set()
    best = None if budget.spent else Annealer(instance, plan).best
    while best:
        crossings = _crossings(instance, best.solution.runs)
        key = next((key for key in crossings if key not in tried), None)
        if key is None or tries <= 0 or budget.spent:
            return best.solution
        tried.add(key)
        kinds = _kinds_of_work(instance, best.solution.runs)
        for solution in _uncrossed(instance, best.solution, crossings[key]):
            found, tries = Annealer(instance, solution).best, tries - 1
            if (
                found
                and found.cost < best.cost + NOISE
                and _kinds_of_work(instance, found.solution.runs) <= kinds
            ):
                best, tried = found, set()
                break
    return plan


def _twins(instance: Instance, runs: Table) -> Integers:
    """A number for each run, shared by those at the same position of a train on other days."""
    trips = instance.trips[runs["trip"]]
    first = instance.trips["run_from"][instance.lists[trips["twin_from"]]]
    return np.asarray(first + np.arange(len(runs)) - trips["run_from"])


def _turns_by_day(instance: Instance, runs: Table) -> Table:
    """Whether each run's unit goes on to a trip on the same day."""
    trips, onward = instance.trips[runs["trip"]], instance.trips[runs["trip"][runs["successor"]]]
    rest_s = DAY - trips["departure_s"] % DAY - trips["duration_s"]
    timetabled = (trips["role"] == TIMETABLED) & (onward["role"] == TIMETABLED)
    return np.asarray((runs["successor"] >= 0) & timetabled & (runs["span_s"] < rest_s))


def _kinds_of_work(instance: Instance, runs: Table) -> int:
    twins = _twins(instance, runs)
    fields = (runs[name] for name in ("rotation", "tack", "via", "services", "turnaround"))
    work = np.column_stack([twins, twins[runs["successor"]], *fields])[runs["successor"] >= 0]
    return len(set(map(tuple, work.tolist())))


def _crossings(instance: Instance, runs: Table) -> dict[tuple[int, ...], list[Pair]]:
    """Two units that arrive one after the other and leave the other way round, on like days."""
    trips, onward = instance.trips[runs["trip"]], instance.trips[runs["trip"][runs["successor"]]]
    free = _turns_by_day(instance, runs) & (trips["destination"] == onward["origin"])
    free &= (trips["leg_to"] == trips["leg_from"]) & (trips["binds_arrival"] == 0)
    arrives = trips["arrival_s"]
    leaves, twins = arrives + runs["span_s"], _twins(instance, runs)
    queue = np.lexsort((leaves, arrives, runs["rotation"], trips["destination"]))
    queues = list(zip(trips["destination"].tolist(), runs["rotation"].tolist(), strict=True))
    crossings = defaultdict(list)
    for pair in pairwise(queue[free[queue]].tolist()):
        one, other = pair
        if queues[one] == queues[other] and leaves[one] > leaves[other]:
            ends = [one, other, runs["successor"][one], runs["successor"][other]]
            crossings[tuple(twins[ends].tolist())].append(pair)
    return crossings


def _uncrossed(instance: Instance, plan: Solution, pairs: list[Pair]) -> Iterator[Solution]:
    """The units exchange their work for good; until the night; or since the night before."""
    by_day = _turns_by_day(instance, plan.runs)
    for way in (None, "successor", "predecessor"):
        runs = plan.runs.copy()
        for pair in pairs:
            if way:
                one, other = (_night(runs, by_day, run, way) for run in pair)
                _exchange(runs, (one, other))
                # Each unit keeps the services that it gets as it takes its own work up again.
                back = [one, other] if way == "successor" else list(pair)
                runs["services"][back] = runs["services"][back[::-1]]
            _exchange(runs, pair)
        yield Solution(runs, plan.covers)


def _exchange(runs: Table, pair: Pair) -> None:
    both = list(pair)
    runs["successor"][both] = runs["successor"][both[::-1]]
    runs["predecessor"][runs["successor"][both]] = both
    runs["via"][both], runs["weeks"][both] = UNDECIDED, 0


def _night(runs: Table, by_day: Table, run: int, way: str) -> int:
    """The nearest run that way after which the unit's day is over."""
    while by_day[run]:
        run = int(runs[way][run])
    return run
