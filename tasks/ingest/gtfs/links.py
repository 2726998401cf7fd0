"""Linked trips: transfers of type 4 and 5, which give two trips to one vehicle."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from umlauf.tasks.ingest.gtfs.notes import Notes, some
from umlauf.tasks.ingest.gtfs.runs import Pair, Run
from umlauf.tasks.ingest.gtfs.timetable import Timetable
from umlauf.validation.week import DAY, HOUR

LONGEST_WAIT_S = 22 * HOUR
"""A trip that leaves a little before the other arrives is a fault, not the next day's."""


class Link(NamedTuple):
    """A unit leaves `one` at a call, and joins `other` at a call."""

    one: Run
    leaves_at: int
    other: Run
    joins_at: int


def read_links(timetable: Timetable, file: str, notes: Notes) -> list[Link]:
    """A link for each day on which both of its trips run."""
    by_trip: dict[str, dict[int, Run]] = defaultdict(dict)
    for run in timetable.listings:
        by_trip[run.trip_id][run.service_day] = run
    places = dict(timetable.stations.rows())
    ignored: dict[str, list[tuple[int, str]]] = defaultdict(list)
    links = []
    for row in timetable.transfers.iter_rows(named=True):
        ids = row["from_trip_id"], row["to_trip_id"]
        ones, others = (by_trip.get(trip_id, {}) for trip_id in ids)
        entry = row["source_row"], " to ".join(trip_id or "(blank)" for trip_id in ids)
        if row["is_unknown"]:
            ignored["it does not name two trips of trips.txt"].append(entry)
        elif row["is_filtered"] and (ones or others):
            ignored["the filters leave out one of its trips"].append(entry)
        if row["service_id"] is not None:
            if row["days"] is None:
                ignored["its service_id is in no calendar"].append(entry)
            ones = {day: run for day, run in ones.items() if day in (row["days"] or ())}
        if not (ones and others):
            continue
        one, other = next(iter(ones.values())), next(iter(others.values()))
        stops = places.get(row["from_stop_id"]), places.get(row["to_stop_id"])
        if one.by_frequency or other.by_frequency:
            ignored["a trip is in frequencies.txt, and has no one departure"].append(entry)
        elif (meeting := _meeting(one, other, stops)) is None:
            ignored["the second trip leaves before the first is there"].append(entry)
        else:
            leaves_at, joins_at, days_later = meeting
            for day, run in ones.items():
                then = day + days_later if timetable.period.window else (day + days_later) % 7
                if then in others:
                    links.append(Link(run, leaves_at, others[then], joins_at))
    for reason, entries in ignored.items():
        problem = f"A link is ignored, as {reason}: {some(text for _, text in entries)}."
        notes.warn(file, problem, "Check the row, if one vehicle is to run both.", entries[0][0])
    return links


def _meeting(
    one: Run, other: Run, stops: tuple[str | None, str | None]
) -> tuple[int, int, int] | None:
    """The call of each at which the unit changes, and how many service days lie between."""
    options = []
    for leaves_at, joins_at in _calls_to_try(one, other, stops):
        is_last = leaves_at == len(one.calls) - 1
        arrival_s = one.duration_s if is_last else one.calls[leaves_at].arrival_s
        departure_s = other.calls[joins_at].departure_s if joins_at else 0
        if arrival_s is None or departure_s is None:
            continue
        days, wait_s = divmod(other.start_s + departure_s - one.start_s - arrival_s, DAY)
        is_moved = one.calls[leaves_at].place != other.calls[joins_at].place
        cuts = (not is_last) + bool(joins_at)
        if wait_s <= LONGEST_WAIT_S or days == 0:
            options.append(((days != 0, is_moved, cuts, wait_s), (leaves_at, joins_at, -days)))
    return min(options)[1] if options else None


