"""Rules 3 to 6: what a unit may do between two trips."""

import re
from collections.abc import Iterator
from typing import Final

from umlauf.validation.checker.joints import shunted
from umlauf.validation.checker.tables import Trip
from umlauf.validation.checker.trace import Trace
from umlauf.validation.checker.verdict import Violation
from umlauf.validation.checker.words import minutes, trip_name

ALLOWED_ACTIVITIES: Final = re.compile("(deadhead)?(service)*(turnaround(service)*)?(deadhead)?")
ONE_VISIT: Final = (
    "A connection holds one visit at most, with one turnaround, one deadhead to it and one from it."
)
OPPOSITE: Final = {"tick": "tack", "tack": "tick"}


def check_continuity(trace: Trace) -> Iterator[Violation]:
    """Rule 3: each activity starts where, and after, the one before it ends."""
    deadheads_unsaid = trace.tables.loose and not trace.has("deadhead")
    for chain in trace.chains:
        for first, second, wait_s in chain.pairs(chain.activities):
            if wait_s < 0:
                yield second.breaks("3", f"{second} starts {minutes(-wait_s)} before {first} ends.")
        rows = [row for line in chain.lines for row in trace.lines[line]]
        for first, second, _ in () if deadheads_unsaid else chain.pairs(rows):
            place = first.origin if first.kind == "idle" else first.destination
            if place != second.origin:
                yield second.breaks("3", f"{second} cannot start: the unit is at {place}.")


def check_visits(trace: Trace) -> Iterator[Violation]:
    """Rule 3: one deadhead, or one visit with a deadhead to it and from it."""
    for connection in trace.connections:
        kinds = [activity.kind for activity in connection.activities]
        if kinds and not ALLOWED_ACTIVITIES.fullmatch("".join(kinds)):
            message = f"{connection.arriving} is followed by {', '.join(kinds)}. {ONE_VISIT}"
            yield connection.arriving.breaks("3", message)


def check_connection_times(trace: Trace) -> Iterator[Violation]:
    """Rule 4."""
    uncoupled, coupled = shunted(trace, trace.after), shunted(trace, trace.before)
    for each in trace.connections:
        if each.stays_on or each.duration_s < 0:
            continue
        here = trace.tables.location(each.arriving.destination)
        there = trace.tables.location(each.leaving.origin)
        needs_s = {
            "turning": trace.tables.turn_s(each.arriving.fleet, here.location),
            "activities": sum(activity.duration_s for activity in each.activities),
            "uncoupling": here.coupling_s if each.arriving in uncoupled else 0,
            "coupling": there.coupling_s if each.leaving in coupled else 0,
        }
        if each.duration_s < sum(needs_s.values()):
            parts = ", ".join(f"{name} {minutes(need)}" for name, need in needs_s.items() if need)
            yield each.arriving.breaks(
                "4",
                f"{each.arriving} leaves {minutes(each.duration_s)} until {each.leaving}; the unit "
                f"needs {minutes(sum(needs_s.values()))} ({parts}).",
            )


def check_legs(trace: Trace) -> Iterator[Violation]:
    """Rule 5. A unit at an open line end may stay on, for all that is known."""
    for trip, legs in trace.next_legs.items():
        units = trace.compositions.get(trip, [])
        lost = [leg for leg in legs if leg in trace.compositions and not trace.stays_on(trip, leg)]
        for leg in lost[sum(unit not in trace.after for unit in units) :] if units else ():
            yield units[0].breaks("5", nobody_stays_on(leg, legs))


def nobody_stays_on(leg: Trip, legs: list[Trip]) -> str:
    each = f" The trip has {len(legs)} next legs, and each needs a unit." * (len(legs) > 1)
    return f"No unit stays on for the next leg, {trip_name(leg)}.{each}"


def check_orientations(trace: Trace) -> Iterator[Violation]:
    """Rule 6."""
    oriented = {name for name, fleet in trace.tables.fleets.items() if fleet.oriented}
    for unit in trace.trip_of:
        if unit.fleet not in oriented or (
            (trace.tables.loose or unit.fixed) and not unit.orientation
        ):
            continue
        if unit.orientation not in OPPOSITE:
            yield unit.breaks("6", f"{unit} must state tick or tack: {unit.fleet} is oriented.")
            continue
        came = trace.before.get(unit)
        if came and came.flipped is not None and came.arriving.orientation in OPPOSITE:
            last = came.arriving.orientation
            due = OPPOSITE[last] if came.flipped else last
            if unit.orientation != due:
                yield unit.breaks(
                    "6",
                    f"{unit} shows {unit.orientation}, but the unit left as {last} on "
                    f"{came.arriving} and is now {due}.",
                )
