"""One train or two: listings that their calls, times and blocks show to be the same train."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

from umlauf.tasks.ingest.gtfs.links import Link
from umlauf.tasks.ingest.gtfs.notes import Notes, some
from umlauf.tasks.ingest.gtfs.period import Period
from umlauf.tasks.ingest.gtfs.runs import Call, Calls, Run
from umlauf.validation.schemas.cells import MAX_UNITS
from umlauf.validation.week import MINUTE
from umlauf.validation.words import plural

SLACK_S = 5 * MINUTE
"""Two listings of one number may differ by this much at a call."""

Block = tuple[str, int]


@dataclass(frozen=True)
class Merged:
    runs: list[Run]
    """Each train once, in the order of the listings."""
    into: dict[Run, Run]
    """The run of each other listing."""


def merge_listings(
    listings: list[Run], links: list[Link], period: Period, file: str, notes: Notes
) -> Merged:
    """A train that is listed in the blocks of several vehicles gets that many units."""
    together: dict[object, list[Run]] = defaultdict(list)
    for run in listings:
        together[run.departure_s, run.change_s, run.origin, run.destination].append(run)
    groups = [group for runs in together.values() for group in _same_trains(runs)]
    work: dict[Block, set[Run]] = defaultdict(set)
    for group in groups:
        for run in group:
            if run.block_id is not None:
                work[run.block_id, run.service_day].add(group[0])
    kept = {group[0]: _with_twins(group, work) for group in groups}
    work = {block: {kept[first] for first in firsts} for block, firsts in work.items()}
    into = {twin: run for run in kept.values() for twin in run.twins}
    partners: dict[Run, set[Run]] = defaultdict(set)
    for link in links:
        one, other = into.get(link.one, link.one), into.get(link.other, link.other)
        partners[one].add(other)
        partners[other].add(one)
    inside = dict(_parts(list(kept.values()), period.repeats_s))
    parts = {
        part: whole
        for part, whole in inside.items()
        if all(
            whole in (other, inside.get(other))
            for other in (*partners[part], *_apart(part, whole, work))
        )
    }
    runs = [run for run in listings if run not in into and run not in parts]
    into |= {each: whole for part, whole in parts.items() for each in (part, *part.twins)}
    _report(runs, parts, inside, period, file, notes)
    return Merged(runs, into)


def _same_trains(runs: list[Run]) -> list[list[Run]]:
    groups: list[list[Run]] = []
    for run in runs:
        group = next((each for each in groups if all(_is_twin(run, one) for one in each)), None)
        if group is None:
            groups.append([run])
        else:
            group.append(run)
    return groups


def _is_twin(run: Run, other: Run) -> bool:
    """Of two that leave together for one place. Without numbers, their times decide."""
    if run.train_from and other.train_from:
        return _is_one_number(run.train, other.train) and _is_one_way(run.calls, other.calls)
    if (run.train, run.places) == (other.train, other.places):
        return abs(run.duration_s - other.duration_s) <= SLACK_S
    shorter, longer = sorted((run.calls, other.calls), key=len)
    return (
        (run.route_mode, run.duration_s) == (other.route_mode, other.duration_s)
        and (len(shorter) == len(longer) or run.train == other.train)
        and _lies_along(shorter[1:-1], longer[1:-1], 0, 0)
    )


@cache
def _number(train: str) -> tuple[str, str]:
    """`RB 06101` is 6101, of category rb."""
    parts = re.fullmatch(r"([^\W\d]*)[\s_-]*0*([0-9]+)", train)
    return (parts[2], parts[1].casefold()) if parts else (train, "")


def _is_one_number(train: str, other: str) -> bool:
    (number, category), (other_number, other_category) = _number(train), _number(other)
    return number == other_number and len({category, other_category} - {""}) < 2


def _is_one_way(calls: Calls, others: Calls) -> bool:
    """One may list stops that the other leaves out."""
    shorter, longer = sorted((calls, others), key=len)
    places = (call.place for call in longer)
    return all(call.place in places for call in shorter)


def _is_at(call: Call, other: Call, later_s: int, slack_s: int) -> bool:
    """Whether two stays are at one place and time. The first's times count from `later_s`."""
    if call.place != other.place:
        return False
    if None in (call.arrival_s, call.departure_s, other.arrival_s, other.departure_s):
        return True
    from_s, until_s = (later_s + (time_s or 0) for time_s in call[1:3])
    return (
        from_s - slack_s <= (other.departure_s or 0) and (other.arrival_s or 0) <= until_s + slack_s
    )


