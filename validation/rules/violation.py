"""A breach of a rule, as data. Plain values only, so that it can be stored and sent."""

import datetime
from collections.abc import Mapping
from dataclasses import dataclass, field
from string import Formatter
from typing import Any, Final, NamedTuple

from umlauf.validation import words
from umlauf.validation.calendar import Calendar, when
from umlauf.validation.plan.activity import Activity
from umlauf.validation.plan.tables import Trip
from umlauf.validation.scenario import PINNED
from umlauf.validation.week import DAY_NAMES, day_name

TITLES: Final = {
    "1": "trips and rows",
    "2": "cycles and fleets",
    "3": "continuity",
    "4": "connection time",
    "5": "through trains",
    "6": "orientation",
    "8": "maintenance",
    "9": "capacity",
}
"""Of the numbered rules. Rule 7 only defines the couplings that rule 4 needs time for."""
MOST_ALTERNATIVES: Final = 12


class Work(NamedTuple):
    """A row or a trip, among a violation's figures. `name` is its train or service."""

    kind: str
    name: str
    origin: str
    destination: str
    departure_s: int


@dataclass(frozen=True)
class Violation:
    """One breach of a rule. A trip that nobody runs has no line, and an idle line no train."""

    rule: str
    message: str
    line: str | None = None
    train: str | None = None
    time_s: int | None = None
    row: int | None = None
    """The index of the plan's row at fault."""
    date: datetime.date | None = None
    """Only in a dated scenario."""
    kind: str = ""
    """How the rule is broken. Each kind has its own figures."""
    place: str | None = None
    figures: Mapping[str, Any] = field(default_factory=dict, hash=False)
    template: str = field(default="", repr=False)
    """Makes the message from the figures."""

    @property
    def day(self) -> str | None:
        if self.date is not None:
            return DAY_NAMES[self.date.weekday()]
        return None if self.time_s is None else day_name(self.time_s)

    def clause(self, calendar: Calendar | None) -> str:
        """The message for the middle of a planner's sentence, where no line is shown beside it."""
        wording = _Wording(calendar, deadhead="empty run")
        return wording.format(self.template, **self.figures, vehicle=f"vehicle {self.line}")

    def __str__(self) -> str:
        title = TITLES.get(self.rule)
        rule = f"Rule {self.rule} ({title})" if title else self.rule.title()
        place = [rule, self.line and f"line {self.line}", self.train and f"train {self.train}"]
        day = self.day if self.date is None else f"{self.day} {self.date}"
        return f"{', '.join(filter(None, [*place, day]))}: {self.message}"

    def to_dict(self) -> dict[str, str | None]:
        told = {key: getattr(self, key) for key in ("rule", "line", "train", "day", "message")}
        return told if self.date is None else told | {"date": str(self.date)}


def violation(
    rule: str, kind: str, at: Activity | Trip | str, template: str, /, **figures: Any
) -> Violation:
    """At a row, at a trip that no row runs, or at a vehicle that has no row.

    The template is a sentence with no capital and no full stop. Beside the figures it may name
    `{vehicle}`, and the row or trip as `{work}`. Its place and time are those of the row or trip,
    unless the figures have a `place` or a `time_s`.
    """
    line, train, time_s, row, calendar = None, None, None, None, None
    if isinstance(at, Activity):
        line, train, row = at.line or None, at.train or at.nearest_train or None, at.row
        time_s, row = at.departure_s if at.timed else None, None if at.fixed else row
    elif isinstance(at, Trip):
        train, time_s = at.train, at.departure_s
    else:
        line = at
    place = None
    if not isinstance(at, str):
        calendar, place, figures["work"] = at.calendar, at.origin or None, at
    figures = {name: _plain(value) for name, value in figures.items()}
    place, time_s = figures.get("place", place), figures.get("time_s", time_s)
    text = _Wording(calendar).format(template, **figures, vehicle="the vehicle")
    message = f"{text if template.startswith('{place}') else text[0].upper() + text[1:]}."
    date = calendar.day(time_s) if calendar and time_s is not None else None
    return Violation(rule, message, line, train, time_s, row, date, kind, place, figures, template)


def _plain(value: Any) -> Any:
    if isinstance(value, Activity | Trip):
        kind = value.kind if isinstance(value, Activity) else "trip"
        name = value.service if isinstance(value, Activity) and kind == "service" else value.train
        return Work(kind, name, value.origin, value.destination, value.departure_s)
    return tuple(value) if isinstance(value, list) else value


def named(work: Work, calendar: Calendar | None, deadhead: str = "deadhead") -> str:
    """`train 518 (Tue 06:41, Ulm to Bonn)`."""
    kind, name, origin, destination, departure_s = work
    if kind == "idle":
        return f"the idle {'row' if calendar else 'week'} at {origin}"
    nouns = {"trip": f"train {name}", "service": f"service {name}", "deadhead": f"the {deadhead}"}
    place = f"{origin} to {destination}" if kind in ("trip", "deadhead") else f"at {origin}"
    return f"{nouns.get(kind, f'the {kind}')} ({when(departure_s, calendar)}, {place})"


def trip_name(trip: Trip) -> str:
    return named(_plain(trip), trip.calendar)


class _Wording(Formatter):
    """A figure's format says what it is: `{wait_s:minutes}`. Any other word is counted, so that
    `{units:unit}` gives `2 units`."""

    def __init__(self, calendar: Calendar | None, deadhead: str = "deadhead") -> None:
        self._calendar, self._deadhead = calendar, deadhead

    def format_field(self, value: Any, format_spec: str) -> str:
        match format_spec:
            case "" if isinstance(value, Work):
                return named(value, self._calendar, self._deadhead)
            case "" if isinstance(value, tuple):
                return ", ".join("blank" if each in (None, "") else str(each) for each in value)
            case "":
                return str(value)
            case "number" | "minutes" | "hours" | "hours_or_minutes" | "durations":
                return str(getattr(words, format_spec)(value))
            case "moment":
                return when(value, self._calendar)
            case "alternatives":
                more = len(value) - MOST_ALTERNATIVES
                return " or ".join(value[:MOST_ALTERNATIVES]) + f" or {more} more" * (more > 0)
            case "lock":
                return "a pin" if value == PINNED else f"row {value} of the locks"
            case noun:
                return words.plural(value, noun)
