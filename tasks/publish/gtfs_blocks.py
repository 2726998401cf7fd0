"""The block_id of each trip on every date of a feed, so that one vehicle can run each block."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from itertools import count, pairwise

from umlauf.tasks.ingest.gtfs.period import Period
from umlauf.tasks.ingest.gtfs.whole import Days, Departure, Movement, WholeFeed
from umlauf.tasks.publish.gtfs_copies import unused
from umlauf.tasks.publish.gtfs_plan import PlannedDay

LEAST_SHARE = 0.5
"""A planned day is the pattern for a date on which this share of its trips runs."""

Running = dict[Departure, Movement]
Twins = dict[Departure, Departure]
"""For each departure of a planned day, the one that does its work on another date."""
Pair = tuple[Departure, Departure]


class Blocks:
    """Vehicles of the plan with the same trips share a block_id on all their days."""

    def __init__(self, feed: WholeFeed, planned: dict[int, PlannedDay], period: Period) -> None:
        self._feed, self._planned, self._period = feed, planned, period
        self._taken = {trip.block_id for trip in feed.trips.values()}
        self._by_service: dict[str, Running] = defaultdict(dict)
        for trip in feed.trips.values():
            self._by_service[trip.service_id] |= trip.departures
        self._pieces: dict[tuple[str, int], str] = {}
        self._known: dict[object, dict[Departure, str]] = {}
        self.of_plan: dict[tuple[Departure, ...], str] = {}
        names: dict[str, Iterator[str]] = {}
        for day in sorted(planned):
            for rotation, chain in planned[day].chains:
                if chain not in self.of_plan:
                    self.of_plan[chain] = next(names.setdefault(rotation, self._names(rotation)))
        self.planned_trips = {trip_id for chain in self.of_plan for trip_id, _ in chain}
        self.cut: list[str] = []
        """The feed's own blocks that fell apart."""
        self.overruled: list[tuple[str, str]] = []
        """The trip_ids of the plan's connections that go against a link."""

    def by_departure(self) -> dict[Departure, dict[str, list[int]]]:
        """For each trip that changes: its block_ids, with the indices of the feed's days."""
        changes = [self._changes(days) for days in self._feed.days]
        indices: dict[str, list[int]] = defaultdict(list)
        for index, days in enumerate(self._feed.days):
            for service_id in days.services:
                indices[service_id].append(index)
        blocks: dict[Departure, dict[str, list[int]]] = {}
        for trip_id in {trip_id for each in self._known.values() for trip_id, _ in each}:
            trip = self._feed.trips[trip_id]
            for departure in trip.departures:
                blocks[departure] = defaultdict(list)
                for index in indices[trip.service_id]:
                    blocks[departure][changes[index].get(departure, trip.block_id)].append(index)
        return blocks

    def _names(self, rotation: str) -> Iterator[str]:
        stem = rotation.lstrip("=+-@'\t\r ") or "block"
        for number in count(1):
            if (name := f"{stem}-{number}") not in self._taken:
                self._taken.add(name)
                yield name

    def _changes(self, days: Days) -> dict[Departure, str]:
        day = days.dates[0] - self._period.calendar.monday.toordinal()
        if day not in self._planned and self._period.window is not None:
            return {}
        key = day if day in self._planned else (days.services, days.weekday)
        if key not in self._known:
            running: Running = {}
            for service_id in sorted(days.services):
                running |= self._by_service[service_id]
            pattern, twins = self._pattern(running, day)
            self._known[key] = self._assign(running, pattern, twins, day in self._planned)
        return self._known[key]

    def _pattern(self, running: Running, day: int) -> tuple[PlannedDay, Twins]:
        """The day itself, or else the planned day that is most like it: a holiday gets Sunday's."""
        if day in self._planned:
            return self._planned[day], self._twins(self._planned[day], running)
        best: tuple[PlannedDay, Twins] = PlannedDay(), {}
        best_score = (0, 0, False)
        for other, pattern in sorted(self._planned.items()):
            twins, size = self._twins(pattern, running), len(_departures(pattern))
            score = len(twins), -size, other % 7 == day % 7
            if len(twins) >= LEAST_SHARE * size and score > best_score:
                best, best_score = (pattern, twins), score
        return best

    def _twins(self, pattern: PlannedDay, running: Running) -> Twins:
        """A departure itself where it runs, or else one of another trip_id with its ends."""
        departures = _departures(pattern)
        twins = {departure: departure for departure in departures if departure in running}
        others: dict[Movement, list[Departure]] = defaultdict(list)
        for departure, ends in running.items():
            if departure not in twins:
                others[ends].append(departure)
        for departure in departures:
            ends = self._feed.trips[departure[0]].departures[departure]
            if departure not in twins and others.get(ends):
                twins[departure] = others[ends].pop(0)
        return twins

    def _assign(
        self, running: Running, pattern: PlannedDay, twins: Twins, is_planned: bool
    ) -> dict[Departure, str]:
        """The plan's blocks as far as they run, and what that leaves of the feed's own."""
        changed = {twins[departure]: "" for departure in pattern.blank if departure in twins}
        stems: dict[Departure, str] = {}
        pairs: list[Pair] = []
        for _, chain in pattern.chains:
            members = [twins.get(departure) for departure in chain]
            stems |= dict.fromkeys(filter(None, members), self.of_plan[chain])
            pairs += _runnable(members, running)
        gone = {*stems, *changed}
        for block_id, block in self._own_blocks(running, gone).items():
            members = [None if departure in gone else departure for departure in block]
            stems |= dict.fromkeys(filter(None, members), block_id)
            pairs += _runnable(members, running)
        links = self._links(running)
        kept = _keeping(links, pairs)
        if is_planned:
            self.overruled += sorted((a[0], b[0]) for a, b in set(pairs) - set(kept) if a in gone)
        uses: Counter[str] = Counter()
        for joined in _chains([*kept, *links], stems, running):
            stem = stems[max(joined, key=lambda each: (each in stems, each in gone))]
            uses[stem] += 1
            name = self._piece(stem, uses[stem])
            changed |= {each: name for each in joined if name != self._feed.trips[each[0]].block_id}
            if uses[stem] > 1 and gone.isdisjoint(joined):
                self.cut.append(stem)
        return changed

    def _own_blocks(self, running: Running, gone: set[Departure]) -> dict[str, list[Departure]]:
        """The feed's blocks that lose a trip."""
        trips = self._feed.trips
        blocks: dict[str, list[Departure]] = {trips[each].block_id: [] for each, _ in sorted(gone)}
        blocks.pop("", None)
        for departure in sorted(running, key=lambda departure: running[departure].start_s):
            blocks.get(trips[departure[0]].block_id, []).append(departure)
        return blocks

    def _links(self, running: Running) -> list[Pair]:
        """Those that a block can show: from the end of one trip to the start of another."""
        pairs = (((one, 0), (other, 0)) for one, other in self._feed.links)
        return [
            (one, other)
            for one, other in pairs
            if one != other and one in running and other in running
            if running[one].destination == running[other].origin
            and running[one].end_s <= running[other].start_s
        ]

    def _piece(self, stem: str, number: int) -> str:
        if number > 1 and (stem, number) not in self._pieces:
            self._pieces[stem, number] = unused(stem, self._taken)
        return self._pieces.get((stem, number), stem)


