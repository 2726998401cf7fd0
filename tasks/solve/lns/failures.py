"""The region that an absence reaches: the stand-ins' work, and the units that might share it."""

import numpy as np

from umlauf.tasks.hypergraph.graph import EXTRA, FREE, LINE, OPEN, TIMETABLED
from umlauf.tasks.solve.lns.regions import Region
from umlauf.tasks.solve.search.kernel.records import Instance
from umlauf.tasks.solve.search.solution import Solution, vehicle_paths
from umlauf.validation.week import HOUR

BEFORE_S, AFTER_S = 3 * HOUR, 12 * HOUR
"""Round the absence. A night after it lets the vehicle take its own work back."""


def failure_region(
    instance: Instance, plan: Solution, fleet: int, place: int, from_s: int, until_s: int, size: int
) -> Region:
    """So many of the fleet's connections round that time: those of absent and extra vehicles, and
    the longest stays near these. Trips that are left out belong to it too."""
    runs, trips = plan.runs, instance.trips[plan.runs["trip"]]
    vehicle, is_own = np.full(len(runs), -1), np.zeros(len(runs), bool)
    for way in vehicle_paths(instance, runs):
        role, rotation = trips["role"][way[0]], instance.rotations[runs["rotation"][way[0]]]
        if not (role in (EXTRA, OPEN) and trips["role"][way[1]] == FREE):
            vehicle[way] = way[0]
            is_own[way] = role in (EXTRA, OPEN) or rotation["absence_to"] > rotation["absence_from"]
    first_s, last_s = from_s - BEFORE_S, until_s + AFTER_S
    leaves_s = trips["arrival_s"] + runs["span_s"]
    is_then = (trips["arrival_s"] <= last_s) & (leaves_s >= first_s) & (trips["role"] < LINE)
    is_then &= (vehicle >= 0) & (runs["fleet"] == fleet)
    is_then |= (vehicle >= 0) & (runs["fleet"] == fleet) & (trips["role"] == OPEN)
    own, others = np.flatnonzero(is_then & is_own), np.flatnonzero(is_then & ~is_own)
    own = own[np.argsort(-runs["span_s"][own], kind="stable")[: size // 2]]

    every = instance.trips
    is_lost = (plan.covers["size"] == 0) & (every["role"] == TIMETABLED)
    is_lost &= (every["arrival_s"] >= first_s) & (every["departure_s"] <= last_s)
    lost = np.flatnonzero(is_lost)[: size // 2]
    places = np.concatenate([[place], trips["destination"][own], every["origin"][lost]])
    places = np.unique(places[places < instance.prices["anywhere"][0]])
    away_s = instance.deadheads["fastest_s"][trips["destination"][others, None], places].min(axis=1)
    others = others[np.argsort(2 * away_s - runs["span_s"][others], kind="stable")]
    chosen = np.concatenate([own, others[: size - len(own)]])
    region = np.union1d(runs["trip"][chosen], lost)
    vehicles = vehicle[np.isin(runs["trip"], region) & (vehicle >= 0)]
    return Region(region, onward=np.flatnonzero(np.isin(vehicle, vehicles)))
