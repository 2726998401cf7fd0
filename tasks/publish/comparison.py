"""A plan beside its reference: what every output file is written from."""

from dataclasses import replace
from functools import cached_property

import polars as pl

from umlauf.tasks.match import booked_plan
from umlauf.tasks.publish.diagrams import Diagram, day_diagrams
from umlauf.tasks.publish.moments import Moments
from umlauf.tasks.publish.timetable import TimetableChanges
from umlauf.validation.checker import Verdict, check_reference, judge_reference
from umlauf.validation.checker.activity import Activity
from umlauf.validation.checker.booked import Booked
from umlauf.validation.checker.cost import price
from umlauf.validation.checker.deviations import Deviation, deviations
from umlauf.validation.checker.tables import Tables
from umlauf.validation.checker.trace import Trace
from umlauf.validation.scenario import PLAN_COLUMNS, Matches, Scenario

_RUN = ["train", "origin", "destination", "departure_s", "duration_s"]


class Comparison:
    """Without a reference, `reference` is a plan of no rows.

    With a horizon, it is the plan that is booked for it, between the same fixed rows.
    """

    def __init__(
        self, scenario: Scenario, matches: Matches, plan: pl.DataFrame, verdict: Verdict
    ) -> None:
        self.scenario = scenario
        self.horizon = scenario.horizon
        self.verdict = verdict
        self.has_reference = scenario.reference is not None
        self.plan = Trace(Tables(scenario, plan), plan)
        self.moments = Moments(self.plan.tables.calendar)
        self.reference = _traced_reference(scenario)
        self.booked = Booked(matches)
        self.timetable = TimetableChanges(self.plan.tables, self.booked, matches)

    @cached_property
    def deviations(self) -> list[Deviation]:
        return list(deviations(self.plan, self.booked))

    @cached_property
    def diagrams(self) -> list[Diagram]:
        """Only a valid plan of a week has any."""
        if self.horizon is not None or not self.verdict.valid:
            return []
        return day_diagrams(self.plan, self.scenario.diagrams)

    @cached_property
    def reference_verdict(self) -> Verdict | None:
        """With a horizon, the counts are of that alone, and the violations name no row."""
        if self.horizon is None:
            return judge_reference(self.reference) if self.has_reference else None
        if (unrolled := check_reference(self.scenario)) is None:
            return None
        violations = tuple(replace(each, row=None) for each in unrolled.violations)
        return Verdict(violations, *price(self.reference, ()), uncovered=())

    def reference_states(self, kind: str) -> bool:
        """Whether the reference has such rows anywhere. A loose one may leave them all out."""
        rows = self.scenario.reference
        return rows is not None and kind in rows["kind"]

    def reference_units(self, reference_id: int | None) -> list[Activity]:
        """The reference's rows for one of its trips."""
        if reference_id is None:
            return []
        return self._reference_rows.get(self.booked.trips[reference_id].key, [])

    @cached_property
    def _reference_rows(self) -> dict[tuple[str, str, int], list[Activity]]:
        compositions = self.reference.outside_compositions | self.reference.compositions
        return {trip.key: units for trip, units in compositions.items()}


def _traced_reference(scenario: Scenario) -> Trace:
    reference, booked = scenario.reference, booked_plan(scenario)
    if reference is None or booked is None:
        rows = PLAN_COLUMNS.to_frame() if reference is None else reference
        return Trace(Tables(scenario, rows, loose=True), rows)
    if reference["position"].is_null().all():
        booked = booked.with_columns(position=pl.lit(None, pl.Int64))
    unchanged = scenario.trips.join(booked, on=_RUN, how="semi", maintain_order="left")
    as_booked = replace(scenario, trips=unchanged, diversions=scenario.diversions.clear())
    return Trace(Tables(as_booked, booked), booked)
