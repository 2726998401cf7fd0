"""The records that the compiled search works on.

A **run** is one unit on one trip, with the connection that it makes afterwards. Each trip owns as
many consecutive runs as its longest composition has units; an unused one has no successor.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

Table = NDArray[Any]
Record = Any
Function = TypeVar("Function", bound=Callable[..., Any])

NEVER = 1e15
"""The price of what cannot be done."""
MOST_UNITS = 6
TIMINGS = 8
"""0 to 3: how many of a connection's last groups of activities run late. Add 4 for no margins."""
DELAY_STEP_S = 300
"""Each further `TIMINGS` delays the early groups by this much: for a track, or a limit in hours."""


def compiled(function: Function) -> Function:
    """Compile a function that allocates nothing, and so needs no reference counting."""
    options = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(Function, numba.njit(_nrt=False, error_model="numpy", **options)(function))


def _record(integers: str, reals: str = "") -> np.dtype[Any]:
    fields = [(name, "i8") for name in integers.split()] + [(name, "f8") for name in reals.split()]
    return np.dtype(fields)


# Each `x_from` and `x_to` is a range of rows in another table.
TRIP = _record(
    "origin destination departure_s arrival_s duration_s reversals departure_side arrival_side "
    "next_leg leg_flips train group binds_arrival binds_departure has_reference reference_size "
    "run_from run_to composition_from composition_to kept_from kept_to lock_from lock_to "
    "leaving_from leaving_to entering_from entering_to group_from group_to feeder_from feeder_to "
    "arrival_rank departure_rank first_onward last_inward first_later",
    "km uncovered_cost",
)
PLACE = _record(
    "turn_s coupling_s turnaround_s service_tracks parking_units track_row "
    "arrival_from arrival_to departure_from departure_to"
)
WAY = _record("duration_s reversals fastest_s even_via odd_via fastest_via", "km shortest_km")
FLEET = _record("available oriented offered limited rotation_from rotation_to", "cost_per_s")
SERVICE = _record("duration_s covers", "cost max_km max_s")
COMPOSITION = _record("size fleet_from fleet_to variant_from", "cost")
ROTATION = _record("fleet frozen")
LOCK = _record("forbids next_trip rotation units")
VISIT = _record("via services")
PRICES = _record(
    "parking_check_s has_capacities has_limits",
    "deadhead_km turnaround coupling irregularity connection_deviation position_deviation "
    "service_deviation rotation_deviation",
)
# From `span_s` on, the fields follow from the others. Times count from the trip's arrival.
RUN = _record(
    "trip successor predecessor rotation fleet tack via services turnaround timing "
    "span_s out_from_s out_to_s stay_from_s stay_to_s back_from_s back_to_s flips resets",
    "out_km back_km cost",
)
COVER = _record("composition size", "cost penalty")
TOTALS = _record(
    "touched unsaved stamp faulty",
    "cost penalty maintenance_penalty capacity_excess fleet_excess best_cost capacity_pressure",
)


class World(NamedTuple):
    """A part as arrays, and one search's plan for it."""

    prices: Table
    trips: Table
    places: Table
    ways: Table
    """[origin, destination]"""
    fleets: Table
    services: Table
    """[fleet, bit]"""
    offered: Table
    """[fleet, place]: a mask of services"""
    compositions: Table
    variant_costs: Table
    rotations: Table
    positions: Table
    """[trip, rotation]: a mask of the positions at which it ran the reference trip"""
    locks: Table
    visits: Table
    lists: Table
    """Every list of trips, fleets or rotations that another table has a range of."""

    runs: Table
    """[version, run]"""
    covers: Table
    """[version, trip]"""
    totals: Table
    pressure: Table
    """[trip]: the price of breaking a rule there"""
    fleet_s: Table
    """[version, fleet]: the time that its vehicles spend, so a week for each"""
    parked: Table
    """[place, day]"""
    in_service: Table
    """[track row, minute]"""
    marks: Table
    """[purpose, index]: work lists and stamps"""
    random: Table


# Versions of the plan: with the move under trial, without it, and the best valid one.
# As NumPy integers, since Numba compiles a function afresh for each literal that it is given.
TRIAL, CURRENT, BEST = cast(list[int], list(np.arange(3)))
DIRECT, NOTHING = cast(list[int], list(np.array([-1, 0])))
# Purposes of marks.
TOUCHED, IS_TOUCHED, UNSAVED, IS_UNSAVED, FAULTY, SEEN, SEEN_GROUP, PENDING, PURPOSES = range(9)
