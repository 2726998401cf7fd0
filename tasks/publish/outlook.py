"""A dated plan's horizon, and from when on everything runs as booked again."""

from dataclasses import dataclass
from typing import Any

from umlauf.tasks.publish.changes import Change
from umlauf.tasks.publish.changes.change import listed
from umlauf.tasks.publish.changes.takeovers import lines_without_vehicle
from umlauf.tasks.publish.comparison import Comparison
from umlauf.tasks.publish.regular_week import RegularWeek, regular_week
from umlauf.validation.horizon import Horizon
from umlauf.validation.words import plural

MOST_NAMES = 3


@dataclass(frozen=True)
class Outlook:
    horizon: Horizon
    has_reference: bool
    last_change_s: int | None
    """When the last change is over. None if nothing differs but who has which line."""
    open_lines: list[str]
    lapsed_lines: list[str]
    """They need no vehicle, as the timetable has lost or moved their first trip, and get none."""
    regular: RegularWeek | None
    """Where the reference is a dated plan, which may itself differ from the regular week."""

    @property
    def last_of_any_s(self) -> int | None:
        """When the last change is over, against the reference or the regular week."""
        ends_s = (self.last_change_s, self.regular.last_change_s if self.regular else None)
        return max((each for each in ends_s if each is not None), default=None)

    @property
    def as_booked_s(self) -> int | None:
        """None if the plan does not lead back to the weekly lines."""
        if not self.horizon.rejoin or self.open_lines:
            return None
        return self.horizon.start_s if self.last_of_any_s is None else self.last_of_any_s

    def __str__(self) -> str:
        if not (self.regular and self.regular.differences):
            return self._return_to_booked()
        last_s, words = self.last_change_s, self.horizon.calendar.words
        since = "Nothing changes" if last_s is None else f"There are changes until {words(last_s)}"
        return (
            f"{since} against the previous plan. "
            f"The plan differs from the regular week in {self.regular}. {self._return_to_booked()}"
        )

    def _return_to_booked(self) -> str:
        if not self.has_reference:
            return "There is no reference to return to."
        words, last_s = self.horizon.calendar.words, self.last_of_any_s
        if not self.horizon.rejoin:
            last = "has no change" if last_s is None else f"has changes until {words(last_s)}"
            return f"The plan {last}. No line is taken over after it: the vehicles end anywhere."
        since = "throughout" if last_s is None else f"again from {words(last_s)}"
        if self.open_lines:
            text = (
                f"The plan does not return to what is booked: no vehicle takes over "
                f"{_lines(self.open_lines)}. The rest runs as booked {since}"
            )
        else:
            text = f"Everything runs as booked {since}"
        if self.lapsed_lines:
            text += (
                f", except {_lines(self.lapsed_lines)}, "
                "whose first trip after the horizon is no longer in the timetable"
            )
        return f"{text}."

    def to_dict(self) -> dict[str, Any]:
        horizon, text = self.horizon, self.horizon.calendar.text
        return {
            "start": text(horizon.start_s),
            "end": text(horizon.end_s),
            "timezone": horizon.calendar.timezone,
            "rejoin": horizon.rejoin,
            "known_vehicles": horizon.vehicles.height,
            "as_booked_from": None if self.as_booked_s is None else text(self.as_booked_s),
            "open_lines": self.open_lines,
            "lapsed_lines": self.lapsed_lines,
            "outlook": str(self),
            **({"regular_week": self.regular.to_dict()} if self.regular else {}),
        }


def outlook_of(comparison: Comparison, changes: list[Change]) -> Outlook | None:
    """None if the week repeats."""
    if (horizon := comparison.horizon) is None:
        return None
    ends_s = [max(each.until_s, horizon.start_s) for each in changes if each.until_s is not None]
    left = lines_without_vehicle(comparison.plan)
    return Outlook(
        horizon,
        comparison.has_reference,
        max(ends_s, default=None),
        [line.line for line in left if line.needed],
        [line.line for line in left if not line.needed],
        regular_week(comparison),
    )


def _lines(names: list[str]) -> str:
    if len(names) > MOST_NAMES:
        return plural(len(names), "line")
    return f"line{'s' if names[1:] else ''} {listed(names)}"
