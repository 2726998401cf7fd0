"""A small picture of a plan, for places that cannot show the report."""

from collections.abc import Iterator
from html import escape
from typing import Final

import polars as pl

from umlauf.tasks.publish.drawn import drawn_days, drawn_rows
from umlauf.tasks.publish.moments import Moments
from umlauf.validation.checker.booked import Booked
from umlauf.validation.checker.deviations import deviations
from umlauf.validation.plan.activity import Activity
from umlauf.validation.plan.tables import Tables
from umlauf.validation.plan.trace import Trace
from umlauf.validation.scenario import Matches, Scenario
from umlauf.validation.week import DAY, WEEK

MOST_LINES: Final = 60
NAME_LENGTH: Final = 24
LEFT_PX, WIDTH_PX, ROW_PX = 160, 840, 14
DATE_PX: Final = 90

STYLES: Final = {
    "Trip": 'fill="#27496d"',
    "Trip with a deviation": 'fill="#f0a030" stroke="#7a3e00"',
    "Empty run": 'fill="#fff" stroke="#444" stroke-dasharray="2 2"',
    "Service or turnaround": 'fill="#bfe3c9" stroke="#1c6b3a"',
    "Fixed": 'fill="#b9c0c8"',
}
TRIP, DEVIATING, DEADHEAD, VISIT, FIXED = STYLES

Days = list[tuple[int, int]]


def plan_svg(scenario: Scenario, matches: Matches, plan: pl.DataFrame) -> str:
    """A row per line and the week or the horizon across. Of a large plan, the first lines."""
    trace = Trace(Tables(scenario, plan), plan)
    deviating = {deviation.unit for deviation in deviations(trace, Booked(matches))}
    horizon, lines = scenario.horizon, trace.lines
    days = drawn_days(horizon, trace) if horizon else [(s, s + DAY) for s in range(0, WEEK, DAY)]
    if horizon:
        lines = drawn_rows(trace, horizon, days[0][0], days[-1][1])
    shown = list(lines)[:MOST_LINES]
    top_px = {line: (index + 2) * ROW_PX for index, line in enumerate(shown)}
    bottom_px = (len(shown) + 2) * ROW_PX
    paths: dict[str, list[str]] = {name: [] for name in STYLES if horizon or name != FIXED}
    for line, rows in lines.items():
        following = "" if horizon else trace.next_line[line]
        for row in rows:
            paths[_style(row, deviating)].extend(_bars(row, (line, following), top_px, days))
    more = len(lines) - len(shown)
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{LEFT_PX + WIDTH_PX + 4}" '
        f'height="{bottom_px + 2 * ROW_PX}" font-family="sans-serif" font-size="10">',
        '<rect width="100%" height="100%" fill="#fff"/>',
        *_days(days, Moments(trace.tables.calendar), bottom_px),
        *(_text(4, top + 8, line[-NAME_LENGTH:]) for line, top in top_px.items()),
        *(f'<path d="{"".join(bars)}" {STYLES[name]}/>' for name, bars in paths.items() if bars),
        _text(
            4,
            bottom_px + 18,
            f"and {more} more {'vehicles' if horizon else 'lines'}" if more else "",
        ),
        *_legend(list(paths), bottom_px + 10),
        "</svg>",
    ]
    return "\n".join(parts)


def _style(row: Activity, deviating: set[Activity]) -> str:
    if row.fixed:
        return FIXED
    if row.kind == "trip":
        return DEVIATING if row in deviating else TRIP
    return DEADHEAD if row.kind == "deadhead" else VISIT


def _bars(
    row: Activity, lines: tuple[str, str], top_px: dict[str, int], days: Days
) -> Iterator[str]:
    """In a week, what runs past Sunday midnight goes on in the next line."""
    end_s = row.departure_s + row.duration_s
    for line, spell in zip(lines, [(row.departure_s, end_s), (0, end_s - WEEK)], strict=True):
        from_s, to_s = max(spell[0], days[0][0]), min(spell[1], days[-1][1])
        if line in top_px and to_s > from_s:
            left_px = _x(from_s, days)
            yield f"M{left_px} {top_px[line]}H{_x(to_s, days)}v8H{left_px}z"


def _days(days: Days, moments: Moments, bottom_px: int) -> Iterator[str]:
    every = 1 + len(days) * DATE_PX // WIDTH_PX
    for index, (from_s, _) in enumerate(days):
        named = index % every == 0 and index + every <= len(days)
        yield f'<path d="M{_x(from_s, days)} {4 if named else 20}V{bottom_px}" stroke="#ccc"/>'
        if named:
            yield _text(_x(from_s, days) + 4, ROW_PX, moments.day_words(from_s))


def _legend(names: list[str], top_px: int) -> Iterator[str]:
    for index, name in enumerate(names):
        left_px = LEFT_PX + index * 170
        yield f'<rect x="{left_px}" y="{top_px}" width="24" height="8" {STYLES[name]}/>'
        yield _text(left_px + 30, top_px + 8, name)


def _x(time_s: int, days: Days) -> float:
    from_s, until_s = days[0][0], days[-1][1]
    return round(LEFT_PX + WIDTH_PX * (time_s - from_s) / (until_s - from_s), 1)


def _text(x_px: float, y_px: float, text: str) -> str:
    return f'<text x="{x_px}" y="{y_px}">{escape("".join(filter(str.isprintable, text)))}</text>'
