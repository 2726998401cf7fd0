"""A plan beside its reference: what every output file is written from."""

from functools import cached_property

import polars as pl

from umlauf.tasks.publish.timetable import TimetableChanges
from umlauf.validation.checker import Verdict, judge_reference
from umlauf.validation.checker.activity import Activity
from umlauf.validation.checker.booked import Booked
from umlauf.validation.checker.tables import Tables
from umlauf.validation.checker.trace import Trace
from umlauf.validation.scenario import PLAN_COLUMNS, Matches, Scenario


class Comparison:
    """Without a reference, `reference` is a plan of no rows."""

    def __init__(
        self, scenario: Scenario, matches: Matches, plan: pl.DataFrame, verdict: Verdict
    ) -> None:
        self.scenario = scenario
        self.verdict = verdict
        self.has_reference = scenario.reference is not None
        self.plan = Trace(Tables(scenario, plan), plan)
        rows = PLAN_COLUMNS.to_frame() if scenario.reference is None else scenario.reference
        self.reference = Trace(Tables(scenario, rows, loose=True), rows)
        self.booked = Booked(matches)
        self.timetable = TimetableChanges(self.plan.tables.trips, self.booked, matches)

    @cached_property
    def reference_verdict(self) -> Verdict | None:
        return judge_reference(self.reference) if self.has_reference else None

    def reference_units(self, reference_id: int | None) -> list[Activity]:
        """The reference's rows for one of its trips."""
        if reference_id is None:
            return []
        return self._reference_rows.get(self.booked.trips[reference_id].key, [])

    @cached_property
    def _reference_rows(self) -> dict[tuple[str, str, int], list[Activity]]:
        return {trip.key: units for trip, units in self.reference.compositions.items()}
