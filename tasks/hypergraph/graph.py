"""The hypergraph's frames. Places, fleets, trips and rotations are row numbers; -1 is none."""

from dataclasses import dataclass

import polars as pl

from umlauf.validation.calendar import Calendar, when
from umlauf.validation.scenario import Matches, Scenario
from umlauf.validation.settings import Costs

NONE = -1

TIMETABLED, KNOWN, EXTRA, OPEN, LINE, FREE = range(6)
"""The roles of trips. In a week all are timetabled; `ends.py` describes the others."""
IS_SOURCE = pl.col("role").is_in([KNOWN, EXTRA, OPEN])
IS_SINK = pl.col("role") >= LINE
IS_TIMETABLED = pl.col("role") == TIMETABLED
IS_PUBLIC = pl.col("owner").is_null()
"""Of rotations."""


@dataclass(frozen=True)
class Period:
    """The time that the solver plans: a week that repeats, or a horizon with room at both ends.

    Its moments lie in `[0, length_s)`. No connection passes the end of a dated one.
    """

    length_s: int
    checks_s: tuple[int, ...]
    """The parking checks."""
    calendar: Calendar | None = None
    origin_s: int = 0
    """The scenario's moment at the solver's 0."""
    start_s: int = 0
    end_s: int = 0
    """Of the horizon."""
    has_room_for_pins: bool = True
    """False if a pinned service after a vehicle's last trip might have to wait beyond its end."""

    @property
    def is_dated(self) -> bool:
        return self.calendar is not None

    def words(self, time_s: int) -> str:
        return when(time_s + self.origin_s, self.calendar)


@dataclass(frozen=True)
class Railway:
    """What all subproblems share: places, fleets, and what can be done between two trips."""

    costs: Costs
    price_unit: float
    """What 1 is worth in the scenario's money, in every price of the hypergraph and the solver."""
    dearest: float
    """The scale of the choices that the search weighs: the dearest thing short of a vehicle."""
    period: Period
    places: pl.DataFrame
    """`Scenario.locations` with `place`. A horizon adds the three of `ends.py`, with no name."""
    fleets: pl.DataFrame
    """fleet, name, vehicle_cost, available?, oriented, turn_s?, km_cost, known, capped

    With a horizon, `available` and the cost are those of extra vehicles. If more are known than
    there may be, the fleet is `capped`: they then apply to the vehicles that run a trip, for free.
    """
    services: pl.DataFrame
    """A set of services is a bit mask, with a bit per name.

    fleet, bit, name, duration_s and cost (the least of any place), longest_s, max_km?, max_s?,
    places (list), covers (mask)
    """
    workshops: pl.DataFrame
    """fleet, bit, place, duration_s, cost, hours (-1 if it is always open)"""
    hours: pl.DataFrame
    """hours, from_s, until_s: when a service can start. Equal hours share a number."""
    deadheads: pl.DataFrame
    """origin, destination, duration_s, km, reversals: for a run that closures touch, the least"""
    openings: pl.DataFrame
    """For each run that closures touch, when it can leave, and by which of its ways.

    origin, destination, variant (0 is the quickest), from_s, until_s, duration_s, km
    """
    fixed_parking: pl.DataFrame
    """place, night, units: the room that what is fixed outside a horizon takes up"""
    fixed_services: pl.DataFrame
    """place, from_s, until_s: likewise"""
    cut_fleet: int | None = None
    """The fleet whose `available` is that of a question, so that raising it is no remedy."""


@dataclass(frozen=True)
class TimeSpaceNetwork:
    """The hyperarcs of a subproblem, for blocks of coupled units.

    The nodes of one block at one place, in the order of time, are a **timeline**.
    Each unit belongs to a **copy** of the hypergraph: that of its rotation, or of its whole fleet.
    """

    by_rotation: bool
    whole_trains: bool
    """False if a train may stand for a share of one with units of several rotations."""
    coupled: bool
    """False if units are only counted: each is a block, and coupling takes no time or money."""
    serviced: bool
    """Whether a block of one fleet has arcs for its tight service after any trip, at any depot.
    They lead into `fresh` timelines."""
    compositions: pl.DataFrame
    """composition, trip, base (its row in `Subproblem.compositions`), copies (list), size, cost"""
    copies: pl.DataFrame
    """copy, fleet"""
    blocks: pl.DataFrame
    """block, copy, fleet, units: how many units of each copy a block has"""
    pieces: pl.DataFrame
    """composition, trip, block, units, most, partial, port: the blocks that it can split into.

    A **port** is a trip, a block, and whether that is only part of the train.
    """
    arcs: pl.DataFrame
    """block, kind, tail, head, cost, weeks, via, services, absence, out_km (to `via`), km

    | kind    | tail           | head                   |
    |---------|----------------|------------------------|
    | `enter` | port           | arrival node           |
    | `wait`  | node           | the next node          |
    | `link`  | arrival node   | departure node         |
    | `leave` | departure node | port                   |
    | `turn`  | port           | port                   |
    | `stay`  | port           | a port of the next leg |
    | `stop`  | arrival node   | an absence's node      |

    `weeks` counts vehicles: in a week, how often the arc passes Sunday midnight. `cost` leaves them
    out. A `link` or a `leave` that has an `absence` starts at that one's node.
    """
    nodes: pl.DataFrame
    """node, block, departs, place, bound, overlap_s, fresh, served, time_s"""

    @property
    def ports(self) -> pl.DataFrame:
        """trip, units, partial: a row per port, in order."""
        return self.pieces.unique("port").sort("port").select("trip", "units", "partial")


