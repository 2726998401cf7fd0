"""Compiles what Numba runs, or loads it from the cache."""

import gc

from umlauf.tasks.solve.backends.first_order import compile_first_order
from umlauf.tasks.solve.backends.flow import compile_flow
from umlauf.tasks.solve.paths.kernel.entry_points import compile_paths
from umlauf.tasks.solve.search.kernel.entry_points import compile_search
from umlauf.tasks.solve.search.ways import compile_ways


def warm_up() -> None:
    """The first call after an install compiles, which the time limit of a solve does not count."""
    collects = gc.isenabled()
    gc.disable()  # The compiler makes millions of objects, and frees few.
    try:
        compile_search()
        compile_flow()
        compile_first_order()
        compile_ways()
        compile_paths()
    finally:
        if collects:
            gc.enable()
