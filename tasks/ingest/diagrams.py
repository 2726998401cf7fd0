"""Day diagrams as a plan: their days are linked by `next_diagram`, and cut into weekly lines."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import polars as pl

from umlauf.tasks.ingest.findings import Findings, Rows
from umlauf.validation.diagrams import DiagramDay, Step
from umlauf.validation.schemas.tables import DIAGRAM_COLUMNS
from umlauf.validation.week import DAY, DAY_NAMES, HOUR, WEEK, clock

Record = dict[str, Any]


@dataclass(eq=False)
class _Day:
    """One diagram on one day of the week."""

    rotation: str
    diagram: str
    day: int
    rows: list[Record] = field(default_factory=list)
    before: "_Day | None" = None
    after: "_Day | None" = None
    line: str = ""


class DiagramWeek:
    """The rows of a table of diagrams, each of which has its `duration_s`."""

    def __init__(self, rows: Rows, findings: Findings) -> None:
        self._rows, self._findings = rows, findings
        self._warned: set[tuple[object, ...]] = set()
        self._days = _days(rows)
        self._rotations: dict[str, set[str]] = defaultdict(set)
        for rotation, diagram, _ in self._days:
            self._rotations[diagram].add(rotation)
        for day in self._days.values():
            self._warn_of_night_rows(day)
            day.rows.sort(key=lambda row: row["departure"] or 0)
            self._link(day)
        self._lines = self._cut_into_lines()

    def days(self) -> tuple[DiagramDay, ...]:
        return tuple(
            DiagramDay(
                *(day.rotation, day.rows[0]["fleet"], day.diagram, day.day, day.line),
                tuple(map(_step, day.rows)),
            )
            for day in self._days.values()
        )

    def as_plan(self) -> Rows:
        """A row for each day of each row, with `line`, `next_line` and `day`."""
        following = {
            name: days[-1].after.line if days[-1].after else None
            for name, days in self._lines.items()
        }
        placed: list[tuple[int, str, str | None, int]] = []
        for name, days in self._lines.items():
            for day in days:
                for row in filter(_is_activity, day.rows):
                    line, number = name, day.day
                    is_late = number * DAY + (row["departure"] or 0) >= WEEK
                    if is_late and (onward := following[name]) and len(days) > 1:
                        line, number = onward, number - 7
                    placed.append((row["source_row"], line, following[line], number))
        busy = {line for _, line, _, _ in placed}
        placed += [
            (days[0].rows[0]["source_row"], name, following[name], days[0].day)
            for name, days in self._lines.items()
            if name not in busy
        ]
        schema = {"source_row": pl.Int64, "line": pl.String, "next_line": pl.String}
        frame = pl.DataFrame(sorted(placed), schema | {"day": pl.Int64}, orient="row")
        rows, own = self._rows, list(DIAGRAM_COLUMNS.values())
        values = frame.join(rows.values.drop(own), on="source_row", maintain_order="left")
        text = frame.select("source_row").join(rows.text, on="source_row", maintain_order="left")
        return Rows(
            rows.file,
            values.with_columns(date=pl.lit(None, pl.Int64)),
            text.rename({diagram: plan for plan, diagram in DIAGRAM_COLUMNS.items()}),
        )

    def _link(self, day: _Day) -> None:
        """The follower is that of the last row which names one, in its own rotation if there."""
        stated = [row for row in day.rows if row["next_diagram"] is not None]
        if not stated:
            return
        row, name = stated[-1], stated[-1]["next_diagram"]
        if other := next((each for each in stated if each["next_diagram"] != name), None):
            problem = f"On {DAY_NAMES[day.day]}, row {row['source_row']} has {name}, which is used."
            self._warn(other, "next_diagram", problem, "Give a diagram one follower for each day.")
        homes = self._rotations.get(name, set())
        if day.rotation not in homes and len(homes) != 1:
            problem = f"This rotation has no diagram {name!r}, so the end is open."
            self._warn(row, "next_diagram", problem, "Correct it, or leave it blank.")
            return
        rotation = day.rotation if day.rotation in homes else min(homes)
        after = self._days.get((rotation, name, (day.day + 1) % 7))
        if after and after.before:
            problem = (
                f"On {DAY_NAMES[after.day]}, {name} already follows {after.before.diagram}, so "
                "the end is open."
            )
            self._warn(row, "next_diagram", problem, "Let each diagram follow only one.")
        elif after:
            day.after, after.before = after, day

    def _cut_into_lines(self) -> dict[str, list[_Day]]:
        """Each is named after its first diagram, and its first day unless that is Monday."""
        lines: dict[str, list[_Day]] = {}
        for first in self._days.values():
            if first.day and first.before:
                continue
            shared = len(self._rotations[first.diagram]) > 1
            words = first.rotation * shared, first.diagram, DAY_NAMES[first.day] * bool(first.day)
            name = " ".join(filter(None, words))
            while name in lines:
                name += "'"
            lines[name] = list(_until_sunday(first))
            for day in lines[name]:
                day.line = name
        return lines

    def _warn_of_night_rows(self, day: _Day) -> None:
        """A row that is typed at the end with an early hour was probably meant past midnight."""
        timed = [row for row in day.rows if row["departure"] is not None]
        for last, row in pairwise(timed):
            goes_on = last["destination"] == row["origin"]
            if goes_on and row["departure"] < min(4 * HOUR, last["departure"] - 12 * HOUR):
                remedy = f"If it is in the night after, write {clock(row['departure'] + DAY)}."
                self._warn(row, "departure", "This is read as early on the diagram's day.", remedy)

    def _warn(self, row: Record, column: str, problem: str, remedy: str) -> None:
        """Once for a value of a diagram, on whichever day it shows first."""
        key = row["rotation"], row["diagram"], column, row[column]
        if key not in self._warned:
            self._warned.add(key)
            self._findings.at(self._rows, row["source_row"], column, problem, remedy, warning=True)


def _days(rows: Rows) -> dict[tuple[str, str, int], _Day]:
    """Rows that are at fault are left out."""
    days: dict[tuple[str, str, int], _Day] = {}
    for row in rows.values.drop_nulls(["rotation", "diagram", "days"]).iter_rows(named=True):
        for day in range(7):
            if row["days"] >> day & 1:
                key = row["rotation"], row["diagram"], day
                days.setdefault(key, _Day(*key)).rows.append(row)
    return days


def _until_sunday(day: _Day | None) -> Iterator[_Day]:
    while day:
        yield day
        day = day.after if day.day < 6 else None


def _is_activity(row: Record) -> bool:
    return bool(row["kind"] != "idle")


def _step(row: Record) -> Step:
    return Step(
        *(row["departure"] or 0, row["duration_s"] or 0, row["kind"] or "trip", row["train"]),
        *(row["origin"] or row["destination"], row["destination"] or row["origin"]),
        *(row["km"], row["position"], row["orientation"], row["service"]),
    )


def warn_of_day_lines(rows: Rows, findings: Findings) -> None:
    """Warn of a plan whose lines are single days, each followed by one of the day after."""
    lines = rows.values.group_by("line").agg(
        pl.col("day").min(),
        pl.col("next_line").drop_nulls().first(),
        days=pl.col("day").drop_nulls().n_unique(),
    )
    linked = lines.join(lines, left_on="next_line", right_on="line")
    steps = Counter((linked["day_right"] - linked["day"]) % 7)
    if (lines["days"] <= 1).all() and steps[1] > max(linked.height / 2, 2):
        problem = (
            "Each line is one day's work, but next_line means the next week, so every line counts "
            "as a vehicle."
        )
        remedy = "If these are day diagrams, name the columns diagram, next_diagram and days."
        row = rows.values.drop_nulls("next_line")["source_row"][0]
        findings.at(rows, row, "next_line", problem, remedy, warning=True)
