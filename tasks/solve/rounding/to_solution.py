"""An integer solution of the time-space model -> a plan for the search to start from.

The model says how many blocks wait where; here they get their order (first in, first out),
their positions and their rotations. The search then mends orientation and maintenance.
"""

from collections import defaultdict, deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from umlauf.tasks.hypergraph.graph import NONE, Subproblem, TimeSpaceNetwork
from umlauf.tasks.solve.backends.programme import Floats, Integers, chosen
from umlauf.tasks.solve.bound.time_space_model import Relaxation
from umlauf.tasks.solve.search.kernel import records
from umlauf.tasks.solve.search.kernel.records import Instance
from umlauf.tasks.solve.search.solution import Solution, with_trains
from umlauf.tasks.solve.start.ends import fleet_of, into_slots, with_ends
from umlauf.tasks.solve.start.labels import name_and_orient
from umlauf.tasks.solve.start.quick_turns import flips_of

Arc = dict[str, Any]


@dataclass
class Link:
    """One unit's connection."""

    trip: int
    next_trip: int
    fleet: int
    rotation: int = NONE
    block: int = NONE
    via: int = NONE
    services: int = 0
    flips: int = 0
    run: int = NONE
    next_run: int = NONE


def trains_of(instance: Instance, relaxation: Relaxation, values: Floats) -> Integers:
    """Each trip's composition, or -1."""
    used, trains = chosen(relaxation.compositions, values), np.full(len(instance.trips), NONE)
    trains[used["trip"].to_numpy()] = used["base"].to_numpy()
    return with_ends(instance, trains)


def solution_from_flow(
    subproblem: Subproblem, instance: Instance, relaxation: Relaxation, values: Floats
) -> Solution | None:
    """None if it has more extra vehicles than the search has at hand."""
    trains, arcs = trains_of(instance, relaxation, values), chosen(relaxation.arcs, values)
    return _solution(subproblem, instance, relaxation.network, trains, arcs)


def solution_from_units(
    subproblem: Subproblem,
    instance: Instance,
    network: TimeSpaceNetwork,
    trains: Integers,
    arcs: pl.DataFrame,
) -> Solution | None:
    """A link may stand for a run by way of a third place, so each empty run is chosen afresh."""
    if solution := _solution(subproblem, instance, network, trains, arcs):
        runs, trips = solution.runs, instance.trips[solution.runs["trip"]]
        moves = trips["destination"] != trips["origin"][runs["successor"]]
        runs["via"][moves & (runs["successor"] >= 0) & (runs["via"] == NONE)] = records.UNDECIDED
    return solution


def _solution(
    subproblem: Subproblem,
    instance: Instance,
    network: TimeSpaceNetwork,
    trains: Integers,
    arcs: pl.DataFrame,
) -> Solution | None:
    """`arcs` are those that are used, each with its value."""
    solution = with_trains(instance, trains)
    members: dict[int, list[tuple[int, int]]] = defaultdict(list)
    for row in network.blocks.iter_rows(named=True):
        rotation = row["copy"] if network.by_rotation else NONE
        members[row["block"]] += [(row["fleet"], rotation)] * row["units"]
    trip_of = network.ports["trip"].to_list()
    links = [
        Link(
            trip_of[first["tail"]],
            trip_of[last["head"]],
            fleet,
            rotation,
            number,
            first["via"],
            first["services"],
        )
        for number, (first, last) in enumerate(_paths(arcs))
        for fleet, rotation in members[first["block"]]
    ]
    slots = into_slots(instance, [(link.trip, link.next_trip) for link in links])
    if slots is None:
        return None
    links += [Link(*pair, fleet_of(instance, pair[0])) for pair in slots[len(links) :]]
    for link, pair in zip(links, slots, strict=True):
        link.trip, link.next_trip = pair
    if not network.by_rotation:
        _claim_frozen(subproblem, links)
    for link, flips in zip(
        links, flips_of(instance, slots, [link.via for link in links]), strict=True
    ):
        link.flips = flips
    _assign_runs(subproblem, instance, solution, links)
    for link in links:
        run = solution.runs[link.run]
        run["successor"], run["fleet"], run["rotation"] = link.next_run, link.fleet, link.rotation
        run["via"], run["services"], run["flips"] = link.via, link.services, link.flips
        solution.runs[link.next_run]["predecessor"] = link.run
    solution.runs["tack"] = NONE
    name_and_orient(instance, solution)
    return solution


