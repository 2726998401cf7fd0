"""The records that the compiled search works on.

A **run** is one unit on one trip, with the connection that it makes afterwards. Each trip owns as
many consecutive runs as its longest composition has units; an unused one has no successor.
"""

from collections.abc import Callable
from typing import Annotated, Any, NamedTuple, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from umlauf.tasks.solve.search.kernel.compiler import inner

Table = NDArray[Any]
Record = Any
Function = TypeVar("Function", bound=Callable[..., Any])

NEVER = 1e30
"""The price or the distance of what cannot be done."""
LATE = 1 << 40
"""As a start time: as late as can be."""
UNDECIDED = -2
"""As a solution's `via`: the search chooses this connection's activities."""
MOST_UNITS = 6
TURNAROUND = 62
"""Its bit among the activities of a stay, above those of all services."""
FLEET_BITS = 62
"""Fleets share the bits of a mask, so it says which ones may run a trip, and some that may not."""


def compiled(function: Function) -> Function:
    """Compile a function that allocates nothing, and so needs no reference counting."""
    return cast(Function, inner(function))


def _record(integers: str, reals: str = "") -> np.dtype[Any]:
    fields = [(name, "i8") for name in integers.split()] + [(name, "f8") for name in reals.split()]
    return np.dtype(fields)


# Each `x_from` and `x_to` is a range of rows in another table.
TRIP = _record(
    "origin destination departure_s arrival_s duration_s reversals departure_side arrival_side "
    "leg_from leg_to pin_from pin_to twin_from twin_to "
    "train group binds_arrival binds_departure has_reference reference_size "
    "run_from run_to composition_from composition_to kept_from kept_to lock_from lock_to "
    "leaving_from leaving_to entering_from entering_to group_from group_to feeder_from feeder_to "
    "arrival_rank departure_rank first_onward last_inward first_later fleet_mask "
    "turn_s usual_turn_s stated_turn_s waited_s uncouple_s couple_s "
    "role linked capped outer front rear prices_services held",
    "km uncovered_cost open_cost",
)
HELD_ROTATION, HELD_SERVICES = 1, 2
"""The bits of a trip's `held`: the deviations that are faults on it, or at its two ends."""
PLACE = _record(
    "turnaround_s service_tracks parking_units track_row "
    "arrival_from arrival_to departure_from departure_to near_from near_to"
)
DEADHEAD = np.dtype(
    [
        *((name, "f8") for name in ("km", "shortest_km")),
        *((name, "i4") for name in ("duration_s", "fastest_s")),
        *((name, "i2") for name in ("even_via", "odd_via", "fastest_via")),
        *((name, "i1") for name in ("reversals", "variants")),
    ]
)
"""Narrow, since 2,000 places have four million. One that no closure touches has no `variants`."""
VARIANT_BITS = 7
MOST_VARIANTS = (1 << VARIANT_BITS) - 1
OPENING = _record("key from_s until_s duration_s", "km")
"""When a deadhead can leave, or a service start. A deadhead's `key` is made of origin,
destination and variant."""
ABSENCE = _record("place from_s until_s excused_s")
"""From `excused_s` on, the vehicle need not stay on a through train."""
WEAR = _record("seconds timed booked", "km")
"""A line is `booked` if it has a next such service that counts, and `timed` if its hours do."""
FLEET = _record(
    "available capped oriented turn_s offered limited "
    "rotation_from rotation_to depot_from depot_to",
    "cost_per_s",
)
SERVICE = _record("covers", "max_km max_s")
WORKSHOP = _record("duration_s opening", "cost")
"""A service at one place, with the row of its first opening, or -1."""
COMPOSITION = _record("size fleet_from fleet_to variant_from usable", "cost")
ROTATION = _record("fleet frozen parent absence_from absence_to")
LOCK = _record("forbids next_trip rotation units")
LEG = _record("next_trip flips")
PIN = _record("bit place fleet")
VISIT = _record("via services")
WARM_RUN = _record("next_trip via services turnaround rotation tack")
"""A run of the plan to stay near. One that is unused or leads to a free end has no `next_trip`
(-1), and an unused one no `rotation`."""
PRICES = _record(
    "period_s is_dated end_s anywhere outside has_capacities has_limits has_hours "
    "turns_differ workshops_differ",
    "deadhead_km turnaround coupling irregularity connection_deviation position_deviation "
    "service_deviation rotation_deviation difference dearest",
)