def _lies_along(calls: Calls, others: Calls, later_s: int, slack_s: int) -> bool:
    rest = iter(others)
    return all(any(_is_at(call, other, later_s, slack_s) for other in rest) for call in calls)


def _with_twins(group: list[Run], work: dict[Block, set[Run]]) -> Run:
    """A block shows a portion if it has more trips, and is no copy of another."""

    def work_of(run: Run) -> set[Run]:
        return work.get((run.block_id or "", run.service_day), set())

    def rank(run: Run) -> tuple[int, ...]:
        return -min(len(work_of(run)), 2), not run.train_from, -run.duration_s, -len(run.calls)

    if not group[1:]:
        return group[0]
    kept, *others = sorted(group, key=rank)
    portions = [kept]
    for run in others:
        is_vehicle = len(work_of(run)) > 1 and run.service_day == kept.service_day
        if is_vehicle and all(work_of(run) != work_of(each) for each in portions):
            portions.append(run)
    kept.twins = portions[1:] + [run for run in others if run not in portions]
    kept.units = min(len(portions), MAX_UNITS)
    return kept


def _parts(runs: list[Run], repeats_s: int) -> Iterator[tuple[Run, Run]]:
    """Each run that lies wholly inside a longer one of its number, with the longest such."""
    numbered: dict[object, list[Run]] = defaultdict(list)
    for run in runs:
        if run.train_from:
            numbered[_number(run.train)[0], run.route_mode].append(run)
    for group in numbered.values():
        if len({(run.origin, run.destination) for run in group}) == 1:
            continue
        wholes: list[Run] = []
        for run in sorted(group, key=lambda run: (-run.duration_s, -len(run.calls))):
            whole = next((each for each in wholes if _is_inside(run, each, repeats_s)), None)
            if whole is None:
                wholes.append(run)
            else:
                yield run, whole


def _is_inside(part: Run, whole: Run, repeats_s: int) -> bool:
    later_s = (part.departure_s - whole.departure_s + SLACK_S) % repeats_s - SLACK_S
    if later_s > whole.duration_s or not _is_one_number(part.train, whole.train):
        return False
    first, last = (
        [i for i, call in enumerate(whole.calls) if _is_at(end, call, later_s, SLACK_S)]
        for end in (part.calls[0], part.calls[-1])
    )
    stretch = whole.calls[first[0] : last[-1] + 1] if first and last else ()
    return 1 < len(stretch) < len(whole.calls) and _is_one_way(part.calls, stretch)


def _apart(part: Run, whole: Run, work: dict[Block, set[Run]]) -> Iterator[Run]:
    """The trips of the part's blocks, unless the whole is in them too."""
    for listing in (part, *part.twins):
        runs = work.get((listing.block_id or "", listing.service_day), set())
        if whole not in runs:
            yield from runs


def _report(
    runs: list[Run],
    parts: dict[Run, Run],
    inside: dict[Run, Run],
    period: Period,
    file: str,
    notes: Notes,
) -> None:
    runs = period.planned(runs)
    remedy = "If these are coupled units, give the trips their compositions."
    if twice := [(run, twin) for run in runs for twin in run.twins[run.units - 1 :]]:
        names = some(
            run.train + f" (also as {twin.train})" * (twin.train != run.train)
            for run, twin in twice
        )
        notes.warn(
            file, f"Listed twice, and planned once: train {names}.", remedy, twice[0][1].source_row
        )
    if merged := period.planned(parts):
        names = some(f"{run.train} ({run.origin} - {run.destination})" for run in merged)
        problem = (
            "Part of a longer trip of its number, and planned as that: "
            f"{plural(len(merged), 'trip')}, of train {names}."
        )
        notes.warn(file, problem, remedy, merged[0].source_row)
    if coupled := [run.train for run in runs if run.units > 1]:
        notes.assume(f"Listed once for each block, so one train of several units: {some(coupled)}.")
    if portions := [run.train for run in runs if run in inside]:
        notes.assume(
            "Part of a longer trip, but a portion with its own unit by its block or link: "
            f"{some(portions)}."
        )
    alike: dict[object, list[str]] = defaultdict(list)
    for run in runs:
        alike[run.departure_s, run.change_s, run.route_mode, run.calls].append(run.train)
    if pairs := [" + ".join(trains) for trains in alike.values() if trains[1:]]:
        notes.assume(f"Together all the way, but with a number and a unit each: {some(pairs)}.")
