"""What the stages hand to one another: frames with every default filled in.

Columns ending in `_s` are Int64 seconds; ids and counts are Int64; km and prices are Float64.
A column marked `?` may be null. Moments lie within the week, unless the scenario has a horizon:
`horizon.py` says how they count then.
"""

from dataclasses import dataclass, field

import polars as pl

from umlauf.validation.diagrams import Diagrams
from umlauf.validation.errors import Fault
from umlauf.validation.horizon import Horizon
from umlauf.validation.settings import Settings
from umlauf.validation.week import HOUR

TRIP_KEY = ["departure_s", "train", "origin"]
"""The columns that identify a trip, in the order by which trips are sorted."""
LONGEST_STOP_S = HOUR
"""A unit that stays on for a next leg waits no longer. The checker states this for itself."""

PINNED = -1
"""As a lock's `source_row`: it is a pin of a `Session`, and no row of a table."""
IS_PER_UNIT = (pl.col("lock") == "freeze") | (pl.col("source_row") == PINNED)
"""Of `Matches.locks`: each such row asks for a unit of its own."""

PLAN_COLUMNS = pl.Schema(
    {
        "rotation": pl.String,
        "line": pl.String,
        "next_line": pl.String,
        "fleet": pl.String,
        "kind": pl.String,
        "train": pl.String,
        "origin": pl.String,
        "destination": pl.String,
        "departure_s": pl.Int64,
        "duration_s": pl.Int64,
        "km": pl.Float64,
        "position": pl.Int64,
        "orientation": pl.String,
        "service": pl.String,
    }
)
"""A plan in memory: a row per unit and activity, each line's rows in running order.

`departure_s` lies within the week. It and `duration_s` are null on an `idle` row. In a dated
plan, `line` is the vehicle, `next_line?` the line that it takes over, and the rows are its own.
"""

DIVERSION_COLUMNS = pl.Schema(
    {
        "origin": pl.String,
        "destination": pl.String,
        "from_s": pl.Int64,
        "until_s": pl.Int64,
        "duration_s": pl.Int64,
        "km": pl.Float64,
    }
)
CLOSURE_COLUMNS = pl.Schema(list(DIVERSION_COLUMNS.items())[:4])
THROUGH_COLUMNS = pl.Schema(dict.fromkeys(("trip_id", "next_trip_id", "source_row"), pl.Int64))
THROUGH_TRAIN_COLUMNS = pl.Schema(
    {"train": pl.String, "next_train": pl.String, "location": pl.String, "days": pl.Int64}
)
WORKSHOP_COLUMNS = pl.Schema(
    {
        "service": pl.String(),
        "fleet": pl.String(),
        "location": pl.String(),
        "duration_s": pl.Int64(),
        "cost": pl.Float64(),
        "openings": pl.List(pl.Struct({"from_s": pl.Int64, "until_s": pl.Int64})),
    }
)
PIN_COLUMNS = pl.Schema(
    {
        "trip_id": pl.Int64,
        "service": pl.String,
        "location": pl.String,
        "fleet": pl.String,
        "source_row": pl.Int64,
        "file": pl.String,
    }
)
TIMETABLED_FLEET_COLUMNS = pl.Schema(
    {name: PLAN_COLUMNS[name] for name in TRIP_KEY} | {"fleets": pl.List(pl.String)}
)
FLEET_LOCK_COLUMNS = pl.Schema({"trip_id": pl.Int64, "fleet": pl.String, "source_row": pl.Int64})


