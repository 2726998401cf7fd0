"""Blocks and links together: how many units each run has, and what each of them runs next."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from umlauf.tasks.ingest.gtfs.blocks import Block, Blocks, working_name
from umlauf.tasks.ingest.gtfs.notes import Notes, some
from umlauf.tasks.ingest.gtfs.period import Period
from umlauf.tasks.ingest.gtfs.runs import Pair, Run
from umlauf.validation.scenario import LONGEST_STOP_S
from umlauf.validation.schemas.cells import MAX_UNITS


class Working(NamedTuple):
    """One unit's runs in a service day. Its name is unique in that day."""

    name: str
    runs: list[Run]


@dataclass(frozen=True)
class Workings:
    booked: list[Working]
    """Those of the reference. A run is in none, or in one for each of its units."""
    connections: Counter[Pair]
    """How many units run the second run after the first."""
    through: list[Pair]
    """The connections on which a unit has to stay."""


@dataclass(eq=False)
class _Unit:
    run: Run
    block: Block | None = None
    previous: "_Unit | None" = None
    next: "_Unit | None" = None


def find_workings(
    blocks: Blocks, links: list[Pair], period: Period, file: str, notes: Notes
) -> Workings:
    """Sets each run's `units`. Where a link and a block disagree, the link holds."""

    def stays(pair: Pair) -> bool:
        is_soon = pair[0].wait_s(pair[1], period.repeats_s) <= LONGEST_STOP_S
        return is_soon and pair[0].destination == pair[1].origin

    _count_units(links, set(filter(stays, links)))
    units: dict[Run, list[_Unit]] = defaultdict(list)
    for block in blocks.each:
        chain = [_Unit(run, block) for run in block.runs]
        for unit in chain:
            units[unit.run].append(unit)
        for one, other in pairwise(chain):
            _join(one, other)
    for run in dict.fromkeys([*units, *(run for pair in links for run in pair)]):
        units[run] += [_Unit(run) for _ in range(run.units - len(units[run]))]
    overruled, crowded = _follow_links(units, links)
    connections = Counter((u.run, u.next.run) for own in units.values() for u in own if u.next)
    held = [pair for pair in links if pair in connections]
    legs = (
        [] if blocks.are_workings else [p for p in connections if p[0].origin != p[1].destination]
    )
    through = list(filter(stays, dict.fromkeys([*held, *legs])))
    loose = {pair for pair in held if not stays(pair)}
    if runs := period.planned(overruled):
        problem = f"Links and blocks disagree, and the links hold: train {_trains(runs)}."
        notes.warn(file, problem, "Check block_id.", None)
    if runs := period.planned(crowded):
        problem = f"Links are left out, as no train has over {MAX_UNITS} units: {_trains(runs)}."
        notes.warn(file, problem, "Check them.", None)
    if runs := period.planned(one for one, other in held if (one, other) in loose):
        problem = (
            f"After train {_trains(runs)}, the linked trip leaves over an hour later or from "
            "another place. A plan may give it to another vehicle."
        )
        notes.warn(file, problem, "To rule that out, require the connection in locks.csv.")
    if runs := period.planned(run for pair in links for run in pair if run.units > 1):
        notes.assume(f"Trains that split or join have a unit for each portion: {_trains(runs)}.")
    also = loose if period.window is None else set()
    return Workings(list(_named(_booked(units, also))), connections, through)


def _trains(runs: list[Run]) -> str:
    return some(run.train for run in runs)


def _count_units(links: list[Pair], staying: set[Pair]) -> None:
    """A unit for each portion, all along the trunk: before a split, and after a join."""
    for is_forward in (True, False):
        onward: dict[Run, list[tuple[Run, bool]]] = defaultdict(list)
        for pair in links:
            onward[pair[not is_forward]].append((pair[is_forward], pair in staying))
        feeders = Counter(other for own in onward.values() for other, _ in own)
        needs: dict[Run, int] = {}
        in_order = sorted(onward, key=lambda run: run.departure_s, reverse=is_forward)
        for run in in_order * 2:  # The second round goes on past the end of the week.
            shares = (
                needs.get(other, 1) if stays and feeders[other] == 1 else 1
                for other, stays in onward[run]
            )
            needs[run] = min(sum(shares), MAX_UNITS)
            run.units = max(run.units, needs[run])


def _join(one: _Unit, other: _Unit) -> None:
    if one.next:
        one.next.previous = None
    if other.previous:
        other.previous.next = None
    one.next, other.previous = other, one


def _follow_links(units: dict[Run, list[_Unit]], links: list[Pair]) -> tuple[list[Run], list[Run]]:
    """Returns the runs whose blocks gave way, and those with more links than units."""
    linked, overruled, crowded = set(links), [], []

    def is_spare(one: _Unit | None, other: _Unit | None) -> bool:
        """Whether no link depends on this connection alone."""
        if one is None or other is None or (one.run, other.run) not in linked:
            return True
        return sum(u.next is not None and u.next.run is other.run for u in units[one.run]) > 1

    for one, other in links:
        if any(unit.next and unit.next.run is other for unit in units[one]):
            continue
        tails = [unit for unit in units[one] if is_spare(unit, unit.next)]
        heads = [unit for unit in units[other] if is_spare(unit.previous, unit)]
        if not (tails and heads):
            crowded.append(one)
            continue
        tail = min(tails, key=lambda unit: unit.next is not None)
        head = min(heads, key=lambda unit: unit.previous is not None)
        if not (one.whole or other.whole or one.units > 1 or other.units > 1):
            overruled += [one] * bool(tail.next or head.previous)
        _join(tail, head)
    for one, other in links:
        tails = [unit for unit in units[one] if unit.next is None]
        heads = [unit for unit in units[other] if unit.previous is None]
        for tail, head in zip(tails, heads, strict=False):
            _join(tail, head)
    return overruled, crowded


def _booked(units: dict[Run, list[_Unit]], loose: set[Pair]) -> list[list[_Unit]]:
    """The chains with a booked block or a link that binds no plan, and those coupled to them."""
    chains = [
        [unit]
        for own in units.values()
        for unit in own
        if unit.previous is None or not _is_same_day(unit.previous, unit)
    ]
    on_run: dict[Run, list[int]] = defaultdict(list)
    for index, chain in enumerate(chains):
        while (then := chain[-1].next) and _is_same_day(chain[-1], then):
            chain.append(then)
        for unit in chain:
            on_run[unit.run].append(index)
    found = [
        index
        for index, chain in enumerate(chains)
        if any(unit.block and unit.block.is_booked for unit in chain)
        or any((one.run, other.run) in loose for one, other in pairwise(chain))
    ]
    seen = set(found)
    for index in found:
        coupled = {each for unit in chains[index] for each in on_run[unit.run]} - seen
        found += coupled
        seen |= coupled
    return [chains[index] for index in sorted(found)]


def _is_same_day(one: _Unit, other: _Unit) -> bool:
    return one.run.service_day == other.run.service_day and one.run.start_s < other.run.start_s


def _named(chains: list[list[_Unit]]) -> Iterator[Working]:
    seen: Counter[tuple[str, int]] = Counter()
    for chain in chains:
        first = chain[0].run
        stem = next((unit.block.block_id for unit in chain if unit.block), first.train)
        key = name, _ = working_name(stem, first), first.service_day
        seen[key] += 1
        yield Working(name if seen[key] == 1 else f"{name}.{seen[key]}", [u.run for u in chain])
