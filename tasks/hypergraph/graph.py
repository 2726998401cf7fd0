"""The hypergraph's frames. Places, fleets, trips and rotations are row numbers; -1 is none."""

from dataclasses import dataclass

import polars as pl

from umlauf.validation.scenario import Matches, Scenario
from umlauf.validation.settings import Costs

NONE = -1


@dataclass(frozen=True)
class Railway:
    """What all parts share: the places, the fleets, and what can be done between two trips."""

    costs: Costs
    price_unit: float
    """What 1 is worth in the scenario's money, in every price of the hypergraph and the solver."""
    dearest: float
    """The scale of the choices that the search weighs: the dearest thing short of a vehicle."""
    parking_check_s: int
    places: pl.DataFrame
    """`Scenario.locations` with `place`"""
    fleets: pl.DataFrame
    """fleet, name, vehicle_cost, available?, oriented"""
    services: pl.DataFrame
    """A set of services is a bit mask, with a bit per name.

    fleet, bit, name, duration_s, cost, max_km?, max_s?, places (list), covers (mask)
    """
    deadheads: pl.DataFrame
    """origin, destination, duration_s, km, reversals"""


@dataclass(frozen=True)
class Timelines:
    """The hyperarcs of a part, for blocks of coupled units.

    Each unit belongs to a **copy** of the hypergraph: that of its rotation, or of its whole fleet.
    """

    by_rotation: bool
    whole_trains: bool
    """False if a train may stand for a share of one with units of several rotations."""
    coupled: bool
    """False if units are only counted: each is a block, and coupling takes no time or money."""
    compositions: pl.DataFrame
    """composition, trip, base (its row in `Part.compositions`), copies (list), size, cost"""
    copies: pl.DataFrame
    """copy, fleet"""
    blocks: pl.DataFrame
    """block, copy, fleet, units: how many units of each copy a block has"""
    pieces: pl.DataFrame
    """composition, trip, block, units, most, partial, port: the blocks that it can split into.

    A **port** is a trip, a block, and whether that is only part of the train.
    """
    arcs: pl.DataFrame
    """block, kind, tail, head, cost, weeks, via, services

    | kind    | tail           | head                   |
    |---------|----------------|------------------------|
    | `enter` | port           | arrival node           |
    | `wait`  | node           | the next node          |
    | `link`  | arrival node   | departure node         |
    | `leave` | departure node | port                   |
    | `turn`  | port           | port                   |
    | `stay`  | port           | a port of the next leg |

    `weeks` counts how often the arc passes Sunday midnight, and `cost` leaves vehicles out.
    """

    @property
    def ports(self) -> pl.DataFrame:
        """trip, units, partial: a row per port, in order."""
        return self.pieces.unique("port").sort("port").select("trip", "units", "partial")


@dataclass(frozen=True)
class Part:
    """Trips that share no fleet, train or capacity with the others: a problem of its own."""

    railway: Railway
    trips: pl.DataFrame
    """trip, trip_id, train (a number), name, group (train and destination), origin, destination,
    departure_s, arrival_s, duration_s, weeks, km, reversals, departure_side, arrival_side (0 is A),
    next_leg, leg_flips, uncovered_cost?, binds_arrival, binds_departure (the reference knows the
    connection at that end), has_reference, reference_size (0 if positions are unknown)
    """
    compositions: pl.DataFrame
    """composition, trip, fleets (list), size, cost (the least of `variant_costs`), variant_costs,
    usable, overdue_fleet, overdue_bit (see `depots.py`)

    `variant_costs` has an entry per bit mask of the positions that run `tack`; inf forbids one.
    """
    rotations: pl.DataFrame
    """A copy of the hypergraph each: rotation, name? (null for a new one), fleet, frozen"""
    rotation_trips: pl.DataFrame
    """The rotation templates: trip, rotation, positions (mask), where it ran the reference trip"""
    kept: pl.DataFrame
    """The connection templates: trip, next_trip, for each pair that is no deviation"""
    visits: pl.DataFrame
    """The reference's services at a trip's end: trip, end, via, services (-1 if impossible)"""
    locks: pl.DataFrame
    """lock, trip, next_trip, rotation, units, source_row"""
    booked: pl.DataFrame
    """The units of each trip's reference trip, front to rear: trip, fleet, rotation, tack, and
    `unit` and `next_unit` where the connection is known. It lasted `span_s`, and held via,
    services, repeats, turnaround, out_at_s, stay_at_s, back_at_s
    """

    @property
    def longest_trains(self) -> pl.DataFrame:
        """trip, size: the most units that each trip can have, in order."""
        return self.compositions.group_by("trip").agg(pl.col("size").max()).sort("trip")

    @property
    def needed_rotations(self) -> pl.DataFrame:
        """`rotations`, without a new one where one of the reference can stand in for it."""
        named = pl.col("name").is_not_null()
        return self.rotations.filter(named | ~(named & ~pl.col("frozen")).any().over("fleet"))


@dataclass(frozen=True)
class Hypergraph:
    """A scenario, ready to solve."""

    scenario: Scenario
    matches: Matches
    rotation_templates: bool
    parts: tuple[Part, ...]
