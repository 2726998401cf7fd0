"""Quantities as a planner reads them."""

from collections.abc import Mapping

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


def durations(named_s: Mapping[str, int]) -> str:
    """`turning 15 min, coupling 10 min`."""
    return ", ".join(f"{name} {minutes(seconds)}" for name, seconds in named_s.items())
