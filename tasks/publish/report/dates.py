"""The calendar, closures and absences, for `page/calendar.js` and for the overview."""

from typing import Any

from umlauf.tasks.publish.comparison import Comparison
from umlauf.tasks.publish.outlook import Outlook
from umlauf.validation.calendar import Calendar
from umlauf.validation.week import DAY, HOUR


def calendar_data(outlook: Outlook, days: list[tuple[int, int]], valid: bool) -> dict[str, Any]:
    """The chart marks the return to what is booked if the plan leaves it, and can be run."""
    horizon = outlook.horizon
    return {
        "monday": str(horizon.calendar.monday),
        "days": days,
        "clocks": _clocks(horizon.calendar, days[0][0] - 60 * DAY, days[-1][1] + 60 * DAY),
        "start": horizon.start_s,
        "end": horizon.end_s,
        "asBooked": outlook.as_booked_s if valid and outlook.last_of_any_s is not None else None,
    }


def _clocks(calendar: Calendar, from_s: int, until_s: int) -> list[tuple[int, int, str]]:
    """Each setting of the clocks: since when, how far ahead of the elapsed time, and its offset."""
    found: list[tuple[int, int, str]] = []
    for time_s in range(from_s, until_s, HOUR // 2) if calendar.timezone else [from_s]:
        ahead_s = calendar.shown(time_s) - time_s
        if not found or found[-1][1] != ahead_s:
            found.append((time_s, ahead_s, calendar.local(time_s).isoformat()[19:]))
    return found


def closures(comparison: Comparison) -> list[tuple[str, int, int]]:
    """What is closed, from when and until when."""
    rows = comparison.scenario.closures.iter_rows()
    return [
        (f"{origin} to {destination}" if destination else origin, from_s, until_s)
        for origin, destination, from_s, until_s in rows
    ]


def restrictions(comparison: Comparison) -> list[str]:
    """A sentence for each closure and absence."""
    words, horizon = comparison.moments.words, comparison.horizon
    spells = [
        (f"{name} is closed", from_s, until_s) for name, from_s, until_s in closures(comparison)
    ]
    for vehicle, location, from_s, until_s in horizon.absences.iter_rows() if horizon else ():
        spells.append((f"Vehicle {vehicle} is absent at {location}", from_s, until_s))
    return [
        f"{what} from {words(from_s)} until {words(until_s)}." for what, from_s, until_s in spells
    ]
