"""What the reference has booked for each trip and connection of the timetable."""

from collections import defaultdict
from typing import NamedTuple

from umlauf.validation.plan.tables import Trip, records
from umlauf.validation.scenario import Matches


class Match(NamedTuple):
    departure_reference_id: int | None = None
    departure_tier: str | None = None
    arrival_reference_id: int | None = None
    arrival_tier: str | None = None
    reference_id: int | None = None


class BookedUnit(NamedTuple):
    reference_id: int
    rotation: str | None
    line: str | None
    fleet: str | None
    position: int | None
    orientation: str | None
    next_reference_id: int | None
    services: list[dict[str, str]] | None

    @property
    def service_set(self) -> frozenset[tuple[str, str]]:
        return frozenset((each["service"], each["location"]) for each in self.services or ())


class Booked:
    """The matches as dictionaries, keyed by reference id."""

    def __init__(self, matches: Matches) -> None:
        self._matches = records(matches.trips, Match, Match._fields)
        self.trips = records(matches.reference_trips, Trip, Trip.__match_args__[:5])
        self.units: dict[int | None, list[BookedUnit]] = defaultdict(list)
        self.leaving: dict[int | None, list[BookedUnit]] = defaultdict(list)
        """The units whose connection after the trip is known."""
        self.entering: dict[int | None, list[BookedUnit]] = defaultdict(list)
        """The units, on their previous trip, that are known to run the trip next."""
        self.trains_in_a_row: set[tuple[str, str]] = set()
        for unit in records(matches.reference_units, BookedUnit, BookedUnit._fields):
            self.units[unit.reference_id].append(unit)
            if unit.next_reference_id is not None:
                self.leaving[unit.reference_id].append(unit)
                self.entering[unit.next_reference_id].append(unit)
                self.trains_in_a_row.add(self.trains(unit.reference_id, unit.next_reference_id))

    def match(self, trip: Trip) -> Match:
        return Match() if trip.trip_id is None else self._matches[trip.trip_id]

    def trains(self, first_id: int, second_id: int) -> tuple[str, str]:
        return self.trips[first_id].train, self.trips[second_id].train
