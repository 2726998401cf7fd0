"""A window of real dates, and what is fixed at its two ends.

In a dated scenario every `_s` moment is elapsed seconds since Monday 00:00 of the week of the
start. It is never wrapped, and may be negative. A column marked `?` may be null.
"""

from dataclasses import dataclass
from typing import Final

import polars as pl

from umlauf.validation.calendar import Calendar
from umlauf.validation.week import WEEK

STANDING_SIDE: Final = "B"
"""A unit that stands counts as having come in here, so leaving on side A keeps its orientation."""
PIN_REACH_S: Final = 4 * WEEK
"""For so long after a horizon, the solver looks for a time for a service that a lock asks for."""

_TEXT, _WHOLE, _KM = pl.String(), pl.Int64(), pl.Float64()

VEHICLE_COLUMNS = pl.Schema(
    {
        "vehicle": _TEXT,
        "fleet": _TEXT,
        "rotation": _TEXT,
        "line": _TEXT,
        "trip_id": _WHOLE,
        "position": _WHOLE,
        "orientation": _TEXT,
        "flips": _WHOLE,
        "side": _TEXT,
        "location": _TEXT,
        "ready_s": _WHOLE,
    }
)
WEAR_COLUMNS = pl.Schema({"vehicle": _TEXT, "service": _TEXT, "km": _KM, "done_s": _WHOLE})
LINE_COLUMNS = pl.Schema(
    {
        "line": _TEXT,
        "fleet": _TEXT,
        "rotation": _TEXT,
        "trip_id": _WHOLE,
        "position": _WHOLE,
        "orientation": _TEXT,
        "needed": pl.Boolean(),
        "vehicle": _TEXT,
    }
)
LINE_SERVICE_COLUMNS = pl.Schema({"line": _TEXT, "service": _TEXT, "km": _KM, "due_s": _WHOLE})
ABSENCE_COLUMNS = pl.Schema(
    {"vehicle": _TEXT, "location": _TEXT, "from_s": _WHOLE, "until_s": _WHOLE}
)


@dataclass(frozen=True)
class Horizon:
    """The horizon's trips depart from `start_s` and before `end_s`.

    `Scenario.locations` has every place that these frames name, and `Scenario.fleets` every fleet.
    """

    calendar: Calendar
    start_s: int
    end_s: int
    rejoin: bool
    """Whether there are lines to take over. False with `end = "free"`, or no weekly reference."""
    outside_trips: pl.DataFrame
    """Each vehicle's last trip before the start, and each line's first from the end on.

    The columns and the order are those of `Scenario.trips`, and `trip_id` goes on from its last.
    Reversals and sides are the timetable's, or else none. `compositions` has the one that the fixed
    rows show. It may hold units whose last or first trip is another: see `past` and `future`.
    """
    vehicles: pl.DataFrame
    """The known vehicles, as they are after everything fixed.

    vehicle, fleet,
    rotation? (null for a spare, which may take any),
    line? (the weekly line that it is booked for in the week of the start),
    trip_id? (its last trip; null if it stands uncoupled, and so makes no connection at first),
    position?, orientation? (at that trip's departure, or else as it stands; null is free),
    flips (how often it has flipped since then, in that trip and the fixed rows after it),
    side (on which it came in: `STANDING_SIDE` without a last trip),
    location? (null for a spare that may start anywhere),
    ready_s (no own row starts earlier; never before `start_s`, and with no turn time in it)
    """
    wear: pl.DataFrame
    """A row per vehicle and service of its fleet that has a limit, after everything fixed.

    vehicle, service, km (since it), done_s (when it ended). Extra vehicles have 0 and `start_s`.
    """
    lines: pl.DataFrame
    """The weekly lines that can be taken over, named as in the week that holds the end.

    line, fleet, rotation, trip_id (its first trip), position?, orientation? (on that trip),
    needed (false if the timetable has lost or moved that trip: leaving it open is then free),
    vehicle? (the one that is booked for it)
    """
    line_services: pl.DataFrame
    """A row per line and service of its fleet that has a limit.

    line, service, km? (from its first trip's departure to its next such service), due_s? (when
    that starts). Each is null if there is none, or if the line alone breaks that limit.
    """
    absences: pl.DataFrame
    """vehicle, location, from_s, until_s: as they bind, by vehicle and time, with no overlap.

    Each starts in the horizon or at the vehicle's `ready_s`, and may outlast the end. A vehicle
    takes over only a line whose first trip departs from `until_s` on.
    """
    past: pl.DataFrame
    """What the vehicles began before the start: `PLAN_COLUMNS`, with the vehicle as `line`.

    It goes back a week, and at least to the last trip. A past that was replaced is left out.
    """
    future: pl.DataFrame
    """What each of `lines` does from its first trip on: `PLAN_COLUMNS`.

    It goes on until a week after the end, and at least until every line has begun.
    """
    starting_state: str = ""
    """The text that lets a plan of this horizon serve as a reference, when saved beside it."""
    regular_week: pl.DataFrame | None = None
    """The weekly reference unrolled like `Scenario.reference`, where that is a dated plan.

    It is only for the outputs to compare with.
    """
