"""The regions of a plan: a few trips each, with the connections that leave them."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from itertools import chain, zip_longest
from typing import NamedTuple

import numpy as np

from umlauf.tasks.hypergraph.graph import LINE, TIMETABLED, Subproblem
from umlauf.tasks.solve.backends.programme import Floats, Integers
from umlauf.tasks.solve.search.differences import differences, in_use
from umlauf.tasks.solve.search.kernel.records import Instance
from umlauf.tasks.solve.search.kernel.trial import NOISE
from umlauf.tasks.solve.search.solution import Solution
from umlauf.tasks.solve.start.reference import booked_trains, solution_from_reference

MOST_TRIPS = 20
"""Beyond this, SCIP's time grows faster than what it gains."""
GROUP_TRIPS = 6
"""A smaller group is filled up with the trips that arrive beside it."""
SAME = 0.75
"""A region with this share of its trips in a dearer one of its kind is left out."""


class Region(NamedTuple):
    trips: Integers
    way: Integers | None = None
    """The runs of the one unit that may do something else between its trips. Without them, all
    units may, and may exchange their next trips too."""
    onward: Integers | None = None
    """Round an absence: all runs of its vehicles, which may pass that work on to one another."""


def regions_of(subproblem: Subproblem, instance: Instance, plan: Solution) -> Iterator[Region]:
    """Ways and groups in turn, the dearest of each first. The plan must be laid out."""
    runs, count = plan.runs, len(instance.trips)
    waiting = runs["busy_s"] * instance.fleets["cost_per_s"][runs["fleet"]] * in_use(instance, plan)
    least = np.minimum.reduceat(instance.compositions["cost"], instance.trips["composition_from"])
    costs = plan.covers["cost"] - np.bincount(runs["trip"][:-1], waiting[:-1], count) - least
    ways = (
        Region(np.unique(runs["trip"][way]), way)
        for way in _dearest(_ways(instance, plan), runs["cost"] - waiting)
    )
    groups = (
        Region(_filled(instance, plan, trips, costs))
        for trips in _dearest(_groups(subproblem, instance, plan), costs)
    )
    return filter(None, chain.from_iterable(zip_longest(ways, groups)))


def _dearest(sets: Iterable[Integers], costs: Floats) -> Iterator[Integers]:
    """By what they cost beyond the vehicles' time and the cheapest compositions."""
    homes: dict[int, list[int]] = defaultdict(list)
    for number, members in enumerate(sorted(sets, key=lambda members: -costs[members].sum())):
        shared = Counter(home for each in members.tolist() for home in homes[each])
        if costs[members].sum() > NOISE and max(shared.values(), default=0) < SAME * len(members):
            for each in members.tolist():
                homes[each].append(number)
            yield members


def _groups(subproblem: Subproblem, instance: Instance, plan: Solution) -> Iterator[Integers]:
    """The changes to the reference that stand or fall together; a long group, piece by piece."""
    if subproblem.booked.is_empty():
        return
    trains = booked_trains(subproblem)
    booked = solution_from_reference(
        subproblem, instance, np.where(trains < 0, plan.covers["composition"], trains)
    )
    for name in ("rotation", "tack"):
        booked.runs[name] = np.where(booked.runs[name] < 0, plan.runs[name], booked.runs[name])
    for trips in differences(instance, plan, booked):
        trips = trips[np.argsort(instance.trips["arrival_s"][trips], kind="stable")]
        for first in range(0, max(1, len(trips) - MOST_TRIPS // 2), MOST_TRIPS // 2):
            yield trips[first : first + MOST_TRIPS]


def _ways(instance: Instance, plan: Solution) -> Iterator[Integers]:
    """Round each visit, the unit's way from its last service to its next."""
    runs = plan.runs
    roles = instance.trips["role"][runs["trip"]].tolist()
    is_serviced = (runs["services"] > 0).tolist()
    steps = runs["successor"].tolist(), runs["predecessor"].tolist()
    for number in np.flatnonzero(in_use(instance, plan) & (runs["via"] >= 0)).tolist():
        way = [number]
        for step in steps:
            run = number
            for _ in range(MOST_TRIPS // 2):
                way.append(run := step[run])
                if is_serviced[run] or roles[run] != TIMETABLED:
                    break
        yield np.unique(way)


def _filled(instance: Instance, plan: Solution, group: Integers, costs: Floats) -> Integers:
    """With the trips that arrive where its dearest do, and nearest in time."""
    trips, period_s = instance.trips, instance.prices["period_s"][0]
    own = group[np.argsort(-costs[group], kind="stable")[:3]]
    apart_s = np.abs(trips["arrival_s"][:, None] - trips["arrival_s"][own])
    is_beside = trips["destination"][:, None] == trips["destination"][own]
    is_beside &= trips["fleet_mask"][:, None] & trips["fleet_mask"][own] != 0
    apart_s = np.where(is_beside, np.minimum(apart_s, period_s - apart_s), period_s).min(axis=1)
    apart_s[group] = period_s
    apart_s[(trips["role"] >= LINE) | (plan.covers["size"] == 0)] = period_s
    nearest = np.argsort(apart_s, kind="stable")[: max(0, GROUP_TRIPS - len(group))]
    return np.union1d(group, nearest[apart_s[nearest] < period_s])
