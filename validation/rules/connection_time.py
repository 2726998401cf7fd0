"""Rule 4: a connection leaves time to turn, to uncouple and couple, and for its activities."""

from collections.abc import Iterator
from typing import Final

from umlauf.validation.plan.activity import Connection
from umlauf.validation.plan.joints import is_shunted
from umlauf.validation.plan.trace import Trace
from umlauf.validation.rules.violation import Violation, violation

TEMPLATE: Final = (
    "{work} leaves {duration_s:minutes} until {leaving}; the unit needs {needed_s:minutes} "
    "({needs_s:durations})"
)


def check_connection_time(trace: Trace, connection: Connection) -> Iterator[Violation]:
    arriving, leaving, duration_s = connection.arriving, connection.leaving, connection.duration_s
    if connection.stays_on or duration_s < 0:
        return
    tables = trace.tables
    needs_s = {
        "turning": tables.turn_s(arriving.fleet, arriving.destination),
        "activities": sum(activity.duration_s for activity in connection.activities),
        "uncoupling": tables.location(arriving.destination).coupling_s,
        "coupling": tables.location(leaving.origin).coupling_s,
    }
    if duration_s >= sum(needs_s.values()):
        return
    needs_s["uncoupling"] *= is_shunted(trace, arriving, trace.after)
    needs_s["coupling"] *= is_shunted(trace, leaving, trace.before)
    if duration_s < (needed_s := sum(needs_s.values())):
        needs_s = {name: seconds for name, seconds in needs_s.items() if seconds}
        figures: dict[str, object] = {
            "duration_s": duration_s,
            "needed_s": needed_s,
            "needs_s": needs_s,
        }
        figures |= {"leaving": leaving, "place": arriving.destination}
        yield violation("4", "short_connection", arriving, TEMPLATE, **figures)
