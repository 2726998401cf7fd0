"""A scenario's tables as dictionaries."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Final, NamedTuple, TypeVar

import polars as pl

from umlauf.validation.calendar import Calendar
from umlauf.validation.plan.boundary import Boundary
from umlauf.validation.scenario import Matches, Scenario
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
    outside: bool = field(default=False, kw_only=True)
    """Whether it departs before or after a horizon."""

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


class Lock(NamedTuple):
    lock: str
    trip_id: int
    next_trip_id: int
    rotation: str | None
    source_row: int


def records(frame: pl.DataFrame, make: Callable[..., Record], names: Iterable[str]) -> list[Record]:
    """A record per row, made from the named columns."""
    return list(map(make, *(frame.get_column(name).to_list() for name in names)))


class Tables:
    """Everything that a plan is checked against.

    With `loose`, the plan is a reference: what it leaves unsaid breaks no rule. Locks hold only
    where the `matches` are given, which have them as connections.
    """

    def __init__(
        self,
        scenario: Scenario,
        plan: pl.DataFrame,
        matches: Matches | None = None,
        *,
        loose: bool = False,
    ) -> None:
        self._scenario, self.loose = scenario, loose
        self.settings = scenario.settings
        self.diagrams = scenario.diagrams
        self.horizon = horizon = scenario.horizon
        self.calendar = horizon.calendar if horizon else None
        self.boundary = Boundary(horizon) if horizon and not loose else None
        """What a dated plan starts from and leads to. An unrolled reference has it in its rows."""
        trip = partial(Trip, calendar=self.calendar)
        self.trips = records(scenario.trips, trip, Trip.__match_args__)
        self.outside_trips = (
            records(horizon.outside_trips, partial(trip, outside=True), Trip.__match_args__)
            if horizon
            else []
        )
        self._by_id = {each.trip_id: each for each in self.trips + self.outside_trips}
        self.fleets = {row.fleet: row for row in records(scenario.fleets, Fleet, Fleet._fields)}
        self.locations = {
            row.location: row for row in records(scenario.locations, Location, Location._fields)
        }
        self._runs: dict[tuple[str, str], Deadhead | None] = {}
        """Only those that have been asked for: 2,000 places have four million runs."""
        self._diversions: dict[tuple[str, str], list[Diversion]] = {}
        self._origins: set[str] = set()
        for rows in (plan, *([horizon.past] if horizon else [])):
            self._load_runs(rows.select("origin", "destination").unique())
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
        self.timetabled_fleets: dict[tuple[str, str, int], list[str]] = {
            (train, origin, departure_s): fleets
            for departure_s, train, origin, fleets in scenario.timetabled_fleets.rows()
        }
        self.read_locks(scenario, matches)

    def read_locks(self, scenario: Scenario, matches: Matches | None) -> None:
        """They may change while the plan stays traced, and so may the compositions they leave."""
        self.locks = records(matches.locks, Lock, Lock._fields) if matches else []
        self.service_locks = scenario.pins.rows() if matches else []
        self.fleet_locks = scenario.fleet_locks.rows_by_key("trip_id")
        if scenario.trips is not self._scenario.trips:
            for trip, own in zip(self.trips, scenario.trips["compositions"].to_list(), strict=True):
                trip.compositions = own
        self._scenario = scenario

    @cached_property
    def rotation_fleets(self) -> dict[str | None, str]:
        """Each booked rotation's fleet. Where the reference gives several, the first counts."""
        reference, known = self._scenario.reference, self.boundary
        booked = [] if reference is None or self.loose else reference["rotation", "fleet"].rows()
        booked += [(each.rotation, each.fleet) for each in known.vehicles.values()] if known else []
        return {rotation: fleet for rotation, fleet in reversed(booked) if fleet}

    def _load_runs(self, wanted: pl.DataFrame) -> None:
        """Those from each `origin`, to its `destination` if there is such a column."""
        runs = self._scenario.deadheads.join(wanted, wanted.columns, "semi")
        if wanted.width > 1:
            self._runs |= dict.fromkeys(wanted.rows())
        self._runs |= {run[:2]: run for run in records(runs, Deadhead, Deadhead._fields)}
        if not self.loose:
            diverted = self._scenario.diversions.join(wanted, wanted.columns, "semi")
            diversions = defaultdict(list)
            for row in records(diverted, Diversion, Diversion._fields):
                diversions[row.origin, row.destination].append(row)
            self._diversions |= diversions

    def usual_deadhead(self, origin: str, destination: str) -> Deadhead | None:
        """The run that is allowed when nothing is closed, if any."""
        if (origin, destination) not in self._runs and origin not in self._origins:
            self._origins.add(origin)
            self._load_runs(pl.DataFrame({"origin": [origin]}))
        return self._runs.get((origin, destination))

    def trip(self, trip_id: int) -> Trip:
        """A trip of the timetable, or one outside the horizon."""
        return self._by_id[trip_id]

    def deadhead(self, origin: str, destination: str, departure_s: int) -> Deadhead | None:
        """The run that may depart at a moment, if any. A reference knows of no closure."""
        run = self.usual_deadhead(origin, destination)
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
