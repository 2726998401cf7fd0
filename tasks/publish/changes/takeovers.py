"""The ends of a dated plan: extra vehicles, and who takes over which line."""

from collections.abc import Iterator

from umlauf.tasks.publish.changes.change import Change
from umlauf.tasks.publish.changes.units import departure, unit_of
from umlauf.tasks.publish.comparison import Comparison
from umlauf.validation.plan.boundary import Line
from umlauf.validation.plan.links import Link
from umlauf.validation.plan.trace import Trace
from umlauf.validation.plan.ways import Way


def lines_without_vehicle(plan: Trace) -> list[Line]:
    """Those that are `needed` are left open. The others have lost their first trip."""
    taken = {way.line for way in plan.ways}
    lines = plan.tables.boundary.lines.values() if plan.tables.boundary else ()
    return [line for line in lines if line not in taken]


def extra_vehicle_changes(comparison: Comparison) -> Iterator[Change]:
    for start in comparison.difference.added:
        if start.role == "start" and (way := start.way):
            first = (way.onward or way.rows)[0]
            needed = f" from {comparison.moments.words(first.departure_s)}" if first.timed else ""
            text = f"Extra vehicle {way.name} of fleet {first.fleet} is needed at {first.origin}"
            link = comparison.difference.plan.after[start]
            if link.head and (link.rows or unit_of(link.head, comparison)):
                needed += f", for train {departure(link, comparison)}"
            change = Change("vehicles", f"{text}{needed}.", rows=[first], part=start).at(first)
            if fleet := comparison.plan.tables.fleets.get(first.fleet):
                change.cost = fleet.vehicle_cost
            change.time_s = change.until_s = first.departure_s if first.timed else None
            yield change


def takeover_changes(comparison: Comparison) -> Iterator[Change]:
    """The lines run as booked whoever has them, so these changes have no `until_s`."""
    booked = {way.name: way for way in comparison.reference.ways}
    lines = comparison.horizon.lines.select("vehicle", "line").rows() if comparison.horizon else []
    booked_line = dict(lines)
    for way in comparison.plan.ways:
        old, was = booked_line.get(way.name), booked.get(way.name)
        reference_rows = was.future[:1] if was else []
        if way.line and way.line.line != old:
            row, instead = way.future[0], f" instead of {old}" if old else ""
            text = (
                f"Vehicle {way.name} takes over line {way.line.line}{instead}, "
                f"from train {comparison.moments.departure(row)} on."
            )
            change = Change("takeover", text, rows=[row]).at(row)
        elif way.line is None and reference_rows and way.rows:
            row = way.rows[-1]
            text = (
                f"Vehicle {way.name} does not take over line {old}, and stays at {row.destination}."
            )
            change = Change("takeover", text, rows=[row]).at(row, arrival=True)
            change.time_s = change.time_s if row.timed else None
        else:
            continue
        change.rotation, change.reference_rows = way.rows[0].rotation, reference_rows
        change.part = _last_change(way, comparison)
        yield change.until(None)


def _last_change(way: Way, comparison: Comparison) -> Link | None:
    """Where the vehicle last left the way that was booked for the unit in its place."""
    difference = comparison.difference
    starts = [
        each
        for each in difference.plan.positions.values()
        if each.way is way and each.role == "start"
    ]
    positions = [
        *starts[:1],
        *(difference.plan.positions[row] for row in way.own if row.kind == "trip"),
    ]
    links = (difference.plan.after[each] for each in reversed(positions))
    return next((link for link in links if not difference.keeps_ends(link)), None)


def open_line_changes(comparison: Comparison) -> Iterator[Change]:
    price = comparison.scenario.settings.costs.open_line or 0
    booked = {way.line: way.future[:1] for way in comparison.reference.ways}
    dropped = {each.way.line: each for each in comparison.difference.dropped if each.way}
    for line in lines_without_vehicle(comparison.plan):
        trip = comparison.plan.tables.trip(line.trip_id)
        yield Change(
            "open_line",
            f"No vehicle takes over line {line.line}, "
            f"from train {comparison.moments.departure(trip)} on.",
            "" if line.needed else "The timetable has lost or moved that trip.",
            price if line.needed else 0,
            line.rotation,
            line.line,
            trip.train,
            trip.departure_s,
            trip.origin,
            reference_rows=booked.get(line, []),
            part=dropped.get(line),
        )
