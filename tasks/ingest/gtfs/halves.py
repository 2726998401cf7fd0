"""A train that is listed in stretches: by two agencies, or under two numbers and under both."""

from collections import defaultdict
from itertools import pairwise

from umlauf.tasks.ingest.gtfs.links import Link, leg_of
from umlauf.tasks.ingest.gtfs.notes import Notes, some
from umlauf.tasks.ingest.gtfs.period import Period
from umlauf.tasks.ingest.gtfs.runs import Run
from umlauf.tasks.ingest.gtfs.twins import Merged, calls_at, is_one_way, numbers, of_one_number
from umlauf.validation.scenario import LONGEST_STOP_S
from umlauf.validation.week import MINUTE

BORDER_STOP_S = 20 * MINUTE
"""After a longer stop, `RE 5` and another agency's `S 5` are two trains."""


def drop_through_listings(
    listings: list[Run], links: list[Link], period: Period, file: str, notes: Notes
) -> tuple[Merged, list[Link]]:
    """Leave out `201/305` where trains 201 and 305 run all its way, and link those instead."""
    repeats_s, linked = period.repeats_s, {run for link in links for run in (link.one, link.other)}
    if not any(run.train_from and numbers(run.train)[0][1:] for run in listings):
        return Merged(listings, {}), links
    stretches: dict[Run, list[tuple[int, int, Run]]] = defaultdict(list)
    for run, other, _ in of_one_number(listings, repeats_s, 0):
        part, whole = sorted((run, other), key=lambda each: len(numbers(each.train)[0]))
        is_free = whole not in linked and (whole.block_id is None or part.block_id is not None)
        if is_free and len(numbers(part.train)[0]) < len(numbers(whole.train)[0]):
            shared = [i for i in range(len(whole.calls)) if calls_at(whole, i, part, repeats_s)]
            if shared[1:]:
                stretches[whole].append((shared[0], shared[-1], part))
    into: dict[Run, Run] = {}
    pairs: list[tuple[Run, Run]] = []
    for whole, own in stretches.items():
        own.sort(key=lambda stretch: stretch[:2])
        if len({i for first, last, _ in own for i in range(first, last)}) == len(whole.calls) - 1:
            into[whole] = own[0][2]
            pairs += pairwise(part for *_, part in own)
    into = {whole: into.get(part, part) for whole, part in into.items()}
    runs = [run for run in listings if run not in into]
    meeting = [pair for pair in pairs if _meet(*pair, repeats_s) and into.keys().isdisjoint(pair)]
    if dropped := period.planned(into):
        names = some(run.train for run in dropped)
        problem = f"Only repeats the trains of its numbers, and is left out: train {names}."
        remedy = "If it has a unit of its own, give those trips their compositions."
        notes.warn(file, problem, remedy, dropped[0].source_row)
    return Merged(runs, into), links + _free_links(meeting, runs, links, {})


def join_halves(
    merged: Merged, links: list[Link], period: Period, file: str, notes: Notes
) -> tuple[Merged, list[Link]]:
    """Link the trips of one number that are handed on. What both list counts for the first."""
    repeats_s, pairs, shortened = period.repeats_s, [], {}
    for one, other, later_s in of_one_number(merged.runs, repeats_s, LONGEST_STOP_S):
        if _meet(one, other, repeats_s):
            words, other_words = numbers(one.train)[1], numbers(other.train)[1]
            is_alike = words <= other_words or other_words <= words
            if (one.agency_id, one.train) != (other.agency_id, other.train) and (
                is_alike or one.wait_s(other, repeats_s) <= BORDER_STOP_S
            ):
                pairs.append((one, other))
        elif rest := _rest(one, other, later_s, repeats_s):
            pairs.append((one, other))
            shortened[one, other] = rest
    new = _free_links(pairs, merged.runs, links, merged.into)
    rests = {
        each.other: shortened[pair] for each in new if (pair := (each.one, each.other)) in shortened
    }
    planned = set(period.planned(link.other for link in new))
    if twice := [link for link in new if link.other in rests and link.other in planned]:
        names = some(
            f"{one.train} ({other.origin} - {one.destination})" for one, _, other, _ in twice
        )
        problem = (
            f"Two trips of one number overlap, and that stretch is planned once: train {names}."
        )
        remedy = "If these are coupled units, give the trips their compositions."
        notes.warn(file, problem, remedy, twice[0].other.source_row)
    if handed := [link.one for link in new if link.other in planned and link.other not in rests]:
        names = some(f"{run.train} at {run.destination}" for run in handed)
        notes.assume(f"One train, though its agency or its name changes on the way: {names}.")
    into = {listing: rests.get(run, run) for listing, run in merged.into.items()} | rests
    return Merged([rests.get(run, run) for run in merged.runs], into), links + new


def _meet(one: Run, other: Run, repeats_s: int) -> bool:
    goes_on = one.destination == other.origin and one.calls[-2].place != other.calls[1].place
    return (
        goes_on
        and other.destination != one.origin
        and one.wait_s(other, repeats_s) <= LONGEST_STOP_S
    )


def _rest(one: Run, other: Run, later_s: int, repeats_s: int) -> Run | None:
    """What the second runs beyond the first, if it starts on that one's way and goes on with it."""
    starts, ends = calls_at(other, 0, one, repeats_s), calls_at(one, -1, other, repeats_s)
    last = len(other.calls) - 1
    if not (starts and ends and starts[0] > 0 and ends[0] < last):
        return None
    there_s = one.duration_s - later_s
    is_shared = is_one_way(one.calls[starts[0] :], other.calls[: ends[0] + 1])
    turns_back = other.calls[ends[0] + 1].place == one.calls[-2].place
    if there_s >= other.duration_s or turns_back or not is_shared or not (ends[0] or there_s > 0):
        return None
    return leg_of(other, ends[0], last, repeats_s, there_s)


def _free_links(
    pairs: list[tuple[Run, Run]], runs: list[Run], links: list[Link], into: dict[Run, Run]
) -> list[Link]:
    """For the pairs whose units no link or block sends elsewhere."""
    going = {into.get(link.one, link.one) for link in links}
    coming = {into.get(link.other, link.other) for link in links}
    blocks: dict[object, list[Run]] = defaultdict(list)
    for run in sorted(runs, key=lambda run: run.start_s) if pairs else ():
        if run.block_id is not None:
            blocks[run.block_id, run.service_day].append(run)
    booked = {pair for block in blocks.values() for pair in pairwise(block)}
    going |= {one for one, _ in booked.difference(pairs)}
    coming |= {other for _, other in booked.difference(pairs)}
    found = []
    for one, other in sorted(pairs, key=lambda pair: pair not in booked):
        if one not in going and other not in coming:
            found.append(Link(one, len(one.calls) - 1, other, 0))
            going.add(one)
            coming.add(other)
    return found
