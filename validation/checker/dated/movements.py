"""Rules 3, 5 and 6 for a horizon, and the absences: how each vehicle gets from its past onward."""

from collections.abc import Iterator
from itertools import groupby, pairwise, takewhile

from umlauf.validation.checker.activity import Activity
from umlauf.validation.checker.connections import (
    ALLOWED_ACTIVITIES,
    ONE_VISIT,
    OPPOSITE,
    nobody_stays_on,
)
from umlauf.validation.checker.dated.ends import Absence, Ends
from umlauf.validation.checker.dated.ways import Way
from umlauf.validation.checker.flips import flips_on_the_way
from umlauf.validation.checker.trace import Trace
from umlauf.validation.checker.verdict import Violation
from umlauf.validation.checker.words import minutes
from umlauf.validation.horizon import STANDING_SIDE


def check_continuity(trace: Trace, ends: Ends) -> Iterator[Violation]:
    """Rule 3: each activity starts where, and after, the one before it ends."""
    words = ends.horizon.calendar.words
    for way in trace.ways:
        place = way.known.location if way.known else None
        ready_s = way.known.ready_s if way.known else ends.start_s
        for first in way.onward[:1]:
            if first.start_s < ready_s:
                limit = "the horizon starts" if ready_s == ends.start_s else "the vehicle is ready"
                yield first.breaks("3", f"{first} starts before {limit}, {words(ready_s)}.")
            if place not in (None, first.origin):
                yield first.breaks("3", f"{first} cannot start: the unit is at {place}.")
        for row in way.rows:
            if row.kind == "idle" and place not in (None, row.origin):
                yield row.breaks("3", f"{row} is elsewhere: the unit is at {place}.")
        for first, second in pairwise(way.onward):
            if (early_s := first.end_s - second.start_s) > 0:
                yield second.breaks("3", f"{second} starts {minutes(early_s)} before {first} ends.")
            if first.destination != second.origin:
                yield second.breaks(
                    "3", f"{second} cannot start: the unit is at {first.destination}."
                )


def check_visits(trace: Trace) -> Iterator[Violation]:
    """Rule 3, for the own rows between two trips, before the first and after the last."""
    for way in trace.ways:
        for is_trip, group in groupby(way.own, lambda row: row.kind == "trip"):
            rows = list(group)
            kinds = [row.kind for row in rows]
            if not is_trip and not ALLOWED_ACTIVITIES.fullmatch("".join(kinds)):
                message = f"{rows[0]} is followed by {', '.join(kinds[1:])}. {ONE_VISIT}"
                yield rows[0].breaks("3", message)


def check_legs(trace: Trace, ends: Ends) -> Iterator[Violation]:
    """Rule 5, wherever the plan has an arriving unit that could stay on.

    Where the past or an absence leaves too few units for all next legs, the others are waived.
    """
    latest = {row for way in trace.ways for row in way.past[-1:]}
    earliest = {row for way in trace.ways for row in way.future[:1]}
    for trip, legs in trace.next_legs.items():
        units = trace.units_on(trip)
        able = {
            leg: [
                unit
                for unit in units
                if (not unit.fixed or unit in latest)
                and not ends.is_absent(unit.line, trip.arrival_s, leg.arrival_s)
            ]
            for leg in legs
            if any(not unit.fixed or unit in earliest for unit in trace.units_on(leg))
        }
        owed = [leg for leg in able if able[leg]]
        is_free = trip in trace.compositions and all(each == units for each in able.values())
        waived = 0 if is_free else len(owed) - _most_kept([len(able[leg]) for leg in owed])
        for leg in [leg for leg in owed if not trace.stays_on(trip, leg)][waived:]:
            yield able[leg][0].breaks("5", nobody_stays_on(leg, legs))


def _most_kept(able_units: list[int]) -> int:
    """How many legs can each have a unit. Who can run a later leg can also run an earlier one."""
    kept = 0
    for count in sorted(able_units):
        kept += count > kept
    return kept


def check_first_orientations(trace: Trace) -> Iterator[Violation]:
    """Rule 6, from where a vehicle stands to its first trip."""
    for way in trace.ways:
        known, onward = way.known, way.onward
        if known is None or known.trip_id is not None or not (known.orientation and known.location):
            continue
        before = list(takewhile(lambda row: row.kind != "trip", onward))
        for unit in onward[len(before) :][:1]:
            trip = trace.trip_of[unit]
            flips = flips_on_the_way(known.location, STANDING_SIDE, before, trip, trace.tables)
            due = OPPOSITE[known.orientation] if (flips or 0) % 2 else known.orientation
            if flips is not None and unit.orientation == OPPOSITE[due]:
                stood = f"the unit stood as {known.orientation} and is now {due}"
                yield unit.breaks("6", f"{unit} shows {unit.orientation}, but {stood}.")


def check_absences(trace: Trace, ends: Ends) -> Iterator[Violation]:
    words = ends.horizon.calendar.words
    for way in trace.ways:
        for absence in ends.absences[way.name] if way.rows else ():
            told = (
                f"The vehicle is absent at {absence.location} from {words(absence.from_s)} "
                f"until {words(absence.until_s)}"
            )
            if busy := [row for row in way.onward if _during(row, absence)]:
                yield busy[0].breaks("absence", f"{told}, and cannot do {busy[0]}.")
            elif (place := _place(way, absence.from_s)) not in (None, absence.location):
                earlier = [row for row in way.own if row.start_s < absence.from_s] or way.rows[:1]
                yield earlier[-1].breaks("absence", f"{told}, but the plan has it at {place}.")


def _during(row: Activity, absence: Absence) -> bool:
    """A line that is taken over goes on for good."""
    return row.start_s < absence.until_s and (row.fixed or row.end_s > absence.from_s)


def _place(way: Way, time_s: int) -> str | None:
    if earlier := [row for row in way.own if row.start_s < time_s]:
        return earlier[-1].destination
    if way.known and way.known.location:
        return way.known.location
    return way.onward[0].origin if way.onward else None
