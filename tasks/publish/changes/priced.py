"""The checker's deviations, in a planner's words."""

from collections import Counter
from collections.abc import Iterable, Iterator

from umlauf.tasks.publish.changes.change import Change, listed
from umlauf.tasks.publish.comparison import Comparison
from umlauf.validation.checker.activity import Activity
from umlauf.validation.checker.booked import BookedUnit
from umlauf.validation.checker.deviations import Deviation
from umlauf.validation.checker.tables import Trip


def deviation_changes(comparison: Comparison) -> Iterator[Change]:
    """A change per unit, except that a composition is one change for the whole train."""
    prices = comparison.scenario.settings.costs
    compositions: Counter[Trip] = Counter()
    for deviation in comparison.deviations:
        if deviation.kind == "composition":
            compositions[comparison.plan.trip_of[deviation.unit]] += 1
            continue
        describe = _after_trip if deviation.kind in ("connection", "service") else _on_trip
        change = describe(deviation, comparison)
        change.cost = getattr(prices, f"{deviation.kind}_deviation")
        change.rows = [deviation.unit]
        yield change
    for trip, count in compositions.items():
        change = _composition(trip, comparison)
        change.cost = count * prices.composition_deviation
        yield change


def _composition(trip: Trip, comparison: Comparison) -> Change:
    units = comparison.plan.compositions[trip]
    reference_id = comparison.booked.match(trip).reference_id
    booked = sorted(comparison.booked.units[reference_id], key=lambda unit: unit.position or 0)
    new, old = ("+".join(unit.fleet or "?" for unit in each) for each in (units, booked))
    cause = comparison.timetable.behind_trip(trip)
    allowed = [each.replace(":tick", "").replace(":tack", "") for each in trip.compositions or ()]
    if sorted(old.split("+")) not in [sorted(each.split("+")) for each in allowed]:
        cause = f"{cause} The timetable does not allow {old} on this trip.".strip()
    text = f"Train {trip.train} runs as {new} instead of {old}."
    was = comparison.reference_units(reference_id)
    return Change("composition", text, cause, rows=units, reference_rows=was).at(units[0])


def _on_trip(deviation: Deviation, comparison: Comparison) -> Change:
    kind, unit, booked = deviation
    if unit.fixed:
        own = comparison.plan.lines[unit.line][0].rotation
        text = f"Vehicle {unit.line} goes over from rotation {own} to {unit.rotation}."
        return Change(kind, text).at(unit).until(unit.departure_s)
    if kind == "rotation":
        old = listed(other.rotation for other in booked)
        text = f"Train {unit.train} gets a unit of rotation {unit.rotation} instead of {old}."
    elif kind == "position":
        old = listed((str(other.position) for other in booked), "or")
        text = f"The unit runs in position {unit.position} of train {unit.train} instead of {old}."
    else:
        text = (
            f"The unit runs train {unit.train} the other way round: "
            f"{unit.orientation} instead of {booked[0].orientation}."
        )
    cause = comparison.timetable.behind_trip(comparison.plan.trip_of[unit])
    return Change(kind, text, cause, reference_rows=_rows(booked, comparison)).at(unit)


def _after_trip(deviation: Deviation, comparison: Comparison) -> Change:
    kind, unit, booked = deviation
    made = comparison.plan.after[unit]
    reference_ids = [other.next_reference_id for other in booked]
    arriving: list[Trip | int] = [made.trip]
    if kind == "connection":
        trips = [comparison.booked.trips[each] for each in reference_ids if each is not None]
        departure = comparison.moments.departure
        old = listed(map(departure, trips), "or")
        text = f"Train {unit.train} turns into {departure(made.next_trip)} instead of {old}."
        departure_id = comparison.booked.match(made.next_trip).departure_reference_id
        arriving += [other.reference_id for other in comparison.booked.entering[departure_id]]
    else:
        old = listed((_services(other.service_set) for other in booked), "or")
        text = (
            f"After train {unit.train} the unit gets {_services(made.services)} instead of {old}."
        )
    cause = comparison.timetable.behind_connection(arriving, [made.next_trip, *reference_ids])
    change = Change(kind, text, cause, reference_rows=_rows(booked, comparison))
    return change.at(unit, arrival=True).until(made.leaving.departure_s)


def _services(services: Iterable[tuple[str, str]]) -> str:
    return listed(f"{service} at {place}" for service, place in sorted(services)) or "no service"


def _rows(booked: list[BookedUnit], comparison: Comparison) -> list[Activity]:
    return [
        row
        for unit in booked
        for row in comparison.reference_units(unit.reference_id)
        if row.line == unit.line
    ]