ACTIVITIES = (
    *("via", "services", "turnaround", "repeats", "main_round", "weeks", "detours", "finish"),
)
"""What a unit does in a connection. Services are done in `repeats` + 1 rounds, each as often as
its limit in hours asks, and all of them in the `main_round`. It waits at least so many `weeks`.
`detours` holds the variant of the way out, and above it that of the way back. A unit that
takes over no line may go on from its visit to the place `finish` - 1."""
START_TIMES = ("bare", "out_at_s", "stay_at_s", "done_at_s", "back_at_s", "order")
"""When it would like to leave, start its stay, end the last of several activities and come back;
and in which order it would like to do them. `bare` keeps no margins free."""
# From `lag_s` on, the fields follow from the others. Times count from the trip's arrival. `lag_s`
# is what its block adds to a unit's own turn time, and `work_s` its stay without any waiting.
# `sequence` is the order that it got. Rounds at unequal intervals have a `last_round_s`.
RUN = _record(
    f"trip successor predecessor rotation fleet tack {' '.join(ACTIVITIES + START_TIMES)} "
    "lag_s span_s work_s out_from_s out_to_s stay_from_s stay_to_s back_from_s back_to_s round_s "
    "last_round_s sequence start end busy_s last_row_s flips resets impossible misses",
    "out_km back_km cost",
)
COVER = _record("composition size impossible misfits faults", "cost penalty")
# `disorder` counts from the start of a search, and only if it has a price.
TOTALS = _record(
    "touched unsaved stamp faulty impossible misfits faults overdue capacity_excess fleet_excess "
    "near",
    "cost maintenance_penalty capacity_penalty best_cost fleet_weight focus "
    "disorder best_disorder disorder_price",
)


class Instance(NamedTuple):
    """A subproblem as arrays, each with its type and number of axes, and one search's state."""

    prices: Annotated[Table, PRICES, 1]
    trips: Annotated[Table, TRIP, 1]
    places: Annotated[Table, PLACE, 1]
    deadheads: Annotated[Table, DEADHEAD, 2]
    """[origin, destination]"""
    fleets: Annotated[Table, FLEET, 1]
    services: Annotated[Table, SERVICE, 2]
    """[fleet, bit]"""
    workshops: Annotated[Table, WORKSHOP, 3]
    """[fleet, place, bit]"""
    offered: Annotated[Table, np.int64, 2]
    """[fleet, place]: a mask of services"""
    compositions: Annotated[Table, COMPOSITION, 1]
    variant_costs: Annotated[Table, np.float64, 1]
    rotations: Annotated[Table, ROTATION, 1]
    positions: Annotated[Table, np.int8, 2]
    """[trip, rotation]: a mask of the positions at which it ran the reference trip; for a source,
    of those that it may have"""
    locks: Annotated[Table, LOCK, 1]
    legs: Annotated[Table, LEG, 1]
    pins: Annotated[Table, PIN, 1]
    visits: Annotated[Table, VISIT, 1]
    openings: Annotated[Table, OPENING, 1]
    absences: Annotated[Table, ABSENCE, 1]
    wear: Annotated[Table, WEAR, 2]
    """[run, bit], of the sources and the sinks of a horizon"""
    warm_runs: Annotated[Table, WARM_RUN, 1]
    """[run]"""
    checks: Annotated[Table, np.int64, 1]
    """[night]: the moment of the parking check"""
    fixed_parked: Annotated[Table, np.int64, 2]
    fixed_in_service: Annotated[Table, np.int32, 2]
    lists: Annotated[Table, np.int64, 1]
    """Every list of trips, places, fleets or rotations that another table has a range of."""

    runs: Annotated[Table, RUN, 2]
    """[version, run]. The last run is spare, for swaps and probes."""
    covers: Annotated[Table, COVER, 2]
    """[version, trip]"""
    totals: Annotated[Table, TOTALS, 1]
    trip_weights: Annotated[Table, np.float64, 1]
    """[trip]: the price of breaking a rule there"""
    capacity_weights: Annotated[Table, np.float64, 2]
    """[place, night]: the price of a unit parked too many; [place, `TRACKS`]: of an hour more"""
    fleet_s: Annotated[Table, np.int64, 2]
    """[version, fleet]: the time that its vehicles spend, so a period for each"""
    parked: Annotated[Table, np.int64, 2]
    """[place, night]"""
    in_service: Annotated[Table, np.int32, 2]
    """[track row, minute]"""
    marks: Annotated[Table, np.int64, 2]
    """[purpose, index]: work lists and stamps"""
    random: Annotated[Table, np.uint64, 1]


# Versions of the plan: with the move under trial, without it, and the best valid one.
TRIAL, CURRENT, BEST = range(3)
DIRECT = -1
TRACKS = -1
# Purposes of marks.
TOUCHED, IS_TOUCHED, UNSAVED, IS_UNSAVED, FAULTY, PENDING, NEAR = range(7)
SEEN, SEEN_GROUP, SEEN_TWINS, PURPOSES = range(7, 11)
