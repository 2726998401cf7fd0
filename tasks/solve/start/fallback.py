"""A horizon's plan that is built directly: the booked one, with stand-ins where it breaks a rule.

A vehicle leaves its way before its first fault. Another that is free, or else an extra one, takes
over from there, or those trips are left out. The vehicle may return to its way later.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from umlauf.tasks.hypergraph.graph import EXTRA, FREE, LINE, NONE, OPEN, TIMETABLED, Subproblem
from umlauf.tasks.solve.backends.programme import Integers
from umlauf.tasks.solve.budget import Budget
from umlauf.tasks.solve.search.annealing import Annealer, Cooling
from umlauf.tasks.solve.search.kernel.records import NEVER, UNDECIDED, Instance, Table
from umlauf.tasks.solve.search.solution import Solution, vehicle_paths
from umlauf.tasks.solve.start.construction import as_booked, without_trips
from umlauf.tasks.solve.start.links import unlink
from umlauf.validation.week import HOUR

CHOICES = 3
"""Of the connections at which a vehicle could leave its way, and of those to return at."""
REST_S = 3 * HOUR
"""A longer stay has time to couple or uncouple, and is tried too."""
MOST_TRIES, MOST_TRIPS_PRICED = 1000, 2_000_000
"""In vain; absences are seen to even after that. Each try prices the whole plan."""
ROOM = "capacity_excess"
MENDING = Cooling(moves=50_000, temperature=0.02, seed=0)


def fallback(subproblem: Subproblem, instance: Instance, budget: Budget) -> Annealer:
    """Its `best` is the plan, if this gives one. The last resort is to leave every trip out."""
    search = with_stand_ins(instance, as_booked(subproblem, instance, budget), budget)
    if not search.best and subproblem.railway.costs.uncovered_trip is not None:
        empty = with_stand_ins(instance, without_trips(subproblem, instance), budget)
        return empty if empty.best else search
    return search


def with_stand_ins(instance: Instance, start: Solution, budget: Budget) -> Annealer:
    """Way by way. Tracks, parking and whatever else is left are for a short search to mend."""
    state, settled = _judged(instance, start), set[int]()
    tries = min(MOST_TRIES, MOST_TRIPS_PRICED // len(instance.trips))
    while not budget.spent and (way := _faulty_way(instance, state, settled)) is not None:
        if tries <= 0 and not np.isin(way, state.absent).any():
            break
        best = state
        for solution in _remedies(instance, state, way):
            other = _judged(instance, solution)
            best = other if other.badness < best.badness else best
            if budget.spent:
                break
            if other is best and (tries <= 0 or other.breaks_nothing_new(state)):
                break
            tries -= 1
        if best is state:
            settled.add(int(way[0]))
        state = best
    search = Annealer(instance, state.solution)
    search.start_moves_at(search.faulty)
    search.find_room(MENDING, budget)
    search.mend(MENDING, budget)
    return search


class _State(NamedTuple):
    solution: Solution
    faulty: Integers
    """The trips at which it breaks a rule."""
    absent: Integers
    """The runs that break an absence."""
    badness: tuple[int, int, float]
    """First the absences that a vehicle has no trip left to reach, then all that are broken, and
    then the rest: a stand-in can mend what keeping an absence does to other vehicles."""
    broken: dict[str, int]

    def breaks_nothing_new(self, before: "_State") -> bool:
        is_fuller = self.broken.get(ROOM, 0) > before.broken.get(ROOM, 0)
        return not is_fuller and bool(np.isin(self.faulty, before.faulty).all())


def _judged(instance: Instance, solution: Solution) -> _State:
    search = Annealer(instance, solution)
    search.add_services()
    attempt = search.attempt
    runs, rotations = attempt.solution.runs, instance.rotations
    has_absences = rotations["absence_to"] > rotations["absence_from"]
    numbers = np.flatnonzero(has_absences[runs["rotation"]] & (runs["successor"] >= 0))
    trips = instance.trips[runs["trip"][numbers]]
    own, rows = rotations[runs["rotation"][numbers], None], np.arange(len(instance.absences))
    clashes = (own["absence_from"] <= rows) & (rows < own["absence_to"])
    clashes &= instance.absences["from_s"] < trips["arrival_s"][:, None]
    clashes &= instance.absences["until_s"] > trips["departure_s"][:, None]
    is_real = np.isin(trips["role"], [TIMETABLED, LINE])
    absent = numbers[(clashes.any(axis=1) & is_real) | (runs["misses"][numbers] > 0)]
    stranded = int((instance.trips["role"][runs["trip"][runs["successor"][absent]]] == FREE).sum())
    badness = stranded, len(absent), attempt.distance
    return _State(attempt.solution, search.faulty, absent, badness, search.broken)


def _faulty_way(instance: Instance, state: _State, settled: set[int]) -> Integers | None:
    """One that breaks an absence, if there is any. Those from the `settled` sources are left."""
    if set(state.broken) <= {ROOM}:
        return None
    runs = state.solution.runs
    broken = (runs["impossible"] + runs["misses"] > 0) & (runs["successor"] >= 0)
    weights = np.isin(runs["trip"], state.faulty) * (1 + broken)
    weights[state.absent] = 3
    ways = (np.array(way) for way in vehicle_paths(instance, runs) if way[0] not in settled)
    way = max(ways, key=lambda way: weights[way].max(), default=None)
    return way if way is not None and weights[way].any() else None


def _remedies(instance: Instance, state: _State, way: Integers) -> Iterator[Solution]:
    """Those that change least come first."""
    runs, end = state.solution.runs, len(way) - 1
    cuts = list(_cuts(instance, state, way))
    for leaves, returns in cuts:
        for back in (end + 1, *returns):
            for other in _free_vehicles(instance, runs, way[leaves + 1], way[-1]):
                solution = Solution(*(array.copy() for array in state.solution))
                _exchange(solution.runs, way[leaves], other)
                if back <= end:
                    _exchange(solution.runs, way[leaves], way[back - 1])
                yield _with_rotations(instance, solution)
    for leaves, returns in cuts:
        for back in dict.fromkeys([*returns, end]):
            trips = runs["trip"][way[leaves + 1 : back]]
            if len(trips) and (instance.trips["uncovered_cost"][trips] < NEVER).all():
                yield _without(instance, state.solution, trips)
        trips = runs["trip"][way[leaves + 1 : end]]
        if len(trips) and (instance.trips["uncovered_cost"][trips] < NEVER).all():
            for other in _free_vehicles(instance, runs, way[-1], way[-1]):
                solution = Solution(*(array.copy() for array in state.solution))
                _exchange(solution.runs, way[-2], other)
                yield _without(instance, _with_rotations(instance, solution), trips)


def _cuts(instance: Instance, state: _State, way: Integers) -> Iterator[tuple[int, list[int]]]:
    """After which of its runs the vehicle might leave its way, each with those to return for."""
    runs = state.solution.runs[way]
    trips, ways = instance.trips[runs["trip"]], instance.deadheads
    is_absent, is_faulty = np.isin(way, state.absent), np.isin(runs["trip"], state.faulty)
    absence = None
    if is_absent.any():
        own = instance.rotations[runs["rotation"][0]]
        absences = instance.absences[own["absence_from"] : own["absence_to"]]
        since_s = trips["departure_s"][is_absent.argmax()]
        absence = absences[min(len(absences) - 1, (absences["until_s"] <= since_s).sum())]
        there_s = trips["arrival_s"] + ways["fastest_s"][trips["destination"], absence["place"]]
        possible = np.flatnonzero(there_s[:-1] <= absence["from_s"])
        on_the_spot = possible[trips["destination"][possible] == absence["place"]]
        leaving = [*on_the_spot[-1:], *possible[::-1][:CHOICES], *on_the_spot[::-1][:CHOICES]]
    else:
        first = int(is_faulty.argmax())
        last = first + int(np.append(is_faulty[first:], False).argmin()) - 1
        possible = np.arange(min(first + 1, len(way) - 1))
        leaving = [(first + last) // 2, *possible[::-1][:CHOICES]]
    rests, serviced = runs["span_s"][possible] > REST_S, runs["services"][possible] > 0
    leaving += [*possible[rests][-1:], *possible[serviced][-1:], 0]
    for leaves in dict.fromkeys(min(int(each), len(way) - 2) for each in leaving):
        place, ready_s = trips[["destination", "arrival_s"]][leaves]
        if absence is not None:
            place, ready_s = absence["place"], absence["until_s"]
        in_time = ready_s + ways["fastest_s"][place, trips["origin"]] <= trips["departure_s"]
        later = np.flatnonzero(in_time & (np.arange(len(way)) > leaves + 1))
        near = later[trips["origin"][later] == place]
        rested = later[runs["span_s"][later - 1] > REST_S]
        yield leaves, sorted({*later[:1], *near[:CHOICES], *rested[:CHOICES]})


def _free_vehicles(instance: Instance, runs: Table, head: int, own_end: int) -> list[int]:
    """The last runs of some vehicles that take over no line, and might go on to the run `head`:
    the nearest, an extra one, and a stand-in that leaves a line open."""
    roles, departure = instance.trips["role"][runs["trip"]], instance.trips[runs["trip"][head]]
    ends = np.flatnonzero((roles == FREE) & (runs["fleet"] == runs["fleet"][head]))
    lasts = runs["predecessor"][ends[(ends != own_end) & (runs["predecessor"][ends] >= 0)]]
    trips, rotations = instance.trips[runs["trip"][lasts]], instance.rotations[runs["rotation"]]
    ways = instance.deadheads[trips["destination"], departure["origin"]]
    is_there = trips["arrival_s"] + trips["turn_s"] + ways["fastest_s"] <= departure["departure_s"]
    is_there &= (rotations["absence_to"] == rotations["absence_from"])[lasts]
    is_there &= ~np.isin(roles[lasts], [EXTRA, OPEN])
    nearest = lasts[is_there][np.argsort(ways["shortest_km"][is_there], kind="stable")]
    is_open = (roles[lasts] == OPEN) & (departure["open_cost"] < NEVER)
    found = [*nearest[:1], *lasts[roles[lasts] == EXTRA][:1], *lasts[is_open][:1]]
    return found if departure["role"] != FREE else []


def _link(runs: Table, tail: int, head: int) -> None:
    runs["successor"][tail], runs["predecessor"][head], runs["via"][tail] = head, tail, UNDECIDED


def _exchange(runs: Table, one: int, other: int) -> None:
    """Two units exchange all that they do after these runs."""
    heads = runs["successor"][[other, one]]
    unlink(runs, np.array([one, other]))
    for tail, head in zip((one, other), heads, strict=True):
        _link(runs, tail, head)


def _without(instance: Instance, solution: Solution, trips: Integers) -> Solution:
    """Every unit of these trips goes straight on to its next."""
    runs, covers = solution = Solution(*(array.copy() for array in solution))
    for number in np.flatnonzero(np.isin(runs["trip"], trips) & (runs["successor"] >= 0)):
        tail, head = runs["predecessor"][number], runs["successor"][number]
        unlink(runs, np.array([tail, number]))
        _link(runs, tail, head)
    covers["size"][trips], covers["composition"][trips] = 0, NONE
    return solution


def _with_rotations(instance: Instance, solution: Solution) -> Solution:
    """Each vehicle keeps its own. A new extra one takes that of the vehicle which it replaces."""
    runs = solution.runs
    for way in vehicle_paths(instance, runs):
        source = instance.trips[runs["trip"][way[0]]]
        if source["role"] == EXTRA and runs["via"][way[0]] == UNDECIDED:
            runs["rotation"][way[0]] = instance.rotations["parent"][runs["rotation"][way[1]]]
        runs["rotation"][way] = runs["rotation"][way[0]]
        runs["successor"][way[-1]], runs["predecessor"][way[0]] = way[0], way[-1]
    return solution
