"""Moments of a dated scenario: seconds that have elapsed since one Monday 00:00."""

from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from functools import lru_cache
from zoneinfo import ZoneInfo

from umlauf.validation.week import DAY, clock, day_and_clock, day_name


@dataclass(frozen=True)
class Calendar:
    """Turns moments (`time_s`) into what the clocks show (`shown_s`), and back.

    Both count from 00:00 on `monday`, and may be negative. `shown_s` gives every day 24 hours, so
    `divmod(shown_s, DAY)` is a day and a time of day. The two differ once the clocks have changed.
    """

    monday: date
    timezone: str | None = None

    def elapsed(self, shown_s: int, *, later: bool = False) -> int:
        """The moment at which the clocks show this: the first of two, unless `later`.

        A time that the clocks skip is read as if they had not changed yet.
        """
        if self.timezone is None:
            return shown_s
        first_s, second_s = _moments(self, shown_s)
        return max(first_s, second_s) if later else first_s

    def shown(self, time_s: int) -> int:
        """What the clocks show at a moment."""
        if self.timezone is None:
            return time_s
        return self._seconds(self.local(time_s))

    def moment(self, day: date, clock_s: int = 0) -> int:
        """The moment of a time on a day. Hours may pass 24."""
        return self.elapsed((day - self.monday).days * DAY + clock_s)

    def moment_of(self, local: datetime) -> int:
        """The moment of a date and time. Its offset, if any, counts only with a time zone."""
        if local.tzinfo is None or self.timezone is None:
            return self.elapsed(self._seconds(local))
        return round(local.timestamp() - self._epoch().timestamp())

    def local(self, time_s: int) -> datetime:
        """A moment as a date and time, in the time zone if there is one."""
        epoch = self._epoch()
        if self.timezone is None:
            return epoch + timedelta(seconds=time_s)
        return (epoch.astimezone(UTC) + timedelta(seconds=time_s)).astimezone(epoch.tzinfo)

    def day(self, time_s: int) -> date:
        """The day on which a moment falls."""
        return self.monday + timedelta(self.shown(time_s) // DAY)

    def clock(self, time_s: int, since_s: int | None = None) -> str:
        """The time of day, or from the midnight before `since_s`: `25:10`.

        In the hour that comes twice it has its offset: `02:05+01:00`.
        """
        shown_s = self.shown(time_s)
        midnight_s = self.shown(time_s if since_s is None else since_s) // DAY * DAY
        twice = self.elapsed(shown_s) != self.elapsed(shown_s, later=True)
        return clock(shown_s - midnight_s) + (self.local(time_s).isoformat()[19:] * twice)

    def text(self, time_s: int) -> str:
        """A moment as the tables give it: `2017-04-13 14:00`."""
        return f"{self.day(time_s)} {self.clock(time_s)}"

    def words(self, time_s: int) -> str:
        """A moment for a message: `Thu 2017-04-13 14:00`."""
        return f"{day_name(self.shown(time_s))} {self.text(time_s)}"

    def daily(self, clock_s: int, from_s: int, until_s: int) -> list[int]:
        """Each day's moment for a time, such as the parking check, in `[from_s, until_s)`."""
        days = range(self.shown(from_s) // DAY, self.shown(until_s) // DAY + 1)
        moments = (self.elapsed(day * DAY + clock_s) for day in days)
        return [time_s for time_s in moments if from_s <= time_s < until_s]

    def _epoch(self) -> datetime:
        zone = None if self.timezone is None else ZoneInfo(self.timezone)
        return datetime.combine(self.monday, time(), zone)

    def _seconds(self, local: datetime) -> int:
        since = local.replace(tzinfo=None) - datetime.combine(self.monday, time())
        return round(since.total_seconds())


@lru_cache(maxsize=1 << 17)
def _moments(calendar: Calendar, shown_s: int) -> tuple[int, int]:
    """By the offset before a change of the clocks, and by the one after it."""
    zone = ZoneInfo(str(calendar.timezone))
    local = datetime.combine(calendar.monday, time(), zone) + timedelta(seconds=shown_s)
    return calendar.moment_of(local), calendar.moment_of(local.replace(fold=1))


def when(time_s: int, calendar: Calendar | None) -> str:
    """A moment for a message, with its date if the scenario has dates."""
    return day_and_clock(time_s) if calendar is None else calendar.words(time_s)