def _paths(arcs: pl.DataFrame) -> Iterator[tuple[Arc, Arc]]:
    """The first and the last arc of each block's way from one trip to the next."""
    kinds: dict[str, list[Arc]] = defaultdict(list)
    for arc in arcs.iter_rows(named=True):
        kinds[arc["kind"]] += [arc] * (1 if arc["kind"] == "wait" else arc["value"])
    yield from ((arc, arc) for arc in kinds["turn"] + kinds["stay"])
    waits = {arc["tail"]: arc for arc in kinds["wait"]}
    resumes = {arc["tail"]: arc for arc in kinds["link"] if arc["absence"] != NONE}
    links = [arc for arc in kinds["link"] if arc["absence"] == NONE] + kinds["stop"]
    crossing = _queue(waits, [(arc, arc) for arc in kinds["enter"]], links)
    onward = [(first, resumes.get(last["head"], last)) for first, last in crossing]
    yield from _queue(waits, onward, kinds["leave"])


def _queue(
    waits: dict[int, Arc], coming: Iterable[tuple[Arc, Arc]], going: Iterable[Arc]
) -> Iterator[tuple[Arc, Arc]]:
    """Pair what comes into timelines with what goes out. A block is known by its first arc."""
    arrivals, departures = defaultdict(list), defaultdict(list)
    for first, last in coming:
        arrivals[last["head"]].append(first)
    for arc in going:
        departures[arc["tail"]].append(arc)
    # Start where nothing waits. A timeline that is never empty holds a vehicle that runs no trip.
    waited_for = {arc["head"]: arc["value"] for arc in waits.values()}
    for node in sorted(arrivals, key=lambda node: waited_for.get(node, 0)):
        queue: deque[Arc] = deque()
        while node in arrivals or queue:
            queue.extend(arrivals.pop(node, ()))
            while queue and departures[node]:
                yield queue.popleft(), departures[node].pop()
            if queue:
                node = waits[node]["head"]


def _claim_frozen(subproblem: Subproblem, links: list[Link]) -> None:
    """A copy per fleet knows no rotations, so a frozen one takes its connections here."""
    free = defaultdict(list)
    for link in links:
        free[link.trip, link.next_trip, link.fleet].append(link)
    frozen = subproblem.locks.join(subproblem.rotations, on="rotation", maintain_order="left")
    for lock in frozen.iter_rows(named=True):
        for _ in range(lock["units"]):
            free[lock["trip"], lock["next_trip"], lock["fleet"]].pop().rotation = lock["rotation"]


def _assign_runs(
    subproblem: Subproblem, instance: Instance, solution: Solution, links: list[Link]
) -> None:
    """Give units positions, with blocks together and in the order that keeps their joints."""
    fixed = subproblem.end_positions.select(
        "trip", "position", pl.col("rotations").list.first().fill_null(0)
    )
    owners = {(trip, at): instance.rotations["parent"][own] for trip, at, own in fixed.iter_rows()}
    for end, field in (("trip", "run"), ("next_trip", "next_run")):
        free: dict[tuple[int, int], deque[int]] = defaultdict(deque)
        for trip in np.flatnonzero(solution.covers["size"]).tolist():
            composition = instance.compositions[solution.covers["composition"][trip]]
            fleets = instance.lists[composition["fleet_from"] : composition["fleet_to"]]
            for at in sorted(range(len(fleets)), key=lambda at: owners.get((trip, at), 0)):
                free[trip, fleets[at]].append(instance.trips["run_from"][trip] + at)
        for link in sorted(links, key=lambda link: (link.rotation, link.block)):
            setattr(link, field, free[getattr(link, end), link.fleet].popleft())
    alike = defaultdict(list)
    for link in links:
        alike[link.block, link.fleet, link.rotation].append(link)
    for block in alike.values():
        if len(block) > 1 and block[0].flips:
            for link, run in zip(block, [link.next_run for link in block][::-1], strict=True):
                link.next_run = run
