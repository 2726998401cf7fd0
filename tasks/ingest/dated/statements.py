"""The rows of `vehicles` and `wear`: each holds at its `as_of`, and once."""

import json
from collections.abc import Collection
from typing import Any

from umlauf.tasks.ingest.dated.spells import FAR_S
from umlauf.tasks.ingest.dated.window import Window
from umlauf.tasks.ingest.findings import Findings, Rows
from umlauf.tasks.ingest.moments import with_moments
from umlauf.validation.week import DAY

OLDEST_S = 366 * DAY
_MOMENTS = ("as_of", "ready", "last_done")

Statement = dict[str, Any]


def due_statements(
    rows: Rows, window: Window, applied: Collection[str], findings: Findings, *, rolling: bool
) -> tuple[list[Statement], list[str]]:
    """The rows to apply now, oldest first, and a mark for every row that holds by the start."""
    columns = [name for name in _MOMENTS if name in rows.values.columns]
    due, marks = [], []
    for row in with_moments(rows, window.calendar, findings, *columns).iter_rows(named=True):
        number = row["source_row"]
        if row["as_of"] is None and rolling:
            problem = "A rolling run needs to know when this row held, to apply it only once."
            findings.at(rows, number, "as_of", problem, "Give the date and time.")
        at_s = row["as_of_s"] = window.start_s if row["as_of"] is None else row["as_of_s"]
        row["as_of"] = window.calendar.text(at_s)
        mark = json.dumps([row[name] for name in rows.values.columns if name != "source_row"])
        if at_s > window.start_s:
            problem = "This is after the start, so the row is not applied yet."
            remedy = "Leave it for a later run, or give a moment up to the start."
            findings.at(rows, number, "as_of", problem, remedy, warning=True)
            continue
        marks.append(mark)
        if mark in applied:
            continue
        if at_s < window.start_s - OLDEST_S:
            problem = "This is more than a year before the start."
            findings.at(rows, number, "as_of", problem, "Correct it, or give a newer row.")
            continue
        due.append(row)
        if (ready_s := row.get("ready_s")) is not None and ready_s < at_s - FAR_S:
            problem = f"This is long before {row['as_of']}, so the vehicle may leave at once."
            findings.at(rows, number, "ready", problem, "Correct the year.", warning=True)
    return sorted(due, key=lambda row: row["as_of_s"]), marks


def warn_of_old_rows(
    rows: Rows, due: list[Statement], logged_from_s: int, findings: Findings
) -> None:
    """A dated reference remembers only so much of the past."""
    problem = "The reference does not tell all that the vehicle has done since."
    for row in due:
        if row["as_of_s"] < logged_from_s:
            findings.at(
                rows, row["source_row"], "as_of", problem, "Give a newer row.", warning=True
            )
