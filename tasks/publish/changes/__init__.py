"""What differs from the reference, one change at a time, in a planner's words."""

from umlauf.tasks.publish.changes import takeovers
from umlauf.tasks.publish.changes.change import Change
from umlauf.tasks.publish.changes.lines import line_changes
from umlauf.tasks.publish.changes.movements import movement_changes
from umlauf.tasks.publish.changes.priced import deviation_changes
from umlauf.tasks.publish.changes.trips import trip_changes, uncovered_changes, vehicle_changes
from umlauf.tasks.publish.changes.turns import turn_changes
from umlauf.tasks.publish.comparison import Comparison
from umlauf.validation.outputs import CHANGE_KINDS
from umlauf.validation.week import wrap

__all__ = ["Change", "list_changes"]


def list_changes(comparison: Comparison) -> list[Change]:
    """The changes by kind, the weightiest kinds first, and then in order of time.

    `tell_groups` gives them their groups and reasons.
    """
    if not comparison.has_reference:
        return []
    weekly = comparison.horizon is None
    changes = [
        *(vehicle_changes if weekly else takeovers.extra_vehicle_changes)(comparison),
        *uncovered_changes(comparison),
        *takeovers.open_line_changes(comparison),
        *deviation_changes(comparison),
        *turn_changes(comparison),
        *(line_changes if weekly else takeovers.takeover_changes)(comparison),
        *movement_changes(comparison),
        *trip_changes(comparison),
    ]

    def order(change: Change) -> tuple[int, int, str]:
        time_s = change.time_s or 0
        return CHANGE_KINDS.index(change.kind), wrap(time_s) if weekly else time_s, change.line

    return sorted(changes, key=order)
