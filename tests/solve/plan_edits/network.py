"""What a scenario offers to build a plan from. Limits are left to the checker."""

from dataclasses import dataclass, field
from typing import NamedTuple

from tests.solve.brute_force.problem import timetabled_fleets
from umlauf.validation.week import HOUR, WEEK


class Trip(NamedTuple):
    train: str
    origin: str
    destination: str
    departure_s: int
    duration_s: int
    km: float
    reversals: int = 0
    departure_side: str | None = None
    arrival_side: str | None = None

    @property
    def arrival_s(self):
        return self.departure_s + self.duration_s

    def wait_for(self, other):
        """The time from this arrival until the week next shows the other's departure."""
        return (other.departure_s - self.arrival_s) % WEEK


class Place(NamedTuple):
    turn_s: int
    coupling_s: int
    turnaround_s: int | None


class Run(NamedTuple):
    duration_s: int
    km: float
    reversals: int


class Service(NamedTuple):
    service: str
    fleet: str
    duration_s: int
    locations: list[str]
    includes: list[str]
    max_s: int | None = None


@dataclass
class Network:
    places: dict[str, Place]
    runs: dict[tuple[str, str], Run]
    services: list[Service]
    fleets: list[str]
    parking_check_s: int
    oriented: set[str] = field(default_factory=set)
    compositions: dict[Trip, list[str]] = field(default_factory=dict)
    """Every trip, with the compositions that it allows."""
    rotations: list[tuple[str, str]] = field(default_factory=list)
    """The reference's names, each with its fleet."""
    diversions: list[tuple] = field(default_factory=list)
    edges: list[int] = field(default_factory=list)
    """The moments at which diversions, absences and openings begin and end."""
    is_dated: bool = False
    through: list[tuple[Trip, Trip]] = field(default_factory=list)
    turns: dict[tuple[str, str], int] = field(default_factory=dict)
    """By fleet and place, for the fleets that have a turn time of their own."""
    timetabled: dict[Trip, set[str]] = field(default_factory=dict)
    """The fleets that the timetable allows."""

    @classmethod
    def of(cls, scenario):
        def read(frame, record):
            return [record(*row) for row in frame.select(record._fields).rows()]

        def keyed(keys, values):
            return dict(zip(keys, values, strict=True))

        trips, runs, reference = scenario.trips, scenario.deadheads, scenario.reference
        named = [] if reference is None else reference.select("rotation", "fleet").rows()
        spells = [scenario.diversions, *([scenario.horizon.absences] if scenario.horizon else [])]
        spells.append(scenario.workshops["openings"].explode().drop_nulls().struct.unnest())
        every = read(trips, Trip) + (
            read(scenario.horizon.outside_trips, Trip) if scenario.horizon else []
        )
        workshops = scenario.workshops.group_by(
            "service", "fleet", "duration_s", maintain_order=True
        )
        services = workshops.agg(locations="location").join(
            scenario.services, on=["service", "fleet"], maintain_order="left"
        )
        return cls(
            keyed(scenario.locations["location"], read(scenario.locations, Place)),
            keyed(runs.select("origin", "destination").rows(), read(runs, Run)),
            read(services, Service),
            scenario.fleets["fleet"].to_list(),
            scenario.settings.rules.parking_check_s,
            set(scenario.fleets.filter("oriented")["fleet"]),
            keyed(read(trips, Trip), trips["compositions"].to_list()),
            list(dict.fromkeys(named)),
            scenario.diversions.rows(),
            [at_s for frame in spells for edge in ("from_s", "until_s") for at_s in frame[edge]],
            scenario.horizon is not None,
            [(every[one], every[other]) for one, other, _ in scenario.through.rows()],
            {
                (fleet, place): max(own_s, stated_s)
                for fleet, own_s in scenario.fleets.select("fleet", "turn_s").drop_nulls().rows()
                for place, stated_s in scenario.locations.select("location", "stated_turn_s").rows()
            },
            keyed(every, timetabled_fleets(scenario)),
        )

    def services_of(self, fleet):
        return [service for service in self.services if service.fleet == fleet]

    def reaches(self, origin, destination):
        return origin == destination or (origin, destination) in self.runs

    def run_at(self, origin, destination, time_s):
        """How long a deadhead must wait, and then its duration and km."""
        now_s = wished_s = time_s if self.is_dated else time_s % WEEK
        for *pair, from_s, until_s, duration_s, km in self.diversions:
            if pair == [origin, destination] and from_s <= now_s < until_s:
                if duration_s is not None:
                    return now_s - wished_s, duration_s, km
                now_s = until_s
        return now_s - wished_s, *self.runs[origin, destination][:2]

    def least_turn_s(self, place):
        return min(
            self.turns.get((fleet, place), self.places[place].turn_s) for fleet in self.fleets
        )

    def is_next_leg(self, trip, other):
        is_stated = (trip, other) in self.through and self.share_a_fleet(trip, other)
        return is_stated or self.next_leg(trip) == other

    def share_a_fleet(self, *trips):
        return set.intersection(*(self.timetabled.get(trip, set(self.fleets)) for trip in trips))

    def next_leg(self, trip):
        """That of the same train."""
        legs = (
            leg
            for leg in self.compositions
            if (leg.train, leg.origin) == (trip.train, trip.destination)
            and leg.destination != trip.origin
            and leg != trip
            and trip.wait_for(leg) <= HOUR
        )
        leg = min(legs, key=trip.wait_for, default=None)
        return leg if self.share_a_fleet(trip, leg) else None
