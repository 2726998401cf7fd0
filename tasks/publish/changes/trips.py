"""Trips that are new, altered, cancelled or left out, and the vehicles of each rotation."""

from collections import Counter
from collections.abc import Iterator

from umlauf.tasks.publish.changes.change import Change, listed
from umlauf.tasks.publish.comparison import Comparison
from umlauf.validation.plan.activity import Activity
from umlauf.validation.rules.fleet_sizes import vehicles
from umlauf.validation.words import plural


def vehicle_changes(comparison: Comparison) -> Iterator[Change]:
    new, old = (
        Counter(rows[0].rotation for rows in trace.lines.values())
        for trace in (comparison.plan, comparison.reference)
    )
    needed = Counter(rotation for rotation, _ in vehicles(comparison.reference).elements())
    if comparison.scenario.diagrams.are_reference:
        old = needed = comparison.scenario.diagrams.most_in_a_day()
    for rotation in sorted(new | old):
        lines_share_vehicles = needed[rotation] < old[rotation]
        if new[rotation] == old[rotation] or (new[rotation] and lines_share_vehicles):
            continue
        needs = plural(new[rotation], "vehicle")
        if not old[rotation]:
            text = f"Rotation {rotation} is new, with {needs}."
        elif not new[rotation]:
            text = f"Rotation {rotation} is dropped."
        else:
            text = f"Rotation {rotation} needs {needs} instead of {old[rotation]}."
        yield Change("vehicles", text, rotation=rotation)


def uncovered_changes(comparison: Comparison) -> Iterator[Change]:
    price = comparison.scenario.settings.costs.uncovered_trip or 0
    dropped = {each.trip: each for each in comparison.difference.dropped}
    for trip in comparison.plan.uncovered:
        yield Change(
            "uncovered",
            f"No unit runs train {trip.train} {comparison.moments.route(trip)}.",
            "",
            price * trip.priority,
            train=trip.train,
            time_s=trip.departure_s,
            location=trip.origin,
            reference_rows=comparison.reference_units(comparison.booked.match(trip).reference_id),
            until_s=trip.arrival_s,
            part=dropped.get(trip),
        )


def trip_changes(comparison: Comparison) -> Iterator[Change]:
    timetable, difference = comparison.timetable, comparison.difference
    noun = "line" if comparison.horizon is None else "vehicle"
    for trip, cause in timetable.disturbed.items():
        if units := comparison.plan.compositions.get(trip):
            if timetable.is_new(trip):
                change = Change(
                    "new_trip", f"New train {trip.train} goes to {_names(noun, units)}."
                )
                change.part = difference.plan.positions[units[0]]
            else:
                change = Change(
                    "altered_trip", f"Altered train {trip.train} is on {_names(noun, units)}."
                )
                reference_id = comparison.booked.match(trip).reference_id
                change.reference_rows = comparison.reference_units(reference_id)
            change.cause, change.rows = str(cause), units
            old_id = timetable.predecessor(trip, "arrival")
            was = trip if old_id is None else comparison.booked.trips[old_id]
            yield change.at(units[0]).until(max(trip.arrival_s, was.arrival_s))
    for reference_id, cause in timetable.cancelled.items():
        if units := comparison.reference_units(reference_id):
            text = f"Train {units[0].train} is taken off the reference's {_names(noun, units)}."
            change = Change("cancelled_trip", text, str(cause), reference_rows=units)
            booked = difference.reference
            position = booked.positions[units[0]]
            change.part = booked.after.get(position) or booked.before.get(position)
            yield change.at(units[0])


def _names(noun: str, units: list[Activity]) -> str:
    return f"{noun}{'s' if len(units) > 1 else ''} {listed(unit.line for unit in units)}"
