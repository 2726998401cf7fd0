"""The trips of each train, in which locks and through trains look up what they name."""

from bisect import bisect_left
from collections import defaultdict
from math import inf
from typing import NamedTuple

import polars as pl

from umlauf.validation.calendar import Calendar
from umlauf.validation.horizon import Horizon
from umlauf.validation.scenario import LONGEST_STOP_S, TRIP_KEY
from umlauf.validation.week import DAY, forward, offset, wrap


class Trip(NamedTuple):
    trip_id: int | None
    """None for a trip beyond a horizon that no connection of the plan reaches."""
    train: str
    origin: str
    destination: str
    departure_s: int
    duration_s: int
    calendar: Calendar | None
    """None in a week that repeats."""

    @property
    def arrival_s(self) -> int:
        return self.departure_s + self.duration_s

    @property
    def shown_s(self) -> int:
        """The departure by the clocks."""
        return self.calendar.shown(self.departure_s) if self.calendar else self.departure_s

    @property
    def day(self) -> int:
        return self.shown_s // DAY

    def margin_s(self, other: "Trip") -> int:
        """From its arrival until another leaves: negative if that has left by then."""
        if self.calendar:
            return other.departure_s - self.arrival_s
        return int(offset(other.departure_s, self.arrival_s))

    def wait_s(self, other: "Trip") -> float:
        """For one that has left, a unit waits until next week, or on a calendar for ever."""
        if self.calendar:
            return margin_s if (margin_s := self.margin_s(other)) >= 0 else inf
        return int(forward(self.arrival_s, other.departure_s))

    def next_leg(self, train: list["Trip"]) -> "Trip | None":
        """The trip as which this one runs on, of its train's trips in order of departure."""
        arrival_s = self.arrival_s if self.calendar else wrap(self.arrival_s)
        first = bisect_left(train, arrival_s, key=lambda trip: trip.departure_s)
        for step in range(len(train)):
            other = train[(first + step) % len(train)]
            if self.wait_s(other) > LONGEST_STOP_S:
                break
            if other.origin == self.destination and other.destination != self.origin:
                return other
        return None


Trains = dict[str, list[Trip]]


def by_train(trips: pl.DataFrame, calendar: Calendar | None) -> Trains:
    """In order of departure. A trip with an unreadable cell is left out."""
    columns = Trip._fields[:-1]
    trains: Trains = defaultdict(list)
    for row in trips.select(columns).drop_nulls(columns[1:]).sort(TRIP_KEY).rows():
        trip = Trip._make((*row, calendar))
        trains[trip.train].append(trip)
    return dict(trains)


def is_planned(first: Trip, second: Trip, horizon: Horizon | None) -> bool:
    """Whether a connection between the two would be the plan's."""
    return horizon is None or (
        None not in (first.trip_id, second.trip_id)
        and first.departure_s < horizon.end_s
        and second.departure_s >= horizon.start_s
    )
