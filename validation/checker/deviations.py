"""Where a plan departs from the reference."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from umlauf.validation.checker.booked import Booked, BookedUnit
from umlauf.validation.plan.activity import Activity, Connection
from umlauf.validation.plan.chain import Chain
from umlauf.validation.plan.joints import in_order
from umlauf.validation.plan.tables import Trip
from umlauf.validation.plan.trace import Trace

Pairing = list[tuple[Activity | None, BookedUnit | None]]


class Deviation(NamedTuple):
    """One unit's deviation of one kind: on its trip, or in the connection after it."""

    kind: str
    unit: Activity
    booked: list[BookedUnit]
    """The reference's units that it is compared with."""


def deviations(trace: Trace, booked: Booked) -> Iterator[Deviation]:
    for trip, units in trace.compositions.items():
        yield from on_trip(trip, units, booked)
    for connection in trace.connections:
        yield from in_connection(connection, booked)
    yield from at_takeovers(trace, trace.chains, booked)


def on_trip(trip: Trip, units: list[Activity], booked: Booked) -> Iterator[Deviation]:
    if planned := booked.units.get(booked.match(trip).reference_id):
        yield from _composition_deviations(units, planned)
        yield from _rotation_deviations(units, planned)


def in_connection(connection: Connection, booked: Booked) -> Iterator[Deviation]:
    yield from _connection_deviation(connection, booked)
    yield from _service_deviation(connection, booked)


def at_takeovers(trace: Trace, chains: Iterable[Chain], booked: Booked) -> Iterator[Deviation]:
    for way in (chain.way for chain in chains if booked.trips):
        if way and way.line and way.line.rotation != way.rows[0].rotation:
            match = booked.match(trace.trip_of[way.future[0]])
            yield Deviation("rotation", way.future[0], booked.units[match.reference_id])


def _composition_deviations(
    units: list[Activity], planned: list[BookedUnit]
) -> Iterator[Deviation]:
    ordered = _has_positions(units) and _has_positions(planned)
    for unit, other in (_by_position if ordered else _in_any_order)(units, planned):
        if unit is None or other is None or unit.fleet != other.fleet:
            yield Deviation("composition", unit or units[0], planned)
        elif unit.orientation and other.orientation and unit.orientation != other.orientation:
            yield Deviation("orientation", unit, [other])


def _has_positions(units: list[Activity] | list[BookedUnit]) -> bool:
    return in_order([unit.position for unit in units])


def _by_position(units: list[Activity], planned: list[BookedUnit]) -> Pairing:
    others = {other.position: other for other in planned}
    pairs: Pairing = [(unit, others.pop(unit.position, None)) for unit in units]
    return pairs + [(None, other) for other in others.values()]


def _in_any_order(units: list[Activity], planned: list[BookedUnit]) -> Pairing:
    """The pairing with the fewest differences in fleet and then in orientation."""
    candidates = sorted(
        (_difference(unit, other), mine, theirs)
        for mine, unit in enumerate(units)
        for theirs, other in enumerate(planned)
    )
    free, others = dict(enumerate(units)), dict(enumerate(planned))
    pairs: Pairing = []
    for _, mine, theirs in candidates:
        if mine in free and theirs in others:
            pairs.append((free.pop(mine), others.pop(theirs)))
    return [
        *pairs,
        *((unit, None) for unit in free.values()),
        *((None, o) for o in others.values()),
    ]


def _difference(unit: Activity, other: BookedUnit) -> tuple[bool, bool, int]:
    blanks = (not unit.orientation) + (not other.orientation)
    return unit.fleet != other.fleet, not blanks and unit.orientation != other.orientation, blanks


def _rotation_deviations(units: list[Activity], planned: list[BookedUnit]) -> Iterator[Deviation]:
    for unit in units:
        own = [other for other in planned if other.rotation == unit.rotation]
        if not own:
            yield Deviation("rotation", unit, planned)
        elif (
            len(units) == len(planned)
            and unit.position is not None
            and all(other.position != unit.position for other in own)
            and _has_positions(planned)
        ):
            yield Deviation("position", unit, own)


def _connection_deviation(connection: Connection, booked: Booked) -> Iterator[Deviation]:
    arrival, departure = booked.match(connection.trip), booked.match(connection.next_trip)
    first, second = arrival.arrival_reference_id, departure.departure_reference_id
    if first is None or second is None or not (booked.leaving[first] and booked.entering[second]):
        return
    if "other_day" in (arrival.arrival_tier, departure.departure_tier):
        kept = booked.trains(first, second) in booked.trains_in_a_row
    else:
        kept = any(unit.next_reference_id == second for unit in booked.leaving[first])
    if not kept:
        yield Deviation("connection", connection.arriving, booked.leaving[first])


def _service_deviation(connection: Connection, booked: Booked) -> Iterator[Deviation]:
    candidates = (
        booked.leaving[booked.match(connection.trip).arrival_reference_id]
        or booked.entering[booked.match(connection.next_trip).departure_reference_id]
    )
    known = [unit for unit in candidates if unit.services is not None]
    if known and connection.services not in [unit.service_set for unit in known]:
        yield Deviation("service", connection.arriving, known)
