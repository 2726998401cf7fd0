"""A deadhead keeps clear of what is closed. If there is a way round, it has that way's time."""

from collections.abc import Iterable

from umlauf.validation.plan.activity import Activity
from umlauf.validation.plan.trace import Trace
from umlauf.validation.rules.activities import mismatches
from umlauf.validation.rules.violation import Violation, violation


def check_closures(trace: Trace, row: Activity) -> Iterable[Violation]:
    if row.kind != "deadhead" or not row.timed or row.fixed:
        return ()
    run = trace.tables.deadhead(row.origin, row.destination, row.departure_s)
    if run == trace.tables.usual_deadhead(row.origin, row.destination):
        return ()
    if run is None:
        template = "{work} would pass a closure, and has no way round it"
        return [violation("closure", "closed", row, template)]
    return mismatches(row, run.duration_s, run.km, "closure", "{work} must go round a closure. It")
