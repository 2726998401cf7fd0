"""Pins: locks that keep a trip as the plan has it. They outlast a change of the timetable."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import polars as pl

from umlauf.validation.calendar import when
from umlauf.validation.errors import Fault
from umlauf.validation.plan.editable import Plan
from umlauf.validation.plan.names import refusal
from umlauf.validation.plan.tables import Tables, Trip
from umlauf.validation.scenario import PINNED, Matches, Scenario

Name = tuple[str, str, str]
"""A trip's train, origin and departure in words. Its id and its seconds hold for one scenario."""


class Pin(NamedTuple):
    fleets: list[str]
    connections: Counter[tuple[Name, Name]]
    """How many units make each."""
    services: list[tuple[str, str, str]]
    """Service, location and fleet."""


def name_of(trip: Trip) -> Name:
    return trip.train, trip.origin, when(trip.departure_s, trip.calendar)


def pin_of(plan: Plan, trip: Trip) -> Pin:
    """Its composition, the connections to it and from it, and the services after it."""
    units = plan.compositions.get(trip, [])
    made = dict.fromkeys(side[u] for side in (plan.before, plan.after) for u in units if u in side)
    pairs = [(each.trip, each.next_trip) for each in made]
    if not pairs or any(end.trip_id is None for pair in pairs for end in pair):
        problem = "A pin holds a trip's connections to other trips of the timetable."
        raise refusal("train", trip.train, problem, "Give it a unit that runs such a trip too.")
    services = [
        (row.service, row.origin, unit.fleet)
        for unit in units
        for row in plan.chain_of(unit.line).services_after[unit]
    ]
    names = Counter((name_of(first), name_of(second)) for first, second in pairs)
    return Pin([unit.fleet for unit in units], names, services)


def pinned(
    scenario: Scenario, matches: Matches, trips: Mapping[Name, Trip], pins: Mapping[Name, Pin]
) -> tuple[Scenario, Matches]:
    """With the pins among their locks."""
    if not pins:
        return scenario, matches
    allowed = scenario.trips["compositions"].to_list()
    connections: Counter[tuple[Name, Name]] = Counter()
    services: dict[tuple[Any, ...], None] = {}
    fleets = []
    for name, pin in pins.items():
        trip_id = trips[name].trip_id or 0
        allowed[trip_id] = [each for each in allowed[trip_id] if _fleets(each) == pin.fleets]
        if not allowed[trip_id]:
            problem = f"Train {name[0]} ({name[2]}) may not run as {'+'.join(pin.fleets)}."
            raise refusal("train", name[0], problem, "Change its units, or leave it unpinned.")
        fleets.append((trip_id, "+".join(pin.fleets), PINNED))
        connections |= pin.connections
        for service in pin.services:
            services[trip_id, *service, PINNED, "pins"] = None
    ids = ([trips[end].trip_id for end in pair] for pair in connections.elements())
    locks = [("require", *pair, None, PINNED) for pair in ids]
    narrowed = pl.Series("compositions", allowed, pl.List(pl.String))
    return replace(
        scenario,
        trips=scenario.trips.with_columns(narrowed),
        pins=_with_rows(scenario.pins, [*services]),
        fleet_locks=_with_rows(scenario.fleet_locks, fleets),
    ), replace(matches, locks=_with_rows(matches.locks, locks))


def carried_over(
    pins: Mapping[Name, Pin], tables: Tables, trips: Mapping[Name, Trip]
) -> tuple[dict[Name, Pin], list[Fault]]:
    """What other inputs leave of the pins, and a warning for each that loses anything."""
    kept, warnings = {}, []
    for name, pin in pins.items():
        trip = trips.get(name)
        if trip and not trip.outside and pin.fleets in map(_fleets, trip.compositions or ()):
            pairs = {pair: n for pair, n in pin.connections.items() if trips.keys() >= set(pair)}
            services = [
                (s, at, fleet)
                for s, at, fleet in pin.services
                if (s, fleet, at) in tables.workshops
            ]
            kept[name] = Pin(pin.fleets, Counter(pairs), services)
        if kept.get(name) != pin:
            problem = f"The pin of train {name[0]} ({name[2]}) lapses"
            problem += (
                " in part: a trip or a service that it keeps has gone."
                if name in kept
                else ": the trip has gone, or may not have these units."
            )
            warnings.append(Fault("pins", problem, "Pin it again once it is planned."))
    return kept, warnings


def _fleets(composition: str) -> list[str]:
    return [unit.removesuffix(":tick").removesuffix(":tack") for unit in composition.split("+")]


def _with_rows(table: pl.DataFrame, rows: list[Any]) -> pl.DataFrame:
    return pl.concat([table, pl.DataFrame(rows, table.schema, orient="row")])
