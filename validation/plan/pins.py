"""Pins: locks that keep a trip as the plan has it. They outlast a change of the timetable."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import polars as pl

from umlauf.validation.calendar import when
from umlauf.validation.plan.editable import Plan
from umlauf.validation.plan.names import refusal
from umlauf.validation.plan.tables import Trip
from umlauf.validation.scenario import PINNED, Matches, Scenario

Name = tuple[str, str, str]
"""A trip's train, origin and departure in words. Its id and its seconds hold for one scenario."""


class Pin(NamedTuple):
    fleets: list[str]
    connections: list[tuple[Name, Name]]
    services: list[tuple[str, str, str]]
    """Service, location and fleet."""


def name_of(trip: Trip) -> Name:
    return trip.train, trip.origin, when(trip.departure_s, trip.calendar)


def pin_of(plan: Plan, trip: Trip) -> Pin:
    """Its composition, the connections to it and from it, and the services after it."""
    units = plan.compositions.get(trip, [])
    made = [side[unit] for side in (plan.before, plan.after) for unit in units if unit in side]
    pairs = [(each.trip, each.next_trip) for each in made]
    if not pairs or any(end.trip_id is None for pair in pairs for end in pair):
        problem = "A pin holds a trip's connections to other trips of the timetable."
        raise refusal("train", trip.train, problem, "Give it a unit that runs such a trip too.")
    services = [
        (row.service, row.origin, unit.fleet)
        for unit in units
        for row in plan.chain_of(unit.line).services_after[unit]
    ]
    names = [(name_of(first), name_of(second)) for first, second in pairs]
    return Pin([unit.fleet for unit in units], names, services)


def pinned(
    scenario: Scenario, matches: Matches, trips: Mapping[Name, Trip], pins: Mapping[Name, Pin]
) -> tuple[Scenario, Matches]:
    """With the pins among their locks. A connection to a trip that has gone is not asked for."""
    if not pins:
        return scenario, matches
    allowed = scenario.trips["compositions"].to_list()
    locks: list[tuple[Any, ...]] = []
    services, fleets = locks.copy(), locks.copy()
    for name, pin in pins.items():
        trip_id = trips[name].trip_id or 0
        allowed[trip_id] = [each for each in allowed[trip_id] if _fleets(each) == pin.fleets]
        if not allowed[trip_id]:
            problem = f"Train {name[0]} ({name[2]}) may not run as {'+'.join(pin.fleets)}."
            raise refusal("train", name[0], problem, "Change its units, or leave it unpinned.")
        fleets.append((trip_id, "+".join(pin.fleets), PINNED))
        for pair in (pair for pair in pin.connections if trips.keys() >= set(pair)):
            locks.append(("require", *(trips[end].trip_id for end in pair), None, PINNED))
        services += [(trip_id, *each, PINNED, "pins") for each in pin.services]
    return replace(
        scenario,
        trips=scenario.trips.with_columns(
            compositions=pl.Series(allowed, dtype=pl.List(pl.String))
        ),
        pins=_with_rows(scenario.pins, services),
        fleet_locks=_with_rows(scenario.fleet_locks, fleets),
    ), replace(matches, locks=_with_rows(matches.locks, locks))


def lapsed(pins: Mapping[Name, Pin], trips: Mapping[Name, Trip]) -> Iterator[tuple[Name, Name]]:
    """Each pin that names a trip which has gone, with that trip."""
    for name, pin in pins.items():
        ends = dict.fromkeys(end for pair in pin.connections for end in pair)
        yield from ((name, end) for end in ends if end not in trips)


def _fleets(composition: str) -> list[str]:
    return [unit.removesuffix(":tick").removesuffix(":tack") for unit in composition.split("+")]


def _with_rows(table: pl.DataFrame, rows: list[Any]) -> pl.DataFrame:
    return pl.concat([table, pl.DataFrame([*dict.fromkeys(rows)], table.schema, orient="row")])
