"""Compiles the search, or loads it from Numba's cache."""

import numba
import numpy as np

from umlauf.tasks.solve.search.kernel import records
from umlauf.tasks.solve.search.kernel.loop import anneal, lay_out_all
from umlauf.tasks.solve.search.kernel.records import World


def warm_up() -> None:
    """The first call after an install compiles, which the time limit of a solve does not count."""
    world = numba.typeof(
        World(**{name: np.zeros((1,) * axes, dtype) for name, (dtype, axes) in _ARRAYS.items()})
    )
    runs, ends = numba.typeof(np.zeros(1, records.RUN)), numba.int64[:, ::1]
    anneal.compile((world, numba.int64, numba.float64))
    lay_out_all.compile((world, runs, ends))


_ARRAYS: dict[str, tuple[np.typing.DTypeLike, int]] = {
    "prices": (records.PRICES, 1),
    "trips": (records.TRIP, 1),
    "places": (records.PLACE, 1),
    "ways": (records.WAY, 2),
    "fleets": (records.FLEET, 1),
    "services": (records.SERVICE, 2),
    "offered": (np.int64, 2),
    "compositions": (records.COMPOSITION, 1),
    "variant_costs": (np.float64, 1),
    "rotations": (records.ROTATION, 1),
    "positions": (np.int8, 2),
    "locks": (records.LOCK, 1),
    "visits": (records.VISIT, 1),
    "lists": (np.int64, 1),
    "runs": (records.RUN, 2),
    "covers": (records.COVER, 2),
    "totals": (records.TOTALS, 1),
    "pressure": (np.float64, 1),
    "fleet_s": (np.int64, 2),
    "parked": (np.int64, 2),
    "in_service": (np.int32, 2),
    "marks": (np.int64, 2),
    "random": (np.uint64, 1),
}
