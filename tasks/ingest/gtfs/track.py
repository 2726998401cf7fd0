"""The track that the trips show: sections between consecutive calls."""

import heapq
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from itertools import combinations, pairwise
from math import inf
from statistics import fmean, median

from umlauf.tasks.ingest.gtfs.geometry import Points, is_one_direction
from umlauf.tasks.ingest.gtfs.runs import Call, Calls, Run
from umlauf.tasks.ingest.gtfs.speeds import EMPTY_SPEED_FACTOR, Speeds, empty_kmh
from umlauf.validation.week import HOUR, MINUTE

SKIPPING = ((1.05, 0.25), (1.3, 0.5))
"""A hop only skips the stops of a chain that is at most so many times as long, if it takes at
least this share of the chain's time. Anything shorter or quicker is a line of its own."""
SKIPPING_ON_A_BEND = (4.0, 0.6)
"""The same, where one trip calls all along the chain."""
STOP_S = 5 * MINUTE
"""The most that braking for a stop and starting again take. A hop that beats an empty train on the
chain by more than this for each stop is a line of its own too."""

Hop = tuple[str, str]


@dataclass
class Section:
    seconds: float
    km: float


class Track:
    """A section holds both ways."""

    def __init__(self, runs: list[Run], points: Points, speeds: Speeds, kmh: float | None) -> None:
        """`kmh` is the planner's speed for empty runs, in place of the trips' running times."""
        self.sections: dict[str, dict[str, Section]] = defaultdict(dict)
        self._points = points
        self._first_steps: dict[Hop, str] = {}
        (hops, modes), quicker = _hops(runs, speeds), []
        stopping = _stopping_ways(runs, hops)
        for ends in sorted(hops, key=lambda ends: (bool(stopping[ends]), hops[ends].km, ends)):
            hop = hops[ends]
            chain = self.chain(*ends, lambda each: each.km, SKIPPING_ON_A_BEND[0] * hop.km)
            if chain and self._is_skipped(chain, hop, stopping[ends]):
                self._first_steps |= {ends: chain[1], (ends[1], ends[0]): chain[-2]}
                # An empty train skips the stops too, at up to the speed of this one.
                total = self.total(chain)
                share = hop.seconds / total.seconds * max(total.km / hop.km, 1)
                share = max(share, 1 / EMPTY_SPEED_FACTOR)
                quicker += [(each, each.seconds * share) for each in self.along(chain)]
            else:
                self.add(*ends, hop)
                empty_s = hop.km / empty_kmh(speeds.usual_kmh(modes[ends])) * HOUR
                quicker.append((hop, max(empty_s, hop.seconds / EMPTY_SPEED_FACTOR)))
        for section, seconds in quicker:
            section.seconds = min(section.seconds, seconds)
        for _, _, section in self:
            seconds = section.seconds if kmh is None else section.km / kmh * HOUR
            section.seconds = max(round(seconds / MINUTE) * MINUTE, MINUTE // 2)

    def __iter__(self) -> Iterator[tuple[str, str, Section]]:
        for one, onward in sorted(self.sections.items()):
            yield from ((one, other, onward[other]) for other in sorted(onward) if one < other)

    def add(self, one: str, other: str, section: Section) -> None:
        self.sections[one][other] = self.sections[other][one] = section

    def along(self, chain: list[str]) -> list[Section]:
        return [self.sections[one][other] for one, other in pairwise(chain)]

    def total(self, chain: list[str]) -> Section:
        sections = self.along(chain)
        return Section(sum(each.seconds for each in sections), sum(each.km for each in sections))

    def chain(
        self, origin: str, destination: str, weight: Callable[[Section], float], most: float = inf
    ) -> list[str]:
        """The places along the lightest way, or none if there is no way within `most`."""
        before: dict[str, str] = {}
        queue = [(0.0, origin, origin)]
        while queue and destination not in before:
            so_far, place, previous = heapq.heappop(queue)
            if place not in before:
                before[place] = previous
                for other, section in self.sections.get(place, {}).items():
                    if other not in before and so_far + weight(section) <= most:
                        heapq.heappush(queue, (so_far + weight(section), other, place))
        back = [destination] * (destination in before)
        while back and back[-1] != origin:
            back.append(before[back[-1]])
        return back[::-1]

    def turns_back(self, arriving: Run, leaving: Run) -> bool:
        """Whether a unit leaves on the section, or on the side, on which it came in."""
        hops = ((leaving.origin, call.place) for call in (arriving.calls[-2], leaving.calls[1]))
        came, goes = (self._first_steps.get(hop, hop[1]) for hop in hops)
        points = (self._points[place] for place in (leaving.origin, came, goes))
        return came == goes or is_one_direction(*points)

    def network_count(self) -> int:
        unseen, count = set(self.sections), 0
        while unseen:
            found, count = [unseen.pop()], count + 1
            for place in found:
                onward = unseen.intersection(self.sections[place])
                unseen -= onward
                found += onward
        return count

    def thin_out(self, keep: Collection[str], most: int) -> int:
        """Leave out places that trains only pass, the least connected first. Returns how many."""
        surplus = max(len(self.sections) - most, 0)
        passed = [place for place in self.sections if place not in keep]
        left_out = sorted(passed, key=lambda place: (len(self.sections[place]), place))[:surplus]
        for place in left_out:
            onward = self.sections.pop(place)
            for other in onward:
                del self.sections[other][place]
            for one, other in combinations(onward, 2):
                first, second = onward[one], onward[other]
                joined = Section(first.seconds + second.seconds, first.km + second.km)
                if joined.seconds < self.sections[one].get(other, Section(inf, 0)).seconds:
                    self.add(one, other, joined)
        return len(left_out)

    def _is_skipped(self, chain: list[str], hop: Section, stopping: list[set[str]]) -> bool:
        is_served = any(way.issuperset(chain) for way in stopping)
        total = self.total(chain)
        if hop.seconds < total.seconds / EMPTY_SPEED_FACTOR - STOP_S * len(chain[1:-1]):
            return False
        return any(
            total.km <= longer * hop.km and hop.seconds >= share * total.seconds
            for longer, share in (*SKIPPING, *[SKIPPING_ON_A_BEND] * is_served)
        )


def _stopping_ways(runs: list[Run], hops: Collection[Hop]) -> dict[Hop, list[set[str]]]:
    """For each hop, the places of each trip that calls at both its ends, and between them."""
    ways = {tuple(call.place for call in calls) for calls in {run.calls for run in runs}}
    onward: dict[str, set[str]] = defaultdict(set)
    for one, other in hops:
        onward[one].add(other)
    found: dict[Hop, list[set[str]]] = defaultdict(list)
    for way in ways:
        places, steps = set(way), {*pairwise(way), *pairwise(way[::-1])}
        for hop in {(one, other) for one in places for other in onward[one] & places} - steps:
            found[hop].append(places)
    return found


def _hops(runs: list[Run], speeds: Speeds) -> tuple[dict[Hop, Section], dict[Hop, str]]:
    """The usual running time and km between each two consecutive calls, and the mode there."""
    times: dict[Hop, list[int]] = defaultdict(list)
    lengths: dict[Hop, list[float]] = defaultdict(list)
    shares: dict[Hop, list[int]] = defaultdict(list)
    modes: dict[Hop, str] = {}
    for mode, calls in Counter((run.route_mode, run.calls) for run in runs):
        for one, other, share_s in _shared_times(calls):
            if one.place != other.place:
                hop = min(one.place, other.place), max(one.place, other.place)
                modes[hop] = mode
                lengths[hop] += [other.km] if other.km else []
                if one.departure_s is not None and other.arrival_s is not None:
                    times[hop].append(other.arrival_s - one.departure_s)
                elif share_s:
                    shares[hop].append(share_s)
    hops = {}
    for hop, mode in modes.items():
        kmh, seconds = speeds.usual_kmh(mode), _usual_s(times[hop] or shares[hop])
        km = median(lengths[hop]) if lengths[hop] else (seconds or MINUTE) / HOUR * kmh
        hops[hop] = Section(seconds or km / kmh * HOUR, km)
    return hops, modes


def _shared_times(calls: Calls) -> Iterator[tuple[Call, Call, int]]:
    """Each hop, with its share by km of the time between the two timed calls round it."""
    timed = [i for i, call in enumerate(calls) if call.arrival_s is not None]
    for first, last in pairwise(sorted({0, *timed, len(calls) - 1})):
        stretch = calls[first : last + 1]
        seconds = (stretch[-1].arrival_s or 0) - (stretch[0].departure_s or 0)
        km = sum(call.km or 0 for call in stretch[1:])
        for one, other in pairwise(stretch):
            yield one, other, round(seconds * (other.km or 0) / km) if km else 0


def _usual_s(times: list[int]) -> float:
    """A mean, since times are rounded to minutes, but without trips that wait on the way."""
    times = [time_s for time_s in times if time_s >= 0]
    most_s = median(times) + MINUTE if times else 0
    return fmean([time_s for time_s in times if time_s <= most_s] or [0])
