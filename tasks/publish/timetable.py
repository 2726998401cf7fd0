"""How the timetable differs from the reference's, in a planner's words."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Final, Literal, NamedTuple

from umlauf.tasks.publish.moments import Moments
from umlauf.validation.checker.booked import Booked
from umlauf.validation.plan.tables import Tables, Trip
from umlauf.validation.scenario import Matches
from umlauf.validation.week import DAY
from umlauf.validation.words import hours_or_minutes, plural

End = Literal["departure", "arrival"]
BOTH_ENDS: Final[tuple[End, End]] = ("departure", "arrival")


class Cause(NamedTuple):
    """What has happened to a train or a vehicle, and may force a change."""

    noun: Literal["Train", "Vehicle"]
    name: str
    predicate: str

    def __str__(self) -> str:
        return f"{self.noun} {self.name} {self.predicate}."


class TimetableChanges:
    """A cause for each trip that is new or altered, and for each that has gone."""

    def __init__(self, tables: Tables, booked: Booked, matches: Matches) -> None:
        trips, self._horizon = tables.trips, tables.horizon
        self._booked, self._moments = booked, Moments(tables.calendar)
        self._heirs: dict[int | None, list[Trip]] = defaultdict(list)
        for trip in trips:
            for reference_id in self._predecessors(trip):
                self._heirs[reference_id].append(trip)
        flags = matches.trips["disturbed"].head(len(trips)).to_list()
        disturbed = [trip for trip, flag in zip(trips, flags, strict=True) if flag]
        trains = {trip.train for trip in booked.trips}
        self.never_covered = {
            trip for trip in disturbed if trip.train not in trains and self.is_new(trip)
        }
        """The reference has neither their train nor a trip in their place."""
        self.disturbed = {
            trip: self._describe(trip, BOTH_ENDS)
            or self._on_its_day(trip, "takes over the ends of two trips")
            for trip in disturbed
        }
        self.cancelled = {
            reference_id: Cause("Train", trip.train, f"no longer runs {self._moments.route(trip)}")
            for reference_id, trip in enumerate(booked.trips)
            if reference_id not in self._heirs and self.is_planned(trip)
        }

    @cached_property
    def cancelled_by_key(self) -> dict[tuple[str, str, int], Cause]:
        return {self._booked.trips[index].key: cause for index, cause in self.cancelled.items()}

    def is_planned(self, trip: Trip) -> bool:
        """Whether a trip departs in the horizon, if there is one."""
        horizon = self._horizon
        return horizon is None or horizon.start_s <= trip.departure_s < horizon.end_s

    def predecessor(self, trip: Trip, end: End) -> int | None:
        """The reference trip whose place the trip takes at this end, or else at its other one."""
        olds = self._predecessors(trip)
        return olds[0 if end == "departure" else -1] if olds else None

    def is_new(self, trip: Trip) -> bool:
        """Whether the trip takes the place of no reference trip."""
        return not self._predecessors(trip)

    def at_end(self, trip: Trip | None, end: End) -> Cause | None:
        """What has changed about a trip's departure or arrival, if anything."""
        return self._describe(trip, [end]) if trip and trip in self.disturbed else None

    def _predecessors(self, trip: Trip) -> list[int]:
        """The reference trips whose departure or arrival the trip has taken over."""
        match = self._booked.match(trip)
        ends = (
            (match.departure_reference_id, match.departure_tier),
            (match.arrival_reference_id, match.arrival_tier),
        )
        return [each for each, tier in ends if each is not None and tier != "other_day"]

    def _describe(self, trip: Trip, ends: Sequence[End]) -> Cause | None:
        olds = [self._booked.trips[each] for each in self._predecessors(trip)]
        if not olds:
            return Cause("Train", trip.train, f"is new {self._moments.route(trip)}")
        what = ", ".join(_differences(trip, olds[0], ends, self._moments))
        return self._on_its_day(trip, what) if what else None

    def _on_its_day(self, trip: Trip, what: str) -> Cause:
        return Cause("Train", trip.train, f"({self._moments.day_words(trip.departure_s)}) {what}")


def shift(offset_s: int) -> str:
    days, rest_s = divmod(abs(offset_s), DAY)
    parts = [plural(days, "day")] if days else []
    if rest_s:
        parts.append(hours_or_minutes(rest_s))
    return " ".join([*parts, "later" if offset_s > 0 else "earlier"])


def _differences(trip: Trip, old: Trip, ends: Sequence[End], moments: Moments) -> Iterator[str]:
    if trip.train != old.train:
        yield f"replaces train {old.train}"
    if "departure" in ends:
        if trip.origin != old.origin:
            yield f"starts at {trip.origin} instead of {old.origin}"
        elif moved_s := moments.shift_s(trip.departure_s, old.departure_s):
            yield f"leaves {shift(moved_s)} ({moments.clock(trip.departure_s)})"
    if "arrival" in ends:
        if trip.destination != old.destination:
            yield f"ends at {trip.destination} instead of {old.destination}"
        elif moved_s := moments.shift_s(trip.arrival_s, old.arrival_s):
            yield f"arrives {shift(moved_s)} ({moments.clock(trip.arrival_s)})"
