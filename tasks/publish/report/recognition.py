"""How each disturbed trip was recognised, with a hint where an end was not."""

from collections import defaultdict
from typing import Any

from umlauf.tasks.publish.comparison import Comparison
from umlauf.tasks.publish.labels import TIER_LABELS
from umlauf.tasks.publish.timetable import End, shift
from umlauf.validation.plan.tables import Trip


def recognition_rows(comparison: Comparison) -> list[list[Any]]:
    """Trips with no end matched come first, then those with one."""
    if not comparison.has_reference:
        return []
    ends = ReferenceEnds(comparison, "departure"), ReferenceEnds(comparison, "arrival")
    rows = []
    for trip, change in comparison.timetable.disturbed.items():
        units = comparison.plan.compositions.get(trip)
        described = [end.describe(trip) for end in ends]
        matched = sum(tier is not None for tier, _ in described)
        route = f"{trip.origin} to {trip.destination}"
        row = units[0].row if units else None
        rows.append([matched, trip.train, trip.departure_s, route, str(change), *described, row])
    return sorted(rows, key=lambda row: row[0])


class ReferenceEnds:
    """The reference's ends of one kind."""

    def __init__(self, comparison: Comparison, end: End) -> None:
        self.end, self.booked = end, comparison.booked
        self.moments, self.is_planned = comparison.moments, comparison.timetable.is_planned
        self.used = {self._match(trip)[0] for trip in comparison.plan.tables.trips}
        self.by_train: dict[str, list[int]] = defaultdict(list)
        self.free_by_place: dict[str, list[int]] = defaultdict(list)
        for reference_id, trip in enumerate(self.booked.trips):
            self.by_train[trip.train].append(reference_id)
            if reference_id not in self.used and self.is_planned(trip):
                self.free_by_place[self._place(trip)].append(reference_id)

    def describe(self, trip: Trip) -> tuple[str | None, str]:
        """The tier and the matched end, or no tier and the nearest miss."""
        reference_id, tier = self._match(trip)
        if reference_id is not None and tier is not None:
            return TIER_LABELS[tier], "" if tier == "exact" else self._name(reference_id, trip)
        by_other_end = self.booked.match(trip).reference_id
        near = self.by_train.get(trip.train) or self.free_by_place.get(self._place(trip))
        near = near if by_other_end is None else [by_other_end]
        if not near:
            return None, f"The reference has no such train, and no spare {self.end} here."
        nearest = min(near, key=lambda each: abs(self._shift_s(trip, each)))
        taken = ", already matched" if nearest in self.used else ""
        if not self.is_planned(self.booked.trips[nearest]):
            taken = ", outside the horizon"
        return None, f"Nearest: {self._name(nearest, trip)}{taken}"

    def _name(self, reference_id: int, trip: Trip) -> str:
        old, shift_s = self.booked.trips[reference_id], self._shift_s(trip, reference_id)
        name = f"{old.train}, {self.moments.words(self._time_s(old))} at {self._place(old)}"
        return f"{name} (now {shift(shift_s)})" if shift_s else name

    def _match(self, trip: Trip) -> tuple[int | None, str | None]:
        match = self.booked.match(trip)
        if self.end == "departure":
            return match.departure_reference_id, match.departure_tier
        return match.arrival_reference_id, match.arrival_tier

    def _shift_s(self, trip: Trip, reference_id: int) -> int:
        old = self.booked.trips[reference_id]
        return self.moments.shift_s(self._time_s(trip), self._time_s(old))

    def _place(self, trip: Trip) -> str:
        return trip.origin if self.end == "departure" else trip.destination

    def _time_s(self, trip: Trip) -> int:
        return trip.departure_s if self.end == "departure" else trip.arrival_s
