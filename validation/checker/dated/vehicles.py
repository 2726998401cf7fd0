"""Rule 2 for a horizon: which vehicles there are, and which lines they take over."""

from collections import Counter
from collections.abc import Iterator

import polars as pl

from umlauf.validation.checker.dated.ends import Ends, Line
from umlauf.validation.checker.trace import Trace
from umlauf.validation.checker.verdict import Violation
from umlauf.validation.checker.words import at_trip, plural, trip_name


def open_lines(trace: Trace, ends: Ends) -> list[Line]:
    """The lines that need a vehicle and get none."""
    taken = {way.line for way in trace.ways}
    return [line for line in ends.lines.values() if line.needed and line not in taken]


def check_vehicles(trace: Trace, ends: Ends, reference: pl.DataFrame | None) -> Iterator[Violation]:
    owners: dict[str | None, str] = {}
    booked = (
        []
        if reference is None
        else reference.select("rotation", "fleet").unique(maintain_order=True).rows()
    )
    for rotation, fleet in (*booked, *((v.rotation, v.fleet) for v in ends.vehicles.values())):
        owners.setdefault(rotation, fleet)
    for way in trace.ways:
        if not way.rows:
            yield Violation("2", "The vehicle is not in the plan. Give it an idle row.", way.name)
            continue
        first, known = way.rows[0], way.known
        if known and first.fleet != known.fleet:
            yield first.breaks("2", f"The vehicle is of fleet {known.fleet}, not {first.fleet}.")
        elif known and known.rotation is not None:
            if first.rotation != known.rotation:
                message = f"The vehicle must keep its rotation, {known.rotation}."
                yield first.breaks("2", message)
        elif (owner := owners.setdefault(first.rotation, first.fleet)) != first.fleet:
            message = f"Rotation {first.rotation} is of fleet {owner}, not {first.fleet}."
            yield first.breaks("2", message)


def check_takeovers(trace: Trace, ends: Ends) -> Iterator[Violation]:
    takers = {way.line.line: way.name for way in trace.ways if way.line}
    for way in trace.ways:
        if not (name := trace.next_line.get(way.name)):
            continue
        last = way.rows[-1]
        if name not in ends.lines:
            yield last.breaks("2", f"There is no line {name} to take over after the horizon.")
        elif way.line is None:
            yield last.breaks("2", f"Line {name} is also taken over by {takers[name]}.")
        elif way.line.fleet != last.fleet:
            yield last.breaks("2", f"Line {name} is of fleet {way.line.fleet}, not {last.fleet}.")
    if trace.tables.settings.costs.open_line is None:
        for line in open_lines(trace, ends):
            trip = trace.tables.trip(line.trip_id)
            message = f"No vehicle takes over line {line.line}, from {trip_name(trip)} on."
            yield at_trip("2", message, trip)


def check_fleet_sizes(trace: Trace, ends: Ends) -> Iterator[Violation]:
    known = Counter(vehicle.fleet for vehicle in ends.vehicles.values())
    for name, _, available, *_ in trace.tables.fleets.values():
        if available is None:
            continue
        ways = [way for way in trace.ways if way.rows and way.rows[0].fleet == name]
        extras = [way for way in ways if way.known is None]
        running = [way for way in ways if any(row.kind == "trip" for row in way.rows)]
        if extras and known[name] + len(extras) > available:
            used = f"{plural(known[name], 'vehicle')} known and {len(extras)} extra"
            yield extras[-1].rows[0].breaks("2", f"Fleet {name}: {used}, {available} available.")
        elif len(running) > available:
            used = f"{plural(len(running), 'vehicle')} on trips"
            yield running[-1].rows[0].breaks("2", f"Fleet {name}: {used}, {available} available.")
