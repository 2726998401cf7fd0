"""The compiled functions of the path model that Python calls."""

from pathlib import Path

import numba
import numpy as np

from umlauf.tasks.solve.paths.kernel.labels import find_paths
from umlauf.tasks.solve.paths.kernel.links import list_links
from umlauf.tasks.solve.paths.kernel.records import LIMIT, LINK, PAIR, Search
from umlauf.tasks.solve.search.kernel import rules
from umlauf.tasks.solve.search.kernel.compiler import entry_point
from umlauf.tasks.solve.search.kernel.entry_points import digest, type_of
from umlauf.tasks.solve.search.kernel.pointer import pointer_to
from umlauf.tasks.solve.search.kernel.records import Instance, Table


def _links_between(
    arrays: Instance, rotation: int, limit: Table, ends: Table, pairs: Table, links: Table
) -> None:
    list_links(pointer_to(arrays), rotation, limit, ends, pairs, links)


def _cheapest_paths(
    arrays: Search, oriented: int, below: float, coarse: float, guess: float
) -> bool:
    return find_paths(pointer_to(arrays), oriented, below, coarse, guess)


SOURCES = digest(Path(__file__).parent, Path(rules.__file__).parent.parent)
links_between = entry_point(_links_between, level=3, sources=SOURCES)
cheapest_paths = entry_point(_cheapest_paths, level=3, sources=SOURCES)


def compile_paths() -> None:
    """Or load them from Numba's cache."""
    limit, pairs, links = (numba.typeof(np.zeros(1, dtype)) for dtype in (LIMIT, PAIR, LINK))
    links_between.compile(
        (type_of(Instance), numba.int64, limit, numba.int64[:, ::1], pairs, links)
    )
    cheapest_paths.compile((type_of(Search), numba.int64, *[numba.float64] * 3))
