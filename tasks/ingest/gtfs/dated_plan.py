"""A dated plan without its scenario, which is how an export gets it."""

from dataclasses import dataclass
from datetime import date, datetime
from pathlib import Path
from typing import Self

import polars as pl

from umlauf.tasks.ingest.dated.logbook import as_plan
from umlauf.tasks.ingest.dated.saved import read_starting_state, state_path
from umlauf.tasks.ingest.findings import Findings, TextTable
from umlauf.tasks.ingest.plans import dated_plan_frame, has_dates, read_plan_rows
from umlauf.tasks.ingest.sources import read_table
from umlauf.validation.calendar import Calendar
from umlauf.validation.schemas.tables import REFERENCE


@dataclass(frozen=True)
class DatedPlan:
    source: TextTable
    saved: Path | None
    """The starting state beside it."""

    @classmethod
    def read(cls, path: Path) -> Self | None:
        """None if the plan is a week that repeats."""
        findings = Findings()
        source = read_table(REFERENCE, path, findings)
        findings.raise_faults()
        return cls(source, state_path(path)) if source and has_dates(source) else None

    def horizon(self) -> tuple[str | None, int | None]:
        """The start and the days that it was made for, if they are saved."""
        if self.saved is None:
            return None, None
        state = read_starting_state(self.saved, Calendar(date(2001, 1, 1)))
        start, end = (datetime.fromisoformat(text).date() for text in (state.start, state.end))
        return state.start, (end - start).days

    def rows(self, calendar: Calendar) -> pl.DataFrame:
        findings = Findings()
        rows = read_plan_rows(self.source, findings)
        findings.raise_faults()
        plan = dated_plan_frame(rows, calendar, findings)
        findings.raise_faults()
        return plan

    def past(self, calendar: Calendar) -> pl.DataFrame | None:
        """What its vehicles began before the start, if that is saved."""
        if self.saved is None:
            return None
        state = read_starting_state(self.saved, calendar)
        return as_plan((log.vehicle, log.fleet, log.past(state.start_s)) for log in state.logbooks)
