"""Turn times, empty runs and through trains that allow every connection of the feed's vehicles."""

from collections import defaultdict
from dataclasses import dataclass, field
from math import floor

from umlauf.tasks.ingest.gtfs.notes import Notes, some
from umlauf.tasks.ingest.gtfs.period import Period
from umlauf.tasks.ingest.gtfs.runs import Pair, Run
from umlauf.tasks.ingest.gtfs.speeds import EMPTY_SPEED_FACTOR, Speeds
from umlauf.tasks.ingest.gtfs.track import Section, Track
from umlauf.tasks.ingest.gtfs.workings import Workings
from umlauf.validation.scenario import LONGEST_STOP_S
from umlauf.validation.week import HOUR, MINUTE
from umlauf.validation.words import plural

MOST_SPEED_UP = 2
"""If the known track would have to be run faster than this, the vehicle takes another."""
LONGEST_DETOUR = 3
NEARBY_KM = 2.5
STEP_S = MINUTE // 10
"""Times are written in tenths of a minute."""


@dataclass
class Turns:
    """`turn_s` starts as each location's usual turn time, and `coupling_s` empty."""

    turn_s: dict[str, float]
    usual_coupling_s: float
    period: Period
    coupling_s: dict[str, float] = field(default_factory=dict)
    through: list[Pair] = field(default_factory=list)
    """Where a unit stays on for a train of another name."""

    def fit(
        self, workings: Workings, legs: dict[Run, Run], track: Track, speeds: Speeds, notes: Notes
    ) -> None:
        """Staying on is no turn. So a unit that goes on ahead shortens no station's turn time."""
        usual_s, stated = dict(self.turn_s), set(workings.through)
        pairs = [pair for pair in workings.connections if legs.get(pair[0]) is not pair[1]]
        self.through = [pair for pair in pairs if pair in stated]
        spare_s = {
            p: float(p[0].wait_s(p[1], self.period.repeats_s)) for p in pairs if p not in stated
        }
        moves = [pair for pair in spare_s if pair[0].destination != pair[1].origin]
        ahead = [
            pair
            for pair, wait_s in spare_s.items()
            if pair[0].destination == pair[1].origin
            and wait_s <= LONGEST_STOP_S
            and not track.turns_back(*pair)
        ]
        for pair in spare_s.keys() - {*moves, *ahead}:
            self._shorten_turn(pair[0].destination, spare_s[pair])
        for pair, run_s in self._fit_moves(
            {p: spare_s[p] for p in moves}, track, speeds, notes
        ).items():
            spare_s[pair] -= run_s
            self._shorten_turn(pair[0].destination, spare_s[pair])
        shunting = {pair: _shunted_at(pair, workings.connections[pair]) for pair in spare_s}
        for pair in ahead:
            needed_s = self.turn_s[pair[1].origin] + len(shunting[pair]) * self.usual_coupling_s
            if spare_s[pair] < needed_s:
                self.through.append(pair)
                del shunting[pair]
        for pair, places in shunting.items():
            for place in places:
                each_s = _steps((spare_s[pair] - self.turn_s[pair[0].destination]) / len(places))
                if each_s < self.coupling_s.get(place, self.usual_coupling_s):
                    self.coupling_s[place] = each_s
        quicker = [self.turn_s[place] for place in usual_s if self.turn_s[place] < usual_s[place]]
        for what, times in (("turns", quicker), ("coupling", list(self.coupling_s.values()))):
            if times:
                where, least = plural(len(times), "location"), min(times) / MINUTE
                notes.assume(
                    f"The blocks show quicker {what} at {where}, down to {least:g} minutes."
                )

    def _shorten_turn(self, place: str, spare_s: float) -> None:
        self.turn_s[place] = min(self.turn_s[place], _steps(spare_s))

    def _fit_moves(
        self, waits_s: dict[Pair, float], track: Track, speeds: Speeds, notes: Notes
    ) -> dict[Pair, float]:
        """The time of each empty run, once the track allows the tightest between its places."""
        alike: dict[tuple[str, str], list[Pair]] = defaultdict(list)
        for pair in sorted(waits_s, key=waits_s.__getitem__):
            alike[pair[0].destination, pair[1].origin].append(pair)
        added, quickened = [], []
        for (origin, destination), (pair, *_) in sorted(alike.items()):
            wait_s, km = waits_s[pair], speeds.km(*pair)
            chain = _quickest(track, origin, destination)
            known = track.total(chain)
            run_s = max(wait_s - self.turn_s[origin], known.seconds / EMPTY_SPEED_FACTOR)
            if run_s > wait_s or not chain:
                run_s = min(max(wait_s - self.turn_s[origin], speeds.least_s(*pair)), wait_s)
            is_roundabout = km is not None and km <= NEARBY_KM < known.km / LONGEST_DETOUR
            if not chain or is_roundabout or (chain[2:] and known.seconds > MOST_SPEED_UP * run_s):
                kmh = speeds.usual_kmh(pair[0].route_mode)
                usual_s = max(round((km or 0) / kmh * HOUR / MINUTE), 1) * MINUTE
                run_s = _steps(run_s if km is None else min(run_s, usual_s))
                track.add(origin, destination, Section(run_s or STEP_S, km or 0))
                added.append(f"{origin} - {destination}")
            elif run_s < known.seconds:
                for section in track.along(chain):
                    section.seconds = _steps(section.seconds * run_s / known.seconds) or STEP_S
                quickened.append(f"{origin} - {destination}")
        if added:
            notes.assume(f"The blocks show empty runs where no trip does, so track: {some(added)}.")
        if quickened:
            notes.assume(
                f"The blocks show empty runs that are quicker than the trips: {some(quickened)}."
            )
        times_s = {ends: track.total(_quickest(track, *ends)).seconds for ends in alike}
        return {pair: times_s[ends] for ends, pairs in alike.items() for pair in pairs}


def _quickest(track: Track, origin: str, destination: str) -> list[str]:
    return track.chain(origin, destination, lambda section: section.seconds)


def _shunted_at(pair: Pair, units: int) -> list[str]:
    """Where units that go from one run to the other part from others, or meet them."""
    one, other = pair
    return [one.destination] * (units < one.units) + [other.origin] * (units < other.units)


def _steps(seconds: float) -> float:
    return max(floor(seconds / STEP_S + 1e-9), 0) * STEP_S
