"""A scenario's tables as dictionaries."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import partial
from typing import Final, NamedTuple, TypeVar

import polars as pl

from umlauf.validation.calendar import Calendar
from umlauf.validation.checker.dated.ends import Ends
from umlauf.validation.scenario import Scenario
from umlauf.validation.week import MINUTE, wrap

KM_TOLERANCE: Final = 1e-3

Record = TypeVar("Record")


@dataclass(slots=True, eq=False)
class Trip:
    """A trip of the timetable, or one that only a plan knows (no `trip_id`)."""

    train: str
    origin: str
    destination: str
    departure_s: int
    duration_s: int
    km: float = 0
    trip_id: int | None = None
    compositions: list[str] | None = None
    reversals: int | None = None
    departure_side: str | None = None
    arrival_side: str | None = None
    priority: float = 1
    calendar: Calendar | None = field(default=None, kw_only=True)

    @property
    def key(self) -> tuple[str, str, int]:
        return self.train, self.origin, self.departure_s

    @property
    def arrival_s(self) -> int:
        return self.departure_s + self.duration_s

    def wait_s(self, other: "Trip") -> int:
        """From this trip's arrival until the other departs, round the week if that repeats."""
        wait_s = other.departure_s - self.arrival_s
        return wait_s if self.calendar else int(wrap(wait_s))


class Fleet(NamedTuple):
    fleet: str
    vehicle_cost: float
    available: int | None
    oriented: bool
    turn_s: int | None
    km_cost: float


class Location(NamedTuple):
    location: str
    turn_s: int
    coupling_s: int
    turnaround_s: int | None = None
    service_tracks: int | None = None
    parking_units: int | None = None
    stated_turn_s: int = 0


class Deadhead(NamedTuple):
    origin: str
    destination: str
    duration_s: int
    km: float
    reversals: int


class Diversion(NamedTuple):
    origin: str
    destination: str
    from_s: int
    until_s: int
    duration_s: int | None
    km: float | None


class Service(NamedTuple):
    service: str
    fleet: str
    duration_s: int
    locations: list[str]
    max_km: float | None
    max_s: int | None
    cost: float
    includes: list[str]


class Workshop(NamedTuple):
    service: str
    fleet: str
    location: str
    duration_s: int
    cost: float
    openings: list[dict[str, int]] | None


def records(frame: pl.DataFrame, make: Callable[..., Record], names: Iterable[str]) -> list[Record]:
    """A record per row, made from the named columns."""
    return list(map(make, *(frame.get_column(name).to_list() for name in names)))


class Tables:
    """Everything that a plan is checked against.

    With `loose`, the plan is a reference: what it leaves unsaid breaks no rule.
    """

    def __init__(self, scenario: Scenario, plan: pl.DataFrame, *, loose: bool = False) -> None:
        self.loose = loose
        self.settings = scenario.settings
        self.diagrams = scenario.diagrams
        self.horizon = horizon = scenario.horizon
        self.calendar = horizon.calendar if horizon else None
        self.ends = Ends(horizon) if horizon and not loose else None
        """What a dated plan starts from and leads to. An unrolled reference has it in its rows."""
        trip = partial(Trip, calendar=self.calendar)
        self.trips = records(scenario.trips, trip, Trip.__match_args__)
        self.outside_trips = (
            records(horizon.outside_trips, trip, Trip.__match_args__) if horizon else []
        )
        self._by_id = {each.trip_id: each for each in self.trips + self.outside_trips}
        self.fleets = {row.fleet: row for row in records(scenario.fleets, Fleet, Fleet._fields)}
        self.locations = {
            row.location: row for row in records(scenario.locations, Location, Location._fields)
        }
        pair = ["origin", "destination"]
        pairs = pl.concat(
            rows.select(pair) for rows in (plan, *([horizon.past] if horizon else []))
        )
        self.deadheads: dict[tuple[str, str], Deadhead] = {}
        """Only between the ends of the plan's rows: 2,000 places have four million runs."""
        self._diversions: dict[tuple[str, str], list[Diversion]] = {}
        self.load_runs(scenario, pairs)
        self.services: dict[tuple[str | None, str], Service] = {
            (row.service, row.fleet): row
            for row in records(scenario.services, Service, Service._fields)
        }
        self.workshops = {
            row[:3]: row for row in records(scenario.workshops, Workshop, Workshop._fields)
        }
        self.through = [
            (self.trip(one), self.trip(other))
            for one, other, _ in scenario.through.rows()
            if one in self._by_id and other in self._by_id
        ]
        """A booked plan is traced on a timetable that has only its unchanged trips."""
        self.through_trains = scenario.through_trains.rows_by_key("train")
        self.fleet_locks = scenario.fleet_locks.rows_by_key("trip_id")

    def load_runs(self, scenario: Scenario, pairs: pl.DataFrame) -> None:
        """Look up the empty runs from each `origin` to its `destination`."""
        pair = ["origin", "destination"]
        runs = records(scenario.deadheads.join(pairs, pair, "semi"), Deadhead, Deadhead._fields)
        self.deadheads |= {(row.origin, row.destination): row for row in runs}
        diverted = scenario.diversions.join(pairs.head(0) if self.loose else pairs, pair, "semi")
        diversions = defaultdict(list)
        for row in records(diverted, Diversion, Diversion._fields):
            diversions[row.origin, row.destination].append(row)
        self._diversions |= diversions

    def trip(self, trip_id: int) -> Trip:
        """A trip of the timetable, or one outside the horizon."""
        return self._by_id[trip_id]

    def deadhead(self, origin: str, destination: str, departure_s: int) -> Deadhead | None:
        """The run that may depart at a moment, if any. A reference knows of no closure."""
        run = self.deadheads.get((origin, destination))
        for _, _, from_s, until_s, duration_s, km in self._diversions.get(
            (origin, destination), ()
        ):
            if run and from_s <= departure_s < until_s:
                return (
                    None if duration_s is None else run._replace(duration_s=duration_s, km=km or 0)
                )
        return run

    def service(self, name: str, fleet: str, place: str) -> Workshop | Service | None:
        """What a service takes and costs at a place, or else at the least."""
        return self.workshops.get((name, fleet, place)) or self.services.get((name, fleet))

    def turn_s(self, fleet: str, place: str) -> int:
        """The longer of a fleet's and a place's stated turn time, or else the place's usual one."""
        here = self.location(place)
        own_s = self.fleets[fleet].turn_s if fleet in self.fleets else None
        return here.turn_s if own_s is None else max(own_s, here.stated_turn_s)

    def location(self, name: str) -> Location:
        """A place's rules, or the defaults for one that the scenario does not know."""
        if name in self.locations:
            return self.locations[name]
        rules = self.settings.rules
        return Location(
            name, round(rules.turn_minutes * MINUTE), round(rules.coupling_minutes * MINUTE)
        )