@dataclass(frozen=True)
class Subproblem:
    """Trips that share no fleet, train or capacity with the others, and are solved on their own."""

    railway: Railway
    trips: pl.DataFrame
    """trip, trip_id, train (a number), name, group (train and destination), origin, destination,
    departure_s, arrival_s, duration_s, weeks, km, reversals, departure_side, arrival_side (0 is A),
    uncovered_cost?, binds_arrival, binds_departure (the reference knows the connection at that
    end), has_reference, reference_size (0 if positions are unknown), uncouple_s, couple_s, and the
    columns of `turns.py` and `ends.py`
    """
    legs: pl.DataFrame
    """The through trains: trip, next_trip, flips (at the stop), must_stay (a unit must, whatever
    else the plan does, if both trips run)"""
    compositions: pl.DataFrame
    """composition, trip, fleets (list), size, cost (the least of `variant_costs`), variant_costs,
    usable, overdue_fleet, overdue_bit (see `depots.py`)

    `variant_costs` has an entry per bit mask of the positions that run `tack`; inf forbids one.
    """
    rotations: pl.DataFrame
    """A copy of the hypergraph each: rotation, name? (null for a new one), fleet, frozen, owner?,
    parent. A vehicle with absences is the `owner` of a copy of its own, by which it can be
    followed. Any other is its own `parent`.
    """
    rotation_trips: pl.DataFrame
    """The rotation templates: trip, rotation, positions (mask), where it ran the reference trip"""
    kept: pl.DataFrame
    """The connection templates: trip, next_trip, for each pair that is no deviation"""
    visits: pl.DataFrame
    """The reference's services at a trip's end: trip, end, via, services (-1 if impossible)"""
    locks: pl.DataFrame
    """lock, trip, next_trip, rotation, units, source_row"""
    pins: pl.DataFrame
    """The services that locks ask for after a trip: trip, bit, place, fleet, source_row"""
    booked: pl.DataFrame
    """The units of each trip's reference trip, front to rear: trip, fleet, rotation, tack, and
    `unit` and `next_unit` where the connection is known. It lasted `span_s`, and held via,
    services, repeats, turnaround, out_at_s, stay_at_s, back_at_s
    """

    end_positions: pl.DataFrame
    """The units of the trips that are not timetabled: trip, position (from 0), fleet, member? (the
    vehicle or line), name? (its rotation), rotations (a list: those that it may be or is of)
    """
    wear: pl.DataFrame
    """trip, position, fleet, bit, km?, seconds?: what a vehicle has used of a limit when it is
    ready, or what a line needs until its next such service"""
    absences: pl.DataFrame
    """owner, fleet, place, from_s, until_s, excused_s (see `ends.with_trains_ready`)"""
    is_faithful: bool = True
    """False if the ends of a horizon could only be stated too strictly. Nothing is proven then."""
    is_ordered: bool = True
    """False if they hold units in an unknown order, which the exact model cannot take."""

    @property
    def modelled(self) -> pl.DataFrame:
        """`compositions`, without those of the trips that another stands for in the models."""
        return self.compositions.filter(self.trips["most"][self.compositions["trip"]] > 0)

    @property
    def sure_legs(self) -> pl.DataFrame:
        """trip, next_trip: the `legs` that every plan has."""
        must_run = pl.lit(self.trips["uncovered_cost"].is_null())
        ends = ("trip", "next_trip")
        return self.legs.filter("must_stay", *map(must_run.gather, map(pl.col, ends))).select(ends)

    @property
    def longest_trains(self) -> pl.DataFrame:
        """trip, size: the most units that each trip can have, in order."""
        return self.compositions.group_by("trip").agg(pl.col("size").max()).sort("trip")

    @property
    def needed_rotations(self) -> pl.DataFrame:
        """`rotations`, without a new one where one of the reference can stand in for it, and
        without those of single vehicles."""
        named, public = pl.col("name").is_not_null(), self.rotations.filter(IS_PUBLIC)
        return public.filter(named | ~(named & ~pl.col("frozen")).any().over("fleet"))


@dataclass(frozen=True)
class Hypergraph:
    """A scenario, ready to solve."""

    scenario: Scenario
    matches: Matches
    rotation_templates: bool
    subproblems: tuple[Subproblem, ...]
