"""The nodes of the path model: each position in each composition, with what it costs there."""

import numpy as np
import polars as pl

from umlauf.tasks.hypergraph.graph import KNOWN, LINE, OPEN, TIMETABLED, Subproblem
from umlauf.tasks.hypergraph.numbers import numbered
from umlauf.tasks.solve.backends.programme import Floats
from umlauf.tasks.solve.bound.layers.facing import facing_prices
from umlauf.tasks.solve.paths.kernel.records import ANY_UNIT, LIMIT, MOST_LIMITS, NO_UNIT
from umlauf.tasks.solve.search.kernel.records import NEVER, Instance, Table
from umlauf.tasks.solve.start.ends import is_source

POSITION, ROLE, SIZE = pl.col("position"), pl.col("role"), pl.col("size")


def build_positions(subproblem: Subproblem) -> pl.DataFrame:
    """position_id, composition, trip, role, size, position, fleet, and the columns of a `NODE` but
    `wear`.

    `facing` has the price of each orientation. A joint's price is shared by its two units.
    """
    coupling = subproblem.railway.costs.coupling
    trains = (
        subproblem.modelled.filter("usable")
        .join(subproblem.trips.select("trip", "role", "outer"), on="trip", maintain_order="left")
        .filter(ROLE != OPEN)
    )
    facing = [facing_prices(tuple(costs)) for costs in trains["variant_costs"].to_list()]
    fleet, joints = pl.col("fleet"), (POSITION > 0).cast(pl.Int64) + (POSITION < SIZE - 1)

    def beyond(side: int) -> pl.Expr:
        return pl.when(pl.col("outer") & side > 0).then(ANY_UNIT).otherwise(NO_UNIT)

    positions = (
        trains.with_columns(
            fleet="fleets",
            position=pl.int_ranges(SIZE),
            facing=pl.Series(facing, dtype=pl.List(pl.Array(pl.Float64, 2))),
        )
        .explode("fleet", "position", "facing")
        .select(
            *("composition", "trip", "role", "size", "position", "fleet", "facing"),
            front=fleet.shift(1).over("composition").fill_null(beyond(1)),
            rear=fleet.shift(-1).over("composition").fill_null(beyond(2)),
            uncoupling=ROLE.is_in([TIMETABLED, KNOWN]) * coupling / 2,
            coupling=ROLE.is_in([TIMETABLED, LINE]) * coupling / 2,
            refund=joints * float(coupling),
        )
    )
    return numbered(positions, "position_id")


def position_costs(
    subproblem: Subproblem, instance: Instance, positions: pl.DataFrame, rotation: int
) -> Floats:
    """[position, tack], for a unit of this rotation, which starts only from its own sources."""
    trips, prices = instance.trips[positions["trip"].to_numpy()], instance.prices[0]
    masks = instance.positions[positions["trip"].to_numpy(), rotation]
    fits = masks >> positions["position"].to_numpy() & 1 > 0
    starts = is_source(instance)[positions["trip"].to_numpy()]
    strange = np.where(trips["role"] == LINE, ~fits, masks == 0)
    misplaced = ~strange & ~fits & (trips["reference_size"] == positions["size"].to_numpy())
    costs = strange * prices["rotation_deviation"] + misplaced * prices["position_deviation"]
    costs = np.where(starts, NEVER * ~fits, costs * trips["has_reference"])
    for from_s, until_s in _absences(subproblem, rotation):
        during = (trips["departure_s"] < until_s) & (trips["arrival_s"] > from_s)
        costs[during & np.isin(trips["role"], [TIMETABLED, LINE])] = NEVER
    facing = positions["facing"].to_numpy() * (trips["destination"] != prices["anywhere"])[:, None]
    if not instance.fleets["oriented"][instance.rotations["fleet"][rotation]]:
        facing[:, 1] = NEVER
    return np.asarray(costs[:, None] + facing)


def _absences(subproblem: Subproblem, rotation: int) -> list[tuple[int, int]]:
    owner = subproblem.rotations["owner"][rotation]
    return (
        subproblem.absences.filter(pl.col("owner").eq_missing(owner))
        .select("from_s", "until_s")
        .rows()
    )


def fleet_limits(instance: Instance, fleet: int) -> Table:
    """The tightest first."""
    services, trips = instance.services[fleet], instance.trips[instance.trips["role"] == TIMETABLED]
    # A vehicle runs trips for about half of its time.
    work = trips["km"].sum(), 2 * trips["duration_s"].sum()
    limits = [
        (bit, in_seconds, 1 / max(services[name][bit], 1e-3))
        for bit in range(len(services))
        for in_seconds, name in enumerate(("max_km", "max_s"))
        if services[name][bit] < NEVER
    ]
    limits.sort(key=lambda limit: -work[limit[1]] * limit[2])
    return np.array(limits[:MOST_LIMITS], LIMIT)


def position_wear(instance: Instance, positions: pl.DataFrame, fleet: int) -> Floats:
    """[position, limit]: what its trip adds, its vehicle has used, or its line needs."""
    numbers, services = positions["trip"].to_numpy(), instance.services[fleet]
    trips, wear = instance.trips[numbers], np.zeros((positions.height, MOST_LIMITS))
    fixed = instance.wear[trips["run_from"] + positions["position"].to_numpy()]
    for row, (bit, in_seconds, share) in enumerate(fleet_limits(instance, fleet).tolist()):
        own, service = fixed[:, bit], services[bit]
        if in_seconds:
            untimed = (trips["role"] >= LINE) & (own["timed"] == 0)
            running, ends = trips["duration_s"], np.where(untimed, -NEVER, own["seconds"])
        else:
            running, ends = trips["km"], own["km"]
        overdue = (own["km"] > service["max_km"]) | (own["seconds"] > service["max_s"])
        ends = np.where(overdue & (trips["role"] == KNOWN), NEVER, ends)
        wear[:, row] = np.where(trips["role"] == TIMETABLED, running, ends) * share
    return wear.clip(-1e6, 1e6)
