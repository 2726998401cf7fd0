"""Moments as the outputs give them: in the week that repeats, or on the calendar."""

from dataclasses import dataclass

from umlauf.validation.calendar import Calendar, when
from umlauf.validation.plan.activity import Activity
from umlauf.validation.plan.tables import Trip
from umlauf.validation.week import DAY, clock, day_name, offset


@dataclass(frozen=True)
class Moments:
    calendar: Calendar | None

    def words(self, time_s: int) -> str:
        """`Thu 14:00`, or `Thu 2017-04-13 14:00`."""
        return when(time_s, self.calendar)

    def day_words(self, time_s: int) -> str:
        """`Thu`, or `Thu 2017-04-13`."""
        return " ".join(filter(None, [self.day(time_s), self.date(time_s)]))

    def day(self, time_s: int) -> str:
        return day_name(self.calendar.shown(time_s) if self.calendar else time_s)

    def date(self, time_s: int | None) -> str | None:
        return str(self.calendar.day(time_s)) if self.calendar and time_s is not None else None

    def clock(self, time_s: int, since_s: int | None = None) -> str:
        """The time of day, or from the midnight before `since_s`: `25:10`."""
        if self.calendar:
            return self.calendar.clock(time_s, since_s)
        return clock(time_s - (time_s if since_s is None else since_s) // DAY * DAY)

    def shift_s(self, time_s: int, reference_s: int) -> int:
        """How much later one moment is than another. A week is taken the shorter way round."""
        return time_s - reference_s if self.calendar else int(offset(time_s, reference_s))

    def departure(self, trip: Trip | Activity) -> str:
        """`706 (Sat 08:20 from Hamburg)`."""
        return f"{trip.train} ({self.words(trip.departure_s)} from {trip.origin})"

    def route(self, trip: Trip) -> str:
        return f"on {self.words(trip.departure_s)} from {trip.origin} to {trip.destination}"