def _calls_to_try(
    one: Run, other: Run, stops: tuple[str | None, str | None]
) -> Iterator[tuple[int, int]]:
    """At the stated stops. Without them, where one of the two ends or starts."""
    last = len(one.calls) - 1
    leaving = [i for i in range(1, last + 1) if _can_cut(one, i)]
    joining = [i for i in range(len(other.calls) - 1) if _can_cut(other, i)]
    stated = (
        [i for i in leaving if one.calls[i].place == stops[0]],
        [i for i in joining if other.calls[i].place == stops[1]],
    )
    for leaves_at in stated[0] or leaving:
        for joins_at in stated[1] or joining:
            at_ends = leaves_at == last, joins_at == 0
            meet = one.calls[leaves_at].place == other.calls[joins_at].place
            if all(at_ends) or (meet and (any(at_ends) or any(stated))):
                yield leaves_at, joins_at


def _can_cut(run: Run, index: int) -> bool:
    _, arrival_s, departure_s, _ = run.calls[index]
    if index in (0, len(run.calls) - 1):
        return True
    return arrival_s is not None and 0 < arrival_s <= (departure_s or 0) < run.duration_s


def cut_at_links(
    runs: list[Run], links: list[Link], into: dict[Run, Run], repeats_s: int
) -> tuple[list[Run], list[Pair]]:
    """The runs, in legs where a link meets them in mid-trip, and the pairs that are linked.

    `into` gives the run of a listing that was merged into it.
    """
    cuts: dict[Run, set[int]] = defaultdict(set)
    moved = []
    for link in links:
        one, leaves_at = _on_run(link.one, link.leaves_at, into)
        other, joins_at = _on_run(link.other, link.joins_at, into)
        if one is not other:
            cuts[one].add(leaves_at)
            cuts[other].add(joins_at)
            moved.append(Link(one, leaves_at, other, joins_at))
    ending: dict[tuple[Run, int], Run] = {}
    starting: dict[tuple[Run, int], Run] = {}
    legs: dict[Run, list[Run]] = defaultdict(list)
    for run, indices in cuts.items():
        stretches = list(pairwise(sorted({0, len(run.calls) - 1, *indices})))
        for first, last in stretches:
            leg = leg_of(run, first, last, repeats_s) if stretches[1:] else run
            starting[run, first] = ending[run, last] = leg
            legs[run].append(leg)
    pairs = [pair for own in legs.values() for pair in pairwise(own)]
    pairs += [(ending[link[:2]], starting[link[2:]]) for link in moved]
    return [leg for run in runs for leg in legs.get(run, [run])], list(dict.fromkeys(pairs))


def _on_run(listing: Run, index: int, into: dict[Run, Run]) -> tuple[Run, int]:
    """The same call on the run that stands for a listing, or else that run's end."""
    run = into.get(listing, listing)
    if run is listing or index == 0:
        return run, index
    inner = range(1, len(run.calls) - 1) if index < len(listing.calls) - 1 else ()
    found = [
        i for i in inner if run.calls[i].place == listing.calls[index].place and _can_cut(run, i)
    ]
    return (run, found[0]) if found else (run, len(run.calls) - 1)


def leg_of(run: Run, first: int, last: int, repeats_s: int, ready_s: int = 0) -> Run:
    """The run from one of its calls to another. It leaves at least `ready_s` after the whole."""
    later_s = max((run.calls[first].departure_s or 0) if first else 0, ready_s)
    arrival_s = run.duration_s if last == len(run.calls) - 1 else run.calls[last].arrival_s or 0
    duration_s = max(arrival_s - later_s, 1)
    calls = tuple(
        call._replace(
            arrival_s=None if call.arrival_s is None else call.arrival_s - later_s,
            departure_s=None if call.departure_s is None else call.departure_s - later_s,
        )
        for call in run.calls[first : last + 1]
    )
    own_km, all_km = (sum(call.km or 0 for call in each[1:]) for each in (calls, run.calls))
    share = own_km / all_km if all_km else duration_s / run.duration_s
    departure_s = run.departure_s + later_s
    return replace(
        run,
        start_s=run.start_s + later_s,
        departure_s=departure_s % repeats_s if departure_s > 0 else departure_s,
        duration_s=duration_s,
        km=run.km and round(run.km * share, 2),
        calls=calls,
        whole=run.whole or run,
    )
