"""A service after a vehicle's last trip has no departure to be ready for. Where it must queue for a
track, the search may have put it weeks later than need be."""

import numpy as np

from umlauf.tasks.hypergraph.graph import FREE, Subproblem
from umlauf.tasks.solve.search.annealing import Annealer
from umlauf.tasks.solve.search.kernel.records import CURRENT, Instance
from umlauf.tasks.solve.search.kernel.trial import NOISE
from umlauf.tasks.solve.search.solution import Solution
from umlauf.validation.week import MINUTE

MOST_TRIES = 200
"""It comes after the time limit, and each try prices the whole plan."""


def with_prompt_last_services(
    subproblem: Subproblem, instance: Instance, plan: Solution
) -> Solution:
    """Each as soon as a track is free, in the order of the units' arrivals."""
    runs, trips = plan.runs, instance.trips
    is_last = (runs["successor"] >= 0) & (trips["role"][runs["trip"][runs["successor"]]] == FREE)
    queues = (runs["services"] > 0) & (instance.places["service_tracks"][runs["via"]] >= 0)
    late = np.flatnonzero(is_last & queues & (runs["stay_at_s"] > 0))
    if not (len(late) and (best := (laid := Annealer(instance, plan)).best)):
        return plan
    tries = MOST_TRIES
    for number in late[trips["arrival_s"][runs["trip"][late]].argsort(kind="stable")].tolist():
        for start_s in _earlier_starts(subproblem, laid.instance, number)[:tries]:
            tries, trial = tries - 1, laid.current
            trial.runs["stay_at_s"][number] = start_s
            trial.runs["out_at_s"][number] = trial.runs["back_at_s"][number] = 0
            moved = Annealer(instance, trial)
            if (after := moved.best) and after.cost <= best.cost + NOISE:
                laid = moved
                break
    return laid.current


def _earlier_starts(subproblem: Subproblem, instance: Instance, number: int) -> list[int]:
    """From the arrival: when a track is cleared or the workshop opens, and there is room."""
    run, railway = instance.runs[CURRENT, number], subproblem.railway
    place, arrival_s = instance.places[run["via"]], int(instance.trips["arrival_s"][run["trip"]])
    busy = instance.in_service[place["track_row"]]
    hours = railway.workshops.filter(place=int(run["via"]), fleet=int(run["fleet"]))
    moments_s = np.union1d(
        (np.flatnonzero(np.diff(busy) < 0) + 1) * MINUTE,
        railway.hours.join(hours, on="hours", how="semi")["from_s"].to_numpy(),
    )
    return [
        at_s - arrival_s
        for at_s in moments_s.tolist()
        if run["out_to_s"] - run["out_from_s"] <= at_s - arrival_s < run["stay_from_s"]
        and busy[at_s // MINUTE : (at_s + run["work_s"]) // MINUTE].max(initial=0)
        < place["service_tracks"]
    ]
