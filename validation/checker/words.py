"""Quantities and trips as a planner reads them."""

from umlauf.validation.calendar import when
from umlauf.validation.checker.tables import Trip
from umlauf.validation.checker.verdict import Violation
from umlauf.validation.week import HOUR, MINUTE


def number(value: float) -> str:
    return f"{value:,.3f}".rstrip("0").rstrip(".")


def minutes(seconds: int) -> str:
    whole, rest = divmod(abs(seconds), MINUTE)
    return f"{'-' if seconds < 0 else ''}{whole} min" + (f" {rest} s" if rest else "")


def hours(seconds: int) -> str:
    whole, rest = divmod(seconds, HOUR)
    return f"{whole} h" + (f" {minutes(rest)}" if rest else "")


def hours_or_minutes(seconds: int) -> str:
    return minutes(seconds) if seconds < 2 * HOUR else hours(seconds)


def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def trip_name(trip: Trip) -> str:
    leaves = when(trip.departure_s, trip.calendar)
    return f"train {trip.train} ({leaves}, {trip.origin} to {trip.destination})"


def at_trip(rule: str, message: str, trip: Trip) -> Violation:
    """A violation at a trip that no row of the plan runs."""
    date = trip.calendar.day(trip.departure_s) if trip.calendar else None
    return Violation(rule, message, None, trip.train, trip.departure_s, date=date)
