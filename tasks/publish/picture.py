"""A small picture of a plan, for places that cannot show the report."""

from collections.abc import Iterator
from html import escape
from typing import Final

import polars as pl

from umlauf.validation.checker.activity import Activity
from umlauf.validation.checker.booked import Booked
from umlauf.validation.checker.deviations import deviations
from umlauf.validation.checker.tables import Tables
from umlauf.validation.checker.trace import Trace
from umlauf.validation.scenario import Matches, Scenario
from umlauf.validation.week import DAY, DAY_NAMES, WEEK

MOST_LINES: Final = 60
NAME_LENGTH: Final = 24
LEFT_PX, WEEK_PX, ROW_PX = 160, 840, 14

STYLES: Final = {
    "Trip": 'fill="#27496d"',
    "Trip with a deviation": 'fill="#f0a030" stroke="#7a3e00"',
    "Empty run": 'fill="#fff" stroke="#444" stroke-dasharray="2 2"',
    "Service or turnaround": 'fill="#bfe3c9" stroke="#1c6b3a"',
}
TRIP, DEVIATING, DEADHEAD, VISIT = STYLES


def plan_svg(scenario: Scenario, matches: Matches, plan: pl.DataFrame) -> str:
    """A row per line and the week across. Of a large plan, the first lines."""
    trace = Trace(Tables(scenario, plan), plan)
    deviating = {deviation.unit for deviation in deviations(trace, Booked(matches))}
    shown = list(trace.lines)[:MOST_LINES]
    top_px = {line: (index + 2) * ROW_PX for index, line in enumerate(shown)}
    bottom_px = (len(shown) + 2) * ROW_PX
    paths: dict[str, list[str]] = {name: [] for name in STYLES}
    for row in trace.rows:
        paths[_style(row, deviating)].extend(_bars(row, trace.next_line[row.line], top_px))
    more = len(trace.lines) - len(shown)
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{LEFT_PX + WEEK_PX + 4}" '
        f'height="{bottom_px + 2 * ROW_PX}" font-family="sans-serif" font-size="10">',
        '<rect width="100%" height="100%" fill="#fff"/>',
        *_days(bottom_px),
        *(_text(4, top + 8, line[-NAME_LENGTH:]) for line, top in top_px.items()),
        *(f'<path d="{"".join(bars)}" {STYLES[name]}/>' for name, bars in paths.items() if bars),
        _text(4, bottom_px + 18, f"and {more} more lines" if more else ""),
        *_legend(bottom_px + 10),
        "</svg>",
    ]
    return "\n".join(parts)


def _style(row: Activity, deviating: set[Activity]) -> str:
    if row.kind == "trip":
        return DEVIATING if row in deviating else TRIP
    return DEADHEAD if row.kind == "deadhead" else VISIT


def _bars(row: Activity, next_line: str, top_px: dict[str, int]) -> Iterator[str]:
    """What runs past Sunday midnight goes on in the next line."""
    end_s = row.departure_s + row.duration_s
    for line, from_s, to_s in ((row.line, row.departure_s, end_s), (next_line, 0, end_s - WEEK)):
        if line in top_px and to_s > from_s:
            yield f"M{_x(from_s)} {top_px[line]}H{_x(min(to_s, WEEK))}v8H{_x(from_s)}z"


def _days(bottom_px: int) -> Iterator[str]:
    for day, name in enumerate(DAY_NAMES):
        yield f'<path d="M{_x(day * DAY)} 4V{bottom_px}" stroke="#ccc"/>'
        yield _text(_x(day * DAY) + 4, ROW_PX, name)


def _legend(top_px: int) -> Iterator[str]:
    for index, (name, style) in enumerate(STYLES.items()):
        left_px = LEFT_PX + index * 170
        yield f'<rect x="{left_px}" y="{top_px}" width="24" height="8" {style}/>'
        yield _text(left_px + 30, top_px + 8, name)


def _x(time_s: int) -> float:
    return round(LEFT_PX + WEEK_PX * time_s / WEEK, 1)


def _text(x_px: float, y_px: float, text: str) -> str:
    return f'<text x="{x_px}" y="{y_px}">{escape("".join(filter(str.isprintable, text)))}</text>'
