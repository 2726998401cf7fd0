"""Rule 9: no more units are in a service at once than a location has tracks."""

from collections.abc import Iterator
from typing import Final

from umlauf.validation.plan.activity import Activity
from umlauf.validation.plan.trace import Trace
from umlauf.validation.rules.violation import Violation, violation
from umlauf.validation.week import WEEK

TEMPLATE: Final = "{work} makes {units:unit} in service on {tracks:service track}"


def check_service_tracks(trace: Trace, place: str) -> Iterator[Violation]:
    """A service holds its start, and not its end. A horizon's fixed ones take up tracks, but a
    place is only too full with one of the plan's."""
    if (tracks := trace.tables.location(place).service_tracks) is None:
        return
    rows = [r for chain in trace.chains for r in chain.services.get(place, ()) if r.duration_s > 0]
    busy: list[tuple[Activity, int]] = []
    for row in () if trace.tables.calendar else rows:  # What runs on from the weeks before.
        end_s = row.departure_s + row.duration_s
        busy += [(row, end_s - shift_s) for shift_s in range(WEEK, end_s, WEEK)]
    for row in sorted(rows, key=lambda row: (row.departure_s, not row.fixed, row.row)):
        busy = [each for each in busy if each[1] > row.departure_s]
        busy.append((row, row.departure_s + row.duration_s))
        if len(busy) > tracks and (own := [each for each, _ in busy if not each.fixed]):
            yield violation(
                "9", "service_tracks", own[-1], TEMPLATE, units=len(busy), tracks=tracks
            )
