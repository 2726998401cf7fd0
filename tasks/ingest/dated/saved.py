"""The file beside a dated plan that holds its horizon and its starting state."""

from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path
from typing import Any, Final, Literal

from pydantic import TypeAdapter

from umlauf.tasks.ingest import limits
from umlauf.tasks.ingest.dated.logbook import Logbook
from umlauf.tasks.ingest.delimited import read_text
from umlauf.tasks.ingest.findings import refusal
from umlauf.validation.calendar import Calendar

STATE_FILE: Final = "horizon.json"
WEEKLY_NAME: Final = "weekly-reference"
"""Beside a dated plan, the week that it rejoins, if that is not the scenario's reference."""
_MOMENTS = ("departure_s", "at_s", "ready_s", "done_s")


@dataclass(frozen=True)
class StartingState:
    """`start` and `end` are for readers. The moments count from `monday`."""

    format: Literal[1]
    start: str
    end: str
    timezone: str | None
    monday: date
    start_s: int
    end_s: int
    logged_from_s: int
    """The logbooks tell of every moment from this one to the start."""
    applied: list[str]
    """The rows of `vehicles` and `wear` that the logbooks have taken in."""
    logbooks: list[Logbook]

    def as_text(self) -> str:
        return TypeAdapter(StartingState).dump_json(self).decode() + "\n"

    def on(self, calendar: Calendar) -> "StartingState":
        """The same state, with moments of another calendar."""
        own = Calendar(self.monday, self.timezone)

        def moved(time_s: int) -> int:
            return calendar.moment_of(own.local(time_s))

        def each_moved(records: list[Any]) -> list[Any]:
            return [
                record._replace(
                    **{
                        name: moved(getattr(record, name))
                        for name in _MOMENTS
                        if name in record._fields
                    }
                )
                for record in records
            ]

        logbooks = [
            Logbook(
                log.vehicle,
                log.fleet,
                moved(log.known_from_s),
                each_moved(log.rows),
                each_moved(log.stands),
                each_moved(log.holds),
                each_moved(log.readings),
                each_moved(log.memberships),
            )
            for log in self.logbooks
        ]
        return replace(
            self,
            timezone=calendar.timezone,
            monday=calendar.monday,
            start_s=moved(self.start_s),
            end_s=moved(self.end_s),
            logged_from_s=moved(self.logged_from_s),
            logbooks=logbooks,
        )


def state_path(plan: Path) -> Path | None:
    """The file beside a plan, or in a scenario's folder, if it is there."""
    path = (plan.parent if plan.is_file() else plan) / STATE_FILE
    return path if path.is_file() else None


def weekly_path(plan: Path | None) -> Path | None:
    """The weekly plan that is kept beside a dated one, if there is one."""
    if plan is None or plan.stem == WEEKLY_NAME or state_path(plan) is None:
        return None
    return min(plan.parent.glob(f"{WEEKLY_NAME}.*"), default=None)


def read_starting_state(path: Path, calendar: Calendar) -> StartingState:
    text = read_text(path, limits.MAX_FILE_BYTES)
    try:
        return TypeAdapter(StartingState).validate_json(text).on(calendar)
    except (ValueError, KeyError, OverflowError, OSError) as error:
        problem = "This is not the starting state that Umlauf saves beside a dated plan."
        raise refusal(path.name, problem, "Copy it again from the plan's folder.") from error
