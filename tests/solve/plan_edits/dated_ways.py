"""A dated plan as cycles: a vehicle's duties lie between a trip for its start and its end."""

from dataclasses import dataclass

import polars as pl

from tests.solve.plan_edits.connections import OPPOSITE, orient
from tests.solve.plan_edits.network import Trip
from tests.solve.plan_edits.plan import Cycle, Duty, Step
from umlauf.validation.scenario import PLAN_COLUMNS
from umlauf.validation.week import DAY


@dataclass(eq=False)
class Way(Cycle):
    vehicle: str
    line: str | None = None

    @property
    def rides(self):
        return self.duties[1:-1]


class Ends:
    """What a horizon fixes. Where it leaves a place open, a way has one all the same."""

    def __init__(self, horizon):
        self.start_s, self.end_s = horizon.start_s, horizon.end_s
        self.vehicles = {row["vehicle"]: row for row in horizon.vehicles.to_dicts()}
        self.lines = {row["line"]: row for row in horizon.lines.to_dicts()}
        outside = horizon.outside_trips.select("trip_id", *Trip._fields).rows()
        self._trips = {trip_id: Trip(*fields) for trip_id, *fields in outside}

    def first(self, vehicle, place):
        known = self.vehicles.get(vehicle, {"ready_s": self.start_s})
        place = known.get("location") or place
        details = known.get("flips", 0), None, known.get("side")
        standing = Trip("", place, place, known["ready_s"], 0, 0, *details)
        return Duty(standing, orientation=known.get("orientation"))

    def last(self, line, place):
        free = Trip("", place, place, self.end_s + 3 * DAY, 0, 0)
        return Duty(self._trips[self.lines[line]["trip_id"]] if line else free)


def to_frame(plan, ends):
    rows = []
    for way in plan:
        own = []
        for duty in way.duties[:-1]:
            if duty in way.rides:
                seat = {"kind": "trip", "position": duty.position, "orientation": duty.orientation}
                own.append(duty.trip._asdict() | seat)
            at_s = duty.trip.arrival_s
            own += [step._asdict() | {"departure_s": at_s + step.offset_s} for step in duty.steps]
        if own or way.line or way.vehicle in ends.vehicles:
            place = way.duties[0].trip.destination
            head = {"rotation": way.rotation, "line": way.vehicle, "next_line": way.line}
            idle = {"kind": "idle", "origin": place, "destination": place}
            rows += [row | head | {"fleet": way.fleet} for row in own or [idle]]
    columns = {name: [row.get(name) for row in rows] for name in PLAN_COLUMNS}
    return pl.DataFrame(columns, PLAN_COLUMNS)


def from_frame(frame, network, ends):
    trips = {(trip.train, trip.origin, trip.departure_s): trip for trip in network.compositions}
    ways = frame.sort("line", "departure_s").partition_by("line", maintain_order=True)
    return [_way(rows.to_dicts(), trips, network, ends) for rows in ways]


def _way(rows, trips, network, ends):
    head = rows[0]
    last = ends.last(head["next_line"], rows[-1]["destination"])
    duties = [
        ends.first(head["line"], last.trip.origin if head["kind"] == "idle" else head["origin"])
    ]
    for row in rows:
        if row["kind"] == "trip":
            trip = trips[row["train"], row["origin"], row["departure_s"]]
            duties.append(Duty(trip, row["position"], row["orientation"]))
        elif row["kind"] != "idle":
            offset_s = row["departure_s"] - duties[-1].trip.arrival_s
            duties[-1].steps += (Step(*map(row.get, Step._fields[:-1]), offset_s),)
    way = Way(head["rotation"], head["fleet"], [*duties, last], head["line"], head["next_line"])
    set_waits(way)
    stated = way.duties[1].orientation
    orient(network, way)
    if stated and way.duties[1].orientation != stated:
        duties[0].orientation = OPPOSITE[duties[0].orientation]
        orient(network, way)
    return way


def set_waits(way):
    for duty in way.duties:
        duty.wait_s = max(0, way.after(duty).trip.departure_s - duty.trip.arrival_s)
