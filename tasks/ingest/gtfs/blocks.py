"""From block_id to what one vehicle can really run in a service day."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from umlauf.tasks.ingest.gtfs.notes import Notes, some
from umlauf.tasks.ingest.gtfs.period import Period
from umlauf.tasks.ingest.gtfs.runs import Run
from umlauf.validation.week import DAY_NAMES
from umlauf.validation.words import plural

MOST_VEHICLES_PER_BLOCK = 3
"""Blocks that need this many vehicles on average label a line or a day, not a vehicle."""
LEAST_SHARE_RETURNING = 0.2
"""Of whole workings, at least this share comes back to a place where it has been."""

LeastTime = Callable[[Run, Run], float]
"""The seconds below which no vehicle gets from the end of one run to the start of another."""


class Block(NamedTuple):
    block_id: str
    runs: list[Run]
    is_booked: bool
    """Whether it belongs in the reference."""


@dataclass(frozen=True)
class Blocks:
    each: list[Block]
    are_workings: bool
    """If not, they hold the legs of through trains."""


def read_blocks(
    runs: list[Run], least_s: LeastTime, period: Period, file: str, notes: Notes
) -> Blocks:
    """One that a single vehicle cannot run is shared among more."""
    listed: dict[tuple[int, str], list[tuple[Run, Run]]] = defaultdict(list)
    for run in sorted(runs, key=lambda run: run.start_s):
        for listing in (run, *run.twins[: run.units - 1]):
            if listing.block_id is not None:
                listed[run.service_day, listing.block_id].append((run, listing))
    split = [
        (block_id, _split(block, least_s))
        for (_, block_id), members in sorted(listed.items())
        for block in _by_owner(members, least_s)
    ]
    parts = [(block_id, part) for block_id, own in split for part in own]
    verdict = "The blocks are not vehicle workings"
    if not parts:
        notes.assume("No trip has a block_id, so the feed gives no reference.")
        return Blocks([], are_workings=False)
    if len(parts) >= MOST_VEHICLES_PER_BLOCK * len(split):
        notes.assume(f"{verdict}: their trips run at the same time. They give no reference.")
        return Blocks([], are_workings=False)
    are_workings = sum(_returns(part) for _, part in parts) >= LEAST_SHARE_RETURNING * len(parts)
    # With a horizon, each line of a reference is a vehicle.
    blocks = [
        Block(name, part, are_workings or (period.window is None and _joins_trains(part)))
        for name, part in parts
    ]
    booked = sum(b.is_booked and b.runs[0].service_day in period.planned_days for b in blocks)
    if are_workings:
        notes.assume(
            f"The reference is {plural(booked, 'working')} of one day each, from block_id. "
            "The feed does not say which follows which overnight, so that is left open."
        )
    else:
        outcome = f"The reference holds only the {booked:,} that join different trains."
        outcome = outcome if booked else "They give no reference."
        notes.assume(f"{verdict}: they hold single trips or the legs of through trains. {outcome}")
    misfits = [(name, own[1][0]) for name, own in split if own[1:]]
    _report_repairs([m for m in misfits if m[1].service_day in period.planned_days], file, notes)
    return Blocks(blocks, are_workings)


def working_name(block_id: str, run: Run) -> str:
    return f"{block_id}-{DAY_NAMES[run.service_day % 7]}"


def _by_owner(members: list[tuple[Run, Run]], least_s: LeastTime) -> list[list[Run]]:
    """One block_id is one vehicle for agencies that meet, and for modes that hand it over."""
    owned: dict[tuple[str, str], list[Run]] = defaultdict(list)
    for run, listing in members:
        owned[listing.agency_id, listing.route_mode].append(run)
    owners = {run: owner for owner, own in owned.items() for run in own}
    runs = [run for run, _ in members]
    changes = [(one, other) for one, other in pairwise(runs) if owners[one] != owners[other]]
    if not changes:
        return [runs]
    places = {owner: {place for run in own for place in run.places} for owner, own in owned.items()}
    is_shared = all(
        places[owners[one]] & places[owners[other]]
        if one.route_mode == other.route_mode
        else one.destination == other.origin
        for one, other in changes
    )
    whole = _split(runs, least_s)
    apart = sum(len(_split(own, least_s)) for own in owned.values())
    return [runs] if is_shared and len(whole) < apart else list(owned.values())


def _split(block: list[Run], least_s: LeastTime) -> list[list[Run]]:
    """Each run goes to the vehicle that has waited longest on the spot, else to any in reach."""
    parts: list[list[Run]] = []
    for run in block:
        options = [
            (part[-1].destination != run.origin, -spare_s, index)
            for index, part in enumerate(parts)
            if (spare_s := run.start_s - part[-1].end_s - least_s(part[-1], run)) >= 0
        ]
        if options:
            parts[min(options)[2]].append(run)
        else:
            parts.append([run])
    return parts


def _returns(working: list[Run]) -> bool:
    """A vehicle that runs empty goes back for more work, as no through train does."""
    places = [working[0].origin, *(run.destination for run in working)]
    runs_empty = any(one.destination != other.origin for one, other in pairwise(working))
    return runs_empty or len(set(places)) < len(places)


def _joins_trains(working: list[Run]) -> bool:
    return len({run.train for run in working}) > 1


def _report_repairs(misfits: list[tuple[str, Run]], file: str, notes: Notes) -> None:
    if misfits:
        problem = (
            f"Trips overlap, or leave no time to get from one to the next, in "
            f"{plural(len(misfits), 'block')}: {some(working_name(*each) for each in misfits)}."
        )
        remedy = "Repaired by sharing each among more vehicles. Check block_id."
        notes.warn(file, problem, remedy, misfits[0][1].source_row)
