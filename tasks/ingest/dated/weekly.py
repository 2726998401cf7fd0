"""A weekly reference, unrolled over the calendar."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import count, dropwhile

import polars as pl

from umlauf.tasks.ingest.dated.logbook import Row
from umlauf.tasks.ingest.dated.open_ends import Line, joined, open_chains
from umlauf.tasks.ingest.dated.window import Window
from umlauf.tasks.ingest.findings import Findings, and_others
from umlauf.tasks.ingest.moments import run_times
from umlauf.validation.errors import Fault
from umlauf.validation.scenario import Scenario
from umlauf.validation.week import WEEK


def weekly_lines(
    plan: pl.DataFrame, scenario: Scenario, file: str, findings: Findings
) -> dict[str, Line]:
    """The lines of a plan whose times are not wrapped, with every open end joined."""
    lines: dict[str, Line] = {}
    days = scenario.diagrams.line_days()
    for name, next_line, fleet, *rest in plan.select(
        "line", "next_line", "fleet", *Row._fields
    ).rows():
        row = Row._make(rest)
        line = lines.get(name) or Line(name, row.rotation, fleet, next_line, [], row.origin)
        if line.next_line is None and next_line is not None:
            line = Line(name, line.rotation, line.fleet, next_line, line.rows, line.place)
        line.rows.extend([row] * (row.kind != "idle"))
        lines[name] = line
    lines = {name: replace(line, days=days.get(name)) for name, line in lines.items()}
    if not (chains := open_chains(lines)):
        return lines
    closed = joined(lines, scenario)
    shared = f" The {len(lines):,} lines share {len(closed):,} vehicles."
    problem = (
        f"The end of line {chains[0][-1].name} is open.{and_others(chains)} "
        f"Open ends were joined as cheaply as can be.{shared * (len(closed) < len(lines))}"
    )
    what = "diagram a follower for each of its days" if days else "line its next_line"
    remedy = f"Give each {what}, to say where the vehicles really are."
    findings.add(Fault(file, problem, remedy), warning=True)
    return closed


class Weeks:
    """What each line's vehicle does in any week. Week 0 is that of the start."""

    def __init__(self, lines: dict[str, Line], window: Window) -> None:
        self.lines = lines
        self.parts = {name: (own, at_s) for own in lines for name, at_s in lines[own].parts}
        """The line that each block of a day has been joined into, and the block's start."""
        self._window = window
        self._places: dict[str, tuple[list[Line], int]] = {}
        self._done: dict[str, set[str | None]] = {}
        for line in lines.values():
            if line.name not in self._places:
                cycle = [line]
                while cycle[-1].next_line != line.name:
                    cycle.append(lines[str(cycle[-1].next_line)])
                done = {_what(row) for each in cycle for row in each.rows}
                self._places |= {each.name: (cycle, index) for index, each in enumerate(cycle)}
                self._done |= {each.name: done for each in cycle}

    def later(self, line: str, weeks: int) -> Line:
        """The line that its vehicle runs so many weeks later."""
        cycle, index = self._places[line]
        return cycle[(index + weeks) % len(cycle)]

    def runs_trips(self, line: str) -> bool:
        return None in self._done[line]

    def gets(self, line: str, services: set[str]) -> bool:
        """Whether the line's cycle has any of these services."""
        return not self._done[line].isdisjoint(services)

    def onward(self, line: str, week: int, from_s: int) -> Iterator[Row]:
        """Without end, what the vehicle of a line in one week begins from a moment on."""
        for each in count(self._window.week(from_s) - 1):
            yield from (r for r in self._rows(line, week, each) if r.departure_s >= from_s)

    def taken_over(self, line: str, end_s: int) -> Iterator[Row]:
        """Without end, a line as named in the week of a moment, from its next trip on."""
        rows = self.onward(line, self._window.week(end_s), end_s)
        return dropwhile(lambda row: row.kind != "trip", rows)

    def before(self, line: str, from_s: int, services: list[set[str]]) -> list[Row]:
        """What a line of week 0 began before a moment: back to a trip, and to each service."""
        wanted: list[set[str] | set[None]] = [{None}, *(s for s in services if self.gets(line, s))]
        rows: list[Row] = []
        week = self._window.week(from_s)
        while wanted:
            earlier = [row for row in self._rows(line, 0, week) if row.departure_s < from_s]
            done = {_what(row) for row in earlier}
            wanted = [each for each in wanted if done.isdisjoint(each)]
            rows, week = earlier + rows, week - 1
        return rows

    def _rows(self, line: str, named_in: int, week: int) -> Iterator[Row]:
        """Trips keep both their clock times. The rest keep their start and their length."""
        calendar = self._window.calendar
        for row in self.later(line, week - named_in).rows:
            shown_s = week * WEEK + row.departure_s
            departure_s, duration_s = calendar.elapsed(shown_s), row.duration_s
            if row.kind == "trip" and calendar.timezone is not None:
                departure_s, duration_s = run_times(calendar, shown_s, shown_s + duration_s)
            yield row._replace(departure_s=departure_s, duration_s=duration_s)


def _what(row: Row) -> str | None:
    """None for a trip, a service's name, and else nothing."""
    return None if row.kind == "trip" else (row.service or "") * (row.kind == "service")
