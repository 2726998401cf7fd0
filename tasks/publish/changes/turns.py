"""Turns that the reference does not have, and that cost nothing as it has none to compare."""

from collections.abc import Iterator

from umlauf.tasks.publish.changes.change import Change, listed
from umlauf.tasks.publish.comparison import Comparison
from umlauf.tasks.publish.timetable import End, duration
from umlauf.validation.checker.activity import Activity, Connection
from umlauf.validation.checker.dated.ways import Way


def turn_changes(comparison: Comparison) -> Iterator[Change]:
    priced = {each.unit for each in comparison.deviations if each.kind == "connection"}
    for made in comparison.plan.connections:
        if made.arriving not in priced and (change := _turn(made, comparison)):
            yield change
    booked = {way.name: way for way in comparison.reference.ways}
    for way in comparison.plan.ways:
        yield from _first_trip(way, booked.get(way.name), comparison)
        yield from _last_trip(way, comparison)


def _turn(made: Connection, comparison: Comparison) -> Change | None:
    timetable, booked, moments = comparison.timetable, comparison.booked, comparison.moments
    first = timetable.predecessor(made.trip, "arrival")
    second = timetable.predecessor(made.next_trip, "departure")
    matched = {
        "arrival": booked.match(made.trip).arrival_reference_id is not None,
        "departure": booked.match(made.next_trip).departure_reference_id is not None,
    }
    onward = [unit.next_reference_id for unit in booked.leaving[first]]
    if second in onward and any(matched.values()):
        return None
    known: dict[End, bool] = {"arrival": bool(onward), "departure": bool(booked.entering[second])}
    if comparison.horizon is None and not any(known[end] and not matched[end] for end in known):
        return None
    place = made.trip.destination
    on_the_spot = f"at {place} in {duration(made.duration_s)} " * (made.next_trip.origin == place)
    text = (
        f"Train {made.trip.train} turns {on_the_spot}into {moments.departure(made.next_trip)}"
        f"{_instead_of(onward, comparison)}."
    )
    cause = timetable.behind_connection([made.trip], [made.next_trip, *onward])
    change = Change("turn", text, cause, rows=[made.arriving])
    change.reference_rows = comparison.reference_units(first)
    return change.at(made.arriving, arrival=True).until(made.leaving.departure_s)


def _first_trip(way: Way, booked: Way | None, comparison: Comparison) -> Iterator[Change]:
    """A known vehicle that comes from no trip makes no connection to its first."""
    if way.known is None or way.known.trip_id is not None or not (trips := _trips(way.onward)):
        return
    first, old = trips[0], _trips(booked.onward if booked else [])[:1]
    trip, moments = comparison.plan.trip_of[first], comparison.moments
    reference_id = comparison.timetable.predecessor(trip, "departure")
    if old and old[0] in comparison.reference_units(reference_id):
        return
    instead = f", instead of {moments.departure(old[0])}" if old else ""
    text = f"Vehicle {way.name} starts with train {moments.departure(first)}{instead}."
    change = Change("turn", text, comparison.timetable.behind_trip(trip), rows=[first])
    change.reference_rows = old
    yield change.at(first).until(first.departure_s)


def _last_trip(way: Way, comparison: Comparison) -> Iterator[Change]:
    """Nor does one that takes over no line make any after its last."""
    for last in [] if way.line else _trips(way.past + way.own)[-1:]:
        reference_id = comparison.timetable.predecessor(comparison.plan.trip_of[last], "arrival")
        units = comparison.reference_units(reference_id)
        if units and all(unit in comparison.reference.after for unit in units):
            onward = [unit.next_reference_id for unit in comparison.booked.leaving[reference_id]]
            text = (
                f"After train {last.train}, vehicle {way.name} runs no further trip"
                f"{_instead_of(onward, comparison)}."
            )
            cause = comparison.timetable.behind_connection([reference_id], onward)
            yield Change("turn", text, cause, rows=[last], reference_rows=units).at(
                last, arrival=True
            )


def _trips(rows: list[Activity]) -> list[Activity]:
    return [row for row in rows if row.kind == "trip"]


def _instead_of(reference_ids: list[int | None], comparison: Comparison) -> str:
    trips = [comparison.booked.trips[each] for each in reference_ids if each is not None]
    old = listed(map(comparison.moments.departure, trips), "or")
    return old and f", instead of {old}"
