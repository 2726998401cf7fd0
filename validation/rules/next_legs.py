"""Rule 5: where a trip and its next leg are both run, a unit stays on."""

from collections.abc import Iterator

from umlauf.validation.plan.activity import Activity
from umlauf.validation.plan.boundary import Boundary
from umlauf.validation.plan.tables import Trip
from umlauf.validation.plan.trace import Trace
from umlauf.validation.rules.violation import Violation, violation

Owed = tuple[dict[Trip, Activity], int]
"""The legs that need a unit of the trip, each with one that could stay on; and how many of them
may go without."""


def check_next_legs(trace: Trace, trip: Trip) -> Iterator[Violation]:
    if not ((legs := trace.next_legs.get(trip)) and trace.units_on(trip)):
        return
    boundary = trace.tables.boundary
    owed, waived = _in_horizon(trace, trip, boundary) if boundary else _in_week(trace, trip)
    each = ". The trip has {legs} next legs, and each needs a unit" * (len(legs) > 1)
    for leg in [leg for leg in owed if not trace.stays_on(trip, leg)][waived:]:
        template = "no unit stays on for the next leg, {leg}" + each
        yield violation("5", "next_leg", owed[leg], template, leg=leg, legs=len(legs))


def _in_week(trace: Trace, trip: Trip) -> Owed:
    """A unit at an open line end may stay on, for all that is known."""
    units = trace.compositions[trip]
    owed = {leg: units[0] for leg in trace.next_legs[trip] if leg in trace.compositions}
    return owed, sum(unit not in trace.after for unit in units)


def _in_horizon(trace: Trace, trip: Trip, boundary: Boundary) -> Owed:
    """Where the past or an absence leaves too few units for all next legs, the rest are waived."""
    units = trace.units_on(trip)
    able = {
        leg: [
            unit
            for unit in units
            if (not unit.fixed or unit.adjoins == "start")
            and not boundary.is_absent(unit.line, trip.arrival_s, leg.arrival_s)
        ]
        for leg in trace.next_legs[trip]
        if any(not unit.fixed or unit.adjoins == "end" for unit in trace.units_on(leg))
    }
    owed = {leg: own[0] for leg, own in able.items() if own}
    if trip in trace.compositions and all(own == units for own in able.values()):
        return owed, 0
    kept = 0
    for count in sorted(len(able[leg]) for leg in owed):  # Who can run a later leg can run these.
        kept += count > kept
    return owed, len(owed) - kept
