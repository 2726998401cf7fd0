"""One train or two: listings that their calls, times and blocks show to be the same train."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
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
    groups = _with_near_twins(groups, period.repeats_s)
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
    inside = _parts(list(kept.values()), period.repeats_s)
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


def _with_near_twins(groups: list[list[Run]], repeats_s: int) -> list[list[Run]]:
    """One number that goes one way twice within a few minutes is one train."""
    own = {next((run for run in group if run.train_from), group[0]): group for group in groups}
    for run, other, later_s in of_one_number(own, repeats_s, 0):
        is_near = later_s <= SLACK_S and run.change_s == other.change_s
        has_ends = (run.origin, run.destination) == (other.origin, other.destination)
        if is_near and has_ends and run in own and other in own and _is_twin(run, other):
            own[run] += own.pop(other)
    return list(own.values())


def of_one_number(
    runs: Iterable[Run], repeats_s: int, stop_s: int
) -> Iterator[tuple[Run, Run, int]]:
    """Each two, and how much later the second leaves: at most `stop_s` after the first arrives."""
    numbered: dict[object, list[Run]] = defaultdict(list)
    for run in sorted(runs, key=lambda run: run.departure_s):
        for number in numbers(run.train)[0] if run.train_from else ():
            numbered[number, run.route_mode].append(run)
    for group in numbered.values():
        for index, run in enumerate(group):
            for step in range(1, len(group)):
                other = group[(index + step) % len(group)]
                later_s = (other.departure_s - run.departure_s) % repeats_s
                if later_s > run.duration_s + stop_s:
                    break
                if _is_one_number(run, other):
                    yield run, other, later_s


def _is_twin(run: Run, other: Run) -> bool:
    """Of two that leave together for one place. Without numbers, their times decide."""
    if run.train_from and other.train_from:
        return _is_one_number(run, other) and is_one_way(run.calls, other.calls)
    if (run.train, run.places) == (other.train, other.places):
        return abs(run.duration_s - other.duration_s) <= SLACK_S
    shorter, longer = sorted((run.calls, other.calls), key=len)
    return (
        (run.route_mode, run.duration_s) == (other.route_mode, other.duration_s)
        and (len(shorter) == len(longer) or run.train == other.train)
        and _lies_along(shorter[1:-1], longer[1:-1], 0, 0)
    )


@cache
def numbers(train: str) -> tuple[tuple[str, ...], frozenset[str]]:
    """A name's numbers, and the words before them.

    `RB 06101 Heron` is 6101, and `Os 201/305` has two numbers.
    """
    tokens = [re.findall(r"[0-9]\w*", part) for part in re.split(r"[/+&]", train)]
    found = [" ".join(token.lstrip("0") or "0" for token in each) for each in tokens if each]
    words = re.findall(r"[^\W\d_]+", re.split(r"[0-9]", train)[0].casefold())
    return tuple(dict.fromkeys(found or [train])), frozenset(words)


def _is_one_number(run: Run, other: Run) -> bool:
    """Within one agency, `RB 5` is not `S 5`. At a border the category may change."""
    (own, words), (others, other_words) = numbers(run.train), numbers(other.train)
    is_alike = words <= other_words or other_words <= words or run.agency_id != other.agency_id
    return is_alike and (set(own) <= set(others) or set(others) <= set(own))


def is_one_way(calls: Calls, others: Calls) -> bool:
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
        extent = -run.duration_s, -len(run.calls)
        words = len(run.train.split()) * bool(run.train_from)
        return -min(len(work_of(run)), 2), not run.train_from, *extent, words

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


def _parts(runs: list[Run], repeats_s: int) -> dict[Run, Run]:
    """Each run that lies wholly inside a longer one of its number, with the longest such."""
    pairs = [
        (part, whole)
        for run, other, _ in of_one_number(runs, repeats_s, 0)
        for part, whole in ((run, other), (other, run))
        if 1 < len(stretch_of(part, whole, repeats_s)) < len(whole.calls)
    ]
    parts: dict[Run, Run] = {}
    wholes: set[Run] = set()
    for part, whole in sorted(pairs, key=lambda pair: (-pair[1].duration_s, -len(pair[1].calls))):
        if whole not in parts and part not in parts and part not in wholes:
            parts[part] = whole
            wholes.add(whole)
    return parts


def calls_at(run: Run, index: int, other: Run, repeats_s: int) -> list[int]:
    """Which calls of another run are at the place and time of this call."""
    later_s = (run.departure_s - other.departure_s + repeats_s // 2) % repeats_s - repeats_s // 2
    own = run.calls[index]
    return [i for i, call in enumerate(other.calls) if _is_at(own, call, later_s, SLACK_S)]


def stretch_of(part: Run, whole: Run, repeats_s: int) -> range:
    """The calls of a run between which another lies along it, or none."""
    first, last = (calls_at(part, end, whole, repeats_s) for end in (0, -1))
    stretch = range(first[0], last[-1] + 1) if first and last else range(0)
    is_along = is_one_way(part.calls, whole.calls[stretch.start : stretch.stop])
    return stretch if is_along else range(0)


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
