"""A plan beside its reference: what every output file is written from."""

from collections import defaultdict
from dataclasses import replace
from functools import cached_property

import polars as pl

from umlauf.tasks.explain import Explanation, explain
from umlauf.tasks.publish.diagrams import Diagram, day_diagrams
from umlauf.tasks.publish.moments import Moments
from umlauf.tasks.publish.timetable import TimetableChanges
from umlauf.validation.checker import Checker, Verdict, check_reference
from umlauf.validation.checker.cost import price
from umlauf.validation.plan.activity import Activity
from umlauf.validation.plan.region import whole
from umlauf.validation.scenario import Matches, Scenario


class Comparison:
    """Without a reference, `reference` is a plan of no rows.

    With a horizon, it is the plan that is booked for it, between the same fixed rows.
    """

    def __init__(
        self,
        scenario: Scenario,
        matches: Matches,
        plan: pl.DataFrame,
        verdict: Verdict,
        known: Explanation | None = None,
    ) -> None:
        """`known` saves judging the groups again, if it is of this plan."""
        if known is None or not known.is_of(scenario, matches, plan):
            known = explain(scenario, matches, plan, valid=verdict.valid)
        self.explanation, self.difference = known, known.difference
        self.scenario = scenario
        self.horizon = scenario.horizon
        self.verdict = verdict
        self.has_reference = scenario.reference is not None
        self.plan = known.trace
        self.moments = Moments(self.plan.tables.calendar)
        self.reference = known.reference
        self.booked = known.booked
        self.timetable = TimetableChanges(self.plan.tables, self.booked, matches)
        self.deviations = known.difference.deviations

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
            return Checker(self.reference).verdict() if self.has_reference else None
        if (unrolled := check_reference(self.scenario)) is None:
            return None
        violations = tuple(replace(each, row=None) for each in unrolled.violations)
        return Verdict(violations, *price(self.reference, whole(self.reference)), uncovered=())

    @cached_property
    def arrivals_s(self) -> dict[str, list[int]]:
        """When each train arrives anywhere."""
        found = defaultdict(list)
        for trip in (*self.plan.tables.trips, *self.plan.tables.outside_trips):
            found[trip.train].append(trip.arrival_s)
        return found

    @cached_property
    def booked_times(self) -> set[tuple[str, str, str, int]]:
        """The kind, places and start of all that the reference has."""
        rows = self.scenario.reference
        return (
            set()
            if rows is None
            else set(rows["kind", "origin", "destination", "departure_s"].rows())
        )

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
