"""Rule 1: every trip is run, unless leaving it out has a price."""

from collections.abc import Iterator

from umlauf.validation.plan.tables import Trip
from umlauf.validation.plan.trace import Trace
from umlauf.validation.rules.violation import Violation, violation


def check_cover(trace: Trace, trip: Trip) -> Iterator[Violation]:
    if trace.is_uncovered(trip) and trace.tables.settings.costs.uncovered_trip is None:
        yield violation("1", "uncovered", trip, "no unit runs {work}")
