"""The rules of a valid plan: a file for each, and one table of them all.

A rule is a function of the plan and of one thing in it, which yields violations. The full check,
the check of an edit and the reasons for a change all run this table.
"""

from collections.abc import Callable, Collection, Iterable
from typing import Any, Final, Literal, NamedTuple

from umlauf.validation.plan.region import Region
from umlauf.validation.plan.trace import Trace
from umlauf.validation.rules.absences import check_absences
from umlauf.validation.rules.activities import check_activity
from umlauf.validation.rules.closures import check_closures
from umlauf.validation.rules.compositions import check_composition
from umlauf.validation.rules.connection_time import check_connection_time
from umlauf.validation.rules.continuity import check_continuity
from umlauf.validation.rules.cover import check_cover
from umlauf.validation.rules.fleet_sizes import check_fleet_sizes
from umlauf.validation.rules.lines import check_cycle, check_lines
from umlauf.validation.rules.locks import check_locks, check_service_locks
from umlauf.validation.rules.maintenance import check_maintenance
from umlauf.validation.rules.next_legs import check_next_legs
from umlauf.validation.rules.orientation import check_first_orientation, check_orientation
from umlauf.validation.rules.parking import check_parking
from umlauf.validation.rules.rotations import check_rotations
from umlauf.validation.rules.service_tracks import check_service_tracks
from umlauf.validation.rules.takeovers import check_takeovers
from umlauf.validation.rules.violation import Violation
from umlauf.validation.rules.visits import check_visits

Scope = Literal["activity", "composition", "trip", "connection", "vehicle", "location", "plan"]


class Rule(NamedTuple):
    check: Callable[..., Iterable[Violation]]
    scope: Scope
    """What it is called with, beside the plan: see `Region`. After an edit it is called only for
    what the edit has touched, so it must not look further. A `plan` rule always runs."""
    rank: int | None
    """Where undoing a change would break several rules, the reason names those of least rank.
    Rank 0 can be judged while a vehicle's way has loose ends. None: no undoing can break it."""

    def subjects(self, region: Region) -> Collection[Any]:
        return (None,) if self.scope == "plan" else getattr(region, self.scope)

    def violations(self, trace: Trace, subject: Any) -> Iterable[Violation]:
        return self.check(trace) if subject is None else self.check(trace, subject)


RULES: Final = (
    Rule(check_cover, "trip", 0),
    Rule(check_composition, "composition", 0),
    Rule(check_activity, "activity", 0),
    Rule(check_closures, "activity", 0),
    Rule(check_lines, "plan", None),
    Rule(check_cycle, "vehicle", None),
    Rule(check_rotations, "plan", None),
    Rule(check_takeovers, "plan", 2),
    Rule(check_fleet_sizes, "plan", 4),
    Rule(check_continuity, "vehicle", 2),
    Rule(check_visits, "vehicle", 2),
    Rule(check_absences, "vehicle", 2),
    Rule(check_connection_time, "connection", 0),
    Rule(check_next_legs, "trip", 2),
    Rule(check_orientation, "activity", 1),
    Rule(check_first_orientation, "vehicle", 2),
    Rule(check_maintenance, "vehicle", 3),
    Rule(check_service_tracks, "location", 4),
    Rule(check_parking, "location", 4),
    Rule(check_locks, "plan", 4),
    Rule(check_service_locks, "plan", 4),
)
"""In the order in which their violations are listed."""
