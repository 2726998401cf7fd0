"""Slips in the dates of closures, absences and trips, which would drop them without a word."""

from collections.abc import Mapping
from datetime import timedelta
from typing import Any

from umlauf.tasks.ingest.dated.window import Window
from umlauf.tasks.ingest.findings import Findings, Rows
from umlauf.validation.schemas.dates import is_date_alone
from umlauf.validation.week import DAY

YEAR_S = 365 * DAY + DAY // 4
NEAR_S, FAR_S = 100 * DAY, 300 * DAY
"""From the horizon. What lies between the two is doubted only if another year would fit."""


def years_amiss(from_s: int, until_s: int, window: Window) -> int:
    """By how many years a spell outside the horizon would have to move to meet it, or else 0."""
    if from_s < window.end_s + NEAR_S and window.start_s - NEAR_S < until_s:
        return 0
    years = round((window.start_s + window.end_s - from_s - until_s) / 2 / YEAR_S)
    moved_s = years * YEAR_S
    meets = from_s + moved_s < window.end_s + DAY and window.start_s - DAY < until_s + moved_s
    return years * meets


def wrong_year(years: int, window: Window) -> tuple[str, str]:
    """The problem and the remedy, for what has to move by so many years."""
    start = window.calendar.day(window.start_s)
    distance = "a year" if abs(years) == 1 else f"{abs(years)} years"
    return (
        f"This lies about {distance} {'before' if years > 0 else 'after'} the horizon, which "
        f"starts on {start}, and so has no effect.",
        "Correct the year. If that is right, take it out.",
    )


def check_spell(rows: Rows, row: Mapping[str, Any], window: Window, findings: Findings) -> bool:
    """Whether a row with `from_s` and `until_s` is to be used: it is sound, and of this year."""
    number, from_s, until_s = row["source_row"], row["from_s"], row["until_s"]
    day, is_alone = window.calendar.day(until_s), is_date_alone(rows.cell(number, "until") or "")
    whole_day = f"To take in that day, write {day + timedelta(1)} 00:00."
    if until_s <= from_s:
        is_that_day = is_alone and window.day(from_s) == window.day(until_s)
        remedy = f"A date alone is its 00:00. {whole_day}" if is_that_day else "Correct a moment."
        findings.at(rows, number, "until", "This does not end after it begins.", remedy)
        return False
    ahead_s = from_s - window.end_s if from_s > window.end_s else min(until_s - window.start_s, 0)
    years = years_amiss(from_s, until_s, window)
    if years := years or -round(ahead_s / YEAR_S) * (abs(ahead_s) > FAR_S):
        findings.at(rows, number, "from", *wrong_year(years, window), warning=True)
        return False
    if until_s + DAY > window.start_s:
        if is_alone:
            problem = f"A date alone is its 00:00, so {day} itself is left out."
            remedy = f"{whole_day} Otherwise write {day} 00:00."
            findings.at(rows, number, "until", problem, remedy, warning=True)
        if from_s < window.start_s < from_s + YEAR_S < min(until_s, window.end_s):
            problem = "This begins about a year before the horizon, so it holds from the start."
            findings.at(rows, number, "from", problem, "Check the year.", warning=True)
        elif YEAR_S < until_s - from_s < YEAR_S + NEAR_S and from_s < window.end_s:
            problem = "This lasts a little over a year."
            findings.at(rows, number, "until", problem, "Check both years.", warning=True)
    return True