@dataclass(frozen=True)
class Scenario:
    """A validated scenario."""

    name: str
    settings: Settings
    trips: pl.DataFrame
    """One row per trip and day, ordered by departure, train and origin; `trip_id` is the index.

    trip_id, train, origin, destination, departure_s, duration_s, km, compositions (a list such
    as ["ICE1", "ICE2:tick+ICE2"]; a blank is spelt out as each fleet), reversals,
    departure_side?, arrival_side? (null where not stated), priority, source_row?

    With a horizon, these are the trips that depart in it.
    """
    fleets: pl.DataFrame
    """fleet, vehicle_cost, available?, oriented (Boolean), turn_s?, km_cost (on trips)

    A unit's turn time is the location's `turn_s` if its fleet has none. Otherwise it is the longer
    of the fleet's and the location's `stated_turn_s`.
    """
    locations: pl.DataFrame
    """Every place that a trip, deadhead, section or service names.

    location, lat?, lon?, turn_s, coupling_s, turnaround_s?, service_tracks?, parking_units?,
    stated_turn_s (0 where the table of locations states none)
    """
    neighbours: pl.DataFrame
    """location, neighbour: listed or near, both ways, never a place with itself"""
    deadheads: pl.DataFrame
    """Every run that is allowed when nothing is closed, a row per direction.

    origin, destination, duration_s, km, reversals
    """
    services: pl.DataFrame
    """One row per service and fleet, in the order of the file: the least of its `workshops`.

    service, fleet, duration_s, locations (list), max_km?, max_s?, cost,
    includes (list: transitive, without the service itself)
    """
    similar_trains: pl.DataFrame
    """train, similar: both ways"""
    windows: pl.DataFrame
    """train?, location?, earliest_s, latest_s: the signed offsets that a reference end accepts"""
    locks: pl.DataFrame
    """lock (require, forbid or freeze), trip_id?, next_trip_id?, rotation?, source_row, file"""
    reference: pl.DataFrame | None
    """A plan that may be loose: `PLAN_COLUMNS`, with nulls where it is silent.

    With a horizon it is unrolled: `line` is the vehicle, `next_line` is null, and the rows reach a
    week beyond both ends, and at least to the trips of `Horizon.outside_trips`.
    """
    warnings: tuple[Fault, ...] = ()
    horizon: Horizon | None = None
    """None if the week repeats."""
    diversions: pl.DataFrame = field(default_factory=DIVERSION_COLUMNS.to_frame)
    """What holds in place of a row of `deadheads`, for a run that departs in `[from_s, until_s)`.

    origin, destination, from_s, until_s, duration_s?, km? (both null if no run is possible then).
    Reversals stay the same. A pair's rows are together, in order of time, and do not overlap.
    Weekly ones lie within the week.
    """
    closures: pl.DataFrame = field(default_factory=CLOSURE_COLUMNS.to_frame)
    """origin, destination? (null closes the place), from_s, until_s: for reports and messages.

    A weekly one starts within the week, and may end in the next.
    """
    diagrams: Diagrams = field(default_factory=Diagrams)
    through: pl.DataFrame = field(default_factory=THROUGH_COLUMNS.to_frame)
    """trip_id, next_trip_id, source_row: next legs, beside those of the same train. Each pair once.

    A trip may have several, and several may share one. With a horizon they are the plan's
    connections, and either trip may be one of `Horizon.outside_trips`.
    """
    workshops: pl.DataFrame = field(default_factory=WORKSHOP_COLUMNS.to_frame)
    """service, fleet, location, duration_s, cost, openings? (null if always open)

    Openings are {from_s, until_s}, in order and apart. A weekly one starts within the week, and
    may end in the next. Dated ones reach from a week before the start until at least two weeks
    after the end, and after the last of `Horizon.outside_trips`.
    """
    pins: pl.DataFrame = field(default_factory=PIN_COLUMNS.to_frame)
    """trip_id, service, location?, fleet?, source_row, file: a unit gets it before its next trip.

    They name only `trips`, none outside a horizon.
    """
    fleet_locks: pl.DataFrame = field(default_factory=FLEET_LOCK_COLUMNS.to_frame)
    """trip_id, fleet (the lock's cell), source_row: for messages. `trips` is already narrowed."""
    timetabled_fleets: pl.DataFrame = field(default_factory=TIMETABLED_FLEET_COLUMNS.to_frame)
    """`TRIP_KEY`, fleets: those in a trip's compositions, before any lock or pin narrows them.

    Only for trips that rule out a fleet, in and round a horizon. Two trips with no fleet in common
    are no legs of a through train.
    """
    through_trains: pl.DataFrame = field(default_factory=THROUGH_TRAIN_COLUMNS.to_frame)
    """train, next_train, location?, days (bit 0 is Monday): `through` for a reference's trips."""


@dataclass(frozen=True)
class Matches:
    """How the timetable's trips are recognised in the reference. Without one, nothing matches."""

    trips: pl.DataFrame
    """One row per trip, in the order of `trip_id`. Those outside a horizon match themselves.

    trip_id, departure_reference_id?, departure_tier?, arrival_reference_id?, arrival_tier?,
    reference_id?, disturbed, recognised
    """
    reference_trips: pl.DataFrame
    """reference_id (the index), train, origin, destination, departure_s, duration_s"""
    reference_units: pl.DataFrame
    """One row per unit on a reference trip, with the connection that it makes afterwards.

    reference_id, rotation, line, fleet, position?, orientation?, next_reference_id?,
    services? (a list of {service, location}; null if the connection or its services are unknown)
    """
    templates: pl.DataFrame
    """The connection templates, as `templates.csv` shows them."""
    locks: pl.DataFrame
    """The locks as connections: lock, trip_id, next_trip_id, rotation?, source_row.

    `require`: at least one unit makes the connection. `forbid`: none does. `freeze`: a row per
    unit and connection of the rotation, which makes exactly these connections and no others. A
    pin has a `require` row for each of its units.
    """
