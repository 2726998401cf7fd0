"""A plan with its groups of changes."""

from collections.abc import Iterable
from functools import cached_property

import polars as pl

from umlauf.tasks.explain.difference import Difference
from umlauf.tasks.explain.frame import as_frame
from umlauf.tasks.explain.groups import Group, find_groups
from umlauf.tasks.explain.layout import Course, Edit, Layout
from umlauf.tasks.explain.pairing import traced_reference
from umlauf.tasks.explain.trial import Judge
from umlauf.validation.checker import Checker, Verdict
from umlauf.validation.checker.booked import Booked
from umlauf.validation.plan.tables import Tables
from umlauf.validation.plan.trace import Trace
from umlauf.validation.scenario import Matches, Scenario


class Explanation:
    """Of a plan that is not valid, the groups have no outcome and cannot be undone."""

    def __init__(
        self,
        scenario: Scenario,
        matches: Matches,
        plan: pl.DataFrame,
        *,
        valid: bool = True,
        like: "Explanation | None" = None,
    ) -> None:
        """`like` is that of another plan for the same matches, and saves reading them again."""
        self.scenario, self.matches, self.plan, self.valid = scenario, matches, plan, valid
        self.booked: Booked = like.booked if like else Booked(matches)
        self.reference: Trace = like.reference if like else traced_reference(scenario)
        self.trace = Trace(Tables(scenario, plan, matches), plan)
        self.difference = Difference(scenario, self.booked, self.trace, self.reference)

    @cached_property
    def layout(self) -> Layout:
        return Layout(self.difference.plan)

    @cached_property
    def judge(self) -> Judge:
        return Judge(self.booked, self.layout)

    @cached_property
    def groups(self) -> list[Group]:
        """One for each time that it occurs."""
        return find_groups(self.difference, self.judge if self.valid else None)

    @cached_property
    def verdict(self) -> Verdict:
        """The checker's, from the plan's rows."""
        return Checker(Trace(self.trace.tables, self.plan), self.booked).verdict()

    def is_of(self, scenario: Scenario, matches: Matches, plan: pl.DataFrame) -> bool:
        return (
            self.scenario.trips is scenario.trips
            and self.scenario.settings == scenario.settings
            and self.matches.trips.equals(matches.trips)
            and self.matches.locks.equals(matches.locks)
            and self.plan.equals(plan)
        )

    def undone(self, group: Group) -> pl.DataFrame | None:
        """The plan without a group, valid or not. None unless the group `is_whole`."""
        if not (group.is_whole and self.valid):
            return None
        old, new = self.make(group.edit)
        frame = self.rows([*(c for c in self.layout.courses if c not in old), *new])
        self.layout.put_back()
        return frame

    def make(self, edit: Edit) -> tuple[list[Course], list[Course]]:
        """Edit the layout, which must then be kept or put back."""
        self.layout.link(edit)
        old, new = self.layout.lay(edit)
        for course in new:
            self.layout.harmonise(course, edit)
        return old, new

    def rows(self, courses: Iterable[Course]) -> pl.DataFrame:
        whole_weeks = {line for c in self.reference.chains if c.closed for line in c.lines}
        was = self.difference.was.items()
        booked = {each.row: old.row for each, old in was if old.row.line in whole_weeks}
        return as_frame(self.trace, list(courses), booked)


def explain(
    scenario: Scenario, matches: Matches, plan: pl.DataFrame, *, valid: bool = True
) -> Explanation:
    """`valid` is the checker's verdict on the plan."""
    return Explanation(scenario, matches, plan, valid=valid)