def _departures(day: PlannedDay) -> list[Departure]:
    return [departure for _, chain in day.chains for departure in chain] + day.blank


def _runnable(members: list[Departure | None], running: Running) -> Iterator[Pair]:
    """Across a gap, a block goes on only from the place where its vehicle stands."""
    present = [(index, member) for index, member in enumerate(members) if member is not None]
    for (index, one), (later, other) in pairwise(present):
        is_there = later == index + 1 or running[one].destination == running[other].origin
        if is_there and running[one].end_s <= running[other].start_s:
            yield one, other


def _keeping(links: list[Pair], pairs: list[Pair]) -> list[Pair]:
    """The pairs that go against no link."""
    linked, leaving, entered = set(links), {one for one, _ in links}, {other for _, other in links}
    return [(a, b) for a, b in pairs if (a, b) in linked or (a not in leaving and b not in entered)]


def _chains(
    pairs: Iterable[Pair], members: dict[Departure, str], running: Running
) -> Iterator[list[Departure]]:
    """Each pair joins its two ends, if both are still free. Only chains with a member count."""
    after: dict[Departure, Departure] = {}
    followers: set[Departure] = set()
    for one, other in pairs:
        if one not in after and other not in followers and running[one] != running[other]:
            after[one] = other
            followers.add(other)
    for first in sorted({*members, *after} - followers, key=lambda d: (running[d].start_s, d)):
        chain = [first]
        while chain[-1] in after:
            chain.append(after[chain[-1]])
        if any(departure in members for departure in chain):
            yield chain
