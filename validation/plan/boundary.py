"""What is fixed at the start and the end of a horizon, as dictionaries."""

from collections import defaultdict
from typing import NamedTuple

from umlauf.validation.horizon import Horizon


class Vehicle(NamedTuple):
    vehicle: str
    fleet: str
    rotation: str | None
    trip_id: int | None
    orientation: str | None
    location: str | None
    ready_s: int


class Line(NamedTuple):
    line: str
    fleet: str
    rotation: str
    trip_id: int
    needed: bool


class Absence(NamedTuple):
    location: str
    from_s: int
    until_s: int


class Boundary:
    def __init__(self, horizon: Horizon) -> None:
        self.horizon = horizon
        self.start_s, self.end_s = horizon.start_s, horizon.end_s
        vehicles = horizon.vehicles.select(Vehicle._fields).iter_rows()
        self.vehicles = {row.vehicle: row for row in map(Vehicle._make, vehicles)}
        lines = horizon.lines.select(Line._fields).iter_rows()
        self.lines = {row.line: row for row in map(Line._make, lines)}
        self.wear: dict[tuple[str, str], tuple[float, int]] = {
            (vehicle, service): (km, done_s) for vehicle, service, km, done_s in horizon.wear.rows()
        }
        self.next_services: dict[tuple[str, str], tuple[float | None, int | None]] = {
            (line, service): (km, due_s)
            for line, service, km, due_s in horizon.line_services.rows()
        }
        self.absences: dict[str, list[Absence]] = defaultdict(list)
        for vehicle, *absence in horizon.absences.rows():
            self.absences[vehicle].append(Absence._make(absence))

    def is_absent(self, vehicle: str, from_s: int, until_s: int) -> bool:
        """Whether the vehicle is absent at any time from one moment to before the other."""
        return any(a.from_s < until_s and from_s < a.until_s for a in self.absences[vehicle])
