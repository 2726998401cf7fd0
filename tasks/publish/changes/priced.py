"""The checker's deviations, in a planner's words."""

from collections import Counter
from collections.abc import Iterable, Iterator

from umlauf.tasks.publish.changes.change import Change, listed
from umlauf.tasks.publish.changes.units import arrival, departure
from umlauf.tasks.publish.comparison import Comparison
from umlauf.validation.checker.booked import BookedUnit
from umlauf.validation.checker.deviations import Deviation
from umlauf.validation.plan.activity import Activity
from umlauf.validation.plan.links import Position
from umlauf.validation.plan.tables import Trip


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
    difference = comparison.difference
    differing = (
        *difference.relabelled,
        *_other_fleet(comparison),
        *difference.dropped,
        *difference.added,
    )
    parts = {each.trip: each for each in differing}
    for trip, count in (dict.fromkeys(_recomposed(comparison), 0) | compositions).items():
        change = _composition(trip, comparison, parts.get(trip), is_priced=count > 0)
        change.cost = count * prices.composition_deviation
        yield change
    yield from _unpriced(comparison)


def _other_fleet(comparison: Comparison) -> list[Position]:
    difference = comparison.difference
    return [s for s in difference.relabelled if s.row.fleet != difference.booked_label(s).fleet]


def _recomposed(comparison: Comparison) -> list[Trip]:
    """Not all are priced: a trip may be compared with another day's, and replace one of its own."""
    difference = comparison.difference
    own = _other_fleet(comparison)
    trips = (each.trip for each in (*own, *difference.added, *difference.dropped))
    run = (trip for trip in trips if trip and trip in comparison.plan.compositions)
    return [trip for trip in run if not comparison.timetable.is_new(trip)]


def _unpriced(comparison: Comparison) -> Iterator[Change]:
    """In a train of another length, for one, a unit may take another rotation's place for free."""
    difference = comparison.difference
    told = {
        (each.kind.replace("position", "rotation"), each.unit) for each in comparison.deviations
    }
    for position in difference.relabelled:
        unit, old = position.row, difference.was[position].row
        train, booked = arrival(position, comparison), difference.booked_label(position)
        texts = {}
        if unit.rotation != booked.rotation:
            texts["rotation"] = _of_rotation(train, unit, booked.rotation)
        if unit.fleet == booked.fleet and unit.orientation != booked.orientation:
            texts["orientation"] = _of_orientation(train, unit, booked.orientation)
        for kind, text in texts.items():
            if (kind, unit) not in told:
                yield Change(kind, text, rows=[unit], reference_rows=[old], part=position).at(unit)


def _of_rotation(train: str, unit: Activity, old: str) -> str:
    return f"Train {train} gets a unit of rotation {unit.rotation} instead of {old}."


def _of_orientation(train: str, unit: Activity, old: str | None) -> str:
    return f"The unit runs train {train} the other way round: {unit.orientation} instead of {old}."


def _composition(
    trip: Trip, comparison: Comparison, part: Position | None, *, is_priced: bool
) -> Change:
    units = comparison.plan.compositions[trip]
    reference_id = comparison.booked.match(trip).reference_id
    if not is_priced:
        reference_id = comparison.timetable.predecessor(trip, "departure")
    booked = sorted(comparison.booked.units[reference_id], key=lambda unit: unit.position or 0)
    new, old = ("+".join(unit.fleet or "?" for unit in each) for each in (units, booked))
    how = f"as {new} instead of {old}"
    was = comparison.reference_units(reference_id)
    change = Change(
        "composition", f"Train {trip.train} runs {how}.", rows=units, reference_rows=was
    )
    change.part, change.how = part, how
    return change.at(units[0])


def _on_trip(deviation: Deviation, comparison: Comparison) -> Change:
    kind, unit, booked = deviation
    position = comparison.difference.plan.positions[unit]
    if unit.fixed:
        own = comparison.plan.lines[unit.line][0].rotation
        text = f"Vehicle {unit.line} goes over from rotation {own} to {unit.rotation}."
        return Change(kind, text, part=position).at(unit).until(unit.departure_s)
    train = arrival(position, comparison)
    if kind == "rotation":
        text = _of_rotation(train, unit, listed(other.rotation for other in booked))
    elif kind == "position":
        old = listed((str(other.position) for other in booked), "or")
        text = f"The unit runs in position {unit.position} of train {unit.train} instead of {old}."
    else:
        text = _of_orientation(train, unit, booked[0].orientation)
    return Change(kind, text, reference_rows=_rows(booked, comparison), part=position).at(unit)


def _after_trip(deviation: Deviation, comparison: Comparison) -> Change:
    kind, unit, booked = deviation
    difference, position = comparison.difference, comparison.difference.plan.position_of(unit)
    assert position is not None
    link, old = difference.plan.after[position], difference.old_after.get(position)
    train = arrival(position, comparison)
    change = Change(kind, "", reference_rows=_rows(booked, comparison), part=link)
    if kind == "connection":
        ids = (other.next_reference_id for other in booked)
        trips = [comparison.booked.trips[each] for each in ids if each is not None]
        was = listed(map(comparison.moments.departure, trips), "or")
        was = departure(old, comparison) if old and old.head else was
        change.text = f"Train {train} turns into {departure(link, comparison)} instead of {was}."
    else:
        change.added = [row for row in link.rows if row.service]
        change.removed = [row for row in old.rows if row.service] if old else []
        now, was = (
            _services((r.service, r.origin) for r in own) for own in (change.added, change.removed)
        )
        if old is None or now == was:
            was = listed((_services(other.service_set) for other in booked), "or")
        if comparison.horizon and change.added:
            words = comparison.moments.words
            now = listed(
                f"{r.service} at {r.origin} ({words(r.departure_s)})" for r in change.added
            )
        change.text = f"After train {train} the unit gets {now} instead of {was}."
    return change.at(unit, arrival=True).until(link.positions[-1].row.departure_s)


def _services(services: Iterable[tuple[str, str]]) -> str:
    counted = sorted(Counter(services).items())
    named = (f"{name} at {place}{f' {n} times' * (n > 1)}" for (name, place), n in counted)
    return listed(named) or "no service"


def _rows(booked: list[BookedUnit], comparison: Comparison) -> list[Activity]:
    return [
        row
        for unit in booked
        for row in comparison.reference_units(unit.reference_id)
        if row.line == unit.line
    ]
